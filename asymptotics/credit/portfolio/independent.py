"""The law of a sum of independent losses on a lattice, through its characteristic function.

A loan loses s units with probability a and s + 1 with probability b, so its generating function is
1 - p + z^s (a + bz), with p = a + b. Only a window that holds all the mass is transformed. Loans
with small odds enter through the series of the logarithm, which costs one FFT for them all. The
others are multiplied out, but only at the frequencies where the product is not negligible.
"""

import numpy as np
from scipy import fft, special

from asymptotics.inputs import Array

# Loans are grouped by their odds, since the series needs more terms for larger ones.
_CUTS = np.array([0.0, 1e-4, 1e-3, 0.01, 0.05, 0.15, 0.3, 0.5])
_PRODUCT_COST = 4  # of one loan at one frequency, beside a term of the series
_CELLS = 2**15  # in one temporary array


def _total(count: Array, values: Array) -> float:
    """Not `@`, whose threads cost more than they save when the other cores are busy."""
    return float(np.einsum("i,i", count, values))


class IndependentSum:
    """`count` loans each lose s + `part` units on average; s is whole, and in increasing order.

    It serves for any PDs between `least` and `most`, and is right to within e^-depth.
    """

    def __init__(
        self, s: Array, part: Array, count: Array, least: Array, most: Array, depth: float
    ) -> None:
        self._s, self._part, self._count, self._depth = s, part, count, depth
        split, rounding = bool(part.any()), part * (1 - part)
        variance = _total(count, most * ((1 - least) * (s + part) ** 2 + rounding))
        third = (s[-1] + split) * depth / 3
        self._reach = third + np.sqrt(third**2 + 2 * depth * variance)  # Bernstein's inequality
        self._last = int(_total(count, s + (part > 0)))
        width = min(2 * self._reach, self.moments(most)[0] + self._reach, self._last)
        self._size = size = fft.next_fast_len(int(width) + 3, real=True)
        # |φ(ω)| ≤ exp(-Σ P(one outcome) P(another) (1 - cos ω·their distance))
        either = count * np.minimum(least * (1 - least), most * (1 - most))
        pairs = np.bincount(s % size, either * (1 - part), size)
        if split:
            pairs += np.bincount((s + 1) % size, either * part, size)
            pairs[1 % size] += _total(count, least**2 * rounding)
        self.kept = np.flatnonzero(pairs.sum() - fft.rfft(pairs).real < depth)

    def moments(self, p: Array) -> tuple[float, float]:
        """The mean, and the variance of the rounding."""
        part, count = self._part, self._count
        return _total(count, p * (self._s + part)), _total(count, p * part * (1 - part))

    def log_transform(self, p: Array) -> Array:
        """At the kept frequencies, and but for whole turns of its phase."""
        a, b = p * (1 - self._part), p * self._part
        return _log_transform(self._s, a, b, self._count, self._depth, self._size, self.kept)

    def rough_phase(self, p: Array) -> Array:
        """To first order in p, with its whole turns."""
        size, weights = self._size, self._count * p
        above = np.bincount((self._s + 1) % size, weights * self._part, size)
        spread = np.bincount(self._s % size, weights * (1 - self._part), size) + above
        return fft.rfft(spread).imag[self.kept]

    def window(self, logs: Array, mean: float) -> tuple[int, Array]:
        """The first point of a window that holds the mass, and the probabilities in it."""
        low, high = int(max(mean - self._reach, 0)), int(min(mean + self._reach + 1, self._last))
        size, kept = self._size, self.kept
        spectrum = np.zeros(size // 2 + 1, complex)
        spectrum[kept] = np.exp(logs + 2j * np.pi * (kept * (low % size) % size) / size)
        return low, fft.irfft(spectrum, size)[: high - low + 1]


def _log_transform(
    s: Array, a: Array, b: Array, count: Array, depth: float, size: int, kept: Array
) -> Array:
    p, split = a + b, bool(b.any())
    # A loan that nearly always defaults is a sure loss, less a rare gain.
    flipped, shift = (p > 0.5) & (b == 0), 0
    if flipped.any():
        shift = int(count[flipped] @ s[flipped])
        s, a = np.where(flipped, -s, s), np.where(flipped, 1 - a, a)
        p = a + b
    odds = p / np.maximum(1 - p, 1e-300)
    reach = depth + np.log1p(_total(count, np.minimum(odds, 0.5)))
    terms = np.ceil(reach / -np.log(np.maximum(_CUTS, 1e-300)))
    is_easy = (terms * (terms + 3) / 2 if split else terms) < _PRODUCT_COST * len(kept)
    group = np.searchsorted(_CUTS, odds)
    hard = np.flatnonzero(group >= max(np.count_nonzero(is_easy), 1))
    product, rows = (
        np.exp(-2j * np.pi * (kept * (shift % size) % size) / size),
        _CELLS // len(kept) + 1,
    )
    for start in range(0, len(hard), rows):
        i = hard[start : start + rows]
        product *= _product(s[i], a[i], b[i], count[i], kept, size)
    logs = np.log(np.where(product == 0, 1e-300, product))
    parts = [
        _log_series(s[i], a[i] / (1 - p[i]), b[i] / (1 - p[i]), count[i], int(terms[g]), size)
        for g in range(1, np.count_nonzero(is_easy))
        if len(i := np.flatnonzero(group == g))
    ]
    if parts:
        spectrum = fft.rfft(sum(parts))
        logs += spectrum[kept] - spectrum[0]
    return logs


def _log_series(s: Array, a: Array, b: Array, count: Array, terms: int, size: int) -> Array:
    """The coefficients of Σ count · log(1 + z^s (a + bz)), with powers of z taken modulo `size`."""
    starts = np.flatnonzero(np.concatenate(([True], s[1:] != s[:-1])))
    sizes, orders = s[starts], np.arange(1, terms + 1)
    factors = (-1.0) ** (orders + 1) / orders
    if not b.any():
        sums, power = np.empty((terms, len(starts))), count.astype(float)
        for row in sums:
            np.add.reduceat(np.multiply(power, a, out=power), starts, out=row)
        sums *= factors[:, None]
        return np.bincount(np.outer(orders, sizes).ravel() % size, sums.ravel(), size)
    powers, places, values = np.empty((terms + 1, len(s))), [], []
    powers[0] = count
    for j in range(1, terms + 1):
        # Row k is count · a^(j-k) b^k.
        power, k = powers[: j + 1], np.arange(j + 1)[:, None]
        np.multiply(power[j - 1], b, out=power[j])
        power[:j] *= a
        values.append(np.add.reduceat(power, starts, axis=1) * factors[j - 1] * special.binom(j, k))
        places.append(j * sizes + k)
    return np.bincount(
        np.concatenate(places, axis=None) % size, np.concatenate(values, axis=None), size
    )


def _product(s: Array, a: Array, b: Array, count: Array, kept: Array, size: int) -> Array:
    """Π (1 + a (z^s - 1) + b (z^(s+1) - 1))^count at the kept frequencies."""
    sizes, place = np.unique(s, return_inverse=True)

    def less_one(powers: Array) -> Array:
        turns = (np.outer(powers, kept) + size // 2) % size - size // 2
        return np.expm1(-2j * np.pi / size * turns)[place]

    w = less_one(sizes)
    w *= a[:, None]
    if b.any():
        w += b[:, None] * less_one(sizes + 1)
    single = count == 1
    if single.all():
        return np.prod(1 + w, axis=0)
    many = w[~single]
    # A high power would magnify the rounding of 1 + w.
    sizes_squared = 2 * many.real + np.abs(many) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):
        moduli = np.where(
            sizes_squared > -0.5, np.log1p(sizes_squared) / 2, np.log(np.abs(1 + many))
        )
    powers = np.exp(
        count[~single] @ np.maximum(moduli, -1e3) + 1j * (count[~single] @ np.angle(1 + many))
    )
    return np.prod(1 + w[single], axis=0) * powers
