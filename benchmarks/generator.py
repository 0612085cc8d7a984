"""Random formulas whose series are known by construction, each with a true claim and a slip.

No series here comes from the toolkit. A piece is a formula with its coefficients in closed form,
and a case adds pieces, scales them, and may hide them behind terms that cancel.
"""

from collections import defaultdict
from random import Random

import sympy as sp
from catalogue import Case
from discrete_pieces import harmonic_sum, partial_sum, peaked_sum, riemann_sum, root, sequence
from moving_pieces import (
    entire_function,
    large_order,
    large_root,
    moving_limit,
    moving_peak,
    product,
    second_order,
    wandering_peak,
)
from pieces import (
    HALF,
    TERMS,
    N,
    Piece,
    a,
    cancellation,
    closed_form,
    competing_peaks,
    end_points,
    laplace,
    layer,
    saddle,
    small_parameter,
    stationary_phase,
    two_variables,
)
from sympy import Rational, exp, oo, pi, sqrt

import asymptotics as asy

FAMILIES = [closed_form, closed_form, cancellation, cancellation, laplace, competing_peaks, layer]
FAMILIES += [stationary_phase, end_points, saddle, small_parameter, two_variables]
FAMILIES += [partial_sum, riemann_sum, harmonic_sum, peaked_sum, sequence, root]
FAMILIES += [large_order, moving_limit, moving_peak, wandering_peak, product]
FAMILIES += [entire_function, second_order, large_root]


def _by_power(pieces: list[Piece]) -> list[sp.Expr]:
    """The non-zero terms of a sum of pieces, as far as every piece is known."""
    terms, reach = defaultdict(lambda: sp.S.Zero), []
    for piece in pieces:
        powers = []
        for j in range(TERMS):
            for term in sp.Add.make_args(sp.expand(piece.term(j), log=False, power_exp=False)):
                if term != 0:
                    factors = (f.as_base_exp() for f in sp.Mul.make_args(term))
                    powers.append(sum(power for base, power in factors if base == N))
                    terms[powers[-1]] += term / N ** powers[-1]
        reach.append(min(powers))
    kept = (p for p in sorted(terms, reverse=True) if p >= max(reach))
    anywhere = {a: Rational(17, 13), N: Rational(1234, 7)}
    return [terms[p] * N**p for p in kept if abs(terms[p].evalf(60, anywhere)) > 1e-50]


def family_of(seed: int) -> str:
    return Random(seed).choice(FAMILIES).__name__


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
    ratio = r.choice([-1, 2, HALF, Rational(1001, 1000), 1 + Rational(1, 10**6), sqrt(2)])
    # With no bracket round them, a·log N + b are two terms, and one slip is in one of them.
    rest, logs = terms[where].as_independent(sp.log(N), as_Add=True)
    slipped[where] = ratio * logs + rest if logs != 0 else ratio * rest
    truth = factor * sp.Add(*(piece.formula for piece in pieces))
    claim, mutant = (front * sp.Add(*listed) for listed in (terms, slipped))
    variable, to = N, oo
    if r.random() < 0.15 and not truth.has(sp.Sum, sp.Product, asy.Coefficient, asy.Recurrence):
        variable, to = sp.Symbol("eps", positive=True), 0
    truth, claim, mutant = (e.subs(N, N if to else 1 / variable) for e in (truth, claim, mutant))
    return Case(str(seed), family.__name__, truth, claim, mutant, variable, to)
