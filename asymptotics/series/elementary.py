"""Powers, logarithms and exponentials of a series.

Each takes out what is large, and leaves a power series in something small:

    (a (1 + w))^p = a^p Σ C(p, j) w^j,    log(a (1 + w)) = log a - Σ (-w)^j / j,
    exp(large + w) = exp(large) Σ w^j / j!.
"""

import math
from collections.abc import Iterator
from itertools import count

import sympy as sp

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.series.scale import UNIT, Scale, Size, solve
from asymptotics.series.series import Series, Term
from asymptotics.symbolic.constants import multiplied_out
from asymptotics.symbolic.deciding import seems_real, sign, tidy


def factored(series: Series) -> tuple[Term, Series]:
    """The first term a and the small series w, such that the series is a (1 + w)."""
    scale, series = series.scale, series.stripped()
    first = next(series.terms(), None)
    if first is None:
        raise InputError("the formula divides by zero, or takes the logarithm of zero")
    scale.require_invertible(first.coefficient)
    inverse = Size(-first.size.growth, -first.size.power)
    rest = series.where(lambda size: size != first.size)
    return first, rest * Series.of(scale, 1 / first.coefficient, inverse)


def quotient(top: Series, bottom: Series) -> Series:
    return top * power(bottom, sp.S.NegativeOne)


def power(series: Series, p: sp.Expr) -> Series:
    """series^p on the principal branch, for a constant p."""
    scale = series.scale
    if p.is_Integer and p >= 0:
        half = power(series, p // 2) if p > 1 else Series.of(scale, 1)
        return half * half * series if p % 2 else half * half
    if p.is_positive and not series.stripped().blocks:
        return Series.of(scale, 0)
    if not seems_real(p):
        return exp(log(series) * p)
    first, w = factored(series)
    a, half_turns = (first.coefficient, 0) if p.is_integer else _off_the_cut(first, w)
    front = a**p * sp.S.NegativeOne ** (half_turns * p)
    size = scale.size(p * scale.log_of(first.size))
    return Series.of(scale, front, size) * w.composed(_binomials(p))


def _binomials(p: sp.Expr) -> Iterator[sp.Expr]:
    coefficient = sp.S.One
    for j in count():
        yield coefficient
        coefficient *= (
            sp.Rational(p.p - j * p.q, (j + 1) * p.q) if p.is_Rational else (p - j) / (j + 1)
        )


def log(series: Series) -> Series:
    """The principal logarithm."""
    first, w = factored(series)
    a, half_turns = _off_the_cut(first, w)
    front: Series = series.scale.expand(series.scale.log_of(first.size))
    front += sp.expand_log(sp.log(a)) + half_turns * sp.pi * sp.I
    return front + w.composed(sp.Rational(-((-1) ** j), j) if j else 0 for j in count())


def _off_the_cut(first: Term, w: Series) -> tuple[sp.Expr, int]:
    """(b, k) such that a (1 + w) has the argument of b (1 + w), plus kπ.

    Only a negative a is a difficulty: then the imaginary part of w tells the side of the cut.
    """
    scale, a = w.scale, first.coefficient
    constant = scale.of_coefficient(a).constant
    is_oscillating = constant.has(scale.context.n)
    if is_oscillating and not seems_real(constant) and scale.bounded_sign(sp.re(constant)) < 0:
        raise UnsupportedError(f"{constant} may cross the branch cut, again and again")
    if not is_oscillating and not seems_real(a) and constant.free_symbols:
        real, imaginary = real_and_imaginary(constant)
        if sign(real) != 1:
            scale.conditions.require_nonzero(imaginary)
    open_sign = scale.ring.is_real and not is_oscillating and not constant.is_negative
    if not seems_real(a) or open_sign or scale.bounded_sign(constant) > 0:
        return a, 0
    return -a, -1 if not scale.ring.is_real and imaginary_part(w).sign() > 0 else 1


def imaginary_part(series: Series) -> Series:
    return series.mapped(lambda c: real_and_imaginary(c)[1])


def real_part(series: Series) -> Series:
    if series.scale.ring.is_real:
        return series
    return series.mapped(lambda c: real_and_imaginary(c)[0])


def real_and_imaginary(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """As SymPy's, but logarithms and roots of the large variables are known to be real."""
    if seems_real(expr) and not any(oscillation.has(sp.I) for oscillation in expr.atoms(sp.exp)):
        return expr, sp.S.Zero
    parts = expr.atoms(sp.Function, sp.Pow)
    hidden = {p: sp.Dummy(real=True) for p in parts if p.is_real is None and seems_real(p)}
    real, imaginary = _parts(expr.xreplace(hidden))
    shown = {name: p for p, name in hidden.items()}
    return real.xreplace(shown), imaginary.xreplace(shown)


def _parts(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The real and imaginary parts, a factor at a time: SymPy is slow on long products."""
    if expr.is_Add:
        reals, imaginaries = zip(*map(_parts, expr.args), strict=True)
        return sp.Add(*reals), sp.Add(*imaginaries)
    if not expr.is_Mul:
        return (expr, sp.S.Zero) if seems_real(expr) else expr.as_real_imag()
    turns = sp.Add(*(f.exp for f in expr.args if isinstance(f, sp.exp) and not seems_real(f)))
    others = (f for f in expr.args if not isinstance(f, sp.exp) or seems_real(f))
    x, y = sp.exp(turns).as_real_imag()
    for u, v in map(_parts, others):
        x, y = x * u - y * v, x * v + y * u
    return x, y


def exp(series: Series) -> Series:
    scale = series.scale
    large, middle, small = series.split(as_it_is=True)
    # Each term gets an exp of its own, and a common denominator would split them up.
    if any(term.has(sp.Add) for term in sp.Add.make_args(middle)):
        middle = min(tidy(middle), middle, key=lambda e: len(sp.Add.make_args(sp.expand_mul(e))))
    fast = _fast_part(scale, middle)
    growth, phase = real_and_imaginary(large.expr() + fast)
    front = sp.Mul(*map(sp.exp, sp.Add.make_args(multiplied_out(middle - fast))))
    if phase != 0:
        front *= scale.oscillation(_turned, phase)
    steps = small.composed(sp.Rational(1, math.factorial(j)) for j in count())
    return Series.of(scale, front, scale.size(growth)) * steps


def _turned(phase: sp.Expr) -> sp.Expr:
    """exp(i phase), as a power of -1 where that is real."""
    angles = sp.Add.make_args(sp.expand_mul(phase))
    return sp.Mul(
        *(
            sp.S.NegativeOne ** ((-a if a.could_extract_minus_sign() else a) / sp.pi)
            if (a / sp.pi).is_integer
            else sp.exp(sp.I * a)
            for a in angles
        )
    )


def _fast_part(scale: Scale, coefficient: sp.Expr) -> sp.Expr:
    """The part of a slow exponent that is of the order of log X or more: exp of it is not slow."""
    ratio = multiplied_out(coefficient.as_independent(scale.slow, as_Add=True)[1] / scale.log_X)
    return multiplied_out(scale.log_X * _lasting_part(scale, ratio))


def _lasting_part(scale: Scale, coefficient: sp.Expr) -> sp.Expr:
    """A coefficient without its terms that tend to zero."""
    if not coefficient.has(scale.slow):
        return coefficient

    def job(slower: Scale) -> sp.Expr:
        large, middle, _ = slower.expand(coefficient).split()
        return slower.in_x(large.expr() + _lasting_part(slower, middle))

    return solve(job, scale.context, scale.slow, 3)


def of_slow(scale: Scale, expr: sp.Expr) -> Series:
    """An exact function of the slow variable, which may itself be fast, as Ei(log N) is."""
    fast = _fast_part(scale, scale.of_coefficient(expr).log_size)
    return Series.of(scale, tidy(expr) * sp.exp(-fast), scale.size(fast) if fast else UNIT)
