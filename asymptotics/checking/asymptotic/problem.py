"""An asymptotic claim and its truth, written in a variable that tends to +∞."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef

from asymptotics.checking.asymptotic.claim import Claim
from asymptotics.checking.proposition import Proposition
from asymptotics.errors import InputError
from asymptotics.expansion.limit import Limit
from asymptotics.expansion.rounding import Rounded
from asymptotics.expansion.sizes import Sizes
from asymptotics.expansion.truth import Formula, Given, Values
from asymptotics.inputs import integer
from asymptotics.methods.catalogue import Catalogue
from asymptotics.series.conditions import Conditions
from asymptotics.series.expander import context_for
from asymptotics.symbolic.compile import to_mpf
from asymptotics.symbolic.domain import Domain
from asymptotics.symbolic.expression import expression
from asymptotics.symbolic.sampling import Sample


@dataclass(frozen=True)
class Problem:
    """`stated` + O(`remainder`) against `truth`, which is a formula or the user's function."""

    limit: Limit
    stated: sp.Expr
    remainder: sp.Expr | None
    truth: sp.Expr | Callable[[Any], Any]
    noise: float  # by which the truth's floats were rounded
    held: dict[sp.Symbol, sp.Expr]
    at: sp.Expr | None
    domain: Domain
    sizes: list[fmpq] | None
    order: str = ""  # as in Claim

    @property
    def formulas(self) -> sp.Tuple:
        truth = self.truth if isinstance(self.truth, sp.Expr) else 0
        return sp.Tuple(self.stated.xreplace(self.held), self.remainder or 0, truth)

    @property
    def parameters(self) -> set[sp.Symbol]:
        return self.domain.linked(self.formulas.free_symbols - {self.limit.n})

    @property
    def has_values(self) -> bool:
        return not self.formulas.has(AppliedUndef)

    def claim(self, conditions: Conditions) -> Claim:
        sizes = Sizes(context_for(self.limit.n, Catalogue(self.at), conditions))
        return Claim(self.stated, self.remainder, sizes, self.held, self.order)

    def at_sample(self, sample: Sample) -> "Problem":
        def put(e: Any) -> Any:
            return e.subs(sample) if isinstance(e, sp.Expr) else e

        fields = {name: put(getattr(self, name)) for name in ("stated", "remainder", "truth", "at")}
        held = {s: put(e) for s, e in self.held.items()}
        return replace(self, **fields, held=held, domain=Domain())

    def values(self) -> Values:
        n = self.limit.n
        if isinstance(self.truth, sp.Expr):
            return Values(Formula(self.truth, n, self.noise), n, self.sizes)

        def argument(size: fmpq) -> Any:
            x = self.limit.in_n.subs(n, sp.Rational(int(size.p), int(size.q)))
            return int(x) if x.is_Integer else to_mpf(x)

        return Values(Given(self.truth, argument), n, self.sizes)


def _holding(expr: sp.Expr, x: sp.Symbol, held_x: sp.Symbol) -> sp.Expr:
    """With `held_x` for x, but for terms that are polynomials in x.

    So as x → 1 a factor x² stays as it is, and does not count as the terms 1 + 2(x - 1) + ….
    """
    if expr.is_Add:
        return sp.Add(*(t if t.is_polynomial(x) else _holding(t, x, held_x) for t in expr.args))
    if expr == x or not expr.has(x):
        return expr.xreplace({x: held_x})
    return expr.func(*(_holding(arg, x, held_x) for arg in expr.args))


def problem_of(p: Proposition) -> Problem:
    """For the relation "O", "o" or "expansion", from one side."""
    true, x = Rounded.of(p.formulas[0]), p.approach.variable
    given = sp.Tuple(p.rhs, p.remainder or 0, true.exact, p.at or 0)
    limit, stated, held = Limit.of(x, p.approach.point, p.approach.side, given), p.rhs, {}
    if limit.point.is_finite and limit.point != 0:
        held_x = sp.Dummy(x.name, **x.assumptions0)
        stated, held = _holding(stated, x, held_x), {held_x: limit.inward(x)}
    stated = limit.inward(stated)
    if held:
        terms = sp.Add.make_args(stated)
        stated = sp.Add(
            *(t.expand() if t.is_rational_function(limit.n) and t.is_Pow else t for t in terms)
        )
    return Problem(
        limit,
        stated,
        p.remainder and limit.inward(p.remainder),
        p.lhs if p.has_function else limit.inward(true.exact),
        true.noise,
        held,
        p.at and limit.inward(p.at),
        limit.inward_domain(p.domain.on(p.parameters)),
        _sizes(p.sizes, limit),
        "" if p.relation == "expansion" else p.relation,
    )


def _sizes(sizes: Sequence[Any] | None, limit: Limit) -> list[fmpq] | None:
    if sizes is None:
        return None
    if limit.point is sp.oo:
        return sorted({fmpq(integer("each size", size, 2, 10**30)) for size in sizes})
    found = {limit.n_at(expression("each size", size)) for size in sizes}
    if not all(n.is_Rational and n > 1 for n in found):
        raise InputError(f"each size must be a rational step of less than 1 towards {limit}")
    return sorted(fmpq(n.p, n.q) for n in found)
