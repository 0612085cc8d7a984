"""What a picture of an integral in the complex plane shows: the heights, points and paths."""

import cmath
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.inputs import Array
from asymptotics.methods.integrals.contributions import Peak
from asymptotics.methods.integrals.descent import TURN, CriticalPoint, survey
from asymptotics.methods.integrals.flow import GradientFlow
from asymptotics.methods.integrals.integrand import shape_of
from asymptotics.methods.integrals.plane import in_exponentials
from asymptotics.methods.integrals.single import IntegrandTerm
from asymptotics.symbolic.sampling import Sample

_PIXELS = 241
_MARGIN = 0.9  # the room around the points that must be seen, as a share of their spread


@dataclass(frozen=True)
class Picture:
    """A map of -Re τ, which is `heights` at x + iy, for the values in `parameters`."""

    tau: sp.Expr
    t: sp.Symbol
    parameters: Sample
    x: Array
    y: Array
    heights: Array
    ends: tuple[float, float]
    points: dict[CriticalPoint, bool]  # true for a point that the path passes
    paths: list[Array]


def picture(piece: IntegrandTerm) -> Picture:
    """The picture of a piece. Unsupported if it is no exponential that can be continued."""
    substitution, peaks = (
        piece.substitution,
        [contribution for contribution in piece.contributions if isinstance(contribution, Peak)],
    )
    t, example = substitution.interval.t, substitution.interval.conditions.examples[0]
    shape = peaks[0].shape if peaks else shape_of(substitution.f, t, substitution.interval.n)
    if shape is None or any(peak.t != t for peak in peaks):
        raise UnsupportedError("its integrand is no exponential with a fixed landscape")
    places = [(complex(p.side.point.xreplace(example)), p) for p in peaks]
    if piece.descent is not None:
        points, landscape, passed = (
            piece.descent.points,
            piece.descent.landscape,
            piece.descent.passed,
        )
    else:
        plain = replace(shape, alpha=sp.S.One, tau=in_exponentials(shape.tau, t))
        points, landscape, _ = survey(substitution, plain, False)
        passed = [p for p in points if any(abs(p.z - z) < 1e-8 for z, _ in places)]
    finite = [z for z in (landscape.a, landscape.b) if cmath.isfinite(z)]
    x, y = _window([*finite, *(p.z for p in passed)], [p.z for p in points])

    def is_seen(z: complex) -> bool:
        return bool(x[0] <= z.real <= x[-1] and y[0] <= z.imag <= y[-1])

    paths = [
        np.array([point.z, *takewhile(is_seen, landscape.path(start, -TURN))])
        for point in passed
        for start in _valleys(point, [p for z, p in places if abs(point.z - z) < 1e-8], landscape)
    ]
    return Picture(
        shape.tau,
        t,
        {s: v for s, v in example.items() if substitution.f.has(s)},
        x,
        y,
        -landscape.depths(x + 1j * y[:, None]),
        (landscape.a, landscape.b),
        {point: point in passed for point in points if is_seen(point.z)},
        paths,
    )


def _window(wanted: list[complex], others: list[complex]) -> tuple[Array, Array]:
    """The x and y of a grid around the real line, the wanted points, and the nearest other one."""
    nearest = sorted((z for z in others if z not in wanted), key=abs)[:1]
    z = np.array([*wanted, *nearest, *(w.real for w in wanted), *([] if wanted else [0])], complex)
    room = _MARGIN * max(np.ptp(z.real) / 2.2, np.ptp(z.imag) / 2) or 2.0
    wide = max(room, (1.3 * (np.ptp(z.imag) + 2 * room) - np.ptp(z.real)) / 2)
    return (
        np.linspace(z.real.min() - wide, z.real.max() + wide, _PIXELS),
        np.linspace(z.imag.min() - room, z.imag.max() + room, _PIXELS),
    )


def _valleys(point: CriticalPoint, peaks: list[Peak], landscape: GradientFlow) -> Iterator[complex]:
    """The descents that are taken. A loop round a climb comes by one and leaves by the next."""
    starts, weights = landscape.rays(point.z, -TURN), Counter[complex]()
    if point.kind == "pole" or not starts:
        return
    for peak in peaks:
        direction = complex(
            peak.side.direction.xreplace(peak.conditions.examples[0])
            if peak.turns
            else peak.side.direction
        )
        angles = {z: cmath.phase((z - point.z) / direction) for z in starts}
        if peak.turns:
            weights[min(starts, key=lambda z: angles[z] % (2 * np.pi))] += peak.turns
            weights[max(starts, key=lambda z: angles[z] % (2 * np.pi))] -= peak.turns
        else:
            weights[min(starts, key=lambda z: abs(angles[z]))] += peak.side.direction
    yield from [z for z in starts if weights[z]] or starts
