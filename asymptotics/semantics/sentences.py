"""A sentence's formulas, and which of them are its relations, its limits and its conditions."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from asymptotics.errors import InputError
from asymptotics.semantics import prose
from asymptotics.semantics.chains import WrittenChain
from asymptotics.semantics.clauses import NAME, WrittenLimit, letters, name_of
from asymptotics.semantics.hypotheses import Condition
from asymptotics.semantics.lines import chains_in, relations_in
from asymptotics.syntax.commands import UPRIGHT_WORD
from asymptotics.syntax.macros import flattened
from asymptotics.syntax.scanning import Span
from asymptotics.syntax.source import Source


@dataclass
class WrittenFormula:
    """`relations` are the chains that it asserts, or supposes if it `is_supposed`."""

    span: Span
    source: Source | None
    found: list[WrittenChain] = field(default_factory=list)
    error: str = ""
    at: int = 0  # in the text of its sentence
    end: int = 0
    relations: list[WrittenChain] = field(default_factory=list)
    is_supposed: bool = False


class Sentence(NamedTuple):
    """In `text`, each formula stands between ⟨ and ⟩."""

    spans: list[Span]
    text: str
    formulas: list[WrittenFormula]
    limits: list[tuple[int, WrittenLimit]]
    conditions: list[Condition]


def _read(span: Span) -> WrittenFormula:
    try:
        source = flattened(span.text, span.macros or {})
        return WrittenFormula(span, source, chains_in(source))
    except InputError as error:
        return WrittenFormula(span, None, error=getattr(error, "cause", str(error)))


def sentence_of(parts: list[Span]) -> Sentence:
    text, formulas = "", []
    for span in parts:
        if span.macros is None:
            text += span.text.replace("~", " ")
            continue
        formula, at = _read(span), len(text)
        text += f"⟨{letters(formula.source)[:60].strip() if formula.source else ''}⟩"
        formulas.append(replace(formula, at=at, end=len(text)))
    limits, conditions, was_supposed = list(prose.limits_in(text)), list[Condition](), False
    for f, previous in zip(formulas, [None, *formulas], strict=False):
        before = text[previous.end if previous else 0 : f.at]
        goes_on = was_supposed and before.strip() == "and"  # as in "if A and B"
        f.is_supposed = goes_on or prose.is_supposed(before, f.span.is_displayed)
        was_supposed = goes_on or prose.is_supposed(before, True)
        is_bare = not any(chain.signs for chain in f.found)
        if f.found and (not is_bare or (f.span.is_displayed and not f.is_supposed)):
            f.relations = relations_in(f.found)
        words = prose.words_about(text, f.at, f.end) + (" given" if f.is_supposed else "")
        for chain in f.found if prose.is_a_centre(text[: f.at]) else ():
            if chain.only_defines and all(map(str.isalpha, chain.definitions)):
                limits.append((f.at, WrittenLimit(min(chain.definitions), chain.members[1], "")))
                chain.definitions.clear()
        if f.is_supposed:  # as in "for k = o(n)", which makes k no fixed parameter
            conditions += [Condition(chain.source, words) for chain in f.relations]
        elif f.relations:
            continue
        for chain in f.found:
            conditions += [c._replace(words=f"{c.words} {words}") for c in chain.conditions]
            maps = [a for a in chain.limits if a.name in name_of(a.point.text).replace("oo", "")]
            after = text[f.end : f.end + 40]
            limits += [
                (f.at, prose.with_its_side(a, "", after)) for a in chain.limits if a not in maps
            ]
        if (
            is_bare
            and f.source
            and re.search(r"\b(?!(?:for|in|an?|that|the|of|values?|given)\b)\w", words)
        ):
            *others, last = f.source.text.split(",")
            if all(re.fullmatch(NAME, letters(Source.plain(t)).strip()) for t in (*others, last)):
                name = f.source.cut(len(f.source.text) - len(last))
                conditions.append(Condition(name, words, tuple(map(name_of, others))))
    if prose.is_uniform(text) and not any("uniformly" in c.words for c in conditions):
        conditions.append(Condition(Source.plain(""), "uniformly"))
    return Sentence(parts, text, formulas, limits, conditions)


def discussed_in(sentence: Sentence) -> Iterator[str]:
    """The letters that a sentence defines, or names apart from its relations and their clauses."""
    is_a_statement = any(f.relations for f in sentence.formulas) and not prose.has_content(
        sentence.text
    )
    for formula in sentence.formulas:
        yield from (
            re.split("[_(]", key)[0] for chain in formula.found for key in chain.definitions
        )
        is_named = not (
            formula.relations or is_a_statement or any(c.definitions for c in formula.found)
        )
        if formula.source and is_named:
            text = re.sub(rf"\\@?\w+|{UPRIGHT_WORD}{{2,}}", "", formula.source.text)
            yield from map(name_of, re.findall(r"[^\W\d_]", text))
