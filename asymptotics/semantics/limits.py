"""Which variable tends where: by the text, else by the way that the terms fall, else to ∞."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import sympy as sp

from asymptotics.errors import AsymptoticsError, InputError
from asymptotics.semantics.clauses import Approach
from asymptotics.semantics.formulas.cursor import Scope
from asymptotics.semantics.formulas.parser import read
from asymptotics.semantics.reading import Reading
from asymptotics.semantics.setting import Choice, Setting
from asymptotics.symbolic.functions import real_domain
from asymptotics.symbolic.omitted import Dots, Omitted

COUNTS = ("n", "N", "m", "k")  # by custom, these are whole and large
_LIKELY = ("n", "N", "epsilon", "eps", "x", "z", "lambda", "t", "y", "h", "delta", "s", "m", "k")


def _series(reading: Reading) -> Iterator[list[sp.Expr]]:
    """The sums that are written as series, each in the order of its terms."""
    for i, (member, record) in enumerate(zip(reading.members, reading.records, strict=True)):
        if not isinstance(member, sp.Expr) or not (i or member.has(Omitted)):
            continue
        if isinstance(member, Omitted) and (before := reading.records[i - 1].sums):
            yield from ([term, member] for term in before[-1] if len(before[-1]) > 1)
        for terms in record.sums:
            is_factor = sp.Add(*terms) in sp.Mul.make_args(member) and not terms[0].free_symbols
            if terms is record.sums[-1] or is_factor or sp.Tuple(*terms).has(Omitted):
                yield terms
        for total in (
            s for s in member.atoms(sp.Sum) if len(s.limits) == 1 and s.limits[0][1].is_Integer
        ):
            (k, start, _), term = total.limits[0], total.function
            yield [term.subs(k, start + j) for j in (1, 3)]


def _size(term: sp.Expr) -> sp.Expr:
    """A term's size: that of an O() is its argument, and an O() within a bracket is dropped."""
    is_factor = any(isinstance(factor, Omitted) for factor in sp.Mul.make_args(term))
    return term.replace(lambda e: isinstance(e, Omitted), lambda e: e.args[0] * int(is_factor))


def falling(reading: Reading, choice: Choice) -> int:
    """How many steps from one term to the next go down, less those that go up."""
    score = 0
    with suppress(AsymptoticsError):
        reading = reading.with_facts([choice.fact])
        x = reading.symbols[choice.name]
        series = [
            [_size(t) for t in terms if not isinstance(-t, Dots) and not isinstance(t, Dots)]
            for terms in _series(reading)
        ]
        setting = Setting(x, choice.point, choice.side, reading.formulas)
        for a, b in (pair for terms in series for pair in pairwise(terms)):
            with suppress(AsymptoticsError):
                score += (
                    0 if sp.Tuple(a, b).has(sp.Sum, sp.Integral, sp.zoo) else setting.compare(a, b)
                )
    return score


def only_grows(reading: Reading, name: str) -> bool:
    """Whether a symbol is a count, which can only tend to ∞. In physics, m and k are not."""
    formulas = reading.formulas
    ends = (e.limits for e in formulas.atoms(sp.Sum, sp.Product))
    counts = sp.Tuple(*ends, *formulas.atoms(sp.factorial, sp.binomial, sp.harmonic)).free_symbols
    whole = {
        s.name for s in formulas.free_symbols if s.is_integer or (s in counts and s.name in COUNTS)
    }
    return name in ("n", "N") or name in whole


def _points(reading: Reading, x: sp.Symbol) -> list[tuple[sp.Expr, str]]:
    """∞, 0, and each point whose distance from x is raised, or has its logarithm taken."""
    if only_grows(reading, x.name):
        return [(sp.oo, "+")]
    way = -1 if x.is_negative else 1
    found = {(way * sp.oo, "+"): None, (sp.S.Zero, "+" if way > 0 else "-"): None}
    claims = sp.Tuple(*reading.formulas[1:])
    bases = [e.args[0] for e in claims.atoms(sp.Pow, sp.log, Omitted)]
    bases += [*claims, *(f for e in claims.atoms(sp.Mul) for f in e.args)]
    for base in sorted(bases, key=sp.default_sort_key):
        is_distance = base.is_Add and base.free_symbols == {x} and base.diff(x) in (1, -1)
        if is_distance and (way * (point := x - base / base.diff(x))).is_positive:
            found[point, "+" if base.diff(x) > 0 else "-"] = None
    tops = [g + x for g in reading.given if (g + x).is_number]  # a range such as 0 < x < 1
    return [(p, s) for p, s in found if not tops or p.is_finite] + [(top, "-") for top in tops]


def _is_real(reading: Reading, x: sp.Symbol, value: sp.Expr) -> bool:
    return not any(
        need.subs(x, value).is_negative for e in reading.formulas for need in real_domain(e)
    )


def _from_the_text(reading: Reading, limit: Approach, source: str) -> Choice:
    point, side = read(limit.point, Scope(reading.symbols)), limit.side
    named = [s for s in reading.formulas.free_symbols if s.name == limit.name]
    if not side and named and point.is_finite:  # a side that the conditions or the terms show
        x = named[0]
        sides = [s for p, s in _points(reading, x) if p == point]
        is_left = x.is_negative or any((g + x - point).is_zero for g in reading.given)
        is_left |= point != 0 and not sides and reading.formulas.has(point - x)
        step = sp.Rational(1, 1000)
        is_left |= _is_real(reading, x, point - step) > _is_real(reading, x, point + step)
        side = "-" if is_left or sides == ["-"] else "+"
    return Choice(limit.name, point, side or "+", source)  # type: ignore[arg-type]


def choices(reading: Reading) -> list[Choice]:
    """The limits that may be meant, the likeliest first. One that is stated has no rival."""
    context, formulas = reading.context, reading.formulas
    symbols = {s.name: s for s in formulas.free_symbols}
    if context.variable is not None and context.variable not in symbols:
        raise InputError(f"the statement does not hold {context.variable}")
    wanted = [context.variable] if context.variable else list(symbols)
    limits = context.stated or reading.statement.limits
    if context.to is None and (bare := next((a for a in limits if not a.name), None)):
        choice = _from_the_text(reading, bare, "stated")
        context, limits = replace(context, to=(choice.point, choice.side)), ()
    stated = [a for a in limits if a.name in wanted]
    if len({a.name for a in stated}) > 1:
        raise InputError("two variables have a limit; name one of them, and the other stays fixed")
    if stated and context.to is None:
        return [_from_the_text(reading, stated[0], "stated")]
    if limits and not stated and context.variable is None and context.to is None:
        raise InputError(f"the limit is for {limits[0].name}, which is not in it")
    subject = next((e for e in formulas if e.free_symbols), formulas)
    names = [a.name for a in stated[:1]] or [n for n in wanted if subject.has(symbols[n])] or wanted
    ends = sp.Tuple(*(e.limits for e in formulas.atoms(sp.Sum, sp.Product)))
    found = [
        Choice(name, point, side, "stated" if context.to else "default")
        for name in sorted(names)
        for point, side in ([context.to] if context.to else _points(reading, symbols[name]))
    ]
    scores = {choice: falling(reading, choice) if len(found) > 1 else 0 for choice in found}

    def rank(choice: Choice) -> tuple[int, ...]:
        x = symbols[choice.name]
        in_order = any(e.has(x) for e in formulas.atoms(Omitted))
        is_assumed = choice.name in reading.symbols and not ends.has(x)
        likely = _LIKELY.index(choice.name) if choice.name in _LIKELY else len(_LIKELY)
        return (
            not in_order,
            scores[choice] <= 0,
            not ends.has(x),
            is_assumed,
            likely,
            -max(scores[choice], 0),
        )

    ranked = [
        Choice(c.name, c.point, c.side, "terms") if scores[c] > 0 and not context.to else c
        for c in sorted(found, key=rank)
    ]
    said = [a if a.name or not ranked else a._replace(name=ranked[0].name) for a in context.nearby]
    nearby = [_from_the_text(reading, a, "nearby") for a in said if a.name in wanted]
    places = {(c.name, c.point) for c in nearby}
    ranked = [*dict.fromkeys(nearby), *(c for c in ranked if (c.name, c.point) not in places)]
    far = (_from_the_text(reading, a, "default") for a in context.far if a.name in wanted)
    places = {(c.name, c.point) for c in ranked}
    return [
        *ranked[:2],
        *dict.fromkeys(c for c in far if (c.name, c.point) not in places),
        *ranked[2:],
    ]
