"""A statement's variable and limit, and the sizes of formulas there."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import sympy as sp

from asymptotics.checking.check import verdict_on
from asymptotics.checking.problem import read_problem
from asymptotics.checking.verdict import Verdict
from asymptotics.errors import UnsupportedError
from asymptotics.expansion.limit import Limit
from asymptotics.expansion.sizes import Sizes
from asymptotics.methods.catalogue import Catalogue
from asymptotics.printing.arranging import Towards
from asymptotics.printing.printer import approach
from asymptotics.series.conditions import Conditions
from asymptotics.series.expander import context_for
from asymptotics.series.scale import LeadingTerm


@dataclass(frozen=True)
class Choice:
    """`name` → `point`, and how that is known: it is stated, is said nearby, or is inferred."""

    name: str
    point: sp.Expr
    side: str
    source: Literal["stated", "nearby", "terms", "default"]

    @property
    def fact(self) -> str:
        near = self.point if self.point != 0 else sp.S(1 if self.side == "+" else -1)
        way = "> 0" if near.is_extended_positive else "< 0" if near.is_extended_negative else "real"
        return f"{self.name} {way}"

    def text(self, form: str = "unicode") -> str:
        towards = Towards(sp.Symbol(self.name), self.point)
        return approach(towards, 1 if self.side == "+" else -1, form)


@dataclass(frozen=True)
class Setting:
    """x → `point`, for the `formulas` of one statement. Each of `given` is positive."""

    x: sp.Symbol
    point: sp.Expr
    side: str
    formulas: sp.Tuple
    given: tuple[sp.Expr, ...] = ()

    @cached_property
    def limit(self) -> Limit:
        return Limit.of(self.x, self.point, self.side, *self.formulas)

    @cached_property
    def sizes(self) -> Sizes:
        conditions = Conditions(self.formulas.free_symbols - {self.x})
        for expr in self.given:
            conditions.require_positive(expr)
        return Sizes(context_for(self.limit.n, Catalogue(None), conditions))

    def size(self, expr: sp.Expr) -> LeadingTerm:
        return self.sizes.of(self.limit.inward(sp.S(expr)))

    def compare(self, left: sp.Expr | int, right: sp.Expr | int) -> int:
        """1, 0 or -1 as `left` is of a larger order than `right`, the same, or a smaller."""
        a, b = self.size(left), self.size(right)
        if a.constant == 0 or b.constant == 0:
            return int(a.constant != 0) - int(b.constant != 0)
        return self.sizes.compare(a.log_size, b.log_size)

    def verdict(
        self, claim: sp.Expr, truth: sp.Expr, bound: sp.Expr | None = None, order: str = ""
    ) -> Verdict:
        """The verdict on a claim. With an `order`, O or o, only that of `bound` is asked."""
        if bound is not None and self.size(bound).constant.has(self.limit.n):
            raise UnsupportedError("the size in O() swings; give one that does not")
        if not sp.Tuple(claim, truth, bound or 0).has(self.x):  # as at the edge of a range
            is_small = self.compare(truth - claim, bound or claim) < (order == "O")
            return Verdict("holds" if is_small else "fails", ("Both sides are constant.",), True)
        options = {"remainder": bound, "samples": None, "sizes": None, "at": None}
        given = [g for g in self.given if g.free_symbols <= sp.Tuple(claim, truth).free_symbols]
        return verdict_on(
            read_problem(
                claim, truth, self.x, self.point, self.side, order=order, given=given, **options
            )
        )
