"""What a statement asserts."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import sympy as sp

from asymptotics.printing.arranging import Towards
from asymptotics.symbolic.degrees import with_any_degrees
from asymptotics.symbolic.domain import ANYWHERE, Constraint, Domain
from asymptotics.symbolic.omitted import Omitted

Relation = Literal[
    "=",  # an identity; or a bound, if a side holds O(), o() or dots
    "<", "≤", ">", "≥", "≠",
    "≈",  # the sides differ by at most the remainder
    "≐",  # rhs is lhs, rounded or cut to a multiple of the remainder
    "→",
    "∼",  # every term that is written on the right
    "≪", "≫", "≍", "ω", "∝",  # O, Ω, Θ, ω and a constant ratio
    "O", "o",  # lhs - rhs is of this order of the remainder
    "expansion",  # as in `check`
]  # fmt: skip


@dataclass(frozen=True)
class Approach:
    """`variable` → `point`. With the side "+-", ∞ stands for |x| → ∞.

    In a `sector`, the variable is complex and this is the range of its argument.
    """

    variable: sp.Symbol
    point: sp.Expr = sp.oo
    side: Literal["+", "-", "+-"] = "+"
    sector: sp.Interval | None = None

    @property
    def towards(self) -> Towards:
        return Towards(self.variable, self.point)

    @property
    def sides(self) -> list["Approach"]:
        if self.side != "+-":
            return [self]
        if self.point.is_infinite:
            return [replace(self, point=point, side="+") for point in (sp.oo, -sp.oo)]
        return [replace(self, side="+"), replace(self, side="-")]

    @property
    def large(self) -> sp.Expr:
        """The formula in the variable that tends to +∞, from one side."""
        if self.point.is_infinite:
            return sp.sign(self.point) * self.variable
        return (1 if self.side == "+" else -1) / (self.variable - self.point)

    def beyond(self, size: sp.Expr) -> list[Constraint]:
        """That the variable is so near its limit that `large` exceeds a size."""
        if self.point.is_infinite:
            return [Constraint(self.large - size)]
        return [Constraint(1 / self.large), Constraint(1 / size - 1 / self.large)]


@dataclass(frozen=True)
class Proposition:
    """`lhs` `relation` `rhs`, for all values in the `domain`, and in the `limit` if there is one.

    The bound does not depend on the symbols that it is `uniform_in`, and some value is asserted of
    those that `exist`. `lhs` may be the user's function, of the symbols by name or of the variable.
    """

    relation: Relation
    lhs: Any
    rhs: sp.Expr
    domain: Domain = ANYWHERE
    limit: Approach | None = None
    uniform_in: tuple[sp.Symbol, ...] = ()
    exists: tuple[sp.Symbol, ...] = ()
    remainder: sp.Expr | None = None
    terms: int = 5  # that are asserted of a series with a general term
    is_one_term: bool = False  # whether the right side was written as one product
    is_where_defined: bool = False  # whether nothing is asserted where the left side has no value
    at: sp.Expr | None = None  # the user's word for where a peak is
    sizes: tuple[Any, ...] | None = None  # the only values of the variable to try

    @property
    def has_function(self) -> bool:
        return not isinstance(self.lhs, sp.Basic)

    @property
    def is_exact(self) -> bool:
        """Whether the relation is one between values, and needs no limit."""
        return self.relation in "=<≤>≥≠≈≐" and not self.formulas.has(Omitted)

    @property
    def formulas(self) -> sp.Tuple:
        return sp.Tuple(0 if self.has_function else self.lhs, self.rhs, self.remainder or 0)

    @property
    def parameters(self) -> set[sp.Symbol]:
        """The symbols that stay fixed, with those that a constraint ties to them."""
        moving = {self.limit.variable} if self.limit else set()
        return self.domain.linked(self.formulas.free_symbols - moving, moving)

    @property
    def figures(self) -> set[sp.Symbol]:
        """The constants that are named by their first digits, as 0.5772… is."""
        return {c for c in self.exists if c.name[0].isdigit()}

    @property
    def approach(self) -> Approach:
        assert self.limit is not None
        return self.limit

    def assuming(self, *constraints: Constraint) -> "Proposition":
        return replace(self, domain=self.domain.assume(*constraints))

    def within(self, conditions: Iterable[sp.Basic]) -> "Proposition":
        return self.assuming(*map(Constraint.of, conditions))

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> "Proposition":
        parts = {name: getattr(self, name) for name in ("lhs", "rhs", "remainder", "at")}
        return replace(self, **{k: change(e) for k, e in parts.items() if isinstance(e, sp.Basic)})

    def subs(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Proposition | None":
        """The proposition at these values of some symbols; None if they are outside its domain."""
        if (domain := self.domain.subs(values)) is None:
            return None
        left = {
            name: tuple(s for s in getattr(self, name) if s not in values)
            for name in ("uniform_in", "exists")
        }
        there = self.mapped(lambda e: with_any_degrees(e, set(values)).subs(values))
        return replace(there, domain=domain, **left)  # type: ignore[arg-type]
