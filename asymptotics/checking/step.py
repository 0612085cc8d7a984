"""One formula of a source, as printed, with what it is held against."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any, Self

import mpmath as mp
import sympy as sp

from asymptotics.checking.check import all_of, check
from asymptotics.checking.pointwise import compare, compare_published
from asymptotics.checking.problem import exact_samples
from asymptotics.checking.verdict import Verdict, where
from asymptotics.errors import InputError
from asymptotics.expansion.limit import Limit
from asymptotics.methods.catalogue import Catalogue
from asymptotics.series.conditions import Conditions
from asymptotics.series.expander import context_for
from asymptotics.series.scale import leading_term

Samples = Sequence[Mapping[sp.Symbol, Any]] | None
Definitions = Mapping[sp.Symbol, Any] | None


def _defined(expr: Any, define: Definitions) -> Any:
    """With each defined symbol written out. A definition may use the others."""
    if not isinstance(expr, sp.Basic) or not define:
        return expr
    for _ in range(len(define) + 1):
        expr, before = expr.xreplace(dict(define)), expr
        if expr == before:
            return expr
    raise InputError("the definitions are circular")


@dataclass(frozen=True)
class Step:
    """One formula of a derivation file, with what it is held against.

    Make one with `identity`, `expansion`, `limit`, `inequality` or `number`.

    Each takes the equation's `label`, a few words `about` it, the formula as `printed`, and what it
    is held `against`. A step known to be wrong carries its `correction`. `define` gives symbols
    that stand for longer formulas, and `samples` the values of the parameters to try.

    >>> x = sp.Symbol("x")
    >>> step = Step.identity("(1)", "double angle", sp.sin(x) * sp.cos(x), sp.sin(2 * x))
    >>> step.verdict().status, step.verdict(2 * step.printed).status
    ('fails', 'holds')
    """

    kind: str
    label: str
    about: str
    printed: Any
    against: Any = field(repr=False)
    correction: Any
    _judge: Callable[[Any], Verdict] = field(repr=False)

    def verdict(self, formula: Any = None) -> Verdict:
        """The verdict on the printed formula, or on another in its place."""
        return self._judge(self.printed if formula is None else formula)

    @classmethod
    def identity(
        cls, label: str, about: str, printed: Any, against: Any, *,
        correction: Any = None, samples: Samples = None, define: Definitions = None,
    ) -> Self:  # fmt: skip
        """printed = against, which is an expression or a function of the samples' names."""
        judge = _pointwise(against, samples, define, 0)
        return cls("identity", label, about, printed, against, correction, judge)

    @classmethod
    def inequality(
        cls, label: str, about: str, printed: Any, against: Any, *, lower: bool = False,
        correction: Any = None, samples: Samples = None, define: Definitions = None,
    ) -> Self:  # fmt: skip
        """printed ≥ against or, as a `lower` bound, printed ≤ against."""
        judge = _pointwise(against, samples, define, -1 if lower else 1)
        kind = "lower bound" if lower else "upper bound"
        return cls(kind, label, about, printed, against, correction, judge)

    @classmethod
    def expansion(
        cls, label: str, about: str, printed: Any, against: Any, N: sp.Symbol, *,
        remainder: Any = None, sizes: Sequence[int] | None = None, at: Any = None,
        correction: Any = None, samples: Samples = None, define: Definitions = None,
    ) -> Self:  # fmt: skip
        """against ~ printed, as in `check`. A function takes n, then the samples by name."""
        options = {"remainder": remainder, "sizes": sizes, "at": at}
        judge = _asymptotic(against, N, samples, define, options, False)
        return cls("expansion", label, about, printed, against, correction, judge)

    @classmethod
    def limit(
        cls, label: str, about: str, printed: Any, against: Any, N: sp.Symbol, *,
        sizes: Sequence[int] | None = None,
        correction: Any = None, samples: Samples = None, define: Definitions = None,
    ) -> Self:  # fmt: skip
        """against → printed as N → ∞."""
        judge = _asymptotic(against, N, samples, define, {"sizes": sizes}, True)
        return cls("limit", label, about, printed, against, correction, judge)

    @classmethod
    def number(
        cls, label: str, about: str, printed: Any, against: Any, *,
        correction: Any = None, tolerance: Any = None,
    ) -> Self:  # fmt: skip
        """A published figure is `against`, a number or a function of nothing, rounded as printed.

        Give the figure as text to keep its last zeros, or give an absolute `tolerance`.
        """
        judge = partial(compare_published, against=_remembered(against), tolerance=tolerance)
        return cls("number", label, about, printed, against, correction, judge)


def _is_function(against: Any) -> bool:
    return callable(against) and not isinstance(against, sp.Basic)


def _remembered(against: Any) -> Any:
    """A function with a cache, so that a printed form and its correction share its values."""
    if not _is_function(against):
        return against
    cached = lru_cache(maxsize=None)(lambda _, *args, **values: against(*args, **values))
    return lambda *args, **values: cached(mp.mp.prec, *args, **values)


def _pointwise(
    against: Any, samples: Samples, define: Definitions, side: int
) -> Callable[[Any], Verdict]:
    truth = _remembered(against)
    return lambda formula: compare(
        _defined(formula, define), _defined(truth, define), exact_samples(samples), side
    )


def _asymptotic(
    against: Any, n: sp.Symbol, samples: Samples, define: Definitions,
    options: dict[str, Any], is_limit: bool,
) -> Callable[[Any], Verdict]:  # fmt: skip
    truth = _remembered(against)

    def judge(formula: Any) -> Verdict:
        claim = sp.sympify(_defined(formula, define), strict=True)
        if is_limit and claim.has(n):
            raise InputError(f"a limit cannot depend on {n}; use Step.expansion")
        shift = int(is_limit and claim == 0)  # `check` measures the error against the claim
        verdicts = []
        for sample in exact_samples(samples) or [{}]:
            if _is_function(truth):
                values = {symbol.name: value for symbol, value in sample.items()}
                true: Any = lambda size, values=values: truth(size, **values) + shift  # noqa: E731
            else:
                true = _defined(truth, define).subs(sample) + shift
            given = {k: _defined(_defined(v, define), sample) for k, v in options.items()}
            verdict = check(claim.subs(sample) + shift, true, n, **given)
            if shift and verdict.status == "fails":
                verdict = _unshifted(verdict, n)
            if sample:
                verdict = replace(
                    verdict, proved=False, evidence=(*verdict.evidence, where(sample))
                )
            verdicts.append(verdict)
            if verdict.status == "fails":
                return verdict
        return all_of(verdicts)

    return judge


def _unshifted(verdict: Verdict, n: sp.Symbol) -> Verdict:
    """The verdict on a limit of 0, from the verdict on 1 against the truth plus 1."""
    if verdict.right is None:
        return verdict
    limit = Limit.of(n, sp.oo, "+", verdict.right)
    context = context_for(
        limit.n, Catalogue(), Conditions(limit.inward(verdict.right).free_symbols)
    )
    trend = leading_term(context, limit.inward(verdict.right), limit.n).trend
    right = verdict.right * int(trend >= 0) - int(verdict.wrong == 1 and trend <= 0)
    cause = "the limit is not 0"
    return replace(verdict, wrong=sp.S.Zero, right=right, cause=cause, mended=right, following=None)
