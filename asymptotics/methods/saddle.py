"""A Gaussian peak whose place is known only roughly, as a series.

With h_j the derivatives of H at a centre and v = -1/h_2, the integral of exp(H) is its value there
times √(2πv) times the mean of exp(h_1 y + Σ h_j y^j/j!), j > 2, for a normal y of variance v. In
units of √v, h_j is as small as the (j - 2)-th power of h_3, and h_1 is made as small as h_3.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.series.elementary import power, quotient
from asymptotics.series.expander import Expander
from asymptotics.series.scale import UNIT, InsufficientOrder, Size
from asymptotics.series.series import Series
from asymptotics.series.truncation import first_terms
from asymptotics.symbolic.budget import spend

_TERM_EFFORT = 10_000  # of differentiating one term, and multiplying it out
_MOST_MOVES = 12  # the most Newton steps by which the centre is moved


@dataclass(frozen=True)
class Saddle:
    """A peak of exp(H) near x = `centre`, where dH/dy is `slope` and dx/dy is `speed`.

    `same` has what is known of the centre beyond its value, as e^x = n/x at x = W(n).
    """

    x: sp.Symbol
    slope: sp.Expr
    speed: sp.Expr
    centre: sp.Expr
    same: Callable[[sp.Expr], sp.Expr] | None = None

    def at(self, expr: sp.Expr) -> sp.Expr:
        return (self.same(expr) if self.same else expr).xreplace({self.x: self.centre})

    def derivatives(self, count: int, expander: Expander) -> list[Series]:
        """The series of the first `count` derivatives of H at the centre: h_1, h_2, …"""
        found = [self.slope]
        while len(found) < count:
            spend(_TERM_EFFORT * len(sp.Add.make_args(found[-1])))
            found.append(sp.expand_mul(self.speed * found[-1].diff(self.x)))
        return [expander.quietly(self.at(h)).stripped() for h in found]

    def recentred(self, expander: Expander) -> "Saddle":
        """The saddle with its centre moved by Newton's steps, until h_1 is small enough."""
        saddle, scale = self, expander.scale
        for _ in range(_MOST_MOVES):
            h1, h2, h3 = saddle.derivatives(3, expander)
            sizes, bend = (h1 * h2).sizes(), next(h3.terms(), None)
            enough = (bend or next(h2.terms())).size
            if all(scale.compare(size, enough) <= 0 for size in sizes):
                return saddle
            step = expander.quietly(saddle.at(saddle.speed)) * quotient(h1, h2)
            if not (terms := first_terms(step, 1)[0]):
                raise InsufficientOrder
            if saddle.same:
                break
            saddle = replace(saddle, centre=saddle.centre - terms[0])
        raise UnsupportedError("the peak could not be placed closely enough")

    def bend(self) -> sp.Expr:
        """The second derivative h_2 of H at the centre."""
        return self.at(self.speed * self.slope.diff(self.x))

    def corrections(self, expander: Expander) -> Series:
        """The factor 1 + o(1) that corrects the Gaussian integral: the normal mean of the rest."""
        scale, last = expander.scale, 2 * expander.scale.depth - 2
        h1, h2, *higher = self.derivatives(last + 2, expander)
        width = power(-h2, -sp.S.Half)
        parts, unit = [(1, 1, h1 * width)], width * width
        for j, h in enumerate(higher, 3):
            unit *= width * sp.Rational(1, j) * sp.Rational(1, 2 if j == 3 else 1)
            parts.append((j - 2, j, h * unit))
        tail = Series.of(scale, 0)
        for weight, _, part in parts:
            for growth, r in part.sizes():
                if scale.compare(Size(growth, r), UNIT) >= 0:
                    raise UnsupportedError("the peak is not Gaussian")
                share = Fraction(last, weight)
                tail += Series.big_o(scale, scale.size(sp.S(share) * scale.log_of(Size(growth, r))))
        # The terms of each weight in the exponential, by their power of y.
        levels = [{0: Series.of(scale, 1)}]
        for total in range(1, last - 1):
            levels.append({})
            for weight, j, part in parts:
                for degree, c in levels[total - weight].items() if weight <= total else ():
                    term = c * part * sp.Rational(weight, total)
                    levels[total][degree + j] = levels[total].get(degree + j, tail) + term
        moments = (c * sp.factorial2(d - 1) for level in levels[::2] for d, c in level.items())
        return sum(moments, start=tail)
