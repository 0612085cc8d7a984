"""Random formulas whose series are known by construction, each with a true claim and a slip.

No series here comes from the toolkit. A piece is a formula with its coefficients in closed form,
and a case adds pieces, scales them, and may hide them behind terms that cancel.
"""

from collections import defaultdict
from collections.abc import Callable
from random import Random
from typing import NamedTuple

import sympy as sp
from catalogue import Case
from sympy import Integral, Rational, binomial, exp, factorial, gamma, log, oo, pi, sqrt

N, a = sp.symbols("N a", positive=True)
t = sp.Symbol("t", real=True)
HALF = sp.S.Half
_TERMS = 12  # of each piece: more than any claim reaches


class Piece(NamedTuple):
    """formula ~ front · Σ term(j). Each term is a constant, a wave or a log, times a power of N."""

    formula: sp.Expr
    term: Callable[[int], sp.Expr]
    front: sp.Expr = sp.S.One


def _number(r: Random) -> sp.Expr:
    return Rational(r.randint(1, 7), r.choice([1, 1, 2, 3]))


def _scale(r: Random) -> sp.Expr:
    """A positive number, which may be a parameter."""
    return a if r.random() < 0.25 else _number(r)


def closed_form(r: Random) -> Piece:
    c, p = _scale(r), r.choice([HALF, -HALF, Rational(1, 3), -2, Rational(5, 2)])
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
    piece, c = closed_form(r), _number(r)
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


def _amplitude(r: Random) -> tuple[Callable[[sp.Expr], sp.Expr], Callable[[int], sp.Expr]]:
    """A function that is smooth on the positive axis, and its Taylor coefficients."""
    c, p = _scale(r), r.choice([-1, -HALF, HALF, -2])
    return r.choice(
        [
            (lambda s: (1 + c * s) ** p, lambda j: binomial(p, j) * c**j),
            (lambda s: exp(-c * s), lambda j: (-c) ** j / factorial(j)),
            (lambda s: 1 + log(1 + c * s), lambda j: -((-c) ** j) / j if j else 1),
            (lambda s: sp.cos(c * sqrt(s)), lambda j: (-(c**2)) ** j / factorial(2 * j)),
        ]
    )


def laplace(r: Random) -> Piece:
    (g, g_), b = _amplitude(r), r.choice([1, 1, HALF, Rational(4, 3), 2])
    m, c, shift = r.choice([1, 1, 2, 3]), _number(r), r.choice([0, 0, 1, Rational(1, 3)])
    f = (t - shift) ** (b - 1) * g(t - shift) * exp(-N * c * (t - shift) ** m)

    def term(j: int) -> sp.Expr:
        power = Rational(1, m) * (j + b)
        return g_(j) * gamma(power) / (m * (c * N) ** power)

    return Piece(Integral(f, (t, shift, r.choice([oo, 2, 5]))), term)


def competing_peaks(r: Random) -> Piece:
    """Two wells, of which the second may be as deep as the first, or only nearly so."""
    c, d, far = _number(r), _number(r), r.choice([2, 5, 40])
    gap, (g, g_) = r.choice([0, 0, Rational(1, 100), 1]), _amplitude(r)
    wells = g(t**2) * exp(-N * c * t**2) + exp(-N * (d * (t - far) ** 2 + gap))

    def term(j: int) -> sp.Expr:
        second = sqrt(pi / (d * N)) if j == 0 == gap else 0
        return g_(j) * gamma(j + HALF) / (c * N) ** (j + HALF) + second

    return Piece(Integral(wells, (t, -oo, oo)), term)


def layer(r: Random) -> Piece:
    """∫ g(t) h(Nt) dt for a quick h is Σ g_j N^(-j-1) times the moments of h."""
    (g, g_), c = _amplitude(r), _number(r)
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


FAMILIES = [closed_form, closed_form, cancellation, cancellation, laplace, competing_peaks, layer]


def _by_power(pieces: list[Piece]) -> list[sp.Expr]:
    """The non-zero terms of a sum of pieces, as far as every piece is known."""
    terms, reach = defaultdict(lambda: sp.S.Zero), []
    for piece in pieces:
        powers = []
        for j in range(_TERMS):
            for term in sp.Add.make_args(sp.expand(piece.term(j), log=False, power_exp=False)):
                if term != 0:
                    factors = (f.as_base_exp() for f in sp.Mul.make_args(term))
                    powers.append(sum(power for base, power in factors if base == N))
                    terms[powers[-1]] += term / N ** powers[-1]
        reach.append(min(powers))
    kept = (p for p in sorted(terms, reverse=True) if p >= max(reach))
    return [terms[p] * N**p for p in kept if not sp.simplify(terms[p]).is_zero]


def random_case(seed: int) -> Case:
    r = Random(seed)
    family = r.choice(FAMILIES)
    pieces = [family(r)]
    if r.random() < 0.3 and pieces[0].front == 1 and pieces[0].formula.has(N):
        pieces.append(closed_form(r))
    factor = r.choice([1, 1, 1, sqrt(N), exp(-N), sqrt(2 * pi), 2**N / N, -3])
    front = factor * pieces[0].front
    terms = _by_power(pieces)[: r.randint(1, 4)]
    slipped, where = list(terms), r.randrange(len(terms))
    slipped[where] *= r.choice([-1, 2, HALF, Rational(1001, 1000), 1 + Rational(1, 10**6), sqrt(2)])
    truth = factor * sp.Add(*(piece.formula for piece in pieces))
    claim, mutant = (front * sp.Add(*listed) for listed in (terms, slipped))
    variable, to = N, oo
    if r.random() < 0.15 and not truth.has(sp.Sum, sp.Product):
        variable, to = sp.Symbol("eps", positive=True), 0
    truth, claim, mutant = (e.subs(N, N if to else 1 / variable) for e in (truth, claim, mutant))
    return Case(str(seed), family.__name__, truth, claim, mutant, variable, to)
