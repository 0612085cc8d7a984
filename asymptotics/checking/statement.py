"""A proposition as a person writes it, with its limit and its hypotheses."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from asymptotics.checking.proposition import Approach, Proposition
from asymptotics.printing.display import Chain, Phrase, Tends
from asymptotics.printing.printer import show
from asymptotics.symbolic.domain import assumed_of
from asymptotics.symbolic.omitted import BigO, LittleO

COUNTS = ("n", "N", "m", "k")  # by custom these are integers, so it is said if one is not
_ORDERS = {"≪": "O", "≫": "Omega", "≍": "Theta", "ω": "omega"}


class Statement(Phrase):
    """A relation with its clauses. As text, it can be checked again."""

    def _sympystr(self, printer: Any) -> str:
        return show(self, "ascii")


def relation_of(p: Proposition) -> Chain:
    if p.relation in _ORDERS:
        return Chain.of([p.lhs, sp.Function(_ORDERS[p.relation])(p.rhs)], "=")
    if p.relation not in ("O", "o", "expansion"):
        return Chain.of([p.lhs, p.rhs], [p.relation.replace("≐", "≈")])
    order = (LittleO if p.relation == "o" else BigO)(p.remainder) if p.remainder else 0
    return Chain.of([p.lhs, p.rhs + order], "∼" if p.relation == "expansion" else "=")


def limit_of(limit: Approach) -> Tends:
    if limit.point.is_infinite and limit.side == "+-":
        return Tends.of(sp.Abs(limit.variable, evaluate=False), limit.point, "")
    has_side = limit.point.is_finite and limit.side != "+-" and limit.sector is None
    return Tends.of(limit.variable, limit.point, limit.side if has_side else "")


def hypotheses(p: Proposition) -> Iterator[sp.Basic]:
    """The limit, and all that is assumed of the symbols."""
    moving = p.limit.variable if p.limit else None
    if p.limit:
        yield limit_of(p.limit)
    if p.limit and (sector := p.limit.sector):
        signs = ["<" if is_open else "≤" for is_open in (sector.left_open, sector.right_open)]
        yield Chain.of([sector.start, sp.Function("arg")(moving), sector.end], signs)
    yield from (c.relation for c in p.domain.constraints if not c.expr.has(*p.figures))
    for s in sorted((p.formulas.free_symbols | p.domain.symbols) - p.figures, key=str):
        is_bounded = s in p.domain.symbols or s == moving
        if not is_bounded:
            yield from (constraint.relation for constraint in assumed_of(s))
        if s.is_integer:
            yield Phrase.of("{} " + ("even" if s.is_even else "odd" if s.is_odd else "integer"), s)
        elif s in p.domain.stated and (s.name in COUNTS or not (is_bounded or assumed_of(s))):
            yield Phrase.of("{} real", s)
    yield from (Phrase.of("uniformly in {}", s) for s in p.uniform_in)


def statement_of(p: Proposition, relation: Chain | None = None) -> Statement:
    """The proposition, or another relation with its hypotheses."""
    clauses = list(hypotheses(p))
    tail = ("   as " if p.limit else "   for ") + ", ".join("{}" for _ in clauses)
    return Statement.of("{}" + (tail if clauses else ""), relation or relation_of(p), *clauses)
