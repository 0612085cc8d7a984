"""Chains of relations, each with the limits, conditions and definitions that go with it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from asymptotics.semantics.clauses import (
    ASYMPTOTIC,
    INDEX,
    NAME,
    RELATION,
    STEM,
    Approach,
    approaches,
    clauses,
    is_condition,
    is_remark,
    letters,
    name_of,
    omits,
    outermost,
)
from asymptotics.semantics.formulas.cursor import Definition
from asymptotics.semantics.formulas.names import label
from asymptotics.semantics.formulas.tokens import script
from asymptotics.semantics.formulas.vocabulary import FUNCTIONS
from asymptotics.syntax.alphabet import GREEK, LOWERED
from asymptotics.syntax.commands import UPRIGHT_WORD
from asymptotics.syntax.source import ReadingError, Source

_HEAD = re.compile(
    rf"(?P<stem>{STEM}|{UPRIGHT_WORD}+)(?P<index>{INDEX})?(?P<star>\s*\^\s*\*)?"
    rf"\s*(?:\(\s*(?P<parameters>{NAME}(?:\s*[,;]\s*{NAME})*)\s*\))?"
)
_POINT = re.compile(r"[-+]? ?(?:∞|\d+)(?: ?\^ ?\{?[-+]\}?)?")
_SAME_RELATION = {":=": "≔", "=:": "≕", "~=": "≈", "<=": "≤", ">=": "≥", "!=": "≠", "~": "∼"}
_NEVER_REDEFINED = r"e|i|pi|(?:Gamma|zeta|exp|ln|log|(?:arc)?(?:sin|cos|tan|cot)h?)\("  # by =


class Sign(NamedTuple):
    kind: str  # one of = ≔ ≕, ASYMPTOTIC or INEQUALITIES
    place: int  # in the original text
    note: str = ""  # what stands above or below it


@dataclass
class Statement:
    """Members with signs between them, and the clauses that follow."""

    source: Source
    members: list[Source]
    signs: list[Sign]
    limits: list[Approach] = field(default_factory=list)
    conditions: list[Source] = field(default_factory=list)
    definitions: dict[str, Definition] = field(default_factory=dict)
    unread: list[Source] = field(default_factory=list)

    def is_asymptotic(self, link: int) -> bool:
        sides = self.members[link : link + 2]
        return self.signs[link].kind in ASYMPTOTIC or (
            self.signs[link].kind == "=" and any(map(omits, sides))
        )

    @property
    def asymptotic_links(self) -> list[int]:
        return [link for link in range(len(self.signs)) if self.is_asymptotic(link)]


def definition(head: Source, body: Source | None) -> tuple[str, Definition] | None:
    """The key and the definition for a head like I(x), u_n or c. None if it is no plain name."""
    if not (match := _HEAD.fullmatch(head.text.strip())):
        return None
    key = name_of(match["stem"]) + "star" * bool(match["star"])
    index = name_of(match["index"] or "").lstrip("_")
    parameters = tuple(map(name_of, re.split("[,;]", match["parameters"] or "")))
    is_variable = index.isalpha() and (len(index) == 1 or index in GREEK.values())
    if is_variable and body is not None and index not in "nkmjiN":
        is_variable = index in label(body.text)
    if index and (
        match["index"][0] in "0123456789" or (match["index"][0] in LOWERED and not is_variable)
    ):
        key += index
    elif index:
        key += "_" + index * (not is_variable)
    found = Definition(body, index if is_variable else None, parameters if parameters[0] else ())
    return key + "(" * bool(found.parameters), found


def _chain(source: Source) -> Statement:
    text, members, signs, notes, start = letters(source), [], [], [], 0
    places = list(outermost(text))
    has_sign = any(text[at] in ASYMPTOTIC + "=" for at in places)
    for at in places:
        is_tilde = text[at] == "~" and (not source.is_latex or not has_sign)
        match = RELATION.match(text, at)
        if at < start or not (match or is_tilde) or text[at - 1 : at + 1] == "->":
            continue
        members.append(source.cut(start, at).stripped("&~"))
        start, note = match.end() if match else at + 1, ""
        kind = "".join(text[at:start].split())
        while mark := re.compile(r"\s*([_^])").match(text, start):
            low, high, start = script(source, mark.start(1))
            notes.append(source.cut(low, high))
            note += text[low:high].strip()
        kind = "=" if kind == "∈" and re.match(r"\s*[Oo]\s*[({]", text[start:]) else kind
        kind = "≔" if note.lower() in ("def", "δ") else _SAME_RELATION.get(kind, kind)
        signs.append(Sign(kind, source.places[at], note))
    statement = Statement(source, [*members, source.cut(start).stripped("&~")], signs)
    for match in re.finditer(r"[Oo]\s*_", text):
        notes.append(source.cut(*script(source, match.end() - 1)[:2]))
    for clause in (clause for note in notes for clause, _ in clauses(note)):
        if _POINT.fullmatch(letters(clause)):  # the variable is left to the reader
            statement.limits += [
                a._replace(name="") for a in approaches(Source.plain(f"x → {clause.text}"))
            ]
        statement.limits += approaches(clause)
        if not approaches(clause) and is_condition(clause):
            statement.conditions.append(clause)
    return statement


def statements(source: Source) -> list[Statement]:
    """Every chain of relations in a line. One with no members carries only its clauses."""
    found, names = [Statement(source, [], [])], list[Source]()
    waiting: list[Approach] = []  # those that stand before their statement
    for (clause, before), (_, after) in pairwise([*clauses(source), (source, "")]):
        names = names * (before.strip() == ",")
        try:
            chain = _chain(clause)
        except ReadingError:
            chain = Statement(clause, [clause], [])
        last = next((s for s in reversed(found) if s.asymptotic_links), found[-1])
        if chain.asymptotic_links:
            chain.limits += waiting
            found.append(chain)
            waiting = []
        elif (limits := approaches(clause)) and after.strip()[:1] in (":", "⇒"):
            waiting = limits
        elif limits:
            last.limits += [limits[0]._replace(name=name_of(n.text)) for n in names] + limits
        elif is_condition(clause):
            last.conditions.append(clause)
            head = re.match(NAME, letters(clause))
            last.conditions += [name + clause.cut(head.end()) for name in names if head]
        elif chain.signs:
            found.append(chain)
        elif re.fullmatch(NAME, letters(clause)):  # the a of a, b > 0
            names.append(clause)
            continue
        elif (
            re.fullmatch(r"\d+", clause.text) and found[-1].signs and not found[-1].asymptotic_links
        ):
            listed = found.pop()  # n = 1, 2, … defines nothing
            last.unread += [listed.source] * (
                listed.members[-1].text != str(int(clause.text[:9]) - 1)
            )
        elif not re.fullmatch(r"[\d\s.…]*", letters(clause)) and not is_remark(clause):
            last.unread.append(clause)
        names = []
    for statement in found:
        statement.definitions.update(_defined_by(statement))
    return found


def _holds(body: str, name: str) -> bool:
    """Whether a formula has this symbol, and not merely a word with its letters."""
    words = "|".join(w for w in (*FUNCTIONS, *GREEK.values(), "frac", "root", "binom") if w != name)
    return name in re.sub(words, "", body)


def _defined_by(statement: Statement) -> Iterator[tuple[str, Definition]]:
    """Yield the definitions of a name that stands at either end of a chain of exact equations."""
    members, kinds = statement.members, [sign.kind for sign in statement.signs]
    is_exact = bool(kinds) and kinds[0] in "=≔" and not omits(members[1])
    if is_exact and (found := definition(members[0], members[1])):
        key, body = found[0], label(members[1].text)
        is_known = re.fullmatch(_NEVER_REDEFINED, key) or (key.isalpha() and _holds(body, key))
        if kinds[0] == "≔" or not is_known:
            yield found
    if kinds and kinds[-1] == "≕" and (found := definition(members[-1], members[-2])):
        yield found
