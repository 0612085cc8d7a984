"""From one link of a chain to its proposition. No verdict has a say in it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from asymptotics.checking.proposition import Approach, Proposition
from asymptotics.errors import InputError, UnsupportedError
from asymptotics.semantics import decimals
from asymptotics.semantics.clauses import letters, name_of
from asymptotics.semantics.customs import CONSTANT, IMPLIED, counts
from asymptotics.semantics.formulas.names import GROWTH
from asymptotics.semantics.limits import Choice, falling, grow_together, only_grows
from asymptotics.semantics.reading import Reading
from asymptotics.semantics.sides import sides_of
from asymptotics.symbolic.domain import Constraint
from asymptotics.symbolic.omitted import Dots, LittleO, Omitted, without_omissions

_RELATIONS = {"≔": "=", "≕": "=", "≃": "∼", "≈": "∼", "≲": "≪", "≳": "≫"}
_ORDERS = {"Theta": "≍", "Omega": "≫", "omega": "ω"}


@dataclass(frozen=True)
class Interpretation:
    """One meaning of a link, which stands between the `members` with these numbers.

    `unused` is text that was not understood. A rival says in `words` how it differs; if it
    `is_an_excuse`, it is not what was written, and leaves a failure standing.
    """

    proposition: Proposition
    reading: Reading
    choice: Choice | None
    members: tuple[int, int]
    unused: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    is_stronger: bool = (
        False  # whether more is decided than was written, so that only "holds" counts
    )
    positive: sp.Expr | None = None  # what the sign before Θ() says to be positive
    words: str = ""
    is_an_excuse: bool = False

    @property
    def sign(self) -> str:
        return self.reading.signs[max(self.members) - 1].kind

    @property
    def marks(self) -> dict[sp.Symbol, str]:
        return {k: v for i in self.members for k, v in self.reading.marked[i][1].items()}

    def changed(self, words: str = "", **changes: Any) -> "Interpretation":
        return replace(self, proposition=replace(self.proposition, **changes), words=words)


def member_of(reading: Reading, i: int) -> sp.Expr:
    if isinstance(member := reading.members[i], Exception):
        raise member
    return member


def is_exact(member: object) -> bool:
    return isinstance(member, sp.Expr) and not member.has(Omitted, *GROWTH.values())


def _members(reading: Reading, link: int) -> tuple[int, int]:
    """The members that are compared. Dots on the left say nothing of what they leave out, so the
    member that they came from takes their place."""
    left, right = member_of(reading, link), member_of(reading, link + 1)
    earlier = [i for i in range(link) if is_exact(reading.members[i])]
    is_vague = left.has(Dots, *GROWTH.values())
    if is_vague and earlier:
        return earlier[-1], link + 1
    is_backwards = link == 0 and not is_exact(left) and is_exact(right)
    is_backwards &= reading.signs[link].kind in ("=∼≈≃" if is_vague else "=")
    if is_backwards and without_omissions(left) not in (0, right):
        return link + 1, link
    if is_vague:
        raise UnsupportedError("what its left side leaves out may decide it")
    return link, link + 1


def _with_sides(formula: sp.Expr, reading: Reading) -> sp.Expr:
    """With each lim taken from the sides that are meant."""

    def narrowed(limit: sp.Limit) -> sp.Expr:
        f, x, point, side = limit.args
        if str(side) != "+-":
            return limit
        domain = reading.hypotheses.domain(f.free_symbols)
        return sp.Limit(f, x, point, sides_of(sp.Tuple(f), x, point, domain))

    return formula.replace(lambda e: isinstance(e, sp.Limit), narrowed)


def _as_numbers(found: Interpretation) -> Interpretation:
    """A relation between numbers. A figure is right if the value has its digits."""
    p, reading, marks = found.proposition, found.reading, found.marks
    if found.sign not in "=≈≃":
        if p.relation in "<≤>≥≠=":
            return found
        raise InputError("there is no variable in it")
    for i, j in (found.members, found.members[::-1]):
        figure, text = sp.S(reading.marked[j][0]), letters(reading.sources[j]).strip()
        unit = decimals.figure_unit(figure, marks)
        if unit is None and found.sign != "=" and re.fullmatch(r"-?[1-9]\d*", text):
            unit = sp.Integer(10) ** (len(text) - len(text.rstrip("0")))
        sides = [p.lhs, p.rhs][:: 1 if (i, j) == found.members else -1]
        # After "=", a figure is exact if it is very short, or if the value is a short decimal too.
        is_short = unit is None or abs(sides[1]) < 10 * unit or (sides[0] * 100 / unit).is_Integer
        if unit is not None and (found.sign != "=" or "…" in text or not is_short):
            return found.changed(relation="≐", lhs=sides[0], rhs=sides[1], remainder=unit)
    return found.changed(relation="=")


def _with_constants(found: Interpretation) -> Interpretation:
    """A symbol on the right alone is a constant to find, and so is a decimal that goes on."""
    p, reading = found.proposition, found.reading
    if p.relation not in "=∼→" or p.is_exact:
        return found
    said, x = reading.hypotheses, p.approach.variable
    lone = without_omissions(p.rhs).free_symbols - p.lhs.free_symbols - {x}
    lengths = sp.Tuple(*(total.limits for total in p.rhs.atoms(sp.Sum)))
    lone = {s for s in lone if not lengths.has(s) and s not in p.uniform_in}
    for s in sorted(lone, key=str):
        is_named = CONSTANT.fullmatch(s.name) or s.name in said.exists
        if s.name.split("_")[0] in reading.surroundings.discussed and not is_named:
            raise reading.undefined(found.members[1], s)
    p = replace(p, exists=tuple(sorted(lone, key=str)))
    if marks := reading.marked[found.members[1]][1]:

        def is_open(text: str) -> bool:
            is_rounded = found.sign in "≈≃→" and decimals.may_be_rounded(text)
            return text.endswith("…") or (is_rounded and decimals.digits_of(text) > 2)

        if any(map(is_open, marks.values())):
            p = decimals.with_digits(
                replace(p, rhs=reading.marked[found.members[1]][0]), marks, is_open
            )
    return replace(found, proposition=p)


def _in_the_limit(found: Interpretation, choice: Choice) -> Interpretation:
    p, reading = found.proposition, found.reading
    said, x = reading.hypotheses, reading.symbols[choice.name]
    sector = said.sectors.get(
        x.name, sp.Interval(-sp.pi, sp.pi) if x.name in said.complexes else None
    )
    side: Any = "+" if sector or not choice.side else choice.side
    p = replace(p, limit=Approach(x, choice.point, side, sector))
    if p.is_exact:
        return replace(found, proposition=replace(p, limit=replace(p.approach, sector=None)))
    if p.lhs.free_symbols and not p.lhs.has(x):
        raise reading.undefined(found.members[0], min(p.lhs.free_symbols, key=str))
    if p.lhs.is_Symbol and not p.rhs.has(x) and p.relation != "→":
        raise reading.undefined(found.members[0], p.lhs)
    ties = [c for c in p.domain.constraints if c.expr.has(x)]
    named = said.uniform or (set() if said.uniform is None else {s.name for s in p.parameters})
    tied = {s for c in ties for s in c.expr.free_symbols if s.name not in said.fixed} - {x}
    if choice.origin == "default" and choice.point is sp.oo:
        large = {s for s in p.parameters if s.name in grow_together(reading)}
        p = p.assuming(*(Constraint(s - 1, "≥") for s in sorted(large - p.domain.symbols, key=str)))
        tied |= large
    uniform = {s for s in p.formulas.free_symbols - {x} if s in tied or s.name in named}
    # A bound such as x > a is met near the limit by every symbol that stays fixed.
    kept = (
        c for c in p.domain.constraints if c not in ties or c.expr.free_symbols <= {x, *uniform}
    )
    in_orders = p.formulas.free_symbols - sp.Tuple(p.lhs, without_omissions(p.rhs)).free_symbols
    stated = p.domain.stated - {s for s in in_orders if IMPLIED.fullmatch(s.name)}
    domain = replace(p.domain, constraints=tuple(kept), stated=stated | uniform)
    p = replace(p, domain=domain, uniform_in=tuple(sorted(uniform, key=str)))
    return _with_constants(replace(found, proposition=p))


def _relation(found: Interpretation) -> Interpretation:
    """The relation that the sign and the right side make between them."""
    p, note = found.proposition, found.reading.signs[max(found.members) - 1].note
    if orders := p.rhs.atoms(*GROWTH.values()):
        if p.relation != "=" or p.rhs.has(Omitted):
            raise UnsupportedError(
                "Θ, Ω and ω are covered after =, as the only order on their side"
            )
        [order] = orders
        if (main := p.rhs.xreplace({order: sp.S.Zero})) != 0:
            found = replace(found, positive=(p.lhs - main) * p.rhs.coeff(order) / order.args[0])
        return found.changed(relation=_ORDERS[order.name], lhs=p.lhs - main, rhs=order.args[0])
    if note in ("log", "ln") and p.relation in "∼≍":
        error = LittleO(1, -1) if p.relation == "∼" else 0
        return found.changed(lhs=sp.log(p.lhs), rhs=sp.log(p.rhs) * (1 + error))
    if p.relation in "≪≫≍∝≠" and p.formulas.has(Omitted):
        raise UnsupportedError(f"O(), o() and dots are not covered beside {found.sign}")
    if p.relation in "<≤>≥" and p.formulas.has(Omitted):
        return replace(found.changed(relation="="), is_stronger=True)
    if found.sign in "≪≫":
        return replace(
            found, remarks=(f"{found.sign} is read as {'O' if found.sign == '≪' else 'Ω'}().",)
        )
    return found


def _unused(reading: Reading, p: Proposition) -> Iterator[str]:
    """The clauses that were not understood, and that may bear on the proposition."""
    said, names = reading.hypotheses, {s.name for s in p.formulas.atoms(sp.Symbol)}
    yield from (clause.typed for clause in reading.chain.unread)
    for condition in said.unread:
        text = name_of(re.sub(r"\\@\w+|[A-Za-z]{3,}", " ", letters(condition.source)))
        is_its_own = any(condition.source is own.source for own in reading.chain.conditions)
        if is_its_own or any(name in text for name in names):
            yield condition.source.typed
    is_analytic = p.relation not in "<≤>≥≠" and not p.formulas.has(sp.Abs, sp.re, sp.im, sp.Limit)
    # A half-plane or a sector has no branch cut in it, but the entire plane has.
    has_cuts = re.search(r"log|ln|root|√|sqrt|arc|\^\s*[{(][^})]*/", letters(reading.chain.source))
    for name in sorted((names | {*name_of(reading.chain.source.text)}) & said.complexes):
        is_the_variable = p.limit and p.limit.sector and p.limit.variable.name == name
        if not (is_the_variable or (is_analytic and (name in said.sectors or not has_cuts))):
            yield f"that {name} is complex"


def interpret(reading: Reading, link: int, choice: Choice | None) -> Interpretation:
    """The link's meaning in this limit, or in none."""
    pair, kind = _members(reading, link), reading.signs[link].kind
    if kind == "∈":
        raise InputError("membership of a set is not checked")
    if choice is not None and not choice.side and choice.point.is_finite:
        [x] = (s for s in reading.formulas.free_symbols if s.name == choice.name)
        domain = reading.hypotheses.domain(reading.formulas.free_symbols)
        choice = choice._replace(side=sides_of(reading.formulas, x, choice.point, domain))
    is_complex = choice is not None and choice.name in reading.hypotheses.complexes
    reading = reading.with_facts([choice.name if is_complex else choice.fact] if choice else [])
    reading = reading.with_facts(
        counts(reading, choice, not reading.chain.is_asymptotic(link + reading.chain.has_label))
    )
    left, right = (_with_sides(member_of(reading, i), reading) for i in pair)
    symbols = {limit.args[1] for limit in sp.Tuple(left, right).atoms(sp.Limit)}
    p = Proposition(
        _RELATIONS.get(kind, kind),  # type: ignore[arg-type]
        left,
        right,
        reading.hypotheses.domain(symbols | left.free_symbols | right.free_symbols),
        terms=reading.surroundings.terms,
        is_one_term=len(reading.records[pair[1]].sums[-1]) == 1,
    )
    for integral in p.formulas.atoms(sp.Integral):
        free = [t for t, *ends in integral.limits if not ends]
        if free and not (left.has(*free) and right.has(*free)):
            raise InputError("an integral needs its limits")
    found = _relation(Interpretation(p, reading, choice, pair))
    if choice is not None and (not p.is_exact or p.formulas.has(reading.symbols[choice.name])):
        found = _in_the_limit(found, choice)
    elif not p.formulas.free_symbols and not p.formulas.has(Omitted):
        found = _as_numbers(found)
    elif not found.proposition.is_exact and p.relation != "∝":
        raise InputError("there is no variable in it")
    return replace(found, unused=tuple(dict.fromkeys(_unused(reading, found.proposition))))


def is_firm(reading: Reading, choice: Choice) -> bool:
    """Whether the text leaves no doubt about the limit."""
    if choice.origin != "nearby":
        return choice.origin == "stated"
    is_alone = len(reading.formulas.free_symbols) == 1 and only_grows(reading, choice.name)
    is_plain = reading.surroundings.is_firm or (is_alone and choice.point is sp.oo)
    return is_plain and falling(reading, choice) >= 0
