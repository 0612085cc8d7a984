"""P(S ≤ k) for a mixed binomial count, to any number of digits.

P(S ≤ k) = E G(B) with B ~ Beta(k+1, n-k). In z = Φ⁻¹(B) the integrand is one smooth bump, on which
the trapezoid rule converges geometrically, whatever n is.
"""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import mpmath as mp

from asymptotics.errors import AccuracyError

_MAX_NODES = 200_000
_CHECKED_EXTRA_DIGITS = 2
Function = Callable[[Any], Any]


def digits_needed(digits: int, n: int, width: float) -> int:
    """Powers of order n, and a law of small width, magnify the rounding of z."""
    return digits + 8 + max(len(str(n)), 9) + 2 * max(0, int(-mp.log10(width)))


def count_cdf(
    k: int,
    n: int,
    cdf: Function,
    centre: float,
    width: float,
    digits: int,
    support: tuple[Any, Any],
) -> Any:
    """`cdf(z)` is P(Q ≤ Φ(z)); it rises near `centre` over about `width`, within `support`.

    Call this at `digits_needed`.
    """

    def integrand(z: Any) -> Any:
        small = mp.ncdf(-abs(z))
        p, q = (small, 1 - small) if z < 0 else (1 - small, small)
        return p**k * q ** (n - k - 1) * mp.exp(-z * z / 2) * cdf(z)

    normal, mean = NormalDist(), (k + 1) / (n + 1)
    start = normal.inv_cdf(mean)
    spread = (mean * (1 - mean) / (n + 2)) ** 0.5 / normal.pdf(start)
    tolerance = mp.mpf(10) ** -(digits + _CHECKED_EXTRA_DIGITS)
    scale = mp.exp(mp.loggamma(n + 1) - mp.loggamma(k + 1) - mp.loggamma(n - k)) / mp.sqrt(
        2 * mp.pi
    )
    low, high = support
    if mp.isfinite(low) or mp.isfinite(high):
        # G has a corner at an end of its support, which a change of variable moves to infinity.
        beyond = binomial_cdf(k, n, mp.ncdf(high), mp.ncdf(-high))
        return scale * _between(integrand, low, high, tolerance) + beyond
    peak, height, deviation = climb(integrand, mp.mpf(start), mp.mpf(spread))
    if width < spread / 4 and integrand(mp.mpf(centre)) > tolerance**2 * height:
        # G is nearly a step under the bump, so the nodes crowd towards it.
        total = trapezoid(
            lambda t: integrand(centre + width * mp.sinh(t)) * width * mp.cosh(t),
            mp.nint(8 * mp.asinh((peak - centre) / width)) / 8,
            mp.mpf(1) / 8,
            tolerance,
        )
    else:
        # On a Gaussian the error is exp(-2π²σ²/h²); the margin allows for skewness.
        step = 0.9 * deviation * mp.pi * mp.sqrt(-2 / mp.log(tolerance))
        if step > width / 16:  # it may need halving anyway; on this grid, all n share their nodes
            step = mp.ldexp(1, mp.mag(step) - 1)
        total = trapezoid(integrand, step * mp.nint(peak / step), step, tolerance)
    return min(total * scale, mp.mpf(1))


def _between(f: Function, low: Any, high: Any, tolerance: Any) -> Any:
    """∫ f from low to high, of which one at least is finite."""

    def on_line(t: Any) -> Any:
        if mp.isfinite(high - low):
            share = mp.sigmoid(t)
            return f(low + (high - low) * share) * (high - low) * share * mp.sigmoid(-t)
        move = mp.log1p(mp.exp(t))
        return f(low + move if mp.isfinite(low) else high - move) * mp.sigmoid(t)

    peak, _, width = climb(on_line, mp.mpf(0), mp.mpf(1))
    return trapezoid(
        lambda t: on_line(peak + 4 * width * mp.sinh(t)) * 4 * width * mp.cosh(t),
        mp.mpf(0),
        mp.mpf(1) / 16,
        tolerance,
    )


def climb(f: Function, z: Any, step: Any) -> tuple[Any, Any, Any]:
    """The place, height and standard deviation of a bump, roughly."""
    height = f(z)
    for _ in range(2000):
        left, right = f(z - step), f(z + step)
        if max(left, right) > height or height == 0:
            z, height = (z - step, left) if left > right else (z + step, right)
            step *= 2
        elif min(left, right) < height / 50:
            step /= 2
        else:
            return z, height, step / mp.sqrt(max(mp.log(height**2 / (left * right)), 0.01))
    raise AccuracyError("could not find where the reference integral has its mass")


def trapezoid(f: Function, start: Any, step: Any, tolerance: Any, agreement: Any = None) -> Any:
    """∫ f over the line, marching out from `start`; the step is halved until two sums agree.

    They agree to the `tolerance`, unless another `agreement` is given.
    """
    total, nodes = f(start), [0, 0]
    for side, direction in enumerate((-1, 1)):
        value = total
        while abs(value) > tolerance / 100 * abs(total) and nodes[side] < _MAX_NODES:
            nodes[side] += 1
            value = f(start + direction * nodes[side] * step)
            total += value
    low, count = start - nodes[0] * step, sum(nodes)
    while count < _MAX_NODES:
        between = sum(f(low + (i + 0.5) * step) for i in range(count))
        if abs(between - total) <= (agreement or tolerance) * abs(total):
            return (total + between) * step / 2
        total, step, count = total + between, step / 2, 2 * count
    raise AccuracyError("the reference quadrature did not converge; ask for fewer digits")


def binomial_cdf(k: int, n: int, p: Any, q: Any) -> Any:
    """P(Binomial(n, p) ≤ k) = P(B > p), with q = 1 - p, to nearly the working precision."""
    if p == 0 or q == 0:
        return mp.mpf(p == 0)
    if p * (n + 1) < k + 1:
        return 1 - _beta_tail(n - k, k + 1, q, p)
    return _beta_tail(k + 1, n - k, p, q)


def _beta_tail(a: int, b: int, p: Any, q: Any) -> Any:
    """P(Beta(a, b) > p) for p above the mean. The logit moves out from p by scale · e^t."""
    scale = 1 / (abs(b * p - a * q) + mp.sqrt((a + b) * p * q))

    def integrand(t: Any) -> Any:
        move = scale * mp.exp(t - mp.exp(-t))
        return mp.exp(a * move - (a + b) * mp.log1p(p * mp.expm1(move))) * move * (1 + mp.exp(-t))

    tolerance = mp.eps * 1000 * (a + b)
    log_beta = mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)
    return p**a * q**b * mp.exp(-log_beta) * trapezoid(integrand, mp.mpf(0), 0.125, tolerance)
