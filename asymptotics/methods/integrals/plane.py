"""Elementary formulas in the complex plane: their values in doubles, and their zeros exactly."""

import cmath
import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import mpmath as mp
import numpy as np
import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.antiderivatives import common_rate
from asymptotics.methods.integrals.zeros import DIGITS
from asymptotics.methods.rewriting import vanishing_factors
from asymptotics.series.conditions import Conditions
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.compile import precise_functions
from asymptotics.symbolic.constants import HYPERBOLIC, canonical
from asymptotics.symbolic.deciding import is_zero, seems_real
from asymptotics.symbolic.precision import working_digits
from asymptotics.symbolic.recognition import recognise

_ROOT_EFFORT = 50_000  # of finding all roots numerically, for each pair of them
_BY_EXPONENTIALS = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, *HYPERBOLIC)
_BY_LOGARITHMS = (sp.atan, sp.asinh, sp.atanh)
_COPIES = 3  # how many copies of a periodic zero are taken on each side of the principal one
_MOST_PERIODS = 24
_REACH = 12  # how far from the origin a numerical search goes


def in_exponentials(f: sp.Expr, t: sp.Symbol) -> sp.Expr:
    f = f.replace(lambda e: isinstance(e, _BY_LOGARITHMS) and e.has(t), lambda e: e.rewrite(sp.log))
    return f.replace(
        lambda e: isinstance(e, _BY_EXPONENTIALS) and e.has(t), lambda e: e.rewrite(sp.exp)
    )


def numeric(f: sp.Expr, t: sp.Symbol, library: Any = cmath) -> Callable[[Any], Any]:
    """Compile a formula in exp, log and powers, for a complex number or (with NumPy) an array."""
    if not f.has(t):
        value = complex(f)
        return lambda z: value + 0 * z
    if f == t:
        return lambda z: z
    if not (f.is_Add or f.is_Mul or f.is_Pow or isinstance(f, sp.exp | sp.log)):
        raise UnsupportedError(f"{f.func.__name__} is not followed into the complex plane")
    parts = [numeric(part, t, library) for part in f.args]
    if isinstance(f, sp.exp | sp.log):
        function, [inner] = getattr(library, f.func.__name__), parts
        return lambda z: function(inner(z))
    if f.is_Pow and f.exp.is_Integer:
        k, base = int(f.exp), parts[0]
        return lambda z: base(z) ** k
    join = operator.add if f.is_Add else operator.mul if f.is_Mul else operator.pow
    return lambda z: reduce(join, [part(z) for part in parts])


class ComplexZeros(NamedTuple):
    """Complex zeros. `is_complete` is false if there may be others, further from the real line."""

    points: list[sp.Expr]
    is_complete: bool


def complex_zeros(f: sp.Expr, t: sp.Symbol, conditions: Conditions, extent: float) -> ComplexZeros:
    """The complex zeros of f. Any further along the real line than `extent` may be left out."""
    found = [_of_a_factor(g, t, conditions, extent) for g in vanishing_factors(f, t)]
    return ComplexZeros(
        [p for some in found for p in some.points], all(z.is_complete for z in found)
    )


def _of_a_factor(f: sp.Expr, t: sp.Symbol, conditions: Conditions, extent: float) -> ComplexZeros:
    z, exponentials = sp.Dummy("z"), [e for e in f.atoms(sp.exp) if e.has(t)]
    if f.is_polynomial(t):
        return ComplexZeros(polynomial_roots(f.xreplace({t: z}), z, conditions), True)
    if (k := common_rate([e.exp for e in exponentials], t)) is not None:
        same = {e: sp.exp(e.exp.subs(t, 0)) * z ** (e.exp.diff(t) / k) for e in exponentials}
        if not (top := sp.numer(sp.together(f.xreplace(same)))).has(t) and top.is_polynomial(z):
            roots = [root for root in polynomial_roots(top, z, conditions) if root != 0]
            copies = _COPIES
            if roots and real_and_imaginary(k)[0] == 0:
                periods = extent * float(abs(k)) / (2 * math.pi) if k.is_number else math.inf
                if periods > _MOST_PERIODS:
                    raise UnsupportedError("it has too many critical points along the range")
                copies = max(copies, math.ceil(periods) + 1)
            logs = (logarithm(root, conditions) for root in roots)
            turns = range(-copies, copies + 1)
            points = [(log + 2 * sp.pi * sp.I * m) / k for log in logs for m in turns]
            return ComplexZeros([*map(sp.expand_mul, points)], not roots or not seems_real(k))
    if f.free_symbols != {t}:
        raise UnsupportedError(f"cannot find where {f} = 0; give its parameters values")
    found = searched_zeros(f, t)
    for centre in _centres(f, t, extent):
        more = (centre + p for p in searched_zeros(f.xreplace({t: t + centre}), t))
        found += [p for p in more if all(abs(complex(p - q)) > 1e-6 for q in found)]
    return ComplexZeros(found, False)


def _centres(f: sp.Expr, t: sp.Symbol, extent: float) -> list[sp.Expr]:
    """Where to search besides the origin: along a long range, and where a sum in f vanishes."""
    lines = (g for g in f.atoms(sp.Add) if g.has(t) and g.diff(t).is_number)
    far = {sp.Integer(round(complex(-g.subs(t, 0) / g.diff(t)).real)) for g in lines}
    if extent < math.inf:
        if extent > _REACH * _MOST_PERIODS / 4:
            raise UnsupportedError("the range is too long to be searched for critical points")
        far |= {
            sp.S(way * x) for x in range(0, int(extent + _REACH / 2), _REACH) for way in (1, -1)
        }
    return sorted(x for x in far if abs(x) > _REACH / 2)


def polynomial_roots(f: sp.Expr, z: sp.Symbol, conditions: Conditions) -> list[sp.Expr]:
    """The roots of f in z. A condition makes each square root of a parameter real or imaginary."""

    def real_or_imaginary(root: sp.Expr) -> sp.Expr:
        base = sp.factor(root.base)
        if not seems_real(base) or conditions.sign(base) >= 0:
            return base**root.exp
        return sp.I ** (2 * root.exp) * (-base) ** root.exp

    found = []
    is_gaussian = f.has(sp.I) and sp.Poly(f, z).domain in (sp.ZZ_I, sp.QQ_I)
    for factor, _ in sp.factor_list(f, z, gaussian=is_gaussian)[1]:
        polynomial = sp.Poly(factor, z)
        if polynomial.degree() < 1:
            continue
        conditions.require_nonzero(polynomial.LC())
        is_easy = polynomial.degree() < 3 or not polynomial.LC().free_symbols
        roots = sp.roots(polynomial, cubics=False, quartics=False, multiple=True) if is_easy else []
        if len(roots) < polynomial.degree():
            spend(_ROOT_EFFORT * polynomial.degree() ** 2)
            if factor.free_symbols != {z}:
                raise UnsupportedError(f"cannot solve {factor} = 0; give its parameters values")
            roots = polynomial.nroots(DIGITS + 10, maxsteps=500)
        found += [
            root.replace(
                lambda e: e.is_Pow and (2 * e.exp).is_odd and e.free_symbols, real_or_imaginary
            )
            for root in roots
        ]
    return [canonical(root) if root.is_number else sp.expand_mul(root) for root in found]


def logarithm(z: sp.Expr, conditions: Conditions) -> sp.Expr:
    x, y = real_and_imaginary(z)
    if y == 0 or x == 0:
        side = conditions.sign(x + y)
        angle = side * sp.pi / 2 if x == 0 else (1 - side) * sp.pi / 2
        return sp.log(side * (x + y)) + sp.I * angle
    modulus = sp.log(sp.expand(x**2 + y**2)) / 2
    if x.is_positive:
        return modulus + sp.I * sp.atan(y / x)
    return modulus + sp.I * conditions.sign(y) * sp.acos(x / sp.sqrt(sp.expand(x**2 + y**2)))


def searched_zeros(f: sp.Expr, t: sp.Symbol, reach: float = _REACH) -> list[sp.Expr]:
    """The zeros of f within `reach`, by Newton's method from a grid, on f/f' for multiple zeros."""
    derivatives = [f, f.diff(t), f.diff(t, 2)]
    value, slope, bend = (numeric(g, t, np) for g in derivatives)
    line = reach * np.sinh(np.linspace(-3, 3, 41) + 0.013) / np.sinh(3)
    z = (line[:, None] + 1j * line).ravel()
    with np.errstate(all="ignore"):
        for _ in range(40):
            spend(10 * len(z))
            step = value(z) * slope(z) / (slope(z) ** 2 - value(z) * bend(z))
            z = z - np.nan_to_num(step / np.maximum(1, abs(step)))
        z = z[(abs(value(z)) < 1e-9) & (abs(z) < reach) & ~(abs(step) > 1e-4)]
    distinct: list[complex] = []
    for point in sorted(z, key=abs):
        if all(abs(point - other) > 1e-3 for other in distinct):
            distinct.append(point)
    precise = precise_functions([t], derivatives)
    return [_exactly(point, precise, f, t) for point in distinct]


def _exactly(point: complex, precise: Callable[..., Any], f: sp.Expr, t: sp.Symbol) -> sp.Expr:
    with working_digits(DIGITS + 20):
        z = mp.mpc(point)
        for _ in range(math.ceil(math.log2(DIGITS)) + 2):
            value, slope, bend = precise(z)
            z -= value * slope / (slope**2 - value * bend) if value and mp.isfinite(value) else 0
        parts = [mp.chop(part, mp.mpf(10) ** (-DIGITS // 2)) for part in (z.real, z.imag)]
        close = [recognise(x, abs(x) * 1e-30) for x in parts]
        if None not in close and is_zero(f.subs(t, guess := close[0] + sp.I * close[1])):
            return guess
        return sp.Add(
            *(u * sp.Float(x, DIGITS + 10) for u, x in zip((1, sp.I), parts, strict=True) if x)
        )
