"""What a condition says of its symbols, and the domain that some conditions give."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp

from asymptotics.errors import InputError
from asymptotics.semantics.clauses import BOX, LISTING, NAME, letters, name_of, omits, signs_in
from asymptotics.semantics.formulas.assumptions import assumption, declared
from asymptotics.symbolic.domain import Comparator, Constraint, Domain
from asymptotics.syntax.source import Source

_PROPERTIES = {word: word for word in ("real", "integer", "even", "odd", "complex", "nonzero")}
_PROPERTIES |= {word: word for word in ("positive", "negative", "nonnegative", "nonpositive")}
_PROPERTIES |= {"whole": "integer", "natural": "integer nonnegative", "integral": "integer"}
_NEUTRAL = "any|every|each|all|some|fixed|constant|number|value|of|arbitrary|sector|the|parameter"
ADJECTIVE = rf"(?:non-)?(?:{'|'.join(_PROPERTIES)}|zero|{_NEUTRAL})s?\b"
_WORDED = re.compile(
    rf"[\s&~]*(?P<before>(?:an?\s+)?(?:{ADJECTIVE}\s*)+|)(?P<core>.*?)"
    rf"(?P<after>\s+(?:(?:is|are|be)\s+)?(?:an?\s+)?(?:{ADJECTIVE}\s*)+|)[\s&~]*",
    re.DOTALL,
)
MARGINS = ("delta", "epsilon", "eps")  # positive by custom
_SETS = {"ℕ": "integer nonnegative", "ℤ": "integer", "ℝ": "real", "ℂ": "complex"}
_MARKS = {"": "", "0": "", "*": "nonzero", "0≥": "nonnegative", "1≥": "positive"}  # sorted
_MARKS |= dict.fromkeys(("+", "*+", "0>"), "positive") | dict.fromkeys(
    ("-", "*-", "0<"), "negative"
)
_ANGLE = re.compile(rf"(?P<bar>\|)?\s*(?P<of>arg|ph|Re)[\s({{]*(?P<name>{NAME})[\s)}}]*\|?")
_SAME = {"<=": "≤", ">=": "≥", "!=": "≠", "\\not=": "≠"}
_COMPARATORS: dict[str, Comparator] = {"<": ">", "≤": "≥", ">": ">", "≥": "≥", "≠": "≠", "=": "="}

Inequality = tuple[Source, str, Source]


class Condition(NamedTuple):
    """A clause, the `words` that lead up to it, and the a of "a, b > 0", for which it holds too."""

    source: Source
    words: str = ""
    others: tuple[str, ...] = ()


class Hypothesis(NamedTuple):
    """The symbols that a condition is about, what it calls them, and its inequalities."""

    names: tuple[str, ...]
    properties: tuple[str, ...] = ()
    comparisons: tuple[Inequality, ...] = ()
    words: str = ""


def _listed(core: Source, match: re.Match[str]) -> Hypothesis | None:
    values = [int(text[:9]) for text in re.findall(r"-?\d+", match["first"])]
    last = next((key for key in ("last", "only") if match[key]), None)
    values += [int(match[last][:9])] if last and last != "last" else []
    steps = {b - a for a, b in pairwise(values)}
    if steps - {1} and steps != {2}:
        return None
    kind = "integer" if steps != {2} else "odd" if values[0] % 2 else "even"
    name = core.group(match, "name")
    bounds = [(name, "≥", Source.plain(str(values[0])))]
    bounds += [(name, "≤", core.group(match, last))] if last else []
    return Hypothesis((name_of(name.text),), (kind,), tuple(bounds))


def _of_the_core(core: Source) -> Hypothesis | None:
    text = letters(core)
    if not text or re.fullmatch(NAME, text):
        return Hypothesis((name_of(text),) if text else ())
    if match := LISTING.fullmatch(text):
        return _listed(core, match)
    if match := re.fullmatch(rf"({NAME})\s*∈[\s{{]*([ℕℤℝℂ])(.*)", text):
        marks = re.sub(r"[\s_^{}]", "", match[3]) + (
            "+" if match[2] + match[3][-1:] == "ℕ*" else ""
        )
        if (sign := _MARKS.get("".join(sorted(marks)))) is None:
            return None
        return Hypothesis((name_of(match[1]),), (*_SETS[match[2]].split(), *sign.split()))
    if match := re.fullmatch(rf"({NAME})\s*∈\s*([(\[\]])([^,]+),([^,]+)([)\]\[])", text):
        name, low, high = (core.group(match, i) for i in (1, 3, 4))
        ends = (
            (low, "≤" if match[2] == "[" else "<", name),
            (name, "≤" if match[5] == "]" else "<", high),
        )
        return Hypothesis((name_of(name.text),), (), ends)
    if match := BOX.fullmatch(text):
        low, high = core.group(match, "low"), core.group(match, "high")
        first, second = (_SAME.get(match[key], match[key]) for key in ("first", "second"))
        names = [name_of(name) for name in match["names"].split(",")]
        bounds = (((low, first, x), (x, second, high)) for x in map(Source.plain, names))
        return Hypothesis(tuple(names), (), tuple(bound for pair in bounds for bound in pair))
    signs = signs_in(text)
    kinds = [_SAME.get(kind := "".join(sign[0].split()), kind) for sign in signs]
    edges = [0, *(edge for sign in signs for edge in sign.span()), len(text)]
    members = [core.cut(*pair).stripped("&~") for pair in pairwise(edges)][::2]
    if not signs or {*kinds} - _COMPARATORS.keys() or any(map(omits, members)):
        return None
    bare = (re.fullmatch(rf"[|\s]*({NAME})[|\s]*", letters(m)) for m in members[1:-1] or members)
    names = [name_of(match[1]) for match in bare if match]
    comparisons = tuple(zip(members, kinds, members[1:], strict=False))
    return Hypothesis(tuple(names if len(signs) > 1 else names[:1]), (), comparisons)


def hypothesis(condition: Condition) -> Hypothesis | None:
    """What a condition says; None if it is not understood."""
    source, words, others = condition
    if words == "assume":
        names, properties = assumption(source.text)
        return Hypothesis(tuple(names), tuple(properties), words="given")
    match = _WORDED.fullmatch(letters(source))
    assert match is not None
    if (found := _of_the_core(source.group(match, "core").stripped())) is None:
        return None
    words = f"{words} {match['before']} {match['after']}".replace("non-", "non")
    said = [
        p for word in words.split() for p in _PROPERTIES.get(word.removesuffix("s"), "").split()
    ]
    if not found.names and (said or not (found.comparisons or re.search("uniformly|fixed", words))):
        return None
    comparisons = list(found.comparisons)
    for other in map(Source.plain, others):
        for left, sign, right in found.comparisons:
            sides = [
                other if name_of(side.text) in found.names[:1] else side for side in (left, right)
            ]
            comparisons.append((sides[0], sign, sides[1]))
    return Hypothesis(
        (*found.names, *others), (*found.properties, *said), tuple(comparisons), words
    )


@dataclass
class Hypotheses:
    """All that some conditions say. The sets hold names.

    A verdict must cover the range of a `stated` symbol, and some value is asserted of one that
    `exists`. `sectors` gives the range of the argument of a complex one.
    """

    facts: list[str] = field(default_factory=list)  # as `declared` takes them
    constraints: list[Constraint] = field(default_factory=list)
    sectors: dict[str, sp.Interval] = field(default_factory=dict)
    stated: set[str] = field(default_factory=set)
    given: set[str] = field(default_factory=set)  # those whose range the sentence itself supposes
    reals: set[str] = field(default_factory=set)
    complexes: set[str] = field(default_factory=set)
    exists: set[str] = field(default_factory=set)
    fixed: set[str] = field(default_factory=set)
    uniform: set[str] | None = None  # empty if it is said of no symbol in particular
    unread: list[Condition] = field(default_factory=list)

    @property
    def bounded(self) -> set[str]:
        ranges = (c.expr for c in self.constraints if c.comparator != "≠")
        return {s.name for g in ranges for s in g.free_symbols}

    def domain(self, symbols: Iterable[sp.Symbol]) -> Domain:
        """The domain of these symbols, and of those that a constraint ties to them."""
        known = {s.name: s for s in symbols}
        renamed = (
            c._replace(expr=c.expr.xreplace({s: known.get(s.name, s) for s in c.expr.free_symbols}))
            for c in self.constraints
        )
        domain = Domain().assume(*(c for c in renamed if c.expr.free_symbols))
        linked = domain.linked({*known.values()})
        return domain.on(linked).stating(s for s in linked if s.name in self.stated - self.exists)


Read = Callable[[Source, dict[str, Any]], sp.Expr]


def _take_an_angle(found: Hypotheses, match: re.Match[str], sign: str, bound: sp.Expr) -> None:
    """Take in arg z, |arg z| or Re z, `sign` the bound. A margin such as the δ of π - δ is open."""
    name, is_open = name_of(match["name"]), sign in "<>" or bool(bound.free_symbols)
    found.complexes.add(name)
    if match["of"] == "Re":
        way = 1 if sign in ">≥" else -1
        found.constraints.append(
            Constraint(way * (sp.Symbol(name, real=True) - bound), _COMPARATORS[sign])
        )
        if way < 0 or match["bar"]:
            raise InputError("this half-plane is not covered")
        part = sp.Interval(-sp.pi / 2, sp.pi / 2, is_open, is_open)
    elif {s.name for s in bound.free_symbols} - {*MARGINS, "eta"} or sign == "≠":
        raise InputError("the sector is not known")
    else:
        edge = bound.subs(dict.fromkeys(bound.free_symbols, 0))
        low = edge if sign in ">≥=" else -edge if match["bar"] else -sp.oo
        part = sp.Interval(low, edge if sign in "<≤=" else sp.oo, is_open, is_open)
    found.sectors[name] = part & found.sectors.get(name, sp.S.Reals)


def _take(found: Hypotheses, said: Hypothesis, read: Callable[[Source], sp.Expr]) -> set[str]:
    """Take in a hypothesis's comparisons, and return the names in them."""
    names = set[str]()
    for left, sign, right in said.comparisons:
        if match := _ANGLE.fullmatch(letters(left)):
            _take_an_angle(found, match, sign, read(right))
        elif match := _ANGLE.fullmatch(letters(right)):
            _take_an_angle(found, match, sign.translate(str.maketrans("<≤>≥", ">≥<≤")), read(left))
        elif not (gap := read(left) - read(right)).has(sp.oo, -sp.oo):
            if gap.has(sp.I, sp.Integral, sp.Sum):
                raise InputError("it is no range")
            found.constraints.append(Constraint(-gap if sign in "<≤" else gap, _COMPARATORS[sign]))
            names |= {s.name for s in gap.free_symbols}
        names |= {name_of(match["name"])} if match else set()
    return names


def _signs(domain: Domain) -> Iterator[str]:
    for s in sorted(domain.symbols, key=str):
        (low, high), way = domain.range(s), domain.sign(s)
        if way or low >= 0 or high <= 0:
            yield f"{s.name} {'>' if way == 1 or low >= 0 else '<'}{'' if way else '='} 0"


def hypotheses_of(conditions: Iterable[Condition], read: Read) -> Hypotheses:
    found, understood = Hypotheses(), list[tuple[Condition, Hypothesis]]()
    for condition in conditions:
        if (said := hypothesis(condition)) is None:
            found.unread.append(condition)
            continue
        understood.append((condition, said))
        properties = [p for p in said.properties if p != "complex"]
        # With no property, the name is only made a symbol: a range for γ or e shows it to be one.
        plain_names = (name for name in said.names if name.isascii() and name != "pi")
        found.facts += [f"{name} {' '.join(properties)}" for name in plain_names]
    symbols = declared(found.facts)
    for condition, said in understood:
        try:
            inside = _take(found, said, lambda side: read(side, symbols))
        except InputError:
            found.unread.append(condition)
            continue
        names, words = {*said.names} or inside, said.words.split()
        if inside or said.properties or {"all", "every", "any", "each", "uniformly"} & {*words}:
            found.stated |= names | inside
        if "uniformly" in words:
            found.uniform = (found.uniform or set()) | names
        is_real = "real" in said.properties and not {"integer", "even", "odd"} & {*said.properties}
        kinds = {"some": found.exists, "fixed": found.fixed, "complex": found.complexes}
        kinds["given"] = found.given
        for word in kinds.keys() & {*words, *said.properties}:
            kinds[word] |= names
        found.reals |= names if is_real else set()
    subjects = {name for _, said in understood for name in said.names}
    for name in sorted(found.bounded & {*MARGINS} - subjects):
        found.constraints.append(Constraint(sp.Symbol(name, real=True)))
    plain = {s: symbols.get(s.name, s) for c in found.constraints for s in c.expr.free_symbols}
    domain = found.domain(plain.values())
    with suppress(InputError):  # conditions that contradict each other are refused with the rest
        signs = [] if domain.is_empty() else list(_signs(domain))
        declared([*found.facts, *signs])
        found.facts += signs
    return found
