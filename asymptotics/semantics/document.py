"""`check_document`: a finding for each statement, with no alarm that rests on a guess."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Literal

import sympy as sp

from asymptotics.errors import AsymptoticsError, InputError
from asymptotics.semantics.collecting import Task
from asymptotics.semantics.limits import falling, only_grows
from asymptotics.semantics.outcome import StatementVerdict
from asymptotics.semantics.reading import Reading
from asymptotics.semantics.setting import Choice
from asymptotics.semantics.statement import Trial, require_readable, tried, unused
from asymptotics.syntax.alphabet import GREEK
from asymptotics.syntax.source import Source

_BEYOND_DOUBT = r"[JYKHB]_.*|E_1|[ψγΦζΓei]"
_RIVALS = 3  # other limits that are tried before a statement fails


@dataclass(frozen=True, repr=False)
class DocumentFinding:
    """`line` is that of the relation sign, and `text` the statement as it was typed.

    `reason` says why it has its `status`. A statement that was skipped has no `verdict`.
    """

    file: str
    line: int
    status: Literal["holds", "fails", "undecided", "skipped"]
    reason: str
    text: str
    verdict: StatementVerdict | None = None

    def __repr__(self) -> str:
        return f"{self.file}:{self.line}: {self.status}: {self.reason}"


def _is_firm(task: Task, reading: Reading, choice: Choice) -> bool:
    """Whether the text leaves no doubt about the limit."""
    if choice.source == "nearby":
        is_alone = len(reading.formulas.free_symbols) == 1 and only_grows(reading, choice.name)
        return (task.is_firm or (is_alone and choice.point is sp.oo)) and falling(
            reading, choice
        ) >= 0
    return choice.source == "stated"


def _limit_guess(choice: Choice) -> str:
    why = {"nearby": "from the text nearby", "terms": "from the way that the terms fall"}
    return f"{choice.text()}, {why.get(choice.source, 'as no limit is stated')}"


def _of_names(task: Task, reading: Reading, trial: Trial) -> Iterator[str]:
    """The doubtful meanings of names. One is borne out if the claim is nearly right by it."""
    verdict, judgement, formulas = trial.verdict, trial.judgement, reading.formulas
    is_borne_out = judgement.is_near and (verdict.term or 1) > 1
    for name, meaning in trial.names.items():
        is_usual = (
            re.fullmatch(_BEYOND_DOUBT, name) and GREEK.get(name[0], name[0]) not in task.doubts
        )
        if not (judgement.is_near if is_usual else is_borne_out):
            yield f"{name} is {meaning}"
    if formulas.has(sp.log) and "log" in task.doubts and not is_borne_out:
        yield "log is the natural logarithm"
    if (
        isinstance(formulas[0], sp.Add | sp.gamma)
        and formulas.count(sp.gamma) == 1
        and not judgement.is_near
    ):
        yield from ["Γ is the gamma function"] * bool(formulas[-1].is_algebraic_expr())
    for key in sorted({key for record in reading.records for key in record.used}):
        is_stale = key in task.stale and not (judgement.is_near and key.endswith(("_", "(")))
        if is_stale or (key in task.doubts and key.endswith(("_", "("))):
            yield f"{key.rstrip('_(')} is as it was defined before"


def _doubts(task: Task, reading: Reading, trial: Trial, is_limit_sure: bool) -> Iterator[str]:
    """The guesses on which a failure may rest."""
    verdict, judgement, found = trial.verdict, trial.judgement, trial.judgement.found
    assert verdict.choice is not None
    is_plain = found is not None and not (found.bound or found.has_dots)
    is_loose = is_plain and reading.statement.signs[reading.has_label + verdict.link].kind in "≈≃"
    if not is_limit_sure and found is not None:
        is_natural = verdict.choice.source != "default" or only_grows(reading, verdict.choice.name)
        is_natural &= not (is_plain and found.claim.is_number)  # kR ∼ 1 is an order of magnitude
        if not (is_natural or (judgement.is_near and not is_loose)):
            yield _limit_guess(verdict.choice)
    yield from _of_names(task, reading, trial)
    if is_loose and (judgement.is_rounded or any(decimals for _, decimals in reading.marked)):
        yield "≈ is meant as ∼, although it has decimals"
    if is_loose and any("logarithms" in remark for remark in judgement.remarks):
        yield "≈ is meant as ∼, although it is true of the logarithms"
    yield from [f"it is asserted, despite the words '{task.hedge}'"] * bool(task.hedge)
    yield from (f"{clause} does not matter" for clause in unused(reading, verdict.choice))
    free = {s.name for s in reading.formulas.free_symbols} - {verdict.choice.name}
    tied = free & (task.context.distant | task.doubts)
    yield from (f"{name} is free, and not as it was given before" for name in sorted(tied))
    link = reading.members[verdict.link : verdict.link + 2]
    left, right = (sp.S(e).free_symbols for e in ((found.truth, found.claim) if found else link))
    lone = sorted({s.name for s in left ^ right} & free) if left & right or not found else []
    yield from (f"{name} is free, though it stands on one side alone" for name in lone)


def _within_custom(reading: Reading, choice: Choice) -> Trial:
    """The trial; if it fails, again under the text's earlier conditions or positive parameters."""
    trial, context = tried(reading, choice), reading.context
    symbols = {s for s in reading.formulas.free_symbols if s.name != choice.name}
    if trial.verdict.status != "fails" or not (symbols or context.lasting):
        return trial
    positive = tuple(
        Source.plain(f"{s.name} > 0") for s in sorted(symbols, key=str) if s.is_negative is None
    )
    for more in filter(None, (context.lasting, positive)):
        with suppress(AsymptoticsError):
            narrower = replace(context, conditions=(*context.conditions, *more))
            if (other := tried(replace(reading, context=narrower), choice)).verdict:
                guesses = tuple(clause.typed for clause in more)
                return other._replace(verdict=replace(other.verdict, guesses=guesses))
    return trial


def _judged(task: Task) -> tuple[StatementVerdict, InputError | None]:
    assert task.statement is not None
    reading = Reading(task.statement, task.context)
    first, *others = require_readable(reading)
    is_sure, obstacle = _is_firm(task, reading, first), None
    trials: list[tuple[Choice, Trial]] = []
    # Where the terms rise, an O() would cover them all, and the statement would say nothing.
    rivals = (choice for choice in others if not is_sure and falling(reading, choice) >= 0)
    for choice in chain([first], islice(rivals, _RIVALS)):
        try:
            trials.append((choice, trial := _within_custom(reading, choice)))
        except InputError as error:
            obstacle = obstacle or error
            continue
        if trial.verdict or trial.judgement.found is None:
            break
    if not trials or (obstacle and not trials[-1][1].verdict and trials[0][0] != first):
        raise obstacle or InputError("there is nothing to check")
    choice, trial = trials[-1] if trials[-1][1].verdict else trials[0]
    if not trial.verdict and not trial.judgement.is_near and first.source == "default":
        choice, trial = next((pair for pair in trials if pair[1].judgement.is_near), trials[0])
    verdict, found = trial.verdict, trial.judgement.found
    guesses = [*verdict.guesses, *[_limit_guess(choice)] * (not is_sure)]
    rare = [name for name in trial.names if not re.fullmatch(_BEYOND_DOUBT, name)]
    if verdict and rare and found and found.claim == 0:
        raise InputError(f"{rare[0]} is never defined")  # a bound alone does not confirm a guess
    if verdict and choice != first and first.source == "nearby":
        cause = f"it holds as {choice.text()}, but not as {first.text()}, which is said nearby"
        verdict = replace(verdict, status="undecided", cause=cause, following=None)
    if verdict.status == "fails" and (doubts := list(_doubts(task, reading, trial, is_sure))):
        cause = f"it fails only on a guess ({'; '.join(doubts)}), and then {verdict.summary}"
        verdict = replace(verdict, status="undecided", cause=cause, conditions=())
        verdict, guesses = replace(verdict, wrong=None, right=None), [*guesses, *doubts]
    return replace(verdict, guesses=tuple(dict.fromkeys(guesses))), trial.obstacle


def skipped_finding(task: Task) -> DocumentFinding:
    links = task.statement.asymptotic_links if task.statement else [0]
    return DocumentFinding(*task.places[links[0]], "skipped", task.reason or "", task.text)


def finding(task: Task) -> DocumentFinding:
    """The finding on one statement. An error in it does not stop the others."""
    skipped = skipped_finding(task)
    if task.reason is not None or task.statement is None:
        return skipped
    try:
        verdict, obstacle = _judged(task)
    except InputError as error:
        return replace(skipped, reason=getattr(error, "cause", str(error)))
    except AsymptoticsError as error:
        return replace(skipped, status="undecided", reason=str(error))
    except Exception as error:
        return replace(
            skipped, status="undecided", reason=f"the checker broke down: {error!r:.200}"
        )
    if verdict and obstacle is not None:
        cause = getattr(obstacle, "cause", str(obstacle))
        return replace(skipped, reason=f"{cause}; the other links hold")
    link = verdict.link + Reading(task.statement, task.context).has_label
    place = task.places[link] if not verdict else (skipped.file, skipped.line)
    guessed = (
        f" (guessed: {'; '.join(verdict.guesses)})"
        if verdict.guesses and verdict.status != "undecided"
        else ""
    )
    return DocumentFinding(*place, verdict.status, verdict.summary + guessed, task.text, verdict)
