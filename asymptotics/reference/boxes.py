"""An integrand in doubles on boxes in the unit cube, with a product of Lobatto rules on each.

The rules reach the faces of a box, so that a layer or a step beside one is seen.
"""

from collections.abc import Sequence
from functools import lru_cache, partial, reduce
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from asymptotics.errors import AccuracyError
from asymptotics.inputs import Array
from asymptotics.lazy import np
from asymptotics.reference.features import features
from asymptotics.symbolic.balls import Values, ball
from asymptotics.symbolic.compile import double_functions
from asymptotics.symbolic.precision import tightened

_ORDER = {2: 20, 3: 16, 4: 12}
_RESOLVED = 12  # an exponent may change by this much from one node to the next
_VALLEY = 4  # a part that rises from a minimum by this factor in one step may hide a peak
_INSIDE = 2.0**-44  # how far the outer nodes are from the faces, where there may be no value
_REACH = {
    True: 4.2,
    False: 3.05,
}  # clustered nodes come within 1e-45 of an end at 0 or infinity (True), and 1e-15 of another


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


def _without_cancellation(e: sp.Expr) -> sp.Expr:
    """exp(u) - 1 and cos(u) - 1 as products, which keep their digits at nodes beside u = 0."""
    one, other = e.as_coeff_Add()
    factor, call = other.as_coeff_Mul()
    if one != -factor or not isinstance(call, sp.exp | sp.cos) or call.has(sp.I):
        return e
    half = call.args[0] / 2
    return factor * (sp.tanh(half) * (call + 1) if call.func is sp.exp else -2 * sp.sin(half) ** 2)


def _smooth_powers(f: sp.Expr, values: Values) -> frozenset[sp.Expr]:
    """The powers in f that, with these values, are not singular where their base vanishes."""
    powers = (p for p in f.atoms(sp.Pow) if p.exp.free_symbols <= values.keys())
    exponents = {p: acb(ball(p.exp, values)) for p in powers}
    return frozenset(
        p for p, n in exponents.items() if n.real > (0 if n.real.is_integer() else _RESOLVED)
    )


@lru_cache(maxsize=64)
def _compiled(
    problem: sp.Integral, names: tuple[sp.Symbol, ...], smooth: frozenset[sp.Expr]
) -> Any:
    variables = [limit[0] for limit in problem.limits]
    f = problem.function.replace(lambda e: e.is_Add, _without_cancellation)
    terms = sp.Add.make_args(sp.expand_mul(f, deep=False))
    parts = [part for term in terms for part in _split(term, variables)]
    ends = [double_functions([*variables, *names], limit[1:]) for limit in problem.limits]
    plain = problem.function.xreplace(
        {p: sp.Pow(p.base, 2, evaluate=False) for p in smooth if not p.exp.is_Integer}
    )
    found = [features(plain, v) for v in variables]
    kinds = ("edges", "jumps", "arguments")
    inner = list(dict.fromkeys((k, g) for k in kinds for f in found for g in getattr(f, k)))
    for steep in sorted(sp.Tuple(*parts).atoms(sp.exp, sp.Pow), key=sp.default_sort_key):
        exponent = _split(steep, variables)[1]
        if exponent.has(*variables) and not exponent.has(sp.I) and not steep.has(sp.sign):
            inner.append(("arguments", exponent))  # cos(exp(-N g)) has a bump where g vanishes
    parts += [g for _, g in inner]
    return double_functions([*variables, *names], parts), ends, [kind for kind, _ in inner]


@lru_cache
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
    """Map u in (0, 1) to the range, with dx/du. `clustered` crowds the nodes at finite ends."""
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


class Boxes:
    """The integrand, mapped to the unit cube and measured box by box."""

    def __init__(self, problem: sp.Integral, values: Values, clustered: bool) -> None:
        names = tuple(sorted(problem.free_symbols, key=sp.default_sort_key))
        self.given = [float(acb(values[name]).real) for name in names]
        self.parts, self.ends, self.kinds = _compiled(
            problem, names, _smooth_powers(problem.function, values)
        )
        self.problem, self.values = problem, values
        self.d, self.clustered = len(problem.limits), clustered
        self.order = _ORDER[self.d]
        nodes, weights = _lobatto(self.order)
        self.nodes, self.weights = np.clip((nodes + 1) / 2, _INSIDE, 1 - _INSIDE), weights / 2
        # These rows give the Legendre coefficients of the highest degrees, and of lower ones.
        basis = np.polynomial.legendre.legvander(nodes, self.order - 1) * self.weights[:, None]
        self.top, self.lower = basis.T[-2:], basis.T[self.order // 2 - 1 : self.order // 2 + 1]

    def place(self, us: list[Array]) -> tuple[list[Array], Array]:
        """Map points of the unit cube to the region, and give the Jacobian too."""
        xs: list[Array] = [0.0] * self.d
        jacobian: Array = 1.0
        for axis in reversed(range(self.d)):  # the outermost limits come last
            low, high = map(np.asarray, self.ends[axis](*xs, *self.given))
            xs[axis], slope = _placed(np.minimum(us[axis], 1 - 2.0**-53), low, high, self.clustered)
            jacobian = jacobian * slope
        return xs, jacobian

    def sample(self, corners: Array, sides: Array) -> tuple[list[tuple[Array, Array]], list[Array]]:
        """Values at each box's nodes: (g · Jacobian, E) for each term, and then the inner parts."""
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
        valleys = np.zeros((len(y), len(inner)), bool)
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
            for i, (kind, g) in enumerate(zip(self.kinds, inner, strict=True)):
                is_open = _is_unresolved(kind, np.moveaxis(g, axis, -1)).any(axis=axes[:-1])
                valleys[:, i] |= is_open & (kind == "edges")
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
        weights = reduce(np.multiply.outer, [self.weights] * self.d)
        heaviest = (np.abs(y) * weights).reshape(len(y), -1)
        return {
            "spots": corners + sides * self.node(heaviest.argmax(axis=1)), "valleys": valleys,
            "corners": corners, "sides": sides, "scale": scale.ravel(),
            "value": self._sum(y, self.d), "mass": mass, "lost": lost * self.clustered,
            "errors": np.stack(errors, axis=1), "hidden": np.stack(hidden, axis=1),
        }  # fmt: skip

    def node(self, index: Array) -> Array:
        """Where in a box the nodes with these flat indices are."""
        return self.nodes[np.stack(np.unravel_index(index, [self.order] * self.d), axis=1)]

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
