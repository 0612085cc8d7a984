"""Where τ is smallest: among the ends, the singular points and the stationary points."""

from dataclasses import dataclass
from functools import cmp_to_key
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.perron import rise_of
from asymptotics.methods.integrals.solving import is_inside
from asymptotics.methods.integrals.zeros import DIGITS, MAX_ROOTS, zeros
from asymptotics.methods.nearby import CLOSENESS, S, locally, log_size, series_at
from asymptotics.methods.rewriting import slope_of
from asymptotics.series.conditions import Conditions
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.series.expander import Expander, context_for
from asymptotics.series.scale import UNIT, leading_term
from asymptotics.symbolic.deciding import is_finite, sign, tidy
from asymptotics.symbolic.functions import FUNCTIONS

_ORDINARY = sp.Rational(29, 70)  # a share of a range at which nothing special is likely to lie


@dataclass(frozen=True)
class Side:
    """One side of a point: t = point + direction · s, or t = ±1/s at infinity."""

    point: sp.Expr
    direction: Any

    @property
    def near(self) -> sp.Expr:
        return -self.direction / S if self.point.is_infinite else self.point + self.direction * S


@dataclass(frozen=True)
class Interval:
    """The values of t from a to b, in a problem whose large variable is n."""

    t: sp.Symbol
    n: sp.Symbol
    a: sp.Expr
    b: sp.Expr
    conditions: Conditions


def point_between(a: sp.Expr, b: sp.Expr, share: sp.Expr = _ORDINARY) -> sp.Expr:
    if a.is_infinite or b.is_infinite:
        return a + share if not a.is_infinite else share if b.is_infinite else b - share
    return a + (b - a) * share


def _distinct(points: list[sp.Expr]) -> list[sp.Expr]:
    return list({p.evalf(DIGITS // 2) if p.is_number else p: p for p in points}.values())


def in_order(points: list[sp.Expr], conditions: Conditions) -> list[sp.Expr]:
    def order(p: sp.Expr, q: sp.Expr) -> int:
        return conditions.sign(p - q)

    return sorted(_distinct(points), key=cmp_to_key(order))


def both_sides(points: list[sp.Expr]) -> list[Side]:
    return [Side(point, direction) for point in _distinct(points) for direction in (1, -1)]


def named_sides(at: sp.Expr, interval: Interval) -> list[Side]:
    ends = [side for side in (Side(interval.a, 1), Side(interval.b, -1)) if side.point == at]
    if not ends and not is_inside(at, interval.a, interval.b, interval.conditions):
        raise InputError(f"at={at} is outside the range")
    return ends or both_sides([at])


def singular_set(f: sp.Basic, t: sp.Symbol) -> list[sp.Expr]:
    """Formulas that vanish wherever f may fail to be analytic on the real line."""
    found = {p.base for p in f.atoms(sp.Pow) if not (p.exp.is_integer and p.exp.is_positive)}
    calls = (g for g in f.atoms(sp.Function) if g.has(t) and g.func in FUNCTIONS)
    found |= {edge for g in calls for edge in FUNCTIONS[g.func].edges(*g.args)}
    return sorted((c for c in found if c.has(t)), key=sp.default_sort_key)


def singular_points(
    f: sp.Basic,
    t: sp.Symbol,
    a: sp.Expr,
    b: sp.Expr,
    tau: sp.Expr,
    conditions: Conditions,
    skipping: sp.Symbol | None = None,
) -> list[sp.Expr]:
    """The points inside (a, b) at which f may fail to be analytic, those of low τ first.

    Those that depend on the symbol `skipping` are left to be found on their own scale.
    """
    points, ends = [], (a, b)
    for edge in (c for c in singular_set(f, t) if skipping not in c.free_symbols):
        if not isinstance(1 / edge, sp.gamma):
            real, imaginary = real_and_imaginary(edge)
            part, other = (real, imaginary) if real.diff(t) != 0 else (imaginary, real)
            if other.has(t) or other == 0:
                found = zeros(part, t, ends, conditions, priority=tau, touching=True)
                points += [p for p in found if other == 0 or sign(other.subs(t, p)) == 0]
            else:
                conditions.require_nonzero(other)
        elif (y := (1 / edge).args[0]).free_symbols == {t} and not y.has(sp.I):
            ends_in_y = [y.subs(t, end) for end in ends]
            if y.diff(t).has(t) or not all(end.is_extended_nonnegative for end in ends_in_y):
                poles = zeros(sp.sin(sp.pi * y), t, ends, conditions, priority=y, touching=False)
                points += [p for p in poles if y.subs(t, p) < 0.5]
    return points


def stationary_points(tau: sp.Expr, interval: Interval) -> list[sp.Expr]:
    """The zeros of τ', even those where it keeps its sign: a phase stands still there too."""
    t, ends, conditions = interval.t, (interval.a, interval.b), interval.conditions
    slope = slope_of(tau, t)
    points = zeros(slope, t, ends, conditions, priority=sp.Abs(t), touching=False)
    factors = sp.Mul.make_args(sp.factor_terms(slope) if slope.free_symbols == {t} else tidy(slope))
    plain = sp.Mul(*(g for g in factors if g.free_symbols == {t}))
    points += zeros(plain, t, ends, conditions, priority=sp.Abs(t), touching=True)
    return _distinct(points)


def value_at(
    tau: sp.Expr, t: sp.Symbol, side: Side, conditions: Conditions | None = None
) -> sp.Expr:
    """The one-sided limit of τ."""
    if not side.point.is_infinite and not tau.has(sp.sign, sp.acot):
        value = tau.subs(t, side.point)
        if is_finite(value):
            return value

    def limit(expander: Expander) -> sp.Expr:
        series, scale = series_at(expander, tau, {t: side.near}).stripped(), expander.scale
        if all(scale.compare(size, UNIT) < 0 for size in series.sizes()):
            return sp.S.Zero
        coefficient, size = next(series.terms())
        constant, _, trend = scale.of_coefficient(coefficient)
        if size != UNIT or trend > 0:
            return series.sign() * sp.oo
        if constant.has(CLOSENESS) and trend == 0:
            raise UnsupportedError(f"τ oscillates without end towards {side.point}")
        return constant if trend == 0 else sp.S.Zero

    try:
        return locally(limit, 3, conditions)
    except UnsupportedError:  # exp(-τ) may fall to 0 within an envelope, as sin(t)/t does
        context = context_for(CLOSENESS, FUNCTION_METHODS, conditions)
        envelope = log_size(sp.exp(sp.expand_mul(-tau.xreplace({t: side.near}))), context)
        rate, _, trend = leading_term(context, envelope, CLOSENESS)
        if trend > 0 and sign(rate) == -1:
            return sp.oo
        raise


def _falls(tau: sp.Expr, t: sp.Symbol, side: Side, conditions: Conditions) -> bool:
    def job(expander: Expander) -> bool:
        return rise_of(expander, tau, t, side.near, False).sign() < 0

    try:
        return locally(job, 3, conditions)
    except UnsupportedError:
        return False


def above(x: sp.Expr, y: sp.Expr) -> int | None:
    if x.is_infinite or y.is_infinite:
        return 0 if x == y else 1 if x is sp.oo or y is -sp.oo else -1
    if x.is_number and y.is_number and sp.Tuple(x, y).has(sp.Float):
        gap = (x - y).evalf(DIGITS)
        return 0 if abs(gap) < 10 ** (-DIGITS / 2) else int(sp.sign(gap))
    if isinstance(-x, sp.log) and isinstance(-y, sp.log):
        return sign((-y).args[0] - (-x).args[0])
    return sign(x - y)


def _lowest(heights: dict[Side, sp.Expr]) -> dict[Side, sp.Expr] | None:
    values = list(dict.fromkeys(heights.values()))
    if all(v.is_number for v in values):
        values.sort(key=lambda v: v.evalf(40))
    for best in values:
        signs = {v: above(v, best) for v in values}
        if set(signs.values()) <= {0, 1}:
            return {side: best for side, v in heights.items() if signs[v] == 0}
    return None


def candidates(tau: sp.Expr, interval: Interval) -> dict[Side, sp.Expr]:
    """τ at every place where it could be smallest. A logarithm in it is that of a modulus."""
    t, a, b, conditions = interval.t, interval.a, interval.b, interval.conditions
    if tau.has(AppliedUndef):
        raise UnsupportedError("τ is not given explicitly, so name its minimum with at=")
    slope = slope_of(tau, t)
    real = tau.replace(
        lambda e: isinstance(e, sp.log) and e.has(t), lambda e: sp.log(abs(e.args[0]))
    )
    # Where -log y is singular τ is +∞, unless another term is singular too.
    terms = (_rising_log(term) or term for term in sp.Add.make_args(tau))
    points = singular_points(sp.Tuple(*terms), t, a, b, real, conditions)
    points += zeros(slope, t, (a, b), conditions, priority=real, touching=False)
    sides = (Side(a, 1), Side(b, -1), *both_sides(points))
    heights = {side: _height(tau, t, side, conditions) for side in sides}
    return {side: _real(height) for side, height in heights.items()}


def _real(height: sp.Expr) -> sp.Expr:
    if height.is_number and height.has(sp.Float):
        return sp.re(height.evalf(DIGITS))
    return height if height.is_infinite else real_and_imaginary(height)[0]


def _rising_log(term: sp.Expr) -> sp.Expr | None:
    """y, if the term is a positive multiple of -log y."""
    c, log = term.as_coeff_Mul()
    return log.args[0] if c < 0 and isinstance(log, sp.log) else None


def _height(tau: sp.Expr, t: sp.Symbol, side: Side, conditions: Conditions) -> sp.Expr:
    """τ's limit at a side. The commonest infinite value, -log 0, is found without a series."""
    values = {}
    for term in sp.Add.make_args(tau) if is_finite(side.point) else ():
        is_rising = (y := _rising_log(term)) is not None and y.subs(t, side.point) == 0
        values[term] = sp.oo if is_rising else term.subs(t, side.point)
    if sp.oo in values.values() and all(v is sp.oo or is_finite(v) for v in values.values()):
        return sp.oo
    return value_at(tau, t, side, conditions)


def lowest_sides(
    tau: sp.Expr, t: sp.Symbol, heights: dict[Side, sp.Expr], conditions: Conditions
) -> dict[Side, sp.Expr]:
    """The sides at which τ takes its smallest value, with that value, which may be -∞."""
    lowest = _lowest(heights)
    if lowest is None:
        falling = {side.point for side in heights if _falls(tau, t, side, conditions)}
        heights = {s: v for s, v in heights.items() if s.point not in falling or v is -sp.oo}
        lowest = _lowest(heights)
    if lowest is None and heights:
        best, *others = dict.fromkeys(v for v in heights.values() if v is not sp.oo)
        for value in others:
            best = value if conditions.likely_sign(value - best) < 0 else best
        lowest = {
            s: best for s, v in heights.items() if v is not sp.oo and not conditions.sign(v - best)
        }
    if not lowest:
        raise UnsupportedError("τ has no lowest point that could be found")
    if len(lowest) >= MAX_ROOTS:
        raise UnsupportedError("τ oscillates: it has too many equal minima; split the range")
    return lowest
