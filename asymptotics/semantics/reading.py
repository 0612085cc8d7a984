"""A chain's members as formulas, under the names and conditions that the text gives."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp

from asymptotics.printing.display import Chain
from asymptotics.semantics import decimals, phases
from asymptotics.semantics.chains import Sign, WrittenChain
from asymptotics.semantics.clauses import WrittenLimit, letters
from asymptotics.semantics.formulas.assumptions import declared
from asymptotics.semantics.formulas.cursor import Definition, Record, Scope
from asymptotics.semantics.formulas.parser import read
from asymptotics.semantics.hypotheses import Condition, Hypotheses, hypotheses_of
from asymptotics.syntax.source import ReadingError, Source, Undefined

_NESTED_DEFINITIONS = 5
_INDEX_I = re.compile(r"_[\s{]*i(?![a-z])")  # beside which no i is the imaginary unit


@dataclass(frozen=True)
class Surroundings:
    """What is known from outside a statement. Of one that stands alone, that is its options."""

    conditions: tuple[Condition, ...] = ()
    lasting: tuple[Condition, ...] = ()  # conditions of earlier paragraphs, which may be over
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    distant: frozenset[str] = frozenset()  # symbols that were given a value in another sentence
    earlier: frozenset[str] = frozenset()  # definitions of other paragraphs
    stale: frozenset[str] = frozenset()  # and of other sections
    doubts: frozenset[str] = frozenset()  # names that may not mean what they seem to
    discussed: frozenset[str] = frozenset()  # letters of which the text says something elsewhere
    own: tuple[str, ...] = ()  # standard letters that the text uses as plain symbols
    stated: tuple[WrittenLimit, ...] = ()
    nearby: tuple[WrittenLimit, ...] = ()
    is_firm: bool = False  # whether the first limit nearby is surely the one that is meant
    far: tuple[WrittenLimit, ...] = ()  # limits of earlier paragraphs, which are tried last
    prose: str = ""  # the words of its sentence
    has_prose: bool = False  # whether the document has other words than those of limits and ranges
    variable: str | None = None
    to: tuple[sp.Expr, str] | None = None
    terms: int = 5


@dataclass(frozen=True)
class Reading:
    """`members` has a formula for each, or the error that it gave.

    `facts` are assumptions that come from custom or from the limit. `rival` is as in a Scope.
    """

    chain: WrittenChain
    surroundings: Surroundings
    facts: tuple[str, ...] = ()
    rival: str = ""

    @cached_property
    def hypotheses(self) -> Hypotheses:
        around = self.surroundings
        near = {k: d for k, d in self._known.items() if k not in around.distant}

        def value(source: Source, symbols: dict[str, Any]) -> sp.Expr:
            return read(source, Scope(symbols, near, is_statement=True))

        own = (c._replace(words=f"{c.words} given") for c in self.chain.conditions)
        return hypotheses_of((*own, *around.conditions), value)

    @cached_property
    def symbols(self) -> dict[str, sp.Symbol]:
        defined = self._known.keys() - self.surroundings.distant
        facts = (fact for fact in self.hypotheses.facts if fact.split()[0] not in defined)
        index = ["i"] if _INDEX_I.search(self.chain.source.text) else []
        found = declared([*index, *self.surroundings.own, *facts, *self.facts])
        # For a real z, SymPy would drop the bars of |e^z|.
        if any(re.search(r"\||Re|Im", letters(member)) for member in self.sources):
            found |= {name: sp.Symbol(name) for name in self.hypotheses.complexes}
        return found

    @property
    def signs(self) -> list[Sign]:
        return self.chain.signs[self.chain.has_label :]

    @property
    def sources(self) -> list[Source]:
        return self.chain.members[self.chain.has_label :]

    def _read(
        self, definitions: Mapping[str, Definition], marks_decimals: bool = False
    ) -> list[tuple[sp.Expr | ReadingError, Record]]:
        found: list[tuple[sp.Expr | ReadingError, Record]] = []
        reals = frozenset(self.hypotheses.reals)
        for member in self.sources:
            scope = Scope(self.symbols, definitions, None, True, marks_decimals, reals, self.rival)
            try:
                found.append((read(member, scope), scope.record))
            except ReadingError as error:
                found.append((error, scope.record))
        return found

    @cached_property
    def _known(self) -> dict[str, Definition]:
        around = self.surroundings
        moving = (limit.name for limit in (*self.chain.limits, *around.stated))
        hidden = {*moving, around.variable, *self.chain.definitions}
        return {key: found for key, found in around.definitions.items() if key not in hidden}

    @cached_property
    def _definitions(self) -> dict[str, Definition]:
        """The definitions in force. A distant one serves only a symbol found on one side alone."""
        known, around = self._known, self.surroundings
        used = {key: found for key, found in known.items() if key not in around.distant}
        free = {limit.name for limit in around.nearby} | self.hypotheses.stated
        for _ in range(_NESTED_DEFINITIONS if len(used) < len(known) else 0):
            formulas = (e for e, _ in self._read(used) if isinstance(e, sp.Expr))
            sides = [{s.name for s in e.free_symbols} for e in formulas]
            lone = set().union(*sides) - set.intersection(*sides or [set()])
            if not (more := lone & known.keys() - used.keys() - free):
                break
            used |= {name: known[name] for name in more}
        return used

    @cached_property
    def _exact(self) -> list[tuple[sp.Expr | ReadingError, Record]]:
        return self._read(self._definitions)

    @cached_property
    def members(self) -> list[sp.Expr | ReadingError]:
        found = [member for member, _ in self._exact]
        names = {s.name for e in found if isinstance(e, sp.Expr) for s in e.atoms(sp.Symbol)}
        names |= {limit.name for limit in (*self.chain.limits, *self.surroundings.nearby)} - {""}
        for i, member in enumerate(found):
            for symbol in sorted(getattr(member, "free_symbols", ()), key=str):
                if symbol.name.partition("_")[2] in names:  # u_n varies with n
                    found[i] = self.undefined(i, symbol)
        return found

    def undefined(self, member: int, symbol: sp.Symbol) -> ReadingError:
        source = self.sources[member]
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
        if not re.search(r"\d?[.,}]\d", self.chain.source.text) and not self._definitions:
            return [(member, {}) for member in self.members]
        return [(e, record.decimals) for e, record in self._read(self._definitions, True)]

    @property
    def shown(self) -> Chain:
        """With decimals and phases as written. A member that cannot be read is a question mark."""
        members = []
        for (member, marks), record in zip(self.marked, self.records, strict=True):
            formula = member if isinstance(member, sp.Expr) else sp.Symbol("?")
            formula = formula.xreplace(
                {mark: decimals.as_written(text) for mark, text in marks.items()}
            )
            members.append(phases.as_written(formula, record.phases))
        return Chain.of(members, [sign.kind.replace("≔", "=") for sign in self.signs])

    def with_facts(self, facts: Sequence[str]) -> "Reading":
        return replace(self, facts=(*self.facts, *facts)) if facts else self
