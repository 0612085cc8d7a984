"""The verdict on the links of a chain. Each link's meaning is fixed first; a rival or a doubt can
then only make the verdict undecided."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from asymptotics.checking.decide import decide
from asymptotics.checking.statement import limit_of
from asymptotics.checking.verdict import Verdict, all_of, undecided
from asymptotics.errors import AccuracyError, InputError, UnsupportedError
from asymptotics.printing.printer import show
from asymptotics.semantics import decimals, phases
from asymptotics.semantics.customs import customary_value
from asymptotics.semantics.doubts import (
    BEYOND_DOUBT,
    doubts,
    has_context,
    limit_guess,
    standard_names,
)
from asymptotics.semantics.interpretation import (
    Interpretation,
    is_firm,
)
from asymptotics.semantics.obligations import obligations
from asymptotics.semantics.reading import Reading
from asymptotics.semantics.rivals import interpretations
from asymptotics.symbolic.omitted import without_omissions
from asymptotics.symbolic.sampling import Sample


def _failure(first: Interpretation, verdict: Verdict, rivals: Iterator[Interpretation]) -> Verdict:
    if first.is_stronger:
        return verdict.doubted("it is no equation, and a one-sided O() is not covered")
    if guesses := tuple(dict.fromkeys(doubts(first, verdict))):
        cause = f"it fails only on a guess ({'; '.join(guesses)}), and then {_plain(verdict)}"
        return replace(verdict.doubted(cause), guesses=guesses)
    for rival in rivals:
        with suppress(InputError):
            if rival.proposition != first.proposition and decide(rival.proposition):
                if not rival.is_an_excuse:
                    return verdict.doubted(
                        f"it holds {rival.words}, but as it was read, {_plain(verdict)}"
                    )
                verdict = verdict.noting(f"It is true {rival.words}.")
    return verdict


def _plain(verdict: Verdict) -> str:
    """The summary, without the number of the link."""
    return (
        verdict.summary.split("): ", 1)[-1]
        if verdict.summary.startswith("link ")
        else verdict.summary
    )


def _success(first: Interpretation, verdict: Verdict) -> Verdict:
    p, around = first.proposition, first.reading.surroundings
    rare = (name for name in standard_names(first) if not BEYOND_DOUBT.fullmatch(name))
    is_a_bound = not p.is_exact and (p.relation in "≪≫ω" or without_omissions(p.rhs) == 0)
    for name in rare if is_a_bound or p.relation in "<≤>≥≠" else ():
        if name[0] in around.discussed:  # a bound alone does not confirm a guess
            raise InputError(f"{name} is never defined")
    used = {key for i in first.members for key in first.reading.records[i].used}
    for name in sorted(used & around.stale & around.distant) if p.is_exact else ():
        return verdict.doubted(f"it holds only on a guess ({name} is as it was defined before)")
    for c, value in verdict.constants.items():
        usual = customary_value(c.name)
        if usual is not None and value != usual and value.has(usual):
            return verdict.doubted(
                f"{show(c)} would be {show(value)}, but often stands for {show(usual)}"
            )
    for further, words in obligations(first):
        if not (there := decide(further)):
            how = "not" if there.status == "fails" else "it is not decided"
            return verdict.doubted(f"it holds as {show(limit_of(p.approach))}, but {how} {words}")
    return verdict


def _in_the_authors_phases(found: Interpretation, verdict: Verdict) -> Verdict:
    written = found.reading.records[found.members[1]].phases
    if not written or verdict.wrong is None or verdict.right is None:
        return verdict
    wrong, right = (phases.as_written(term, written) for term in (verdict.wrong, verdict.right))
    mended = verdict.correction and replace(
        verdict.correction, rhs=phases.as_written(verdict.correction.rhs, written)
    )
    return replace(verdict, wrong=wrong, right=right, correction=mended)


def _guesses(found: Interpretation) -> Iterator[str]:
    choice = found.choice if found.proposition.limit else None
    is_worth_saying = choice and (has_context(found) or choice.origin == "nearby")
    if choice and is_worth_saying and not is_firm(found.reading, choice):
        yield limit_guess(choice)


def verdict_on_link(reading: Reading, link: int, known: Sample) -> Verdict:
    """`known` are the constants that earlier links gave. An unreadable link raises InputError."""
    meanings = interpretations(reading, link)
    try:
        first = next(meanings)
    except (UnsupportedError, AccuracyError) as error:
        return replace(undecided(error), reading=reading.shown, link=link)
    p = first.proposition
    given = {
        s: value for c, value in known.items() for s in p.formulas.free_symbols if s.name == c.name
    }
    verdict = decide(p.subs(given) or p if given else p)
    written = {decimals.value_of(text): decimals.as_written(text) for text in first.marks.values()}
    remarks = [f"'{clause.typed}' is taken for a remark." for clause in reading.chain.remarks]
    verdict = replace(
        _in_the_authors_phases(first, verdict).noting(*first.remarks, *remarks),
        reading=first.reading.shown,
        link=link,
        decimals={exact: shown for exact, shown in written.items() if exact.q > 4},
    )
    if first.unused and verdict.status != "undecided":
        clauses = " and ".join(f"'{clause}'" for clause in first.unused)
        outcome = "it holds" if verdict else _plain(verdict)
        return verdict.doubted(f"{clauses} is not understood; without that, {outcome}")
    if verdict.status == "fails":
        verdict = _failure(first, verdict, meanings)
    elif verdict:
        verdict = _success(first, verdict)
    return replace(verdict, guesses=tuple(dict.fromkeys((*_guesses(first), *verdict.guesses))))


def verdict_on_links(reading: Reading, links: Iterable[int]) -> tuple[Verdict, InputError | None]:
    """The first failure, or else the weakest verdict; and why some link could not be read."""
    found, obstacle, known, links = list[Verdict](), None, dict[sp.Symbol, sp.Expr](), list(links)
    for link in range(max(links, default=-1) + 1):
        # An earlier link matters only if it may give the value of a constant.
        names = [getattr(member, "free_symbols", set[sp.Symbol]()) for member in reading.members]
        if link not in links and not (names[link + 1] - names[link]) & names[links[-1] + 1]:
            continue
        try:
            verdict = verdict_on_link(reading, link, known)
        except InputError as error:
            obstacle = obstacle or (error if link in links else None)
            continue
        known |= verdict.constants
        found += [verdict] if link in links else []
        if found and found[-1].status == "fails":
            return replace(found[-1], constants=known), obstacle
    if not found:
        raise obstacle or InputError("it only defines a name")
    # The last asymptotic link speaks for a chain that holds.
    asymptotic = [v for v in found if v.proposition and not v.proposition.is_exact]
    ordered = [*(asymptotic or found)[-1:], *found] if all(found) else found
    return replace(all_of(ordered), constants=known), obstacle
