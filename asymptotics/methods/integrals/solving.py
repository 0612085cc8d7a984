"""The real zeros of a formula with parameters, and when they lie in a range."""

import math

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.nearby import ForLargeN, limit_of
from asymptotics.series.conditions import Conditions
from asymptotics.symbolic.deciding import is_zero, sign
from asymptotics.symbolic.normal import Phi, Phi_inv

_MOST_PERIODS = 8
_MOST_DEGREE = 30
_pi, _oo = sp.pi, sp.oo

# For each function: the range of its values, its inverses, and its period.
_INVERSES: dict[type, tuple[tuple[sp.Expr, sp.Expr], list[sp.Function], sp.Expr | None]] = {
    sp.exp: ((0, _oo), [sp.log], None),
    sp.log: ((-_oo, _oo), [sp.exp], None),
    sp.sinh: ((-_oo, _oo), [sp.asinh], None),
    sp.cosh: ((1, _oo), [sp.acosh, lambda y: -sp.acosh(y)], None),
    sp.tanh: ((-1, 1), [sp.atanh], None),
    sp.atan: ((-_pi / 2, _pi / 2), [sp.tan], None),
    sp.erf: ((-1, 1), [sp.erfinv], None),
    sp.erfc: ((0, 2), [lambda y: sp.erfinv(1 - y)], None),
    Phi: ((0, 1), [Phi_inv], None),
    sp.cos: ((-1, 1), [sp.acos, lambda y: -sp.acos(y)], 2 * _pi),
    sp.sin: ((-1, 1), [sp.asin, lambda y: _pi - sp.asin(y)], 2 * _pi),
    sp.tan: ((-_oo, _oo), [sp.atan], _pi),
}
_ANGLES = {sp.acos: (0, _pi), sp.asin: (-_pi / 2, _pi / 2), sp.atan: (-_pi / 2, _pi / 2)}


def _sure_sign(gap: sp.Expr) -> int | None:
    """The sign of `gap`, or None. Unlike SymPy, it knows the bounds of asin, acos and atan."""
    for angle in gap.atoms(*_ANGLES):
        if angle.free_symbols:
            (low, high), p = _ANGLES[angle.func], sp.Dummy(positive=True)
            if found := sign(gap.xreplace({angle: (low + high * p) / (1 + p)})):
                return found
    return sign(gap)


def is_inside(
    point: sp.Expr, a: sp.Expr, b: sp.Expr, conditions: Conditions, wanted: bool = True
) -> bool:
    """Whether a < point < b. Where that is open, `wanted` is assumed if it can be."""
    gaps = [gap for end, gap in ((a, point - a), (b, b - point)) if not sp.S(end).is_infinite]
    signs = [_sure_sign(gap) for gap in gaps]
    if point.is_real is False or 0 in signs or -1 in signs:
        return False
    gaps = [gap for gap, known in zip(gaps, signs, strict=True) if known is None]
    # To lie on either side of the range is one condition, which is weaker than to lie on one.
    if len(gaps) == 2 and not conditions.allows(outside := sp.factor(sp.Mul(*gaps))):
        return not conditions.require_positive(-outside) and conditions.sign(outside) > 0
    if not wanted and any(conditions.require_positive(-gap) for gap in gaps):
        return False
    return all(conditions.require_positive(gap) or conditions.sign(gap) > 0 for gap in gaps)


def _roots(polynomial: sp.Poly, conditions: Conditions, wanted: bool) -> list[sp.Expr] | None:
    if polynomial.degree() == 2:
        a, b, c = polynomial.all_coeffs()
        square = sp.factor(b**2 - 4 * a * c)
        if is_zero(square):
            return [-b / (2 * a)]
        if not is_inside(square, 0, _oo, conditions, wanted):
            return []
        return [sp.factor_terms((-b + side * sp.sqrt(square)) / (2 * a)) for side in (1, -1)]
    if len(polynomial.terms()) > 2 or polynomial.degree() > _MOST_DEGREE:
        return None
    power, k = -polynomial.TC() / polynomial.LC(), polynomial.degree()
    if k == 1 or power == 0:
        return [power]
    root = ((side := conditions.sign(power)) * power) ** sp.Rational(1, k)
    if k % 2:
        return [side * root]
    return [root, -root] if side > 0 else []


def _exponentiated(f: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    """exp(f), if f is a sum of several logarithms with integer coefficients, and a constant."""
    constant, varying = f.as_independent(t, as_Add=True)
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(varying)]
    if len(terms) < 2 or not all(c.is_Integer and isinstance(g, sp.log) for c, g in terms):
        return None
    return sp.exp(constant) * sp.Mul(*(g.args[0] ** c for c, g in terms))


def solutions(
    f: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr, conditions: Conditions, wanted: bool
) -> list[sp.Expr]:
    """Every zero of f in (a, b), where f is a polynomial in t or in one function of t."""
    y = sp.Dummy("y", real=True)
    if f.has(sp.erf) and f.has(sp.erfc):
        f = f.replace(sp.erfc, lambda x: 1 - sp.erf(x))
    if (ratio := _exponentiated(f, t)) is not None:
        return solutions(ratio - 1, t, a, b, conditions, wanted)
    for kernel in (t, *sorted(f.atoms(*_INVERSES), key=sp.default_sort_key)):
        top = sp.numer(sp.together(f.xreplace({kernel: y})))
        if top.has(t) or not top.has(y) or not top.is_polynomial(y):
            continue
        factors = [p.as_poly(y) for p, _ in sp.factor_list(top, y)[1]]
        for factor in factors:
            conditions.require_nonzero(factor.LC())
        roots = [_roots(factor, conditions, wanted) for factor in factors]
        if None in roots:
            break
        values = sorted((root for some in roots for root in some or ()), key=sp.count_ops)
        if kernel == t:
            return [root for root in values if is_inside(root, a, b, conditions, wanted)]
        return [
            root
            for value in values
            for target in _undone(kernel, value, t, (a, b), conditions, wanted)
            for root in solutions(kernel.args[0] - target, t, a, b, conditions, wanted)
        ]
    raise UnsupportedError(f"cannot find where {f} = 0")


def _undone(
    call: sp.Expr,
    value: sp.Expr,
    t: sp.Symbol,
    ends: tuple[sp.Expr, sp.Expr],
    conditions: Conditions,
    wanted: bool,
) -> list[sp.Expr]:
    """The arguments at which a function takes a value."""
    values, inverses, period = _INVERSES[call.func]
    reached = value in values and call.func in (sp.sin, sp.cos, sp.cosh)
    if not reached and not is_inside(value, *values, conditions, wanted):
        return []
    found = list(dict.fromkeys(inverse(value) for inverse in inverses))
    if period is None:
        return found
    turns = [call.args[0].subs(t, end) / period for end in ends]
    if isinstance(conditions, ForLargeN):
        turns = [limit_of(x, conditions.n) if x.has(conditions.n) else x for x in turns]
    is_plain = not call.args[0].diff(t).has(t) and all(x.is_number and x.is_finite for x in turns)
    if not is_plain or abs(turns[0] - turns[1]) > _MOST_PERIODS:
        raise UnsupportedError(f"cannot count the points at which {call} = {value}")
    periods = range(math.floor(min(turns)) - 1, math.ceil(max(turns)) + 2)
    return list(dict.fromkeys(x + k * period for x in found for k in periods))
