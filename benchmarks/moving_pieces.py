"""Random formulas in which N is an order, a limit or the place of a peak, with known series."""

from random import Random

import sympy as sp
from pieces import (
    HALF,
    Coefficients,
    N,
    Piece,
    derivative,
    exponential,
    k,
    number,
    scale,
    stirling,
    t,
)
from sympy import Integral, Rational, binomial, exp, factorial, gamma, log, oo, pi, sqrt

import asymptotics as asy


def _over_rising(weight: Coefficients, start: int) -> Coefficients:
    """The terms in 1/N of Σ weight(m)/(N + start)ₘ."""

    def term(j: int) -> sp.Expr:
        def of(m: int) -> sp.Expr:
            logs = exponential(
                lambda i: sum(Rational((-start - n) ** i, i) for n in range(m)) + sp.S.Zero
            )
            return weight(m) * logs(j - m)

        return sum(map(of, range(j + 1))) / N**j

    return term


def large_order(r: Random) -> Piece:
    """From the function's own power series, or by parts."""
    c, p, q = number(r), number(r), r.choice([HALF, Rational(-1, 3), Rational(3, 2)])
    sign, z = r.choice([1, -1]), r.choice([HALF, Rational(-1, 3)])
    bessel = sp.besseli if sign > 0 else sp.besselj

    def by_parts(j: int) -> sp.Expr:
        g = 1 / (t - 1)
        for _ in range(j):
            g = sp.factor(t * g.diff(t) / (t - 1))
        return g.subs(t, 1 + c) / N ** (j + 1)

    return r.choice(
        [
            Piece(
                bessel(N, 2 * c) * gamma(N + 1),
                _over_rising(lambda m: (sign * c**2) ** m / factorial(m), 1),
                c**N,
            ),
            Piece(
                sp.hyper([p, q], [N], z),
                _over_rising(lambda m: sp.rf(p, m) * sp.rf(q, m) * z**m / factorial(m), 0),
            ),
            Piece(sp.uppergamma(N, (1 + c) * N), by_parts, ((1 + c) * N) ** N * exp(-(1 + c) * N)),
        ]
    )


def moving_limit(r: Random) -> Piece:
    """By parts."""
    c, p = scale(r), r.choice([-HALF, -1, Rational(-4, 3), -3])
    wave, start = r.choice([sp.cos, sp.sin]), r.choice([1, 2, HALF])

    def part(j: int) -> sp.Expr:
        return sp.ff(p, j) * N ** (p - j) / c ** (j + 1)

    return r.choice(
        [
            Piece(Integral(t**p * exp(-c * t), (t, N, oo)), part, exp(-c * N)),
            Piece(
                Integral(t**p * exp(c * t), (t, start, N)),
                lambda j: (-1) ** j * part(j),
                exp(c * N),
            ),
            Piece(
                Integral(t**p * wave(c * t), (t, N, oo)),
                lambda j: part(j) * wave(c * N + (j + 1) * pi / 2),
            ),
        ]
    )


def moving_peak(r: Random) -> Piece:
    """Bessel's K and the gamma function, as integrals."""
    c, p = scale(r), r.choice([0, 1, Rational(1, 3), Rational(-3, 4)])
    factors = exponential(lambda j: stirling(p + 1, j))

    def hankel(j: int) -> sp.Expr:
        top = sp.prod(4 * p**2 - (2 * i + 1) ** 2 for i in range(j))
        return sqrt(pi / c) * top / (factorial(j) * (16 * c) ** j) * N ** (p - j - HALF) / c**p

    return r.choice(
        [
            Piece(
                Integral(t ** (p - 1) * exp(-(c**2) * t - N**2 / t), (t, 0, oo)),
                hankel,
                exp(-2 * c * N),
            ),
            Piece(
                Integral(t ** (N + p) * exp(-c * t), (t, 0, oo)),
                lambda j: sqrt(2 * pi) * factors(j) * N ** (p + HALF - j) / c ** (p + 1),
                (N / c) ** N * exp(-N),
            ),
        ]
    )


def wandering_peak(r: Random) -> Piece:
    """Touchard's polynomials, whose peak is at N/W(N/c). Only the first term is known."""
    c = number(r)
    w = sp.LambertW(N / c)
    front = (N / w) ** N * exp(N / w - N) / sqrt(1 + w)
    return Piece(sp.Sum(k**N * c**k / factorial(k), (k, 1, oo)), lambda j: sp.S(int(j == 0)), front)


def product(r: Random) -> Piece:
    """A ratio of gamma functions, or the logarithms summed by Faulhaber's formula."""
    c, d = scale(r), r.choice([0, HALF, Rational(4, 3)])
    ratio = exponential(lambda j: stirling(c + d + 1, j) - stirling(d + 1, j))

    def logs(j: int) -> sp.Expr:
        """Σ k^m holds N^(m + 1 - i) for each i up to m, and is divided by N^(2m)."""
        return sum(
            -((-c) ** m) / m * binomial(m + 1, i) * sp.bernoulli(i, sp.S.One) / (m + 1)
            for m in range(1, j + 2)
            if (i := j + 1 - m) <= m
        )

    crowded = exponential(logs)
    return r.choice(
        [
            Piece(
                sp.Product(1 + c / (k + d), (k, 1, N)),
                lambda j: gamma(d + 1) / gamma(c + d + 1) * ratio(j) / N**j,
                N**c,
            ),
            Piece(
                sp.Product(1 + c * k / N**2, (k, 1, N)), lambda j: exp(c / 2) * crowded(j) / N**j
            ),
        ]
    )


def entire_function(r: Random) -> Piece:
    """Coefficients that are known exactly, though the method must find a saddle point."""
    c, d, m, z = number(r), number(r), r.choice([2, 3]), sp.Symbol("z")
    one = exponential(lambda j: -stirling(1, j))
    choose = exponential(lambda j: stirling(1, j) * (Rational(1, m**j) - 1 - sp.S(m - 1) ** -j))
    return r.choice(
        [
            Piece(
                asy.Coefficient((1 + d * z) * exp(c * z), z, N),
                lambda j: (d / c * one(j) + (one(j - 1) if j else 0)) * N ** (HALF - j),
                (c * sp.E / N) ** N / sqrt(2 * pi),
            ),
            Piece(
                asy.Coefficient((1 + c * z) ** (m * N), z, N),
                lambda j: sqrt(m / (2 * pi * (m - 1))) * choose(j) * N ** (-HALF - j),
                (c * Rational(m**m, (m - 1) ** (m - 1))) ** N,
            ),
        ]
    )


def second_order(r: Random) -> Piece:
    """The recurrence of u + d·v, where u = cᴺ (p)ₙ/N! and v = (-c/2)ᴺ. Its constant is measured."""
    c, d, p = number(r), number(r), r.choice([HALF, Rational(1, 3), Rational(5, 2)])
    y, u, v = sp.Function("y"), c * (N + p) / (N + 1), -c / 2
    rows = [[y(N), y(N + 1), y(N + 2)], [1, u, u * u.subs(N, N + 1)], [1, v, v**2]]
    equation = sp.numer(sp.together(sp.Matrix(rows).det(method="berkowitz")))
    ratio = exponential(lambda j: stirling(p, j) - stirling(1, j))
    return Piece(
        asy.Recurrence(equation, y(N), [1 + d, c * p + d * v]),
        lambda j: ratio(j) / gamma(p) * N ** (p - 1 - j),
        c**N,
    )


def large_root(r: Random) -> Piece:
    """x = N + c·g(x), by Lagrange's inversion."""
    c, g = scale(r) * r.choice([1, -1]), r.choice([sqrt(t), 1 / t, log(t), t ** Rational(1, 3)])

    def term(j: int) -> sp.Expr:
        return c**j * derivative(g**j, j - 1).subs(t, N) / factorial(j) if j else N

    return Piece(asy.Root(t - N - c * g, t, N), term)
