"""A peak that moves with N, and not as a power: that of k^N/k!, or of exp(Nt - t log t).

For large k the slope of log f is c - b log k + a/k, and smaller terms. That vanishes at exp(c/b)
if a is bounded, and otherwise at a/(b W(a exp(-c/b)/b)).
"""

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.functions.table import IDENTITIES
from asymptotics.methods.integrals.convergence import require_finite_integral
from asymptotics.methods.integrals.minima import Interval
from asymptotics.methods.nearby import CLOSENESS, ForLargeN, limit_of
from asymptotics.methods.rewriting import log_of_product
from asymptotics.methods.saddle import Saddle
from asymptotics.printing.display import equation
from asymptotics.printing.steps import Passage
from asymptotics.series.expander import Expander, Method, NotMine, context_for
from asymptotics.series.scale import UNIT, Scale, Size, solve
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import is_finite

NAME = "Laplace's method at a wandering peak"


def _balance(slope: sp.Expr, k: sp.Symbol, expander: Expander) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """(a, b, c) such that `slope` is c - b log k + a/k and smaller terms, for large k."""

    def job(scale: Scale) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        series = scale.expand(slope.xreplace({k: CLOSENESS}))
        large, middle, _ = series.split()
        if large.blocks or middle.diff(scale.slow).has(scale.slow) or scale.is_mrv:
            raise NotMine
        a = series.coefficient(Size(sp.S.Zero, 1))
        return a, -middle.diff(scale.slow), middle.subs(scale.slow, 0)

    conditions = ForLargeN(expander.scale.conditions, expander.scale.x)
    return solve(job, context_for(CLOSENESS, FUNCTION_METHODS, conditions), CLOSENESS, 3)


def _expand(part: sp.Expr, expander: Expander) -> Series:
    scale, k = expander.scale, sp.Dummy("k", positive=True)
    n, conditions, (variable, *ends) = scale.x, scale.conditions, part.limits[0]
    if (
        len(part.limits) > 1
        or expander.given
        or ends[1:] != [sp.oo]
        or not (ends[0].is_number and ends[0] >= 0)
    ):
        raise NotMine
    f = part.function.xreplace({variable: k}).replace(sp.factorial, IDENTITIES[sp.factorial])
    front, f = f.as_independent(k, as_Add=False)
    powers = [g.as_base_exp() for g in sp.Mul.make_args(f)]
    if not all(g.is_positive and not (g.has(k) and g.has(n)) for g, _ in powers) or f.has(
        sp.I, sp.sin, sp.cos
    ):
        raise NotMine
    height = sp.expand_mul(log_of_product(f))
    slope = height.diff(k)
    a, b, c = _balance(slope, k, expander)
    if b.has(n) or b == 0 or a.has(scale.context.slow_variable(CLOSENESS, None)):
        raise NotMine
    # What holds N is concave, and the rest is so in the end: so the peak is the only one.
    bend = sp.Add(*(g for g in sp.Add.make_args(height) if g.has(n))).diff(k, 2)
    if not conditions.require_positive(b) or not (bend == 0 or sp.factor(bend).is_negative):
        raise NotMine
    require_finite_integral(
        f, Interval(k, n, ends[0] + int(part.func is sp.Sum), sp.oo, conditions)
    )
    if part.func is sp.Sum and not is_finite(part.function.subs(variable, ends[0])):
        raise NotMine
    if is_finite(limit_of(a, n)):
        centre = sp.exp(sp.expand_mul(c / b))
    else:
        a = a.as_independent(n, as_Add=True)[1]
        centre = a / (b * sp.LambertW(a * sp.exp(-c / b) / b))
    if limit_of(centre, n) is not sp.oo:
        raise NotMine
    saddle = Saddle(k, slope, sp.S.One, centre).recentred(expander)
    bend = saddle.bend()
    if part.func is sp.Sum and scale.compare(next(expander.quietly(bend).terms()).size, UNIT) >= 0:
        raise UnsupportedError("its peak is only a few terms wide")
    first = front * sp.exp(saddle.at(height), evaluate=False) * sp.sqrt(-2 * sp.pi / bend)
    step = Passage(
        "The terms have one peak, where the slope of their logarithm vanishes. Expand that "
        "logarithm about the centre below, and take the mean of the rest under the Gaussian.",
        (equation("centre", saddle.centre),),
    )
    return expander.note(
        part, expander.quietly(first) * saddle.corrections(expander), NAME, lambda: [step]
    )


WANDERING = Method(NAME, (sp.Sum, sp.Integral), _expand)
