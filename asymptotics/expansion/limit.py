"""The limit that a variable tends to, and the change of variable that makes it +∞."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.inputs import choice
from asymptotics.printing.arranging import Towards
from asymptotics.printing.display import rounded
from asymptotics.printing.printer import show
from asymptotics.symbolic.auxiliary import wright_omega
from asymptotics.symbolic.degrees import OF_ANY_DEGREE, with_any_degrees
from asymptotics.symbolic.domain import Domain
from asymptotics.symbolic.expression import expression
from asymptotics.symbolic.functions import FUNCTIONS
from asymptotics.symbolic.implicit import Coefficient, Recurrence, Root
from asymptotics.symbolic.inert import Measured
from asymptotics.symbolic.integral import require_consistent_symbols


def _oscillates(root: Root) -> bool:
    calls = root.opened(root.variable).atoms(sp.Function)
    return any(call.func in FUNCTIONS and FUNCTIONS[call.func].phase for call in calls)


@dataclass(frozen=True)
class Limit:
    """`variable` → `point`, from the right if `side` is 1. All work is done in `n`, as n → +∞.

    `real` gives a real twin to each parameter that was declared without assumptions. `facts` are
    what the formulas need of n, as a sum up to n needs it to be an integer.
    """

    variable: sp.Symbol
    point: sp.Expr
    side: int
    real: tuple[tuple[sp.Symbol, sp.Symbol], ...]
    facts: tuple[str, ...] = ()

    @classmethod
    def of(cls, variable: Any, to: Any, direction: Any, *formulas: sp.Expr) -> "Limit":
        """From the user's arguments, for use on these formulas."""
        if not isinstance(variable, sp.Symbol):
            raise InputError(f"N must be a SymPy symbol; got {variable!r:.40}")
        point = expression("to", to)
        side = 1 if choice("dir", direction, ("+", "-")) == "+" else -1
        if point.has(variable) or point.is_extended_real is False:
            raise InputError(f"to must be oo, -oo or a real number free of {variable}; got {point}")
        given = sp.Tuple(point, *formulas)
        require_consistent_symbols(given, variable)
        plain = sorted(
            (s for s in given.free_symbols - {variable} if s.is_complex is None), key=str
        )
        real = tuple((s, sp.Symbol(s.name, real=True)) for s in plain)
        limit = cls(variable, point, -int(sp.sign(point)) if point.is_infinite else side, real)
        near = sp.S(limit.side) if point == 0 else point
        if (
            (variable.is_nonnegative and near.is_extended_negative)
            or (variable.is_nonpositive and near.is_extended_positive)
            or (variable.is_integer and point.is_finite)
        ):
            raise InputError(f"{limit} is not possible under the assumptions on {variable}")
        return limit._for_counts(given)

    def _for_counts(self, formulas: sp.Basic) -> "Limit":
        counts = [
            end for e in formulas.atoms(sp.Sum, sp.Product) for _, *ends in e.limits for end in ends
        ]
        counts += [e.args[-1] for e in formulas.atoms(Coefficient, Recurrence)]
        # SymPy writes P_n(-x) as (-1)^n P_n(x), which is true of an integer n alone.
        degrees = (e.args[0] for e in formulas.atoms(*OF_ANY_DEGREE))
        counts += [n for n in degrees if n.free_symbols and formulas.has(sp.S.NegativeOne**n)]
        # With an equation that oscillates and is free of N, N only counts the roots.
        for root in formulas.atoms(Root):
            if not sp.Tuple(*root.args[:-1]).has(self.variable) and root.args[-1].has(sp.pi):
                counts += [self.variable] if self.point is sp.oo and _oscillates(root) else []
        bound = {v for e in formulas.atoms(sp.Sum, sp.Product) for v in e.variables}
        integers = {s: sp.Dummy(integer=True) for s in sp.Tuple(*counts).free_symbols | bound}
        counts = [c for c in counts if c.has(self.variable) and self.variable not in bound]
        for facts in ((), ("integer",), ("even",))[: 2 if self.variable.is_odd else 3]:
            limit = replace(self, facts=facts)
            if all(c.xreplace(integers | {self.variable: limit.in_n}).is_integer for c in counts):
                return limit
        return replace(self, facts=("integer",)) if self.point is sp.oo else self

    def __str__(self) -> str:
        side = "" if self.point.is_infinite else "+" if self.side > 0 else "-"
        return f"{self.variable} -> {self.point}{side}"

    @cached_property
    def n(self) -> sp.Symbol:
        """The large variable, named after what it stands for so that messages read well."""
        name = self.variable.name
        if self.point is not sp.oo:
            name = f"({self._distance if self.point.is_infinite else 1 / self._distance})"
        facts = {f: True for f in ("integer", "even", "odd") if getattr(self.variable, f"is_{f}")}
        return sp.Symbol(name, positive=True, **(facts | dict.fromkeys(self.facts, True)))

    @property
    def _distance(self) -> sp.Expr:
        """The variable's distance from the point, or from 0 if the point is infinite."""
        if self.point.is_infinite:
            return -self.side * self.variable
        return self.side * (self.variable - self.point)

    @property
    def in_n(self) -> sp.Expr:
        return -self.side * self.n if self.point.is_infinite else self.point + self.side / self.n

    def n_at(self, value: sp.Expr) -> sp.Expr:
        distance = self._distance.subs(self.variable, value)
        return distance if self.point.is_infinite else 1 / distance

    def inward(self, expr: sp.Expr) -> sp.Expr:
        if self.variable in set().union(*(e.variables for e in expr.atoms(sp.Integral, sp.Sum))):
            raise InputError(f"{self.variable} is also the variable of an integral or a sum")
        expr = expr.replace(
            lambda e: isinstance(e, sp.Derivative) and not e.has(AppliedUndef), sp.Derivative.doit
        )
        if any(self.variable in d.variables for d in expr.atoms(sp.Derivative)):
            raise UnsupportedError(
                f"a derivative of an undefined function of {self.variable} is not covered"
            )
        real = dict(self.real)
        # Hermite's polynomial has its series far out as a parabolic cylinder function.
        far = (f for f in expr.atoms(sp.hermite) if f.args[1] == self.variable)
        steady = (f for f in far if self.point is sp.oo and not f.args[0].has(self.variable))
        expr = expr.xreplace({f: OF_ANY_DEGREE[sp.hermite](*f.args) for f in steady})
        expr = with_any_degrees(expr, expr.free_symbols - {self.variable})
        return expr.xreplace(real | {self.variable: self.in_n.xreplace(real)})

    def inward_domain(self, domain: Domain) -> Domain:
        """A domain of the parameters, in their real twins."""
        real = dict(self.real)
        return Domain(
            tuple(c._replace(expr=c.expr.xreplace(real)) for c in domain.constraints),
            frozenset(real.get(s, s) for s in domain.stated),
            tuple(tuple((real.get(s, s), v) for s, v in point) for point in domain.points),
        )

    @property
    def towards(self) -> Towards:
        return Towards(self.variable, self.point)

    def shown(self, expr: sp.Expr) -> str:
        """A formula in n, as text in the user's symbols."""
        return show(self.outward(expr), towards=self.towards)

    def outward(self, expr: Any) -> Any:
        """A formula in n, in the user's symbols: in powers and logarithms of the distance."""
        if isinstance(expr, sp.Rel):  # SymPy would work out a > 0 for a positive a
            return expr.func(*map(self.outward, expr.args), evaluate=False)
        if expr.has(wright_omega, Measured):
            expr = expr.replace(lambda e: isinstance(e, wright_omega), wright_omega.as_lambert_w)
            expr = expr.replace(lambda e: isinstance(e, Measured), lambda e: rounded(e.inside, 30))
        if self.point.is_finite:
            d = sp.Dummy(positive=True)
            expr = expr.xreplace({sp.log(self.n): -sp.log(d)}).xreplace({self.n: 1 / d})
            expr = expr.replace(lambda e: e.is_Pow and e.base == 1 / d, lambda e: d**-e.exp)
            return expr.xreplace({d: self._distance} | {new: old for old, new in self.real})
        same = {} if self.n == self._distance else {self.n: self._distance}
        return expr.xreplace(same | {new: old for old, new in self.real})
