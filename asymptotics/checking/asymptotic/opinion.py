"""What values of the truth say of the series' evidence."""

from dataclasses import replace

import sympy as sp

from asymptotics.checking.asymptotic.claim import Claim, ClaimTerm
from asymptotics.checking.asymptotic.evidence import Evidence, Status
from asymptotics.checking.asymptotic.numeric_checker import NumericChecker
from asymptotics.checking.asymptotic.problem import Problem
from asymptotics.errors import UnsupportedError
from asymptotics.expansion.verification import RemainderEstimate, confirmed
from asymptotics.series.conditions import Conditions
from asymptotics.symbolic.sampling import Sample


def second_opinion(
    problem: Problem, written: Claim, series: Evidence, sample: Sample
) -> tuple[Status | None, str]:
    """The numbers' status at one sample, and its evidence; None if there are no numbers."""
    here = replace(problem, stated=written.written, remainder=written.remainder, noise=0)
    here = here.at_sample(sample)
    claim, error = here.claim(Conditions()), series.error
    try:
        values = here.values()
    except UnsupportedError as obstacle:
        return None, f"none: {obstacle}."
    if not claim.terms and not claim.remainder:
        return None, "none, as the claim vanishes."
    measured = NumericChecker(values, problem.limit.shown, False).check(claim)
    following = claim.term(error.expr.subs(sample)) if error else None
    if following is not None and following.constant == 0:
        following = None
    if measured.status == series.status and _agree(measured, following, claim):
        return measured.status, measured.text
    if measured.status == "fails":
        return "undecided", measured.text
    # A slip may be too small for the fit to see, and a scale too strange for it to follow.
    log_size = following.log_size if following else claim.log_bound
    next_term = following.expr if following else sp.S.Zero
    is_slow = claim.sizes.in_powers(sp.expand_mul(log_size)) < 0 or log_size.has(
        sp.log(sp.log(claim.n))
    )
    estimate = RemainderEstimate(claim.expr, next_term, claim.log_first, log_size)
    if (held := confirmed(estimate, values, is_slow)).status is None:
        return None, f"none, so the series is not verified: {held.evidence}"
    return series.status if held.status == "holds" else "undecided", held.evidence


def _agree(measured: Evidence, derived: ClaimTerm | None, claim: Claim) -> bool:
    """Whether a measured error is the derived one, where both are known."""
    if measured.status == "holds" or measured.error is None or derived is None:
        return True
    if claim.sizes.compare(measured.error.log_size, derived.log_size):
        return False
    pairs = [
        (measured.error.constant.subs(claim.n, n), derived.constant.subs(claim.n, n))
        for n in (101, 102, 103)
    ]
    gap, size = max(abs((a - b).evalf(30)) for a, b in pairs), max(abs(b.evalf()) for _, b in pairs)
    return bool(gap <= size * 10 ** (2 - min(measured.digits, 12)))
