"""Whether an integral converges for all large N, by the size of its integrand at each danger."""

from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.minima import (
    Interval,
    Side,
    both_sides,
    singular_points,
)
from asymptotics.methods.integrals.poles import poles
from asymptotics.methods.nearby import CLOSENESS, ForLargeN, log_size
from asymptotics.series.conditions import Conditions
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.series.expander import context_for
from asymptotics.series.oscillation import by_phase
from asymptotics.series.scale import Context, Scale, Size, leading_term, solve
from asymptotics.symbolic.functions import FUNCTIONS

_LOGARITHMS = 3  # Bertrand's test is taken as far as 1/(t log t log log t)


def _passes_dirichlets_test(f: sp.Expr, context: Context) -> bool:
    """Dirichlet's test, on the series of f: A exp(iφ) can be integrated to ∞ if A/φ' falls to 0."""

    def job(scale: Scale) -> bool:
        for coefficient, size in scale.expand(f).terms():
            if scale.compare(size, Size(sp.S.Zero, 1)) < 0:
                return True
            for phase, c in by_phase(coefficient, CLOSENESS).items():
                if phase == 0 and scale.vanishes(c):
                    continue
                if phase == 0 or c.has(CLOSENESS):
                    return False
                term = scale.in_x(c * sp.exp(scale.log_of(size))) / phase.diff(CLOSENESS)
                if leading_term(context, term, CLOSENESS).trend >= 0:
                    return False
        return True

    return solve(job, context, CLOSENESS, 3)


def require_convergence(
    f: sp.Expr, t: sp.Symbol, n: sp.Symbol, side: Side, conditions: Conditions
) -> None:
    """Raise unless ∫ f dt converges on this side of a point, if need be under a condition."""
    if f.has(AppliedUndef):
        return
    where = f"at {t.name} = {sp.N(side.point, 8) if side.point.has(sp.Float) else side.point}"
    context = context_for(CLOSENESS, FUNCTION_METHODS, ForLargeN(conditions, n))
    local = f.xreplace({t: side.near}) * side.near.diff(CLOSENESS)
    try:
        oscillations = (
            g for g in local.atoms(sp.Function) if g.func in FUNCTIONS and g.has(CLOSENESS)
        )
        phases = [p(*g.args) for g in oscillations if (p := FUNCTIONS[g.func].phase)]
        phases += [real_and_imaginary(g.exp)[1] for g in local.atoms(sp.exp)]
        oscillates = any(leading_term(context, p, CLOSENESS).trend > 0 for p in phases)
        if _converges_absolutely(local, context, oscillates) or (
            oscillates and _passes_dirichlets_test(local, context)
        ):
            return
    except UnsupportedError as error:
        raise UnsupportedError(f"cannot tell whether it converges {where}: {error}") from None
    raise InputError(f"the integral diverges {where}: the integrand is not integrable there")


def _converges_absolutely(f: sp.Expr, context: Context, surely: bool) -> bool:
    """Whether ∫ |f| converges at ∞. With `surely`, no unlikely condition is assumed for that."""
    mass = log_size(f, context)
    if mass.has(-sp.oo):  # the integrand is zero on this side
        return True
    logarithm = CLOSENESS
    for _ in range(_LOGARITHMS):
        logarithm = sp.log(logarithm)
        mass += logarithm
        rate, _, trend = leading_term(context, sp.expand_mul(mass / logarithm), CLOSENESS)
        if rate != 0 and trend >= 0:
            if rate.has(CLOSENESS):
                rate = sp.S(Scale(context, CLOSENESS, 1).bounded_sign(rate))
            if surely and trend == 0 and context.conditions.likely_sign(rate) > 0:
                return False
            return context.conditions.require_positive(-rate)
    return False


def require_finite_integral(f: sp.Expr, interval: Interval, is_named: bool = False) -> None:
    """Raise unless ∫ f dt converges at the ends, and at the singular points inside.

    With `is_named`, the user has named the minimum, and failing to find a kink is no error.
    """
    t, n, a, b, conditions = interval.t, interval.n, interval.a, interval.b, interval.conditions
    signs = ForLargeN(conditions, n)
    try:
        steady = singular_points(f, t, a, b, sp.Abs(t), signs, skipping=n)
    except UnsupportedError:
        if not is_named:
            raise
        steady = []
    for side in both_sides(steady):
        require_convergence(f, t, n, side, conditions)
    others = [p for p in poles(f, replace(interval, conditions=signs)) if p not in steady]
    for side in (*both_sides(others), Side(a, 1), Side(b, -1)):
        require_convergence(f, t, n, side, conditions)
