"""The grammar of names: symbols, constants, functions, and what the text has defined."""

import re
from dataclasses import replace

import sympy as sp

from asymptotics.errors import InputError
from asymptotics.semantics.formulas.calls import CALLS, LOGS, Calls, Marks
from asymptotics.semantics.formulas.tokens import BRACKETS, Token
from asymptotics.semantics.formulas.vocabulary import (
    FUNCTIONS,
    INDEXED,
    LETTERS,
    SEQUENCES,
    Standard,
    power,
)
from asymptotics.symbolic.omitted import BigO, LittleO
from asymptotics.syntax.alphabet import GREEK
from asymptotics.syntax.commands import ITALIC
from asymptotics.syntax.source import ReadingError, Undefined

OTHER_BASE = "with log to the base"
GROWTH = {name: sp.Function(name) for name in ("Theta", "Omega", "omega")}


def _hankel(order: sp.Expr, kind: sp.Expr, z: sp.Expr) -> sp.Expr:
    if kind not in (1, 2):
        raise InputError("a Hankel function is of kind 1 or 2")
    return FUNCTIONS[f"hankel{kind}"][0](order, z)


_WITH_AN_ORDER = {  # H_n^(2), L_n^(a)(x)
    ("H", False): Standard("a harmonic number", FUNCTIONS["harmonic"][0]),
    ("H", True): Standard("a Hankel function", _hankel),
    ("L", True): Standard("a Laguerre polynomial", FUNCTIONS["assoc_laguerre"][0]),
    ("C", True): Standard("a Gegenbauer polynomial", FUNCTIONS["gegenbauer"][0]),
}


def label(text: str) -> str:
    """A subscript as part of a name."""
    return re.sub(r"[\s{}]", "", text.translate(ITALIC).translate(str.maketrans(GREEK)))


class Names(Calls):
    def named(self, token: Token) -> sp.Expr:
        marks = self.marks(self.index)
        name = token.text + "star" * marks.star
        if marks.star and token.kind == "function":
            raise self.refuse(f"{token.text}* is never defined", token, Undefined)
        full = f"{name}_{label(marks.subscript.text)}" if marks.subscript else name
        opening = self.at(marks.end)
        is_called = opening.kind in CALLS and (opening.glued or self.is_latex)
        if name in ("O", "o") and not self.is_symbol(name) and opening.kind in BRACKETS:
            return self.order(token, marks)
        if is_called and self.is_an_order_of_growth(name, marks):
            self.index = marks.end + 1
            return GROWTH[name](self.enclosed(BRACKETS[opening.kind])[0])
        if token.kind == "function" or not self.is_symbol(full):
            for find in (self.defined, self.function, self.standard):
                if (value := find(token._replace(text=name), marks, is_called)) is not None:
                    return value
        if marks.primes:
            raise self.refuse(f"{self.typed(token, marks)} is never defined", token, Undefined)
        if is_called and opening.glued and marks.exponent is None:
            self.require_product(token, full, marks)
        elif is_called and self.is_latex and not self.is_symbol(full):
            self.require_product(token, full, marks, is_sure=False)
        value = self.constant(token, full) or self.labelled(token, full, marks)
        is_indexed: object = marks.order is not None and (
            marks.subscript or len(self.outermost(marks.order)) == 1
        )
        is_indexed = is_indexed or (
            name in ("A", "C") and marks.subscript and marks.exponent
        )  # C_n^k
        if is_indexed and self.is_latex and name != "e":
            raise self.refuse(f"{self.typed(token, marks)} is never defined", token, Undefined)
        if marks.subscript is None and not marks.star:
            return value
        self.index = marks.end
        return self.raised(token, value, marks.exponent or (marks.order and marks.order - 1))

    def is_an_order_of_growth(self, name: str, marks: Marks) -> bool:
        """Θ(), Ω() and ω() are orders as the last term of a side, unless the letter is in use."""
        if name not in GROWTH or not self.scope.is_statement or marks.end != self.index:
            return False
        is_known = self.is_symbol(name) or {name, name + "("} & self.scope.definitions.keys()
        is_a_term = self.index == 1 or self.tokens[self.index - 2].kind in ("+", "-")
        is_last = self.at(self.closing(marks.end) + 1).kind == "end"
        return is_a_term and is_last and not is_known and self.scope.depth == 0

    def lone(self, token: Token) -> sp.Expr:
        if not self.is_symbol(token.text) and token.text in self.scope.definitions:
            return self.defined(token, Marks(None, 0, None, None, False, self.index), False)
        return self.constant(token, token.text) or self.symbol(token.text)

    def raised(self, token: Token, value: sp.Expr, exponent: int | None) -> sp.Expr:
        if exponent is None:
            return value
        return self.build(token, power, value, self.value_at(exponent, self.script))

    def require_product(self, token: Token, name: str, marks: Marks, is_sure: bool = True) -> None:
        """Raise if a name before a bracket looks like a call: n(n + 1) is a product, u(n) not."""
        inside = self.outermost(marks.end)
        is_function = name[0] in ("fghFGHWT" if self.is_latex else "fghoHW") and (
            len(token.text) == 1 and (self.is_latex or len(name) == 1) and not self.is_symbol(name)
        )
        is_lone = inside == ["name"] or (self.is_latex and ("," in inside or inside == ["number"]))
        if self.is_latex and not self.holds_a_sum(marks.end):
            is_lone |= not self.is_symbol(name) and inside not in (["-", "number"], ["frac", *"⦃⦃"])
        is_lone &= self.at(self.closing(marks.end) + 1).kind not in ("!", "!!", "_")
        is_lone &= inside == ["name"] or self.at(self.closing(marks.end) + 1).kind != "^"
        is_function |= self.is_latex and name in ("Theta", "Omega") and not self.is_symbol(name)
        if is_function or (is_lone and is_sure):
            cause = "is never defined" if self.scope.is_statement else "is no known function"
            name, sign = self.typed(token, marks), r" \cdot" if self.is_latex else "*"
            hint = f"; for a product write {name}{sign}" if marks.subscript is None else ""
            raise self.refuse(f"{name} {cause}{hint}", token, Undefined)

    def typed(self, token: Token, marks: Marks) -> str:
        return self.source.cut(token.start, self.at(marks.end).start).typed.removesuffix(r"\left")

    def labelled(self, token: Token, name: str, marks: Marks) -> sp.Expr:
        """The symbol whose name includes its subscript. A subscript that varies is refused."""
        index = name.partition("_")[2]
        is_varying = index in self.scope.local or (index != "" and {*index} <= {*self.scope.local})
        is_varying |= not re.fullmatch(r"\w*", index)
        is_varying |= marks.subscript is not None and bool(re.fullmatch(r"\d+[a-z]", index))
        if is_varying and not self.is_symbol(name) and (marks.subscript or self.scope.is_statement):
            raise self.refuse(f"{self.typed(token, marks)} is never defined", token, Undefined)
        if not isinstance(symbol := self.symbol(name), sp.Expr):
            raise self.refuse(f"{name} is a function, and needs an argument", token)
        return symbol

    def order(self, token: Token, marks: Marks) -> sp.Expr:
        self.index = marks.end + 1
        size = self.enclosed(BRACKETS[self.at(marks.end).kind])[0]
        if self.scope.is_statement:
            return (BigO if token.text == "O" else LittleO)(size, next(self.scope.record.serial))
        if token.text == "o":
            raise self.refuse("o is no known function, except in a whole statement", token)
        return self.build(token, self.big_o, size)

    def big_o(self, size: sp.Expr) -> sp.Expr:
        if self.scope.limit is not None:
            return sp.Order(size, self.scope.limit)
        free = list(size.free_symbols)
        known = {s.name: s for s in free} or self.scope.symbols
        large = free if len(free) == 1 else [known[n] for n in "Nn" if n in known]
        if free and not large:
            raise InputError("cannot tell which symbol is large in O(...); call it N")
        return sp.Order(size, (large[0] if large else self.symbol("N"), sp.oo))

    def defined(self, token: Token, marks: Marks, is_called: bool) -> sp.Expr | None:
        name, known = token.text, self.scope.definitions
        stems = [f"{name}_{label(marks.subscript.text)}", f"{name}_"] if marks.subscript else [name]
        keys = [*(stem + "(" for stem in stems if is_called), *stems]
        if (key := next((key for key in keys if key in known), None)) is None:
            return None
        body, index, parameters = known[key]
        if index and marks.subscript and re.fullmatch("[i-n]{2,}", label(marks.subscript.text)):
            return None  # a_{mn} has two indices
        shown = key.rstrip("(") + (index or "")
        if body is None:
            raise self.refuse(f"{shown} is defined only in words", token, Undefined)
        self.scope.record.used.add(key)
        # A definition sees the symbols of the whole text, but not itself.
        others = {k: definition for k, definition in known.items() if k != key}

        def make(*arguments: sp.Expr) -> sp.Expr:
            names = list(parameters) if index is None else [index, *parameters]
            if len(names) != len(arguments):
                raise InputError(f"{shown} was defined with {len(parameters)} argument(s)")
            is_general = not names or any(name in label(body.text) for name in names)
            if not is_general and list(map(str, arguments)) != names:
                raise InputError(f"{shown} was given only at {', '.join(names)}")
            local = {str(name): value for name, value in zip(names, arguments, strict=True)}
            local = local or dict(self.scope.local)  # h = 1/n follows the n that it stands beside
            try:
                return self.reader(
                    body, replace(self.scope, definitions=others, local=local)
                ).whole()
            except ReadingError as error:
                cause = "" if "definition" in error.cause else f"in the definition of {shown}: "
                raise self.refuse(cause + error.cause, token, type(error)) from None

        first = [self.inside(marks.subscript).whole()] if index and marks.subscript else []
        if key.endswith("("):
            return self.applied(token, make, first, marks)
        if marks.primes or (marks.order is not None and marks.subscript):
            raise self.refuse(f"this mark on {shown} is never defined", token, Undefined)
        value = self.build(token, make, *first)
        if marks.subscript is None and not marks.star:
            return value
        self.index = marks.end
        return self.raised(token, value, marks.exponent)

    def function(self, token: Token, marks: Marks, is_called: bool) -> sp.Expr | None:
        """Read a call of a function that is named by a word or is undefined; else None."""
        name = token.text
        if token.kind != "function":
            full = f"{name}_{label(marks.subscript.text)}" if marks.subscript else name
            is_standard = name in INDEXED if marks.subscript else (name, 1) in LETTERS
            known = self.scope.symbols.get(full)
            if is_called and (known is not None or (not is_standard and self.is_primed(name))):
                return self.applied(token, sp.Function(full) if known is None else known, [], marks)
            return None
        if self.is_symbol(name):
            raise self.refuse(f"{name} is a symbol here; for a product write {name}*", token)
        if marks.subscript is not None:
            if (key := "log" if name in LOGS else name) not in INDEXED:
                raise self.refuse(f"{name} takes no subscript", marks.subscript)
            base = self.inside(marks.subscript).whole()
            return self.applied(token, INDEXED[key].make, [base], marks)
        make, counts = FUNCTIONS[name]
        count = (
            self.outermost(marks.end).count(",") + 1 if self.at(marks.end).kind in BRACKETS else 1
        )
        if name == "log" and count == 1 and self.scope.is_statement:
            for base in (b for b in (10, 2) if self.takes_rival(f"{OTHER_BASE} {b}")):
                return self.applied(token, INDEXED["log"].make, [sp.Integer(base)], marks)
        letter = GREEK.get(self.source.text[token.start], name)
        if (letter, count) in LETTERS:
            return self.by_custom(token, LETTERS[letter, count], [], marks)
        if count not in counts:
            wanted = " or ".join(map(str, counts))
            raise self.refuse(f"{name} takes {wanted} argument(s); got {count}", token)
        return self.applied(token, make, [], marks)

    def is_primed(self, name: str) -> bool:
        """Whether the formula has a call such as G′(x), which shows that G(x) is a call too."""
        found = (self.marks(at + 1) for at, t in enumerate(self.tokens) if t.text == name)
        return not self.scope.is_statement and any(
            (m.primes or m.order) and self.at(m.end).kind == "(" for m in found
        )

    def standard(self, token: Token, marks: Marks, is_called: bool) -> sp.Expr | None:
        name, subscript = token.text, marks.subscript
        count = self.outermost(marks.end).count(",") + 1 if is_called else 0
        if subscript is None:
            is_known = (name, count) in LETTERS
            return self.by_custom(token, LETTERS[name, count], [], marks) if is_known else None
        if name in SEQUENCES and is_called and self.holds_a_sum(marks.end):  # B_2k (2k - 1)
            inside = self.tokens[marks.end : self.closing(marks.end)]
            is_called = any(
                t.kind == "name" and t.text not in label(subscript.text) for t in inside
            )
            if is_called and self.is_latex:
                cause = rf"{name}_n(...) is ambiguous; for a product write {name}_n \cdot (...)"
                raise self.refuse(cause, token)
        table = INDEXED if is_called else SEQUENCES
        meaning = table.get(name) if marks.order is None else _WITH_AN_ORDER.get((name, is_called))
        is_a_label = name in "HLPTU" and label(subscript.text) == "0" and marks.order is None
        if meaning is None or count > 1 or is_a_label:
            return None
        if (
            name in "LPY"
            and marks.exponent
            and self.value_at(marks.exponent, self.tight_script) != 2
        ):
            raise self.refuse(f"{self.typed(token, marks)} is never defined", token, Undefined)
        first = [self.inside(subscript).whole()]
        if marks.order is not None:
            first.append(self.value_at(marks.order + 1, lambda: self.enclosed(")")[0]))
        if is_called:
            return self.by_custom(token, meaning, first, marks._replace(order=None))
        if marks.primes:
            return None
        self.scope.record.guesses[f"{name}_{label(subscript.text)}"] = meaning.meaning
        self.index = marks.end
        return self.raised(token, self.build(token, meaning.make, *first), marks.exponent)

    def by_custom(
        self, token: Token, known: Standard, first: list[sp.Expr], marks: Marks
    ) -> sp.Expr:
        if known.meaning:
            index = f"_{label(marks.subscript.text)}" if marks.subscript else ""
            self.scope.record.guesses[self.source.text[token.start : token.end] + index] = (
                known.meaning
            )
        return self.applied(token, known.make, first, marks)
