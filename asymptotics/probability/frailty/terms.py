"""One term given t = log Θ. It is F⁻¹(ψ(E/Θ)) with E exponential.

Its law is held as atoms whose places do not depend on t: those of a discrete marginal, or the
nodes of a quadrature rule in y = log(E/Θ). Every cumulant is then a smooth function of t.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from asymptotics.errors import AccuracyError
from asymptotics.inputs import Array, exact
from asymptotics.numeric.chebyshev import TAIL, TO_COEFFICIENTS, bisected, nodes_on
from asymptotics.numeric.quadrature import invert
from asymptotics.probability.frailty.laws import Frailty

TOLERANCE = 1e-8  # the share of a moment that may rest on values that are not resolved
_CELL = 4.0  # 24 Gauss nodes integrate the density of log E to 1e-15 on this width
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_FEWEST_CELLS, _MOST_CELLS = 12, 185  # log E has mass exp(-40) and exp(-730) beyond these
_MAX_ATOMS, _NEGLIGIBLE, _AT_ONCE = 2**17, 1e-60, 2**20

# Rows of t, the atoms, the relative doubt about each, and their masses in each row.
Blocks = Iterator[tuple[Array, Array, Array, Array]]


class TermLaw(ABC):
    floor: float  # the marginal's tail is cut at this probability
    span = 0.0
    offset = 0.0

    @abstractmethod
    def at(self, y: Array) -> Array:
        """F⁻¹(ψ(e^y))."""

    @abstractmethod
    def _blocks(self, t: Array, power: int) -> Blocks: ...

    def cumulants(self, t: Array, count: int, *, checked: bool = False) -> Array:
        """κ_1 to κ_count, along a new first axis."""
        found = np.empty((count, np.size(t)))
        for rows, x, doubt, mass in self._blocks(np.ravel(t), count):
            # About the likeliest atom, so that a tiny variance is not lost in the mean's rounding.
            mode = x[mass.argmax(axis=1)]
            gap = x - mode[:, None]
            shift = (mass * gap).sum(axis=1)
            gap, moments, kappa = gap - shift[:, None], [1.0], [0.0]
            for r in range(1, count + 1):
                mass = mass * gap
                moments.append(mass.sum(axis=1) if r > 1 else 0.0)
                lower = (math.comb(r - 1, j - 1) * kappa[j] * moments[r - j] for j in range(1, r))
                kappa.append(moments[r] - sum(lower))
            found[:, rows] = [mode + shift, *kappa[2:]]
            if checked and not np.all(abs(mass) @ doubt <= TOLERANCE * abs(mass).sum(axis=1)):
                raise AccuracyError(
                    f"the conditional moment of order {count} cannot be computed: it is infinite, "
                    "or rests on a part of the marginal's tail that SciPy does not resolve"
                )
        return found.reshape(count, *np.shape(t))


class ContinuousTerm(TermLaw):
    def __init__(self, marginal: Any, frailty: Frailty) -> None:
        self._marginal, self._frailty = marginal, frailty
        self._cells: dict[int, Array] = {}
        self._bounded, self.floor = np.isfinite(marginal.support()[1]), 1e-8
        with np.errstate(all="ignore"):
            for level in (1e-12, 1e-15, 1e-30, 1e-60, 1e-120, 1e-290):
                x = marginal.isf(level)
                if not (x < 1e100 and (self._bounded or abs(marginal.sf(x) / level - 1) < 0.2)):
                    break
                self.floor = level

    def at(self, y: Array) -> Array:
        exponent = np.maximum(self._frailty.exponent(y), self.floor)
        upper, x = exponent < 1, np.empty(exponent.shape)
        with np.errstate(all="ignore"):
            x[upper] = self._marginal.isf(-np.expm1(-exponent[upper]))
            x[~upper] = self._marginal.ppf(np.exp(-exponent[~upper]))
        if not np.isfinite(x).all():
            raise AccuracyError("the marginal's quantile function is not finite inside (0, 1)")
        return x

    def _cell(self, j: int) -> Array:
        """Nodes, weights, values and doubts on one cell of y, bisected towards any kink."""
        if j not in self._cells:
            low, high, parts = np.array([j * _CELL]), np.array([(j + 1) * _CELL]), []
            while len(low):
                x = self.at(nodes_on(low, high))
                error = abs(x @ TO_COEFFICIENTS[:, -TAIL:]).max(axis=1) / max(x.max(), 1e-290)
                # Many rough panels at once are SciPy's rounding, which bisection cannot cure.
                done = (error * (high - low) < 1e-12) | (len(low) > 32)
                half = 0.5 * (high - low)[done, None]
                y = low[done, None] + half * (1 + _NODES)
                cut = (self._frailty.exponent(y) < self.floor) & ~self._bounded
                doubt = np.where(cut, 1.0, error[done, None] if len(low) > 32 else 0.0)
                parts.append(np.reshape([y, half * _WEIGHTS, self.at(y), doubt], (4, -1)))
                low, high = bisected(low[~done], high[~done])
            self._cells[j] = np.hstack(parts)
        return self._cells[j]

    def _blocks(self, t: Array, power: int) -> Blocks:
        groups = np.floor(t / _CELL)
        for group in np.unique(groups):
            cells, largest = [], -np.inf
            for depth in range(_MOST_CELLS):
                cells.append(self._cell(-int(group) - depth))
                share = power * math.log(max(cells[-1][2].max(), 1e-320)) - _CELL * depth
                largest = max(largest, share)
                if depth >= _FEWEST_CELLS and share < largest - 42 and cells[-1][2].any():
                    break
            y, weights, x, doubt = np.hstack(cells)
            for rows in _batches(np.flatnonzero(groups == group), len(x)):
                w = t[rows, None] + y
                mass = weights * np.exp(w - np.exp(w))
                yield rows, x, doubt, mass / mass.sum(axis=1, keepdims=True)


class DiscreteTerm(TermLaw):
    def __init__(self, marginal: Any, frailty: Frailty) -> None:
        self._marginal, self._frailty = marginal, frailty
        x, mass, self.floor = self._atoms()
        self._x, mass = x[mass > 0], mass[mass > 0]
        below, above = np.cumsum(mass)[:-1], np.cumsum(mass[::-1])[-2::-1] + self.floor
        exponent = np.where(below < 0.5, -np.log(below), -np.log1p(-np.minimum(above, 0.75)))
        self._h = invert(frailty.exponent, exponent, 1e9)  # log ψ⁻¹(F) at all atoms but the last
        self._doubt = np.r_[np.zeros(len(below)), self.floor > 0]
        self.offset = float(self._x[0])

    def _atoms(self) -> tuple[Array, Array, float]:
        """Places, masses, and the mass that is left out above."""
        law = self._marginal
        low, high = law.support()
        if hasattr(law.dist, "xk"):  # rv_discrete(values=...)
            places = law.dist.xk[law.dist.pk > 0]
            gaps = [exact("a value", x) - exact("a value", places[0]) for x in places]
            unit = math.lcm(*(gap.denominator for gap in gaps))
            self.span = float(Fraction(math.gcd(*(int(gap * unit) for gap in gaps)), unit))
            return law.dist.xk + float(low - law.dist.xk[0]), law.dist.pk, 0.0
        self.span, size, middle = 1.0, 64, float(law.median())
        while True:
            x = np.arange(max(low - middle, -size), min(high - middle, size) + 1) + middle
            with np.errstate(all="ignore"):
                mass = law.pmf(x)
            complete = x[0] == low or mass[0] < _NEGLIGIBLE
            if complete and (x[-1] == high or mass[-1] < _NEGLIGIBLE or size >= _MAX_ATOMS):
                rest = 0.0 if x[-1] == high else max(float(law.sf(x[-1])), 0.0)
                # SciPy's 1 - cdf is rounding this far out; the mass times the reach bounds it.
                return x, mass, min(rest, mass[-1] * len(x)) or (mass[-1] if x[-1] < high else 0.0)
            if size >= _MAX_ATOMS:
                raise AccuracyError(f"the marginal spreads over more than {2 * size:,} values")
            size *= 2

    def at(self, y: Array) -> Array:
        return self._x[np.searchsorted(-self._h, -y)]

    def _blocks(self, t: Array, power: int) -> Blocks:
        for rows in _batches(np.arange(len(t)), len(self._x)):
            h = np.clip(t[rows, None] + np.r_[np.inf, self._h, -np.inf], -np.inf, 700)
            hazard = np.exp(h)  # P(X ≤ x) = exp(-hazard)
            yield rows, self._x, self._doubt, -np.exp(-hazard[:, 1:]) * np.expm1(np.diff(hazard))


def _batches(rows: Array, width: int) -> list[Array]:
    size = max(_AT_ONCE // width, 1)
    return [rows[start : start + size] for start in range(0, len(rows), size)]
