"""From a formula to its series, from the leaves up.

Sums, products, powers, exp and log are read here. Every other part is offered to the methods.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import count
from operator import add, mul
from typing import Any, NamedTuple

import sympy as sp

from asymptotics.errors import Erratic, UnsupportedError
from asymptotics.series import elementary
from asymptotics.series.conditions import Case, Conditions
from asymptotics.series.scale import Context, Scale, Size
from asymptotics.series.series import Series
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.inert import Constant

ARITHMETIC = "arithmetic of series"
_PART_EFFORT = 10_000  # the bookkeeping for one part of a formula, in multiplications


class Deferred(sp.Dummy):  # type: ignore[misc]
    """A symbol that stands in a formula for a series, which `make` gives once there is a scale."""

    __slots__ = ("make", "shown")

    @classmethod
    def of(cls, make: Callable[["Expander"], Series], shown: Any = None) -> "Deferred":
        """`shown` gives a formula for it, in the steps."""
        symbol = cls("series")
        symbol.make, symbol.shown = make, shown
        return symbol


def big_o(size: sp.Expr) -> Deferred:
    """Something of at most this size, up to slow factors."""
    return Deferred.of(lambda expander: expander(size).bound(), lambda: sp.Function("O")(size))


def power_series(coefficient: Callable[[int], Any], w: sp.Expr) -> Deferred:
    """Σ coefficient(j) w^j from j = 0, for a small w. It may diverge."""
    return Deferred.of(lambda expander: expander(w).composed(map(coefficient, count())))


def term_by_term(
    term: Callable[[int], sp.Expr], size: Callable[[int], sp.Expr] | None = None
) -> Deferred:
    """Σ term(j) from j = 0, where the sum from any j on has this `size`, or that of term(j)."""

    def make(expander: Expander) -> Series:
        depth = expander.scale.depth
        return expander(sp.Add(*map(term, range(depth))) + big_o((size or term)(depth)))

    return Deferred.of(make, lambda: term(0) + term(1) + sp.Symbol("…"))


@dataclass(frozen=True)
class Method:
    """A way to expand some parts of a formula.

    `expand` is given a part of one of the `kinds`, and the reader. It returns a series, or raises
    UnsupportedError to say what the part lacks, or NotMine if the part is another method's.
    """

    name: str
    kinds: tuple[type, ...]
    expand: Callable[[sp.Expr, "Expander"], Series]


class NotMine(Exception):
    """A method has nothing to say of this part."""


class Note(NamedTuple):
    """A part of the formula, its series, and the method that has `steps` to tell of it."""

    part: sp.Expr
    series: Series | None
    method: str
    steps: Callable[[], Iterable[Any]]
    work: Any = None  # what a picture of the method needs


class Expander:
    """Gives the series of formulas in one scale. `given` holds the series of further symbols."""

    def __init__(
        self, scale: Scale, methods: Iterable[Method], given: Mapping[sp.Expr, Series] | None = None
    ) -> None:
        self.scale, self.methods, self.given = scale, methods, dict(given or {})
        slow = Series.of(scale, scale.slow)
        x = slow if scale.is_mrv else Series.of(scale, 1, Size(sp.S.Zero, -1))
        self._variables = {scale.x: x, scale.slow: slow} | self.given
        self._known = dict(self._variables)

    def having(self, given: Mapping[sp.Expr, Series]) -> "Expander":
        return Expander(self.scale, self.methods, self.given | dict(given))

    def varies(self, expr: sp.Expr) -> bool:
        return any(s in self._variables or isinstance(s, Deferred) for s in expr.free_symbols)

    def case(self, part: sp.Basic) -> Case:
        return self.scale.conditions.case_for(part, self.scale.x)

    def note(
        self, part: sp.Expr, series: Series, method: str, steps: Any = tuple, work: Any = None
    ) -> Series:
        if not self.given:  # with given symbols, this is the inside of a method
            self.scale.notes.append(Note(part, series, method, steps, work))
        return series

    def quietly(self, expr: sp.Expr) -> Series:
        """The series of a formula that is a method's own business, and has no steps."""
        noted_before = len(self.scale.notes)
        series = self(expr)
        del self.scale.notes[noted_before:]
        return series

    def through(self, part: sp.Expr, same: sp.Expr, method: str, steps: Any) -> Series:
        """The series of a part that equals another formula. That is told before the work on it."""
        noted_before = len(self.scale.notes)
        series = self(same)
        if not self.given:
            self.scale.notes.insert(noted_before, Note(part, None, method, steps))
        return series

    def __call__(self, expr: sp.Expr) -> Series:
        if expr not in self._known:
            spend(_PART_EFFORT)
            self._known[expr] = self._read(sp.S(expr))
        series: Series = self._known[expr]
        return series

    def _read(self, e: sp.Expr) -> Series:
        if isinstance(e, Deferred):
            return e.make(self)  # type: ignore[no-any-return]
        if not self.varies(e):
            nested = {part: Constant.of(part) for part in e.atoms(*NESTING)}
            return Series.of(self.scale, e.xreplace(nested))
        if e.is_Add or e.is_Mul:
            return reduce(add if e.is_Add else mul, map(self, e.args))
        if e.is_Pow and not self.varies(e.exp):
            series = elementary.power(self(e.base), e.exp)
        elif e.is_Pow:
            series = elementary.exp(self(e.exp) * elementary.log(self(e.base)))
        elif isinstance(e, sp.exp | sp.log):
            series = (elementary.exp if isinstance(e, sp.exp) else elementary.log)(self(e.args[0]))
        else:
            return self._by_a_method(e)
        return self.note(e, series, ARITHMETIC)

    def _by_a_method(self, e: sp.Expr) -> Series:
        lacks: dict[str, UnsupportedError] = {}
        for method in self.methods:
            if isinstance(e, method.kinds):
                noted_before = len(self.scale.notes)
                try:
                    return method.expand(e, self)
                except (NoMethod, Erratic):  # an inner part is at fault, and has been named
                    raise
                except NotMine:
                    continue
                except UnsupportedError as error:
                    lacks[method.name] = error
                    del self.scale.notes[noted_before:]
        raise NoMethod(self.scale.context.in_n(e), lacks)


class NoMethod(UnsupportedError):
    """No method could expand a part of the formula. `lacks` has what each one said."""

    def __init__(self, part: sp.Expr, lacks: Mapping[str, Exception]) -> None:
        super().__init__(part, lacks)
        self.part, self.lacks = part, lacks

    def __str__(self) -> str:
        reasons = "; ".join(f"{name}: {error}" for name, error in self.lacks.items())
        return f"cannot expand {self.part}. " + (
            reasons[0].upper() + reasons[1:] if reasons else "No method covers a part of its kind"
        )


def context_for(
    n: sp.Symbol, methods: Iterable[Method] = (), conditions: Conditions | None = None
) -> Context:
    return Context(
        n, lambda expr, scale: Expander(scale, methods)(expr), conditions or Conditions()
    )
