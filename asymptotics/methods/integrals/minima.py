"""Where τ is smallest: among the ends, the singular points and the stationary points."""

from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.perron import MassEscapes, Oscillates, rise_of
from asymptotics.methods.integrals.zeros import DIGITS, MAX_ROOTS, zeros
from asymptotics.methods.nearby import CLOSENESS, S, locally, series_at
from asymptotics.series.reading import Reader
from asymptotics.series.scale import UNIT
from asymptotics.symbolic.deciding import sign
from asymptotics.symbolic.functions import FUNCTIONS


@dataclass(frozen=True)
class Side:
    """One side of a point: t = point + direction · s, or t = ±1/s at infinity."""

    point: sp.Expr
    direction: int

    @property
    def near(self) -> sp.Expr:
        return -self.direction / S if self.point.is_infinite else self.point + self.direction * S


def both_sides(points: list[sp.Expr]) -> list[Side]:
    distinct = {p.evalf(DIGITS // 2) if p.is_number else p: p for p in points}
    return [Side(point, direction) for point in distinct.values() for direction in (1, -1)]


def singular_points(
    f: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr, tau: sp.Expr
) -> list[sp.Expr]:
    """The points inside (a, b) at which f may fail to be analytic."""
    carriers = {p.base for p in f.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)}
    calls = (g for g in f.atoms(sp.Function) if g.has(t) and g.func in FUNCTIONS)
    carriers |= {edge for g in calls for edge in FUNCTIONS[g.func].edges(*g.args)}
    points = []
    for carrier in sorted((c for c in carriers if c.has(t)), key=sp.default_sort_key):
        if not isinstance(1 / carrier, sp.gamma):
            points += zeros(carrier, t, a, b, priority=tau, touching=True)
        elif (argument := (1 / carrier).args[0]).free_symbols == {t}:
            poles = zeros(sp.sin(sp.pi * argument), t, a, b, priority=argument, touching=False)
            points += [p for p in poles if argument.subs(t, p) < 0.5]
    return points


def value_at(tau: sp.Expr, t: sp.Symbol, side: Side) -> sp.Expr:
    """The one-sided limit of τ, or the lowest value that it keeps coming back to."""
    if side.point.is_finite and not tau.has(sp.sign, sp.acot):
        value = tau.subs(t, side.point)
        if not value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
            return value

    def limit(read: Reader) -> sp.Expr:
        series, scale = series_at(read, tau, {t: side.near}).stripped(), read.scale
        if all(scale.compare(size, UNIT) < 0 for size in series.sizes()):
            return sp.S.Zero
        coefficient, size = next(series.terms())
        constant, _, trend = scale.of_coefficient(coefficient)
        if size != UNIT or trend > 0:
            return series.sign() * sp.oo
        if constant.has(CLOSENESS) and trend == 0:
            raise Oscillates(f"τ oscillates without end towards {side.point}")
        return constant if trend == 0 else sp.S.Zero

    return locally(limit, 3)


def _falls(tau: sp.Expr, t: sp.Symbol, side: Side) -> bool:
    try:
        return locally(lambda read: rise_of(read, tau, t, side.near, False).sign(), 3) < 0
    except UnsupportedError:
        return False


def _above(x: sp.Expr, y: sp.Expr) -> int | None:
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
        signs = {v: _above(v, best) for v in values}
        if set(signs.values()) <= {0, 1}:
            return {side: best for side, v in heights.items() if signs[v] == 0}
    return None


def candidates(tau: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr) -> dict[Side, sp.Expr]:
    """τ at every place where it could be smallest."""
    if tau.has(AppliedUndef):
        raise UnsupportedError("τ is not given explicitly, so name its minimum with at=")
    points = singular_points(tau, t, a, b, tau)
    for argument in {g.args[0] for g in tau.atoms(sp.log) if g.has(t)}:
        _require_positive(argument, t, [Side(a, 1), Side(b, -1), *both_sides(points)])
    slope = tau.diff(t).replace(sp.DiracDelta, lambda *_: sp.S.Zero)
    points += zeros(slope, t, a, b, priority=tau, touching=False)
    return {side: value_at(tau, t, side) for side in (Side(a, 1), Side(b, -1), *both_sides(points))}


def sign_beside(expr: sp.Expr, t: sp.Symbol, side: Side) -> int:
    return locally(lambda read: series_at(read, expr, {t: side.near}).sign(), 3)


def _require_positive(base: sp.Expr, t: sp.Symbol, sides: list[Side]) -> None:
    for side in sides if not base.is_nonnegative else ():
        if side.point.is_finite and sign_beside(base, t, side) < 0:
            raise Oscillates(
                f"{base} is negative beside {t.name} = {side.point}, so its power oscillates "
                "in sign or is complex; split the range there, or use Abs"
            )


def lowest_sides(tau: sp.Expr, t: sp.Symbol, heights: dict[Side, sp.Expr]) -> dict[Side, sp.Expr]:
    """The sides at which τ takes its smallest value, with that value."""
    if any(value.is_extended_real is False for value in heights.values()):
        raise Oscillates("the exponent is complex, so the integrand oscillates")
    lowest = _lowest(heights)
    if lowest is None:
        falling = {side.point for side in heights if _falls(tau, t, side)}
        kept = {s: v for s, v in heights.items() if s.point not in falling or v is -sp.oo}
        lowest = _lowest(kept)
    if not lowest:
        raise UnsupportedError(
            "cannot decide the sign of the gap between the minima of τ, so cannot tell which is "
            "lowest; give the symbols assumptions, or name the minimum with at="
        )
    for side, value in lowest.items():
        if value.is_infinite:
            raise MassEscapes(f"τ = {tau} has no minimum: it falls for ever towards {side.point}")
    if len(lowest) >= MAX_ROOTS:
        raise Oscillates("τ oscillates: it has too many equal minima; split the range")
    return lowest
