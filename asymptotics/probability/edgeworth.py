"""Edgeworth and Cornish-Fisher expansions for a sum of n independent terms."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from scipy.special import ndtr, ndtri

from asymptotics.errors import InputError, warn
from asymptotics.inputs import Array, Values, integer, lattice, reals, result, together
from asymptotics.printing.printer import show
from asymptotics.probability.edgeworth_terms import (
    DELTA,
    MAX_ORDER,
    U,
    Z,
    cdf_polynomials,
    density_polynomials,
    quantile_polynomials,
    standardised,
)
from asymptotics.symbolic.compile import double_functions
from asymptotics.symbolic.expression import expression
from asymptotics.symbolic.normal import Phi, phi

_N = sp.Symbol("n", positive=True)
_UNDERFLOW_Z = 40.0  # φ(z) is 0 in double precision beyond this


class Edgeworth:
    """What `edgeworth` returns. Its formulas are in z = (s - nκ₁) / √(nκ₂), n and, on a lattice,
    the fractional position u of s between lattice points.
    """

    def __init__(
        self, cumulants: Sequence[sp.Expr], order: int, span: sp.Expr | None, offset: sp.Expr
    ) -> None:
        self.cumulants, self.order, self.span, self.offset = cumulants, order, span, offset
        sd = sp.sqrt(cumulants[1])
        self._values = {DELTA: (span or 0) / sd} | {
            lam: cumulants[r - 1] / sd**r for r, lam in enumerate(standardised(order), 3)
        }

    def _sum(self, polynomials: Iterable[sp.Expr]) -> sp.Expr:
        terms = (sp.factor_terms(p.xreplace(self._values)) for p in polynomials)
        return sp.Add(*(p / sp.sqrt(_N) ** j for j, p in enumerate(terms)))

    @cached_property
    def _correction(self) -> sp.Expr:
        return self._sum(cdf_polynomials(self.order, self.span is not None))

    @property
    def expr(self) -> sp.Expr:
        """The distribution function."""
        return Phi(Z) + phi(Z) * self._correction

    @cached_property
    def density_expr(self) -> sp.Expr:
        """The density of z."""
        return phi(Z) * self._sum(density_polynomials(self.order))

    @cached_property
    def quantile_expr(self) -> sp.Expr:
        """The standardised quantile at level Φ(z)."""
        return self._sum(quantile_polynomials(self.order, self.span is not None))

    @cached_property
    def _numbers(self) -> list[float]:
        given = [*self.cumulants[: self.order + 2], self.span or sp.S.Zero, self.offset]
        if symbols := set().union(*(value.free_symbols for value in given)):
            names = ", ".join(sorted(map(str, symbols)))
            raise InputError(f"the cumulants hold the symbols {names}: use .expr, or give numbers")
        return [float(value) for value in (given[0], sp.sqrt(given[1]), *given[-2:])]

    @cached_property
    def _compiled(self) -> Any:
        return double_functions([Z, _N, U], [phi(Z) * self._correction, self.density_expr])

    def _at(self, s: Values, n: Values) -> tuple[Array, Array, Array]:
        """z, the correction to Φ(z), and the density or mass of the sum."""
        s, n = together(s=reals("s", s), n=reals("n", n, 0, np.inf, "()"))
        mean, sd, span, offset = self._numbers
        z = np.clip((s - n * mean) / (sd * np.sqrt(n)), -_UNDERFLOW_Z, _UNDERFLOW_Z)
        u = lattice((s - n * offset) / span, (abs(s) + abs(n * offset)) / span)[1] if span else 0
        correction, density = self._compiled(z, n, u)
        return z, correction, density / (sd * np.sqrt(n)) * (span * (u == 0) if span else 1)

    def _tail(self, s: Values, n: Values, direction: int) -> Values:
        z, correction, _ = self._at(s, n)
        if np.any((ndtr(z) + correction < 0) | (ndtr(-z) - correction < 0)):
            self._out_of_range("distribution function leaves [0, 1]")
        elif np.any(self._compiled(z, np.asarray(n, float), 0)[1] < 0):
            self._out_of_range("density is negative")
        return result(ndtr(direction * z) + direction * correction)

    def _out_of_range(self, symptom: str) -> None:
        warn(
            f"the Edgeworth {symptom} here: n is too small for a point this far out; "
            "try the saddlepoint approximation"
        )

    def cdf(self, s: Values, n: Values) -> Values:
        """P(S ≤ s), with error O(n^(-(order+1)/2))."""
        return self._tail(s, n, 1)

    def sf(self, s: Values, n: Values) -> Values:
        """P(S > s)."""
        return self._tail(s, n, -1)

    def pdf(self, s: Values, n: Values) -> Values:
        """The density of S or, on a lattice, P(S = s)."""
        density = self._at(s, n)[2]
        if np.any(density < 0):
            self._out_of_range("density is negative")
        return result(density)

    pmf = pdf

    def ppf(self, q: Values, n: Values) -> Values:
        """The Cornish-Fisher quantile of S; on a lattice, a lattice point."""
        q, n = together(q=reals("q", q, 0, 1, "()"), n=reals("n", n, 0, np.inf, "()"))
        mean, sd, span, offset = self._numbers
        z, w = ndtri(q), np.empty(q.shape)
        coefficients = double_functions([_N], sp.Poly(self.quantile_expr, Z).all_coeffs()[::-1])
        for size in np.unique(n):
            quantile, here = (
                np.polynomial.Polynomial(np.array(coefficients(size), float)),
                n == size,
            )
            w[here] = quantile(z[here])
            if not _rises(quantile, min(z[here].min(), 0), max(z[here].max(), 0)):
                warn(
                    f"the Cornish-Fisher quantile is not monotone between the median and this "
                    f"level at n = {size:g}, so it cannot be trusted; use a larger n"
                )
        s = n * mean + sd * np.sqrt(n) * w
        return result(n * offset + span * np.ceil((s - n * offset) / span - 0.5) if span else s)

    def __repr__(self) -> str:
        return f"Edgeworth(order={self.order}): P(S <= s) ~ {show(self.expr)}"

    def _repr_latex_(self) -> str:
        return rf"$P(S \le s) \approx {show(self.expr, 'latex')}$"


def _rises(polynomial: Any, low: float, high: float) -> bool:
    slope = polynomial.deriv()
    turning = np.clip(slope.deriv().roots().real, low, high)
    return bool(np.all(slope(np.array([low, high, *turning])) > 0))


def lattice_of(span: object, offset: object) -> tuple[sp.Expr | None, sp.Expr]:
    """The checked span and offset of a lattice."""
    step = None if span is None else expression("span", span)
    if step is not None and (step.is_positive is False):
        raise InputError(f"span must be a number above 0; got {span}")
    return step, expression("offset", offset)


def edgeworth(
    cumulants: Iterable[Any], *, order: int = 2, span: Any = None, offset: Any = 0
) -> Edgeworth:
    """Expand the law of a sum of n independent terms through n^(-order/2).

    `cumulants` are those of one term, mean first; `order + 2` of them are needed. If a term takes
    only the values offset + k·span, give `span`, and the lattice terms are included.

    >>> round(edgeworth([12, 24, 96, 576], order=2).cdf(12, 1), 5)
    0.55429
    """
    order = integer("order", order, 0, MAX_ORDER)
    if isinstance(cumulants, str) or not isinstance(cumulants, Iterable):
        raise InputError(f"cumulants must be a list, mean first; got {cumulants!r:.40}")
    values = [expression("each cumulant", value) for value in cumulants]
    if len(values) < order + 2:
        raise InputError(f"order {order} needs {order + 2} cumulants; got {len(values)}")
    if any(value.is_real is False for value in values[: order + 2]):
        raise InputError("each cumulant must be real and finite")
    if values[1].is_positive is False:
        raise InputError(f"the second cumulant, the variance, must be above 0; got {values[1]}")
    step, shift = lattice_of(span, offset)
    own = {_N, Z} if step is None else {_N, Z, U}
    if taken := sp.Tuple(*values, step or 0, shift).free_symbols & own:
        raise InputError(
            f"the expansion has its own symbol {min(map(str, taken))}; give yours another name"
        )
    return Edgeworth(values, order, step, shift)
