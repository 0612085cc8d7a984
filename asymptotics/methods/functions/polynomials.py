"""Integrals for the classical orthogonal polynomials."""

from collections.abc import Iterator
from functools import cache

import sympy as sp
from sympy import Integral, cos, cosh, exp, gamma, oo, pi, sin, sqrt

from asymptotics.methods.functions.forms import HALF, Forms, Positive, t
from asymptotics.series.expander import term_by_term
from asymptotics.symbolic.auxiliary import scaled_besseli
from asymptotics.symbolic.degrees import value_at_one


def _is_reflected(positive: Positive, n: sp.Expr, x: sp.Expr) -> bool:
    """Whether the polynomial is better taken at -x: that is so at -1 and beyond."""
    return bool(n.is_integer) and not isinstance(x, cos) and not positive.beside(x + 1, sp.S.One)


def _by_parity(n: sp.Expr, x: sp.Expr, positive: Positive) -> tuple[sp.Expr, sp.Expr]:
    return ((-1) ** n, -x) if _is_reflected(positive, n, x) else (sp.S.One, x)


def _angle(positive: Positive, x: sp.Expr) -> sp.Expr | None:
    """θ in (0, π) with x = cos θ, if there is one."""
    if isinstance(x, cos) and positive(x.args[0]) and positive(pi - x.args[0]):
        return x.args[0]
    return sp.acos(x) if positive(1 - x) and positive(1 + x) else None


def _is_at_the_edge(positive: Positive, n: sp.Expr, x: sp.Expr) -> bool:
    """Whether x is as near to 1 as the last zeros are."""
    if not positive.expander.varies(x):
        return False
    return positive.trend(1 - x) < 0 and positive.trend(n**2 * (1 - x)) <= 0


def _gegenbauer(positive: Positive, n: sp.Expr, a: sp.Expr, x: sp.Expr) -> Iterator[sp.Expr]:
    """Forms of Gegenbauer's polynomial: Laplace's integral outside [-1, 1], or else Jacobi's."""
    sign, x = _by_parity(n, x, positive)
    is_outside = not _is_at_the_edge(positive, n, x) and _angle(positive, x) is None
    if is_outside and positive(x - 1) and positive(a):
        weight = sign * gamma(n + 2 * a) / (2 ** (2 * a - 1) * gamma(n + 1) * gamma(a) ** 2)
        f = (x + sqrt(x**2 - 1) * t) ** n * (1 - t**2) ** (a - 1)
        yield weight * Integral(f, (t, -1, 1))
    elif not ((2 * a).is_integer and a.is_nonpositive):
        weight = sign * gamma(n + 2 * a) * gamma(a + HALF) / (gamma(2 * a) * gamma(n + a + HALF))
        yield from (weight * form for form in _jacobi(positive, n, a - HALF, a - HALF, x))


def _chebyshev(second: bool) -> Forms:
    def forms(positive: Positive, n: sp.Expr, x: sp.Expr) -> Iterator[sp.Expr]:
        sign, x = _by_parity(n, x, positive)
        if (angle := _angle(positive, x)) is not None:
            yield sign * (sin((n + 1) * angle) / sin(angle) if second else cos(n * angle))
        elif positive(x - 1):
            root = x + sqrt(x**2 - 1)
            twice = (root ** (n + 1) - root ** (-n - 1)) / sqrt(x**2 - 1)
            yield sign * (twice if second else root**n + root**-n) / 2

    return forms


def _jacobi(
    positive: Positive, n: sp.Expr, a: sp.Expr, b: sp.Expr, x: sp.Expr
) -> Iterator[sp.Expr]:
    """The Dirichlet-Mehler integral (Koornwinder, 1975), with x = cosh θ or x = cos θ."""
    varies = positive.expander.varies
    if not varies(sp.Tuple(a, b)) and _is_at_the_edge(positive, n, x):
        if positive.trend(n**2 * (1 - x)) < 0:
            yield _in_powers(n, a, b, (1 - x) / 2)
        else:
            yield _mehler_heine(n, a, b, x, 1 if positive(x - 1) else -1)
        return
    angle = _angle(positive, x)
    if _is_reflected(positive, n, x) and x != -1:
        yield from ((-1) ** n * form for form in _jacobi(positive, n, b, a, -x))
    elif angle is not None and not varies(sp.Tuple(a, b, x)):
        yield _hahn(n, a, b, angle)
    elif positive(x + 1) and positive(a + HALF):
        side = 1 if angle is None else -1
        even, oscillation = (cosh, exp) if side > 0 else (cos, cos)
        half, theta = sqrt((x + 1) / 2), sp.log(x + sqrt(x**2 - 1)) if angle is None else angle
        kernel = (side * (x - even(t))) ** (a - HALF)
        if a**2 != b**2:
            kernel *= sp.hyper((a + b, a - b), (a + HALF,), (half - even(t / 2)) / (2 * half))
        weight = gamma(n + a + 1) / (gamma(n + 1) * gamma(a + HALF) * sqrt(2 * pi))
        weight *= (side * (x - 1)) ** -a * half ** (-a - b)
        yield weight * Integral(oscillation((n + (a + b + 1) / 2) * t) * kernel, (t, -theta, theta))


def _in_powers(n: sp.Expr, a: sp.Expr, b: sp.Expr, y: sp.Expr) -> sp.Expr:
    """The hypergeometric sum at x = 1 - 2y, whose terms fall while both y and n²y are small."""

    def term(k: int) -> sp.Expr:
        return sp.rf(-n, k) * sp.rf(n + a + b + 1, k) * y**k / (sp.rf(a + 1, k) * sp.factorial(k))

    return value_at_one(n, a) * term_by_term(term, lambda k: ((1 + n**2) * y) ** k)


def _mehler_heine(n: sp.Expr, a: sp.Expr, b: sp.Expr, x: sp.Expr, side: int) -> sp.Expr:
    """The hypergeometric sum in Bessel functions, for a bounded y = λ(x - 1)/2 of the sign `side`.

    With c = a + b + 1 and λ = n(n + c), its k-th term is y^k/(k! Γ(a + k + 1)) times the product of
    1 - j(j + c)/λ for j < k. In that product, 1/λ^m has a polynomial in k as its coefficient, and
    each k(k - 1)…(k - i + 1) there raises the order of the Bessel function by i.
    """
    c, bessel = a + b + 1, sp.besseli if side > 0 else sp.besselj
    large = n * (n + c)
    root = sqrt(side * large * (x - 1) / 2)

    @cache
    def weight(m: int, i: int) -> sp.Expr:
        if m == 0 or i <= m:
            return sp.S(int(m == i == 0))
        steps = {3: 1, 2: 2 * i - 3 + c, 1: (i - 1) * (i - 1 + c)}
        return sp.expand(-sum(g * weight(m - 1, i - back) for back, g in steps.items()) / i)

    def term(m: int) -> sp.Expr:
        orders = range(m, 3 * m + 1)
        parts = (weight(m, i) * (side * root) ** i * bessel(a + i, 2 * root) for i in orders)
        return sp.Add(*parts) / root**a / large**m

    return gamma(n + a + 1) / gamma(n + 1) * term_by_term(term, lambda m: large**-m)


def _hahn(n: sp.Expr, a: sp.Expr, b: sp.Expr, theta: sp.Expr) -> sp.Expr:
    """Hahn's (1980) series for Jacobi's polynomial at cos θ: the Dirichlet-Mehler end terms."""
    s, c = sin(theta / 2), cos(theta / 2)

    def part(p: sp.Expr, j: int, y: sp.Expr) -> sp.Expr:
        return sp.rf(HALF + p, j) * sp.rf(HALF - p, j) / (sp.factorial(j) * y**j)

    def term(m: int) -> sp.Expr:
        phase = sp.expand_mul((2 * n + a + b + m + 1) * theta / 2 - (a + HALF) * pi / 2)
        oscillations = (
            part(a, j, s) * part(b, m - j, c) * cos(phase - j * pi / 2) for j in range(m + 1)
        )
        return sp.Add(*oscillations) / (2**m * sp.rf(2 * n + a + b + 2, m))

    beta = gamma(n + a + 1) * gamma(n + b + 1) / gamma(2 * n + a + b + 2)
    weight = (sin(theta) / 2) ** (a + HALF) if a == b else s ** (a + HALF) * c ** (b + HALF)
    front = 2 ** (2 * n + a + b + 1) * beta / (pi * weight)
    return front * term_by_term(term, lambda m: n**-m)


def _on_a_circle(f: sp.Expr, n: sp.Expr) -> sp.Expr:
    """Cauchy's integral for the coefficient of exp(int) in f."""
    return Integral(f * exp(-sp.I * n * t), (t, -pi, pi)) / (2 * pi)


def _laguerre(positive: Positive, n: sp.Expr, a: sp.Expr, x: sp.Expr) -> Iterator[sp.Expr]:
    """Laguerre's polynomial by Cauchy's integral, or by that of e^(-t) t^(n + a/2) J_a(2√(xt)).

    For x < 0, J_a becomes I_a, whose exponential growth is written out.
    """
    side = 1 if positive(x) else -1
    if n.is_integer and positive.beside(x, n):
        z = exp(sp.I * t) / 2
        yield 2**n * _on_a_circle((1 - z) ** (-a - 1) * exp(-x * z / (1 - z)), n)
    elif positive(a + 1):
        y = 2 * sqrt(side * x * n) * t
        kernel = sp.besselj(a, y) if side > 0 else exp(y) * scaled_besseli(a, y)
        weight = 2 * exp(x) * (side * x) ** (-a / 2) * n ** (n + a / 2 + 1) / gamma(n + 1)
        yield weight * Integral(t ** (2 * n + a + 1) * exp(-n * t**2) * kernel, (t, 0, oo))


def _hermite(positive: Positive, n: sp.Expr, x: sp.Expr) -> Iterator[sp.Expr]:
    """H_n(x) by Cauchy's integral, or by that of e^(-t²) tⁿ cos(2xt - nπ/2), t in units of √n."""
    if n.is_integer and positive.beside(x**2, n):
        yield _on_a_circle(exp(n * exp(sp.I * t) - (n / (2 * x)) ** 2 * exp(2 * sp.I * t)), n) * (
            gamma(n + 1) * (2 * x / n) ** n
        )
    f = t**n * exp(-n * t**2) * cos(2 * x * sqrt(n) * t - n * pi / 2)
    yield 2 ** (n + 1) * exp(x**2) * n ** ((n + 1) / 2) / sqrt(pi) * Integral(f, (t, 0, oo))


POLYNOMIALS: dict[type, Forms] = {
    sp.legendre: lambda positive, n, x: _gegenbauer(positive, n, HALF, x),
    sp.gegenbauer: _gegenbauer,
    sp.chebyshevt: _chebyshev(second=False),
    sp.chebyshevu: _chebyshev(second=True),
    sp.jacobi: _jacobi,
    sp.laguerre: lambda positive, n, x: _laguerre(positive, n, sp.S.Zero, x),
    sp.assoc_laguerre: _laguerre,
    sp.hermite: _hermite,
}
