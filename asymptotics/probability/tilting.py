"""A cumulant generating function K: its domain, the law's support, and the root of K'(u) = x."""

from dataclasses import dataclass
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from asymptotics.errors import AccuracyError, InputError
from asymptotics.inputs import Array
from asymptotics.probability.cumulants import cumulants
from asymptotics.symbolic.compile import double_functions, precise_functions, to_mpf
from asymptotics.symbolic.precision import working_digits

# The mean is approached to within NEAR standard deviations, where a CGF such as log((e^u - 1)/u)
# and then 1/v - 1/w each cancel several times 25 digits.
DIGITS, NEAR = 160, 1e-25
_TOLERANCE = 1e-30  # a relative change that counts as none
_DOUBLE_AGREES = 1e-13
_MAX_STEPS = 3000
_FARTHEST = 1e130  # a K' that still moves here, as a logarithm does, is taken to be unbounded


@dataclass(frozen=True)
class End:
    """An end of one term's support, and the log of the probability that sits on it."""

    x: float
    log_mass: float = -np.inf


class Tilting:
    """K, K' and K'' tabulated outwards from 0, for as long as K is real and convex."""

    def __init__(self, K: sp.Expr, u: sp.Symbol) -> None:
        mean, variance = cumulants(2, cgf=K, u=u)
        if not variance.is_positive:
            raise InputError(f"the variance K''(0) must be above 0; got {variance}")
        derivatives = [K, K.diff(u), K.diff(u, 2)]
        self._precise = precise_functions([u], derivatives)
        self._double = double_functions([u], derivatives)
        with working_digits(DIGITS):
            self.mean, self.sd = to_mpf(mean), mp.sqrt(to_mpf(variance))
            (left, self.low), (right, self.high) = self._walk(-1), self._walk(1)
        self.table = np.array(left[:0:-1] + right, object)  # rows of u, K, K', K''
        self.rounded = self.table.astype(float)
        with np.errstate(all="ignore"):
            error = abs(np.array(self.double(self.rounded[:, 0])).T - self.rounded[:, 1:])
            floor = np.array([0.01, 0, 0])  # K passes through 0, so its error is absolute there
            good = (error <= _DOUBLE_AGREES * (abs(self.rounded[:, 1:]) + floor)).all(axis=1)
        self.double_holds = good[:-1] & good[1:]  # for each cell of the table

    def precise(self, u: Any) -> list[Any]:
        """K may be real where a part of it is not, as cosh √(1 - u) is."""
        values = map(mp.mpmathify, self._precise(u))
        return [v.real if abs(v.imag) <= _TOLERANCE**3 * abs(v) else v for v in values]

    def double(self, u: Array) -> list[Array]:
        try:
            return [np.real(value) + 0 * u for value in self._double(u)]
        except (NameError, TypeError):  # a function that only mpmath has
            return [np.nan * u] * 3

    def _row_after(self, last: list[Any], step: Any) -> list[Any] | None:
        try:
            row = [mp.mpmathify(v) for v in (last[0] + step, *self.precise(last[0] + step))]
        except (ZeroDivisionError, ValueError):
            return None
        if not all(isinstance(v, mp.mpf) and mp.isfinite(v) for v in row) or row[3] <= 0:
            return None
        # A convex function's chord lies between its tangents; a step across a pole breaks that.
        return row if last[2] * step < row[1] - last[1] < row[2] * step else None

    def _walk(self, direction: int) -> tuple[list[list[Any]], End]:
        rows = [[mp.mpf(0), mp.mpf(0), self.mean, self.sd**2]]
        step, blocked = direction * min(mp.mpf(1), 1 / self.sd) / 1024, False
        for _ in range(_MAX_STEPS):
            last = rows[-1]
            row = self._row_after(last, step)
            if row is None:
                step, blocked = step / 2, True
                if abs(step) < _TOLERANCE * abs(last[0]):
                    return rows, End(direction * np.inf)
                continue
            rows.append(row)
            reach = abs(row[2] - self.mean)
            if reach > self.sd / _TOLERANCE**2 or abs(row[0]) * self.sd > _FARTHEST:
                return rows, End(direction * np.inf)
            if not blocked:
                step = row[0] / 2
                if abs(row[2] - last[2]) < _TOLERANCE * reach:
                    # K' tends to the end of the support, and K - uK' to the log of its mass.
                    before, mass = (r[1] - r[0] * r[2] for r in (last, row))
                    end = float(row[2]) if abs(row[2]) > NEAR * reach else 0.0
                    return rows, End(end, float(mass) if abs(mass - before) < 1e-15 else -np.inf)
        raise AccuracyError("cannot find the domain of this CGF; is it convex?")

    def solve(self, x: Array, cell: Array) -> list[Array]:
        """u, K and K'' where K'(u) = x: Newton's method, kept inside a cell of the table.

        Floats are solved in double precision, with NaN where that fails; mpf objects in mpmath.
        """
        precise = x.dtype == object
        table, tolerance = (self.table, 1e-50) if precise else (self.rounded, 1e-13)
        evaluate = np.frompyfunc(lambda u: tuple(self.precise(u)), 1, 3) if precise else self.double
        (low, _, x0, _), (high, _, x1, _) = table[cell].T, table[cell + 1].T
        u = low + (high - low) * (x - x0) / (x1 - x0)
        for _ in range(300 if precise else 12):
            K, slope, curvature = evaluate(u)
            step = (x - slope) / curvature
            done = abs(step) <= tolerance * abs(u)
            if done.all():
                break
            low, high = np.where(step > 0, u, low), np.where(step > 0, high, u)
            inside = (low <= u + step) & (u + step <= high)
            u = np.where(done, u, np.where(inside, u + step, (low + high) / 2))
        if precise and not done.all():
            raise AccuracyError("the saddlepoint equation K'(u) = s/n did not converge")
        return [np.where(done, u, np.nan), K, curvature]
