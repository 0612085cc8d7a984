"""An isolated minimum: stretch each variable by its own power of M, and integrate monomials.

With x - x₀ = u/M^(1/μ), M(τ - τ₀) tends to a polynomial P(u). Completing squares makes that a sum
Σ a u^μ, and then every term of the integrand's series is a product of gamma integrals.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.multiple.boxes import Box, Coordinates
from asymptotics.methods.integrals.perron import power_of_s, require_integrable
from asymptotics.methods.nearby import CLOSENESS, S, locally, series_at
from asymptotics.printing.display import equation, rounded
from asymptotics.printing.printer import show
from asymptotics.printing.steps import Passage
from asymptotics.series.coefficients import Coefficient, Ring
from asymptotics.series.elementary import exp
from asymptotics.series.expander import Expander, big_o
from asymptotics.series.scale import UNIT, InsufficientOrder, Size
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import FLOAT_DIGITS, tidy

_NOISE = sp.Float(10) ** (-2 * FLOAT_DIGITS // 3)


class Axis(NamedTuple):
    """One term a u^μ of P, the only one in u. u is positive at an end of its range, else real."""

    u: sp.Symbol
    a: sp.Expr
    mu: sp.Expr


@lru_cache(maxsize=1024)
def _moment(axis: Axis, k: sp.Expr) -> sp.Expr:
    u, a, mu = axis
    if u.is_positive is None and not (k.is_Integer and k >= 0):
        raise UnsupportedError("α is not smooth at the minimum")
    r, sides = (k + 1) / mu, 1 if u.is_positive else 1 + (-1) ** k
    return sides * sp.expand_func(sp.gamma(r)) / (mu * a**r)


def _rise(expander: Expander, box: Box, near: Coordinates) -> Series:
    """τ - τ₀, without what is left of its slope at a point that is known to some digits only."""
    rise = series_at(expander, box.tau, near).where(lambda size: size != UNIT)
    if not sp.Tuple(*near.values()).has(sp.Float):
        return rise
    return rise.mapped(lambda c: c.xreplace({x: 0 for x in c.atoms(sp.Float) if abs(x) < _NOISE}))


def _first(box: Box, near: Coordinates) -> tuple[sp.Expr, sp.Expr]:
    """(c, μ) such that τ - τ₀ ~ c S^μ."""

    def job(expander: Expander) -> tuple[sp.Expr, sp.Expr]:
        try:
            first = next(_rise(expander, box, near).terms(), None)
        except InsufficientOrder:
            if expander.scale.depth < 12:
                raise
            first = None
        if first is None or first.coefficient.has(expander.scale.slow, CLOSENESS):
            raise UnsupportedError("τ does not rise like a power")
        return first.coefficient, power_of_s(expander.scale, first.size, "τ")

    return locally(job, 3, box.conditions)


@dataclass(frozen=True)
class Isolated:
    """A minimum where the variables are `near`, M is S^-`order` and the Jacobian is S^`volume`."""

    box: Box
    point: Coordinates
    near: Coordinates
    axes: tuple[Axis, ...]
    order: sp.Expr
    volume: sp.Expr

    def terms(self, depth: int) -> tuple[dict[sp.Expr, sp.Expr], list[sp.Expr]]:
        """{r: c} for the terms c/M^r, and the r of the remainder."""

        def job(expander: Expander) -> tuple[dict[sp.Expr, sp.Expr], list[sp.Expr]]:
            scale, rise = expander.scale, _rise(expander, self.box, self.near)
            rest = rise.where(lambda size: scale.compare(size, next(rise.terms()).size) < 0)
            series = series_at(expander, self.box.alpha, self.near) * exp(
                -rest * expander(S**-self.order)
            )

            def r_of(size: Size) -> sp.Expr:
                return sp.expand((power_of_s(scale, size, "α") + self.volume) / self.order)

            found = {
                r_of(Size(growth, r)): self._integrated(block.terms[r], scale.ring)
                for growth, block in series.blocks.items()
                for r in sorted(block.terms)
            }
            if not found and series.blocks:
                raise InsufficientOrder
            return found, [r_of(size) for size in series.remainder().sizes()]

        # Odd powers of a variable on the whole line give nothing.
        is_even = all(axis.u.is_positive is None for axis in self.axes)
        return locally(job, (1 + is_even) * max(depth - 2, 1) + 2 - is_even, self.box.conditions)

    def _integrated(self, c: Coefficient, ring: Ring) -> sp.Expr:
        """The integral of c exp(-P), taken one monomial in the variables at a time."""
        variables, generators = [axis.u for axis in self.axes], list(ring.generators)
        constants = sp.Tuple(self.box.alpha, self.box.tau).free_symbols - {*variables}
        groups: dict[tuple[sp.Expr, ...], Coefficient] = {}
        for monomial, number in c.items():
            powers, rest = dict.fromkeys(variables, sp.S.Zero), []
            for i, k in monomial:
                base, power = generators[i].as_base_exp()
                if base in powers and power.free_symbols <= constants:
                    powers[base] += power * k
                elif generators[i].free_symbols <= constants:
                    rest.append((i, k))
                else:
                    raise UnsupportedError("α is not smooth at the minimum")
            groups.setdefault(tuple(powers.values()), {})[tuple(rest)] = number
        for k in dict.fromkeys(k for ks in groups for k in ks):
            require_integrable(k + 1, self.box.conditions)
        moments = (sp.Mul(*map(_moment, self.axes, ks)) for ks in groups)
        return ring.lower(ring.dot(zip(groups.values(), map(ring.lift, moments), strict=True)))

    def formula(self, large: sp.Expr, depth: int) -> sp.Expr:
        terms, rest = self.terms(depth)
        return sp.Add(*(c / large**r for r, c in terms.items()), *(big_o(large**-r) for r in rest))

    def steps(self, large: sp.Expr, depth: int) -> Iterator[Passage]:
        same = {CLOSENESS: large ** (1 / self.order)}
        change = rounded(self.box.change.xreplace(self.near).xreplace(same), 12)
        main = sp.Add(*(axis.a * axis.u**axis.mu for axis in self.axes))
        yield Passage(
            f"Near the minimum at ({show(rounded(self.box.change.xreplace(self.point), 12))}), "
            "write the "
            "variables as below. Keep P in the exponent, and expand the rest. Each monomial then "
            "gives a product of gamma integrals, which are the coefficients c.",
            (
                change,
                equation("P", rounded(main, 12)),
                *(
                    equation(sp.Function("c")(large**-r), rounded(tidy(c), 12))
                    for r, c in self.terms(depth)[0].items()
                    if c != 0
                ),
            ),
        )


def isolated(box: Box, point: Coordinates) -> Isolated:
    """The minimum at `point`, stretched to its own scale.

    Raises UnsupportedError unless P is positive, and completing squares separates it.
    """
    units, orders = {}, {}
    for i, (x, a, b) in enumerate(box.ranges, 1):
        is_end = point[x] in (a, b)
        u = sp.Symbol(f"u_{i}", **{"positive" if is_end else "real": True})
        u = sp.Dummy(u.name, **u.assumptions0) if sp.Tuple(box.alpha, box.tau).has(u) else u
        way = -1 if point[x] == b else 1
        units[x], orders[x] = (u, way), _first(box, point | {x: point[x] + way * S})[1]
    if not all(mu.is_Rational for mu in orders.values()):
        raise UnsupportedError("τ does not rise like a rational power")
    order = sp.Integer(math.lcm(*(mu.p for mu in orders.values())))
    near = {x: point[x] + way * u * S ** (order / orders[x]) for x, (u, way) in units.items()}
    main, mu = _first(box, near)
    if mu != order:
        raise UnsupportedError("a mixed term of τ is larger than those along the axes")
    axes, left = [], [u for u, _ in units.values()]
    for u in sorted(left, key=lambda u: (bool(u.is_positive), sp.expand(main).diff(u, 3) != 0)):
        left.remove(u)
        main, own = sp.expand(main).as_independent(u, as_Add=True)
        square = own.as_poly(u)
        if u.is_positive is None and square and square.degree() == 2:
            a, b, _ = square.all_coeffs()
            near = {x: e.xreplace({u: u - tidy(b / (2 * a))}) for x, e in near.items()}
            main, own = main - b**2 / (4 * a), a * u**2
        a, mu = sp.collect(own, u).as_coeff_exponent(u)
        is_positive = not a.has(u, *left) and mu > 0 and (u.is_positive or mu.is_even)
        if not is_positive or not box.conditions.require_positive(tidy(a)):
            raise UnsupportedError("the leading part of τ is no sum of separate powers")
        axes.append(Axis(u, tidy(a), mu))
    volume = sp.Add(*(order / mu for mu in orders.values()))
    found = Isolated(box, point, near, tuple(axes), order, volume)
    found.terms(2)
    return found
