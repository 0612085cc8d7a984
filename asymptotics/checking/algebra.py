"""Proofs that a formula is zero: by rewriting, by residues, and by induction on a sum."""

import math
from dataclasses import replace

import sympy as sp

from asymptotics.checking.proposition import Proposition
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.domain import Constraint, Domain
from asymptotics.symbolic.functions import ROUGH

_LONGEST_PERIOD = 60
_MOST_WRITTEN = 12  # terms of a sum that are written out


def residue_classes(formula: sp.Basic, n: sp.Symbol) -> int:
    """A modulus in whose classes an integer may lose its floors and periodic signs; else 1."""
    turns = [e.args[0] for e in formula.atoms(sp.floor, sp.ceiling, sp.frac)]
    turns += [e.args[0] / e.args[1] for e in formula.atoms(sp.Mod)]
    turns += [e.exp / 2 for e in formula.atoms(sp.Pow) if e.base.is_negative]
    turns += [e.args[0] / (2 * sp.pi) for e in formula.atoms(sp.sin, sp.cos)]
    own = (sp.expand(t) for t in turns if t.has(n) and t.is_polynomial(n))
    slopes = (c for t in own for c in sp.Poly(t, n).all_coeffs()[:-1] if c.is_Rational)
    modulus = math.lcm(*(c.q for c in slopes))
    return modulus if n.is_integer and modulus <= _LONGEST_PERIOD else 1


def _by_residues(e: sp.Expr, domain: Domain) -> bool:
    for n in sorted(e.free_symbols, key=str):
        if (modulus := residue_classes(e, n)) > 1:
            m = sp.Dummy(integer=True)
            parts = (e.xreplace({n: modulus * m + r}) for r in range(modulus))
            opened = (part.replace(lambda f: f.func in ROUGH, sp.expand) for part in parts)
            return all(map(domain.is_zero, opened))
    return False


def _written_out(e: sp.Expr) -> sp.Expr:
    def is_short(f: sp.Basic) -> bool:
        if not isinstance(f, sp.Sum) or len(f.limits) > 1:
            return False
        _, a, b = f.limits[0]
        return bool((b - a).is_Integer and b - a < _MOST_WRITTEN)

    def terms(total: sp.Sum) -> sp.Expr:
        k, a, b = total.limits[0]
        return sp.Add(*(total.function.subs(k, a + j) for j in range(b - a + 1)))

    return e.replace(is_short, terms)


def with_trigonometric_sums_done(e: sp.Expr) -> sp.Expr:
    """With each finite sum of sin(ak + b) or cos(ak + b) in closed form, for sin(a/2) ≠ 0."""

    def done(total: sp.Sum) -> sp.Expr:
        k, low, high = total.limits[0]
        c, f = total.function.as_independent(k, as_Add=False)
        if len(total.limits) > 1 or total.has(sp.oo, -sp.oo) or not isinstance(f, sp.sin | sp.cos):
            return total
        if (a := f.args[0].diff(k)).has(k):
            return total
        antidifference = sp.integrate(f.func(y := sp.Dummy()), y).subs(y, f.args[0] - a / 2)
        ends = antidifference.subs(k, high + 1) - antidifference.subs(k, low)
        return c * ends / (2 * sp.sin(a / 2))

    return e.replace(sp.Sum, lambda *args: done(sp.Sum(*args)))


def _by_induction(e: sp.Expr, domain: Domain) -> bool:
    """For sums up to n of terms that are free of n: e(n + 1) - e(n) = 0, and e = 0 at the start."""
    sums = e.atoms(*NESTING)
    if not all(isinstance(s, sp.Sum) and len(s.limits) == 1 for s in sums):
        return False
    ends = {end for s in sums for end in s.limits[0][2].free_symbols}
    if len(ends) != 1 or not (n := ends.pop()).is_integer:
        return False
    if (low := domain.range(n)[0]).is_infinite:
        return False
    start = sp.floor(low) + (0 if domain.subs({n: sp.floor(low)}) is not None else 1)
    longer = {}
    for total in sums:
        k, a, b = total.limits[0]
        if (
            total.function.has(n)
            or not (b - n).is_Integer
            or not (b.subs(n, start) - a + 1).is_nonnegative
        ):
            return False
        longer[total.subs(n, n + 1)] = total + total.function.subs(k, b + 1)
    step, first = e.subs(n, n + 1).xreplace(longer) - e, _written_out(e.subs(n, start))
    return all(domain.is_zero(part) or _by_residues(part, domain) for part in (first, step))


def proves_zero(e: sp.Expr, domain: Domain) -> bool:
    """Whether exact steps show a formula to be 0 wherever it has a value."""
    e = e.xreplace(
        {f: 0 for f in e.atoms(sp.Integral) if f.limits[0][1:2] == f.limits[0][2:] != ()}
    )
    if domain.is_zero(e := _written_out(sp.S(e))):
        return True
    return _by_induction(e, domain) if e.has(*NESTING) else _by_residues(e, domain)


def period_of(p: Proposition) -> Proposition:
    """The proposition on two periods of each real symbol in which its sides' gap repeats."""
    gap = p.rhs - p.lhs
    for x in sorted(gap.free_symbols if not p.domain.points else (), key=str):
        (low, high), is_tied = p.domain.range(x), p.domain.linked({x}) != {x}
        if x.is_integer or is_tied or (low.is_finite and high.is_finite):
            continue
        rates = [e.args[0].diff(x) for e in gap.atoms(sp.floor, sp.ceiling, sp.frac)]
        rates += [e.args[0].diff(x) / (2 * sp.pi) for e in gap.atoms(sp.sin, sp.cos, sp.tan)]
        periods = [1 / abs(rate) for rate in rates if rate.is_number and rate != 0]
        if not periods or not all((period / periods[0]).is_Rational for period in periods):
            continue
        period = periods[0] * math.lcm(*((period / periods[0]).p for period in periods))
        shifted = gap.xreplace({x: x + period}).replace(lambda f: f.is_Function, sp.expand)
        if p.domain.is_zero(shifted - gap):
            start = low if low.is_finite else high - 2 * period if high.is_finite else -period
            window = Constraint(x - start, "≥"), Constraint(start + 2 * period - x, "≥")
            p = replace(p, domain=p.domain.assume(*window))
    return p
