"""A statement's members as formulas, under the names and conditions that the text gives."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import sympy as sp

from asymptotics.errors import InputError
from asymptotics.semantics.chains import Statement
from asymptotics.semantics.clauses import NAME, Approach, letters, name_of
from asymptotics.semantics.formulas.assumptions import assumption, declared
from asymptotics.semantics.formulas.cursor import Definition, Record, Scope
from asymptotics.semantics.formulas.parser import read
from asymptotics.syntax.source import ReadingError, Source, Undefined

_SETS = {"ℕ": "integer", "ℤ": "integer", "ℝ": "real", "ℂ": "real"}
_SIGNS = {"": "", "0": "", "*": "nonzero", "0≥": "nonnegative", "1≥": "positive"}  # marks, sorted
_SIGNS |= dict.fromkeys(("+", "*+", "0>"), "positive") | dict.fromkeys(
    ("-", "*-", "0<"), "negative"
)
_NESTED_DEFINITIONS = 5


@dataclass(frozen=True)
class Context:
    """What is known from outside a statement. `constants` says which lone symbols may be found."""

    assume: tuple[str, ...] = ()
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    distant: frozenset[str] = frozenset()  # symbols that were given a value somewhere before
    stated: tuple[Approach, ...] = ()
    nearby: tuple[Approach, ...] = ()
    far: tuple[Approach, ...] = ()  # limits of earlier paragraphs, which are tried last
    conditions: tuple[Source, ...] = ()
    lasting: tuple[Source, ...] = ()  # conditions from earlier sentences, which may be over
    variable: str | None = None
    to: tuple[sp.Expr, str] | None = None
    terms: int = 5
    constants: str = ".*"


def _meaning(clause: Source) -> tuple[list[str], list[tuple[Source, Source]]] | None:
    """A condition as assumptions, and as pairs of a smaller and a larger formula."""
    text = letters(clause)
    if re.search(r"\b(?:arg|ph)\b", text):  # the real axis is tested, which every sector holds
        return [], []
    if match := re.fullmatch(rf"({NAME})\s*∈\s*([ℕℤℝℂ])(.*)", text):
        marks = re.sub(r"[\s_^{}]", "", match[3]) + "+" * (match[2] == "ℕ" and "*" in match[3])
        if (sign := _SIGNS.get("".join(sorted(marks)))) is None:
            return None
        sign = sign or "nonnegative" * (match[2] == "ℕ")
        return [f"{name_of(match[1])} {_SETS[match[2]]} {sign}"], []
    if match := re.fullmatch(rf"({NAME})\s*∈\s*[(\[\]]([^,]+),([^,]+)[)\]\[]", text):
        name, low, high = (clause.group(match, i) for i in (1, 2, 3))
        return [], [(low, name), (name, high)]
    with suppress(InputError):
        plain = re.sub(r"\b(?:Re|(?<=is )an?)\b|[&~{}]", " ", text).strip()
        assumption(plain := " ".join(plain.split()))
        return [plain], []
    signs = list(re.finditer("[<>]=?|[≤≥]", text))
    edges = pairwise([0, *(edge for sign in signs for edge in sign.span()), len(text)])
    parts = [clause.cut(*edge) for edge in edges][::2]
    pairs = [p if s[0][0] in "<≤" else p[::-1] for p, s in zip(pairwise(parts), signs, strict=True)]
    return ([], pairs) if pairs else None


@dataclass(frozen=True)
class Reading:
    """`members` has a formula for each, or the error that it gave. `facts` are assumptions."""

    statement: Statement
    context: Context
    facts: tuple[str, ...] = ()

    @cached_property
    def _conditions(
        self,
    ) -> list[tuple[Source, tuple[list[str], list[tuple[Source, Source]]] | None]]:
        return [(c, _meaning(c)) for c in (*self.statement.conditions, *self.context.conditions)]

    @cached_property
    def symbols(self) -> dict[str, sp.Symbol]:
        said = [fact for _, meaning in self._conditions if meaning for fact in meaning[0]]
        for small, large in (p for _, meaning in self._conditions if meaning for p in meaning[1]):
            if re.fullmatch(r"\s*[\d.]+\s*", small.text) and re.fullmatch(NAME, large.text.strip()):
                said.append(f"{name_of(large.text)} > 0")
        return declared([*self.context.assume, *said, *self.facts])

    @cached_property
    def _given(self) -> tuple[list[sp.Expr], list[Source]]:
        given, unread = [], [*self.statement.unread]
        for clause, meaning in self._conditions:
            try:
                if meaning is None:
                    raise InputError("it is no inequality")
                for pair in meaning[1]:
                    small, large = (read(side, Scope(self.symbols)) for side in pair)
                    given.append(large - small)
            except InputError:
                unread += [clause] * (clause in self.statement.conditions)
        return [g for g in given if g.free_symbols and not g.has(sp.oo, -sp.oo)], unread

    @property
    def given(self) -> list[sp.Expr]:
        """Formulas that the conditions make positive."""
        return self._given[0]

    @cached_property
    def edges(self) -> list[tuple[str, sp.Expr]]:
        """The ends of the parameters' ranges that are included, as the 1 of a ≥ 1."""
        texts = [letters(clause).replace(" ", "") for clause in self.statement.conditions]
        patterns = (
            rf"(?P<x>{NAME})[≤≥](?P<at>-?\d+)$",
            rf"^(?P<at>-?\d+)[≤≥](?P<x>{NAME})(?:$|[<≤>≥])",
        )
        found = (re.search(pattern, text) for text in texts for pattern in patterns)
        return [(name_of(match["x"]), sp.Integer(match["at"])) for match in found if match]

    @property
    def unread(self) -> list[Source]:
        return self._given[1]

    @property
    def has_label(self) -> bool:
        """Whether the first member is a name that the second defines."""
        return bool(self.statement.definitions) and self.statement.signs[0].kind in "=≔"

    def _read(
        self, definitions: Mapping[str, Definition], **options: bool
    ) -> list[tuple[sp.Expr | ReadingError, Record]]:
        found: list[tuple[sp.Expr | ReadingError, Record]] = []
        for member in self.statement.members[self.has_label :]:
            scope = Scope(self.symbols, definitions, None, True, options.get("marks", False))
            try:
                found.append((read(member, scope), scope.record))
            except ReadingError as error:
                found.append((error, scope.record))
        return found

    @cached_property
    def _definitions(self) -> dict[str, Definition]:
        """The definitions in force. A distant one serves only a symbol found on one side alone."""
        known, context = dict(self.context.definitions), self.context
        limits = (*self.statement.limits, *context.stated)
        for name in (
            *(limit.name for limit in limits),
            context.variable,
            *self.statement.definitions,
        ):
            known.pop(name or "", None)
        used = {key: found for key, found in known.items() if key not in context.distant}
        for _ in range(_NESTED_DEFINITIONS * (len(used) < len(known))):
            sides = [
                {s.name for s in e.free_symbols}
                for e, _ in self._read(used)
                if isinstance(e, sp.Expr)
            ]
            lone = set().union(*sides) - set.intersection(*sides or [set()])
            if not (more := lone & known.keys() - used.keys() - {a.name for a in context.nearby}):
                break
            used |= {name: known[name] for name in more}
        return used

    @cached_property
    def _exact(self) -> list[tuple[sp.Expr | ReadingError, Record]]:
        return self._read(self._definitions)

    @cached_property
    def members(self) -> list[sp.Expr | ReadingError]:
        found = [member for member, _ in self._exact]
        names = {s.name for e in found if isinstance(e, sp.Expr) for s in e.free_symbols}
        names |= {limit.name for limit in self.statement.limits} - {""}
        for i, member in enumerate(found):
            for symbol in sorted(getattr(member, "free_symbols", ()), key=str):
                if symbol.name.partition("_")[2] in names:  # u_n varies with n
                    found[i] = self.undefined(i, symbol)
        return found

    def undefined(self, member: int, symbol: sp.Symbol) -> ReadingError:
        source = self.statement.members[self.has_label + member]
        at = max(letters(source).find(symbol.name[0]), 0)
        return source.refusal(at, f"{symbol.name} is never defined", Undefined)

    @property
    def records(self) -> list[Record]:
        return [record for _, record in self._exact]

    @property
    def formulas(self) -> sp.Tuple:
        return sp.Tuple(*(member for member in self.members if isinstance(member, sp.Expr)))

    @cached_property
    def marked(self) -> list[tuple[sp.Expr | ReadingError, dict[sp.Symbol, str]]]:
        """Each member with symbols for its decimals, and how those were written."""
        if not re.search(r"\d?[.,}]\d", self.statement.source.text) and not self._definitions:
            return [(member, {}) for member in self.members]
        return [(e, record.decimals) for e, record in self._read(self._definitions, marks=True)]

    def with_facts(self, facts: Sequence[str]) -> "Reading":
        return replace(self, facts=(*self.facts, *facts))
