"""Where a sum with N in its terms has its mass.

Wherever the terms change slowly with the index, the sum is the integral, and has the same regions.
At the ends, and wherever the terms change within a few steps, they are expanded with the distance
from that point held fixed, and are summed as they are.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.contributions import Contribution, OuterRegion
from asymptotics.methods.integrals.finite_part import divergence
from asymptotics.methods.integrals.integrand import leading_part
from asymptotics.methods.integrals.minima import Interval, Side, value_at
from asymptotics.methods.integrals.regions import Spot, Substitution, all_contributions, largest
from asymptotics.methods.integrals.survey import Subinterval, cells
from asymptotics.methods.integrals.widths import Balance
from asymptotics.methods.integrals.zeros import zeros
from asymptotics.methods.nearby import limit_of
from asymptotics.methods.sums.regularised import regularised
from asymptotics.methods.sums.summand import MOST_WRITTEN, Oscillation, Summation
from asymptotics.series.expander import Expander, big_o, term_by_term
from asymptotics.series.series import Series
from asymptotics.series.truncation import written_size
from asymptotics.symbolic.deciding import is_finite

_FAR = Side(sp.oo, -1)


@dataclass(frozen=True)
class Ray:
    """The indices centre + direction · y, for y = offset, offset + 1, ….

    The offset may hold fractional parts, which are symbols; `fractions` says what they stand for.
    """

    centre: sp.Expr
    direction: int
    offset: sp.Expr
    fractions: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()

    @classmethod
    def from_a_limit(cls, limit: sp.Expr, direction: int, n: sp.Symbol) -> "Ray":
        fractions = {}
        for step in limit.atoms(sp.floor, sp.ceiling):
            way, theta = 1 if step.func is sp.floor else -1, sp.Dummy("theta", positive=True)
            fractions[theta] = sp.frac(way * step.args[0])
            limit = limit.xreplace({step: step.args[0] - way * theta})
        shift, centre = sp.expand_mul(limit).as_independent(n, as_Add=True)
        return cls(centre, direction, direction * shift, tuple(fractions.items()))

    def index(self, y: sp.Expr) -> sp.Expr:
        return self.centre + self.direction * y

    def put(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace(dict(self.fractions))

    @property
    def least(self) -> sp.Expr:
        thetas = [theta for theta, _ in self.fractions]
        corners = product((0, 1), repeat=len(thetas))
        return sp.Min(*(self.offset.subs(zip(thetas, c, strict=True)) for c in corners))

    def onwards(self, steps: int) -> "Ray":
        return replace(self, offset=self.offset + steps)


@dataclass(frozen=True)
class ExplicitTerms:
    """A contribution of terms that are taken as they are, or of a formula with a bound."""

    front: sp.Expr
    formula: sp.Expr

    def series(self, expander: Expander) -> Series:
        return expander.quietly(self.formula)


@dataclass(frozen=True)
class Cancelling:
    """A region in which an oscillation makes the terms cancel beyond every power."""

    front: sp.Expr

    def series(self, expander: Expander) -> Series:
        return expander(sp.S.Zero)


@dataclass(frozen=True)
class Lattice(OuterRegion):
    """The terms along a ray. Each term of their series in N is summed, and regularised."""

    ray: Ray = field(kw_only=True)
    frequency: sp.Expr = field(kw_only=True)

    def _oscillating(self, c: sp.Expr) -> sp.Expr:
        return c * sp.exp(sp.I * self.frequency * self.ray.direction * self.cell.interval.t)

    def shown(self, c: sp.Expr) -> sp.Expr:
        y, j = self.cell.interval.t, sp.Symbol("j", integer=True)
        term = self._oscillating(c).xreplace({y: j + self.ray.offset})
        return self.ray.put(sp.Sum(term, (j, 0, sp.oo)))

    def integrated(self, c: sp.Expr) -> sp.Expr:
        interval, total = self.cell.interval, sp.S.Zero
        y, n, conditions = interval.t, interval.n, interval.conditions
        for front, g in self.separated(c):
            if g.has(n):
                raise UnsupportedError(
                    f"its terms vary with log {n.name}, or as a fast oscillation"
                )
            if self.closed and divergence(g, y, _FAR, conditions):
                raise UnsupportedError(
                    "a term of its series diverges, and no further scale was found"
                )
            value = regularised(self._oscillating(g), y, self.ray.offset, conditions)
            if value is None:
                raise UnsupportedError(f"the sum of {g} has no finite part that is known")
            total += front * value
        for theta, meaning in self.ray.fractions:
            oscillations = (
                e for e in total.atoms(sp.exp, sp.Pow) if not e.as_base_exp()[0].has(theta)
            )
            if not total.xreplace({e: sp.Dummy() for e in oscillations}).is_polynomial(theta):
                raise UnsupportedError(f"the sum depends on {meaning} through a singular function")
        return self.ray.put(total * sp.exp(sp.I * self.frequency * self.ray.centre))


class _AlongRay:
    """One oscillation of the summand along one ray, in the distance y."""

    def __init__(self, total: Summation, oscillation: Oscillation, t: sp.Symbol, ray: Ray) -> None:
        self.total, self.oscillation, self.t, self.y = (
            total,
            oscillation,
            t,
            sp.Symbol("y", positive=True),
        )
        if any(s.name == "y" for s in sp.Tuple(total.f, ray.centre).free_symbols):
            self.y = sp.Dummy("y", positive=True)
        self.f = oscillation.smooth.xreplace({t: ray.index(self.y)})
        if ray.least.is_number:
            start = sp.Max(ray.least, 0)
        elif not total.conditions.require_positive(start := ray.least):
            raise UnsupportedError(f"the limit {ray.index(ray.offset)} must be positive")
        found = cells(self.f, Interval(self.y, total.n, start, sp.oo, total.conditions))
        self.cell: Subinterval | None = found[-1] if found else None
        last, self.is_climbing = self.cell.interval.a if self.cell else start, False
        if self.cell is not None and self.cell.growth.has(self.y):
            last, self.is_climbing = self._last_turn(self.cell)
        steps = (
            sp.floor(last - ray.least) + 1
            if last != ray.least or (last == 0 and not ray.fractions)
            else sp.S.Zero
        )
        if not steps.is_Integer or steps > MOST_WRITTEN:
            raise UnsupportedError("too many terms come before the summand takes its final form")
        self.first, self.ray = ray, ray.onwards(int(steps))

    def _last_turn(self, cell: Subinterval) -> tuple[sp.Expr, bool]:
        """Where the exponent turns for the last time, and whether it rises from there."""
        y, interval = self.y, cell.interval
        size, height = leading_part(cell.growth, interval)
        ends, conditions = (interval.a, sp.oo), interval.conditions
        turns = zeros(height.diff(y), y, ends, conditions, priority=-y, touching=False)
        last = sp.Max(interval.a, *turns)
        is_climbing = conditions.sign(height.diff(y).subs(y, last + 1)) > 0
        is_steep = limit_of(size / sp.log(interval.n), interval.n).is_infinite
        if is_climbing and not is_steep and is_finite(value_at(height, y, _FAR, conditions)):
            raise UnsupportedError("its terms approach their largest power only in the limit")
        return last, is_climbing

    def term(self, y: sp.Expr) -> sp.Expr:
        index = sp.expand_mul(self.ray.index(y))
        if self.total.oscillations(self.t) == [self.oscillation] and not self.ray.fractions:
            return self.total.term(index)
        value = sp.exp(
            sp.I * self.oscillation.frequency * index
        ) * self.oscillation.smooth.xreplace({self.t: index})
        if not is_finite(value):
            self.total.term(index)
            raise UnsupportedError(
                f"the oscillations of the term at {index} are singular one by one"
            )
        return self.ray.put(value)

    def contributions(self, is_alone: bool) -> Iterator[Contribution]:
        """Yield what the ray contributes. `is_alone` says that no other region lies beyond."""
        ray, y = self.ray, self.y
        if (cell := self.cell) is None:  # the term at a jump may be all that there is
            first = (
                self.term(self.first.offset + j) for j in range(ray.offset - self.first.offset)
            )
            yield from (ExplicitTerms(term, term) for term in first if term != 0)
            return

        def size(at: sp.Expr) -> sp.Expr:
            middle = at.xreplace({theta: sp.S.Half for theta, _ in ray.fractions})
            return written_size(cell.growth.xreplace({y: middle}))

        for j in range(ray.offset - self.first.offset):
            if (term := self.term(self.first.offset + j)) != 0:
                yield ExplicitTerms(size(ray.offset) if ray.fractions else term, term)
        if not cell.growth.has(y):
            closed = (_FAR,) if is_alone and self.oscillation.frequency == 0 else ()
            yield Lattice(
                self.f,
                cell,
                ray.index(y),
                sp.S.Zero,
                closed,
                ray=ray,
                frequency=self.oscillation.frequency,
            )
        elif not self.is_climbing:
            yield ExplicitTerms(size(ray.offset), term_by_term(lambda j: self.term(ray.offset + j)))

    def beyond(self) -> Substitution | None:
        """The next scale, on a ray that has no end."""
        if self.cell is None:
            return None
        balance = Balance(self.f, self.cell, _FAR)
        width = balance.width(self.is_climbing or not self.cell.growth.has(self.y))
        if (width is None and self.is_climbing) or (width and width.is_shift):
            raise UnsupportedError(f"the mass moves, and not as a power of {self.total.n.name}")
        substitution = Substitution(
            self.f, self.cell.interval, self.ray.index(self.y), is_discrete=True
        )
        return width and substitution.zoomed(_FAR, width, self.is_climbing)


def _inner_rays(
    found: list[Contribution | Spot], ends: list[Ray], total: Summation
) -> Iterator[Ray]:
    """Two rays from each inner point at which a region stops, or is only a few steps wide."""
    points = [contribution.centre for contribution in found if isinstance(contribution, Spot)]
    for region in (contribution for contribution in found if isinstance(contribution, OuterRegion)):
        interval = region.cell.interval
        points += [
            region.change.subs(interval.t, x) for x in (interval.a, interval.b) if is_finite(x)
        ]
    known = [ray.centre for ray in ends]
    for point in map(sp.expand_mul, points):
        if all(sp.expand(point - other).has(total.n) for other in known):
            known.append(point)
            if point.is_integer:
                yield from (Ray(point, -1, sp.S.Zero), Ray(point, 1, sp.S.One))
                continue
            if (2 * point).is_odd:
                yield from (Ray(point, way, sp.S.Half) for way in (-1, 1))
                continue
            if total.f.has(sp.sign, sp.Heaviside):
                raise UnsupportedError(f"it jumps at {point}, which may or may not be an index")
            fractions = ((theta := sp.Dummy("theta", positive=True), sp.frac(point)),)
            yield from (Ray(point, -1, theta, fractions), Ray(point, 1, 1 - theta, fractions))


def _of_an_oscillation(
    total: Summation, oscillation: Oscillation, t: sp.Symbol
) -> Iterator[Contribution]:
    n, ends = total.n, [Ray.from_a_limit(total.a, 1, total.n)]
    first = _AlongRay(total, oscillation, t, ends[0])
    if total.b is sp.oo:
        substitution, rays = first.beyond(), [first]
    else:
        ends.append(Ray.from_a_limit(total.b, -1, n))
        low, high = (ray.centre for ray in ends)
        original = Substitution(
            oscillation.smooth, Interval(t, n, low, high, total.conditions), t, is_discrete=True
        )
        u = original.new_variable(positive=True)
        substitution = original.substituted(low + (high - low) * u, u, 0, 1)
        if not substitution.is_wide:
            raise UnsupportedError(f"the number of terms does not grow like a power of {n.name}")
        rays = [first, _AlongRay(total, oscillation, t, ends[1])]
    found = list(all_contributions(substitution)) if substitution else []
    rays += [_AlongRay(total, oscillation, t, ray) for ray in _inner_rays(found, ends, total)]
    for contribution in found:
        if not isinstance(contribution, Spot):
            yield contribution if oscillation.frequency == 0 else Cancelling(contribution.front)
    yield from (
        contribution for along in rays for contribution in along.contributions(substitution is None)
    )


def contributions_of(total: Summation) -> list[Contribution]:
    """The largest contributions to a sum whose lower limit is finite."""
    t = sp.Dummy(total.k.name, real=True)
    found = [
        contribution
        for oscillation in total.oscillations(t)
        for contribution in _of_an_oscillation(total, oscillation, t)
    ]
    found = largest(found, total.n, total.conditions)
    if all(isinstance(contribution, Cancelling) for contribution in found):
        raise UnsupportedError("its terms cancel beyond every power of their own size")
    return found


def series_of(contributions: list[Contribution], expander: Expander) -> Series:
    """Their sum, with a remainder: a sum is its integral only up to every power of N."""
    series = sum(
        (contribution.series(expander) for contribution in contributions), start=expander(sp.S.Zero)
    )
    if series.largest_blocks().remainder().blocks:
        return series
    first = series.largest_blocks().bound() + expander.quietly(big_o(contributions[0].front))
    return series + first * expander(expander.scale.x**-expander.scale.depth)
