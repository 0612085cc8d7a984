"""Paths of steepest ascent and descent of |exp(-τ)|, followed in doubles."""

import cmath
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.plane import numeric
from asymptotics.symbolic.budget import spend

_STEP_EFFORT = 1000
_STEP = 0.08  # a step, as a share of the distance to the nearest critical or singular point
_START = 1e-3  # how far from its point a path starts, as a share of that distance
_MOST_STEPS = 3000
_FAR = 1e3  # a path ends this many times the landscape's extent from the origin


@dataclass(frozen=True)
class GradientFlow:
    """exp(-τ) around the path from a to b, at one value of the parameters.

    `marks` are the critical and singular points. A path that is `is_closed` is one period.
    """

    tau: sp.Expr
    t: sp.Symbol
    a: float
    b: float
    marks: Sequence[complex]
    is_closed: bool = False

    @cached_property
    def _functions(self) -> tuple[Any, Any]:
        return numeric(self.tau, self.t), numeric(self.tau.diff(self.t), self.t)

    @cached_property
    def extent(self) -> float:
        finite = [abs(z) for z in (self.a, self.b, *self.marks) if cmath.isfinite(z)]
        return max(finite, default=0) or 1.0

    def depths(self, z: Any) -> Any:
        """Re τ on an array."""
        with np.errstate(all="ignore"):
            return np.real(numeric(self.tau, self.t, np)(z + 0j))

    @cached_property
    def _least_depth(self) -> float:
        low, high = max(self.a, -_FAR * self.extent), min(self.b, _FAR * self.extent)
        x = np.sinh(np.linspace(np.arcsinh(low * 1e3), np.arcsinh(high * 1e3), 20001)) / 1e3
        depths = self.depths(np.r_[x, np.linspace(low, high, 2001)])
        return float(np.min(depths[np.isfinite(depths)]))

    def _room(self, z: complex, apart: float = 0) -> float:
        distances = (abs(z - mark) for mark in (*self.marks, self.a, self.b))
        return min([d for d in distances if d > apart] + [abs(z) + self.extent])

    def rays(self, point: complex, turn: complex) -> list[complex]:
        """A point on each path that climbs from `point`, when τ is multiplied by `turn`."""
        radius = _START * self._room(point, 1e-9 * self.extent)
        around = radius * np.exp(2j * np.pi * (np.arange(721) + 0.37) / 720)
        outwards = -turn * numeric(self.tau.diff(self.t), self.t, np)(point + around) * around
        x, y = outwards.real, outwards.imag
        found = np.flatnonzero((y[:-1] * y[1:] <= 0) & (x[:-1] > 0))
        return [
            point + around[i] + (around[i + 1] - around[i]) * y[i] / (y[i] - y[i + 1])
            for i in found
        ]

    def path(self, start: complex, turn: complex) -> Iterator[complex]:
        """Yield points uphill, by Runge and Kutta's rule, until a singular point or far off."""
        slope, z = self._functions[1], complex(start)

        def direction(z: complex) -> complex:
            uphill: complex = -(turn * slope(z)).conjugate()
            return uphill / abs(uphill)

        for _ in range(_MOST_STEPS):
            spend(_STEP_EFFORT)
            yield z
            h = _STEP * self._room(z)
            if abs(z) > _FAR * self.extent or h < 1e-10 * self.extent:
                return
            try:
                k1 = direction(z)
                k2 = direction(z + h * k1 / 2)
                k3 = direction(z + h * k2 / 2)
                k4 = direction(z + h * k3)
                # Periodic terms bend a path within a unit of length, however far out it is.
                while abs(k4 - k1) > 4 * _STEP and h > 1e-10 * self.extent:
                    h /= 2
                    k2 = direction(z + h * k1 / 2)
                    k3 = direction(z + h * k2 / 2)
                    k4 = direction(z + h * k3)
            except (OverflowError, ZeroDivisionError, ValueError):
                return
            z += h * (k1 + 2 * k2 + 2 * k3 + k4) / 6
        raise UnsupportedError("a path of steepest ascent could not be followed to its end")

    def crossings(
        self, point: complex, start: complex, turn: complex
    ) -> Iterator[tuple[int, list[complex]]]:
        """Each time that a climb from a point crosses the range: 1 if downwards, and the way there.

        The range is taken to pass just above a point that lies on it.
        """
        way, last = list[complex](), complex(point.real, 0) if abs(point.imag) < 1e-12 else point
        for z in self.path(start, turn):
            if (z.imag > 0) != (last.imag > 0):
                x = last.real + (z.real - last.real) * last.imag / (last.imag - z.imag)
                if self.is_closed or self.a < x < self.b:
                    yield 1 if last.imag > 0 else -1, [*(way or [z]), complex(x, 0)]
            way.append(last := z)
            try:
                if self._functions[0](z).real < self._least_depth - 0.1 * (
                    1 + abs(self._least_depth)
                ):
                    return  # the path is above all of the range, so it cannot cross again
            except (OverflowError, ZeroDivisionError, ValueError):
                return
