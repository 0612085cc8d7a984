"""The terms of a formula as it is written, and the order of their sizes."""

from dataclasses import dataclass

import sympy as sp

from asymptotics.series.scale import Context, LeadingTerm, Scale, leading_term
from asymptotics.symbolic.budget import spend

_MOST_WRITTEN = 64  # more terms than anyone would multiply out without collecting them
_PRODUCT_EFFORT = 5000  # to form a term, and later to find its size


@dataclass(frozen=True)
class Sizes:
    """Orders functions of n by their logarithms, symbolically."""

    context: Context

    def of(self, expr: sp.Expr) -> LeadingTerm:
        return leading_term(self.context, expr, self.context.n)

    def compare(self, left: sp.Expr, right: sp.Expr) -> int:
        """1, 0 or -1 as exp(left) is of a larger order than exp(right), the same, or a smaller."""
        constant, _, trend = self.of(sp.expand_mul(left - right))
        return Scale(self.context, self.context.n, 1).bounded_sign(constant) if trend > 0 else 0

    def in_powers(self, log_size: sp.Expr) -> int:
        """1, 0 or -1 as a size is beyond all powers of n, like one, or less than any."""
        return self.of(log_size / sp.log(self.context.n)).trend if log_size != 0 else -1

    def is_a_power_below(self, left: sp.Expr, right: sp.Expr) -> bool:
        return self.compare(left, right) < 0 and self.in_powers(sp.expand_mul(left - right)) >= 0


def written_terms(expr: sp.Expr, n: sp.Symbol) -> list[sp.Expr]:
    """Multiply out the brackets that hold n, and nothing else."""
    if expr.is_Add and expr.has(n):
        return [term for part in expr.args for term in written_terms(part, n)]
    terms = [sp.S.One if expr.is_Mul else expr]
    for factor in expr.args if expr.is_Mul else ():
        rights = written_terms(factor, n)
        if len(rights) > 1:
            spend(_PRODUCT_EFFORT * len(terms) * len(rights))
        terms = [left * right for left in terms for right in rights]
        if len(terms) > _MOST_WRITTEN and len(rights) < len(terms):  # or m brackets give 2^m terms
            terms = list(sp.Add.make_args(sp.Add(*terms)))
    return terms
