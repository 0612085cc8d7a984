"""Whether an integral converges for all large N, by the size of its integrand at each danger."""

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.minima import Side
from asymptotics.methods.nearby import CLOSENESS
from asymptotics.series.conditions import Conditions
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.series.reading import setting_for
from asymptotics.series.scale import Scale, Setting, behaviour

_LOGARITHMS = 3  # Bertrand's test is taken as far as 1/(t log t log log t)


class _ForLargeN(Conditions):
    """Conditions under which a sign that depends on N is the sign that it has in the end."""

    def __init__(self, conditions: Conditions, n: sp.Symbol) -> None:
        super().__init__()
        self.outer, self.in_n = conditions, setting_for(n, FUNCTION_METHODS, conditions)

    def _final(self, expr: sp.Expr) -> sp.Expr:
        return behaviour(self.in_n, expr, self.in_n.n).constant

    def likely_sign(self, expr: sp.Expr) -> int:
        return self.outer.likely_sign(self._final(expr))

    def require_positive(self, expr: sp.Expr) -> bool:
        return self.outer.require_positive(self._final(expr))

    def require_nonzero(self, expr: sp.Expr) -> None:
        self.outer.require_nonzero(self._final(expr))


def log_magnitude(f: sp.Expr) -> sp.Expr:
    """log |f| with the outer exponentials undone, so that nothing huge is formed."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(f))
    return sp.Add(*(e if b is sp.E else e * sp.log(sp.Abs(b, evaluate=False)) for b, e in powers))


def _log_size(f: sp.Expr, setting: Setting) -> sp.Expr:
    """log |f|, but for bounded terms. A wave counts as 1, so any power of it can be judged."""
    base, exponent = f.as_base_exp()
    if not f.has(CLOSENESS):
        return sp.S.Zero if f != 0 else -sp.oo
    if f.is_Mul:
        return sp.Add(*(_log_size(factor, setting) for factor in f.args))
    if base is sp.E:
        return real_and_imaginary(exponent)[0]
    if exponent.has(CLOSENESS):
        return exponent * sp.log(base)
    if isinstance(f, sp.Abs):
        return _log_size(f.args[0], setting)
    if f.is_Pow and setting.conditions.likely_sign(sp.re(exponent)) > 0:
        return sp.re(exponent) * _log_size(base, setting)
    if f.is_Pow:
        return -sp.re(exponent) * behaviour(setting, 1 / base, CLOSENESS).log_size
    constant, log_size, _ = behaviour(setting, f, CLOSENESS)
    return log_size if constant != 0 else -sp.oo


def require_convergence(
    f: sp.Expr, t: sp.Symbol, n: sp.Symbol, side: Side, conditions: Conditions
) -> None:
    """Raise unless ∫|f| dt converges on this side of a point, if need be under a condition."""
    if f.has(AppliedUndef):
        return
    where = f"at {t.name} = {sp.N(side.point, 8) if side.point.has(sp.Float) else side.point}"
    setting = setting_for(CLOSENESS, FUNCTION_METHODS, _ForLargeN(conditions, n))
    try:
        mass = _log_size(f.xreplace({t: side.near}) * side.near.diff(CLOSENESS), setting)
        if mass.has(-sp.oo):  # the integrand is zero on this side
            return
        logarithm = CLOSENESS
        for _ in range(_LOGARITHMS):
            logarithm = sp.log(logarithm)
            mass += logarithm
            rate, _, trend = behaviour(setting, sp.expand_mul(mass / logarithm), CLOSENESS)
            if rate != 0 and trend >= 0:
                if rate.has(CLOSENESS):
                    rate = sp.S(Scale(setting, CLOSENESS, 1).bounded_sign(rate))
                if setting.conditions.require_positive(-rate):
                    return
                break
    except UnsupportedError as error:
        raise UnsupportedError(f"cannot tell whether it converges {where}: {error}") from None
    raise InputError(f"the integral diverges {where}: |integrand| is not integrable there")
