"""Where an integral's mass lies: the peaks and layers of its range, each on its own scale.

With t held fixed, the integrand has a series in N on each cell of the range. If its exponent varies
with t, only the critical points count. If not, the series is integrated term by term. Where it
breaks down near a point, the variable is stretched, and the same is done again.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.contributions import Contribution, OuterRegion, Peak
from asymptotics.methods.integrals.integrand import LaplaceForm, leading_part, shape_of
from asymptotics.methods.integrals.minima import (
    Interval,
    Side,
    both_sides,
    candidates,
    lowest_sides,
    named_sides,
    singular_points,
    stationary_points,
    value_at,
)
from asymptotics.methods.integrals.perron import MassEscapes
from asymptotics.methods.integrals.survey import Subinterval, cells
from asymptotics.methods.integrals.widths import Balance, Width
from asymptotics.methods.integrals.zeros import MAX_ROOTS
from asymptotics.methods.nearby import limit_of
from asymptotics.series.conditions import Conditions
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.series.expander import context_for
from asymptotics.series.scale import leading_term
from asymptotics.symbolic.deciding import is_finite, is_zero

_MOST_LEVELS = 6
_NAMES = "uvwsr"


class Logarithmic(UnsupportedError):
    """The large quantity in the exponent is log N, so the series runs in powers of that."""


class Spot(NamedTuple):
    """A place at which the terms of a sum change within a few steps."""

    centre: sp.Expr


@dataclass(frozen=True)
class Substitution:
    """∫ f dt over an interval, on one scale. The integral's own variable is `change`.

    The ends in `joined` lead to a region that is dealt with elsewhere, and `is_climbing` says that
    the integrand was still growing there. `at` names the minimum. `is_part` says that f is one term
    of the integrand, and may diverge where the whole does not. With `is_discrete` it stands for a
    sum, so that its finite ends, and the scales of a few steps, are dealt with elsewhere.
    """

    f: sp.Expr
    interval: Interval
    change: sp.Expr
    log_unit: sp.Expr = sp.S.Zero
    joined: tuple[sp.Expr, ...] = ()
    is_climbing: bool = False
    at: sp.Expr | None = None
    is_part: bool = False
    level: int = 0
    is_discrete: bool = False

    @property
    def is_wide(self) -> bool:
        """Whether the unit of t is a positive power of N, in the first variable."""
        n, conditions = self.interval.n, self.interval.conditions
        context = context_for(n, FUNCTION_METHODS, conditions)
        rate, _, trend = leading_term(context, sp.expand_mul(self.log_unit / sp.log(n)), n)
        return trend >= 0 and conditions.sign(rate) > 0

    def substituted(self, old: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr) -> "Substitution":
        """The same integral with `old`, a formula in the new variable t, for the present one."""
        same, jacobian = {self.interval.t: old}, old.diff(t)
        jacobian = -jacobian if jacobian.could_extract_minus_sign() else jacobian
        return replace(
            self,
            f=self.f.xreplace(same) * jacobian,
            interval=replace(self.interval, t=t, a=sp.S(a), b=sp.S(b)),
            change=sp.expand_mul(self.change.xreplace(same)),
            log_unit=self.log_unit + sp.expand_log(sp.log(jacobian.subs(t, 1))),
            joined=(),
            at=None,
            level=self.level + 1,
        )

    def new_variable(self, **assumptions: bool) -> sp.Symbol:
        taken = {s.name for s in sp.Tuple(self.f, self.change, self.interval.t).free_symbols}
        names = [name for name in _NAMES[self.level :] if name not in taken]
        return sp.Symbol(names[0], **assumptions) if names else sp.Dummy("u", **assumptions)

    def zoomed(
        self, side: Side, width: Width, is_climbing: bool, both: bool = False
    ) -> "Substitution":
        """The next scale at a side or, with `both`, at the two sides of a point."""
        if self.level > _MOST_LEVELS:
            raise UnsupportedError("its layers are nested too deeply")
        n, oo = self.interval.n, sp.oo
        u = self.new_variable(real=True) if both else self.new_variable(positive=True)
        if is_finite(side.point):
            inner = self.substituted(side.point + side.direction * u / n**width.delta, u, -oo, oo)
            inner = inner if both else replace(inner, interval=replace(inner.interval, a=sp.S.Zero))
            return replace(inner, joined=(-oo, oo), is_climbing=is_climbing)
        if width.is_shift and self.log_unit != 0:
            raise UnsupportedError("a layer lies at a logarithmic distance inside another one")
        far = width.delta * sp.log(n) + sp.log(u) if width.is_shift else u * n**width.delta
        inner = self.substituted(-side.direction * far, u, 0, oo)
        if width.is_shift:
            f = inner.f.rewrite([sp.sinh, sp.cosh, sp.tanh], sp.exp)
            f = f.replace(sp.exp, lambda y: sp.exp(sp.expand_mul(y)))
            inner = replace(inner, f=f, log_unit=width.delta * sp.log(n))
        return replace(inner, joined=(sp.S.Zero,), is_climbing=is_climbing)


def contributions(substitution: Substitution) -> list[Contribution]:
    return largest(
        list(all_contributions(substitution)),
        substitution.interval.n,
        substitution.interval.conditions,
    )


def largest(found: list[Contribution], n: sp.Symbol, conditions: Conditions) -> list[Contribution]:
    """The contributions, without those that are smaller than another by more than every power."""
    if len({contribution.front for contribution in found}) < 2:
        return found
    context = context_for(n, FUNCTION_METHODS, conditions)
    sizes = [leading_term(context, contribution.front, n).log_size for contribution in found]

    def is_beyond(size: sp.Expr, other: sp.Expr, sign: Callable[[sp.Expr], int]) -> bool:
        rate, _, trend = leading_term(context, sp.expand_mul((other - size) / sp.log(n)), n)
        return trend > 0 and sign(rate) > 0

    # Which of two negligible ones is the larger must not become a condition.
    top = reduce(lambda a, b: b if is_beyond(a, b, conditions.likely_sign) else a, sizes)
    pairs = zip(found, sizes, strict=True)
    return [
        contribution for contribution, size in pairs if not is_beyond(size, top, conditions.sign)
    ]


def all_contributions(substitution: Substitution) -> Iterator[Any]:
    """Yield every contribution of the substitution, however small, and for a sum its spots too."""
    interval = substitution.interval
    t, n = interval.t, interval.n
    if substitution.is_discrete and not substitution.is_wide:
        yield Spot(substitution.change.subs(t, 0))
        return
    shape = None if substitution.is_discrete else shape_of(substitution.f, t, n)
    if shape is not None and not shape.alpha.has(n):
        real, imaginary = real_and_imaginary(-(n**shape.power) * shape.tau)
        cell = Subinterval(interval, real, shape.alpha, (imaginary,) if imaginary.has(t) else ())
        yield from _critical(substitution, cell, shape)
        return
    for cell in cells(substitution.f, interval):
        for phase in cell.phases if substitution.is_discrete else ():
            if limit_of(leading_part(phase, interval)[0] / sp.exp(substitution.log_unit), n) != 0:
                raise UnsupportedError(
                    "its terms oscillate at a pace that is neither slow nor constant"
                )
        yield from (
            _critical(substitution, cell, None) if cell.growth.has(t) else _flat(substitution, cell)
        )


def _ends(interval: Interval) -> list[Side]:
    return [Side(interval.a, 1), Side(interval.b, -1)]


def _flat(substitution: Substitution, cell: Subinterval) -> Iterator[Contribution]:
    """A cell's outer region, the layers at its ends, and the points of stationary phase."""
    interval, closed, layers = cell.interval, [], []
    for side in _ends(interval):
        if side.point not in substitution.joined:
            width = Balance(substitution.f, cell, side).width()
            if width is not None:
                layers.append(substitution.zoomed(side, width, False))
            elif not substitution.is_part and not (
                substitution.is_discrete and is_finite(side.point)
            ):
                closed.append(side)
    slow_phases = (leading_part(phase, interval)[1] for phase in cell.phases)
    points = [p for phase in slow_phases for p in stationary_points(phase, interval)]
    for side in both_sides(points)[::2]:
        width = Balance(substitution.f, cell, side).width()
        layers += [substitution.zoomed(side, width, False, both=True)] if width else []
    is_peak = (interval.a is -sp.oo and substitution.level > 0) or substitution.log_unit.has(
        sp.S.Half, -sp.S.Half
    )
    yield OuterRegion(
        substitution.f, cell, substitution.change, substitution.log_unit, tuple(closed), is_peak
    )
    for layer in layers:
        yield from all_contributions(layer)


def _critical(
    substitution: Substitution, cell: Subinterval, shape: LaplaceForm | None
) -> Iterator[Contribution]:
    """The contributions of a cell whose exponent varies with t. With a `shape`, α is free of N."""
    interval = cell.interval
    t, n, ends = interval.t, interval.n, _ends(interval)
    if shape is None:
        size, tau = leading_part(-cell.growth, interval)
        if size.has(t) and tau.is_positive:  # a double exponential, as in exp(-t^N)
            size, tau = leading_part(sp.expand_log(sp.log(size), force=True), interval)
        if size.has(t) or not tau.has(t):
            raise UnsupportedError(f"its exponent is no function of {n.name} times one of {t}")
    else:
        size, tau = n**shape.power, real_and_imaginary(shape.tau)[0]
    if tau.has(t):
        heights = _heights(substitution, tau, interval)
        sides = lowest_sides(tau, t, heights, interval.conditions)
    else:
        assert shape is not None
        heights = sides = _turning_points(shape, interval)
    if substitution.at is not None and not any(
        _same(side.point, substitution.at) for side in sides
    ):
        found = ", ".join(sorted({str(sp.N(side.point, 8)) for side in sides}))
        raise InputError(f"at={substitution.at} is not where τ is smallest, which is at {found}")
    for side, height in sides.items():
        if side.point in substitution.joined:
            if substitution.is_climbing and tau.has(t):
                raise UnsupportedError(
                    f"the mass moves, and not as a power of {n.name} or a multiple of its logarithm"
                )
        elif is_finite(height) and not (size / sp.log(n)).has(n) and substitution.level == 0:
            raise Logarithmic(f"the exponent grows only like log {n.name}")
        elif (
            shape is not None
            and is_finite(height)
            and (peaks := _peak(substitution, shape, side)) is not None
        ):
            yield from peaks
        elif side in ends or side.direction > 0 or shape is not None:
            width = Balance(substitution.f, cell, side).width()
            if width is None and tau.has(t):
                raise UnsupportedError(
                    f"τ = {tau} has no minimum: the mass moves towards {side.point}, and not as a "
                    f"power of {n.name} or a multiple of its logarithm"
                )
            both = shape is None and side not in ends
            yield from (
                all_contributions(substitution.zoomed(side, width, tau.has(t), both))
                if width
                else ()
            )
    for side in (s for s in ends if s not in sides and s.point not in substitution.joined):
        if shape is not None or side not in heights:
            continue
        if is_finite(heights[side]) and is_finite(side.point):
            _require_no_spike(substitution, cell, side.point)
        if width := Balance(substitution.f, cell, side).width(False):
            yield from all_contributions(substitution.zoomed(side, width, False))


def _require_no_spike(substitution: Substitution, cell: Subinterval, point: sp.Expr) -> None:
    """Raise if a term that is exponentially small elsewhere lifts f at `point` above its peak."""
    t, n = cell.interval.t, cell.interval.n
    ratio = (substitution.f * sp.exp(-cell.growth)).subs(t, point)
    if is_finite(ratio) and not ratio.has(AppliedUndef):
        context = context_for(n, FUNCTION_METHODS, cell.interval.conditions)
        excess = leading_term(context, ratio, n).log_size
        rate, _, trend = leading_term(context, sp.expand_mul(excess / sp.log(n)), n)
        if trend > 0 and not rate.is_negative:
            raise UnsupportedError(f"at {point} it has a spike that is exponentially high")


def _heights(substitution: Substitution, tau: sp.Expr, interval: Interval) -> dict[Side, sp.Expr]:
    if substitution.at is not None:
        try:  # if the minimum can be found with nothing assumed, `at` is held against it
            heights = candidates(tau, replace(interval, conditions=Conditions()))
            lowest_sides(tau, interval.t, heights, Conditions())
        except UnsupportedError:
            return {
                side: value_at(tau, interval.t, side)
                for side in named_sides(substitution.at, interval)
            }
        return heights
    return candidates(tau, interval)


def _turning_points(shape: LaplaceForm, interval: Interval) -> dict[Side, sp.Expr]:
    """Where a pure oscillation can contribute: its ends, kinks and stationary points."""
    t, phase = interval.t, real_and_imaginary(shape.tau)[1]
    if phase.has(AppliedUndef):
        raise UnsupportedError("the phase is not given explicitly")
    parts = sp.Tuple(shape.alpha, phase)
    points = singular_points(parts, t, interval.a, interval.b, sp.Abs(t), interval.conditions)
    points += stationary_points(phase, interval)
    if len(points) >= MAX_ROOTS:
        raise UnsupportedError("it has too many stationary or singular points")
    sides = (*_ends(interval), *both_sides(points))
    return {side: value_at(phase, t, side, interval.conditions) for side in sides}


def _peak(substitution: Substitution, shape: LaplaceForm, side: Side) -> list[Peak] | None:
    """Perron's formula at a side. None if it does not apply, and no peak if both sides cancel."""
    interval = substitution.interval
    t, conditions, is_inner = interval.t, interval.conditions, side not in _ends(interval)
    real, phase = real_and_imaginary(shape.tau)
    if is_inner and real.has(t) and phase.has(t) and not is_zero(phase.diff(t).subs(t, side.point)):
        parts = sp.Tuple(shape.alpha, shape.tau)
        kinks = singular_points(parts, t, interval.a, interval.b, sp.Abs(t), conditions)
        if not any(_same(kink, side.point) for kink in kinks):
            return []
    height = value_at(real, t, side, conditions) + sp.I * value_at(phase, t, side, conditions)
    if height.has(sp.oo, -sp.oo):
        return None
    peak = Peak(shape, t, interval.n, side, height, conditions, substitution.change, is_inner)
    try:
        peak.perron(1)
    except MassEscapes:
        return None
    return [peak]


def _same(point: sp.Expr, at: sp.Expr) -> bool:
    if point.has(sp.Float) and at.is_number:
        return bool(abs(point - at) < 1e-2 * (1 + abs(at)))
    return bool(point == at or (is_finite(point) and is_zero(point - at)))
