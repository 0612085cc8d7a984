"""The singular points of a generating function, in order of their modulus."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp
from flint import acb, arb, fmpq
from sympy.solvers.solvers import unrad

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions.table import ENTRIES
from asymptotics.methods.integrals.antiderivatives import common_rate
from asymptotics.methods.integrals.minima import singular_set
from asymptotics.methods.integrals.plane import complex_zeros, in_exponentials, polynomial_roots
from asymptotics.methods.rewriting import vanishing_factors
from asymptotics.series.conditions import Conditions
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.symbolic.balls import function
from asymptotics.symbolic.deciding import is_finite, is_zero
from asymptotics.symbolic.inert import Constant
from asymptotics.symbolic.precision import working_bits

_BRANCHED = (
    sp.log,
    sp.LambertW,
    sp.polylog,
    sp.asin,
    sp.acos,
    sp.hyper,
    sp.elliptic_k,
    sp.elliptic_e,
)
_INVERSES = {sp.log: sp.exp, sp.LambertW: lambda y: y * sp.exp(y)}
_SEARCHED = 6.0  # a numerical search for zeros is trusted up to this modulus
_NODES, _INSIDE = 512, 0.9  # the trapezoid rule on this share of the radius errs by 0.9^256


class Singularity(NamedTuple):
    point: sp.Expr
    is_pole: bool  # also true of a point that proves to be regular


class Circle(NamedTuple):
    radius: sp.Expr
    points: list[Singularity]


class Singularities(NamedTuple):
    """All the singular points up to the modulus `reach`, grouped in `circles`."""

    circles: list[Circle]
    reach: float


class _Solver:
    def __init__(self, z: sp.Symbol, conditions: Conditions) -> None:
        self.z, self.conditions, self.reach = z, conditions, math.inf

    def zeros(self, g: sp.Expr) -> Iterator[sp.Expr]:
        for factor in vanishing_factors(g, self.z):
            yield from self._of_a_factor(factor)

    def _of_a_factor(self, f: sp.Expr) -> Iterator[sp.Expr]:
        z, y = self.z, sp.Dummy("y")
        roots = [p for p in f.atoms(sp.Pow) if p.has(z) and not p.exp.is_Integer]
        calls = [g for g in f.atoms(sp.Function) if g.has(z)]
        for call in (g for g in calls if g.func in _INVERSES):
            if not (plain := f.xreplace({call: y})).has(z) and plain.is_polynomial(y):
                values = polynomial_roots(plain, y, self.conditions)
                sides = (call.args[0] - _INVERSES[call.func](value) for value in values)
                yield from (p for side in sides for p in self.zeros(side) if self._is_a_zero(f, p))
                return
        if roots and not calls and all(p.exp.is_Rational for p in roots):
            try:
                plain, change = unrad(f, z)
            except (NotImplementedError, TypeError, ValueError):
                plain, change = f, [f]
            if not change and plain.is_polynomial(z):
                yield from (p for p in self.zeros(plain) if self._is_a_zero(f, p))
                return
        found = complex_zeros(f, z, self.conditions, 1.0).points
        if not f.is_polynomial(z):
            exponents = [g.exp for g in calls if isinstance(g, sp.exp)]
            is_periodic = common_rate(exponents, z) is not None and not f.xreplace(
                dict.fromkeys(calls, y)
            ).has(z)
            sizes = [self.modulus(p) for p in found]
            reach = 0.7 * max(sizes, default=math.inf) if is_periodic else _SEARCHED
            self.reach = min(self.reach, reach)
        yield from found

    def _is_a_zero(self, f: sp.Expr, point: sp.Expr) -> bool:
        """Whether f is zero at the point, on the principal branch."""
        value = f.xreplace({self.z: point})
        if value.free_symbols and not is_zero(value):
            raise UnsupportedError(
                f"cannot tell on which branch {f} = 0; give its parameters values"
            )
        return is_finite(value) and is_zero(value)

    def modulus(self, point: sp.Expr) -> float:
        return abs(complex(point.xreplace(self.conditions.examples[0])))


def _require_known_functions(f: sp.Expr, z: sp.Symbol) -> None:
    for call in (g for g in f.atoms(sp.Function) if g.has(z) and not isinstance(g, sp.exp)):
        entry = ENTRIES.get((call.func, len(call.args) - 1))
        is_known = isinstance(call, _BRANCHED) or (entry and entry.kind == "entire")
        if not is_known or sp.Tuple(*call.args[:-1]).has(z):
            raise UnsupportedError(f"{call.func.__name__} is not followed into the complex plane")


def _square(point: sp.Expr) -> sp.Expr:
    x, y = real_and_imaginary(point)
    return sp.expand(x**2 + y**2)


def singularities(gf: sp.Expr, z: sp.Symbol, conditions: Conditions) -> Singularities:
    """The points at which gf may be singular, though some may prove to be regular.

    Those that lie beyond a branch point mean nothing.
    """
    f, solver = in_exponentials(gf, z), _Solver(z, conditions)
    _require_known_functions(f, z)
    inner = [e for e in f.atoms(sp.Function, sp.Pow) if not (e.is_Pow and e.exp.is_Integer)]
    hard = set(singular_set(sp.Tuple(*inner), z))
    found: list[Singularity] = []
    for edge in sorted(singular_set(f, z), key=lambda c: c not in hard):
        for point in solver.zeros(edge):
            if not is_zero(point) and not any(is_zero(point - other.point) for other in found):
                found.append(Singularity(point, edge not in hard))
    circles: list[Circle] = []
    for one in sorted(found, key=lambda s: solver.modulus(s.point)):
        if solver.modulus(one.point) > solver.reach:
            break
        if circles and is_zero(_square(one.point) - _square(circles[-1].points[0].point)):
            circles[-1].points.append(one)
        else:
            x, y = real_and_imaginary(one.point)
            circles.append(
                Circle(conditions.sign(x) * x if y == 0 else sp.sqrt(_square(one.point)), [one])
            )
    return Singularities(circles, solver.reach)


def require_analytic(gf: sp.Expr, z: sp.Symbol, radius: sp.Expr, conditions: Conditions) -> None:
    """Raise if Cauchy's theorem shows a missed singularity, or a branch cut, within the radius."""
    example = conditions.examples[0]
    with working_bits(80):
        f = function(gf.xreplace(example), z, {}, Constant.ball)
        turns = [acb(fmpq(2 * j + 1, _NODES)).exp_pi_i() for j in range(_NODES)]
        size = _INSIDE * float(radius.xreplace(example))
        values = [acb(f(size * turn)) for turn in turns]
        mass = sum(map(abs, values), arb(0))
        moments = (
            sum(y * turn**k for y, turn in zip(values, turns, strict=True)) for k in (1, 2, 3, 4)
        )
        if any(abs(moment) > mass * 1e-7 for moment in moments):
            raise UnsupportedError(
                "as it is written, it crosses a branch cut before its first singularity; write "
                "each root and logarithm for one factor"
            )
