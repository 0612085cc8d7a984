"""Integrals in two or three dimensions, in doubles: adaptive products of Lobatto rules on boxes.

The rules reach the faces of a box, so that a layer or a step beside one is seen.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from asymptotics.errors import AccuracyError
from asymptotics.inputs import Array
from asymptotics.reference.features import features
from asymptotics.reference.line import Work
from asymptotics.symbolic.balls import Values, ball, tree
from asymptotics.symbolic.compile import double_functions
from asymptotics.symbolic.precision import Ball, tightened

BITS = 46  # the most that doubles give
MAX_DIMENSIONS = 4
_ORDER = {2: 20, 3: 16, 4: 12}
_POINT_EFFORT = 0.03  # of one operation on one element, beside a multiplication of balls
_MOST_POINTS = 4e7
_RESOLVED = 12  # an exponent may change by this much from one node to the next
_VALLEY = 4  # a part that rises from a minimum by this factor in one step may hide a peak
_INSIDE = 2.0**-44  # how far the outer nodes are from the faces, where there may be no value
_SPOT_CHECKS = 8
_AT_ONCE = 2e5
_HIGHEST = 1e100  # of an exponent
_REACH = {
    True: 4.2,
    False: 3.05,
}  # to within 1e-45 of an end at 0 or infinity, and 1e-15 of another


def _split(f: sp.Expr, variables: Sequence[sp.Symbol]) -> tuple[sp.Expr, sp.Expr]:
    """(g, E) with f = g · exp(E), so that nothing overflows."""
    rest, exponent = sp.S.One, sp.S.Zero
    for factor in sp.Mul.make_args(f):
        base, power = factor.as_base_exp()
        if base is sp.E:
            exponent += power
        elif (power.is_number and abs(power) < 10) or not factor.has(*variables):
            rest *= factor
        else:
            exponent += power * sp.log(sp.Abs(base, evaluate=False), evaluate=False)
            rest *= sp.Pow(sp.sign(base, evaluate=False), power, evaluate=False)
    return rest, exponent


@lru_cache(maxsize=64)
def _compiled(problem: sp.Integral, names: tuple[sp.Symbol, ...]) -> Any:
    variables = [limit[0] for limit in problem.limits]
    terms = sp.Add.make_args(sp.expand_mul(problem.function, deep=False))
    parts = [part for term in terms for part in _split(term, variables)]
    ends = [double_functions([*variables, *names], limit[1:]) for limit in problem.limits]
    found = [features(problem.function, v) for v in variables]
    kinds = ("edges", "jumps", "arguments")
    inner = list(dict.fromkeys((k, g) for k in kinds for f in found for g in getattr(f, k)))
    parts += [g for _, g in inner]
    return double_functions([*variables, *names], parts), ends, [kind for kind, _ in inner]


def _lobatto(order: int) -> tuple[Array, Array]:
    last = np.polynomial.Legendre.basis(order - 1)
    inner = last.deriv().roots().real
    inner -= last.deriv()(inner) / last.deriv(2)(inner)
    nodes = np.concatenate([[-1], inner, [1]])
    return nodes, 2 / (order * (order - 1) * last(nodes) ** 2)


def _is_unresolved(kind: str, g: Array) -> Array:
    """Where, along the last axis, a part of the formula may vanish unseen between nodes."""
    size = np.abs(g) + (kind == "arguments")
    crosses = (g[..., 1:] * np.conj(g[..., :-1])).real < 0
    if kind == "edges" and (crosses & (g.imag == 0)[..., 1:]).any():
        raise AccuracyError("the integrand is singular within the region")
    if kind == "arguments":
        crosses &= size[..., 1:] + size[..., :-1] > _RESOLVED
    left, here, right = size[..., :-2], size[..., 1:-1], size[..., 2:]
    valleys = (here < np.minimum(left, right)) & (_VALLEY * here < np.maximum(left, right))
    return crosses.any(axis=-1) | valleys.any(axis=-1)


def _placed(u: Array, low: Array, high: Array, clustered: bool) -> tuple[Array, Array]:
    """From u in (0, 1) to the range, with dx/du. `clustered` crowds the nodes at finite ends."""
    rest, slope = 1 - u, 1.0
    if clustered:
        left, right = (_REACH[bool(np.all((end == 0) | np.isinf(end)))] for end in (low, high))
        v = (left + right) * u - left
        odds = np.exp(np.pi * np.sinh(v))
        u, rest = odds / (1 + odds), 1 / (1 + odds)
        slope = (left + right) * np.pi * np.cosh(v) * u * rest
    if np.isinf(low).all() and np.isinf(high).all():
        return np.sign(high) * (1 / rest - 1 / u) / 4, np.sign(high) * slope * (
            u**-2 + rest**-2
        ) / 4
    if np.isinf(high).all():
        return low + np.sign(high) * u / rest, np.sign(high) * slope / rest**2
    if np.isinf(low).all():
        return high + np.sign(low) * rest / u, -np.sign(low) * slope / u**2
    return np.where(u < 0.5, low + (high - low) * u, high - (high - low) * rest), slope * (
        high - low
    )


class _Boxes:
    """The integrand on the unit cube, over a constant factor exp(`shift`)."""

    def __init__(self, problem: sp.Integral, values: Values, clustered: bool) -> None:
        names = tuple(sorted(problem.free_symbols, key=sp.default_sort_key))
        self.given = [float(acb(values[name]).real) for name in names]
        self.parts, self.ends, self.kinds = _compiled(problem, names)
        self.problem, self.values = problem, values
        self.d, self.clustered, self.shift = len(problem.limits), clustered, -np.inf
        self.order = _ORDER[self.d]
        nodes, weights = _lobatto(self.order)
        self.nodes, self.weights = np.clip((nodes + 1) / 2, _INSIDE, 1 - _INSIDE), weights / 2
        # These rows give the Legendre coefficients of the highest degrees, and of lower ones.
        basis = np.polynomial.legendre.legvander(nodes, self.order - 1) * self.weights[:, None]
        self.top, self.lower = basis.T[-2:], basis.T[self.order // 2 - 1 : self.order // 2 + 1]

    def place(self, us: list[Array]) -> tuple[list[Array], Array]:
        """From the unit cube to the region, with the Jacobian."""
        xs: list[Array] = [0.0] * self.d
        jacobian: Array = 1.0
        for axis in reversed(range(self.d)):  # the outermost limits come last
            low, high = map(np.asarray, self.ends[axis](*xs, *self.given))
            xs[axis], slope = _placed(np.minimum(us[axis], 1 - 2.0**-53), low, high, self.clustered)
            jacobian = jacobian * slope
        return xs, jacobian

    def sample(self, corners: Array, sides: Array) -> tuple[list[tuple[Array, Array]], list[Array]]:
        """On the nodes of each box: for each term, g times the Jacobian and E; the inner parts."""
        shape, us = (len(corners), *[self.order] * self.d), []
        for axis in range(self.d):
            u = corners[:, axis, None] + sides[:, axis, None] * self.nodes
            us.append(u.reshape(-1, *(self.order if i == axis else 1 for i in range(self.d))))
        xs, jacobian = self.place(us)
        jacobian = jacobian * sides.prod(axis=1).reshape(-1, *[1] * self.d)
        found = [np.broadcast_to(y, shape) for y in self.parts(*xs, *self.given)]
        count = len(found) - len(self.kinds)
        pairs = zip(found[:count:2], found[1:count:2], strict=True)
        return [(g * jacobian, e) for g, e in pairs], found[count:]

    def rounding(self, u: Array) -> float:
        """The relative error of doubles at one point, as balls show it."""
        xs, _ = self.place([np.asarray(part) for part in u])
        found = self.parts(*xs, *self.given)
        found, limits = found[: len(found) - len(self.kinds)], self.problem.limits
        with ctx.workprec(128):
            pairs = zip(found[::2], found[1::2], strict=True)
            f = sum(acb(complex(g)) * acb(complex(max(e, -1e300))).exp() for g, e in pairs if g)
            moved = (acb(complex(x)) * (1 + arb(2) ** -54) for x in xs)  # the nodes are rounded
            values = {**self.values, **{v: x for (v, *_), x in zip(limits, moved, strict=True)}}
            claims = [(self.problem.function, f)]
            for (_, a, b), ends in zip(limits, self.ends, strict=True):
                if not (a.is_infinite or b.is_infinite):
                    low, high = ends(*xs, *self.given)
                    claims.append((b - a, acb(complex(high - low))))
            truths = ((tightened(partial(ball, e, values), 60, 4000), y) for e, y in claims)
            gap = sum(float(abs(y / acb(truth) - 1).mid()) for truth, y in truths if truth != y)
        return gap if gap < 1 else 1

    def measure(self, corners: Array, sides: Array) -> dict[str, Array]:
        """Each box's value, mass and errors by axis, over exp(scale); and what may hide."""
        (terms, inner), axes = self.sample(corners, sides), tuple(range(1, self.d + 1))
        heights = [np.nan_to_num(e.real, nan=-1e300, neginf=-1e300) for _, e in terms]
        scale = reduce(np.maximum, (h.max(axis=axes, keepdims=True) for h in heights))
        y: Array = sum(
            np.where(h - scale < -700, 0, g * np.exp(e - scale))
            for (g, e), h in zip(terms, heights, strict=True)
        )
        if not np.isfinite(y).all():
            raise AccuracyError("the integrand is not finite everywhere in the region")
        mass, errors, hidden = self._sum(np.abs(y), self.d), [], []
        lost = np.zeros(len(y))  # a bound on what lies beyond clustered nodes
        sizes = [np.log(np.nan_to_num(np.abs(g), posinf=0).max(axis=axes)) for g, _ in terms]
        for axis in axes:
            moved = np.moveaxis(y, axis, -1)
            top, lower = (
                self._sum(np.abs(moved @ rows.T).sum(axis=-1), self.d - 1)
                for rows in (self.top, self.lower)
            )
            # The rule is exact to twice the degree. Credit half of the fall that this promises.
            errors.append(top * np.minimum(3 * top / (lower + 1e-300), 1))
            for kind, g in zip(self.kinds, inner, strict=True):
                is_open = _is_unresolved(kind, np.moveaxis(g, axis, -1)).any(axis=axes[:-1])
                errors[-1] += is_open * np.where(mass > 0, mass, sides.prod(axis=1))
            for face, is_outer in (
                (0, corners[:, axis - 1] == 0),
                (-1, (corners + sides)[:, axis - 1] == 1),
            ):
                lost += (
                    is_outer * self._sum(np.abs(moved[..., face]), self.d - 1) / sides[:, axis - 1]
                )
            peaks = (_hidden(np.moveaxis(h, axis, -1)).max(axis=axes) for h in heights)
            hidden.append(reduce(np.maximum, map(np.add, peaks, sizes)))
        heaviest = (np.abs(y) * reduce(np.multiply.outer, [self.weights] * self.d)).reshape(
            len(y), -1
        )
        spots = self.nodes[np.stack(np.unravel_index(heaviest.argmax(axis=1), y.shape[1:]), axis=1)]
        return {
            "spots": corners + sides * spots,
            "corners": corners, "sides": sides, "scale": scale.ravel(),
            "value": self._sum(y, self.d), "mass": mass, "lost": lost * self.clustered,
            "errors": np.stack(errors, axis=1), "hidden": np.stack(hidden, axis=1),
        }  # fmt: skip

    def _sum(self, y: Array, times: int) -> Array:
        for _ in range(times):
            y = y @ self.weights
        return y


def _hidden(h: Array) -> Array:
    """How high an exponent may rise beside each peak that the nodes do not resolve."""
    h = np.maximum(h, -1e200)
    padded = np.concatenate([h[..., 1:2], h, h[..., -2:-1]], axis=-1)
    left, right = h - padded[..., :-2], h - padded[..., 2:]
    drop = np.maximum(left, right)
    is_peak = (left >= 0) & (right >= 0) & (drop > _RESOLVED) & (drop < 1e100)
    return np.where(is_peak, h + drop / 3, -np.inf)


def _adapted(boxes: _Boxes, tolerance: float, spend: Callable[[float], None], most: float) -> Ball:
    d, points = boxes.d, 0.0
    corners = np.stack(np.meshgrid(*[[0, 0.5]] * d), axis=-1).reshape(-1, d)
    sides, known = np.full_like(corners, 0.5), None
    while True:
        count = max(int(_AT_ONCE / boxes.order**d), 1)
        spend(len(corners) * boxes.order**d)
        points += len(corners) * boxes.order**d
        new = [
            boxes.measure(corners[i : i + count], sides[i : i + count])
            for i in range(0, len(corners), count)
        ]
        known = {
            key: np.concatenate([m[key] for m in [*new, *filter(None, [known])]]) for key in new[0]
        }
        shift = known["scale"].max()
        weight = np.exp(known["scale"] - shift)
        mass, errors = known["mass"] @ weight, known["errors"].sum(axis=1) * weight
        errors += np.exp(np.minimum(known["hidden"].max(axis=1) - shift, 100))
        if not (mass > 0 and abs(shift) < _HIGHEST):
            raise AccuracyError(
                "the integrand is zero at every node, or beyond the range of doubles"
            )
        if errors.sum() <= tolerance * mass or points > most:
            shares = (np.arange(_SPOT_CHECKS) + 0.5) / _SPOT_CHECKS * mass
            spots = known["spots"][np.searchsorted(np.cumsum(known["mass"] * weight), shares)]
            # An exponent as large as `shift` has lost digits to rounding.
            error = (
                errors.sum()
                + known["lost"] @ weight
                + mass * np.mean([boxes.rounding(u) for u in spots])
                + mass * np.finfo(float).eps * (8 + abs(shift))
            )
            value = complex(known["value"] @ weight)
            blur = arb(0, float(error))
            return (acb(value) + (acb(blur, blur) if value.imag else blur)) * arb(
                float(shift)
            ).exp()
        rough = errors > max(tolerance * mass / len(errors), errors.max() / 1e4)
        by_axis = np.maximum(np.log(known["errors"]) + known["scale"][:, None], known["hidden"])
        step = np.eye(d)[by_axis[rough].argmax(axis=1)] * known["sides"][rough] / 2
        corners = np.concatenate([known["corners"][rough], known["corners"][rough] + step])
        sides = np.concatenate([known["sides"][rough] - step] * 2)
        known = {key: array[~rough] for key, array in known.items()}


def cubature(problem: sp.Integral, values: Values, bits: int, work: Work) -> Ball:
    """The best that was reached, with its estimated error."""
    effort = _POINT_EFFORT * (tree(problem.function).effort + 30)
    tolerance, best = 2.0 ** -min(bits, BITS), None
    for clustered, share in ((False, 0.25), (True, 1)):
        with np.errstate(all="ignore"):
            try:
                boxes = _Boxes(problem, values, clustered)
                most = share * _MOST_POINTS * 10.0 ** (min(boxes.d, 3) - 3)
                value = _adapted(boxes, tolerance, lambda points: work.spend(points * effort), most)
            except AccuracyError:
                if (clustered and best is None) or work.spent > work.limit:
                    raise
                continue
        best = value if best is None or value.rad() < best.rad() else best
        if best.rel_accuracy_bits() > min(bits, BITS) - 8:
            break
    return best
