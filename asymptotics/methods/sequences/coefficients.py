"""[z^n] of a generating function, from its singularities (Flajolet and Odlyzko, 1990).

With z = ρ exp(-s), Cauchy's integral near a singular point ρ is ρ^-n times Hankel's integral of
exp(ns), and so a term s^r of the function gives n^(-r-1)/Γ(-r).
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.minima import singular_set
from asymptotics.methods.integrals.plane import complex_zeros, logarithm
from asymptotics.methods.nearby import CLOSENESS, S, laurent, locally
from asymptotics.methods.sequences import saddle_points
from asymptotics.methods.sequences.saddle_points import ExponentialTerm
from asymptotics.methods.sequences.singularities import (
    Singularities,
    Singularity,
    require_analytic,
    singularities,
)
from asymptotics.printing.display import equation, rounded, with_order
from asymptotics.printing.printer import show
from asymptotics.printing.steps import Passage
from asymptotics.series.conditions import Case, Conditions
from asymptotics.series.elementary import real_part
from asymptotics.series.expander import Expander, Method, big_o
from asymptotics.series.scale import UNIT, InsufficientOrder, Size
from asymptotics.series.series import Series
from asymptotics.series.truncation import first_terms
from asymptotics.symbolic.balls import ball
from asymptotics.symbolic.deciding import holds_a_complex_number
from asymptotics.symbolic.implicit import Coefficient
from asymptotics.symbolic.inert import Constant, Termwise
from asymptotics.symbolic.power_series import taylor_coefficients
from asymptotics.symbolic.precision import working_bits

TRANSFER, SADDLES = "singularity analysis", "the saddle-point method"
_z = sp.Dummy("z")


def _hankel(c: sp.Expr, r: sp.Expr, log: sp.Symbol, n: sp.Expr) -> sp.Expr:
    """What s^r c(log) gives, where `log` is log(1/s). Each logarithm is a derivative in r."""
    if c.is_polynomial(log):
        weights = (
            laurent(1 / sp.gamma(S - r), j) * c.diff(log, j) for j in range(sp.degree(c, log) + 1)
        )
        return sp.Add(*weights).xreplace({log: sp.log(n)}) / n ** (r + 1)
    u = sp.Dummy("u", positive=True)
    loop = Termwise.of(sp.Integral(c.xreplace({log: log - sp.log(u)}) * u**r * sp.exp(u), u))
    return loop.xreplace({log: sp.log(n)}) / n ** (r + 1)


class _Transfer:
    """The formula for one coefficient, and the story of it."""

    def __init__(self, gf: sp.Expr, n: sp.Expr, expander: Expander) -> None:
        self.gf, self.n, self.expander, self.conditions = gf, n, expander, expander.scale.conditions
        self.steps, self.methods = list[Passage](), dict[str, None]()

    def power(self, point: sp.Expr) -> sp.Expr:
        return sp.exp(-self.n * logarithm(point, self.conditions))

    def transferred(self, f: sp.Expr, point: sp.Expr, is_pole: bool) -> sp.Expr:
        """What a singular point gives to [z^n], but for ρ^-n, where f is the function in S."""

        def job(local: Expander) -> sp.Expr:
            scale, series = local.scale, local(f).stripped()
            if scale.is_mrv or (
                is_pole and any(size.power < 0 for size in series.remainder().sizes())
            ):
                raise InsufficientOrder
            total = sp.S.Zero
            for growth, block in series.blocks.items():
                rate, is_fast = scale.exponent(growth)
                coefficients = {r: series.coefficient(Size(growth, r)) for r in block.terms}
                if is_fast or sp.Tuple(*coefficients.values()).has(CLOSENESS):
                    raise UnsupportedError(
                        f"its singularity at {point} is of no kind that is covered"
                    )
                slower = sp.exp(sp.expand_mul(growth - rate * scale.slow))
                for r, c in coefficients.items():
                    total += _hankel(c * slower, sp.S(r) - rate, scale.slow, self.n)
                if block.order < math.inf and not is_pole:
                    total += big_o(self.n ** (rate - sp.S(block.order) - 1))
            if total != 0:
                s = sp.Symbol("s", positive=True)
                terms, rest = first_terms(series, 6)
                shown = with_order(
                    [t.subs(CLOSENESS, 1 / s) for t in terms], rest.subs(CLOSENESS, 1 / s)
                )
                text = (
                    f"At the singular point ρ = {show(rounded(point, 12))}, put z = ρ exp(-s). "
                    "Each term "
                    "s^r of the function gives ρ^-n n^(-r-1)/Γ(-r), and each log s is a derivative "
                    "in r."
                )
                self.steps.append(Passage(text, (shown,)))
                self.methods[TRANSFER] = None
            return total

        return locally(job, self.expander.scale.depth + 1 if not is_pole else 3, self.conditions)

    def saddles(self, found: Iterator[sp.Expr], where: str) -> sp.Expr:
        if (total := sp.Add(*found)) != 0:
            text = (
                f"The function grows exponentially {where}, so Cauchy's integral is decided at "
                "saddles. Expand its exponent about each, and take the mean under the Gaussian."
            )
            self.steps.append(Passage(text))
            self.methods[SADDLES] = None
        return total

    def at(self, singularity: Singularity) -> sp.Expr:
        point, near = singularity.point, {_z: singularity.point * sp.exp(-S)}
        terms = [] if singularity.is_pole else saddle_points.terms_of(self.gf, _z)
        total, mild = sp.S.Zero, self.gf
        for term in terms:
            local = ExponentialTerm(*(e.xreplace(near) for e in term))
            if first := saddle_points.leading(local.exponent, self.conditions):
                found = saddle_points.at_a_point(local, first, self.n, [])
                total += self.saddles(found, f"towards {point}")
                terms = [other for other in terms if other != term]
                mild = sp.Add(*(amplitude * sp.exp(exponent) for amplitude, exponent in terms))
        return self.power(point) * (
            total + self.transferred(mild.xreplace(near), point, singularity.is_pole)
        )

    def formula(self, found: Singularities) -> sp.Expr:
        """[z^n] as a sum over the circles. Poles give exact terms, so the next circle follows."""
        total, radius, count = sp.S.Zero, sp.S.Zero, 0
        for circle in found.circles:
            if total != 0:
                self.conditions.require_positive(circle.radius - radius)
            try:
                if count == self.expander.scale.depth:
                    raise UnsupportedError("these are enough")
                part = sp.Add(*map(self.at, circle.points))
            except UnsupportedError:
                if total == 0:
                    raise
                return total + big_o(((radius + circle.radius) / 2) ** -self.n)
            total, radius, count = total + part, circle.radius, count + (part != 0)
            if not all(point.is_pole for point in circle.points):
                for other in found.circles:
                    self.conditions.require_positive(other.radius - radius)
                return total + (
                    big_o(radius**-self.n / self.n**self.expander.scale.depth) if part == 0 else 0
                )
        if self.gf.is_rational_function(_z):
            return total
        if total != 0:
            reach = 2 * radius
            if found.reach < math.inf:
                short = sp.Rational(f"{0.9 * found.reach:.2g}")
                reach = (
                    short
                    if self.conditions.sign(short - radius) > 0
                    else radius * sp.Rational(101, 100)
                )
            return total + big_o(reach**-self.n)
        if found.reach < math.inf:
            raise UnsupportedError(f"no singularity was found within |z| < {found.reach:.3g}")
        terms = saddle_points.terms_of(self.gf, _z)
        saddles = (
            s for t in terms for s in saddle_points.at_infinity(t, _z, self.n, self.conditions)
        )
        return self.saddles(saddles, "far out")

    def of_a_product(self, products: list[sp.Expr]) -> sp.Expr:
        powers = {g: p for g, p in self.gf.as_powers_dict().items() if g in products}
        rest = self.gf / sp.Mul(*(g**p for g, p in powers.items()))
        if rest.has(sp.Product, sp.Sum) or not rest.is_rational_function(_z):
            raise UnsupportedError(
                "beside an infinite product there may stand only a rational factor"
            )
        if any(
            self.conditions.sign(c.radius - 1) < 0
            for c in singularities(rest, _z, self.conditions).circles
        ):
            raise UnsupportedError(
                "it has a pole inside the unit circle, beside an infinite product"
            )
        exponent, errors = sp.S.Zero, list[sp.Expr]()
        for product, p in powers.items():
            power = sp.Product(sp.powdenest(product.function**p, force=True), *product.limits)
            terms, sizes = saddle_points.near_one(power, _z, self.expander)
            exponent, errors = exponent + terms, errors + sizes
        first = saddle_points.leading(exponent, self.conditions)
        if first is None:
            raise UnsupportedError("the product grows too slowly towards 1")
        found = saddle_points.at_a_point(
            ExponentialTerm(rest.xreplace({_z: sp.exp(-S)}), exponent), first, self.n, errors
        )
        return self.saddles(found, "towards 1")


@lru_cache(maxsize=64)
def _surveyed(gf: sp.Expr, case: Case) -> tuple[Singularities, Conditions]:
    conditions = Conditions(gf.free_symbols - {_z}, case)
    found = singularities(gf, _z, conditions)
    if found.circles and not gf.is_rational_function(_z):
        require_analytic(gf, _z, found.circles[0].radius, conditions)
    return found, conditions


def _on_a_circle(gf: sp.Expr, n: sp.Expr, expander: Expander) -> sp.Expr:
    """Cauchy's integral, on a circle within which no factor vanishes."""
    conditions, t = expander.scale.conditions, sp.Symbol("theta", real=True)
    if any(expander.varies(g) for g in singular_set(gf, _z)):
        raise UnsupportedError("its singular points move")
    bases = [
        *singular_set(gf, _z),
        *(p.base for p in gf.atoms(sp.Pow) if p.base.has(_z) and expander.varies(p.exp)),
    ]
    points = [p for g in bases for p in complex_zeros(g, _z, conditions, 1.0).points if p != 0]
    radius = (
        min(
            (abs(p) for p in points),
            key=lambda r: float(r.xreplace(conditions.examples[0])),
            default=sp.S(2),
        )
        / 2
    )
    if radius.is_number:
        radius = sp.S(2) ** sp.floor(math.log2(float(radius)) + 1e-9)
    f = gf.xreplace({_z: radius * sp.exp(sp.I * t)}) * sp.exp(-sp.I * n * t)
    return sp.Integral(f, (t, -sp.pi, sp.pi)) / (2 * sp.pi * radius**n)


def _as_written(gf: sp.Expr, n: sp.Expr) -> sp.Expr | None:
    """The coefficient of z^n in a series that is given by its terms, or else None."""
    if not isinstance(gf, sp.Sum) or len(gf.limits) > 1 or gf.limits[0][2] is not sp.oo:
        return None
    k, start, _ = gf.limits[0]
    term = sp.powsimp(gf.function / _z**k)
    return term.xreplace({k: n}) if start.is_number and not term.has(_z) else None


def _expand(part: sp.Expr, expander: Expander) -> Series:
    n, [gf], conditions = part.args[-1], part.opened(_z), expander.scale.conditions
    first = next(expander.quietly(n).terms())
    if expander.given or (
        expander.scale.compare(first.size, UNIT) <= 0 and not expander.scale.is_mrv
    ):
        raise UnsupportedError("its index does not grow like a power")
    if expander.quietly(n).sign() < 0:
        return expander(sp.S.Zero)
    with working_bits(200):  # raises if the generating function is singular at 0
        sample = gf.xreplace({**conditions.examples[0], expander.scale.x: sp.Integer(12)})
        taylor_coefficients(sample, _z, 2, lambda e: ball(e, {}, Constant.ball), False)
    front, gf = gf.as_independent(_z, as_Add=False)
    if (same := _as_written(gf, n)) is None and expander.varies(gf):
        same = _on_a_circle(gf, n, expander)
    if same is not None:
        step = Passage("Write the coefficient out.", (equation(part, front * same),))
        series = expander.through(
            part,
            front * same,
            "Cauchy's integral" if same.has(sp.Integral) else "writing it out",
            lambda: [step],
        )
        return series if holds_a_complex_number(gf) else real_part(series)
    gf = gf.replace(
        lambda e: (
            isinstance(e, sp.Sum | sp.Product)
            and e.has(_z)
            and (e.limits[0][2] - e.limits[0][1]).is_Integer
        ),
        lambda e: e.doit(),
    )
    transfer = _Transfer(gf, n, expander)
    if products := [p for p in gf.atoms(sp.Product, sp.Sum) if p.has(_z)]:
        formula = transfer.of_a_product([p for p in products if isinstance(p, sp.Product)])
    else:
        found, assumed = _surveyed(gf, conditions.case_for(gf, _z))
        conditions.adopt(assumed)
        formula = transfer.formula(found)
    series = expander.quietly(front * formula)
    if not holds_a_complex_number(part.opened(_z)):
        series = real_part(series)
    return expander.note(
        part, series, ", ".join(transfer.methods) or TRANSFER, lambda: transfer.steps
    )


COEFFICIENTS = Method(TRANSFER, (Coefficient,), _expand)
