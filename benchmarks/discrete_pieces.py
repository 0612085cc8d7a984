"""Random sums, sequences and roots whose series are known in closed form."""

from random import Random

import sympy as sp
from pieces import HALF, N, Piece, derivative, exponential, k, number, scale, stirling, t
from sympy import Rational, binomial, exp, factorial, gamma, log, oo, sqrt

import asymptotics as asy


def _bernoulli_tail(g: sp.Expr, j: int, at: sp.Expr) -> sp.Expr:
    """The j-th correction of the Euler-Maclaurin formula at an upper end."""
    return sp.bernoulli(j) / factorial(j) * derivative(g, j - 1).subs(t, at)


def partial_sum(r: Random) -> Piece:
    """Of powers, with a known constant; or a geometric or alternating tail."""
    p, c = r.choice([HALF, -HALF, Rational(-3, 2), -3, Rational(1, 3)]), r.choice([0, 0, HALF, 2])
    z = r.choice([-1, HALF, Rational(-2, 3)])

    def power(j: int) -> sp.Expr:
        shifted = sp.bernoulli(j, sp.S(c + 1)) * binomial(p + 1, j) / (p + 1)
        return shifted * N ** (p + 1 - j) + (sp.zeta(-p, c + 1) if j == 0 else 0)

    def tail(j: int) -> sp.Expr:
        moment = derivative(1 / (1 - z * exp(t)), j).subs(t, 0)
        return binomial(-abs(p), j) * moment * N ** (-abs(p) - j)

    return r.choice(
        [
            Piece(sp.Sum((k + c) ** p, (k, 1, N)), power),
            Piece(sp.Sum(sp.S(z) ** k * (N + k) ** -abs(p), (k, 0, oo)), tail),
        ]
    )


def riemann_sum(r: Random) -> Piece:
    c = number(r)
    g = r.choice([1 / (1 + c * t), sqrt(1 + c * t), exp(-c * t), sp.cos(c * t)])

    def term(j: int) -> sp.Expr:
        if j == 0:
            return N * sp.integrate(g, (t, 0, 1))
        return (_bernoulli_tail(g, j, 1) - _bernoulli_tail(g, j, 0)) * N ** (1 - j)

    return Piece(sp.Sum(g.subs(t, k / N), (k, 1, N)), term)


def harmonic_sum(r: Random) -> Piece:
    """By the poles of the Mellin transform."""
    p, c, m = r.choice([HALF, -HALF, Rational(-4, 3), 1]), scale(r), r.choice([1, 2, 3])

    def term(j: int) -> sp.Expr:
        power = (p + sp.S.One) / m
        pole = gamma(power) / m * (N / c) ** power if j == 0 else 0
        return pole + sp.zeta(-p - m * j) * (-c / N) ** j / factorial(j)

    return Piece(sp.Sum(k**p * exp(-c * k**m / N), (k, 1, oo)), term)


def peaked_sum(r: Random) -> Piece:
    """A binomial or Poisson mean of exp(ck/N), from its closed form."""
    c, p = number(r) * r.choice([1, -1]), Rational(r.randint(1, 4), 5)
    pmf, last, cumulants = r.choice(
        [
            (binomial(N, k) * p**k * (1 - p) ** (N - k), N, log(1 - p + p * exp(t))),
            (exp(-p * N) * (p * N) ** k / factorial(k), oo, p * exp(t)),
        ]
    )
    mean = exponential(
        lambda j: derivative(cumulants, j + 1).subs(t, 0) * c ** (j + 1) / factorial(j + 1)
    )
    formula = sp.Sum(pmf * exp(c * k / N), (k, 0, last))
    return Piece(formula, lambda j: exp(c * p) * mean(j) / N**j)


def sequence(r: Random) -> Piece:
    """c^N Γ(N + p)/(Γ(p) N!), as a coefficient or by its recurrence, with Tricomi's series."""
    c, p, z, y = (
        number(r),
        r.choice([HALF, -HALF, Rational(1, 3), Rational(5, 2)]),
        sp.Symbol("z"),
        sp.Function("y"),
    )
    ratio = exponential(lambda j: stirling(p, j) - stirling(1, j))
    formula = r.choice(
        [
            asy.Coefficient((1 - c * z) ** -p + r.choice([0, 1 / (1 - c * z / 2), exp(z)]), z, N),
            asy.Recurrence((N + 1) * y(N + 1) - c * (N + p) * y(N), y(N), [1]),
        ]
    )
    return Piece(
        formula,
        lambda j: ratio(j) / gamma(p) * N ** (p - 1 - j),
        c**N,
    )


def root(r: Random) -> Piece:
    """x = c + g(x)/N, by Lagrange's inversion."""
    c, g = number(r), r.choice([sp.sin(t), exp(-t), 1 / (1 + t**2), sqrt(t)])

    def term(j: int) -> sp.Expr:
        return derivative(g**j, j - 1).subs(t, c) / (factorial(j) * N**j) if j else c

    return Piece(asy.Root(t - c - g / N, t, c), term)
