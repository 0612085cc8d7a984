"""The first coefficients of a series, with their errors, from values alone.

Solve for ever more terms of a scale from ever more values. If the scale is the right one, the
first coefficients settle geometrically, and the last change bounds their error. If it is not, they
drift, and nothing is reported.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from flint import acb, arb, arb_mat, ctx, fmpq

from asymptotics.symbolic.balls import function
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.precision import Ball, log2

LEAST_LEVELS = 4  # three changes, and so two ratios of changes
_SETTLING = 3  # each change is at most a third of the one before
_SPIKE = 1000
_MOST_WIDE_LEVELS = 9


@dataclass(frozen=True)
class AsymptoticScale:
    """The functions X^(-j·step) · (log X)^k · oscillation, level by level for j = 0, 1, ….

    k runs up to `logs` + j·`growth`. `head` are further functions, which come before all those.
    """

    n: sp.Symbol
    X: sp.Expr
    step: sp.Rational
    logs: int = 0
    growth: int = 0
    oscillations: tuple[sp.Expr, ...] = (sp.S.One,)
    head: tuple[sp.Expr, ...] = ()

    def level(self, j: int) -> list[sp.Expr]:
        powers = range(self.logs + j * self.growth, -1, -1)
        size = self.X ** (-j * self.step)
        own = [
            size * sp.log(self.X) ** k * oscillation
            for k in powers
            for oscillation in self.oscillations
        ]
        return [*self.head, *own] if j == 0 else own

    def levels(self, count: int) -> list[int]:
        """How many functions there are up to the end of each level that `count` values allow."""
        ends, total = list[int](), len(self.head)
        while (
            total := total + (self.logs + len(ends) * self.growth + 1) * len(self.oscillations)
        ) <= count:
            ends.append(total)
        return ends


class Estimate(NamedTuple):
    value: acb
    error: arb

    def is_zero(self) -> bool:
        return bool(abs(self.value) <= 2 * self.error)

    def digits(self) -> float:
        return (log2(self.value) - log2(self.error)) * 0.30103 if not self.is_zero() else 0


@lru_cache(maxsize=256)
def _weights(basis: AsymptoticScale, sizes: tuple[fmpq, ...], bits: int) -> list[list[list[arb]]]:
    """For each length of the scale, the rows that give the first level from the smallest sizes."""
    ends = basis.levels(len(sizes))
    is_wide = basis.n == basis.X and log2(sizes[-1] / sizes[0]) > 7
    ends = ends[:_MOST_WIDE_LEVELS] if is_wide and len(sizes) > 2 * _MOST_WIDE_LEVELS else ends
    spread = log2(sizes[-1]) * (float(basis.step) * len(ends) + 3 if basis.n == basis.X else 1)
    with ctx.workprec(bits + int(spread) + 12 * len(sizes)):
        spend((sum(k**3 for k in ends) + 50 * len(sizes) ** 2) * (ctx.prec / 256) ** 1.5)
        functions = [f for j in range(len(ends)) for f in basis.level(j)]
        rows = [
            [acb(f(n)).real.mid() for n in sizes]
            for f in (function(e, basis.n, {}) for e in functions)
        ]
        found = []
        for k in ends:
            picked = arb_mat(k, ends[0], [int(i == j) for i in range(k) for j in range(ends[0])])
            start = len(sizes) - ends[-1]
            matrix = arb_mat([row[start : start + k] for row in rows[:k]])
            solved = matrix.solve(picked, nonstop=True, algorithm="approx")
            found.append([[arb(0)] * start + row for row in solved.transpose().tolist()])
        return found


def fitted(
    basis: AsymptoticScale, sizes: Sequence[fmpq], values: Sequence[Ball]
) -> list[Estimate] | None:
    """The coefficients of the scale's first level, if they settle. Sizes are increasing."""
    if len(basis.levels(len(sizes))) < LEAST_LEVELS:
        return None
    fits = [
        [sum((y * w.mid() for w, y in zip(row, values, strict=False)), acb(0)) for row in rows]
        for rows in _weights(basis, tuple(sizes), ctx.prec)
    ]
    if not all(c.is_finite() for fit in fits for c in fit):
        return None
    found = [_converged_estimate(history) for history in zip(*fits, strict=True)]
    return None if None in found else found  # type: ignore[return-value]


def _converged_estimate(history: Sequence[acb]) -> Estimate | None:
    def change(a: acb, b: acb) -> arb:
        return (a.mid() - b.mid()).abs_upper()

    # One value that is out of line, as for one residue class, would be forgotten by later fits.
    changes = [change(a, b) for a, b in pairwise(history)]
    for k in range(2, len(changes)):
        if changes[k] > _SPIKE * (changes[k - 1] + changes[k - 2] + history[k + 1].rad()):
            return None
    # Once the changes are lost in the errors of the values, a longer scale only does harm.
    for k in range(1, len(history) - 1):
        if all(change(a, b) <= 2 * (a.rad() + b.rad()) for a, b in pairwise(history[k - 1 :])):
            error = change(history[k - 1], history[k]) + 2 * history[k].rad()
            return Estimate(history[k].mid(), error.abs_upper())
    # A series may skip levels, or start slowly, so strides of several lengths are tried.
    for stride in range(1, (len(history) - 1) // 3 + 1):
        last, before, earlier = (change(*pair) for pair in pairwise(history[::-stride][:4]))
        noise = 2 * history[-1].rad()
        if last <= (before / _SETTLING).max(2 * noise) and before <= earlier / _SETTLING:
            expected = before * before / earlier if earlier > 0 else arb(0)
            return Estimate(history[-1].mid(), (last.max(expected) + noise).abs_upper())
    return None
