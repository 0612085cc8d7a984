"""Coefficients that oscillate: their bounds, and their parts of one phase."""

from collections import defaultdict
from itertools import product

import sympy as sp
from flint import acb, arb

from asymptotics.errors import AsymptoticsError, UnsupportedError
from asymptotics.symbolic.balls import ball
from asymptotics.symbolic.periodic import one_period
from asymptotics.symbolic.precision import working_bits

_CELLS = {1: 64, 2: 24, 3: 8, 4: 4}  # for each oscillation, by how many there are


def distributed(expr: sp.Expr, *symbols: sp.Symbol) -> list[sp.Expr]:
    """The terms of a formula, with those sums multiplied out that hold one of these symbols."""
    if not expr.has(*symbols):
        return [expr]
    if expr.is_Add:
        return [term for part in expr.args for term in distributed(part, *symbols)]
    if expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and expr.exp > 0:
        return distributed(sp.expand_multinomial(expr, deep=False), *symbols)
    if not expr.is_Mul:
        return [expr]
    return [sp.Mul(*terms) for terms in product(*(distributed(f, *symbols) for f in expr.args))]


def by_phase(expr: sp.Expr, *symbols: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """{φ: c} such that expr = Σ c exp(iφ), where each term of φ holds all of these symbols."""

    def turning(angle: sp.Expr) -> sp.Expr:
        terms = sp.Add.make_args(sp.expand_mul(angle))
        return sp.Add(*(term for term in terms if all(map(term.has, symbols))))

    marks: dict[sp.Expr, sp.Dummy] = defaultdict(sp.Dummy)

    def turned(angle: sp.Expr) -> sp.Expr:
        fast = turning(angle)
        return marks[fast] * sp.exp(sp.I * sp.expand_mul(angle - fast))

    same = {}
    for oscillation in expr.atoms(sp.sin, sp.cos, sp.exp, sp.Pow):
        if isinstance(oscillation, sp.sin | sp.cos) and turning(angle := oscillation.args[0]) != 0:
            up, down = turned(angle), turned(-angle)
            same[oscillation] = (
                (up + down) / 2 if oscillation.func is sp.cos else (up - down) / (2 * sp.I)
            )
        elif oscillation.is_Pow and oscillation.base == -1 and turning(oscillation.exp) != 0:
            same[oscillation] = turned(sp.pi * oscillation.exp)
        elif isinstance(oscillation, sp.exp) and turning(
            angle := sp.expand_mul(oscillation.exp).coeff(sp.I)
        ):
            same[oscillation] = turned(angle) * sp.exp(
                sp.expand_mul(oscillation.exp - sp.I * angle)
            )
    if not same:
        return {sp.S.Zero: expr}
    angles, parts = {mark: angle for angle, mark in marks.items()}, defaultdict(list)
    for term in distributed(expr.xreplace(same), *angles):
        steady, oscillations = term.as_independent(*angles, as_Add=False)
        powers = [f.as_base_exp() for f in sp.Mul.make_args(oscillations) if f != 1]
        if any(base not in angles or not k.is_Integer for base, k in powers):
            raise UnsupportedError("a fast oscillation stands in a function or a denominator")
        parts[sp.expand_mul(sp.Add(*(k * angles[base] for base, k in powers)))].append(steady)
    sums = {phase: sp.Add(*terms) for phase, terms in parts.items()}
    return {phase: c for phase, c in sums.items() if c != 0}


def oscillation_range(oscillation: sp.Expr, n: sp.Symbol) -> tuple[sp.Expr | None, sp.Expr | None]:
    """Bounds on an oscillation, with each sine free to take any value; None where there is none."""
    values = one_period(oscillation, n)
    if values is not None and all(v.is_comparable for v in values):
        return min(values), max(values)
    oscillations = [
        w for w in oscillation.atoms(sp.sin, sp.cos) if w.has(n) and w.args[0].is_real is not False
    ]
    oscillations += [
        p for p in oscillation.atoms(sp.Pow) if p.base == -1 and p.exp.is_integer and p.has(n)
    ]
    levels = {
        w: sp.Dummy(real=True) for w in (*oscillations, *oscillation.atoms(sp.frac)) if w.has(n)
    }
    steady, varying = oscillation.as_independent(n, as_Add=True)
    varying = varying.xreplace(
        {w: (1 + y) / 2 if w.func is sp.frac else y for w, y in levels.items()}
    )
    names = list(varying.free_symbols)
    if not set(names) <= set(levels.values()) or not (count := _CELLS.get(len(names))):
        return None, None
    with working_bits(53):
        cells = [acb(arb((2 * j + 1) / count - 1, 1 / count)) for j in range(count)]
        try:
            values = [
                acb(ball(varying, dict(zip(names, box, strict=True))))
                for box in product(cells, repeat=len(names))
            ]
        except AsymptoticsError:
            return None, None
        if not all(value.is_finite() and value.imag == 0 for value in values):
            return None, None
        low, high = (
            min(float(v.real.lower()) for v in values),
            max(float(v.real.upper()) for v in values),
        )
    return steady + sp.floor(1000 * sp.Rational(low)) / 1000, steady + sp.ceiling(
        1000 * sp.Rational(high)
    ) / 1000
