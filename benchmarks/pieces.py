"""Random functions and integrals whose series are known in closed form."""

from collections.abc import Callable
from functools import cache
from random import Random
from typing import NamedTuple

import sympy as sp
from sympy import Integral, Rational, binomial, exp, factorial, gamma, log, oo, pi, sqrt

N, a = sp.symbols("N a", positive=True)
s, t = sp.symbols("s t", real=True)
k = sp.Symbol("k", integer=True)
HALF = sp.S.Half
TERMS = 7  # of each piece: more than any claim reaches
Coefficients = Callable[[int], sp.Expr]


class Piece(NamedTuple):
    """formula ~ front · Σ term(j). Each term is a constant, a wave or a log, times a power of N."""

    formula: sp.Expr
    term: Coefficients
    front: sp.Expr = sp.S.One


def number(r: Random) -> sp.Expr:
    return Rational(r.randint(1, 7), r.choice([1, 1, 2, 3]))


def scale(r: Random) -> sp.Expr:
    """A positive number, which may be a parameter."""
    return a if r.random() < 0.25 else number(r)


@cache
def derivative(g: sp.Expr, order: int) -> sp.Expr:
    return sp.expand_mul(derivative(g, order - 1).diff(t)) if order else g


def exponential(logs: Coefficients) -> Coefficients:
    """The coefficients of exp(Σ logs(j) xʲ), where j starts at 1."""
    found = [sp.S.One]
    for j in range(1, TERMS):
        found.append(sp.expand(sum(i * logs(i) * found[j - i] for i in range(1, j + 1)) / j))
    return found.__getitem__


def stirling(shift: sp.Expr, j: int) -> sp.Expr:
    """The coefficient of N⁻ʲ in log Γ(N + shift)."""
    return (-1) ** (j + 1) * sp.bernoulli(j + 1, sp.S(shift)) / (j * (j + 1))


def closed_form(r: Random) -> Piece:
    c, p = scale(r), r.choice([HALF, -HALF, Rational(1, 3), -2, Rational(5, 2)])
    return r.choice(
        [
            Piece((N + c) ** p, lambda j: binomial(p, j) * c**j * N ** (p - j)),
            Piece(log(N + c), lambda j: -((-c / N) ** j) / j if j else log(N)),
            Piece(
                sp.atan(c * N),
                lambda j: (-1) ** j / ((2 * j - 1) * (c * N) ** (2 * j - 1)) if j else pi / 2,
            ),
            Piece(
                sp.erfc(c * sqrt(N)) * exp(c**2 * N),
                lambda j: (-1) ** j * gamma(j + HALF) / pi / (c**2 * N) ** (j + HALF),
            ),
            Piece(
                sp.expint(1, c * N) * exp(c * N),
                lambda j: (-1) ** j * factorial(j) / (c * N) ** (j + 1),
            ),
            Piece(sp.polygamma(1, c * N), lambda j: sp.bernoulli(j) / (c * N) ** (j + 1)),
            Piece(
                sp.LambertW(c / N), lambda j: (-j - 1) ** j * (c / N) ** (j + 1) / factorial(j + 1)
            ),
            Piece(
                sp.besselk(0, c * N) * exp(c * N),
                lambda j: (
                    gamma(j + HALF) ** 2
                    * (-1) ** j
                    / (sqrt(pi) * factorial(j) * (2 * c * N) ** (j + HALF))
                ),
            ),
        ]
    )


def cancellation(r: Random) -> Piece:
    piece, c = closed_form(r), number(r)
    hidden = r.choice(
        [
            piece.formula + exp(N) * (sp.cosh(c / N) ** 2 - sp.sinh(c / N) ** 2 - 1),
            piece.formula * (sp.cosh(c * N) ** 2 - sp.sinh(c * N) ** 2),
            exp(c * N) * log(1 + exp(-c * N)) * piece.formula,
            piece.formula + N**9 * (sp.loggamma(N + 1) - sp.loggamma(N) - log(N)),
            piece.formula - piece.term(0),
        ]
    )
    skipped = int(hidden == piece.formula - piece.term(0))
    return Piece(hidden, lambda j: piece.term(j + skipped))


def _amplitude(r: Random) -> tuple[Callable[[sp.Expr], sp.Expr], Coefficients]:
    """A function that is smooth on the positive axis, and its Taylor coefficients."""
    c, p = scale(r), r.choice([-1, -HALF, HALF, -2])
    return r.choice(
        [
            (lambda y: (1 + c * y) ** p, lambda j: binomial(p, j) * c**j),
            (lambda y: exp(-c * y), lambda j: (-c) ** j / factorial(j)),
            (lambda y: 1 + log(1 + c * y), lambda j: -((-c) ** j) / j if j else 1),
            (lambda y: sp.cos(c * sqrt(y)), lambda j: (-(c**2)) ** j / factorial(2 * j)),
        ]
    )


def laplace(r: Random) -> Piece:
    (g, g_), b = _amplitude(r), r.choice([1, 1, HALF, Rational(4, 3), 2])
    m, c, shift = r.choice([1, 1, 2, 3]), number(r), r.choice([0, 0, 1, Rational(1, 3)])
    f = (t - shift) ** (b - 1) * g(t - shift) * exp(-N * c * (t - shift) ** m)

    def term(j: int) -> sp.Expr:
        power = Rational(1, m) * (j + b)
        return g_(j) * gamma(power) / (m * (c * N) ** power)

    return Piece(Integral(f, (t, shift, r.choice([oo, 2, 5]))), term)


def competing_peaks(r: Random) -> Piece:
    """Two wells, of which the second may be as deep as the first, or only nearly so."""
    c, d, far = number(r), number(r), r.choice([2, 5, 40])
    gap, (g, g_) = r.choice([0, 0, Rational(1, 100), 1]), _amplitude(r)
    wells = g(t**2) * exp(-N * c * t**2) + exp(-N * (d * (t - far) ** 2 + gap))

    def term(j: int) -> sp.Expr:
        second = sqrt(pi / (d * N)) if j == 0 == gap else 0
        return g_(j) * gamma(j + HALF) / (c * N) ** (j + HALF) + second

    return Piece(Integral(wells, (t, -oo, oo)), term)


def layer(r: Random) -> Piece:
    """∫ g(t) h(Nt) dt for a quick h is Σ g_j N^(-j-1) times the moments of h."""
    (g, g_), c = _amplitude(r), number(r)
    h, moment = r.choice(
        [
            (sp.erfc(c * N * t), lambda j: gamma(1 + HALF * j) / (sqrt(pi) * (j + 1))),
            (sp.besselk(0, c * N * t), lambda j: sp.S(2) ** (j - 1) * gamma(HALF * (j + 1)) ** 2),
            (1 / (1 + exp(c * N * t)), lambda j: factorial(j) * sp.dirichlet_eta(j + 1)),
            (sp.expint(1, c * N * t), lambda j: factorial(j) / (j + 1)),
        ]
    )
    formula = Integral(g(t) * h, (t, 0, r.choice([1, oo])))
    return Piece(formula, lambda j: g_(j) * moment(j) / (c * N) ** (j + 1))


def stationary_phase(r: Random) -> Piece:
    """A stationary point of any order, or none, with an algebraic singularity."""
    c, d, b, m = scale(r), number(r), r.choice([1, 1, HALF, Rational(4, 3)]), r.choice([1, 2, 3])
    wave = r.choice([sp.cos, sp.sin])

    def term(j: int) -> sp.Expr:
        power = Rational(1, m) * (j + b)
        return (
            (-c) ** j * gamma(power) * wave(pi * power / 2) / (factorial(j) * m * (d * N) ** power)
        )

    return Piece(Integral(t ** (b - 1) * exp(-c * t) * wave(d * N * t**m), (t, 0, oo)), term)


def end_points(r: Random) -> Piece:
    """By parts."""
    c, d, end = number(r), number(r), r.choice([1, 2, HALF])
    g = r.choice([1 / (1 + c * t), sqrt(1 + c * t), exp(-c * t**2)])

    def term(j: int) -> sp.Expr:
        part = derivative(g, j) * sp.sin(d * N * t + j * pi / 2) / (d * N) ** (j + 1)
        return part.subs(t, end) - part.subs(t, 0)

    return Piece(Integral(g * sp.cos(d * N * t), (t, 0, end)), term)


def saddle(r: Random) -> Piece:
    """A Gaussian whose saddle lies at ih, short of the amplitude's singular points."""
    c, h, far = number(r), r.choice([HALF, 1, 2]), r.choice([3, Rational(5, 2)])
    g = r.choice([1 / (t**2 + far**2), 1 / sqrt(t**2 + far**2), sp.cos(t), 1 / (far + sp.I * t)])

    def term(j: int) -> sp.Expr:
        taylor = derivative(g, 2 * j).subs(t, sp.I * h) / factorial(2 * j)
        return taylor * gamma(j + HALF) / (c * N) ** (j + HALF)

    formula = Integral(g * exp(-c * N * (t**2 - 2 * sp.I * h * t)), (t, -oo, oo))
    return Piece(formula, term, exp(-c * N * h**2))


def small_parameter(r: Random) -> Piece:
    """An exponential integral near 0, in disguise."""
    c, d = scale(r), number(r)
    z = d / (c * N)

    def term(j: int) -> sp.Expr:
        return z**j / factorial(j) * (sp.digamma(j + 1) + log(N) + log(c / d)) / c

    return Piece(Integral(exp(-d * t / N) / (1 + c * t), (t, 0, oo)), term)


def two_variables(r: Random) -> Piece:
    """A corner, a sheared peak, or a monomial phase."""
    c, d, k, end = number(r), number(r), number(r), r.choice([1, 2, oo])
    corner = Piece(
        Integral(exp(-N * (c * t + d * s)) / (1 + t + s), (t, 0, end), (s, 0, end)),
        lambda j: (
            (-1) ** j
            * factorial(j)
            * sum(c**-i * d ** (i - j) for i in range(j + 1))
            / (c * d * N ** (j + 2))
        ),
    )
    peak = Piece(
        Integral(
            sp.cos(k * t) * exp(-N * (c * t**2 + d * (s + k * t) ** 2)),
            (t, -end, end),
            (s, -end, end),
        ),
        lambda j: pi / (N * sqrt(c * d)) * (-(k**2) / (4 * c * N)) ** j / factorial(j),
    )
    first = log(c * N) + sp.EulerGamma - log(1 + k)
    monomial = Piece(
        Integral(exp(-c * N * t * s) / (1 + k * t), (t, 0, 1), (s, 0, 1)),
        lambda j: (-((-k / (c * N)) ** j) * factorial(j - 1) if j else first) / (c * N),
    )
    return r.choice([corner, peak, monomial])
