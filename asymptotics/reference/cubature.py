"""Integrals in two to four dimensions, in doubles: the box with the most error is halved.

A pole may lie where all the samples are negligible. So each term is also held to its own scale,
at the faces and wherever a denominator comes near to zero.
"""

import sympy as sp
from flint import acb, arb

from asymptotics.errors import AccuracyError
from asymptotics.inputs import Array
from asymptotics.lazy import np
from asymptotics.reference.boxes import Boxes
from asymptotics.symbolic.balls import Values, tree
from asymptotics.symbolic.budget import spend_at_precision
from asymptotics.symbolic.precision import Ball

BITS = 46  # the most that doubles give
MAX_DIMENSIONS = 4
_POINT_EFFORT = 0.03  # the cost of one operation on one element, in multiplications of balls
_MOST_POINTS = 4e7
_SPOT_CHECKS = 8
_AT_ONCE = 2e5
_HIGHEST = 1e100  # the largest exponent that is accepted
_SLAB = 0.03  # clustered nodes come nearer to a face by 1e3 or more across this
_ZOOMS, _MOST_VALLEYS = 8, 16
_FOLLOWED = 2.0**-16  # a box as small as this was not passed over as negligible


def _log_size(g: Array, e: Array) -> tuple[Array, Array]:
    """log |g exp(E)| on each box, less its highest exponent; and that exponent."""
    known = np.isfinite(g) & (g != 0) & np.isfinite(e)
    top = np.where(known, e.real, -1e300).max(axis=tuple(range(1, g.ndim)), keepdims=True)
    return np.where(known, e.real - top + np.log(np.abs(g)), -np.inf), top.ravel()


def _require_tame_faces(boxes: Boxes) -> None:
    """Raise if a term does not fall towards a face: on clustered nodes a convergent one does."""
    for axis, along in enumerate(np.eye(boxes.d)):
        for outer, corner in ((0, 0 * along), (-1, (1 - _SLAB) * along)):
            terms, _ = boxes.sample(corner[None], 1 - (1 - _SLAB) * along[None])
            if not boxes.problem.has(sp.oo, -sp.oo):  # so that no corner is damped out of sight
                terms = [(g, e - e.take([-1 - outer], axis + 1)) for g, e in terms]
            wild = []
            for size, top in (_log_size(*term) for term in terms):
                at_face, inside = (size.take(i, axis + 1).max() for i in (outer, -1 - outer))
                if at_face > inside - 1:
                    wild.append(at_face + top[0])
            *others, largest = -np.inf, *sorted(wild)
            if largest > np.logaddexp.reduce(others) + 1:  # so that no others can cancel it
                raise AccuracyError("the integral may diverge at the boundary of the region")


def _require_tame_valleys(boxes: Boxes, known: dict[str, Array]) -> None:
    """Follow denominators down in boxes that were passed over. No term may rise as 1/distance."""
    for edge, is_open in enumerate(known["valleys"].T):
        found = np.flatnonzero(is_open & (known["sides"].min(axis=1) > _FOLLOWED))
        if not len(found):
            continue
        found = found[:: -(-len(found) // _MOST_VALLEYS)]
        corners, sides, heights = known["corners"][found], known["sides"][found], []
        for _ in range(_ZOOMS):
            terms, inner = boxes.sample(corners, sides)
            depths = np.nan_to_num(np.abs(inner[edge]), nan=np.inf).reshape(len(found), -1)
            sizes = (_log_size(g, e) for g, e in terms)
            volume = np.log(sides).sum(axis=1)
            heights.append([np.median(s.reshape(depths.shape), 1) + e - volume for s, e in sizes])
            lowest = corners + sides * boxes.node(depths.argmin(axis=1))
            corners, sides = np.clip(lowest - sides / 8, 0, 1 - sides / 4), sides / 4
        is_zero = 4 * depths.min(axis=1) < depths.max(axis=1)
        if (is_zero & (np.subtract(heights[-1], heights[-4]) > 0.8 * np.log(4**3))).any():
            raise AccuracyError("the integrand is singular within the region")


def _adapted(boxes: Boxes, tolerance: float, effort: float, most: float) -> Ball:
    d, points = boxes.d, 0.0
    cut = 15 / 32 if "edges" in boxes.kinds else 0.5  # no node must meet a pole at the centre
    corners = np.stack(np.meshgrid(*[[0, cut]] * d), axis=-1).reshape(-1, d)
    sides, known = np.where(corners == 0, cut, 1 - cut), None
    while True:
        count = max(int(_AT_ONCE / boxes.order**d), 1)
        spend_at_precision(effort * len(corners) * boxes.order**d)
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
            _require_tame_valleys(boxes, known)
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


def cubature(problem: sp.Integral, values: Values, bits: int) -> Ball:
    """The integral, as near to `bits` as doubles could come, with its estimated error."""
    effort = _POINT_EFFORT * (tree(problem.function).effort + 30)
    tolerance, best = 2.0 ** -min(bits, BITS), None
    with np.errstate(all="ignore"):
        crowded = Boxes(problem, values, True)
        if "edges" in crowded.kinds or problem.has(sp.oo, -sp.oo):
            _require_tame_faces(crowded)
    for clustered, share in ((False, 0.25), (True, 1)):
        with np.errstate(all="ignore"):
            try:
                boxes = crowded if clustered else Boxes(problem, values, False)
                most = share * _MOST_POINTS * 10.0 ** (min(boxes.d, 3) - 3)
                value = _adapted(boxes, tolerance, effort, most)
            except AccuracyError:
                if clustered and best is None:
                    raise
                continue
        best = value if best is None or value.rad() < best.rad() else best
        if best.rel_accuracy_bits() > min(bits, BITS) - 8:
            break
    return best
