"""What goes with a verdict: the truth's own expansion, and a picture of the claim."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from asymptotics.checking.asymptotic.problem import Problem
from asymptotics.errors import AsymptoticsError, UnsupportedError
from asymptotics.expansion.comparison import Comparison, parameter_values, plainest_sample
from asymptotics.expansion.expand import derived
from asymptotics.expansion.expansion import Expansion
from asymptotics.series.conditions import Conditions
from asymptotics.series.truncation import written_size
from asymptotics.symbolic.budget import budgeted
from asymptotics.symbolic.sampling import meets


@budgeted()
def expansion_of(problem: Problem) -> Expansion:
    """The truth's expansion, to as many terms as the claim has."""
    truth, limit = problem.truth, problem.limit
    if not isinstance(truth, sp.Expr):
        raise UnsupportedError("the truth is a function, and no formula")
    count = max(len(problem.claim(Conditions.within(problem.domain, problem.parameters)).terms), 1)
    return Expansion(
        limit.outward(truth), limit, count, lambda k: derived(truth, limit.n, k), False
    )


def illustration(
    problem: Problem, mended: sp.Expr | None, conditions: Sequence[Any], at: Any, upright: bool
) -> Any:
    """The residual as printed and as mended, in units of the first term."""
    from asymptotics.report.comparison import picture

    truth, limit = problem.truth, problem.limit
    if not isinstance(truth, sp.Expr):
        raise UnsupportedError("only a truth that is a formula can be drawn")
    given = parameter_values(problem.formulas, limit, at)
    examples = Conditions.within(problem.domain, problem.parameters).examples
    relations = [limit.inward(c) for c in conditions]
    sample = plainest_sample(
        [example | given for example in examples],
        given or (examples[0] if problem.domain.points else {}),
        lambda values: meets(values, relations),
    )
    claim = problem.at_sample(sample).claim(Conditions())
    sums = [claim.expr] if mended is None else [claim.expr, limit.inward(mended).subs(sample)]
    first = claim.sizes.of(sums[-1]).log_size if sums[-1] != 0 else claim.log_bound
    comparison, series = Comparison.at(limit, truth, written_size(first), sums, sample), None
    with suppress(AsymptoticsError):
        longest = expansion_of(problem.at_sample(sample)).longest({})
        series = (
            Comparison.at(limit, truth, comparison.unit, longest.sums, sample)
            if longest.sums
            else None
        )
    return picture(comparison, ["as printed", "as mended"][: len(sums)], series, upright)
