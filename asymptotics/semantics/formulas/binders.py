"""The grammar of what binds a variable: ∫, ∑, ∏, lim, [zⁿ], d/dx, and calls as int(f, t, a, b)."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp

from asymptotics.errors import InputError
from asymptotics.semantics.formulas.calls import MAX_DERIVATIVE, differentiated
from asymptotics.semantics.formulas.cursor import Scope
from asymptotics.semantics.formulas.names import Names, label
from asymptotics.semantics.formulas.tokens import ARROW, BRACKETS, Token, destination
from asymptotics.semantics.formulas.vocabulary import BINDERS, DEGREES
from asymptotics.symbolic.implicit import Coefficient
from asymptotics.symbolic.omitted import Omitted
from asymptotics.syntax.source import Source, Undefined

INTEGRALS = {"∫": 1, "∬": 2, "∭": 3}
_SETS = {"ℝ": -sp.oo, "ℤ": -sp.oo, "ℝ_+": 0, "ℝ^+": 0, "ℕ_0": 0, "ℕ^*": 1, "ℕ^+": 1, "ℤ^+": 1}
_USUAL_INDICES = "kjimnlr"
# They stand for the first index of k < n and of k ≤ n, which is left to custom.
_FROM_0, _FROM_1 = sp.Dummy(integer=True), sp.Dummy(integer=True)

Range = tuple[str, Any, Any]  # a variable's name and its limits


def _bound(kind: type, body: sp.Expr, *limits: Any) -> sp.Expr:
    if sp.Tuple(body, *limits).has(sp.Order, Omitted):
        raise InputError("an integral or a sum cannot hold O(...) or dots")
    return kind(body, *limits)


def _reach(factors: list[sp.Expr], *variables: sp.Symbol) -> int:
    """The number of factors up to the last one that holds any of the variables; at least 1."""
    return max((i for i, f in enumerate(factors) if f.free_symbols & {*variables}), default=0) + 1


class Binders(Names):
    def __init__(self, source: Source, scope: Scope) -> None:
        super().__init__(source, scope)
        self.open_differentials: dict[int, sp.Dummy] = {}  # by index, each with its stand-in
        self.indices: dict[str, Token] = {}  # the indices of the sums read so far

    def fresh(self, name: str, *beside: Any, **facts: bool) -> sp.Symbol:
        """A bound variable, under another name if its own would capture a symbol."""
        hidden = (value for key, value in self.scope.local.items() if key != name)
        taken = {s.name for s in sp.Tuple(*hidden, *beside).free_symbols}
        while name in taken:
            name += "0" if "_" in name else "_0"
        return sp.Symbol(name, **facts)

    def is_integer(self, limit: sp.Expr) -> bool:
        """Whether a limit is infinite, or an integer by custom: n is one, and x is not."""
        counts = (s for s in limit.free_symbols if s.name[0] not in "txyzTX")
        integers = {s: sp.Dummy(integer=True) for s in counts if s.name not in self.scope.reals}
        return bool(limit.is_infinite or limit.xreplace(integers).is_integer)

    def first_index(self, bound: sp.Expr, is_strict: bool) -> sp.Expr:
        """The least integer above a bound, or at it."""
        if self.is_integer(bound):
            return bound + int(is_strict)
        return sp.floor(bound) + 1 if is_strict else sp.ceiling(bound)

    def limits(self) -> tuple[Token | None, sp.Expr | None]:
        """The subscript of a large sign, and the value of its superscript."""
        below, above = self.take("_"), None
        if self.take("^"):
            sign = -1 if self.take("-") else 1
            self.take("+")
            above = sign * self.tight_script()
        return below or self.take("_"), above

    @cached_property
    def differentials(self) -> dict[int, list[int]]:
        """The indices of each integral sign's d's, by its own index. Inner signs go first."""
        found: dict[int, list[int]] = {}
        waiting: list[tuple[int, int]] = []  # signs, each with the depth at which it stands
        hidden: list[bool] = []  # for each open bracket, whether a d in it is a mere letter
        for at, token in enumerate(self.tokens):
            if token.kind in BRACKETS:
                before = self.tokens[at - 1].kind if at else ""
                is_plain = token.kind == "{" and before not in ("^", "function")
                hidden.append(not is_plain and before != "frac")
            elif token.kind in BRACKETS.values():
                del hidden[-1:]
            elif token.kind in INTEGRALS:
                waiting += [(at, len(hidden))] * INTEGRALS[token.kind]
            elif token.text == "d" and self.at(at + 1).kind == "name" and waiting:
                is_letter = any(hidden[waiting[-1][1] :]) or self.tokens[at - 1].kind == "^"
                if not is_letter:
                    found.setdefault(waiting.pop()[0], []).append(at)
        return found

    def variable_at(self, at: int) -> tuple[str, int]:
        """The name after the d at this index, and the index after it."""
        name, after = self.at(at + 1).text, self.at(at + 2)
        return (f"{name}_{label(after.text)}", at + 3) if after.kind == "_" else (name, at + 2)

    def region(
        self, below: Token | None, above: sp.Expr | None, count: int
    ) -> list[tuple[Any, ...]]:
        if below is None and above is None and count == 1 and self.scope.is_statement:
            return [()]
        if below is None:
            raise self.refuse("an integral needs its limits", self.tokens[self.index - 1])
        inner = label(below.text)
        if match := re.fullmatch(rf"\(?(ℝ(?:[_^]\+)?)\)?(?:\^{count})?(_\+)?", inner):
            return [(_SETS[match[1]] if not match[2] else 0, sp.oo)] * count
        reader = self.inside(below)
        if above is not None:
            reader.index = 2 * (reader.at(1).kind == "=")
            return [(reader.whole(), above)] * count
        sides: list[tuple[Any, ...]] = []
        while reader.take("[", "("):
            low = reader.sum()
            reader.expect(",")
            high = reader.sum()
            if not reader.take("]", ")"):
                break
            sides += [(low, high)] * (
                1 if not reader.take("^") else count * (reader.script() == count)
            )
            if reader.take("end") and len(sides) == count:
                return sides
            reader.take("*")
        raise self.refuse("give this region by limits, or as a product of intervals", below)

    def integral(self, token: Token) -> sp.Expr:
        ds = self.differentials.get(self.index - 1, [])
        if len(ds) < INTEGRALS[token.kind]:
            raise self.refuse("this integral lacks a differential, such as dt", token)
        sides, outer = self.region(*self.limits(), len(ds)), self.scope
        names = [self.variable_at(at)[0] for at in ds]
        is_crossed = len({*sides}) > 1 and names != sorted(names)  # as in [0, 1] × [0, 2], dy dx
        if is_crossed and not self.takes_rival("with the intervals in the differentials' order"):
            sides = [sides[sorted(names).index(name)] for name in names]
        variables = [self.fresh(name, *sum(sides, ()), real=True) for name in names]
        if sides == [()]:  # an antiderivative's variable stays free
            variables = [self.symbol(names[0])]
        self.scope = outer.with_local(dict(zip(names, variables, strict=True)))
        for at in ds:
            after = self.variable_at(at)[1]
            if self.at(after).kind == "(" and self.outermost(after) == ["name"]:
                raise self.refuse("write dF(x) as F′(x) dx", self.at(at))
        marks = {at: sp.Dummy("d") for at in ds}
        self.open_differentials |= marks
        terms = [self.factors()]
        while self.index <= ds[-1] and self.next.kind in ("+", "-"):
            terms.append(self.factors())
        self.scope = outer
        self.open_differentials = {
            at: d for at, d in self.open_differentials.items() if at not in ds
        }
        reach = _reach(terms[-1], *marks.values(), *variables)
        terms[-1], outside = terms[-1][:reach], terms[-1][reach:]
        is_renamed = [x.name for x in variables] != names and terms[-1][0] not in marks.values()
        if is_renamed and not terms[-1][-1].has(*marks.values()):
            raise self.refuse(
                "its variable is also a limit, and stands after the differential", token
            )
        final = self.build(token, sp.Mul, *terms[-1])
        body = final.xreplace(dict.fromkeys(marks.values(), 1))
        if self.index <= ds[-1] or sp.expand_mul(final.diff(*marks.values()) - body) != 0:
            raise self.refuse("the differential must be a factor of the integrand", self.at(ds[-1]))
        body = sp.Add(*(sp.Mul(*factors) for factors in terms[:-1]), body)
        ranges = [(x, *side) for x, side in zip(variables, sides, strict=True)]
        return self.build(
            token, sp.Mul, self.build(token, _bound, sp.Integral, body, *ranges), *outside
        )

    def differential(self) -> sp.Expr | None:
        if (mark := self.open_differentials.get(self.index)) is not None:
            self.index = self.variable_at(self.index)[1]
        return mark

    def factor_follows(self) -> bool:
        """Whether a factor is next. An outer integral's differential is none in an inner one."""
        if self.index in self.open_differentials:
            innermost = next(reversed(self.open_differentials))
            return any({self.index, innermost} <= {*ds} for ds in self.differentials.values())
        return super().factor_follows()

    def function_follows(self) -> bool:
        return self.index in self.open_differentials or super().function_follows()

    def ranges(self, token: Token, below: Token | None, above: sp.Expr | None) -> list[Range]:
        """The ranges under ∑ or ∏, outermost first. An outer index in a limit is a real symbol."""
        unclear = self.refuse("give the range of the index, as k=1 below and n above", token)
        if below is None:
            raise unclear
        if match := re.fullmatch(r"(\w+)∈(.+)", label(below.text)):
            if match[2] not in _SETS or match[2][0] == "ℝ":
                raise unclear
            return [(match[1], _SETS[match[2]], sp.oo)]
        reader = self.inside(below)
        names = [t.text for t in reader.tokens[::2]] if reader.at(1).kind in ("=", ",") else []
        if reader.at(1).kind == "," and "=" not in below.text:
            raise unclear
        if names and above is not None:
            reader.index = [t.kind for t in reader.tokens].index("=") + 1
            names, start = names[: reader.index // 2], reader.whole()
            return [(name, start, above) for name in names]
        reader.scope = reader.scope.with_local({"i": sp.Symbol("i", real=True)})
        parts, signs = [reader.sum()], []
        while sign := reader.take("<", "≤", ">", "≥"):
            parts.append(reader.sum())
            signs.append(sign.kind)
        reader.expect("end")
        if not signs and above is not None and (name := self.unnamed_index(parts[0], above)):
            return [(name, parts[0], above)]
        if any(
            part.is_Symbol and part.name == "p" for part in parts[: max(len(parts) - 1, 1)]
        ) and (len(signs) > 1 or not parts[-1].is_Integer):
            raise self.refuse(
                "p may run over the primes; for all numbers use another letter", token
            )
        if above is not None and set(signs) & {"<", "≤"}:
            raise unclear
        if len(signs) == 1 and parts[0].is_Symbol and signs[0] in ">≥":
            return [(parts[0].name, self.first_index(parts[1], signs[0] == ">"), above or sp.oo)]
        if len(signs) == 1 and parts[0].is_Symbol and parts[0].name in _USUAL_INDICES:
            parts, signs = [_FROM_0 if signs == ["<"] else _FROM_1, *parts], ["≤", *signs]
        if len(signs) < 2 or set(signs) - {"<", "≤"} or not all(p.is_Symbol for p in parts[1:-1]):
            raise unclear
        found, low = [], self.first_index(parts[0], signs[0] == "<")
        for i in reversed(range(1, len(parts) - 1)):
            top, is_strict = parts[i + 1], signs[i] == "<"
            if i == len(parts) - 2 and not self.is_integer(top):
                top = sp.ceiling(top) if is_strict else sp.floor(top)
            found.append((parts[i].name, low + signs[1:i].count("<"), top - int(is_strict)))
        return found

    def unnamed_index(self, *limits: sp.Expr) -> str | None:
        taken = {s.name for s in sp.Tuple(*limits).free_symbols} | {*self.scope.local}
        usual = {token.text for token in self.tokens[self.index :]} & {*_USUAL_INDICES} - taken
        return usual.pop() if len(usual) == 1 else None

    def summed(self, token: Token) -> sp.Expr:
        ranges, outer = self.ranges(token, *self.limits()), self.scope
        limits: list[tuple[sp.Symbol, Any, Any]] = []
        for name, *ends in ranges:
            earlier = {sp.Symbol(k.name, real=True): k for k, _, _ in limits}
            low, high = (sp.S(end).xreplace(earlier) for end in ends)
            if any(s.name in self.scope.reals for s in sp.Tuple(low, high).free_symbols):
                low, high = sp.ceiling(low), sp.floor(high)
            limits.insert(0, (k := self.fresh(name, low, high, integer=True), low, high))
            self.scope = self.scope.with_local({name: k})
        factors, self.scope = self.factors(), outer
        indices = [k for k, _, _ in limits]
        reach = cut = _reach(factors, *indices)
        while cut < len(factors) and not factors[cut].has(sp.Sum, sp.Product, sp.Integral, Omitted):
            cut += 1
        if token.kind == "∏" and reach < cut:
            raise self.refuse("it is ambiguous where the product ends; add brackets", token)
        body = self.build(token, sp.Mul, *factors[:cut])
        if (first := limits[0][1]) in (_FROM_0, _FROM_1):
            limits[0] = (k, self.customary_start(body, k, int(first == _FROM_1)), limits[0][2])
        self.indices.update({k.name: token for k in indices})
        whole = self.build(
            token, _bound, sp.Sum if token.kind == "∑" else sp.Product, body, *limits
        )
        return self.build(token, sp.Mul, whole, *factors[cut:])

    def customary_start(self, term: sp.Expr, k: sp.Symbol, usual: int) -> int:
        """The first index, which is 1 if the term has no value at 0."""
        with suppress(ValueError):
            if not term.subs(k, 0).has(sp.zoo, sp.nan, sp.oo, -sp.oo):
                start = usual ^ self.takes_rival(f"if {k} starts at {1 - usual}")
                self.scope.record.guesses[f"the first {k}"] = str(start)
                return start
        return 1

    def limit(self, token: Token) -> sp.Expr:
        """Read lim and the terms after it, up to the last that holds its variable."""
        below = self.take("_")
        source = self.source.cut(below.start, below.end) if below else self.source.cut(0, 0)
        arrow = ARROW.search(source.text)
        if not arrow or not (name := label(source.text[: arrow.start()])).isidentifier():
            raise self.refuse(r"write a limit as \lim_{x \to 0}", token)
        (place, side), outer = destination(source, arrow), self.scope
        point, x = self.reader(place, outer).whole(), self.symbol(name)
        if point is sp.oo and name in DEGREES and name not in {*outer.reals, *outer.symbols}:
            x = sp.Symbol(name, integer=True, positive=True)
        if not x.is_Symbol or (point.is_infinite and side == "+-"):
            raise self.refuse("give this limit for one variable and one point", token)
        # The variable is also that of the text's definitions, so it is no local name.
        definitions = {key: d for key, d in outer.definitions.items() if key != name}
        self.scope = replace(outer, symbols={**outer.symbols, name: x}, definitions=definitions)
        terms, end, count = [sp.Mul(*self.factors())], self.index, 1
        while self.next.kind in ("+", "-"):
            terms.append(sp.Mul(*self.factors()))
            if x in terms[-1].free_symbols:
                end, count = self.index, len(terms)
        self.index, self.scope, f = end, outer, sp.Add(*terms[:count])
        if x not in f.free_symbols and not any(t.text == name for t in self.tokens):
            raise self.refuse(f"the limit is for {name}, which is not in it", token)
        return self.build(token, sp.Limit, f, x, point, side or "+-")

    def whole(self) -> sp.Expr:
        value = super().whole()
        for name in sorted({s.name for s in value.free_symbols} & self.indices.keys()):
            if name not in self.scope.local:
                cause = f"the index {name} also stands outside its sum; add brackets"
                raise self.refuse(cause, self.indices[name])
        if self.differentials and any(s.name == "d" for s in value.free_symbols):
            taken = {at for ds in self.differentials.values() for at in ds}
            for at, token in enumerate(self.tokens):
                if token.text == "d" and at - 2 in taken and self.at(at + 1).kind == "name":
                    raise self.refuse("there are more differentials than integrals", token)
        return value

    def coefficient(self) -> sp.Expr | None:
        """Read [z^n] f, where the next token is a square bracket. None if it is something else."""
        token, name, end = self.next, self.at(self.index + 1), self.closing(self.index)
        if (
            self.outermost(self.index)[:2] != ["name", "^"]
            or self.closing(self.index + 3) != end - 1
        ):
            return None
        if (
            not any(t.text == name.text for t in self.tokens[end:])
            or self.at(end + 1).kind in "^+-*/"
        ):
            return None
        index, outer = self.value_at(self.index + 3, self.tight_script), self.scope
        self.index, z = end + 1, self.fresh(name.text, index)
        self.scope = outer.with_local({name.text: z})
        factors, self.scope = self.factors(), outer
        last = _reach(factors, z)
        whole = self.build(token, Coefficient, sp.Mul(*factors[:last]), z, index)
        return self.build(token, sp.Mul, whole, *factors[last:])

    def derivative(self, token: Token) -> sp.Expr | None:
        """Read d/dx f or d²/dx² f, where a fraction has just begun. None if it is no derivative."""
        middle, end = self.closing(self.index), self.closing(self.closing(self.index) + 1)
        top, bottom = (
            " ".join(t.text for t in tokens if t.kind not in "{}")
            for tokens in (self.tokens[self.index + 1 : middle], self.tokens[middle + 2 : end])
        )
        if not re.match(r"d($| \^| [a-zA-Z])", top) or not re.match("d [a-zA-Z]", bottom):
            return None
        name, power = self.at(middle + 3).text, top.removeprefix("d")
        order = int(power[3:]) if re.fullmatch(r" \^ \d\d?", power) else 0 if power else 1
        if bottom != f"d {name}{power}" or not 0 < order <= MAX_DERIVATIVE:
            raise self.refuse(r"write a derivative as \frac{d}{dx} before its function", token)
        self.index, outer, x = end + 1, self.scope, sp.Dummy(real=True)
        is_given = name in outer.definitions and name not in outer.local
        point = self.lone(self.at(middle + 3)) if is_given else self.symbol(name)
        self.scope = outer.with_local({name: x})
        f, self.scope = sp.Mul(*self.factors()), outer
        if f.free_symbols and not f.has(x):
            raise self.refuse(f"nothing says how this depends on {name}", token, Undefined)
        return self.build(token, lambda: differentiated(f, x, order).subs(x, point))

    def bound(self, token: Token) -> sp.Expr:
        """Read a call like int(f, t, a, b). In f, the variable hides any other of its name."""
        binder = BINDERS[token.text]
        usage, comma = f"write {token.text}({binder.usage})", self.index + 1
        while self.at(comma).kind not in ("end", ","):
            comma = self.closing(comma) + 1
        shape = [",", "name", "(", "name", ")"] if token.text == "rec" else [",", "name"]
        head = self.tokens[comma : comma + len(shape)]
        if [t.kind for t in head] != shape:
            raise self.refuse(usage, token)
        closing, outer, name = BRACKETS[self.next.kind], self.scope, head[1].text
        if token.text == "rec":
            # The equation holds at n = 0, even if the index that is wanted is positive.
            x = sp.Function(name)(n := sp.Symbol(head[3].text, integer=True))
            self.scope = replace(outer, symbols={**outer.symbols, name: x.func})
            self.scope = self.scope.with_local({n.name: n})
        else:
            self.scope = outer.with_local({name: (x := self.fresh(name, **binder.facts))})
        self.index += 1
        bars, self.in_bars = self.in_bars, False
        f = self.sum()
        if token.text in ("root", "rec") and self.take("="):
            f -= self.sum()
        self.expect(",")
        self.index, self.scope, self.in_bars = comma + len(shape), outer, bars
        rest = self.enclosed(closing, commas=True) if self.take(",") else []
        if token.text == "int" and not rest and outer.is_statement and self.take(closing):
            return sp.Integral(f.xreplace({x: self.symbol(name)}), self.symbol(name))
        if len(rest) not in binder.counts or not (rest or self.take(closing)):
            raise self.refuse(usage, token)
        if sp.Tuple(f, *rest).has(sp.Order, Omitted):
            raise self.refuse(f"{token.text}(...) cannot hold O(...)", token)
        value = self.build(token, binder.make, f, x, *rest)
        return value.xreplace({n: self.symbol(n.name)}) if token.text == "rec" else value
