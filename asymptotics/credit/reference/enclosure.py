"""Proved bounds on the Vasicek distribution function, by ball arithmetic (Johansson, 2018).

P(S ≤ k) = ∫ Φ(z)^k Φ(-z)^(n-k-1) φ(z) G(z) dz / B(k+1, n-k), with G(z) = Φ((√(1-ρ) z - θ) / √ρ).
The integrand is entire and log-concave, so a chord of its logarithm bounds each tail.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import flint
import mpmath as mp
import sympy as sp

from asymptotics.errors import AccuracyError
from asymptotics.symbolic.normal import Phi_inv
from asymptotics.symbolic.precision import working_bits

_MAX_EVALUATIONS = 200_000


class Enclosure(NamedTuple):
    """Two mpmath numbers with low ≤ the true value ≤ high."""

    low: Any
    high: Any


def vasicek_enclosure(k: int, n: int, rho: sp.Expr, theta: sp.Expr, digits: int) -> Enclosure:
    """Bounds on P(S ≤ k) that agree to `digits`. θ is rational, infinite, or Φ⁻¹ of a rational."""
    if not 0 <= k < n or theta.is_infinite:
        certain = mp.mpf(bool(k >= n or (k >= 0 and theta < 0)))
        return Enclosure(certain, certain)
    goal = int(3.33 * digits) + 12
    # Powers of order n magnify rounding, and so does a steep G.
    with working_bits(goal + 40 + 2 * n.bit_length() + 2 * int(rho.q).bit_length()):
        if isinstance(theta, Phi_inv):
            pd = theta.args[0]
            size = (2 * _ball(min(pd, 1 - pd))).erfcinv() * flint.arb(2).sqrt()
            threshold = -size if 2 * pd < 1 else size
        else:
            threshold = _ball(theta)
        if rho == 1:
            ball = _Integrand(k, n).cdf(-threshold)
        else:
            ball = _integral(k, n, rho, threshold, goal)
        if not ball.rel_accuracy_bits() > 3.33 * digits + 2:
            raise AccuracyError(f"could not prove {digits} digits; use certified=False")
        ends = [tuple(map(int, end.man_exp())) for end in (ball.lower(), ball.upper())]
    low, high = (mp.make_mpf(mp.libmp.from_man_exp(*end)) for end in ends)  # no rounding
    return Enclosure(low, min(high, mp.mpf(1)))


def _ball(number: sp.Expr) -> Any:
    return flint.arb(flint.fmpq(int(number.p), int(number.q)))


class _Integrand:
    """The density of Φ⁻¹(B), B ~ Beta(k+1, n-k), on real or complex balls."""

    def __init__(self, k: int, n: int) -> None:
        arb = flint.arb
        self._k, self._m, self._n = k, n - k - 1, n
        self._root2, self._root2pi = arb(2).sqrt(), (2 * arb.pi()).sqrt()
        self._scale = (arb(n + 1).lgamma() - arb(k + 1).lgamma() - arb(n - k).lgamma()).exp()

    def cdf(self, z: Any) -> Any:
        return (-z / self._root2).erfc() / 2

    def _pdf(self, z: Any) -> Any:
        return (-z * z / 2).exp() / self._root2pi

    def _powers(self, z: Any) -> Any:
        return self._scale * self.cdf(z) ** self._k * self.cdf(-z) ** self._m

    def _log_derivatives(self, z: Any) -> tuple[Any, Any]:
        r, s = self._pdf(z) / self.cdf(z), self._pdf(z) / self.cdf(-z)
        return self._k * r - self._m * s, -self._k * r * (r + z) - self._m * s * (s - z)

    def __call__(self, z: Any) -> Any:
        if self._n > 30 and z.rad() * self._n > 1:
            # On a wide ball the two powers would not cancel; Taylor's theorem on their log does.
            centre = z.mid()
            step = z - centre
            first, second = self._log_derivatives(centre)[0], self._log_derivatives(z)[1]
            if second.is_finite():
                growth = (first * step + second * step * step / 2).exp()
                return self._powers(centre) * growth * self._pdf(z)
        return self._powers(z) * self._pdf(z)


def _integral(k: int, n: int, rho: sp.Expr, theta: Any, goal: int) -> Any:
    arb, density = flint.arb, _Integrand(k, n)
    loading, rest = _ball(rho).sqrt(), _ball(1 - rho).sqrt()

    def f(z: Any) -> Any:
        return density(z) * density.cdf((rest * z - theta) / loading) if rho else density(z)

    # With ρ = 0, G is a step at θ and the integral starts there.
    peak = _peak(f, arb(-100) if rho else theta, arb(100))
    small = f(peak) * arb(2) ** -(goal + 10)
    high, upper_tail = _tail(f, peak, arb(2) ** -80, small)
    low, lower_tail = _tail(f, peak, -(arb(2) ** -80), small)
    if not rho and not low > theta:
        low, lower_tail = theta, arb(0)
    tolerance = (small * (high - low)).lower()
    inside = flint.acb.integral(
        lambda z, _: f(z),
        low,
        high,
        rel_tol=arb(2) ** -goal,
        abs_tol=tolerance,
        eval_limit=_MAX_EVALUATIONS,
    )
    return inside.real + arb(0).union(lower_tail + upper_tail)


def _peak(f: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """Ternary search. The proof does not rest on it."""
    for _ in range(110):
        left, right = ((2 * low + high) / 3).mid(), ((low + 2 * high) / 3).mid()
        low, high = (left, high) if f(left).mid() < f(right).mid() else (low, right)
    return low.mid()


def _tail(f: Callable[[Any], Any], peak: Any, step: Any, small: Any) -> tuple[Any, Any]:
    """A point where f is small, and a bound on ∫ f beyond it: f / |slope of the chord of log f|."""
    for _ in range(200):
        end = (peak + step).mid()
        if f(end) < small:
            drop = (f(peak) / f(end).upper()).log()
            return end, (f(end) * abs(end - peak) / drop).upper()
        step *= 2
    raise AccuracyError("could not bound the tails of the integral; use certified=False")
