"""Checking an asymptotic claim: two independent witnesses, and one rule that weighs them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from asymptotics.checking.claim import Claim
from asymptotics.checking.finding import Checker, Finding, Status
from asymptotics.checking.mending import Slip, as_one, slips
from asymptotics.checking.numeric_checker import NumericChecker
from asymptotics.checking.problem import Problem, read_problem
from asymptotics.checking.series_checker import SeriesChecker
from asymptotics.checking.verdict import Verdict, where
from asymptotics.errors import Erratic, InputError, UnsupportedError
from asymptotics.expansion.rounding import readable
from asymptotics.expansion.verification import RemainderEstimate, confirmed
from asymptotics.printing.printer import show
from asymptotics.series.conditions import Conditions
from asymptotics.series.expander import ARITHMETIC
from asymptotics.series.truncation import written_size
from asymptotics.symbolic.deciding import is_zero
from asymptotics.symbolic.precision import exclusive
from asymptotics.symbolic.sampling import (
    Sample,
    extreme_parameters,
    meets,
    sample_parameters,
    telling_parameters,
)

_SAMPLES = 3
_CASES = 4  # of the parameters, where the order of terms depends on them
_ROUNDINGS = 16  # a float's error may be magnified this much


@exclusive()
def check(
    claim: Any,
    truth: Any,
    N: sp.Symbol,
    *,
    remainder: Any = None,
    samples: Sequence[Mapping[sp.Symbol, Any]] | None = None,
    sizes: Sequence[int] | None = None,
    at: Any = None,
    to: Any = sp.oo,
    dir: str = "+",
) -> Verdict:
    """Decide whether `claim` is the expansion of `truth` as N → `to`.

    `truth` is any SymPy expression, or a function from n to a number. The error must be smaller
    than the claim's last term and, if that is given, O(`remainder`). `samples` are parameter values
    to try, `sizes` are the only values of N to use, and `at` is as in `laplace`.

    >>> N = sp.Symbol("N", positive=True)
    >>> verdict = check(sp.log(N) + sp.EulerGamma - 1 / (2 * N), sp.harmonic(N), N)
    >>> verdict.status, verdict.wrong, verdict.right, verdict.cause
    ('fails', -1/(2*N), 1/(2*N), 'wrong sign')
    """
    options = {"remainder": remainder, "samples": samples, "sizes": sizes, "at": at}
    sides = "+-" if dir == "+-" else [dir]
    verdicts = [verdict_on(read_problem(claim, truth, N, to, side, **options)) for side in sides]
    return all_of(verdicts)


def weighed(series: Finding | None, numbers: Finding | None) -> Status:
    """The status that two witnesses give; neither overrules. None stands for no evidence."""
    statuses = {finding.status for finding in (series, numbers) if finding is not None}
    return statuses.pop() if len(statuses) == 1 else "undecided"


def all_of(verdicts: Sequence[Verdict]) -> Verdict:
    """One verdict for a claim that must hold in each of several cases."""
    for status in ("fails", "undecided"):
        if found := [verdict for verdict in verdicts if verdict.status == status]:
            return found[0]
    return replace(
        verdicts[0],
        evidence=tuple(dict.fromkeys(line for v in verdicts for line in v.evidence)),
        proved=all(v.proved for v in verdicts),
        conditions=tuple(dict.fromkeys(c for v in verdicts for c in v.conditions)),
    )


@dataclass(frozen=True)
class _Account:
    """What one witness found: of `claim`, its slips in order, and of the claim once mended."""

    claim: Claim
    finding: Finding
    slips: list[Slip]
    after: Finding

    @classmethod
    def of(cls, claim: Claim, checker: Checker, noise: float) -> "_Account":
        """A slip that is no more than the rounding of a float is mended in silence."""
        account = cls(claim, finding := checker.check(claim), [], finding)
        for slip, after in slips(claim, checker, finding):
            if not account.slips and noise and _is_rounding(slip, _ROUNDINGS * noise):
                account = cls(slip.mended, replace(after, digits=0), [], after)
            else:
                account = replace(account, slips=[*account.slips, slip], after=after)
        return account


def _is_rounding(slip: Slip, noise: float) -> bool:
    if slip.wrong == 0 or slip.right == 0:
        return False
    # A rounded rate or power moves the logarithm of a term, in proportion to that logarithm.
    wrong, right = (slip.mended.term(e) for e in (slip.wrong, slip.right))
    size = dict.fromkeys(sp.Tuple(wrong.leading, right.leading).free_symbols, 1000)
    gaps = (
        right.constant / wrong.constant - 1,
        (right.log_size - wrong.log_size) / (1 + abs(wrong.log_size)),
    )
    return all(abs(gap.xreplace(size).evalf(20, maxn=200)) <= noise for gap in gaps)


def verdict_on(problem: Problem) -> Verdict:
    kept = problem if isinstance(problem.truth, sp.Expr) else None  # a function may not pickle
    return replace(_verdict(problem), towards=problem.limit.towards, problem=kept)


def _verdict(problem: Problem) -> Verdict:
    try:
        cases = list(_cases(problem))
    except UnsupportedError as error:
        verdict = _unproved(problem, f"Series: none could be derived: {error}.")
        if verdict and isinstance(error, Erratic):
            cause = "a wave in the truth may cause spikes between the sizes that were tried"
            return Verdict("undecided", verdict.evidence, cause=cause)
        return verdict
    if problem.samples:  # the user's own values must all be right
        return replace(verdict := all_of(cases), proved=verdict.proved and len(cases) == 1)
    return next((verdict for verdict in cases if verdict), cases[0])


def _cases(problem: Problem) -> Iterator[Verdict]:
    """A verdict by the series for each case of the parameters, until the claim holds in one."""
    if not isinstance(problem.truth, sp.Expr):
        raise UnsupportedError("the truth is a function")
    examples = problem.samples or problem.allowed(Conditions(problem.parameters).examples)
    if not examples:
        raise InputError("no values of the parameters were found that meet the conditions")
    for case in range(len(examples) if problem.samples else _CASES):
        conditions = Conditions()
        conditions.examples = examples
        for given in problem.given:
            conditions.require_positive(given)
        checker = SeriesChecker(problem.truth, problem.limit.shown)
        try:
            claim = problem.claim(conditions)
            account = _Account.of(claim, checker, max(claim.rounded.noise, problem.noise))
        except (UnsupportedError, InputError):
            if case and not problem.samples:
                return
            raise
        for term in claim.terms:
            conditions.require_finite(term.constant)
        yield (verdict := _confirmed(problem, account, checker, conditions))
        examples = [e for e in examples if e not in conditions.examples]
        if not examples or (verdict and not problem.samples):
            return


def _confirmed(
    problem: Problem, series: _Account, checker: SeriesChecker, conditions: Conditions
) -> Verdict:
    """The series' verdict, as far as the numbers bear it out."""
    methods = ", ".join(name for name in checker.methods if name != ARITHMETIC) or ARITHMETIC
    evidence, statuses = [f"Series, by {methods}: {series.finding.evidence}."], set()
    relations = conditions.relations(problem.parameters)
    examples = [e for e in conditions.examples if meets(e, relations)]
    if series.finding.status == "fails" and series.finding.error and problem.has_values:
        wrong = series.finding.error.constant
        others = [] if problem.samples or relations else telling_parameters(wrong)
        others = [{s: other[s] for s in other.keys() & problem.parameters} for other in others]
        examples += [examples[0] | other for other in others if other]
        examples = [e for e in examples if not is_zero(wrong.subs(e))]
        if not examples:
            raise UnsupportedError(f"its first wrong term has the factor {wrong}, which is 0 here")
    for sample in examples[: None if problem.samples else 2] if problem.has_values else [None]:
        numbers, text = _second_opinion(problem, series, sample)
        statuses.add(weighed(series.finding, numbers))
        evidence.append(f"Numbers: {text}" + (f" {where(sample)}" if sample else ""))
    if statuses - {series.finding.status}:
        return Verdict("undecided", tuple(evidence), cause="the numbers do not confirm the series")
    proved = bool(series.finding.digits) and not checker.is_rounded
    verdict = _worded(problem, series, tuple(evidence), proved)
    return replace(verdict, conditions=tuple(map(problem.limit.outward, relations)))


def _second_opinion(
    problem: Problem, series: _Account, sample: Sample | None
) -> tuple[Finding | None, str]:
    """The numbers' finding at one sample; None if there are no numbers."""
    if sample is None:
        return None, "none, as a function is undefined."
    here = replace(problem, stated=series.claim.written, noise=0)
    here = replace(here, remainder=series.claim.remainder).at_sample(sample)
    claim, error = here.claim(Conditions()), series.finding.error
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
    if measured.status == series.finding.status and _agree(measured, following, claim):
        return measured, measured.evidence
    if measured.status == "fails":
        return replace(measured, status="undecided"), measured.evidence
    # A slip may be too small for the fit to see, and a scale too strange for it to follow.
    log_size = following.log_size if following else claim.log_bound
    estimate = RemainderEstimate(
        claim.expr, following.expr if following else sp.S.Zero, claim.log_first, log_size
    )
    is_slow = claim.sizes.in_powers(sp.expand_mul(log_size)) < 0 or log_size.has(
        sp.log(sp.log(claim.n))
    )
    held = confirmed(estimate, values, is_slow)
    if not held.status:
        return None, f"none, so the series is not verified: {held.evidence}"
    status = series.finding.status if held.status == "holds" else "undecided"
    return Finding(status, held.evidence, None, 1), held.evidence


def _agree(measured: Finding, derived: Any, claim: Claim) -> bool:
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


def _unproved(problem: Problem, why: str) -> Verdict:
    """The verdict at samples of the parameters, where no series serves them all."""
    if not problem.has_values:
        return Verdict("undecided", (why, "Numbers: none, as a function is undefined."))
    if not problem.parameters:
        return _by_numbers(problem, why)

    def at(sample: Sample) -> Verdict:
        verdict = _verdict(problem.at_sample(sample))
        fixed = tuple(problem.limit.outward(sp.Eq(s, v, evaluate=False)) for s, v in sample.items())
        evidence = tuple(f"{line} {where(sample)}" for line in verdict.evidence if line != why)
        return replace(verdict, evidence=(why, *evidence), conditions=() if verdict else fixed)

    verdicts, usual = [], sample_parameters(problem.parameters, _SAMPLES)
    if problem.given:
        short = sample_parameters(problem.parameters, 4 * _SAMPLES)
        usual = problem.allowed([*short, *Conditions(problem.parameters).examples])
    for sample in problem.samples or usual[:_SAMPLES]:
        verdicts.append(at(sample))
        if verdicts[-1].status == "fails":
            return verdicts[-1]
    extremes = extreme_parameters(problem.parameters)
    for sample in () if problem.samples else problem.allowed(extremes):
        try:
            if (extreme := at(sample)).status == "fails":
                return extreme
        except InputError:  # the truth is not defined there
            continue
    verdict, names = all_of(verdicts), ", ".join(sorted(map(str, problem.parameters)))
    # The bound and the next term of one sample would pass for those of all.
    cause = f"the error is as small as it says; not proved: {names} only sampled"
    return replace(verdict, proved=False, cause=cause, following=None) if verdict else verdict


def _by_numbers(problem: Problem, why: str) -> Verdict:
    try:
        values = problem.values()
        checker = NumericChecker(values, problem.limit.shown, True)
        account = _Account.of(problem.claim(Conditions()), checker, 0)
    except UnsupportedError as error:
        return Verdict("undecided", (why, f"Numbers: none: {error}."), cause=str(error))
    if isinstance(values.error, InputError) and not values.has_any:
        raise values.error
    evidence = (why, f"Numbers: {account.finding.evidence}")
    if account.finding.status == "undecided":
        return Verdict("undecided", evidence, cause=account.finding.evidence.rstrip("."))
    return _worded(problem, account, evidence, False)


def _worded(
    problem: Problem, account: _Account, evidence: tuple[str, ...], proved: bool
) -> Verdict:
    claim = account.claim

    def out(e: sp.Expr) -> sp.Expr:
        return problem.limit.outward(readable(e)).xreplace(
            dict.fromkeys(claim.held, problem.limit.variable)
        )

    bound = show(out(written_size(claim.log_bound)), towards=problem.limit.towards)
    error = f"{'o' if claim.is_strict else 'O'}({bound})"
    if account.finding.status == "holds":
        names = ", ".join(sorted(map(show, problem.parameters)))
        how = f"proved for all {names}" if names else "proved term by term"
        cause = f"the error is {error}; {how if proved else 'measured, not proved'}"
        following = account.finding.error
        return Verdict(
            "holds", evidence, proved, cause=cause, following=following and out(following.expr)
        )
    if not account.slips:
        return Verdict("fails", evidence, proved, cause=f"the error is not {error}")
    slip, is_mended = as_one(account.slips), account.after.status == "holds"
    cause = slip.cause + ", as measured" * (
        account.finding.digits < float("inf") and account.finding.digits > 0
    )
    mended = out(account.slips[-1].mended.written) if is_mended else None
    following = out(account.after.error.expr) if is_mended and account.after.error else None
    return Verdict(
        "fails", evidence, proved, out(slip.wrong), out(slip.right), cause, mended, (), following
    )
