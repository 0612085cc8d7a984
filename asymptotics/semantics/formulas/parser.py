"""Reading formulas as people type them. The text is parsed, and never evaluated as Python.

LaTeX is first flattened to Unicode, so one grammar reads both:

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}
signed  = {"+" | "-"} power
power   = atom ["!" | "!!"] ["^" script]
atom    = number | name | bracket | "|" sum "|" | "√" power | fraction | call | binder | "…"

They differ where LaTeX has a custom that plain text lacks: a/2x is a/(2x), x^2y is x² y, braces
are not seen, and only a space that is asked for counts.
"""

import re
from collections.abc import Mapping
from typing import Any

import sympy as sp

from asymptotics.semantics.formulas.binders import INTEGRALS, Binders
from asymptotics.semantics.formulas.cursor import MAX_DEPTH, Scope
from asymptotics.semantics.formulas.dots import completed, continued
from asymptotics.semantics.formulas.tokens import BRACKETS, Token
from asymptotics.semantics.formulas.vocabulary import FUNCTIONS, number, power
from asymptotics.symbolic.omitted import Dots, Omitted, without_omissions
from asymptotics.syntax.macros import Macros, flattened, source_of
from asymptotics.syntax.source import ReadingError, Source

_ROUNDINGS = {"⌊": sp.floor, "⌈": sp.ceiling}
_ENDS = ("end", ",", "+", "-", *BRACKETS.values())


def _dots_among(parts: list[sp.Expr]) -> list[int]:
    return [i for i, part in enumerate(parts) if isinstance(part, Dots) or isinstance(-part, Dots)]


class Parser(Binders):
    def sum(self) -> sp.Expr:
        start, terms = self.next, [self.product()]
        while self.next.kind in ("+", "-", "…") or self.at(self.index + 1).kind == "…":
            if self.next.kind not in ("+", "-", "…") and not self.take("±", "∓"):
                break
            terms.append(self.product())
        if dots := _dots_among(terms):
            terms = self.without_dots(start, terms, dots)
        self.scope.record.sums.append(terms)
        return self.build(start, sp.Add, *terms)

    def without_dots(self, start: Token, terms: list[sp.Expr], dots: list[int]) -> list[sp.Expr]:
        """Resolve the dots in a sum. They stand for its middle, the rest of a series, or both."""
        first, last, k = terms[: dots[0]], terms[dots[0] + 1 :], self.spare_index()
        is_bounded = len(last) == 1 and last[0].has(sp.Order, Omitted)
        if not first or dots[1:] not in ([], [len(terms) - 1]):
            raise self.refuse("it is unclear what the dots stand for", start)
        if not self.scope.is_statement and (not last or is_bounded):
            raise self.refuse("write what is left out as O(...)", self.tokens[self.index - 1])
        if not last or is_bounded or last == terms[-1:] * len(dots[1:]):
            # SymPy merges a sum with those inside it, so nested dots keep the term before them.
            before = without_omissions(first[-1]) if any(t.has(Dots) for t in first) else 0
            return [*first, Dots(before, next(self.scope.record.serial))]
        if dots[1:]:
            return [*first, self.build(start, continued, first[-1], last[0], k)]
        if terms[dots[0]].could_extract_minus_sign() != last[0].could_extract_minus_sign():
            raise self.refuse("write an alternating sum with ∑", start)
        return [self.build(start, completed, sp.Sum, first, last, k)]

    def spare_index(self) -> sp.Symbol:
        used = {token.text for token in self.tokens}
        return self.fresh(next((c for c in "kjmlr" if c not in used), "k_1"), integer=True)

    def product(self) -> sp.Expr:
        start = self.next
        return self.build(start, sp.Mul, *self.factors())

    def factors(self) -> list[sp.Expr]:
        start, found = self.next, [self.signed()]
        while True:
            if self.take("*"):
                found.append(self.signed())
            elif slash := self.take("/"):
                found.append(self.build(slash, sp.Pow, self.denominator(slash, found), -1))
            elif self.factor_follows():
                found.append(self.implied())
            elif self.next.kind == "…" and self.at(self.index + 1).kind not in _ENDS:
                found.append(self.atom())
            else:
                break
        if self.next.kind == "…" and len(found) > 1 and found[-1].is_Add and found[-2].is_Add:
            raise self.refuse("write an infinite product with ∏")
        if len(found) > 1 and (dots := _dots_among(found)):
            first, last = found[: dots[0]], found[dots[0] + 1 :]
            last = [last[0] * last[1], *last[2:]] if last[1:] and last[0].is_Integer else last
            if not first or not last or dots[1:]:
                raise self.refuse("it is unclear what the dots stand for", start)
            return [self.build(start, completed, sp.Product, first, last, self.spare_index())]
        return found

    def denominator(self, slash: Token, above: list[sp.Expr]) -> sp.Expr:
        found = [self.signed()]
        if not self.is_latex:
            # Only 1/2 N, with its one space, shows which way it is meant.
            is_bound = self.index in self.open_differentials
            if self.factor_follows() and not is_bound and (self.next.glued or not slash.glued):
                raise self.refuse("a/bc is ambiguous; write a/(b c) or (a/b) c")
            return found[0]
        while self.factor_follows() and self.index not in self.open_differentials:
            is_monomial = self.name_follows() or self.next.kind == "root"
            is_monomial &= not found[-1].is_Add or self.tokens[self.index - 1].kind != ")"
            # 1/n log n and 1/n(n + 1), but not 1/2 log n or 4ⁿ/n (1 - 1/n).
            is_more = above == [1] and found[-1].is_Symbol and self.at(self.index + 1).text != "1"
            is_more &= self.next.kind == "(" or self.next.text in ("log", "ln")
            if not self.next.glued or not (is_monomial or is_more):
                raise self.refuse(r"it is ambiguous where the denominator ends; write \frac")
            is_numeric = all(part.is_Integer for part in (*above, *found))
            if is_numeric and self.takes_rival("with a/bc as (a/b) c"):
                break
            found.append(self.power())
        return self.build(slash, sp.Mul, *found)

    def implied(self) -> sp.Expr:
        before = self.tokens[self.index - 1]
        if before.kind == "number" and not (
            self.is_latex and self.tokens[self.index - 2].kind == "^"
        ):
            kinds = [token.kind for token in self.tokens[self.index : self.index + 7]]
            if (
                kinds == ["frac", *["⦃", "number", "⦄"] * 2]
                or self.source.text[self.next.start] in "½⅓¼"
            ):
                raise self.refuse("a mixed number is ambiguous; put a sign before the fraction")
            if kinds[0] == "number":
                raise self.refuse("two numbers in a row; put a sign between them")
        return self.power()

    def signed(self) -> sp.Expr:
        sign = 1
        while token := self.take("+", "-"):
            sign *= -1 if token.kind == "-" else 1
        return sign * self.power()

    def power(self) -> sp.Expr:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.refuse(f"a formula may be nested at most {MAX_DEPTH} deep")
        value = self.atom()
        if mark := self.take("!", "!!"):
            name = "factorial" if mark.kind == "!" else "factorial2"
            value = self.build(mark, FUNCTIONS[name][0], value)
        if caret := self.take("^"):
            exponent = self.script()
            bare = self.tokens[self.index - 1].kind in ("name", "number") and not self.is_latex
            runs_on = bare and self.factor_follows() and self.next.glued
            # t^N(1-t) and t^2exp(-t) are products to every reader; e^-Nt and t^2N are not.
            clear = value != sp.E and (self.function_follows() or self.next.kind in BRACKETS)
            if runs_on and not clear:
                raise self.refuse("a^bc is ambiguous; write a^(b c) or a^b * c")
            value = self.build(caret, power, value, exponent)
        self.depth -= 1
        return value

    def script(self) -> sp.Expr:
        if not self.is_latex:
            return self.signed()
        is_bare = self.next.kind == "-" and self.at(self.index + 1).kind not in BRACKETS
        exponent = self.tight_script()
        if is_bare and self.factor_follows() and self.next.glued:
            raise self.refuse("a^-bc is ambiguous; write a^{-bc} or a^{-b} c")
        return exponent

    def atom(self) -> sp.Expr:
        token = self.next
        if (special := self.differential()) is not None:
            return special
        if token.kind == "[" and (special := self.coefficient()) is not None:
            return special
        self.index += token.kind != "end"
        match token.kind:
            case "number":
                return self.number(token)
            case "name" | "function":
                return self.named(token)
            case "binder":
                return self.bound(token)
            case "lim" if self.scope.is_statement:
                return self.limit(token)
            case "lim":
                raise self.refuse("lim is read only in a statement", token)
            case "∑" | "∏":
                return self.summed(token)
            case "frac" | "binom" | "root":
                return self.two_storeyed(token)
            case "√":
                bracketed = self.next.kind in BRACKETS
                radicand = self.atom() if bracketed else self.power()
                if not bracketed and self.next.glued and self.next.kind in ("name", "number"):
                    raise self.refuse("√ab is ambiguous; write √(a b) or √a * b")
                return self.build(token, sp.sqrt, radicand)
            case "|":
                return self.build(token, sp.Abs, *self.enclosed("|"))
            case "…":
                return Dots(0, next(self.scope.record.serial))
            case "±" | "∓":
                raise self.refuse(f"{token.kind} makes two formulas; give one at a time", token)
            case kind if kind in INTEGRALS:
                return self.integral(token)
            case kind if kind in BRACKETS:
                return self.bracket(token)
        raise self.refuse("expected a number, a name or a bracket", token)

    def number(self, token: Token) -> sp.Expr:
        value, text = self.build(token, number, token.text), token.text
        if self.scope.is_statement and re.fullmatch(r"[2-9]e[-+]\d", text):
            raise self.refuse(f"{text} is ambiguous; write a decimal, or a product with *", token)
        if "." not in text or text.endswith("."):
            return value
        if self.next.kind == "…" and self.next.glued and self.scope.is_statement:
            self.index, text = self.index + 1, text + "…"
        if self.scope.marks_decimals:
            self.scope.record.decimals[value := sp.Dummy(positive=True)] = text
        return value

    def two_storeyed(self, token: Token) -> sp.Expr:
        if token.kind == "frac" and (derivative := self.derivative(token)) is not None:
            return derivative
        parts = []
        for _ in range(2):
            self.expect("⦃")
            parts += self.enclosed("⦄")
        make = {
            "frac": lambda a, b: a / b,
            "binom": FUNCTIONS["binomial"][0],
            "root": self.root,
        }
        if token.kind == "root" and self.next.kind == "!":
            raise self.refuse("it is ambiguous what ! applies to; add brackets")
        return self.build(token, make[token.kind], *parts)

    def root(self, degree: sp.Expr, radicand: sp.Expr) -> sp.Expr:
        """The root of this degree, which is real if the degree is odd.

        In a statement, the limit may yet make the radicand negative.
        """
        if degree.is_odd and radicand.is_negative:
            return -power(-radicand, 1 / degree)
        is_open = self.scope.is_statement and radicand.is_real and not radicand.is_nonnegative
        if degree.is_odd and is_open:
            return sp.sign(radicand) * power(abs(radicand), 1 / degree)
        return power(radicand, 1 / degree)

    def bracket(self, token: Token) -> sp.Expr:
        start = self.index - 1
        inside, before = self.outermost(start), self.tokens[start - 1].kind if start else "+"
        [value] = self.enclosed(BRACKETS[token.kind])
        if token.kind in _ROUNDINGS:
            return self.build(token, _ROUNDINGS[token.kind], value)
        if token.kind == "(" and (subscript := self.take("_")):
            way = "Falling" if self.takes_rival("of the falling factorial") else "Rising"
            self.scope.record.guesses["(a)_n"] = f"the {way.lower()} factorial"
            return self.build(
                token, FUNCTIONS[way + "Factorial"][0], value, self.inside(subscript).whole()
            )
        if not self.is_latex:
            return value
        is_alone = before in ("+", *BRACKETS) and self.next.kind in _ENDS
        if token.kind == "{" and (self.holds_a_sum(start) or inside[0] == "-") and not is_alone:
            raise self.refuse("braces are not seen, so this is ambiguous; use brackets", token)
        # Square and curly brackets have a reason around a sum, a power's base, or round ones.
        has_reason = any(t.kind in "(∫∑∏" for t in self.tokens[start : self.index])
        has_reason &= inside != ["function", "("]
        has_reason |= self.holds_a_sum(start) or (self.next.kind == "^" and inside != ["name"])
        is_all = self.scope.is_statement and start == 0 and self.next.kind == "end"
        if token.kind in "[⦅" and (is_all or not has_reason):
            cause = r"this may be an integer or a fractional part; write \lfloor, or ( )"
            raise self.refuse(cause, token)
        return value


def read(source: Source, scope: Scope) -> sp.Expr:
    """Parse a source. Plain text that fails is tried as LaTeX if it has braces, as x^{2}y has."""
    try:
        return Parser(source, scope).whole()
    except ReadingError:
        if source.is_latex or not ("^{" in source.text or "_{" in source.text):
            raise
    return Parser(flattened(source.text, {}), scope).whole()


def read_formula(
    text: str,
    symbols: Mapping[str, Any] | None = None,
    limit: Any = None,
    macros: Macros | None = None,
) -> sp.Expr:
    """Read a formula. A name that is not in `symbols` becomes a real symbol.

    `limit` is the variable and the point that an O() refers to; by default that is ∞.

    >>> read_formula("√(2π/N) e^-N (1 + 0.5/N²)")
    sqrt(2)*sqrt(pi)*(1 + 1/(2*N**2))*sqrt(1/N)*exp(-N)
    """
    source = source_of(text, macros)
    return read(source.stripped(".,;&" * source.is_latex), Scope(symbols or {}, limit=limit))


def parse_list(text: str, symbols: Mapping[str, sp.Symbol] | None = None) -> list[sp.Expr]:
    """Read formulas with commas between them."""
    return Parser(source_of(text), Scope(symbols or {})).enclosed("end", commas=True)
