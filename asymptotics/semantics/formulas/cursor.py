"""What every part of the grammar shares: the place in the tokens, and what names mean."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, NamedTuple, Self

import sympy as sp

from asymptotics.semantics.formulas.tokens import BRACKETS, Token, tokenize
from asymptotics.semantics.formulas.vocabulary import FUNCTIONS, bounded
from asymptotics.syntax.alphabet import LOWERED
from asymptotics.syntax.source import ReadingError, Source

MAX_DEPTH = 40
MAX_TOKENS = 20_000  # of a formula and of all the definitions that it uses
_OPERATORS = ("function", "binder", "lim", *"√∫∬∭∑∏")
_FACTORS = ("number", "name", "frac", "binom", "root", *_OPERATORS, *BRACKETS)


class Definition(NamedTuple):
    """A name's meaning, as the text gives it. With no `body`, it was given in words."""

    body: Source | None
    subscript: str | None = None  # the n of u_n
    parameters: tuple[str, ...] = ()


@dataclass
class Record:
    """What was met while reading one formula."""

    guesses: dict[str, str] = field(default_factory=dict)  # standard names, and their meanings
    rivals: set[str] = field(default_factory=set)  # other readings of its notation, in words
    used: set[str] = field(default_factory=set)  # the keys of the definitions that were used
    sums: list[list[sp.Expr]] = field(default_factory=list)  # terms as written, inner sums first
    phases: list[tuple[type, sp.Expr]] = field(default_factory=list)  # sines and cosines
    decimals: dict[sp.Symbol, str] = field(default_factory=dict)
    tokens: int = 0
    serial: "count[int]" = field(default_factory=count)


@dataclass(frozen=True)
class Scope:
    """What names mean. One not among the `symbols` or `definitions` is a real symbol, or standard.

    A definition's key is its name, with _ for an index and ( for arguments: u_, I(, I_(, I_1(.
    `limit` is the variable and the point of an O(). In a statement, o() and dots are read too.
    """

    symbols: Mapping[str, Any] = field(default_factory=dict)
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    limit: Any = None
    is_statement: bool = False
    marks_decimals: bool = False  # each decimal becomes a symbol, which the record lists
    reals: frozenset[str] = frozenset()  # the symbols that are said to be real, and so no integers
    rival: str = ""  # one of a record's rivals, to be taken instead
    local: Mapping[str, sp.Expr] = field(default_factory=dict)  # bound variables and arguments
    record: Record = field(default_factory=Record)
    depth: int = 0

    def with_local(self, local: Mapping[str, sp.Expr]) -> "Scope":
        return replace(self, local={**self.local, **local})


class Cursor(ABC):
    def __init__(self, source: Source, scope: Scope) -> None:
        self.source, self.scope, self.is_latex = source, scope, source.is_latex
        keys = [key.rstrip("(") for key in scope.definitions]
        whole = {*scope.symbols, *scope.local, *(key for key in keys if not key.endswith("_"))}
        self.tokens = tokenize(source, whole, {key[:-1] for key in keys if key.endswith("_")})
        self.index, self.depth, self.in_bars = 0, scope.depth, False
        scope.record.tokens += len(self.tokens)
        if scope.record.tokens > MAX_TOKENS:
            raise self.refuse(f"with its definitions, a formula has at most {MAX_TOKENS:,} signs")

    @abstractmethod
    def sum(self) -> sp.Expr: ...

    @abstractmethod
    def factors(self) -> list[sp.Expr]: ...

    @abstractmethod
    def power(self) -> sp.Expr: ...

    @abstractmethod
    def signed(self) -> sp.Expr: ...

    @abstractmethod
    def script(self) -> sp.Expr:
        """Read the exponent that follows a ^."""

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def at(self, index: int) -> Token:
        return self.tokens[min(index, len(self.tokens) - 1)]

    def take(self, *kinds: str) -> Token | None:
        token = self.next
        if token.kind not in kinds:
            return None
        self.index += 1
        return token

    def refuse(
        self, cause: object, token: Token | None = None, kind: type[ReadingError] = ReadingError
    ) -> ReadingError:
        return self.source.refusal((token or self.next).start, cause, kind)

    def expect(self, kind: str) -> None:
        if not self.take(kind):
            is_stray = kind in ("end", "⦄")
            shown = {"⦆": r"\}"}.get(kind, kind)
            raise self.refuse(f"unexpected {self.next.text}" if is_stray else f"expected {shown}")

    def takes_rival(self, words: str) -> bool:
        """Record that the notation has this other reading, and say whether it is the one wanted."""
        self.scope.record.rivals.add(words)
        return self.scope.rival == words

    def build(self, token: Token, make: Callable[..., sp.Expr], *parts: object) -> sp.Expr:
        try:
            return bounded(make(*parts))
        except ReadingError:
            raise
        except (ValueError, TypeError, ArithmeticError, NotImplementedError, sp.PoleError) as error:
            raise self.refuse(error, token) from None

    def closing(self, index: int) -> int:
        """The index of the bracket that closes the one at this index."""
        depth = 0
        for at in range(index, len(self.tokens)):
            kind = self.tokens[at].kind
            if not (depth := depth + (kind in BRACKETS) - (kind in BRACKETS.values())):
                return at
        return len(self.tokens) - 1

    def outermost_tokens(self, index: int) -> list[Token]:
        """The tokens in the bracket that opens here, and in no inner one."""
        tokens, at, end = [], index + 1, self.closing(index)
        while at < end:
            tokens.append(self.tokens[at])
            at = self.closing(at) + 1
        return tokens

    def outermost(self, index: int) -> list[str]:
        return [token.kind for token in self.outermost_tokens(index)]

    def holds_a_sum(self, index: int) -> bool:
        kinds = self.outermost(index)
        return bool({"+", "-"} & set(kinds[1:])) and not {"over", "choose"} & set(kinds)

    def factor_follows(self) -> bool:
        return self.next.kind in _FACTORS or (self.next.kind == "|" and not self.in_bars)

    def function_follows(self) -> bool:
        exponential = self.next.text == "e" and self.at(self.index + 1).kind == "^"
        return exponential or self.next.kind in _OPERATORS

    def enclosed(self, closing: str, commas: bool = False) -> list[sp.Expr]:
        outer, self.in_bars = self.in_bars, closing == "|"
        values = [self.sum()]
        if sign := self.take("over", "choose"):
            make = (lambda a, b: a / b) if sign.kind == "over" else FUNCTIONS["binomial"][0]
            values = [self.build(sign, make, values[0], self.sum())]
        while commas and self.take(","):
            values.append(self.sum())
        self.expect(closing)
        self.in_bars = outer
        return values

    def reader(self, source: Source, scope: Scope) -> Self:
        if self.depth > MAX_DEPTH:
            raise self.refuse(f"a formula may be nested at most {MAX_DEPTH} deep")
        return type(self)(source, replace(scope, depth=self.depth + 1))

    def inside(self, subscript: Token) -> Self:
        part = self.source.cut(subscript.start, subscript.end)
        if part.text[:1] in LOWERED:
            part = replace(part, text=subscript.text)
        return self.reader(part, self.scope)

    def whole(self) -> sp.Expr:
        return self.enclosed("end")[0]
