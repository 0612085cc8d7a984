"""Whether an integral converges for all large N, judged at points absurdly near each danger."""

from typing import Any

import mpmath as mp
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.special.bessel import BesselBase

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.symbolic.compile import precise_functions, to_mpf
from asymptotics.symbolic.normal import Phi
from asymptotics.symbolic.sampling import sample_parameters

_DECADES = (12, 48, 192)  # each four times the last, which tells a power from a logarithm
_LARGE_N = 10**9


def log_magnitude(f: sp.Expr) -> sp.Expr:
    """log |f| with the outer exponentials undone, so that nothing huge is formed."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(f))
    return sp.Add(*(e if b is sp.E else e * sp.log(sp.Abs(b, evaluate=False)) for b, e in powers))


def _diverges(masses: Any) -> bool:
    """`masses(n)` is log(|f| · distance) at each probe."""
    near, middle, far = masses(_LARGE_N)
    if far == mp.ninf:
        return False
    fall = middle - far
    logarithmic = abs(fall - (near - middle)) < 0.2 * abs(fall) and abs(fall) < 10
    diverges = bool(fall < (1.05 * mp.log(4) if logarithmic else 1e-11))
    # The part free of N may overtake the part in N, either way, only beyond the last probe.
    in_n = [b - a for a, b in zip((near, middle, far), masses(2 * _LARGE_N), strict=True)]
    if min(part if diverges else -part for part in in_n[1:]) < _LARGE_N:
        return diverges
    shares = [1 - middle / in_n[1], 1 - far / in_n[2]]
    return diverges != bool(shares[0] > 1e-100 and shares[1] > 1.5 * shares[0])


def require_convergence(f: sp.Expr, t: sp.Symbol, n: sp.Symbol, point: sp.Expr, side: int) -> None:
    """Raise unless ∫|f| dt converges beside `point`, on the given side of it."""
    if f.has(AppliedUndef):
        return
    symbols = sorted(sp.Tuple(f, point).free_symbols - {t, n}, key=str)
    log_f = precise_functions([t, n, *symbols], [log_magnitude(f)])
    # A rounded point has only so many digits, and mpmath's error function only so much range.
    decades = [d // 2 for d in _DECADES] if point.has(sp.Float) or f.has(Phi, sp.erfc) else _DECADES

    # Elementary functions may cancel, as √(t² + 1) - t; special ones are slow at many digits.
    special = f.has(BesselBase, sp.zeta, sp.expint) and point in (0, sp.oo, -sp.oo)
    digits = 60 if special else 3 * _DECADES[-1]

    def diverges(values: dict[sp.Symbol, sp.Expr]) -> bool:
        def masses(size: int) -> list[Any]:
            start = 0 if point.is_infinite else to_mpf(point.xreplace(values | {n: size}))
            away = [mp.mpf(10) ** (d if point.is_infinite else -d) for d in decades]
            steps = [d * (-side if point.is_infinite else side) for d in away]
            others = [mp.mpf(size), *(to_mpf(values[s]) for s in symbols)]
            return [mp.re(log_f(start + d, *others)[0]) + mp.log(abs(d)) for d in steps]

        try:
            with mp.workdps(digits):
                return _diverges(masses)
        except (OverflowError, MemoryError, ZeroDivisionError, mp.libmp.NoConvergence):
            raise UnsupportedError(
                f"cannot tell whether the integral converges at {point}"
            ) from None

    verdicts = {diverges(values) for values in sample_parameters(symbols, 6)}
    where = f"at {t.name} = {sp.N(point, 8) if point.has(sp.Float) else point}"
    if verdicts == {True}:
        raise InputError(f"the integral diverges {where}: |integrand| is not integrable there")
    if True in verdicts:
        raise UnsupportedError(
            f"the integral diverges {where} for some values of {', '.join(map(str, symbols))}, "
            "whose sign or size cannot be decided; give assumptions such as positive"
        )
