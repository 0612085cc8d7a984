"""What a function of large order needs to know in choosing an integral for itself."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp

from asymptotics.series.expander import Expander
from asymptotics.series.scale import UNIT

HALF = sp.S.Half
t = sp.Dummy("t", real=True)
Forms = Callable[..., Iterator[sp.Expr]]  # given a Positive and the arguments: equal formulas


@dataclass(frozen=True)
class Positive:
    """Tells whether a formula is positive in the limit."""

    expander: Expander

    def __call__(self, y: sp.Expr) -> bool:
        return self.expander.quietly(y).sign() > 0

    def trend(self, y: sp.Expr) -> int:
        """1 if y grows, -1 if it tends to 0, and 0 if it does neither."""
        scale, first = self.expander.scale, next(self.expander.quietly(y).terms(), None)
        if first is None:
            return -1
        return scale.compare(first.size, UNIT) or scale.of_coefficient(first.coefficient).trend

    def beside(self, y: sp.Expr, other: sp.Expr) -> bool:
        """Whether y is positive, and no power of N smaller than `other`."""
        first = next(self.expander.quietly(y / other).terms(), None)
        return first is not None and self.expander.scale.compare(first.size, UNIT) >= 0 and self(y)
