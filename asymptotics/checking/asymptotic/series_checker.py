"""The first checker: the derived series of truth - claim."""

from collections.abc import Callable

import sympy as sp

from asymptotics.checking.asymptotic.claim import Claim, ClaimTerm
from asymptotics.checking.asymptotic.evidence import Evidence
from asymptotics.errors import UnsupportedError
from asymptotics.expansion.rounding import Rounded, readable
from asymptotics.series.scale import InsufficientOrder, Scale, solve
from asymptotics.series.truncation import written_size
from asymptotics.symbolic.deciding import is_zero, tidy
from asymptotics.symbolic.inert import Constant


class SeriesChecker:
    """Judges a claim by the truth's series. It raises UnsupportedError where there is none."""

    def __init__(self, truth: sp.Expr, show: Callable[[sp.Expr], str]) -> None:
        self.truth, self.show = truth, show
        self.methods: dict[str, None] = {}
        self.is_rounded = False  # whether a coefficient had no closed form

    def check(self, claim: Claim) -> Evidence:
        error = self._first(claim, claim.expr, claim.log_bound)
        if error is None or claim.allows(error.log_size):
            following = f"; the next is {self.show(readable(error.expr))}" if error else ""
            return Evidence("holds", f"every term agrees{following}", error)
        agreeing = sum(claim.sizes.compare(t.log_size, error.log_size) > 0 for t in claim.terms)
        text = {0: "the first term differs", 1: "the first term agrees; the next differs"}
        return Evidence(
            "fails", text.get(agreeing, f"{agreeing} terms agree; the next differs"), error
        )

    def first_term(self, claim: Claim, without: sp.Expr, like: ClaimTerm) -> ClaimTerm | None:
        below = like.log_size - 3 * sp.log(claim.n) if without != 0 else None
        return self._first(claim, Rounded.of(without.xreplace(claim.held)).exact, below)

    def _first(self, claim: Claim, without: sp.Expr, log_bound: sp.Expr | None) -> ClaimTerm | None:
        """The first term of the difference; None if there is none down to the bound."""

        def job(scale: Scale) -> ClaimTerm | None:
            series = scale.expand(self.truth)
            self.methods |= dict.fromkeys(note.method for note in scale.notes)
            self.is_rounded |= scale.ring.is_rounded
            self.is_rounded |= any(g.has(Constant) for g in scale.ring.generators)
            series -= scale.expand(without)
            try:
                first = next(series.terms(), None)
            except InsufficientOrder:
                # A remainder hides slow factors, so it must be a full power below the bound.
                sizes = (scale.in_x(scale.log_of(size)) for size in series.remainder().sizes())
                is_below = claim.sizes.is_a_power_below
                if log_bound is not None and all(is_below(size, log_bound) for size in sizes):
                    return None
                if scale.depth > depth and is_zero(self.truth - without):
                    return None
                raise
            if first is None:
                return None
            constant, slower, _ = scale.of_coefficient(first.coefficient)
            scale.require_slow(slower)
            log_size = scale.in_x(scale.log_of(first.size) + slower)
            scale.conditions.require_finite(constant)
            constant = tidy(constant)
            return ClaimTerm(constant * written_size(log_size), constant, log_size)

        depth = len(claim.terms) + len(claim.inner_terms) + 2
        if self.truth.has(sp.Piecewise) and not self.truth.has(claim.n):
            raise UnsupportedError("the truth depends on its parameters by cases")
        return solve(job, claim.sizes.context, claim.n, depth)
