"""Chains of relations, each with the limits, conditions and definitions that go with it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from asymptotics.semantics.clauses import (
    ASYMPTOTIC,
    BOUNDS,
    INDEX,
    INEQUALITIES,
    NAME,
    STEM,
    WrittenLimit,
    approaches,
    clauses,
    letters,
    name_of,
    omits,
    outermost,
    signs_in,
)
from asymptotics.semantics.formulas.cursor import Definition
from asymptotics.semantics.formulas.names import label
from asymptotics.semantics.formulas.tokens import script
from asymptotics.semantics.formulas.vocabulary import FUNCTIONS
from asymptotics.semantics.hypotheses import Condition, hypothesis
from asymptotics.syntax.alphabet import GREEK, LOWERED
from asymptotics.syntax.commands import UPRIGHT_WORD
from asymptotics.syntax.source import Source

_HEAD = re.compile(
    rf"(?P<stem>{STEM}|{UPRIGHT_WORD}+)(?P<index>{INDEX})?(?P<star>\s*\^\s*\*)?"
    rf"\s*(?:\(\s*(?P<parameters>{NAME}(?:\s*[,;]\s*{NAME})*)\s*\))?"
)
_POINT = re.compile(r"[-+]? ?(?:∞|\d+)(?: ?\^ ?\{?[-+]\}?)?")
_SAME_RELATION = {":=": "≔", "=:": "≕", "~=": "≈", "<=": "≤", ">=": "≥", "!=": "≠", "~": "∼"}
_SAME_RELATION |= {"\\not=": "≠", "<<": "≪", ">>": "≫"} | dict.fromkeys(("->", *"⟶↓↑"), "→")
QUALIFYING = re.compile(
    r"(?i)\b(?:no|not|false|wrong|only|except|unless|almost|a\.[se]|probab|distrib|law|up to|mod|"
    r"uniform|even|odd|integer|prime|complex|otherwise|large|small)|\?"
)
_CALL = re.compile(r"[∫∑∏!]|\b(?!(?:frac|root|arg|ph|Re|Im|pi)\b)[A-Za-z]{2,}\b\s*[(^_\w]")
_NEVER_REDEFINED = r"e|i|pi|(?:Gamma|zeta|exp|ln|log|(?:arc)?(?:sin|cos|tan|cot)h?)\("  # by =


class Sign(NamedTuple):
    kind: str  # one of = ≔ ≕ →, ASYMPTOTIC, BOUNDS or INEQUALITIES
    place: int  # in the original text
    note: str = ""  # what stands above or below it


@dataclass
class WrittenChain:
    """Members with signs between them, and the clauses that go with them.

    It `is_doubtful` if it, or the relation beside it, may be a condition instead.
    """

    source: Source
    members: list[Source]
    signs: list[Sign]
    limits: list[WrittenLimit] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    definitions: dict[str, Definition] = field(default_factory=dict)
    unread: list[Source] = field(default_factory=list)
    remarks: list[Source] = field(default_factory=list)
    is_doubtful: bool = False
    is_implied: bool = False  # whether it follows ⇒

    def is_asymptotic(self, link: int) -> bool:
        is_by_its_sign = self.signs[link].kind in ASYMPTOTIC + BOUNDS + "→"
        return is_by_its_sign or any(map(omits, self.members[link : link + 2]))

    @property
    def asymptotic_links(self) -> list[int]:
        return [link for link in range(len(self.signs)) if self.is_asymptotic(link)]

    @property
    def has_label(self) -> bool:
        """Whether the first member is a name that the second defines."""
        return bool(self.definitions) and self.signs[0].kind in "=≔"

    @property
    def only_defines(self) -> bool:
        return bool(self.definitions) and len(self.signs) == 1

    @property
    def is_comparison(self) -> bool:
        return all(sign.kind in INEQUALITIES + BOUNDS for sign in self.signs) and not any(
            map(omits, self.members)
        )

    @property
    def has_calls(self) -> bool:
        """Whether it holds a function, an integral or a sum, as a condition seldom does."""
        return any(_CALL.search(letters(member)) for member in self.members)

    @property
    def is_a_range(self) -> bool:
        """Whether it bounds a symbol that stands alone, or a plain formula by numbers."""
        texts = [letters(member) for member in self.members]
        if not self.is_comparison or re.search("[∫∑∏]", self.source.text):
            return False
        for i, text in enumerate(texts):
            others = label(" ".join(texts[:i] + texts[i + 1 :]))
            name = re.fullmatch(
                rf"(?:[a-z]{{3,}}\s+)*[|\s]*(?:(?:Re|arg|ph)[\s(]*)?({NAME})[|\s)]*", text
            )
            if (
                name
                and name_of(name[1]) not in ("e", "pi")
                and not _holds(others, name_of(name[1]))
            ):
                return True
        numbers = [text for text in texts if re.fullmatch(r"[-\d\s./∞]+", text)]
        has_symbols = re.search(r"[^\W\deπ]", re.sub(r"\\@\w+", "", "".join(texts)))
        return len(numbers) == len(texts) - 1 and bool(has_symbols) and not self.has_calls


def definition(head: Source, body: Source | None) -> tuple[str, Definition] | None:
    """The key and the definition for a head like I(x), u_n or c. None if it is no plain name."""
    if not (match := _HEAD.fullmatch(head.text.strip())):
        return None
    key = name_of(match["stem"]) + ("star" if match["star"] else "")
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
    return (key + "(" if found.parameters else key), found


def _annotate(chain: WrittenChain, note: Source, is_on_an_equation: bool) -> None:
    """Take in what stands above or below a sign, or below an O."""
    for clause, _ in clauses(note):
        text = letters(clause).strip()
        if _POINT.fullmatch(text):  # the variable is left to the reader
            limits = approaches(Source.plain(f"x → {clause.text}"))
            chain.limits += [limit._replace(name="") for limit in limits]
        elif limits := approaches(clause):
            chain.limits += limits
        elif is_on_an_equation and text not in ("d", "D") and not QUALIFYING.search(text):
            chain.remarks.append(clause)
        elif hypothesis(Condition(clause)) and text not in ("p", "P", "d", "D"):
            chain.conditions.append(Condition(clause))
        elif text not in ("log", "ln"):
            chain.unread.append(clause)


def chain_of(source: Source) -> WrittenChain:
    text, chain, start = letters(source), WrittenChain(source, [], []), 0
    spans = [match.span() for match in signs_in(text)]
    if not (source.is_latex and spans):
        spans += [
            (at, at + 1) for at in outermost(text) if text[at] == "~" and text[at : at + 2] != "~="
        ]
    for at, end in sorted(spans):
        if at < start:
            continue
        chain.members.append(source.cut(start, at).stripped("&~"))
        kind, start, note = "".join(text[at:end].split()), end, ""
        while mark := re.compile(r"\s*([_^])").match(text, start):
            low, high, start = script(source, mark.start(1))
            note += text[low:high].strip()
            if note.lower() not in ("def", "δ"):
                _annotate(chain, source.cut(low, high), kind in "=<≤>≥")
        kind = "=" if kind == "∈" and re.match(r"\s*[OoΘΩω]\s*[({]", text[start:]) else kind
        kind = "≔" if note.lower() in ("def", "δ") else _SAME_RELATION.get(kind, kind)
        chain.signs.append(Sign(kind, source.places[at], note))
    chain.members.append(source.cut(start).stripped("&~"))
    for match in re.finditer(r"(?<![A-Za-z])[Oo]\s*_", text):
        _annotate(chain, source.cut(*script(source, match.end() - 1)[:2]), False)
    chain.definitions.update(_defined_by(chain))
    return chain


def _holds(body: str, name: str) -> bool:
    """Whether a formula has this symbol, and not merely a word with its letters."""
    words = "|".join(w for w in (*FUNCTIONS, *GREEK.values(), "frac", "root", "binom") if w != name)
    return name in re.sub(words, "", body)


def _defined_by(statement: WrittenChain) -> Iterator[tuple[str, Definition]]:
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
