"""The first terms of a formula as a person would count them, with the size of what is left."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from asymptotics.series.scale import Cancelled, Context, InsufficientOrder, Scale, Size, solve
from asymptotics.series.series import Block, Series, Term
from asymptotics.symbolic.auxiliary import wright_omega
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.constants import multiplied_out
from asymptotics.symbolic.deciding import is_zero


class Written(NamedTuple):
    """coefficient · exp(log_size), in the variable. The coefficient holds logs and oscillations."""

    coefficient: sp.Expr
    log_size: sp.Expr
    log_envelope: sp.Expr  # the size with that of the coefficient

    @property
    def expr(self) -> sp.Expr:
        return self.coefficient * written_size(self.log_size)

    def times(self, log_size: sp.Expr) -> "Written":
        return Written(self.coefficient, self.log_size + log_size, self.log_envelope + log_size)


@dataclass(frozen=True)
class Truncation:
    """Σ terms + O(exp(log_remainder)), which is None if the sum is exact."""

    terms: tuple[Written, ...]
    log_remainder: sp.Expr | None
    series: Series
    sources: dict[
        Term, "Truncation | None"
    ]  # the series' terms, with those of an opened coefficient
    following: sp.Expr | None = None  # the next term, if it is known

    @property
    def remainder(self) -> sp.Expr:
        return sp.S.Zero if self.log_remainder is None else written_size(self.log_remainder)


@lru_cache(maxsize=4096, typed=True)
def written_size(log_size: sp.Expr) -> sp.Expr:
    """exp(log_size), with exp(c log x) written x^c."""
    factors = []
    for term in sp.Add.make_args(multiplied_out(log_size)):
        logs = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.log)]
        if len(logs) == 1:
            power = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if factor != logs[0]))
            factors.append(logs[0].args[0] ** power)
        else:
            factors.append(sp.exp(term.replace(sp.exp, written_size)))
    return sp.Mul(*factors)


def _is_finished(coefficient: sp.Expr, scale: Scale) -> bool:
    """Whether a coefficient is a finite sum of powers of log N, log log N and so on."""

    def is_logarithm(base: sp.Expr) -> bool:
        return base == scale.slow or (isinstance(base, sp.log) and is_logarithm(base.args[0]))

    if not coefficient.has(scale.slow):
        return True
    terms = sp.Add.make_args(sp.expand(coefficient, log=False, power_base=False))
    powers = (f.as_base_exp() for t in terms for f in sp.Mul.make_args(t) if f.has(scale.slow))
    return not scale.is_mrv and all(is_logarithm(b) and not p.has(scale.slow) for b, p in powers)


def truncate(expr: sp.Expr, context: Context, x: sp.Symbol, count: int) -> Truncation:
    """`count` terms, or fewer if the formula has no more or they cannot be found.

    All terms with one power of N count as one. But a coefficient that is no finite sum of
    logarithms is opened, and then its own terms count.
    """
    best: list[Truncation] = []

    def job(scale: Scale) -> Truncation:
        series, terms, sources = (
            scale.expand(expr),
            list[Written](),
            dict[Term, Truncation | None](),
        )

        def ended(log_remainder: sp.Expr | None, following: sp.Expr | None = None) -> Truncation:
            return Truncation(tuple(terms), log_remainder, series, dict(sources), following)

        try:
            for (source, inner), term, is_bound in _opened(series, count + 1):
                if is_bound or len(terms) == count:
                    return ended(term.log_envelope, None if is_bound else term.expr)
                terms.append(term)
                sources[source] = inner
        except InsufficientOrder:
            if is_zero(expr - sp.Add(*(term.expr for term in terms))):
                return ended(None)
            if terms and (bound := _log_bound(series, terms[-1])) is not None:
                best.append(ended(bound))
            # A bare remainder beyond exact terms is a method's last word; no depth moves it.
            is_stuck = len(best) > 1 and best[-1].log_remainder == best[-2].log_remainder
            if is_stuck and not scale.is_mrv and not any(b.terms for b in _inexact(series)):
                return best[-1]
            # An integral's or a sum's terms are expensive, and twice as many have given nothing.
            is_dry = len(best) > 1 and len(best[-1].terms) == len(best[-2].terms)
            if is_dry and any(isinstance(note.part, NESTING) for note in scale.notes):
                return best[-1]
            raise
        return ended(None)

    try:
        return solve(job, context, x, count + 2)
    except Cancelled:
        if not best:
            raise
        return max(reversed(best), key=lambda found: len(found.terms))


def _inexact(series: Series) -> Iterator[Block]:
    return (series.blocks[size.growth] for size in series.remainder().sizes())


def _opened(series: Series, count: int) -> Iterator[tuple[Any, Written, bool]]:
    """The terms in order, each with its source, and whether it is only a bound on the rest."""
    scale = series.scale
    for source in series.terms():
        coefficient, size = source
        log_size = scale.in_x(scale.log_of(size))
        # Beside exp(N/W(N)), a series in 1/log N for the rest would be no gain.
        if size.growth.has(wright_omega) or _is_finished(coefficient, scale):
            slower = scale.of_coefficient(coefficient).log_size
            count -= 1
            whole = Written(scale.in_x(coefficient), 0, scale.in_x(slower))
            yield (source, None), whole.times(log_size), False
            continue
        inner = truncate(coefficient, scale.context, scale.slow, max(count, 1))
        count -= len(inner.terms)
        for term in inner.terms:
            scale.require_slow(term.log_size)
            yield (source, inner), Written(*map(scale.in_x, term)).times(log_size), False
        if inner.log_remainder is not None:
            yield (
                (source, inner),
                Written(sp.S.One, 0, scale.in_x(inner.log_remainder)).times(log_size),
                True,
            )


def _log_bound(series: Series, last: Written) -> sp.Expr | None:
    """The size of a series' remainder, with room for the slow factors that its O may hide."""
    scale, sizes = series.scale, series.remainder().sizes()
    if len(sizes) != 1 or scale.is_mrv:
        return None
    bound = scale.in_x(scale.log_of(sizes[0]))
    gap = sp.expand_mul((last.log_size - bound) / sp.log(scale.x))
    return bound if gap.has(scale.x) else bound + sp.Min(gap / 2, 1) * sp.log(scale.x)


def first_terms(series: Series, count: int) -> tuple[list[sp.Expr], sp.Expr]:
    """For display: up to `count` terms with their coefficients unopened, and the next size."""
    scale, terms = series.scale, list[sp.Expr]()

    def written(size: Size) -> sp.Expr:
        return written_size(scale.context.in_n(scale.log_of(size)))

    try:
        for coefficient, size in series.terms():
            if len(terms) == count:
                return terms, written(size)
            terms.append(scale.context.in_n(coefficient) * written(size))
    except InsufficientOrder:
        return terms, sp.Add(*map(written, series.remainder().sizes()))
    return terms, sp.S.Zero
