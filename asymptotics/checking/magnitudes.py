"""The sizes and signs of a proposition's formulas in its limit."""

from dataclasses import replace

import sympy as sp

from asymptotics.checking.proposition import Approach, Proposition
from asymptotics.expansion.limit import Limit
from asymptotics.expansion.sizes import Sizes
from asymptotics.methods.catalogue import Catalogue
from asymptotics.series.conditions import Conditions
from asymptotics.series.expander import context_for
from asymptotics.series.scale import LeadingTerm, Scale
from asymptotics.series.truncation import written_size
from asymptotics.symbolic.deciding import sign
from asymptotics.symbolic.domain import Constraint, Domain
from asymptotics.symbolic.periodic import period

_FAR, _RUN = 1000, 60  # the sizes at which an oscillation is looked at


class Magnitudes:
    """Leading terms from the first side of the limit. A sign that they depend on is chosen, and
    becomes one of the `provisos`."""

    def __init__(self, p: Proposition) -> None:
        approach, self.domain = p.approach.sides[0], p.domain.on(p.parameters)
        self.x, self.point = approach.variable, approach.point
        self.limit = Limit.of(self.x, approach.point, approach.side, *p.formulas)
        inner = self.limit.inward_domain(self.domain)
        self._parameters = {self.limit.inward(s) for s in p.parameters}
        self.conditions = Conditions.within(inner, self._parameters)
        self.sizes = Sizes(context_for(self.limit.n, Catalogue(p.at), self.conditions))

    def of(self, expr: sp.Expr | int) -> LeadingTerm:
        return self.sizes.of(self.limit.inward(sp.S(expr)))

    def size(self, expr: sp.Expr) -> sp.Expr:
        """The leading term without its constant, in the user's symbols."""
        return self.limit.outward(written_size(self.of(expr).log_size))

    def compare(self, left: sp.Expr | int, right: sp.Expr | int) -> int:
        """1, 0 or -1 as `left` is of a larger order than `right`, the same, or a smaller."""
        a, b = self.of(left), self.of(right)
        if a.constant == 0 or b.constant == 0:
            return int(a.constant != 0) - int(b.constant != 0)
        return self.sizes.compare(a.log_size, b.log_size)

    def oscillates(self, expr: sp.Expr) -> bool:
        return bool(self.of(expr).constant.has(self.limit.n))

    def sign(self, expr: sp.Expr) -> int:
        """The sign near the limit. It raises Erratic if that may keep changing."""
        return Scale(self.sizes.context, self.limit.n, 1).bounded_sign(self.of(expr).constant)

    def _signs(self, expr: sp.Expr) -> set[int | None]:
        """The signs that an oscillating leading coefficient is seen to take, again and again."""
        constant, n = self.of(expr).constant, self.limit.n
        if constant.free_symbols != {n}:
            return set()
        step = 2 if n.is_even or n.is_odd else 1 if n.is_integer else sp.Rational(17, 23)
        sizes = (_FAR + bool(n.is_odd) + j * step for j in range(_RUN))
        return {sign(constant.xreplace({n: sp.S(size)})) for size in sizes}

    def changes_sign(self, expr: sp.Expr) -> bool:
        return self._signs(expr) >= {1, -1}

    def reaches_zero(self, expr: sp.Expr) -> bool:
        """Whether the formula keeps coming arbitrarily far below its leading size."""
        if not self.oscillates(expr):
            return False
        constant, n = self.of(expr).constant, self.limit.n
        if period(constant, n) is not None:
            return 0 in self._signs(expr)
        is_continuous = not constant.has(sp.floor, sp.frac, sp.sign, sp.S.NegativeOne**n)
        return (
            is_continuous and len(constant.atoms(sp.sin, sp.cos)) == 1 and self.changes_sign(expr)
        )

    def value(self, expr: sp.Expr) -> sp.Expr:
        """The limit. If there is none, it is the leading term, and holds the variable."""
        constant, _, trend = self.of(expr)
        if trend > 0 and not self.oscillates(expr):
            return self.sign(expr) * sp.oo
        size = self.size(expr) if trend > 0 else 1
        return sp.S.Zero if trend < 0 else self.limit.outward(constant) * size

    @property
    def provisos(self) -> list[Constraint]:
        relations = map(self.limit.outward, self.conditions.relations(self._parameters))
        return [c for c in map(Constraint.of, relations) if not self.domain.interior.implies(c)]


def is_approachable(domain: Domain, side: Approach) -> bool:
    """Whether the constraints on the variable alone are met near its limit."""
    x = side.variable
    is_negative = side.point.is_extended_negative or (side.point == 0 and side.side == "-")
    if x.is_nonnegative if is_negative else x.is_nonpositive:
        return False
    own = domain.on({x}).constraints
    nothing = Proposition("=", sp.S.Zero, sp.S.Zero, limit=side)
    signs = (Magnitudes(replace(nothing, lhs=c.expr)).sign(c.expr) for c in own)
    return all(c.comparator == "≠" or way > 0 for c, way in zip(own, signs, strict=True))
