"""The arguments of `check`, read once and written in a variable that tends to +∞."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef

from asymptotics.checking.claim import Claim, split_order
from asymptotics.errors import InputError
from asymptotics.expansion.limit import Limit
from asymptotics.expansion.rounding import Rounded
from asymptotics.expansion.sizes import Sizes
from asymptotics.expansion.truth import Formula, Given, Values
from asymptotics.inputs import integer
from asymptotics.methods.catalogue import Catalogue
from asymptotics.series.conditions import Conditions
from asymptotics.series.expander import context_for
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.compile import to_mpf
from asymptotics.symbolic.expression import expression
from asymptotics.symbolic.sampling import Sample, moved_within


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
    samples: list[Sample] | None
    sizes: list[fmpq] | None
    order: str = ""  # as in Claim
    given: tuple[sp.Expr, ...] = ()  # formulas in the parameters that are known to be positive

    @property
    def formulas(self) -> sp.Tuple:
        truth = self.truth if isinstance(self.truth, sp.Expr) else 0
        return sp.Tuple(self.stated.xreplace(self.held), self.remainder or 0, truth)

    @property
    def parameters(self) -> set[sp.Symbol]:
        return set(self.formulas.free_symbols) - {self.limit.n}

    @property
    def has_values(self) -> bool:
        return not self.formulas.has(AppliedUndef)

    def claim(self, conditions: Conditions) -> Claim:
        sizes = Sizes(context_for(self.limit.n, Catalogue(self.at), conditions))
        return Claim(self.stated, self.remainder, sizes, self.held, self.order)

    def allowed(self, samples: list[Sample]) -> list[Sample]:
        """The samples that meet the given conditions, and then others spread over their ranges."""
        samples = [*samples, *moved_within(samples, self.given)]
        return [s for s in samples if not any(g.subs(s).is_nonpositive for g in self.given)]

    def at_sample(self, sample: Sample) -> "Problem":
        def put(e: Any) -> Any:
            return e.subs(sample) if isinstance(e, sp.Expr) else e

        fields = {name: put(getattr(self, name)) for name in ("stated", "remainder", "truth", "at")}
        return replace(self, **fields, held={s: put(e) for s, e in self.held.items()}, samples=None)

    def values(self) -> Values:
        n = self.limit.n
        if isinstance(self.truth, sp.Expr):
            return Values(Formula(self.truth, n, self.noise), n, self.sizes)

        def argument(size: fmpq) -> Any:
            x = self.limit.in_n.subs(n, sp.Rational(int(size.p), int(size.q)))
            return int(x) if x.is_Integer else to_mpf(x)

        return Values(Given(self.truth, argument), n, self.sizes)


def _with_floats(name: str, value: Any) -> sp.Expr:
    """The argument as a checked formula, whose floats are not made exact."""
    expr = expression(name, value)
    return sp.sympify(value, strict=True) if isinstance(value, sp.Expr | float) else expr


def _holding(expr: sp.Expr, x: sp.Symbol, whole_x: sp.Symbol) -> sp.Expr:
    """With `whole_x` for x, but for terms that are polynomials in x.

    So as x → 1 a factor x² stays whole, and does not count as the terms 1 + 2(x - 1) + ….
    """
    if expr.is_Add:
        return sp.Add(*(t if t.is_polynomial(x) else _holding(t, x, whole_x) for t in expr.args))
    if expr == x or not expr.has(x):
        return expr.xreplace({x: whole_x})
    return expr.func(*(_holding(arg, x, whole_x) for arg in expr.args))


def read_problem(claim: Any, truth: Any, N: Any, to: Any, side: Any, **options: Any) -> Problem:
    is_function = callable(truth) and not isinstance(truth, sp.Expr)
    written = _with_floats("claim", claim)
    stated, remainder = split_order(written)
    if options["remainder"] is not None:
        if remainder is not None:
            raise InputError("give the remainder once: as O() in the claim, or as remainder=")
        written = expression("remainder", options["remainder"])
        remainder = split_order(written)[1] or written
    true = Rounded.of(sp.S.Zero if is_function else _with_floats("truth", truth))
    at = None if options["at"] is None else expression("at", options["at"])
    given = sp.Tuple(stated, remainder or 0, true.exact, at or 0)
    limit = Limit.of(N, to, side, given)
    for order in written.atoms(sp.Order):
        if order.point != (limit.point,):
            raise InputError(
                f"the O() must be at the limit: write O({order.expr}, ({N}, {limit.point}))"
            )
    if not is_function and not given.has(N):
        raise InputError(f"neither the claim nor the truth depends on {N}")
    if stated.has(*NESTING, sp.oo, -sp.oo, sp.zoo):
        raise InputError("the claim must be a finite formula; an integral or a sum is the truth")
    if true.exact.has(sp.Order, sp.zoo):
        raise InputError("the truth must be a finite formula, with no O() in it")
    held = {}
    if limit.point.is_finite and limit.point != 0:
        whole_x = sp.Dummy(N.name, **N.assumptions0)
        stated, held = _holding(stated, N, whole_x), {whole_x: limit.inward(N)}
    stated = limit.inward(stated)
    if held:
        stated = sp.Add(
            *(
                t.expand() if t.is_rational_function(limit.n) and t.is_Pow else t
                for t in sp.Add.make_args(stated)
            )
        )
    problem = Problem(
        limit,
        stated,
        remainder and limit.inward(remainder),
        truth if is_function else limit.inward(true.exact),
        true.noise,
        held,
        at and limit.inward(at),
        _samples(options["samples"], limit),
        _sizes(options["sizes"], limit),
        options.get("order", ""),
        tuple(map(limit.inward, options.get("given", ()))),
    )
    names = ", ".join(sorted(map(str, problem.parameters)))
    if is_function and names:
        raise InputError(f"the truth is a function of {N} alone, so substitute for {names}")
    if any(problem.parameters - set(sample) for sample in problem.samples or ()):
        raise InputError(f"each sample needs a value for {names}")
    return problem


def exact_samples(samples: Any) -> list[Sample]:
    if not all(
        isinstance(sample, Mapping) and all(isinstance(s, sp.Symbol) for s in sample)
        for sample in samples or ()
    ):
        raise InputError("samples must be a list of dicts with symbols as keys, as [{a: 0.3}]")
    return [{s: expression(str(s), v) for s, v in sample.items()} for sample in samples or ()]


def _samples(samples: Any, limit: Limit) -> list[Sample] | None:
    real = dict(limit.real)
    return [{real.get(s, s): v for s, v in row.items()} for row in exact_samples(samples)] or None


def _sizes(sizes: Sequence[Any] | None, limit: Limit) -> list[fmpq] | None:
    if sizes is None:
        return None
    if limit.point is sp.oo:
        return sorted({fmpq(integer("each size", size, 2, 10**30)) for size in sizes})
    found = {limit.n_at(expression("each size", size)) for size in sizes}
    if not all(n.is_Rational and n > 1 for n in found):
        raise InputError(f"each size must be a rational step of less than 1 towards {limit}")
    return sorted(fmpq(n.p, n.q) for n in found)
