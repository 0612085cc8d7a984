"""Fast exact arithmetic on the coefficients of a series.

Whatever is not a rational number (a parameter, π, log N, cos N) becomes a generator of a sparse
polynomial, with negative powers allowed, and is substituted back at the end.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeAlias

import sympy as sp
from sympy.polys.domains import QQ

from asymptotics.symbolic.auxiliary import without_omega_inside
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.constants import canonical
from asymptotics.symbolic.deciding import FLOAT_DIGITS, seems_real

Monomial: TypeAlias = tuple[tuple[int, int], ...]  # (which generator, its power), sorted
Coefficient: TypeAlias = dict[Monomial, Any]  # to non-zero rationals; {} is zero

ONE: Coefficient = {(): QQ(1)}
_FLOAT_BITS = 4 * FLOAT_DIGITS
_PRODUCT_EFFORT, _SYMPY_EFFORT = 60, 2000  # of two monomials, and of one step in SymPy


class Ring:
    """Turns SymPy expressions into coefficients and back.

    After the first Float, which stands for a number with no closed form, all numbers are rounded.
    `admit` sees each new generator, and may refuse it.
    """

    def __init__(self, admit: Callable[[sp.Expr], None]) -> None:
        self._admit = admit
        self.generators: dict[sp.Expr, int] = {}
        self.is_real, self.is_rounded = True, False
        self._roots: dict[int, tuple[int, Any]] = {}  # √2 is (2, 2), and i is (2, -1)
        self._lines: dict[int, tuple[int, Any, Any]] = {}  # 2a + 3 is (the index of a, 2, 3)
        self._product, self._fractions = cache(self._multiplied), cache(self._partial_fractions)

    @staticmethod
    def number(p: int, q: int = 1) -> Coefficient:
        return {(): QQ(p, q)} if p else {}

    def holds(self, coefficient: Coefficient, symbol: sp.Symbol) -> bool:
        generators = list(self.generators)
        return any(generators[i].has(symbol) for i in {i for m in coefficient for i, _ in m})

    def lift(self, expr: Any) -> Coefficient:
        expr = sp.sympify(expr)
        if expr.is_Rational:
            return self.number(expr.p, expr.q)
        spend(_SYMPY_EFFORT)
        self.is_rounded |= expr.has(sp.Float)
        if self.is_rounded and expr.is_number and expr is not sp.I:
            parts = expr.evalf(FLOAT_DIGITS).as_real_imag()
            if all(part.is_Number for part in parts):
                real, imaginary = (self.lift(sp.Rational(part)) for part in parts)
                return self.dot([(real, ONE), (imaginary, self.lift(sp.I) if imaginary else {})])
        is_constant = expr.is_number and not (expr.is_Add or expr.is_Mul or expr.is_Atom)
        if is_constant and not (plain := canonical(expr)).has(expr):
            return self.lift(plain)
        if (same := without_omega_inside(expr)) is not None:
            return self.lift(same)
        if expr.is_Add:
            return self.dot((self.lift(term), ONE) for term in expr.args)
        base, power = expr.as_base_exp()
        if expr.is_Mul or (base.is_Add and power.is_Integer and power > 0):
            product = ONE
            for factor in expr.args if expr.is_Mul else [base] * power:
                product = self.dot([(product, self.lift(factor))])
            return product
        if power.is_negative and expr.is_number:
            self._admit(expr)
        multiple, rest = power.as_coeff_Mul(rational=True)
        return self.dot([({((self._index(base ** (rest / multiple.q)), multiple.p),): QQ(1)}, ONE)])

    def _index(self, generator: sp.Expr) -> int:
        if generator not in self.generators:
            base, power = generator.as_base_exp()
            if base.is_Rational and power.is_Rational and power.p == 1:
                self._roots[len(self.generators)] = (power.q, QQ(base.p, base.q))
            self._admit(generator)
            self.is_real &= seems_real(generator)
            self.generators[generator] = len(self.generators)
            shift, rest = generator.as_coeff_Add(rational=True)
            slope, symbol = rest.as_coeff_Mul(rational=True)
            if shift and symbol.is_Symbol:
                line = (self._index(symbol), QQ.from_sympy(slope), QQ.from_sympy(shift))
                self._lines[self.generators[generator]] = line
        return self.generators[generator]

    def lower(self, coefficient: Coefficient) -> sp.Expr:
        generators = list(self.generators)
        spend(_SYMPY_EFFORT * len(coefficient))
        return sp.Add(
            *(
                sp.Mul(self._number(c), *(generators[i] ** k for i, k in monomial))
                for monomial, c in coefficient.items()
            )
        )

    def _number(self, c: Any) -> sp.Expr:
        number = QQ.to_sympy(c)
        rounded = self.is_rounded and max(abs(number.p), number.q).bit_length() > _FLOAT_BITS // 2
        return sp.Float(number, FLOAT_DIGITS) if rounded else number

    def _multiplied(self, left: Monomial, right: Monomial) -> tuple[Monomial, Any]:
        """The product of two monomials, and the rational factor that roots such as √2 shed."""
        powers, factor = dict(left), QQ(1)
        for i, k in right:
            powers[i] = powers.get(i, 0) + k
        for i in powers.keys() & self._roots.keys():
            degree, radicand = self._roots[i]
            integer, powers[i] = divmod(powers[i], degree)
            factor *= radicand**integer
        return tuple(sorted((i, k) for i, k in powers.items() if k)), factor

    def dot(self, pairs: Iterable[tuple[Coefficient, Coefficient]]) -> Coefficient:
        """The sum of products."""
        total: Coefficient = {}
        largest: Coefficient = {}
        for left, right in pairs:
            spend(_PRODUCT_EFFORT * len(left) * len(right))
            for m1, c1 in left.items():
                for m2, c2 in right.items():
                    m, c = m1, c1 * c2
                    if m1 or m2:
                        m, factor = self._product(m1, m2)
                        c *= factor
                    total[m] = total[m] + c if m in total else c
                    if self.is_rounded:
                        largest[m] = max(largest.get(m, 0), abs(c))
        for m, size in largest.items():
            # A sum that loses half of its digits to cancellation is taken to be zero.
            noise = abs(total[m]) * 10 ** (FLOAT_DIGITS // 2) < size
            total[m] = 0 if noise else _rounded(total[m])
        total = {m: c for m, c in total.items() if c}
        return self._shortest(total) if self._lines and len(total) > 1 else total

    def _shortest(self, coefficient: Coefficient) -> Coefficient:
        """In partial fractions, if that is shorter: a/(1 - a) - 1/(1 - a) cancels only in those."""
        split: Coefficient = {}
        for monomial, c in coefficient.items():
            for m, share in self._fractions(monomial):
                split[m] = split.get(m, 0) + c * share
        split = {m: c for m, c in split.items() if c}
        return split if len(split) < len(coefficient) else coefficient

    def _partial_fractions(self, monomial: Monomial) -> list[tuple[Monomial, Any]]:
        """Split until no symbol a stands over a denominator slope · a + shift."""
        powers = dict(monomial)
        for g, (a, slope, shift) in self._lines.items():
            if powers.get(g, 0) < 0 < powers.get(a, 0):
                lower = self._product(monomial, ((a, -1),))[0]
                parts: Coefficient = {}
                for part, weight in ((self._product(lower, ((g, 1),))[0], QQ(1)), (lower, -shift)):
                    for m, share in self._fractions(part):
                        parts[m] = parts.get(m, 0) + share * weight / slope
                return list(parts.items())
        return [(monomial, QQ(1))]


def _rounded(c: Any) -> Any:
    top, bottom = int(c.numerator), int(c.denominator)
    if bottom.bit_length() <= _FLOAT_BITS:
        return c
    shift = max(_FLOAT_BITS + bottom.bit_length() - top.bit_length(), 0)
    return QQ((top << shift) // bottom | 1, 1 << shift)
