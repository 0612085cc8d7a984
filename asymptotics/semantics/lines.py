"""Sorting a line's clauses into relations, limits, conditions and remarks."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from asymptotics.errors import InputError
from asymptotics.semantics.chains import QUALIFYING, WrittenChain, chain_of
from asymptotics.semantics.clauses import (
    BOX,
    LISTING,
    NAME,
    NOTE,
    approaches,
    clauses,
    is_remark,
    letters,
    name_of,
    signs_in,
)
from asymptotics.semantics.formulas.assumptions import assumption
from asymptotics.semantics.hypotheses import Condition, hypothesis
from asymptotics.syntax.commands import NEWLINE
from asymptotics.syntax.macros import source_of
from asymptotics.syntax.source import ReadingError, Source

_SUPPOSING = re.compile(r"\b(?:as|for|when\w*|where|with|if|provided|uniformly|at|si|pour|wenn)\b")
_JUSTIFYING = re.compile(r"\b(?:by|since|using|from|see|cf)\b|^\(.*\)$|^[A-Z]\w")


def _is_a_condition(
    chain: WrittenChain, before: str, after: str, main: WrittenChain | None
) -> bool:
    """Whether a clause restricts the line's relation. `main` is the relation before it, if any."""
    if any(form.fullmatch(letters(chain.source)) for form in (LISTING, BOX)):
        return True
    if chain.signs and "⇒" in before:
        return False
    if not chain.signs:
        return hypothesis(Condition(chain.source, before)) is not None
    if chain.definitions:
        return False
    if _SUPPOSING.search(before) and not re.search(r"then|hence|thus|so\b", before):
        return main is not None or not chain.asymptotic_links
    if chain.is_a_range or (after[:1] in ("⇒", ":") and chain.is_comparison):
        return True
    if main is None or chain.has_calls:
        return False
    is_fixed = [s.kind for s in chain.signs] == ["="] and chain.members[1].text.strip().isdigit()
    return chain.is_comparison or is_fixed


def chains_in(source: Source, words: str = "") -> list[WrittenChain]:
    """Every chain of relations in a line. The first has no members, and carries the clauses that
    come before all the others. `words` are those that lead up to the line."""
    found, names = [WrittenChain(source, [], [])], list[Source]()
    waiting, lead = WrittenChain(source, [], []), ""  # clauses that stand before their relation
    was_supposed = False
    for (clause, before), (_, after) in pairwise([*clauses(source), (source, "")]):
        main = next((chain for chain in found[:0:-1] if not chain.only_defines), None)
        last = waiting if after[:1] in (":", "⇒") else main or found[-1]
        if before != ",":
            last.conditions += [Condition(name, lead) for name in names]
            names = []
        # "uniformly" goes on to the conditions after it, as in "uniformly in x, y > 0".
        is_uniform = "uniformly" in lead and "fixed" not in before
        lead = lead if names else f"{words} {before}" + (" uniformly" if is_uniform else "")
        if before == "," and was_supposed and main is not None:  # as in "for a > 0, log a < b"
            lead += " for" if not approaches(clause) and re.search("[<>≤≥]", clause.text) else ""
        was_supposed = bool(_SUPPOSING.search(lead))
        if after.startswith("fixed") and not signs_in(letters(clause))[1:] and main is not None:
            lead += " fixed"
        try:
            chain = chain_of(clause)
        except ReadingError:
            chain = WrittenChain(clause, [clause], [])
        if before == NOTE:
            (
                last.unread if re.search("[Nn]ot |wrong|false", letters(clause)) else last.remarks
            ).append(clause)
        elif last.conditions and re.fullmatch(r"[<≤>≥][^<≤>≥=]*", letters(clause)):
            last.remarks.append(clause)  # as in |ph z| ≤ π - δ (< π)
        elif limits := approaches(clause):
            last.limits += [limits[0]._replace(name=name_of(n.text)) for n in names] + limits
        elif re.fullmatch(NAME, letters(clause)) and after == ",":  # the a of a, b > 0
            names.append(clause)
            continue
        elif re.fullmatch(NAME, letters(clause)) and not re.search("[a-z]", lead):
            last.unread += [*names, clause]
        elif _is_a_condition(chain, lead, after, main):
            last.conditions.append(Condition(clause, lead, tuple(name_of(n.text) for n in names)))
        elif chain.signs:
            chain.limits += waiting.limits
            chain.conditions += waiting.conditions
            if main is not None and chain.is_comparison and NEWLINE not in before:
                main.is_doubtful = chain.is_doubtful = True
            chain.is_implied = "⇒" in before
            found.append(chain)
            waiting = WrittenChain(source, [], [])
        elif _is_a_justification(clause, before):
            last.remarks.append(clause)
        else:
            last.unread += [*names, clause]
        names = []
    if "⇔" in source.text:  # neither side of it is asserted
        found[0].unread.append(source.cut(at := source.text.index("⇔"), at + 1))
    found[0].limits += waiting.limits
    found[0].conditions += waiting.conditions
    return found


def _is_a_justification(clause: Source, before: str) -> bool:
    text = letters(clause).strip("&~ ")
    is_a_reason = _JUSTIFYING.search(before) or (is_remark(clause) and _JUSTIFYING.search(text))
    return bool(is_a_reason) and not QUALIFYING.search(text)


def _as_a_relation(line: WrittenChain) -> WrittenChain | None:
    """Of a line that seems to hold conditions alone, the first that is no plain range, or else the
    first, with the others as its own."""
    candidates = [c for c in line.conditions if not _SUPPOSING.search(c.words)]
    candidates = [c for c in candidates if not BOX.fullmatch(letters(c.source))]
    candidates = [c for c in candidates if signs_in(letters(c.source)) and "∈" not in c.source.text]
    if not candidates or (LISTING.search(letters(line.source)) and len(candidates) == 1):
        return None
    plain = [bool(said and said.names) for said in map(hypothesis, candidates)]
    main = candidates[plain.index(min(plain))]
    chain, others = chain_of(main.source), [c for c in line.conditions if c is not main]
    chain.is_doubtful = all(plain) and len(plain) > 1
    return replace(chain, conditions=others, limits=line.limits, unread=line.unread)


def conditions_in(text: str) -> list[Condition]:
    """What the user assumes, as in "0 < a < 1, b > 0"."""
    with suppress(InputError):
        assumption(text)  # here a word is one name
        return [Condition(Source.plain(text), "assume")]
    line, *others = chains_in(source_of(text), "for given")
    found = [*line.conditions, *(Condition(chain.source) for chain in others)]
    found += [condition for chain in others for condition in chain.conditions]
    if not found or line.limits or line.unread or not all(map(hypothesis, found)):
        raise InputError(
            "an assumption is a range, as 0 < a < 1, or calls a symbol positive, negative, real, "
            f"integer, even, odd or function; got {text!r:.40}"
        )
    return found


def relations_in(found: list[WrittenChain]) -> list[WrittenChain]:
    """The chains of a line that assert something, each with the clauses that it shares."""
    line, chains = found[0], [chain for chain in found[1:] if not chain.only_defines]
    if not chains:
        line = replace(line, unread=[clause for chain in found for clause in chain.unread])
        return [chain] if (chain := _as_a_relation(line)) else []
    others = [other for other in found if not any(other is chain for chain in chains)]
    for i, chain in enumerate(chains):
        limits = next(
            (c.limits for c in chains[i:] if c.limits), [a for c in found for a in c.limits]
        )
        if len(chains) > 1:  # each takes the limits of its own symbols
            limits = [
                a for a in limits if a.name in name_of(" ".join(m.text for m in chain.members))
            ]
        shared = next((c.conditions for c in chains[i:] if c.conditions), [])
        chains[i] = replace(
            chain,
            limits=list(limits),
            conditions=[*(c for other in others for c in other.conditions), *shared],
            unread=[*(clause for other in others for clause in other.unread), *chain.unread],
        )
    return chains
