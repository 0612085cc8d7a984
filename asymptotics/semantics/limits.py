"""Which variable tends where: by the text, else by the way that the terms fall, else to ∞."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Literal, NamedTuple

import sympy as sp

from asymptotics.checking.magnitudes import Magnitudes
from asymptotics.checking.proposition import Approach, Proposition
from asymptotics.checking.statement import COUNTS
from asymptotics.errors import AsymptoticsError, InputError
from asymptotics.printing.display import Tends
from asymptotics.printing.printer import show
from asymptotics.semantics.clauses import WrittenLimit
from asymptotics.semantics.formulas.cursor import Scope
from asymptotics.semantics.formulas.parser import read
from asymptotics.semantics.reading import Reading
from asymptotics.symbolic.omitted import BigO, Dots, LittleO, Omitted

_LIKELY = ("n", "N", "epsilon", "eps", "x", "z", "lambda", "t", "y", "h", "delta", "s", "m", "k")
Origin = Literal["stated", "nearby", "terms", "default"]


class Choice(NamedTuple):
    """`name` → `point`, and how that is known. The `side` is "" if nothing gives it."""

    name: str
    point: sp.Expr
    side: str
    origin: Origin

    @property
    def fact(self) -> str:
        """The sign that the variable has near its limit."""
        near = self.point if self.point != 0 else sp.S({"+": 1, "-": -1}.get(self.side, 0))
        if self.point.is_infinite and self.side == "+-":
            return self.name
        way = "> 0" if near.is_extended_positive else "< 0" if near.is_extended_negative else ""
        return f"{self.name} {way}"

    @property
    def text(self) -> str:
        side = self.side if self.point.is_finite and self.side != "+-" else ""
        return show(Tends.of(sp.Symbol(self.name), self.point, side))


def _series(reading: Reading) -> Iterator[list[sp.Expr]]:
    """The sums that are written as series, each in the order of its terms."""
    for i, (member, record) in enumerate(zip(reading.members, reading.records, strict=True)):
        if not isinstance(member, sp.Expr) or not (i or member.has(Omitted)):
            continue
        if isinstance(member, Omitted) and (before := reading.records[i - 1].sums):
            yield from ([term, member] for term in before[-1] if len(before[-1]) > 1)
        for terms in record.sums:
            is_factor = sp.Add(*terms) in sp.Mul.make_args(member) and not terms[0].free_symbols
            is_factor &= all(terms != others for others in reading.records[0].sums)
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


def _is_left(reading: Reading, choice: Choice) -> bool:
    x = next((s for s in reading.formulas.free_symbols if s.name == choice.name), sp.S.Zero)
    return bool(x.is_negative if choice.point == 0 else reading.formulas.has(choice.point - x))


def falling(reading: Reading, choice: Choice) -> int:
    """How many steps from one term to the next go down, less those that go up."""
    score = 0
    with suppress(AsymptoticsError):
        choice = choice._replace(side=choice.side or ("-" if _is_left(reading, choice) else "+"))
        reading = reading.with_facts([choice.fact])
        x = reading.symbols[choice.name]
        series = [
            [_size(t) for t in terms if not isinstance(-t, Dots) and not isinstance(t, Dots)]
            for terms in _series(reading)
        ]
        limit = Approach(x, choice.point, "-" if choice.side == "-" else "+")
        sizes = Magnitudes(Proposition("∼", reading.formulas, sp.S.Zero, limit=limit))
        for a, b in (pair for terms in series for pair in pairwise(terms)):
            with suppress(AsymptoticsError):
                score += (
                    0 if sp.Tuple(a, b).has(sp.Sum, sp.Integral, sp.zoo) else sizes.compare(a, b)
                )
    return score


def only_grows(reading: Reading, name: str) -> bool:
    """Whether a symbol is a count, which can only tend to ∞. In physics, m and k are not."""
    formulas = reading.formulas
    ends = (e.limits for e in formulas.atoms(sp.Sum, sp.Product))
    counts = sp.Tuple(*ends, *formulas.atoms(sp.factorial, sp.binomial, sp.harmonic)).free_symbols
    integers = (
        s for s in formulas.free_symbols if s.is_integer or (s in counts and s.name in COUNTS)
    )
    return name in ("n", "N") or name in map(str, integers)


def grow_together(reading: Reading) -> set[str]:
    """The symbols of a bound in several variables, as in m + n = O(mn); else none."""
    bound, kind = reading.members[-1], reading.signs[-1].kind
    if not (isinstance(bound, BigO) or (isinstance(bound, sp.Expr) and kind in "≪≲")):
        return set()
    bases = bound.replace(lambda e: e.is_Pow or isinstance(e, sp.exp), lambda e: e.as_base_exp()[0])
    return {s.name for s in bases.free_symbols} if len(bases.free_symbols) > 1 else set()


def _centres(parts: list[sp.Expr], x: sp.Symbol) -> list[sp.Expr]:
    """The c of each part that is x - c or c - x, or the modulus of that."""
    plain = (part.args[0] if isinstance(part, sp.Abs) else part for part in parts)
    distances = (e for e in plain if e.is_Add and e.free_symbols == {x} and e.diff(x) in (1, -1))
    return sorted({x - e / e.diff(x) for e in distances}, key=sp.default_sort_key)


def _points(reading: Reading, x: sp.Symbol) -> list[sp.Expr]:
    """∞, 0, each point whose distance from x is raised or has its logarithm taken, and the ends of
    its range. If O() holds a positive power of such a distance, that point is the only one."""
    if only_grows(reading, x.name):
        return [sp.oo]
    way, claims = -1 if x.is_negative else 1, sp.Tuple(*reading.formulas[1:])
    powers = (
        f.as_base_exp() for e in claims.atoms(BigO, LittleO) for f in sp.Mul.make_args(e.args[0])
    )
    if found := [c for c in _centres([b for b, k in powers if k.is_positive], x) if way * c > 0]:
        return found[:1]
    bases = [e.args[0] for e in claims.atoms(sp.Pow, sp.log, Omitted)]
    bases += [*claims, *(f for e in claims.atoms(sp.Mul) for f in e.args)]
    low, high = reading.hypotheses.domain([x]).range(x)
    found = [way * sp.oo, sp.S.Zero, *(c for c in _centres(bases, x) if (way * c).is_positive)]
    found += [high] if high.is_finite else []
    return [point for point in dict.fromkeys(found) if low <= point <= high]


def _from_the_text(reading: Reading, limit: WrittenLimit, origin: Origin) -> Choice:
    return Choice(limit.name, read(limit.point, Scope(reading.symbols)), limit.side, origin)


def choices(reading: Reading) -> list[Choice]:
    """The limits that may be meant, the likeliest first. One that is stated has no rival."""
    around, formulas = reading.surroundings, reading.formulas
    symbols, to = {s.name: s for s in formulas.free_symbols}, around.to
    if around.variable is not None and around.variable not in symbols:
        raise InputError(f"the statement does not hold {around.variable}")
    wanted = [around.variable] if around.variable else list(symbols)
    limits = around.stated or reading.chain.limits
    if to is None and (bare := next((a for a in limits if not a.name), None)):
        to, limits = _from_the_text(reading, bare, "stated")[1:3], ()
    stated = [a for a in limits if a.name in wanted]
    if len({a.name for a in stated}) > 1:
        raise InputError("two variables have a limit; name one of them, and the other stays fixed")
    if stated and to is None:
        found = list(dict.fromkeys(_from_the_text(reading, a, "stated") for a in stated))
        if len({choice.point for choice in found}) > 1:
            raise InputError(f"{found[0].name} has two limits; give one at a time")
        sides = {choice.side for choice in found} - {""}
        return [found[0]._replace(side="+-" if len(sides) > 1 else "".join(sides))]
    if limits and not stated and around.variable is None and to is None:
        raise InputError(f"the limit is for {limits[0].name}, which is not in it")
    subject = next((e for e in formulas if e.free_symbols), formulas)
    names = [a.name for a in stated[:1]] or [n for n in wanted if subject.has(symbols[n])] or wanted
    ends = sp.Tuple(*(e.limits for e in formulas.atoms(sp.Sum, sp.Product)))
    orders = sp.Tuple(*(e.args[0] for e in formulas.atoms(BigO, LittleO)))
    names = [name for name in names if orders.has(symbols[name])] or names
    found = [
        Choice(name, point, side, "stated" if to else "default")
        for name in sorted(names)
        for point, side in ([to] if to else ((p, "") for p in _points(reading, symbols[name])))
    ]
    is_joint = grow_together(reading) & {*names}
    scores = {
        choice: falling(reading, choice) if len(found) > 1 and not is_joint else 0
        for choice in found
    }

    def rank(choice: Choice) -> tuple[int, ...]:
        x = symbols[choice.name]
        is_assumed = choice.name in reading.symbols and not ends.has(x)
        likely = _LIKELY.index(choice.name) if choice.name in _LIKELY else len(_LIKELY)
        return (
            scores[choice] <= 0,
            not ends.has(x),
            is_assumed,
            likely,
            -max(scores[choice], 0),
        )

    ranked = [
        c._replace(origin="terms") if scores[c] > 0 and not to else c
        for c in sorted(found, key=rank)
    ]
    said = [a if a.name or not ranked else a._replace(name=ranked[0].name) for a in around.nearby]
    # A limit nearby is another statement's if O() holds a symbol, and not this one.
    wanted = names if orders.free_symbols and not around.is_firm else wanted
    nearby = [_from_the_text(reading, a, "nearby") for a in said if a.name in wanted]
    places = {(c.name, c.point) for c in nearby}
    ranked = [*dict.fromkeys(nearby), *(c for c in ranked if (c.name, c.point) not in places)]
    far = (_from_the_text(reading, a, "default") for a in around.far if a.name in wanted)
    places = {(c.name, c.point) for c in ranked}
    return [
        *ranked[:2],
        *dict.fromkeys(c for c in far if (c.name, c.point) not in places),
        *ranked[2:],
    ]
