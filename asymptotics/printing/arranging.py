"""The order in which a person writes the terms of a sum and the factors of a product."""

import math
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.printing.display import Marked
from asymptotics.symbolic.omitted import Omitted

_ANY, _LARGE = sp.Float(1.7), 10**6  # trial values of a parameter and the variable, for looks only
_OPEN_ENDED = (sp.Integral, sp.Sum, sp.Product)


class Towards(NamedTuple):
    """The limit in which the terms of a sum are to be written in falling order."""

    variable: sp.Symbol
    point: sp.Expr = sp.oo


def _number(expr: sp.Expr, towards: Towards) -> float:
    x, point = towards
    near = _LARGE * sp.sign(point) if point.is_infinite else point + sp.Rational(1, _LARGE)
    if expr.has(AppliedUndef, *_OPEN_ENDED) or any(e.has(x) for e in expr.atoms(sp.exp, sp.gamma)):
        return 0.0
    expr = expr.xreplace({x: near.evalf(20)})
    value = sp.re(expr.xreplace(dict.fromkeys(expr.free_symbols, _ANY)).evalf())
    return float(value) if value.is_Number and value.is_finite else 0.0


def _growth(term: sp.Expr, towards: Towards) -> tuple[float, float, float]:
    """A key for a term's size: its exponent near the limit, its power, and its power of log."""
    (x, point), total = towards, [0.0, 0.0, 0.0]
    term = term.args[0] if isinstance(term, Marked) else term
    for factor in (f for f in sp.Mul.make_args(term) if f.has(x)):
        base, exponent = factor.as_base_exp()
        own = (0.0, 0.0, 0.0)
        if exponent.has(x):
            total[0] += round(_number(exponent * sp.log(base), towards), 6)
            continue
        if point.is_finite and base in (x - point, point - x):
            own = (0.0, -1.0, 0.0)
        elif base == x:
            own = (0.0, float(bool(point.is_infinite)), 0.0)
        elif base.is_Add or base.is_Mul:
            own = max(_growth(part, towards) for part in sp.Add.make_args(base))
        elif isinstance(base, sp.log) and any(_growth(base.args[0], towards)):
            own = (0.0, 0.0, 0.01 if base.args[0].has(sp.log) else 1.0)
        elif isinstance(base, sp.factorial | sp.gamma) and point.is_infinite:
            own = (_LARGE * math.log(_LARGE), 0.0, 0.0)
        total = [t + _number(exponent, towards) * o for t, o in zip(total, own, strict=True)]
    return total[0], total[1], total[2]


def ordered_terms(total: sp.Expr, towards: Towards | None, is_series: bool) -> list[sp.Expr]:
    """The terms, the largest first. Unless the sum is a series, it starts with a plus if it can."""

    def is_the_rest(term: sp.Expr) -> bool:
        is_tail = is_series and any(e.limits[0][-1] is sp.oo for e in term.atoms(sp.Sum))
        return term.has(Omitted, sp.Order) or (is_tail and not term.is_number)

    terms, is_series = (
        sorted(total.as_ordered_terms(), key=is_the_rest),
        is_series or total.has(Omitted),
    )
    sizes = {t: _growth(t, towards) if towards else (0.0,) for t in terms if not is_the_rest(t)}
    terms[: len(sizes)] = sorted(sizes, key=sizes.__getitem__, reverse=True)
    rivals = [t for t in terms[: len(sizes)] if not is_series or sizes[t] == sizes[terms[0]]]
    first = [t for t in rivals if not t.could_extract_minus_sign()][:1]
    others = [t for t in terms if t not in first]
    if first and first[0].is_Number and terms[0] is not first[0] and not is_series:
        others.sort(key=lambda term: sum(p.exp for p in term.atoms(sp.Pow) if p.exp.is_Number))
    return first + others


class Power(NamedTuple):
    """A factor that SymPy would take apart, as √(2πn)."""

    base: sp.Expr
    exponent: sp.Expr


class Fraction(NamedTuple):
    is_negative: bool
    top: list[Power]
    bottom: list[Power]


def _rank(factor: Power) -> int:
    base, exponent = factor
    if base.is_Number and exponent == 1:
        return 0
    if base is sp.I:
        return 1
    if exponent == sp.S.Half:
        return 1 if base.is_number else 3 if base.is_Symbol or base.is_Add else 2
    if exponent.is_number and (base.is_Symbol or (base.is_Atom and base.is_number)):
        return 2 if base.is_Symbol else 1
    if base.is_Add and exponent == 1:
        return 4 if base.is_polynomial() and not base.is_number else 6
    if isinstance(base, (*_OPEN_ENDED, Omitted, sp.Order)):
        return 7
    return 4 + (isinstance(base, sp.Function | sp.Derivative | sp.Subs) or base is sp.E)


def _under_one_root(number: sp.Expr, factors: list[Power]) -> tuple[sp.Expr, list[Power]]:
    """Join square roots: √2 √π/(2 √y) is √(π/(2y)). Only known positives may join a fraction."""
    roots = [f for f in factors if f.exponent in (sp.S.Half, -sp.S.Half) and not f.base.is_Add]
    unsure = [f for f in roots if not f.base.is_positive]
    if len(unsure) > 1:
        roots, unsure = [f for f in roots if f not in unsure], []
    sides = [sp.Mul(*(f.base for f in roots if f.exponent == way * sp.S.Half)) for way in (1, -1)]
    integer = sides[0].as_coeff_Mul()[0]
    if number.is_Rational and integer.is_Integer:
        moved = math.gcd(int(integer), number.q)
        number, sides = number * moved, [sides[0] / moved, sides[1] * moved]
    others = [f for f in factors if f not in roots]
    is_crowded = any(f.exponent == -sp.S.Half for f in others)  # no fraction above another root
    if 1 in sides or unsure or is_crowded:
        pairs = zip(sides, (sp.S.Half, -sp.S.Half), strict=True)
        return number, others + [Power(side, half) for side, half in pairs if side != 1]
    return number, [*others, Power(sides[0] / sides[1], sp.S.Half)]


def _plainest(base: sp.Expr, exponent: sp.Expr) -> Power:
    """The power with a small integer factor of its exponent moved into its base: 4ⁿ for 2²ⁿ."""
    multiple, rest = exponent.as_coeff_Mul()
    if (
        base.is_Integer
        and base > 1
        and rest.is_Symbol
        and multiple.is_Integer
        and abs(multiple) < 5
    ):
        return Power(base ** abs(multiple), sp.sign(multiple) * rest)
    return Power(base, exponent)


def as_fraction(product: sp.Expr) -> Fraction:
    number, rest = product.as_coeff_Mul()
    factors = [
        Power(*f.as_base_exp()) if f.is_Pow or isinstance(f, sp.exp) else Power(f, sp.S.One)
        for f in (rest.as_ordered_factors() if rest != 1 else ())
    ]
    for base in dict.fromkeys(f.base for f in factors):  # SymPy leaves y^(y + 1) y^(-2y) apart
        if len(same := [f for f in factors if f.base == base and not f.exponent.is_number]) > 1:
            factors = [f for f in factors if f not in same]
            factors.append(Power(base, sp.Add(*(f.exponent for f in same))))
    factors = [_plainest(*f) for f in factors if f.exponent != 0]
    for tower in [f for f in factors if f.base.is_Symbol and f.exponent.has(f.base)]:
        if (twin := Power(sp.E, -tower.exponent)) in factors:  # Stirling's (n/e)ⁿ
            factors = [f for f in factors if f not in (tower, twin)]
            factors.append(Power(tower.base / sp.E, tower.exponent))
    number, factors = _under_one_root(number, factors)
    above, below = (
        (abs(number), sp.S.One) if not number.is_Rational else map(sp.S, (abs(number.p), number.q))
    )
    top, bottom = ([] if n == 1 else [Power(n, sp.S.One)] for n in (above, below))
    for base, exponent in factors:
        is_below = exponent.could_extract_minus_sign() and (
            base is not sp.E or exponent.is_Rational
        )
        is_below &= not exponent.is_Add and base != -1
        (bottom if is_below else top).append(Power(base, -exponent if is_below else exponent))
    return Fraction(
        bool(number.is_extended_negative), sorted(top, key=_rank), sorted(bottom, key=_rank)
    )
