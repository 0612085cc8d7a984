"""Whether an expression is zero, and what its sign is, for all values of its symbols."""

from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import UnsupportedError
from asymptotics.symbolic.constants import canonical
from asymptotics.symbolic.sampling import extreme_parameters, sample_parameters

FLOAT_DIGITS = 120  # of a number with no closed form; half of them may be lost to rounding
_CANCELLED_DIGITS = 1200  # more than any number that a formula may hold has
_BRANCHING = (sp.Abs, sp.sign, sp.Max, sp.Min, sp.floor, sp.ceiling, sp.frac, sp.Piecewise)


def tidy(expr: sp.Expr) -> sp.Expr:
    """A compact form, in which a rational function that is zero shows as zero."""
    if expr.is_Atom or expr.has(sp.Float):
        return expr
    if expr.has(AppliedUndef):
        return sp.factor_terms(sp.expand_mul(expr))
    if expr.is_number:
        return sp.factor_terms(canonical(expr))
    # Functions and roots are hidden, or `factor` would take them apart.
    atoms = expr.atoms(sp.Function) | {p for p in expr.atoms(sp.Pow) if not p.exp.is_Rational}
    hidden = {f: sp.Dummy() for f in sorted(atoms, key=sp.default_sort_key)}
    return sp.factor(expr.xreplace(hidden)).xreplace({v: k for k, v in hidden.items()})


def _cancels(number: sp.Expr) -> bool:
    """Whether a number's terms cancel to as many digits as can be had."""
    terms = [term.evalf(30) for term in sp.Add.make_args(number)]
    if not all(term.is_finite and term.as_real_imag()[0].is_Number for term in terms):
        return False
    if number.has(sp.Float):
        size = max(map(abs, terms))
        return bool(abs(number.evalf(FLOAT_DIGITS)) <= size * 10 ** (-FLOAT_DIGITS / 2))
    try:
        return bool(number.evalf(20, maxn=_CANCELLED_DIGITS, strict=True) == 0)
    except sp.PrecisionExhausted:
        return True


@lru_cache(maxsize=4096)
def is_zero(expr: sp.Expr) -> bool:
    """Whether an expression vanishes identically, even in disguise, as sin²a + cos²a - 1.

    No algorithm decides this. One value that is not zero settles it; otherwise it is proved by
    algebra, or rests on values that cancel to 1,200 digits at ordinary and extreme parameters.
    """
    if expr.is_Number or expr.is_Symbol:
        return bool(expr.is_zero)
    if expr.is_Mul:
        return any(map(is_zero, expr.args))
    if expr.is_Pow:
        return bool(expr.exp.is_positive) and is_zero(expr.base)
    if expr.has(AppliedUndef, sp.Integral, sp.Sum, sp.Product):
        return bool(sp.cancel(expr) == 0)
    symbols = expr.free_symbols
    if not _cancels(expr.xreplace(sample_parameters(symbols, 1)[0])):
        return False
    if not symbols or sp.expand(sp.numer(sp.together(expr))) == 0:
        return True
    others = [*sample_parameters(symbols, 4)[1:], *extreme_parameters(symbols)]
    values = (expr.xreplace(point) for point in others)
    if not all(_cancels(value) for value in values if not value.has(sp.nan, sp.zoo)):
        return False
    # Values speak for all others only where the expression is analytic in continuous symbols.
    roots = (p.base for p in expr.atoms(sp.Pow) if not p.exp.is_integer)
    if not expr.has(*_BRANCHING) and all(b.is_positive for b in roots):
        return not any(s.is_integer for s in symbols) or bool(sp.simplify(expr) == 0)
    if sp.simplify(expr) == 0:
        return True
    raise UnsupportedError(f"cannot decide whether {expr} is zero")


def _as_exponentials(expr: sp.Expr) -> sp.Expr:
    return sp.factor(sp.expand(expr.rewrite([sp.sinh, sp.cosh, sp.tanh], sp.exp)))


def _simplified(expr: sp.Expr) -> sp.Expr:
    """A rational function gains nothing from `simplify`, whose first call is slow."""
    plain = not expr.atoms(sp.Function) and all(p.exp.is_Integer for p in expr.atoms(sp.Pow))
    return expr if plain else sp.simplify(expr)


def _by_squares(expr: sp.Expr) -> sp.Expr:
    """a - √b has the sign of a² - b, if a is positive."""
    terms = sp.Add.make_args(expr)
    if not any(p.exp == sp.S.Half for p in expr.atoms(sp.Pow)) or not all(
        term.is_positive or term.is_negative for term in terms
    ):
        return expr
    above = sp.Add(*(term for term in terms if term.is_positive))
    return sp.expand(above**2 - (above - expr) ** 2)


@lru_cache(maxsize=4096)
def sign(expr: sp.Expr) -> int | None:
    """1, 0 or -1, or None where the assumptions on the symbols do not decide."""
    expr = sp.sympify(expr)
    if expr.is_number and not expr.is_Number and not expr.has(sp.Integral, sp.Sum):
        if is_zero(expr):
            return 0
        value = expr.evalf(20, maxn=_CANCELLED_DIGITS)
        if value.is_Number:
            return 1 if value > 0 else -1
    for rewrite in (sp.sympify, sp.factor, _simplified, _by_squares, _as_exponentials):
        expr = rewrite(expr)
        if expr.is_extended_positive or expr.is_extended_negative:
            return 1 if expr.is_extended_positive else -1
        if is_zero(expr):
            return 0
    return None


def seems_real(expr: sp.Expr) -> bool:
    """Real by SymPy's assumptions or, where they are silent, written without i."""
    known = expr.is_extended_real
    if known is None and expr.is_number and not expr.has(sp.Integral, sp.Sum):
        known = expr.evalf(20).is_extended_real
    return not expr.has(sp.I) if known is None else bool(known)
