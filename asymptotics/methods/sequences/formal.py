"""The formal solutions of Σ p_i(n) a(n + i) = 0, for polynomials p_i.

Each is exp(E(n)) n^α Σ u_k(log n) n^(-k/q). Newton's polygon gives E, one term at a time; then α is
a root of the indicial polynomial, and the u_k follow as in Frobenius' method (Birkhoff and
Trjitzinsky, 1933).
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy as sp
from flint import acb

from asymptotics.methods.integrals.plane import logarithm, polynomial_roots
from asymptotics.series.conditions import Conditions
from asymptotics.symbolic.balls import ball
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.constants import canonical
from asymptotics.symbolic.deciding import FLOAT_DIGITS, is_zero

Number = Any  # a SymPy number or a ball
_x = sp.Dummy("x")


class Arithmetic(NamedTuple):
    """A kind of number: `of` converts a SymPy number to it, and `tidy` keeps a result short."""

    of: Callable[[sp.Expr], Number]
    tidy: Callable[[Number], Number]
    effort: int  # of one multiplication


def _tidy(number: sp.Expr) -> sp.Expr:
    number = sp.S(number)
    if number.has(sp.Float):
        return sp.expand(number).evalf(FLOAT_DIGITS, chop=10.0 ** (-FLOAT_DIGITS * 0.75))
    return number if number.is_Rational else canonical(number)


EXACT = Arithmetic(_tidy, _tidy, 400)
BALLS = Arithmetic(lambda number: acb(ball(sp.S(number), {})), lambda number: number, 40)


@dataclass(frozen=True)
class FormalGrowth:
    """E = factorials · (n log n - n) + n log(base) + Σ c n^ρ, over the (ρ, c) in `roots`."""

    factorials: sp.Rational
    base: sp.Expr
    roots: tuple[tuple[sp.Rational, sp.Expr], ...] = ()

    @property
    def q(self) -> int:
        return math.lcm(self.factorials.q, *(rho.q for rho, _ in self.roots))

    def exponent(self, n: sp.Expr) -> sp.Expr:
        rate = logarithm(self.base, Conditions())
        slower = sp.Add(*(c * n**rho for rho, c in self.roots))
        return self.factorials * (n * sp.log(n) - n) + n * rate + slower

    def _ratio(self, i: int, length: int, numbers: Arithmetic) -> list[Number]:
        """exp(E(n + i) - E(n)) over its first term, in powers of n^(-1/q)."""
        logs, q, i = [sp.S.Zero] * length, self.q, sp.Integer(i)
        for j in range(1, length):
            if j * q < length:
                logs[j * q] -= self.factorials * i * (-i) ** j / (j * (j + 1))
            for rho, c in self.roots:
                if (place := (j - rho) * q) < length:
                    logs[place] += c * sp.binomial(rho, j) * i**j
        slopes = [(m, numbers.of(m * c)) for m, c in enumerate(logs) if c != 0]
        found = [numbers.of(sp.S.One)]
        for k in range(1, length):
            terms = (slope * found[k - m] for m, slope in slopes if m <= k)
            found.append(numbers.tidy(sum(terms, numbers.of(sp.S.Zero)) / k))
        return found

    def moments(
        self, polynomials: Sequence[sp.Poly], count: int, length: int, numbers: Arithmetic
    ) -> list[list[Number]]:
        """Q_j, such that on exp(E) w the recurrence is Σ Q_j w^(j) = 0; in powers of n^(-1/q)."""
        used = [(i, p) for i, p in enumerate(polynomials) if not p.is_zero]
        top, zero = max(p.degree() + self.factorials * i for i, p in used), numbers.of(sp.S.Zero)
        found = [[zero] * length for _ in range(count)]
        for i, p in used:
            ratio, row = self._ratio(i, length, numbers), [zero] * length
            for (degree,), c in p.terms():
                shift, c = (
                    int((top - degree - self.factorials * i) * self.q),
                    numbers.of(c * self.base**i),
                )
                row[shift:] = [old + c * new for old, new in zip(row[shift:], ratio, strict=False)]
            for j in range(count if i else 1):
                weight = numbers.of(sp.Integer(i) ** j / math.factorial(j))
                found[j] = [old + weight * new for old, new in zip(found[j], row, strict=True)]
        return [[numbers.tidy(c) for c in row] for row in found]


@dataclass(frozen=True)
class FormalSolution:
    """A formal solution, which starts with exp(E) n^alpha log(n)^logs / logs!.

    The indicial polynomial is the term at `place` of the recurrence; `indices` are all its roots.
    """

    polynomials: tuple[sp.Poly, ...]
    growth: FormalGrowth
    place: int
    indices: tuple[tuple[sp.Expr, int], ...]
    alpha: sp.Expr
    logs: int

    def terms(self, count: int, numbers: Arithmetic) -> list[list[Number]]:
        """The u_k, each by its coefficients of log(n)^d/d!, on which d/dlog n is a shift."""
        q, zero, length = self.growth.q, numbers.of(sp.S.Zero), self.place + count
        moments = self.growth.moments(self.polynomials, length // q + 1, length, numbers)
        size = sum(times for alpha, times in self.indices if _is_integer((self.alpha - alpha) * q))
        residuals, found = [[zero] * size for _ in range(length)], []

        def applied(gamma: Number, u: list[Number], k: int, to: list[list[Number]]) -> None:
            for j, moment in enumerate(moments):
                spend(numbers.effort * size * max(len(to) - k - q * j, 0))
                for target, c in zip(to[k + q * j :], moment, strict=False):
                    target[:] = [old + c * new for old, new in zip(target, u, strict=True)]
                u = [
                    numbers.tidy((gamma - j) * c + shifted)
                    for c, shifted in zip(u, [*u[1:], zero], strict=True)
                ]

        for k in range(count):
            exponent = self.alpha - sp.Rational(k, q)
            gamma, u = numbers.of(exponent), [zero] * size
            if k == 0:
                u[self.logs] = numbers.of(sp.S.One)
            else:
                rows = [[zero] * size for _ in range(self.place + 1)]
                applied(gamma, [*u[1:], numbers.of(sp.S.One)], 0, rows)
                taylor = [numbers.tidy(c) for c in rows[-1][::-1]]  # of the indicial polynomial
                times = sum(m for alpha, m in self.indices if _is_integer(exponent - alpha, 0))
                for d in reversed(range(times, size)):
                    known = sum((taylor[e - d + times] * u[e] for e in range(d + 1, size)), zero)
                    u[d] = numbers.tidy(
                        -(residuals[self.place + k][d - times] + known) / taylor[times]
                    )
            applied(gamma, u, k, residuals)
            found.append(u)
        return found


def _is_integer(number: sp.Expr, only: int | None = None) -> bool:
    nearest = sp.re(number.evalf(30)).round() if only is None else only
    return is_zero(_tidy(number - nearest))


def _roots(polynomial: sp.Expr) -> list[tuple[sp.Expr, int]]:
    """The roots of a polynomial in _x, each with its multiplicity."""
    polynomial, found = sp.expand(polynomial), []
    is_algebraic = polynomial.has(sp.Pow, sp.I) and all(
        c.is_algebraic and not c.has(sp.Float) for c in sp.Poly(polynomial, _x).coeffs()
    )
    for factor, times in sp.sqf_list(polynomial, _x, extension=is_algebraic or None)[1]:
        found += [(_tidy(root), times) for root in polynomial_roots(factor, _x, Conditions())]
    return found


def _refined(
    polynomials: tuple[sp.Poly, ...], growth: FormalGrowth, count: int
) -> Iterator[FormalSolution]:
    """The `count` solutions whose E starts like this. A w'/w of size n^(-σ) balances two Q_j."""
    q = growth.q
    length = q * (count + (len(polynomials) if growth.roots or count > 1 else 0)) + 1
    first = {}
    for j, moment in enumerate(growth.moments(polynomials, count + 1, length, EXACT)):
        if (m := next((m for m, c in enumerate(moment) if not is_zero(c)), None)) is not None:
            first[j] = (m, moment[m])
    while count:
        sigmas = {
            j: sp.Rational(first[j][0] - first[count][0], q * (count - j))
            for j in first
            if j < count
        }
        sigma = min([*sigmas.values(), sp.S.One])
        edge = [*(j for j in sigmas if sigmas[j] == sigma), count]
        if sigma == 1:
            indices = tuple(
                _roots(sp.Add(*(first[j][1] * sp.expand_func(sp.ff(_x, j)) for j in edge)))
            )
            place = first[count][0] + q * count
            for alpha, times in indices:
                yield from (
                    FormalSolution(polynomials, growth, place, indices, alpha, d)
                    for d in range(times)
                )
            return
        for c, times in _roots(sp.Add(*(first[j][1] * _x ** (j - edge[0]) for j in edge))):
            roots = (*growth.roots, (1 - sigma, _tidy(c / (1 - sigma))))
            yield from _refined(polynomials, replace(growth, roots=roots), times)
        count = edge[0]


def solutions(polynomials: tuple[sp.Poly, ...]) -> Iterator[FormalSolution]:
    """A basis of the formal solutions. The first and the last polynomial must not be zero."""
    degrees, last = (
        {i: p.degree() for i, p in enumerate(polynomials) if not p.is_zero},
        len(polynomials) - 1,
    )
    while last:
        slopes = {i: sp.Rational(degrees[i] - degrees[last], last - i) for i in degrees if i < last}
        steepest = max(slopes.values())
        edge = [*(i for i in slopes if slopes[i] == steepest), last]
        for base, times in _roots(
            sp.Add(*(polynomials[i].LC() * _x ** (i - edge[0]) for i in edge))
        ):
            yield from _refined(polynomials, FormalGrowth(steepest, base), times)
        last = edge[0]
