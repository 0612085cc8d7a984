"""The table of functions, and the words in which its entries are written.

An entry takes the function's arguments, and returns a formula for each place at which Taylor's
series does not serve. A place is one of

    a number          the argument tends to it, from either side;
    (number, "+")     from the right, or with "-" from the left;
    oo, -oo           it grows along the real axis;
    zoo               it grows in any other direction;
    POLES             it tends to one of 0, -1, -2, …;
    REGULAR           it tends to any other point, where the entry knows better than Taylor.

The formula may hold other functions, and `power_series`. For the last two places it is a function
of the point. None says that the function is singular there, and that this is not covered.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import sympy as sp

from asymptotics.series.calculus import newton
from asymptotics.series.expander import Deferred, Expander
from asymptotics.series.scale import UNIT
from asymptotics.series.series import NotSmall, Series

POLES, REGULAR = "poles", "regular"
Places: TypeAlias = dict[Any, Any]
Kind: TypeAlias = Literal["entire", "meromorphic", "branched"]


@dataclass(frozen=True)
class Entry:
    places: Callable[..., Places]
    kind: Kind


ENTRIES: dict[tuple[type, int], Entry] = {}  # by the function, and the argument that varies
IDENTITIES: dict[type, Callable[..., sp.Expr | None]] = {}  # valid at any limit of the arguments


def entry(function: type, kind: Kind = "branched", *, varying: int = 0) -> Callable[..., Any]:
    """Enter a function, with the position of the argument that varies."""

    def enter(places: Callable[..., Places]) -> Callable[..., Places]:
        ENTRIES[function, varying] = Entry(places, kind)
        return places

    return enter


def inverse_of(f: Callable[[sp.Expr], sp.Expr], y: sp.Expr, *, start: sp.Expr) -> Deferred:
    """The w near `start` at which f(w) = y."""
    w = sp.Dummy("w", real=True)
    correction = (f(w) - y) / f(w).diff(w)

    def make(expander: Expander) -> Series:
        first = expander(start)
        if next(first.terms()).size == UNIT and first.coefficient(UNIT).has(expander.scale.slow):
            raise NotSmall("the steps of Newton's iteration would shrink only slowly")
        return newton(lambda root: expander.having({w: root})(correction), first)

    return Deferred.of(make)
