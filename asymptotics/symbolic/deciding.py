"""Whether an expression is zero, and what its sign is, for all values of its symbols."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from itertools import islice
from typing import Any

import sympy as sp
from flint import acb
from sympy.core.function import AppliedUndef

from asymptotics.errors import AsymptoticsError, UnsupportedError
from asymptotics.symbolic.balls import NESTING, ball
from asymptotics.symbolic.budget import spend, spend_on_formula
from asymptotics.symbolic.constants import HYPERBOLIC, canonical
from asymptotics.symbolic.functions import ROUGH, real_domain
from asymptotics.symbolic.inert import Constant, Inert, Primitive, Termwise
from asymptotics.symbolic.periodic import one_period
from asymptotics.symbolic.precision import Ball, bits_for, log2, tightened
from asymptotics.symbolic.sampling import Sample, samples

FLOAT_DIGITS = 120  # of a number with no closed form; half of them may be lost to rounding
_SUBSTITUTION = 5  # passes over the formula
_FACTORING = 1000  # its effort, which grows faster than the formula
_CANCELLED_BITS = 4000  # 1,200 digits: more than any number that a formula may hold has
WITH_CUTS = (
    sp.log, sp.asin, sp.acos, sp.atan, sp.acot, sp.acosh, sp.atanh, sp.LambertW, sp.loggamma,
)  # fmt: skip
_CIRCULAR = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc)
_MOST_SHIFT = 64
_PROVABLE = 150  # operations; multiplying out a longer formula may take minutes
_LONG = 40  # operations; rewriting a longer formula for its sign takes seconds, and seldom shows it
_CONSTANT_BITS = 190  # for a constant that is an integral or a sum, whose digits are expensive


def _by_unknowns(expr: sp.Expr) -> sp.Expr:
    """The sum, with the fractions that multiply the same undefined values added up."""
    if not any(p.base.is_Add and p.exp.is_negative for p in expr.atoms(sp.Pow)):
        return expr
    factors = defaultdict(list)
    for term in sp.Add.make_args(expr):
        factor, unknown = term.as_independent(AppliedUndef, as_Add=False)
        factors[unknown].append(factor)
    return sp.Add(*(tidy(sp.Add(*some)) * unknown for unknown, some in factors.items()))


def _by_the_lowest(gammas: set[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """The substitutions of y (y + 1) … Γ(y) for each Γ(y + k), where Γ(y) is in `gammas` too."""
    same = {}
    for call in gammas:
        gaps = (call.args[0] - other.args[0] for other in gammas)
        if k := max(gap for gap in gaps if gap.is_Integer and gap < _MOST_SHIFT):
            same[call] = sp.rf(y := call.args[0] - k, k) * sp.gamma(y)
    return same


@lru_cache(maxsize=4096, typed=True)
def tidy(expr: sp.Expr) -> sp.Expr:
    """A compact form, in which a rational function that is zero shows as zero."""
    if expr.is_Atom or expr.has(sp.Float):
        return expr
    if expr.has(AppliedUndef):
        return sp.factor_terms(_by_unknowns(sp.expand_mul(expr)))
    if len(gammas := expr.atoms(sp.gamma)) > 1:
        expr = expr.xreplace(_by_the_lowest(gammas))
    if expr.is_number:
        rational, rest = expr.as_coeff_Mul()
        if rational != 1 and not rest.has(sp.Add) and not (plain := tidy(rest)).has(sp.Add):
            return rational * plain  # cached: terms often differ only in this rational
        return sp.factor_terms(canonical(expr))
    # Functions and roots are hidden, or `factor` would take them apart.
    atoms = expr.atoms(sp.Function) | {p for p in expr.atoms(sp.Pow) if not p.exp.is_Rational}
    hidden = {f: sp.Dummy() for f in sorted(atoms, key=sp.default_sort_key)}
    spend(_FACTORING * sp.count_ops(expr) ** 1.5)
    return sp.factor(expr.xreplace(hidden)).xreplace({v: k for k, v in hidden.items()})


@lru_cache(maxsize=4096)
def enclosure(number: sp.Expr, most_bits: int = _CANCELLED_BITS) -> Ball | None:
    """A ball for a constant, with some certain bits unless it cancels; None if there is none."""
    most_bits = min(most_bits, _CONSTANT_BITS) if number.has(Constant) else most_bits
    try:
        return acb(tightened(lambda: ball(number, {}), 30, most_bits))
    except AsymptoticsError:
        return None


def _at(expr: sp.Expr, sample: Sample) -> sp.Expr:
    spend_on_formula(expr, _SUBSTITUTION)
    try:
        return expr.xreplace(sample)
    except ValueError:  # outside a function's domain
        return sp.nan


def is_finite(expr: sp.Expr) -> bool:
    """Whether no infinity or NaN is written in `expr`. SymPy leaves acos(1/a) and 1/c open."""
    return not expr.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.AccumBounds)


def is_defined(number: sp.Expr) -> bool:
    """False for a constant that is infinite or has no value, even in disguise."""
    return (value := enclosure(number)) is None or bool(value.is_finite())


def _cancels(number: sp.Expr) -> bool:
    """Whether a number's terms cancel to as many digits as can be had."""
    if number.has(sp.Float):
        terms = [enclosure(term) for term in sp.Add.make_args(number)]
        if None in terms:
            return False
        return log2(enclosure(number)) <= max(map(log2, terms)) - bits_for(FLOAT_DIGITS / 2)
    value = enclosure(number)
    if value is None or not value.is_finite() or not value.contains(0):
        return False
    if number.has(Constant) and not value.is_zero():
        return log2(value) < log2(enclosure(number, 54)) - _CONSTANT_BITS / 3
    # A ball that has not shrunk says only that the function is hard to compute.
    return value == 0 or log2(value) < log2(enclosure(number, 200)) - _CANCELLED_BITS / 8


def _is_analytic(expr: sp.Expr) -> bool:
    """Whether a formula has no kink or jump, and crosses no branch cut, for all real symbols."""
    roots = (p.base for p in expr.atoms(sp.Pow) if not p.exp.is_integer and p.base.free_symbols)
    inverted = (call.args[0] for call in expr.atoms(*WITH_CUTS) if call.free_symbols)
    return (
        not expr.has(*ROUGH, sp.Piecewise)
        and all(base.is_positive or sign(base) == 1 for base in roots)
        and not any(y.has(sp.I, sp.sin, sp.cos, sp.tan, sp.cot) for y in inverted)
    )


def _has_gaps(expr: sp.Expr) -> bool:
    oscillations = expr.atoms(sp.sin, sp.cos, sp.Add)
    is_on_a_lattice = any(
        s.is_integer for oscillation in oscillations for s in oscillation.free_symbols
    )
    return is_on_a_lattice or expr.has(*ROUGH, sp.Piecewise)


def _has_a_lone_symbol(expr: sp.Expr) -> bool:
    """Whether a sum has a term like the 2x of 2x + f(y), which nothing can cancel."""
    if not expr.is_Add:
        return False
    factors = (term.as_coeff_Mul(rational=True)[1] for term in expr.args)
    lone = (x for x in factors if x.is_Symbol and not x.is_zero)
    return any(sum(x in term.free_symbols for term in expr.args) == 1 for x in lone)


def _numerator_vanishes(expr: sp.Expr) -> bool:
    return bool(sp.expand(sp.numer(sp.together(expr))) == 0)


@lru_cache(maxsize=4096)
def is_zero_by_algebra(expr: sp.Expr) -> bool:
    """Whether exact rewriting gives 0. It tries only short formulas, so False proves nothing."""
    if expr.is_Number or sp.count_ops(expr) > _PROVABLE:
        return bool(expr.is_zero)
    if any(p.base.is_Add and p.exp.is_Integer and abs(p.exp) > _LONG for p in expr.atoms(sp.Pow)):
        return False
    expr = expr.xreplace({e: sp.Dummy() for e in expr.atoms(*NESTING)})
    if _numerator_vanishes(expr):
        return True
    if expr.has(*_CIRCULAR, *HYPERBOLIC):
        return _numerator_vanishes(expr.rewrite([*_CIRCULAR, *HYPERBOLIC], sp.exp))
    if expr.has(sp.gamma, sp.factorial, sp.binomial, sp.harmonic):
        expr = expr.replace(sp.harmonic, lambda n, *m: sp.expand_func(sp.harmonic(n, *m)))
        expr = expr.rewrite([sp.factorial, sp.binomial], sp.gamma)
        if not expr.has(sp.Piecewise):
            return _numerator_vanishes(expr.xreplace(_by_the_lowest(expr.atoms(sp.gamma))))
    return False


@lru_cache(maxsize=4096)
def is_zero(expr: sp.Expr) -> bool:
    """Whether an expression vanishes identically, even in disguise, as sin²a + cos²a - 1.

    No algorithm decides this. One value that is not zero settles it; otherwise it is proved by
    algebra, or rests on values that cancel to 1,200 digits at ordinary and extreme parameters.
    """
    if expr.is_Number or expr.is_Symbol:
        return bool(expr.is_zero)
    if _has_a_lone_symbol(expr):
        return False
    if expr.is_Mul and any(map(is_zero, expr.args)):
        return True
    # Factors that are not analytic may take turns to vanish, as sin(πk/2) and cos(πk/2) do.
    if expr.is_Mul and sum(map(_has_gaps, expr.args)) < 2:
        return False
    if expr.is_Pow:
        return bool(expr.exp.is_positive) and is_zero(expr.base)
    if expr.has(sp.Integral, sp.Sum, sp.Product, Termwise, Primitive):
        return bool(sp.cancel(expr) == 0)
    if expr.has(AppliedUndef):  # its values and derivatives may be anything
        names: dict[sp.Expr, sp.Dummy] = defaultdict(lambda: sp.Dummy(real=True))
        calls = sorted(expr.atoms(AppliedUndef, sp.Derivative, sp.Subs), key=sp.default_sort_key)
        return is_zero(expr.xreplace({call: names[sp.expand(call)] for call in calls}))
    symbols = expr.free_symbols
    for n in sorted(symbols, key=sp.default_sort_key):
        if (repeated := one_period(expr, n)) is not None:
            return all(map(is_zero, repeated))
    if not _cancels(_at(expr, next(samples(symbols, 1)))):
        return False
    if not symbols or _numerator_vanishes(expr):
        return True
    # Values speak for all others only where the expression is analytic in continuous symbols.
    between = {s: sp.Dummy(real=True, positive=s.is_positive) for s in symbols if s.is_integer}
    is_analytic = _is_analytic(expr)
    if is_analytic and between and is_zero(expr.xreplace(between)):
        return True
    is_telling = is_analytic and not between
    others = islice(samples(symbols, 4, None if is_telling else expr), 1, None)
    values = (_at(expr, point) for point in others)
    if not all(_cancels(value) for value in values if is_defined(value)):
        return False
    if is_telling:
        return True
    # Nothing can stop `simplify`, so it gets only what it is sure to finish.
    if sp.count_ops(expr) <= _PROVABLE and not expr.has(sp.hyper) and sp.simplify(expr) == 0:
        return True
    raise UnsupportedError(f"cannot decide whether {expr} is zero")


def is_zero_at(expr: sp.Expr, sample: Sample) -> bool:
    """Whether `expr` cancels at `sample`, for each of a few values of its other symbols."""
    if expr.has(AppliedUndef, sp.Integral, sp.Sum, sp.Product, Termwise, Primitive):
        return False
    others = islice(samples(expr.free_symbols - sample.keys(), 4), 4)
    return all(_cancels(_at(expr, other | sample)) for other in others)


def _as_exponentials(expr: sp.Expr) -> sp.Expr:
    """Factor in exponentials, trying e^x = 1 + p for a positive x, which shows that cosh x > 1."""
    expr = sp.expand(expr.rewrite(HYPERBOLIC, sp.exp))
    powers = (e.exp.as_coeff_Mul() for e in expr.atoms(sp.exp))
    above_one: dict[sp.Expr, sp.Expr] = defaultdict(lambda: 1 + sp.Dummy(positive=True))
    same = {
        sp.exp(k * x): above_one[x] ** k
        for k, x in powers
        if x.is_positive and k.is_Integer and abs(k) < _MOST_SHIFT
    }
    shifted = sp.factor(expr.xreplace(same))
    return shifted if shifted.is_positive or shifted.is_negative else sp.factor(expr)


def _simplified(expr: sp.Expr) -> sp.Expr:
    """`simplify`, whose first call is slow, unless `expr` is rational and would gain nothing."""
    plain = not expr.atoms(sp.Function) and all(p.exp.is_Integer for p in expr.atoms(sp.Pow))
    return expr if plain else sp.simplify(expr)


def _by_squares(expr: sp.Expr) -> sp.Expr:
    """A formula of the same sign, by squaring: a - √b has the sign of a² - b, if a is positive."""
    terms = sp.Add.make_args(expr)
    if not any(p.exp == sp.S.Half for p in expr.atoms(sp.Pow)) or not all(
        term.is_positive or term.is_negative for term in terms
    ):
        return expr
    above = sp.Add(*(term for term in terms if term.is_positive))
    return sp.expand(above**2 - (above - expr) ** 2)


def _changes_its_sign(expr: sp.Expr) -> bool:
    """Whether both signs occur at ordinary parameters, so that no rewriting could show one sign."""
    if expr.has(Inert, AppliedUndef, *NESTING):
        return False
    values = (
        enclosure(_at(expr, sample), 200) for sample in islice(samples(expr.free_symbols, 4), 4)
    )
    parts = [value.real for value in values if value is not None]
    return any(x > 0 for x in parts) and any(x < 0 for x in parts)


@lru_cache(maxsize=4096)
def sign(expr: sp.Expr) -> int | None:
    """The sign as 1, 0 or -1, or None where the assumptions on the symbols do not decide."""
    expr = sp.sympify(expr)
    if not expr.free_symbols and not expr.is_Number and (value := enclosure(expr)) is not None:
        if is_zero(expr):
            return 0
        return (value.real > 0) - (value.real < 0) or None if value.imag.contains(0) else None
    for rewrite in (sp.sympify, sp.factor, _simplified, _by_squares, _as_exponentials):
        expr = rewrite(expr)
        if expr.is_extended_positive or expr.is_extended_negative:
            return 1 if expr.is_extended_positive else -1
        if is_zero(expr):
            return 0
        if rewrite is sp.factor and (expr.count_ops() > _LONG or _changes_its_sign(expr)):
            break
    return None


def _is_plainly_real(e: sp.Expr) -> bool:
    """Whether the form alone shows e to be real. SymPy is slower, as it first seeks the sign."""
    if e.is_Add or e.is_Mul:
        return all(map(_is_plainly_real, e.args))
    if isinstance(e, sp.log) or (e.is_Pow and e.exp.is_Rational):
        return bool(e.args[0].is_Atom and e.args[0].is_positive)
    return bool(e.is_Atom and e.is_real)


@lru_cache(maxsize=4096)
def seems_real(expr: sp.Expr) -> bool:
    """Whether `expr` is real where its parts are in their `real_domain`, and they may be there."""
    if _is_plainly_real(expr):
        return True
    if (known := expr.is_extended_real) is not None:
        return bool(known)
    if not expr.free_symbols and (value := enclosure(expr)) is not None and value.is_finite():
        return bool(value.imag.contains(0))
    if expr.has(sp.I) or any(s.is_complex and not s.is_real for s in expr.free_symbols):
        return False
    return not any(need.is_negative for need in real_domain(expr))


def holds_a_complex_number(expr: sp.Basic) -> bool:
    """Whether a formula holds a number that is not real, such as i or the cube root of -1."""
    numbers = (e for e in expr.atoms(sp.Pow, sp.Function) if e.is_number and not e.has(Constant))
    return expr.has(sp.I) or not all(map(seems_real, numbers))


def in_polar_form(a: sp.Expr, p: sp.Expr, sign_of: Callable[[sp.Expr], Any] = sign) -> sp.Expr:
    """The principal a^p, for a real p. A complex a is written by its modulus and its angle."""
    if seems_real(a):
        return a**p
    if seems_real(imaginary := sp.expand_mul(a / sp.I)):
        side = sign_of(imaginary) or sp.sign(imaginary)
        modulus, angle = side * imaginary, side * sp.pi / 2
    elif a.is_number and not p.is_Integer:
        x, y = map(tidy, a.as_real_imag())
        modulus, angle = sp.sqrt(canonical(x**2 + y**2)), sp.atan2(y, x)
    else:
        return a**p
    return modulus**p * (sp.cos(angle * p) + sp.I * sp.sin(angle * p))
