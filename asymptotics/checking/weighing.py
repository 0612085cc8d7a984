"""Two independent checkers of an asymptotic claim, and one rule that weighs their evidence."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp

from asymptotics.checking.asymptotic.claim import Claim
from asymptotics.checking.asymptotic.evidence import Checker, Evidence
from asymptotics.checking.asymptotic.mending import Slip, as_one, is_rounding, slips
from asymptotics.checking.asymptotic.numeric_checker import NumericChecker
from asymptotics.checking.asymptotic.opinion import second_opinion
from asymptotics.checking.asymptotic.problem import Problem
from asymptotics.checking.asymptotic.series_checker import SeriesChecker
from asymptotics.checking.asymptotic.telling import probes, what_numbers_miss
from asymptotics.checking.verdict import Verdict, all_of
from asymptotics.checking.wording import where
from asymptotics.errors import Erratic, InputError, UnsupportedError
from asymptotics.expansion.rounding import readable
from asymptotics.printing.printer import show
from asymptotics.series.conditions import Conditions
from asymptotics.series.expander import ARITHMETIC
from asymptotics.series.truncation import written_size
from asymptotics.symbolic.branches import breakpoint_formulas
from asymptotics.symbolic.deciding import is_zero
from asymptotics.symbolic.domain import Constraint, assumed_of
from asymptotics.symbolic.sampling import Sample, meets

_SAMPLES = 3
_CASES = 4  # of the parameters, where the order of terms depends on them
_ROUNDINGS = 16  # a float's error may be magnified this much
_DOUBLE = 2.0**-49  # the error of a few operations on floats


@dataclass(frozen=True)
class _Account:
    """What one checker found: of `claim`, its slips in order, and of the claim once mended."""

    claim: Claim
    evidence: Evidence
    slips: list[Slip]
    after: Evidence

    @classmethod
    def of(cls, claim: Claim, checker: Checker, noise: float) -> "_Account":
        """A slip that is no more than the rounding of a float is mended in silence."""
        account = cls(claim, evidence := checker.check(claim), [], evidence)
        for slip, after in slips(claim, checker, evidence):
            if not account.slips and noise and is_rounding(slip, _ROUNDINGS * noise):
                account = cls(slip.mended, replace(after, digits=0), [], after)
            else:
                account = replace(account, slips=[*account.slips, slip], after=after)
        return account


def verdict_on(problem: Problem) -> Verdict:
    """The verdict in the interior of the domain, under the conditions that the derivation needs."""
    kept = problem if isinstance(problem.truth, sp.Expr) else None  # a function may not pickle
    return replace(_verdict(problem), problem=kept)


def _verdict(problem: Problem) -> Verdict:
    try:
        cases = list(_cases(problem))
    except UnsupportedError as error:
        why = f"Series: none could be derived: {error}."
        if not problem.has_values:
            return Verdict("undecided", (why, "Numbers: none, as a function is undefined."))
        if problem.parameters:
            return _at_samples(problem, why)
        return _by_numbers(problem, why, isinstance(error, Erratic))
    if problem.domain.points:  # the user's own values must all be right
        return all_of(cases).at_most("derived" if len(cases) == 1 else "measured")
    return next((verdict for verdict in cases if verdict), cases[0])


def _cases(problem: Problem) -> Iterator[Verdict]:
    """A verdict by the series for each case of the parameters, until the claim holds in one."""
    if not isinstance(problem.truth, sp.Expr):
        raise UnsupportedError("the truth is a function")
    domain = problem.domain
    examples = Conditions.within(domain, problem.parameters).examples
    for case in range(len(examples) if domain.points else _CASES):
        conditions = Conditions.within(domain, problem.parameters, examples)
        checker = SeriesChecker(problem.truth, problem.limit.shown)
        try:
            claim = problem.claim(conditions)
            account = _Account.of(claim, checker, max(claim.rounded.noise, problem.noise))
        except (UnsupportedError, InputError):
            if case and not domain.points:
                return
            raise
        claim.require_meaning(conditions)
        yield (verdict := _confirmed(problem, account, checker, conditions))
        examples = [e for e in examples if e not in conditions.examples]
        is_owed = (
            verdict.status == "fails"
            and sp.Tuple(*verdict.conditions).free_symbols <= domain.stated
        )
        if not examples or ((verdict or is_owed) and not domain.points):
            return


def _where_it_shows(problem: Problem, wrong: sp.Expr, conditions: Conditions) -> list[Sample]:
    """Parameters at which the coefficient of the first wrong term is not 0."""
    examples, domain = conditions.examples, conditions.domain
    found = [
        e for e in examples[: None if problem.domain.points else 8] if not is_zero(wrong.subs(e))
    ]
    if not found and not problem.domain.points:
        others = [
            *examples,
            *domain.samples(examples[0], 1, wrong),
            *domain.across(wrong, examples[0])[0],
        ]
        found = [e for e in others if problem.domain.contains(e) and not is_zero(wrong.subs(e))]
    if not found:
        raise UnsupportedError(f"its first wrong term has the factor {wrong}, which is 0 here")
    return found


def _confirmed(
    problem: Problem, series: _Account, checker: SeriesChecker, conditions: Conditions
) -> Verdict:
    """The series' verdict, as far as the numbers bear it out. Neither overrules the other."""
    methods = ", ".join(name for name in checker.methods if name != ARITHMETIC) or ARITHMETIC
    evidence, status = [f"Series, by {methods}: {series.evidence.text}."], series.evidence.status
    relations = conditions.relations(problem.parameters)
    examples = [e for e in conditions.examples if meets(e, relations)]
    if status == "fails" and series.evidence.error and problem.has_values:
        shown = _where_it_shows(problem, series.evidence.error.constant, conditions)
        examples = [e for e in shown if meets(e, relations)]
    if not problem.has_values:
        evidence.append("Numbers: none, as a function is undefined.")
    for sample in examples[: None if problem.domain.points else 2] if problem.has_values else ():
        opinion, text = second_opinion(problem, series.claim, series.evidence, sample)
        evidence.append(f"Numbers: {text}" + (f" {where(sample)}" if sample else ""))
        if opinion not in (None, status):
            return Verdict(
                "undecided", tuple(evidence), cause="the numbers do not confirm the series"
            )
    is_exact = bool(series.evidence.digits) and not checker.is_rounded
    needed = (r for r in relations if not problem.domain.implies(Constraint.of(r)))
    verdict = _worded(problem, series, tuple(evidence), is_exact)
    return replace(verdict, conditions=tuple(map(problem.limit.outward, needed)))


def _transitions(problem: Problem) -> sp.Tuple:
    """A formula in the parameters that has a kink wherever the limit may change its branch."""
    sizes = problem.claim(Conditions.within(problem.domain, problem.parameters)).sizes
    edges = (sizes.of(g).constant for g in breakpoint_formulas(problem.formulas))
    return sp.Tuple(*(sp.Abs(g, evaluate=False) for g in edges if not g.has(problem.limit.n)))


def _at_samples(problem: Problem, why: str) -> Verdict:
    """The verdict at samples of the parameters, where no series serves them all."""

    def at(sample: Sample) -> Verdict:
        verdict = _verdict(problem.at_sample(sample))
        evidence = (why, *(f"{line} {where(sample)}" for line in verdict.evidence if line != why))
        if verdict.status != "fails":
            return replace(verdict, evidence=evidence)
        point = {problem.limit.outward(s): value for s, value in sample.items()}
        fixed = tuple(sp.Eq(s, value, evaluate=False) for s, value in point.items())
        return replace(verdict, evidence=evidence, conditions=fixed, counterexample=point)

    domain, is_telling = problem.domain, True
    rows = domain.samples(problem.parameters, _SAMPLES)
    usual, others = (rows, []) if domain.points else (rows[:_SAMPLES], rows[_SAMPLES:])
    if not (verdict := all_of(map(at, usual))) and (verdict.status == "fails" or not others):
        return verdict
    if not domain.points:
        try:
            beside, is_telling = domain.across(_transitions(problem), rows[0])
        except UnsupportedError:
            beside, is_telling = [], False
        others = [*beside, *others]
    for sample in others:
        try:
            if (extreme := at(sample)).status == "fails":
                return extreme
        except InputError as error:  # the truth is not defined there
            if sample.keys() <= domain.stated:
                verdict = verdict.doubted(f"{error}. {where(sample)}")
    if not verdict:
        return verdict
    names = ", ".join(sorted(map(show, problem.parameters)))
    if not is_telling:
        return verdict.doubted(f"it holds at samples of {names}, but may branch between them")
    # The bound and the next term of one sample would pass for those of all.
    cause = f"the error is as small as it says; not proved: {names} only sampled"
    return replace(verdict, grade="measured", cause=cause, following=None)


def _by_numbers(problem: Problem, why: str, is_erratic: bool) -> Verdict:
    blind_spot = what_numbers_miss(problem, is_erratic)
    try:
        values = problem.values()
        checker = NumericChecker(values, problem.limit.shown, True, bool(blind_spot))
        account = _Account.of(problem.claim(Conditions()), checker, 0)
    except UnsupportedError as error:
        return Verdict("undecided", (why, f"Numbers: none: {error}."), cause=str(error))
    if isinstance(values.error, InputError) and not values.has_any:
        raise values.error
    evidence = (why, f"Numbers: {account.evidence.text}")
    if account.evidence.status == "undecided":
        for sizes, cause in probes(problem) if problem.sizes is None else ():
            there = replace(problem, sizes=sizes).values()
            checker = NumericChecker(there, problem.limit.shown, True, only_refutes=True)
            if (found := checker.check(account.claim)).status == "fails":
                return Verdict("fails", (why, f"Numbers: {found.text}"), cause=cause)
        return Verdict("undecided", evidence, cause=blind_spot or account.evidence.text.rstrip("."))
    is_a_function = not isinstance(problem.truth, sp.Expr)
    if is_a_function and account.slips and is_rounding(account.slips[0], _ROUNDINGS * _DOUBLE):
        cause = "it is off by no more than a float inside the function would make it"
        return Verdict("undecided", evidence, cause=cause)
    return _worded(problem, account, evidence, False)


def _for_all(problem: Problem) -> str:
    """The parameters, each with the sign that its symbol assumes unless a condition says more."""
    shown = []
    for s in sorted(problem.parameters, key=str):
        signs = [] if s in problem.domain.symbols else assumed_of(s)
        shown.append(show(signs[0].relation if signs else s))
    return ", ".join(shown)


def _worded(
    problem: Problem, account: _Account, evidence: tuple[str, ...], is_exact: bool
) -> Verdict:
    claim = account.claim

    def out(e: sp.Expr) -> sp.Expr:
        return problem.limit.outward(readable(e)).xreplace(
            dict.fromkeys(claim.held, problem.limit.variable)
        )

    verdict = Verdict(account.evidence.status, evidence, "derived" if is_exact else "measured")
    bound = show(out(written_size(claim.log_bound)), towards=problem.limit.towards)
    error = f"{'o' if claim.is_strict else 'O'}({bound})"
    if verdict:
        how = f"proved for all {names}" if (names := _for_all(problem)) else "proved term by term"
        cause = f"the error is {error}; {how if is_exact else 'measured, not proved'}"
        following = account.evidence.error
        return replace(verdict, cause=cause, following=following and out(following.expr))
    if not account.slips:
        return replace(verdict, cause=f"the error is not {error}")
    slip, is_mended = as_one(account.slips), account.after.status == "holds"
    is_measured = 0 < account.evidence.digits < float("inf")
    return replace(
        verdict,
        wrong=out(slip.wrong),
        right=out(slip.right),
        cause=f"{slip.cause}, as measured" if is_measured else slip.cause,
        mended=out(account.slips[-1].mended.written) if is_mended else None,
        following=out(account.after.error.expr) if is_mended and account.after.error else None,
    )
