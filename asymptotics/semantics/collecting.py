"""The statements of a document, each with what the text before and around it says."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from asymptotics.errors import InputError
from asymptotics.semantics.chains import Statement, definition, statements
from asymptotics.semantics.clauses import NAME, Approach, approaches, letters, name_of
from asymptotics.semantics.formulas.assumptions import assumption
from asymptotics.semantics.formulas.cursor import Definition
from asymptotics.semantics.formulas.vocabulary import INDEXED, LETTERS, SEQUENCES
from asymptotics.semantics.prose import (
    introduced,
    is_a_distribution,
    limits_in,
    parities_in,
    with_its_side,
)
from asymptotics.semantics.reading import Context
from asymptotics.syntax.loading import Document, Place
from asymptotics.syntax.macros import flattened, source_of
from asymptotics.syntax.scanning import Span, spans
from asymptotics.syntax.source import Source

_LOOKS_ASYMPTOTIC = re.compile(
    r"\\(?:sim|simeq|approx)\b|[∼≈≃]|=.*(?:\b[Oo]\}?\s*(?:\\\w+)?\(|\+\s*\\[cl]?dots)", re.DOTALL
)
_CONSTANTS = r"(?:[ABCKLabcd]|kappa|ell|l)(?:_?\w)?"  # as papers name one that they do not give
_INFERRED = re.compile(
    r"\b(?:so(?: that)?|hence|thus|then|therefore|we have|gives|follows that|obtain|get|satisfies)"
    r"[\s,:]*\Z",
    re.IGNORECASE,
)
_SUPPOSED = re.compile(
    r"\b(?:if|setting|solv\w+|when(?:ever)?|case(?: where)?)[\s,:]*\Z", re.IGNORECASE
)
_LASTING = re.compile(r"\b(?:let|suppose|assume|throughout|consider|take|soit)\b", re.IGNORECASE)
_CONTRARY = re.compile(r"\b(?:unless|opposite|otherwise|except)\b", re.IGNORECASE)
_UNASSERTED = re.compile(
    r"not true that|false that|contradiction|up to (?:an? )?(?:\w+ )?const\w*|order of magn\w*",
    re.IGNORECASE,
)
_OTHER_BASE = re.compile(
    r"\bbase[- ~$]*(?:2|10|two|ten)\b|log\w* are binary|\\log_2 ?\w ?:?= ?\\log"
)
_REMEMBERED = 20  # limits and conditions of earlier sentences
_INDICES = ("n", "N", "k", "m", "j", "x", "t", "z")  # n = 100 is an example, and no definition
_STANDARD = {*(name for name, _ in LETTERS), *INDEXED, *SEQUENCES, "e", "i"}


class Task(NamedTuple):
    """A statement to judge, or the `reason` why not. `places` are those of its signs."""

    offset: int
    places: tuple[Place, ...]
    text: str
    statement: Statement | None = None
    context: Context = Context()
    is_firm: bool = False  # whether the first limit in the prose is surely the one that is meant
    stale: frozenset[str] = frozenset()  # definitions that may belong to another part
    doubts: frozenset[str] = frozenset()  # names that may not mean what they seem to
    hedge: str = ""  # words of its sentence by which it may not be asserted as it stands
    reason: str | None = None


@dataclass
class _Formula:
    span: Span
    source: Source | None
    found: list[Statement] = field(default_factory=list)
    error: str = ""
    at: int = 0  # in the text of its sentence
    end: int = 0


class _Said(NamedTuple):
    """A limit in an earlier sentence. It `lasts` if it comes with a word such as "let"."""

    limit: Approach
    paragraph: int
    lasts: bool


class _Sentence(NamedTuple):
    """In `text`, each formula stands between ⟨ and ⟩."""

    spans: list[Span]
    text: str
    formulas: list[_Formula]
    limits: list[tuple[int, Approach]]
    conditions: list[Source]


def _read(span: Span) -> _Formula:
    try:
        source = flattened(span.text, span.macros or {})
        return _Formula(span, source, statements(source))
    except InputError as error:
        return _Formula(span, None, error=getattr(error, "cause", str(error)))


def _directed(task: Task, directive: str) -> Task:
    """The task as changed by a comment such as `asymptotics: x -> 0; assume a > 0`."""
    for part in filter(None, map(str.strip, directive.split(";"))):
        word, _, rest = re.sub(r"^(\w+)\s*[:=]\s", r"\1 ", part).partition(" ")
        context = task.context
        try:
            if word in ("skip", "ignore"):
                return task._replace(reason="a comment says to skip it")
            if word == "assume":
                assumption(rest)
                context = replace(context, assume=(*context.assume, rest))
            elif limits := approaches(source_of(rest if word in ("as", "limit") else part)):
                context = replace(context, stated=tuple(limits))
            else:
                raise InputError("write a limit as x -> 0, or assume a > 0, or skip")
        except InputError as error:
            return task._replace(reason=f"the comment '{part}' is not understood: {error}")
        task = task._replace(context=context)
    return task


class _Collector:
    def __init__(self, document: Document) -> None:
        self.document, self.directives = document, document.directives[::-1]
        self.definitions: dict[str, Definition] = {}
        self.origins: dict[str, Span] = {}
        self.own: dict[str, None] = {}  # standard letters that the text uses as plain symbols
        self.limits: list[_Said] = []
        self.assumed: list[tuple[int, Source]] = []  # conditions that last, with their sections
        self.doubts = {"log"} if _OTHER_BASE.search(document.text) else set[str]()

    def define(self, key: str, found: Definition, span: Span) -> None:
        body = letters(found.body) if found.body else ""
        stem = re.match(r"[^_(]+", key)
        is_example = key in _INDICES and re.fullmatch(r"[\d\s.^{}+-]*", body)
        is_euler = key == "gamma" and re.search(r"lim|0?\.577", body)
        is_recursive = (
            key in self.definitions
            and stem
            and re.search(rf"(?<![A-Za-z]){re.escape(stem[0])}\s*[_(]", name_of(body))
        )
        if is_example or is_euler or is_recursive:
            return
        if key in self.definitions and stem:  # whatever was built on it is now unclear
            bodies = {k: name_of(d.body.text) for k, d in self.definitions.items() if d.body}
            self.doubts |= {k for k, text in bodies.items() if re.search(f"{stem[0]}[_(]", text)}
        self.doubts.discard(key)
        self.definitions, self.origins[key] = self.definitions | {key: found}, span

    def in_words(self, sentence: str) -> None:
        for head, how in introduced(sentence):
            key, found = definition(head, None) or ("", None)
            stem = re.split("[_(]", key)[0]
            keys = [key] if key != stem else [stem + "(", stem + "_("]
            keys = [
                k for k in keys if (how == "let" if k in self.definitions else stem in _STANDARD)
            ]
            if how == "the":
                self.doubts |= {stem} & _STANDARD
            elif key in ("gamma", "e", "i"):
                self.own[key] = None
            elif found:
                self.definitions = self.definitions | dict.fromkeys(keys, found)

    def directives_for(self, formula: _Formula) -> list[str]:
        """The directives that come before a formula's end, or at the end of its last line."""
        text, end = self.document.text, formula.span.start + len(formula.span.text)
        line_end = text.find("\n", end, end + 2000)
        found = []
        while self.directives and self.directives[-1][0] < (
            line_end if line_end >= 0 else end + 2000
        ):
            at, directive = self.directives.pop()
            # One that trails an earlier line, which had no statement, is not for this one.
            is_own_line = not text[text.rfind("\n", 0, at) + 1 : at].strip()
            if is_own_line or "\n" not in text[at : formula.span.start]:
                found.append(directive)
        return found

    def is_a_finding(self, statement: Statement) -> bool:
        if not statement.asymptotic_links:
            return False
        link = statement.asymptotic_links[0]
        left, right = (letters(m).strip() for m in statement.members[link : link + 2])
        has_symbols = re.search(r"[a-df-zN]", re.sub(r"\\@\w+|[a-z]{2,}", "", left))
        is_number = re.fullmatch(r"[-\d\s.,{}*^…\\%]*", right) and not statement.limits
        is_value = is_number and (re.fullmatch(NAME, left) or not has_symbols)  # z ≈ 1.96
        defined = {re.split("[_(]", key)[0] for key in self.definitions}
        return bool(left and right) and not is_value and not is_a_distribution(statement, defined)

    def tasks(
        self, formula: _Formula, sentence: _Sentence, later: list[Approach]
    ) -> Iterator[Task]:
        span, place = formula.span, self.document.place
        if formula.source is None and (sign := _LOOKS_ASYMPTOTIC.search(span.text)):
            text = " ".join(span.text.split())
            yield Task(span.start, (place(span.start + sign.start()),), text, reason=formula.error)
        if not (found := list(filter(self.is_a_finding, formula.found))):
            return
        before = [said for said in self.limits[::-1] if said.paragraph == span.paragraph]
        nearest = [
            a for _, a in sorted(sentence.limits, key=lambda pair: abs(pair[0] - formula.at))
        ]
        near = [a for s in formula.found for a in s.limits] or nearest
        is_firm = bool(near or (before and before[0].lasts)) and not _CONTRARY.search(sentence.text)
        near = near or [said.limit for said in before]
        points = {(a.name, a.point.text) for a in near}
        is_firm &= len(points) == len(dict(points)) and (len(points) == 1 or "" not in dict(points))
        scalars = {k: s for k, s in self.origins.items() if not k.endswith(("_", "("))}
        # In "for k = o(n)", k is no fixed parameter.
        tied = (
            name_of(s.members[0].text)
            for f in sentence.formulas
            for s in f.found
            if s.asymptotic_links
        )
        context = Context(
            assume=tuple(f"{name} real" for name in self.own),
            definitions=self.definitions,
            distant=frozenset(k for k, s in scalars.items() if s.sentence != span.sentence)
            - {"gamma"},
            nearby=(*near, *later),
            far=tuple(said.limit for said in self.limits[::-1] if said not in before)[:3],
            conditions=tuple(sentence.conditions),
            lasting=tuple(c for section, c in self.assumed if section in (span.section, 0)),
            constants=_CONSTANTS,
        )
        stale = frozenset(k for k, s in self.origins.items() if s.section != span.section)
        doubts, hedge = frozenset({*self.doubts, *tied}), _UNASSERTED.search(sentence.text)
        for statement in found:
            places = tuple(place(span.start + sign.place) for sign in statement.signs)
            text = statement.source.typed
            yield Task(
                span.start,
                places,
                text,
                statement,
                context,
                is_firm,
                stale,
                doubts,
                hedge[0] if hedge else "",
            )

    def learn(self, formula: _Formula, sentence: _Sentence) -> None:
        """Record a formula's definitions and, if it is a statement, those later in its sentence."""
        is_statement, text = any(s.asymptotic_links for s in formula.found), sentence.text
        others = (f for f in sentence.formulas if is_statement and f.at > formula.at)
        later = [(f, s) for f in others for s in f.found if not s.asymptotic_links]
        for f, statement in [*((formula, s) for s in formula.found), *later]:
            words = text[max(f.at - 40, 0) : f.at]
            # After "so that", an equation follows from the definition, and does not replace it.
            is_new = not _INFERRED.search(words) and (
                f is formula or "where" in text[formula.at : f.at]
            )
            for key, found in statement.definitions.items():
                is_function = key.endswith(("_", "("))
                if (
                    is_function
                    and _SUPPOSED.search(words)
                    and (key in self.definitions or not _varies(found))
                ):
                    continue
                if is_new or key not in self.definitions:
                    self.define(key, found, f.span)
                    ranges = " ".join(name_of(c.text) for c in sentence.conditions)
                    is_partial = any(re.search(f"{x}[<≤]", ranges) for x in found.parameters)
                    if is_function and (is_partial or not _varies(found) or "case" in words):
                        self.doubts.add(key)

    def paragraph(self, sentences: list[_Sentence]) -> Iterator[Task]:
        for i, sentence in enumerate(sentences):
            first, lasts = sentence.spans[0], bool(_LASTING.search(sentence.text))
            self.in_words(sentence.text)
            later = [a for after in sentences[i + 1 : i + 3] for _, a in after.limits]
            for formula in sentence.formulas:
                self.learn(formula, sentence)
                tasks = list(self.tasks(formula, sentence, later))
                for directive in self.directives_for(formula) if tasks else ():
                    tasks = [_directed(task, directive) for task in tasks]
                yield from tasks
            said = (_Said(limit, first.paragraph, lasts) for _, limit in sentence.limits)
            self.limits = [*self.limits[-_REMEMBERED:], *said]
            assumed = [(first.section, condition) for condition in sentence.conditions if lasts]
            self.assumed = [*self.assumed[-_REMEMBERED:], *assumed]


def _varies(found: Definition) -> bool:
    body = name_of(found.body.text) if found.body else ""
    return any(name in body for name in (*found.parameters, found.subscript) if name)


def _sentence(parts: list[Span]) -> _Sentence:
    text, formulas = "", []
    for span in parts:
        if span.macros is None:
            text += span.text.replace("~", " ")
            continue
        formula, at = _read(span), len(text)
        text += f"⟨{letters(formula.source)[:60].strip() if formula.source else ''}⟩"
        formulas.append(replace(formula, at=at, end=len(text)))
    plain = [f for f in formulas if not any(s.asymptotic_links for s in f.found)]
    limits = [
        (f.at, with_its_side(limit, "", text[f.end : f.end + 40]))
        for f in plain
        for statement in f.found
        for limit in statement.limits
        if limit.name not in name_of(limit.point.text).replace("oo", "")  # x → 2x is a map
    ]
    conditions = [c for f in plain for s in f.found for c in s.conditions]
    return _Sentence(
        parts, text, formulas, [*limits, *limits_in(text)], [*conditions, *parities_in(text)]
    )


def collected(document: Document) -> list[Task]:
    """A document's statements, in the order of the text."""
    collector, tasks = _Collector(document), list[Task]()
    found = list(spans(document))
    for _, paragraph in groupby(found, key=lambda span: span.paragraph):
        sentences = groupby(paragraph, key=lambda span: span.sentence)
        tasks += collector.paragraph([_sentence(list(parts)) for _, parts in sentences])
    for span in (span for span in found if span.macros is None and not document.is_markdown):
        for sign in re.finditer(r"\\(?:sim|simeq|approx)\b", span.text):
            at, why = span.start + sign.start(), "the start of its formula was not recognised"
            tasks.append(Task(at, (document.place(at),), sign[0], reason=why))
    omitted = [
        Task(at, (document.place(at),), r"\input", reason=why) for at, why in document.omitted
    ]
    return sorted(tasks + omitted, key=lambda task: task.offset)
