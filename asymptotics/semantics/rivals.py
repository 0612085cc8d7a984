"""A link's meanings in order: the one that is meant, and then its rivals."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import sympy as sp

from asymptotics.errors import AsymptoticsError, InputError
from asymptotics.semantics import decimals
from asymptotics.semantics.formulas.names import OTHER_BASE
from asymptotics.semantics.formulas.vocabulary import DEGREES
from asymptotics.semantics.interpretation import (
    Interpretation,
    interpret,
    is_exact,
    is_firm,
    member_of,
)
from asymptotics.semantics.limits import Choice, choices, falling, only_grows
from asymptotics.semantics.reading import Reading
from asymptotics.symbolic.omitted import BigO, LittleO, Omitted

MAX_LINKS = 20
_RIVAL_LIMITS = 3
_TWO_SIDED = ("x", "y", "z", "u", "w", "theta")  # any other letter may be a positive quantity


def _limits(reading: Reading, link: int) -> list[Choice]:
    """The limits that may be meant. An exact relation has one only if it is said to, or is part of
    an asymptotic chain."""
    chain, around, kind = reading.chain, reading.surroundings, reading.signs[link].kind
    sides = sp.Tuple(*(member_of(reading, i) for i in (link, link + 1)))
    is_given = bool(chain.limits or around.stated or around.to or around.variable)
    is_between_values = kind in "=≈≃" or not chain.is_asymptotic(link + chain.has_label)
    if is_between_values and not sides.free_symbols and is_exact(sp.Add(*sides, evaluate=False)):
        return []
    if chain.is_asymptotic(link + chain.has_label) and kind != "∝":
        return choices(reading)
    with suppress(InputError):
        if is_given or any(chain.signs[i].kind != "∝" for i in chain.asymptotic_links):
            return choices(reading)
        if kind not in "=≔≕" and around.is_firm:
            return [choice for choice in choices(reading)[:1] if choice.origin == "nearby"]
    return []


def _rivals(
    first: Interpretation, link: int, original: Reading, limits: list[Choice]
) -> Iterator[Any]:
    """Functions that each make a rival, so that one which cannot be read stops no other."""
    p, reading, choice, around = (
        first.proposition,
        first.reading,
        first.choice,
        original.surroundings,
    )

    def reread(words: str, other: Reading, limit: Choice | None = choice) -> Any:
        return lambda: replace(interpret(other, link, limit), words=words)

    if choice is not None and not is_firm(original, choice):
        # Where the terms rise, an O() would cover them all, and the statement would say nothing.
        least = int(falling(original, limits[0]) > 0)
        # Beside n, another letter is a parameter unless the terms fall in it.
        is_a_count = only_grows(original, choice.name)
        others = (
            other
            for other in limits[1:]
            if falling(original, other) >= max(least, is_a_count and other.name != choice.name)
        )
        yield from (reread(f"as {c.text}", original, c) for c in islice(others, _RIVAL_LIMITS))
    if choice is not None and choice.side == "+-" and not limits[0].side:
        right = choice._replace(side="+")
        if choice.name not in _TWO_SIDED or choice.origin not in ("stated", "nearby"):
            yield reread(f"as {right.text}", original, right)
    for words in sorted({words for i in first.members for words in reading.records[i].rivals}):
        if not (words.startswith(OTHER_BASE) and p.formulas.free_symbols):  # in analysis it is e
            yield reread(words, replace(original, rival=words))
    if any("ℕ" in c.source.text for c in (*original.chain.conditions, *around.conditions)):
        natural = (s.name for s in p.parameters if s.is_integer and s.is_nonnegative)
        yield reread("if ℕ starts at 1", original.with_facts([f"{n} > 0" for n in sorted(natural)]))
    if around.lasting:
        wider = replace(around, conditions=(*around.conditions, *around.lasting))
        yield reread(
            "under the conditions of earlier paragraphs", replace(original, surroundings=wider)
        )
    if given := sorted({s.name for s in p.parameters} & around.distant):
        known = replace(around, distant=around.distant.difference(given))
        yield reread(
            f"for the {' and '.join(given)} given before", replace(original, surroundings=known)
        )
    loose = [s.name for s in p.parameters if s.name in DEGREES and not s.is_integer]
    if loose := sorted({*loose} - reading.hypotheses.reals):
        words = f"for integer {' and '.join(loose)}"
        yield reread(
            words,
            original.with_facts(
                [
                    f"{name} integer{'' if name in reading.hypotheses.bounded else ' positive'}"
                    for name in loose
                ]
            ),
        )
    if p.uniform_in and reading.hypotheses.uniform is None:
        fixed = p.domain.on(p.parameters)
        yield lambda: first.changed("where its parameters stay fixed", uniform_in=(), domain=fixed)
    if p.lhs.has(BigO, LittleO) and link:
        for i in [i for i in range(link) if is_exact(reading.members[i])][-1:]:
            yield lambda i=i: first.changed(
                "of the member that it came from", lhs=reading.members[i]
            )
        if not p.rhs.has(Omitted) and p.relation == "=":
            yield lambda: first.changed("with ∼ for =", relation="∼")
    if p.limit is None and p.formulas.free_symbols and (p.relation == "∝" or around.nearby):
        with suppress(InputError):
            for other in choices(original)[:1]:
                sign = original.chain.signs[link + original.chain.has_label]
                signs = [
                    s._replace(kind="∼") if s is sign and s.kind == "=" else s
                    for s in original.chain.signs
                ]
                chain = replace(original.chain, signs=signs, definitions=original.chain.definitions)
                yield reread(f"as {other.text}", replace(original, chain=chain), other)
    yield from _rounded(first)


def _rounded(first: Interpretation) -> Iterator[Any]:
    p, marks = first.proposition, first.marks
    left, right = (sp.S(first.reading.marked[i][0]) for i in first.members)
    words = "but for a rounded decimal"
    if marks and not p.formulas.free_symbols and p.relation in "=≐":
        units = (decimals.figure_unit(side, marks) or 0 for side in (left, right))
        leeway = decimals.spread(left - right, marks) + (
            min(filter(None, units), default=0) / sp.S(2) if p.relation == "=" else 0
        )
        if leeway > (p.remainder or 0):
            yield lambda: first.changed(words, relation="≈", remainder=leeway)
    elif (
        p.relation in "=∼→" and not p.is_exact and any(map(decimals.may_be_rounded, marks.values()))
    ):
        wider = decimals.with_digits(replace(p, rhs=right), marks, decimals.may_be_rounded)
        yield lambda: replace(
            first, proposition=wider, words=words, is_an_excuse=first.sign in "=∼"
        )


def interpretations(reading: Reading, link: int) -> Iterator[Interpretation]:
    """The link's meaning, and then its rivals."""
    if len(reading.signs) > MAX_LINKS:
        raise InputError(f"a chain may have at most {MAX_LINKS} links")
    limits = _limits(reading, link)
    yield (first := interpret(reading, link, limits[0] if limits else None))
    for rival in _rivals(first, link, reading, limits):
        with suppress(AsymptoticsError):
            yield rival()
