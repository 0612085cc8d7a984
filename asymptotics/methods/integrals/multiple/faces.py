"""A minimum along faces of a box, where τ - τ₀ is a monomial times a factor U that is never zero.

exp(-M(τ - τ₀)) is the inverse Mellin transform of Γ(s) M^-s (τ - τ₀)^-s. So the terms come from the
poles of Z(s) = ∫ α (τ - τ₀)^-s. A term x^p of α U^-s gives a pole at s = (p + 1)/a, where x^a is in
the monomial; and where the poles of several variables coincide, powers of log M arise.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cmp_to_key
from itertools import combinations

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.finite_part import LOG, divergence, finite_part
from asymptotics.methods.integrals.multiple.boxes import Box, Range
from asymptotics.methods.integrals.perron import power_of_s, require_integrable
from asymptotics.methods.nearby import CLOSENESS, S, laurent, locally, series_at
from asymptotics.printing.display import equation
from asymptotics.printing.printer import show
from asymptotics.printing.steps import Passage
from asymptotics.series.conditions import Conditions
from asymptotics.series.expander import Expander, big_o
from asymptotics.series.scale import InsufficientOrder, Size
from asymptotics.symbolic.deciding import tidy
from asymptotics.symbolic.inert import Constant

_s, _d = sp.Dummy("s", positive=True), sp.Dummy("d")


def in_powers(
    g: sp.Expr, x: sp.Symbol, conditions: Conditions, depth: int, up_to: sp.Expr | None = None
) -> tuple[dict[sp.Expr, sp.Expr], list[sp.Expr]]:
    """{p: c} for the terms c x^p as x falls to 0, and the p of the remainder. LOG is -log x."""

    def job(expander: Expander) -> tuple[dict[sp.Expr, sp.Expr], list[sp.Expr]]:
        series, scale = series_at(expander, g, {x: S}).stripped(), expander.scale
        sizes = (Size(g, r) for g, block in series.blocks.items() for r in sorted(block.terms))
        terms = {
            power_of_s(scale, size, "α"): series.coefficient(size).xreplace({scale.slow: LOG})
            for size in sizes
        }
        rest = [power_of_s(scale, size, "α") for size in series.remainder().sizes()]
        if any(c.has(CLOSENESS) or not c.is_polynomial(LOG) for c in terms.values()):
            raise UnsupportedError("the integrand has no series in powers where the mass is")
        if up_to is None:
            is_short = not terms and bool(rest)
        else:
            is_short = any((p - up_to).is_nonpositive for p in rest)
        if scale.is_mrv or is_short:
            raise InsufficientOrder
        return terms, rest

    return locally(job, depth, conditions)


@dataclass(frozen=True)
class Faces:
    """A box whose τ is U times the product of x^powers[x], where each such x starts from 0."""

    box: Box
    powers: dict[sp.Symbol, sp.Expr]
    _found: dict[sp.Expr, sp.Expr] = field(default_factory=dict, compare=False)

    @property
    def _monomial(self) -> sp.Expr:
        return sp.Mul(*(x**a for x, a in self.powers.items()))

    @property
    def _kernel(self) -> sp.Expr:
        unit = sp.factor_terms(self.box.tau, clear=False) / self._monomial
        return self.box.alpha * sp.expand_power_base(unit**-_s)

    def terms(self, depth: int) -> tuple[dict[sp.Expr, sp.Expr], list[sp.Expr]]:
        """{r: c} for the terms c/M^r, in which LOG is log M, and the r of the remainder."""
        conditions, poles, rest = self.box.conditions, dict[sp.Expr, None](), []
        for x, a in self.powers.items():
            terms, orders = in_powers(self._kernel, x, conditions, depth + 1)
            for p in terms:
                require_integrable(p + 1, conditions)
            poles |= dict.fromkeys(sp.expand((p + 1) / a) for p in terms)
            rest += [sp.expand((p + 1) / a) for p in orders]
        known = [r for r in poles if not any((r - order).is_nonnegative for order in rest)]
        known.sort(key=cmp_to_key(lambda p, q: conditions.likely_sign(sp.Add(p, -sp.S(q)))))
        for p, q in combinations(known, 2):
            conditions.require_nonzero(p - q)
        for r in known[: 2 * depth]:
            if r not in self._found:
                self._found[r] = self._residue(r)
        return {r: self._found[r] for r in known[: 2 * depth]}, rest + known[2 * depth :]

    def _residue(self, r: sp.Expr) -> sp.Expr:
        """The coefficient of M^-r. At s = r + d, a variable gives a pole in d or a finite part."""
        total, work = sp.S.Zero, [(self._kernel, sp.S.One, tuple(self.box.ranges))]
        for x, a in self.powers.items():
            for g, pole, others in list(work):
                p = sp.expand(a * r - 1)
                c = in_powers(g, x, self.box.conditions, 2 + len(self._found), p)[0].get(p)
                for (m,), part in sp.Poly(c, LOG).terms() if c else ():
                    left = tuple(span for span in others if span.x != x)
                    work.append((part, pole * sp.factorial(m) / (-a * _d) ** (m + 1), left))
        for g, pole, others in work[1:]:
            c, k = pole.as_coeff_exponent(_d)
            g *= sp.Mul(*(x ** (-self.powers.get(x, 0) * _s) for x, _, _ in others))
            for i in range(-k):
                slope = sp.expand_log(g.diff(_s, i).xreplace({_s: r})) / sp.factorial(i)
                j = int(-k - 1 - i)  # the power of d that Γ(s) M^-s has to give
                weight = sum(
                    laurent(sp.gamma(r + S), j - m) * (-LOG) ** m / sp.factorial(m)
                    for m in range(j + 1)
                )
                total -= c * weight * self._integrated(slope, others)
        return total

    def _integrated(self, g: sp.Expr, ranges: tuple[Range, ...]) -> sp.Expr:
        conditions = self.box.conditions
        for i, span in enumerate(ranges):
            for side in span.ends[span.x in self.powers :]:
                if divergence(g, span.x, side, conditions):
                    raise UnsupportedError("the minimum runs into a singular edge, or to infinity")
            value = finite_part(g, *span, conditions)
            later = [r.x for r in ranges[i + 1 :]]
            if any(c.has(*later) for c in value.atoms(Constant)):
                if any(r.x in self.powers for r in ranges[i:]):
                    raise UnsupportedError("a coefficient is a multiple integral that diverges")
                return Constant.of(sp.Integral(g, *ranges[i:]))
            g = value
        return g

    def formula(self, large: sp.Expr, depth: int) -> sp.Expr:
        terms, rest = self.terms(depth)
        total = sp.Add(*(c.xreplace({LOG: sp.log(large)}) / large**r for r, c in terms.items()))
        return total + sp.Add(*(big_o(large**-r) for r in rest))

    def steps(self, large: sp.Expr, depth: int) -> Iterator[Passage]:
        names = {x: sp.Symbol(f"u_{i}", real=True) for i, x in enumerate(self.box.variables, 1)}
        box, terms = self.box, self.terms(depth)[0]
        shown = (
            box.change,
            sp.Integral(box.alpha * sp.exp(-large * box.tau), *box.ranges),
            *(
                equation(sp.Function("c")(large**-r), tidy(c).xreplace({LOG: sp.log(large)}))
                for r, c in terms.items()
            ),
        )
        yield Passage(
            "On one part of the region, write the variables as below. There τ - τ₀ is "
            f"{show(self._monomial.xreplace(names))} times a factor that is never zero. "
            "The terms c are "
            "residues of the integral's Mellin transform, and a multiple pole gives logarithms.",
            tuple(e.xreplace(names) for e in shown),
        )
