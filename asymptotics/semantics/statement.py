"""`check_statement`: from the text of a statement to its verdict."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from asymptotics.checking.verdict import Verdict
from asymptotics.errors import InputError
from asymptotics.inputs import integer
from asymptotics.semantics.clauses import approaches
from asymptotics.semantics.formulas.assumptions import assumption
from asymptotics.semantics.formulas.parser import read_formula
from asymptotics.semantics.lines import chains_in, conditions_in, relations_in
from asymptotics.semantics.links import verdict_on_links
from asymptotics.semantics.reading import Reading, Surroundings
from asymptotics.symbolic.expression import expression
from asymptotics.symbolic.precision import exclusive
from asymptotics.syntax.macros import read_macros, source_of

MAX_TERMS = 30


def _limit(to: Any) -> tuple[str | None, tuple[sp.Expr, str] | None]:
    """A limit from a number, or from text such as "0+" and "x -> 1-"."""
    if to is None:
        return None, None
    if not isinstance(to, str):
        return None, (expression("to", to), "")
    named = approaches(source_of(to))
    if not (found := named or approaches(source_of(f"x → {to}"))):
        raise InputError(f"to must be like oo, '0+' or 'x -> 1-'; got {to!r:.40}")
    name, point, side = found[0]
    return name if named else None, (read_formula(point.text), side)


def readings(
    text: str, variable: Any, to: Any, macros: str, assume: Sequence[str] | str, terms: int
) -> list[Reading]:
    """A reading for each chain of relations in the text."""
    source, (named, limit) = source_of(text, read_macros(macros)), _limit(to)
    name = variable.name if isinstance(variable, sp.Symbol) else variable
    if name is not None and not isinstance(name, str):
        raise InputError(f"variable must be a name or a symbol; got {variable!r:.40}")
    found = chains_in(source)
    if any(chain.is_implied and chain.definitions for chain in found):
        raise InputError("the solving of an equation is not checked")
    if not (chains := relations_in(found)) and found[1:]:
        # With nothing else to check, J₀(x) = … is asserted, and is no definition.
        if not found[1].signs[0].kind == "=" or all(key.isalpha() for key in found[1].definitions):
            raise InputError("it only defines a name")
        found[1].definitions.clear()
        chains = relations_in(found)
    if not chains:
        raise InputError(
            "a statement needs a relation, such as =, ≤, → or ∼ (which may be typed ~)"
        )
    facts = [assume] if isinstance(assume, str) else assume
    surroundings = Surroundings(
        conditions=tuple(condition for fact in facts for condition in conditions_in(fact)),
        definitions={k: d for chain in found for k, d in chain.definitions.items()},
        variable=assumption(name)[0][0] if name else named,
        to=limit,
        terms=integer("terms", terms, 1, MAX_TERMS),
    )
    return [Reading(chain, surroundings) for chain in chains]


def _verdict(reading: Reading) -> Verdict:
    for member in reading.members:
        if isinstance(member, InputError):
            raise member
    verdict, obstacle = verdict_on_links(reading, range(len(reading.signs)))
    if obstacle is not None and verdict.status != "fails":
        raise obstacle
    return verdict


@exclusive()
def check_statement(
    text: str,
    variable: Any = None,
    to: Any = None,
    macros: str = "",
    assume: Sequence[str] | str = (),
    *,
    terms: int = 5,
) -> Verdict:
    r"""Decide a relation as it stands in a paper, in LaTeX, Unicode or plain text.

    The variable and its limit come from the text, else from the way that the terms fall, else the
    limit is ∞. `variable` and `to` override them; `to` is a point, or text such as "1-". `macros`
    are as in `parse`, and `assume` takes conditions such as "0 < a < 1". A series given by its
    general term is checked for `terms` terms.

    >>> verdict = check_statement(r"n! \sim \sqrt{2\pi n}\,(n/e)^n (1 + \frac1{6n})")
    >>> verdict.status, verdict.summary
    ('fails', 'the second term: 1/(6n) should be 1/(12n)')
    """
    verdicts = map(_verdict, readings(text, variable, to, macros, assume, terms))
    return min(verdicts, key=lambda v: ("fails", "undecided", "holds").index(v.status))
