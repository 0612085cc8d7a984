"""The statements of a document, each with what the text before and around it says."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from asymptotics.errors import InputError
from asymptotics.semantics import prose
from asymptotics.semantics.chains import WrittenChain, definition
from asymptotics.semantics.clauses import NAME, WrittenLimit, approaches, letters, name_of
from asymptotics.semantics.formulas.cursor import Definition
from asymptotics.semantics.formulas.vocabulary import INDEXED, LETTERS, SEQUENCES
from asymptotics.semantics.hypotheses import Condition, hypothesis
from asymptotics.semantics.lines import conditions_in
from asymptotics.semantics.reading import Surroundings
from asymptotics.semantics.sentences import Sentence, WrittenFormula, discussed_in, sentence_of
from asymptotics.syntax.loading import Document, Place
from asymptotics.syntax.macros import source_of
from asymptotics.syntax.scanning import Span, spans

_SIGN = re.compile(r"\\(?:sim|simeq|approx|asymp|leq?|geq?|to)\b|[=<>≤≥∼≈≃]")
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
_OTHER_BASE = re.compile(
    r"\bbase[- ~$]*(?:2|10|two|ten)\b|log\w* are binary|binary log|\\log_2 ?\w ?:?= ?\\log"
)
_REMEMBERED = 20  # limits and conditions of earlier sentences
_INDICES = ("n", "N", "k", "m", "j", "x", "t", "z")  # n = 100 is an example, and no definition
_STANDARD = {*(name for name, _ in LETTERS), *INDEXED, *SEQUENCES, "e", "i"}


class Task(NamedTuple):
    """The `links` of a chain that stand on one line, or the `reason` why they are not checked.

    `places` are those of the chain's signs.
    """

    offset: int
    places: tuple[Place, ...]
    text: str
    chain: WrittenChain | None = None
    surroundings: Surroundings = Surroundings()
    links: tuple[int, ...] = (0,)
    reason: str | None = None


class _Said(NamedTuple):
    """A limit in an earlier sentence. It `lasts` if it comes with a word such as "let"."""

    limit: WrittenLimit
    paragraph: int
    lasts: bool


def _directed(task: Task, directive: str) -> Task:
    """The task as changed by a comment such as `asymptotics: x -> 0; assume a > 0`."""
    for part in filter(None, map(str.strip, directive.split(";"))):
        word, _, rest = re.sub(r"^(\w+)\s*[:=]\s", r"\1 ", part).partition(" ")
        context = task.surroundings
        try:
            if word in ("skip", "ignore"):
                return task._replace(reason="a comment says to skip it")
            if word == "assume":
                context = replace(context, conditions=(*context.conditions, *conditions_in(rest)))
            elif limits := approaches(source_of(rest if word in ("as", "limit") else part)):
                context = replace(context, stated=tuple(limits))
            else:
                raise InputError("write a limit as x -> 0, or assume a > 0, or skip")
        except InputError as error:
            return task._replace(reason=f"the comment '{part}' is not understood: {error}")
        task = task._replace(surroundings=context)
    return task


class _Collector:
    def __init__(self, document: Document, discussed: set[str], has_prose: bool) -> None:
        self.has_prose = has_prose
        self.discussed = frozenset(discussed)
        self.document, self.directives = document, document.directives[::-1]
        self.definitions: dict[str, Definition] = {}
        self.reused: set[str] = set()  # names that have had more than one definition
        self.origins: dict[str, Span] = {}
        self.own: dict[str, None] = {}  # standard letters that the text uses as plain symbols
        self.limits: list[_Said] = []
        self.assumed: list[tuple[Span, Condition]] = []  # conditions that last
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
        general = f"{stem[0]}_" if stem else key  # x_{n+1} = … starts a new sequence x_n
        is_old = self.origins.get(general, span).paragraph != span.paragraph
        if is_old and key.startswith(general) and re.search("[-+]", key):
            self.definitions = {k: d for k, d in self.definitions.items() if k != general}
        if is_example or is_euler or is_recursive:
            return
        if key in self.definitions and stem:  # whatever was built on it is now unclear
            bodies = {k: name_of(d.body.text) for k, d in self.definitions.items() if d.body}
            self.doubts |= {k for k, text in bodies.items() if re.search(f"{stem[0]}[_(]", text)}
        self.doubts.discard(key)
        self.reused |= {key} & self.definitions.keys()
        self.definitions, self.origins[key] = self.definitions | {key: found}, span

    def in_words(self, sentence: str) -> None:
        if re.search(r"⟨i⟩[- ]?th\b", sentence):
            self.own["i"] = None
        for head, how in prose.introduced(sentence):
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

    def directives_for(self, formula: WrittenFormula) -> list[str]:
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

    def is_a_finding(self, chain: WrittenChain, formula: WrittenFormula) -> bool:
        """Whether a chain is a relation between formulas: no map, set, law or given value."""
        texts = [letters(member).strip() for member in chain.members]
        defined = {re.split("[_(]", key)[0] for key in self.definitions}
        is_a_fragment = sum(map(bool, texts)) < 2 and not formula.span.is_displayed  # as $> 0$
        if is_a_fragment or prose.is_a_distribution(chain, defined):
            return False
        is_a_map = "→" in chain.source.text and ":" in formula.span.text.replace(r"\colon", ":")
        if all(s.kind in "∈→" for s in chain.signs) and (
            is_a_map or re.search("[∈ℕℤℝℂ]", "".join(texts) + chain.signs[0].kind)
        ):
            return False
        is_given = re.fullmatch(NAME, texts[0]) and re.fullmatch(r"[-\d\s.,{}*^…\\%]*", texts[1])
        is_known = (
            name_of(texts[0]) in ("pi", "e", *self.definitions) or chain.limits or chain.conditions
        )
        return formula.span.is_displayed or not is_given or bool(is_known) or len(texts) > 2

    def surroundings(
        self, formula: WrittenFormula, sentence: Sentence, later: list[WrittenLimit]
    ) -> Surroundings:
        span = formula.span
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
        own = {name for c in sentence.conditions if (h := hypothesis(c)) for name in h.names}
        earlier = [
            (place.paragraph == span.paragraph, condition)
            for place, condition in self.assumed
            if place.section in (span.section, 0)
            and not own.intersection(h.names if (h := hypothesis(condition)) else ())
        ]
        apart = {k: s for k, s in self.origins.items() if s.paragraph != span.paragraph}
        return Surroundings(
            conditions=(*sentence.conditions, *(c for is_near, c in earlier if is_near)),
            lasting=tuple(c for is_near, c in earlier if not is_near),
            definitions=self.definitions,
            distant=frozenset(k for k, s in scalars.items() if s.sentence != span.sentence)
            - {"gamma"},
            earlier=frozenset(apart),
            stale=frozenset(
                k for k, s in apart.items() if s.section != span.section or k in self.reused
            ),
            doubts=frozenset(self.doubts),
            discussed=self.discussed,
            own=tuple(self.own),
            nearby=(*near, *later),
            is_firm=is_firm,
            far=tuple(said.limit for said in self.limits[::-1] if said not in before)[:3],
            prose=sentence.text,
            has_prose=self.has_prose,
        )

    def tasks(
        self, formula: WrittenFormula, sentence: Sentence, later: list[WrittenLimit]
    ) -> Iterator[Task]:
        span, place = formula.span, self.document.place
        if formula.source is None and (sign := _SIGN.search(span.text)):
            text = " ".join(span.text.split())
            yield Task(span.start, (place(span.start + sign.start()),), text, reason=formula.error)
        for chain in formula.found if span.is_displayed else ():
            if chain.only_defines and chain.signs[0].kind == "=":
                at, why = span.start + chain.signs[0].place, "it is taken for a definition"
                yield Task(at, (place(at),), chain.source.typed, reason=why)
        chains = [chain for chain in formula.relations if self.is_a_finding(chain, formula)]
        around = self.surroundings(formula, sentence, later) if chains else Surroundings()
        for chain in chains:
            places = tuple(place(span.start + sign.place) for sign in chain.signs)
            reason = "it is taken for a hypothesis" if formula.is_supposed else None
            if not all(member.text for member in chain.members[1:]):
                reason = "a sign in it has nothing on its right"
            for _, links in groupby(range(chain.has_label, len(places)), key=places.__getitem__):
                at = span.start + chain.signs[(on_a_line := tuple(links))[0]].place
                yield Task(at, places, chain.source.typed, chain, around, on_a_line, reason)

    def learn(self, formula: WrittenFormula, sentence: Sentence) -> None:
        """Record a formula's definitions and, if it is a statement, those later in its sentence."""
        is_statement, text = bool(formula.relations), sentence.text
        others = (f for f in sentence.formulas if is_statement and f.at > formula.at)
        later = [(f, s) for f in others for s in f.found if not s.asymptotic_links]
        for f, statement in [*((formula, s) for s in formula.found), *later]:
            words = text[max(f.at - 40, 0) : f.at]
            # After "so that", an equation follows from the definition, and does not replace it.
            is_new = not _INFERRED.search(words) and (
                f is formula or "where" in text[formula.at : f.at]
            )
            for key, found in statement.definitions.items():
                if key.isalpha() and re.search(r"\bat\s*\Z", words) and not is_statement:
                    continue  # it is one point that is looked at
                is_function = key.endswith(("_", "("))
                if (
                    is_function
                    and _SUPPOSED.search(words)
                    and (key in self.definitions or not _varies(found))
                ):
                    continue
                if is_new or key not in self.definitions:
                    self.define(key, found, f.span)
                    ranges = " ".join(name_of(c.source.text) for c in sentence.conditions)
                    is_partial = any(re.search(f"{x}[<≤]", ranges) for x in found.parameters)
                    if is_function and (
                        is_partial or not _varies(found) or re.search("case|prime", text[: f.at])
                    ):
                        self.doubts.add(key)

    def paragraph(self, sentences: list[Sentence]) -> Iterator[Task]:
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
            is_a_setting = lasts and not any(
                f.relations for f in sentence.formulas if not f.is_supposed
            )
            assumed = [(first, c) for c in sentence.conditions if is_a_setting]
            self.assumed = [*self.assumed[-_REMEMBERED:], *assumed]


def _varies(found: Definition) -> bool:
    body = name_of(found.body.text) if found.body else ""
    return any(name in body for name in (*found.parameters, found.subscript) if name)


def collected(document: Document) -> list[Task]:
    """A document's relations, in the order of the text."""
    found = list(spans(document))
    paragraphs = [
        [
            sentence_of(list(parts))
            for _, parts in groupby(paragraph, key=lambda span: span.sentence)
        ]
        for _, paragraph in groupby(found, key=lambda span: span.paragraph)
    ]
    discussed = {
        name for some in paragraphs for sentence in some for name in discussed_in(sentence)
    }
    has_prose = any(prose.has_content(one.text) for some in paragraphs for one in some)
    collector = _Collector(document, discussed, has_prose)
    tasks = [task for sentences in paragraphs for task in collector.paragraph(sentences)]
    for span in (span for span in found if span.macros is None and not document.is_markdown):
        for sign in re.finditer(r"\\(?:sim|simeq|approx)\b", span.text):
            at, why = span.start + sign.start(), "the start of its formula was not recognised"
            tasks.append(Task(at, (document.place(at),), sign[0], reason=why))
    omitted = [
        Task(at, (document.place(at),), r"\input", reason=why) for at, why in document.omitted
    ]
    return sorted(tasks + omitted, key=lambda task: task.offset)
