"""FLINT's proved quadrature (Johansson, 2018), which is the quickest where it applies.

It needs a finite range and an integrand with no branch cut, and its work grows with the number of
oscillations. So it is tried only where the formula's numbers are moderate, and with few values.
"""

import sympy as sp
from flint import acb, arb, ctx

from asymptotics.reference.line import Line, Point
from asymptotics.symbolic.precision import GUARD_BITS, Ball, good_bits

_MEROMORPHIC = (
    sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.erfc,
)  # fmt: skip
_MODERATE_DEPTH = 12  # features at scales beyond 2^±12 are found sooner by their breakpoints
_VALUES_PER_BIT = 12


def _has_no_cut(f: sp.Expr, t: sp.Symbol) -> bool:
    if f == t or not f.has(t):
        return True
    if f.is_Pow and (f.exp.is_Integer or not f.base.has(t)):
        return _has_no_cut(f.base, t) and _has_no_cut(f.exp, t)
    return isinstance(f, _MEROMORPHIC) and all(_has_no_cut(part, t) for part in f.args)


def enclosure(f: sp.Expr, line: Line, low: Point, high: Point, bits: int) -> Ball | None:
    """∫ f dt to `bits` certain bits; None if they cannot be had in this way."""
    if low.side or high.side or not f.has(line.t) or not _has_no_cut(f, line.t):
        return None
    if line.depth(f) > _MODERATE_DEPTH:
        return None
    most = _VALUES_PER_BIT * bits
    with ctx.workprec(bits + GUARD_BITS):
        at = line.function(f, most)
        total = acb.integral(
            lambda x, _: at(x),
            *(+end.to(ctx.prec) for end in (low, high)),
            rel_tol=arb(2) ** -(bits + 8),
            abs_tol=arb(0),
            eval_limit=most,
        )
    return total if good_bits(total) >= bits else None
