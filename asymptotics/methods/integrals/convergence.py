"""Whether an integral converges for all large N, by the size of its integrand at each danger."""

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
from asymptotics.methods.integrals.remote_poles import require_no_remote_pole
from asymptotics.methods.nearby import CLOSENESS, log_size
from asymptotics.series.conditions import Conditions
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.series.expander import context_for
from asymptotics.series.oscillation import by_phase
from asymptotics.series.scale import Context, Scale, Size, leading_term, solve
from asymptotics.symbolic.functions import FUNCTIONS

_HUGE = sp.Integer(10**12 + 39)
_LOGARITHMS = 3  # Bertrand's test is taken as far as 1/(t log t log log t)


class ForLargeN(Conditions):
    """Conditions under which a sign that depends on N is the sign that it has in the end."""

    def __init__(self, conditions: Conditions, n: sp.Symbol) -> None:
        super().__init__()
        self.outer, self.in_n = conditions, context_for(n, FUNCTION_METHODS, conditions)

    def _final(self, expr: sp.Expr) -> sp.Expr:
        return leading_term(self.in_n, expr, self.in_n.n).constant

    def make_zero(self, expr: sp.Expr) -> bool:
        return self.outer.make_zero(expr)

    def likely_sign(self, expr: sp.Expr) -> int:
        return self.outer.likely_sign(self._final(expr))

    def sign(self, expr: sp.Expr) -> int:
        return self.outer.sign(self._final(expr))

    def require_positive(self, expr: sp.Expr) -> bool:
        return self.outer.require_positive(self._final(expr))

    def require_nonzero(self, expr: sp.Expr) -> None:
        self.outer.require_nonzero(self._final(expr))


def _waves_converge(f: sp.Expr, context: Context) -> bool:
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
        swings = any(leading_term(context, p, CLOSENESS).trend > 0 for p in phases)
        if _converges_absolutely(local, context, swings) or (
            swings and _waves_converge(local, context)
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

    With `is_named`, the user has named the minimum, and failing to find those points is no error.
    """
    t, n, conditions = interval.t, interval.n, interval.conditions
    require_no_remote_pole(f, interval, ForLargeN(conditions, n))
    fixed = _at_a_size(f.as_independent(t, as_Add=False)[1], n)
    a, b = (_at_a_size(end, n) for end in (interval.a, interval.b))
    try:
        inner = singular_points(fixed, t, a, b, sp.Abs(t), conditions, skipping=n)
    except UnsupportedError:
        if not is_named:
            raise
        inner = []
    for side in (Side(interval.a, 1), Side(interval.b, -1)):
        require_convergence(f, t, n, side, conditions)
    for side in both_sides(inner):
        require_convergence(fixed, t, n, side, conditions)


def _at_a_size(expr: sp.Expr, n: sp.Symbol) -> sp.Expr:
    """`expr` at one huge N. e^N and N! keep their N: as fractions they would fill the memory."""
    if expr.is_Pow and expr.exp.has(n):
        return sp.Pow(_at_a_size(expr.base, n), expr.exp)
    if isinstance(expr, sp.exp) or not expr.has(n):
        return expr
    if isinstance(expr, sp.Function) and expr.free_symbols == {n}:
        value = expr.subs(n, sp.Float(_HUGE, 40))
        swells = any(x != 0 and not 1e-300 < abs(x) < 1e300 for x in value.atoms(sp.Float))
        return expr if swells else value
    return _HUGE if expr == n else expr.func(*(_at_a_size(part, n) for part in expr.args))
