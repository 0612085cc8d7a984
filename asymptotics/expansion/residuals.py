"""Values of the truth less a formula, and the digits that they need."""

import math
from functools import lru_cache

import sympy as sp
from flint import acb, arb, ctx, fmpq

from asymptotics.expansion.fitting import AsymptoticScale, Estimate, fitted
from asymptotics.expansion.rounding import Rounded
from asymptotics.expansion.truth import Demand
from asymptotics.series.truncation import written_size
from asymptotics.symbolic.balls import ball
from asymptotics.symbolic.precision import Ball, good_bits, tightened


@lru_cache(maxsize=8192)
def value_at(expr: sp.Expr, n: sp.Symbol, size: fmpq, bits: int = 30) -> acb:
    return acb(
        tightened(lambda: ball(expr, {n: size}), bits, 4 * bits + 8 * size.height_bits() + 500)
    )


def demand_of(log_first: sp.Expr, log_last: sp.Expr, n: sp.Symbol, digits: int) -> Demand:
    first, last = written_size(log_first), written_size(log_last)
    return Demand(lambda x: abs(value_at(first, n, x)), lambda x: abs(value_at(last, n, x)), digits)


class Residuals:
    """Values of the truth less a formula, at increasing `sizes`."""

    def __init__(self, values: list[tuple[fmpq, Ball]], stated: Rounded, n: sp.Symbol) -> None:
        self.n, self.sizes = n, [size for size, _ in values]
        good = (good_bits(y) for _, y in values)
        self.bits = int(min(max((g for g in good if g < math.inf), default=300), 80_000)) + 40
        self.bits = max(-(-self.bits // 64) * 64, 128)
        with ctx.workprec(self.bits):
            slack = (arb(0, value_at(stated.slack, n, x).abs_upper()) for x in self.sizes)
            self.values = [
                y - value_at(stated.exact, n, x, self.bits) + blur
                for (x, y), blur in zip(values, slack, strict=True)
            ]

    def over(self, size: sp.Expr) -> list[acb]:
        with ctx.workprec(self.bits):
            return [
                y / value_at(size, self.n, x, self.bits)
                for x, y in zip(self.sizes, self.values, strict=True)
            ]

    def fit(self, basis: AsymptoticScale, size: sp.Expr) -> list[Estimate] | None:
        with ctx.workprec(self.bits):
            return fitted(basis, self.sizes, self.over(size))
