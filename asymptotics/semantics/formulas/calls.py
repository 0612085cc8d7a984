"""The grammar of a call: the marks on a function's name, and where its argument ends."""

import re
from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import sympy as sp

from asymptotics.errors import InputError
from asymptotics.semantics.formulas.cursor import Cursor
from asymptotics.semantics.formulas.tokens import BRACKETS, Token
from asymptotics.semantics.formulas.vocabulary import (
    CONSTANTS,
    DEGREES,
    FUNCTIONS,
    INDEXED,
    LETTERS,
    number,
    power,
)
from asymptotics.symbolic.auxiliary import zeta_derivative

MAX_DERIVATIVE = 12
_MOST_OPERATIONS = 300
_PRIMES = {"′": 1, "″": 2, "‴": 3}
_EULERS = ("gamma_E", "gamma_e", "gamma_EM", "gamma_Euler")
CALLS = ("(", "[", "⦅")
LOGS = ("log", "ln", "Log")


class Marks(NamedTuple):
    """What stands between a name and its arguments. The numbers are indices of tokens."""

    subscript: Token | None
    primes: int
    order: int | None  # the bracket of ^(k)
    exponent: int | None  # what follows any other ^
    star: bool
    end: int


def differentiated(f: sp.Expr, x: sp.Symbol, order: int) -> sp.Expr:
    for _ in range(order):
        if sp.count_ops(f) > _MOST_OPERATIONS:
            raise InputError(f"a derivative may have at most {_MOST_OPERATIONS} operations")
        f = f.diff(x)
    return f


def _derivative(make: Callable[..., sp.Expr], order: sp.Expr, *arguments: sp.Expr) -> sp.Expr:
    """The derivative of this order of make(*arguments), in the last argument, or in ζ's first."""
    if not (order.is_Integer and 0 <= order <= MAX_DERIVATIVE):
        raise InputError(f"the order of a derivative is an integer, at most {MAX_DERIVATIVE}")
    if make is FUNCTIONS["zeta"][0]:
        s, shift = (*arguments, 1)[:2]
        return zeta_derivative(order, shift, s)
    *others, point = arguments
    x = sp.Dummy("x", real=True)
    return differentiated(make(*others, x), x, int(order)).subs(x, point)


class Calls(Cursor):
    def marks(self, at: int) -> Marks:
        subscript, primes, order, exponent, star = None, 0, None, None, False
        while True:
            token, first = self.at(at), self.at(at + 1)
            if token.kind == "_" and subscript is None:
                subscript, at = token, at + 1
            elif token.kind in _PRIMES:
                primes, at = primes + _PRIMES[token.kind], at + 1
            elif token.kind == "^" and order is None and exponent is None:
                end = self.closing(at + 1 + (first.kind == "-")) + 1
                inside = [t.kind for t in self.tokens[at + 1 : end] if t.kind not in "{}"]
                if inside == ["*"]:
                    star = True
                elif inside and set(inside) <= set(_PRIMES):
                    primes += sum(_PRIMES[kind] for kind in inside)
                elif first.kind == "{" and self.outermost(at + 1) == ["("]:
                    order = at + 2
                else:
                    exponent = at + 1
                at = end
            else:
                return Marks(subscript, primes, order, exponent, star, at)

    def value_at(self, index: int, read: Callable[[], sp.Expr]) -> sp.Expr:
        here, self.index = self.index, index
        value = read()
        self.index = here
        return value

    def symbol(self, name: str) -> sp.Expr:
        twin = name.replace("_", "") if "_" in name else re.sub(r"(\d+)$", r"_\1", name)
        for known in (self.scope.local, self.scope.symbols):
            if name in known or twin in known:
                return known[name if name in known else twin]
        return sp.Symbol(name, real=True)

    def is_symbol(self, name: str) -> bool:
        return isinstance(self.scope.local.get(name, self.scope.symbols.get(name)), sp.Expr)

    def constant(self, token: Token, name: str) -> sp.Expr | None:
        if self.is_symbol(name):
            return None
        letter = self.source.text[token.start]
        if name == "Pi" and letter == "P":  # as Maple and the OEIS write it
            return sp.pi
        if name in _EULERS and self.scope.is_statement:
            return sp.EulerGamma
        if name == "gamma" and (letter == "γ" or self.scope.is_statement):
            self.scope.record.guesses["γ"] = "Euler's constant"
            return sp.EulerGamma
        if name == "i":
            self.scope.record.guesses["i"] = "the imaginary unit"
        elif name == "e" and self.next.kind != "^":
            self.scope.record.guesses["e"] = "the base of the logarithm"
        return sp.I if name == "i" else CONSTANTS.get(name)

    def applied(
        self, token: Token, make: Callable[..., sp.Expr], first: list[sp.Expr], marks: Marks
    ) -> sp.Expr:
        name, order, exponent = token.text, sp.S(marks.primes), sp.S.One
        if marks.order is not None:
            order += self.value_at(marks.order + 1, lambda: self.enclosed(")")[0])
        if marks.exponent is not None:
            exponent = self.value_at(marks.exponent, self.tight_script)
        if name == "Phi" and exponent == -1 and make is FUNCTIONS["Phi"][0]:
            make, exponent = FUNCTIONS["Phi_inv"][0], sp.S.One
        elif self.is_latex and exponent == -1 and "a" + name in FUNCTIONS:
            make, exponent = FUNCTIONS["a" + name][0], sp.S.One
        elif (exponent == -1 and name not in LOGS) or (
            exponent.could_extract_minus_sign() and not self.is_latex
        ):
            cause = f"{name}^-k is ambiguous; write {name}(x)^-k or name the inverse"
            raise self.refuse(cause, token)
        if order != 0:
            if name == "psi" and not first and "psi(" not in self.scope.definitions:
                make, first = INDEXED["psi"].make, [order]
            elif name in LOGS and marks.order is not None:
                raise self.refuse(f"{name}^(k) is ambiguous; write the logarithms out", token)
            else:
                make = partial(_derivative, make, order)
        self.index = marks.end
        arguments = self.arguments(token)
        if self.scope.is_statement:
            self.require_a_clear_meaning(token, make, arguments[0])
        if make in (sp.sin, sp.cos):
            self.scope.record.phases.append((make, arguments[0]))  # type: ignore[arg-type]
        value = self.build(token, make, *first, *arguments)
        return value if exponent == 1 else self.build(token, power, value, exponent)

    def require_a_clear_meaning(self, token: Token, make: object, argument: sp.Expr) -> None:
        counts = {s for s in argument.free_symbols if s.is_integer or s.name in DEGREES}
        is_count = argument.subs(dict.fromkeys(counts, 7)).is_Integer and (counts or argument > 3)
        if make is FUNCTIONS["phi"][0] and is_count:
            raise self.refuse("φ of an integer may be Euler's totient, which is not covered", token)
        if make in (sp.re, sp.im, sp.conjugate) and argument.is_real and argument.free_symbols:
            raise self.refuse("symbols are real; write a complex number as x + iy", token)

    @abstractmethod
    def lone(self, token: Token) -> sp.Expr:
        """The value of a name that has no marks or arguments after it."""

    def tight_script(self) -> sp.Expr:
        """Read an exponent of one token or bracket, so that the N of sin^N(t) starts no call."""
        sign = -1 if self.take("-") else 1
        if token := self.take("name"):
            return sign * self.lone(token)
        if bracket := self.take(*BRACKETS):
            return sign * self.enclosed(BRACKETS[bracket.kind])[0]
        if not (token := self.take("number")):
            raise self.refuse("expected an exponent")
        if self.is_latex and len(token.text) > 1:
            raise self.refuse(f"LaTeX takes one digit here; write ^{{{token.text}}}", token)
        return sign * self.build(token, number, token.text)

    def arguments(self, token: Token) -> list[sp.Expr]:
        name, start = token.text, self.index
        after = self.at(self.closing(start) + 1)
        is_log, is_oscillating = name in LOGS, "a" + name in FUNCTIONS
        if self.next.kind not in ("(", "[", "{", "⦅") or (
            self.is_latex and is_log and after.kind in ("!", "!!")
        ):
            return [self.bare_argument(name)]
        self.require_groups(token, start)
        self.index += 1
        arguments = self.enclosed(BRACKETS[self.at(start).kind], commas=True)
        if self.is_latex and (is_log or is_oscillating):
            raised = self.tokens[self.index + 1 : self.closing(self.index + 1) + 1]
            is_integer = "".join(t.text for t in raised).strip("{}").isdigit()
            is_hidden = self.at(start).kind == "{" and self.outermost(start) != ["("]
            is_mrv = after.kind == "^" and (is_hidden or (is_log and not is_integer))
            runs_on = (
                is_oscillating
                and self.holds_a_sum(start)
                and (self.name_follows() or after.kind == "frac")
            )
            is_option = self.at(start).kind == "[" and self.outermost(start) == [
                "number"
            ]  # sin[2](x)
            if is_mrv or runs_on or is_option:
                raise self.refuse(f"it is ambiguous what {name} applies to; add brackets", after)
        return arguments

    def require_groups(self, token: Token, start: int) -> None:
        """Raise if semicolons group a hypergeometric function's arguments against its name."""
        match = re.fullmatch(r"hyp(\d)f(\d)", "hyp2f1" if token.text == "F" else token.text)
        marks = "".join(t.text for t in self.outermost_tokens(start) if t.kind == ",")
        if match and marks.count(";") == 2:
            p, q = map(int, match.groups())
            if marks != f"{',' * (p - 1)};{',' * (q - 1)};":
                cause = f"{token.text} takes its parameters as {p} and {q}, but the semicolons"
                raise self.refuse(
                    f"{cause} group them otherwise; write pFq with its indices", token
                )

    def name_follows(self) -> bool:
        """Whether the next token is a name that is a plain factor, and starts no call."""
        if self.next.kind != "name" or not self.factor_follows() or self.function_follows():
            return False
        name, marks = self.next.text, self.marks(self.index + 1)
        is_function = any(name == key for key, count in LETTERS if count == 1) or name in ("O", "o")
        is_function |= any(
            key.startswith((f"{name}(", f"{name}_")) for key in self.scope.definitions
        )
        is_function |= marks.subscript is not None and name in INDEXED
        return not (is_function and self.at(marks.end).kind in CALLS)

    def bare_argument(self, name: str) -> sp.Expr:
        """Read an unbracketed argument, as 2t in sin 2t, up to the next space, sign or function."""
        start, factors = self.next, [self.signed()]
        is_log = name in LOGS

        def is_constant() -> bool:
            return all(factor.is_number for factor in factors)

        def runs_on() -> bool:
            if not self.next.glued:
                return False
            if self.name_follows():  # but log n n² is a product
                is_closed = (
                    is_log and not is_constant() and self.tokens[self.index - 1].kind in ("⦄", ")")
                )
                return not (self.is_latex and (is_closed or self.symbol(self.next.text) in factors))
            # sin π√n and cos 2π(n + x), but not log 2 (n + x)
            is_oscillating = (
                is_constant() and not is_log and self.next.kind in ("frac", "root", "(", "√")
            )
            return self.is_latex and is_oscillating and start.kind != "frac"

        while runs_on():
            factors.append(self.power())
        after = self.at(self.index + 1)
        halved = self.next.kind == "/" and self.next.glued
        halved = halved and (start.kind == "number" or after.kind == "number")
        if self.next.kind == "/" and not is_log:  # but sin x/x is a quotient
            halved |= is_constant() or (self.is_latex and len(factors) > 1)
        is_unclear = self.factor_follows() and not self.function_follows()
        if self.is_latex and is_unclear:
            inside = self.tokens[self.index : self.closing(self.index)]
            is_small = any(t.kind in ("frac", "/", "…") or t.text in ("O", "o") for t in inside)
            is_series = self.next.kind in CALLS and (
                (after.text == "1" and is_small) or not self.next.glued
            )
            is_call = self.next.kind == "name" and not self.name_follows()
            is_open = not is_log or (is_constant() and factors[-1] is sp.pi)  # log 2π n
            is_apart = not self.next.glued and not (is_open and self.next.kind == "name")
            is_clear = self.next.kind in ("frac", "root", "binom") and not is_constant() and is_log
            is_unclear = not (is_call or is_apart or is_clear or (is_series and not is_constant()))
        if halved or is_unclear or (self.next.kind == "√" and self.next.glued and is_constant()):
            raise self.refuse(f"it is ambiguous where the argument ends; write {name}(...)")
        return self.build(start, sp.Mul, *factors)
