"""One formula of a source, as printed, with what it is held against."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal, InvalidOperation
from functools import lru_cache, partial
from typing import Any, Self

import mpmath as mp
import sympy as sp

from asymptotics.checking.check import Samples, claimed, is_function, sampled, with_floats
from asymptotics.checking.decide import decide
from asymptotics.checking.proposition import Proposition, Relation
from asymptotics.checking.verdict import Verdict, all_of
from asymptotics.checking.wording import where
from asymptotics.errors import InputError
from asymptotics.inputs import exact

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
    _decide: Callable[[Any], Verdict] = field(repr=False)

    def verdict(self, formula: Any = None) -> Verdict:
        """The verdict on the printed formula, or on another in its place."""
        return self._decide(self.printed if formula is None else formula)

    @classmethod
    def identity(
        cls, label: str, about: str, printed: Any, against: Any, *,
        correction: Any = None, samples: Samples = None, define: Definitions = None,
    ) -> Self:  # fmt: skip
        """printed = against, which is an expression or a function of the samples' names."""
        verdict = _pointwise(against, samples, define, "=")
        return cls("identity", label, about, printed, against, correction, verdict)

    @classmethod
    def inequality(
        cls, label: str, about: str, printed: Any, against: Any, *, lower: bool = False,
        correction: Any = None, samples: Samples = None, define: Definitions = None,
    ) -> Self:  # fmt: skip
        """printed ≥ against or, as a `lower` bound, printed ≤ against."""
        verdict = _pointwise(against, samples, define, "≥" if lower else "≤")
        kind = "lower bound" if lower else "upper bound"
        return cls(kind, label, about, printed, against, correction, verdict)

    @classmethod
    def expansion(
        cls, label: str, about: str, printed: Any, against: Any, N: sp.Symbol, *,
        remainder: Any = None, sizes: Sequence[int] | None = None, at: Any = None,
        correction: Any = None, samples: Samples = None, define: Definitions = None,
    ) -> Self:  # fmt: skip
        """against ~ printed, as in `check`. A function takes n, then the samples by name."""
        options = {"remainder": remainder, "sizes": sizes, "at": at}
        verdict = _asymptotic(against, N, samples, define, options, False)
        return cls("expansion", label, about, printed, against, correction, verdict)

    @classmethod
    def limit(
        cls, label: str, about: str, printed: Any, against: Any, N: sp.Symbol, *,
        sizes: Sequence[int] | None = None,
        correction: Any = None, samples: Samples = None, define: Definitions = None,
    ) -> Self:  # fmt: skip
        """against → printed as N → ∞."""
        verdict = _asymptotic(against, N, samples, define, {"sizes": sizes}, True)
        return cls("limit", label, about, printed, against, correction, verdict)

    @classmethod
    def number(
        cls, label: str, about: str, printed: Any, against: Any, *,
        correction: Any = None, tolerance: Any = None,
    ) -> Self:  # fmt: skip
        """A published figure is `against`, a number or a function of nothing, rounded as printed.

        Give the figure as text to keep its last zeros, or give an absolute `tolerance`.
        """
        verdict = partial(_number, against=_remembered(against), tolerance=tolerance)
        return cls("number", label, about, printed, against, correction, verdict)


def _remembered(against: Any) -> Any:
    """A function with a cache, so that a printed form and its correction share its values."""
    if not is_function(against):
        return against
    cached = lru_cache(maxsize=None)(lambda _, *args, **values: against(*args, **values))
    return lambda *args, **values: cached(mp.mp.prec, *args, **values)


def _side(name: str, value: Any, define: Definitions = None) -> Any:
    return value if is_function(value) else _defined(with_floats(name, value), define)


def _pointwise(
    against: Any, samples: Samples, define: Definitions, relation: Relation
) -> Callable[[Any], Verdict]:
    truth = _remembered(against)

    def verdict(formula: Any) -> Verdict:
        p = Proposition(
            relation, _side("against", truth, define), _side("printed", formula, define)
        )
        return decide(
            replace(p, domain=sampled(samples).stating(p.parameters), is_where_defined=True)
        )

    return verdict


def _number(printed: Any, against: Any, tolerance: Any) -> Verdict:
    if isinstance(printed, float) and tolerance is None:
        raise InputError(f'give the figure as text, "{printed}", since a float drops last zeros')
    try:
        figure = Decimal(str(printed).replace("−", "-"))
        unit = sp.Integer(10) ** int(figure.as_tuple().exponent)
    except (InvalidOperation, ValueError):
        raise InputError(f"a published figure must be a decimal; got {printed!r:.40}") from None
    allowed = unit / 2 if tolerance is None else sp.Rational(exact("tolerance", tolerance, 0))
    value = sp.Rational(*figure.as_integer_ratio())
    return decide(Proposition("≈", _side("against", against), value, remainder=allowed))


def _asymptotic(
    against: Any, n: sp.Symbol, samples: Samples, define: Definitions,
    options: dict[str, Any], is_limit: bool,
) -> Callable[[Any], Verdict]:  # fmt: skip
    truth = _remembered(against)

    def at(claim: sp.Expr, sample: dict[sp.Symbol, sp.Expr]) -> Verdict:
        if is_function(truth):
            true = partial(truth, **{symbol.name: value for symbol, value in sample.items()})
        else:
            true = _side("against", truth, define).subs(sample)
        given = {k: _defined(_defined(v, define), sample) for k, v in options.items()}
        p = claimed(claim.subs(sample), true, n, **given)
        verdict = decide(replace(p, relation="→") if is_limit else p)
        if not sample:
            return verdict
        return replace(verdict, grade="measured", evidence=(*verdict.evidence, where(sample)))

    def verdict(formula: Any) -> Verdict:
        claim = _side("printed", formula, define)
        if is_limit and claim.has(n):
            raise InputError(f"a limit cannot depend on {n}; use Step.expansion")
        return all_of(at(claim, dict(point)) for point in sampled(samples).points or [()])

    return verdict
