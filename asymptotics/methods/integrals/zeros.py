"""The points inside a range at which an expression in t vanishes or changes sign.

The roots of a rational polynomial are isolated exactly. Other factors with no parameters are
scanned numerically at every scale, and a root is given in closed form where one can be confirmed.
Factors with parameters are solved symbolically, or refused.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count, product
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from flint import acb, arb, ctx, fmpq, fmpq_poly
from sympy.core.function import AppliedUndef

from asymptotics.errors import AsymptoticsError, UnsupportedError
from asymptotics.inputs import Array
from asymptotics.methods.integrals.solving import is_inside, solutions
from asymptotics.methods.nearby import ForLargeN
from asymptotics.methods.rewriting import slope_of
from asymptotics.series.conditions import Conditions
from asymptotics.symbolic.balls import ball
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.compile import double_functions, precise_functions
from asymptotics.symbolic.deciding import FLOAT_DIGITS, is_finite, is_zero, sign
from asymptotics.symbolic.inert import Constant
from asymptotics.symbolic.isolation import enclosure_of, isolate
from asymptotics.symbolic.normal import phi
from asymptotics.symbolic.precision import to_mpmath, working_bits, working_digits
from asymptotics.symbolic.recognition import recognise

_VALUE_EFFORT = 1000  # of one value to all digits
DIGITS = FLOAT_DIGITS
MAX_ROOTS = 40  # the most roots kept of one factor; those of highest priority come first
_OFFSETS = 10.0 ** np.r_[np.arange(-300, -14, 2), np.arange(-14, 14, 0.03), np.arange(14, 300, 2)]
_MATCH = mp.mpf(10) ** -14  # a root of high multiplicity is located no better than this
_BITS, _HALVINGS = 128, 400
_MARGIN = 2.0**-12  # so near to an end, and beyond the reciprocal, only the scan looks
_ADVICE = "give the symbols assumptions such as positive, or name the minimum with at="


def signs_between(
    g: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr, until: int | None = None
) -> set[int | None]:
    """The signs that g takes between two numbers, with None if a part could not be settled.

    The ends are left out, since g may tend to 0 there, and no ball then excludes it.
    """
    with working_bits(_BITS):
        low, high = (acb(ball(end, {})).real.mid() for end in (a, b))
        margin = (high - low).min(arb(1)) * _MARGIN
        first = low + margin if low.is_finite() else high.min(arb(0)) - 1 / _MARGIN
        last = high - margin if high.is_finite() else low.max(arb(0)) + 1 / _MARGIN
        f = enclosure_of(g, t, nested=Constant.ball)
        cells = isolate(f, first.mid(), last.mid(), most=_HALVINGS, until=until)
    return {s for cell in cells for s in (cell.sign, *cell.ends)}


def is_rational_polynomial(g: sp.Expr, t: sp.Symbol) -> bool:
    """Whether g is a polynomial with rational coefficients, and has too few roots to lose one."""
    if g.free_symbols != {t} or not g.is_polynomial(t):
        return False
    if any(p.exp >= MAX_ROOTS for p in g.atoms(sp.Pow)):
        return False
    return (polynomial := sp.Poly(g, t)).domain in (
        sp.ZZ,
        sp.QQ,
    ) and polynomial.degree() < MAX_ROOTS


def _on_grid(expr: sp.Expr, t: sp.Symbol, grid: Array) -> Array:
    spend(len(grid) * expr.count_ops() / 4)
    with np.errstate(all="ignore"):
        values = double_functions([t], [expr])(grid)[0] + np.zeros_like(grid)
    return np.where(np.imag(values) == 0, np.real(values), np.nan)


def _sign_changes(values: Array) -> tuple[Array, Array]:
    """Neighbouring indices, zeros and NaNs aside, between which the sign changes."""
    clear = np.flatnonzero(np.abs(values) > 0)
    change = np.flatnonzero(np.diff(np.sign(values[clear])))
    return clear[change], clear[change + 1]


def _scanning_grid(expr: sp.Expr, t: sp.Symbol, a: float, b: float) -> Array:
    """Points at every scale around the ends, 0, and wherever a sum inside `expr` vanishes or turns.

    A narrow feature, such as a dip exp(-10⁶ (t - 7)²), sits at one of these.
    """

    def around(anchors: Array) -> Array:
        points = (anchors[:, None] + np.r_[-_OFFSETS, 0, _OFFSETS]).ravel()
        return np.asarray(points[(points > a) & (points < b)])

    ends = np.array([x for x in (a, b, 0.0) if np.isfinite(x)])
    low = a if np.isfinite(a) else min(b, 0) - 50
    even = np.linspace(low, b if np.isfinite(b) else max(a, 0) + 50, 4003)[1:-1]
    grid = np.unique(np.r_[around(ends), even])
    for part in sp.postorder_traversal(expr):
        if part.is_Add and part.has(t) and part is not expr:
            for marker in (e for e in (part, slope_of(part, t)) if e.has(t)):
                f = double_functions([t], [marker])
                left, right = _sign_changes(_on_grid(marker, t, grid))
                nearest = np.argsort(np.abs(grid[left]))[:6]
                low_end, high_end = grid[left[nearest]], grid[right[nearest]]
                with np.errstate(all="ignore"):
                    for _ in range(60 if len(nearest) else 0):
                        middle = (low_end + high_end) / 2
                        same = np.sign(f(middle)[0]) == np.sign(f(low_end)[0])
                        low_end = np.where(same, middle, low_end)
                        high_end = np.where(same, high_end, middle)
                grid = np.unique(np.r_[grid, around(low_end)])
    return grid


def _precise_sign(f: Callable[[Any], Any]) -> Callable[[Any], int]:
    def direction(x: Any) -> int:
        spend(_VALUE_EFFORT)
        try:
            return int(mp.sign(mp.re(f(x)[0])))
        except (ZeroDivisionError, ValueError):
            return 0

    return direction


def _narrowed(f: Callable[[Any], Any], direction: Callable[[Any], int], low: Any, high: Any) -> Any:
    """A tight bracket of a simple root, by secants. Any other keeps (low, high), for bisection."""
    with suppress(ZeroDivisionError, ValueError, AsymptoticsError):
        x = mp.findroot(lambda x: mp.re(f(x)[0]), (low, high), maxsteps=16, verify=False)
        room = abs(x) * mp.mpf(10) ** -(DIGITS + 11)
        if low <= x <= high and direction(x - room) * direction(x + room) < 0:
            return x - room, x + room
    return low, high


def _crossings(expr: sp.Expr, t: sp.Symbol, grid: Array, priority: Array) -> Iterator[Any]:
    left, right = _sign_changes(_on_grid(expr, t, grid))
    # Rounding makes false changes around a multiple root, so signs are confirmed in mpmath,
    # on each run of changes and just outside it.
    best = np.argsort(priority[left], kind="stable")[: 10 * MAX_ROOTS]
    near = np.unique(
        np.clip(np.r_[left[best], right[best]][:, None] + [-2, 0, 2], 0, len(grid) - 1)
    )
    if not len(near):
        return
    f = precise_functions([t], [expr])
    direction = _precise_sign(f)
    with working_digits(3 * DIGITS):
        left, right = _sign_changes(np.array([direction(mp.mpf(x)) for x in grid[near]], float))
    for i in np.argsort(priority[near[left]], kind="stable")[:MAX_ROOTS]:
        with working_digits(DIGITS + 30):
            low, high = mp.mpf(grid[near[left[i]]]), mp.mpf(grid[near[right[i]]])
            start = direction(low)
            if low < 0 < high and (direction(mp.mpf(0)) == 0 or high - low < 1e-20):
                low = high = mp.mpf(0)
            for step in count():
                low, high = _narrowed(f, direction, low, high) if step == 12 else (low, high)
                if high - low <= abs(low) * mp.mpf(10) ** -(DIGITS + 10) + mp.mpf(10) ** -330:
                    break
                middle = (low + high) / 2
                here = direction(middle)
                low, high = middle if here != -start else low, middle if here != start else high
        yield low


def _closed_form(root: Any, factor: sp.Expr, t: sp.Symbol, solved: list[sp.Expr]) -> sp.Expr:
    def is_root(point: sp.Expr) -> bool:
        value = factor.subs(t, point)
        return bool(value.has(sp.zoo, sp.nan)) or is_zero(value)

    with working_digits(DIGITS + 10):
        for point in solved:
            if abs(mp.mpmathify(point.evalf(30)) - root) <= _MATCH * abs(root) and is_root(point):
                return point
        errors = (abs(root) * 1e-40, _MATCH * (abs(root) if abs(root) > _MATCH else 1))
        forms = (recognise(root, error) for error in errors)
        exact = (form for form in forms if form is not None and is_root(form))
        return next(exact, sp.Float(root, DIGITS + 10))


def _real_roots(g: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr) -> list[Any]:
    """The roots of a rational polynomial from a to b, which FLINT isolates with certainty."""
    coefficients = [fmpq(c.p, c.q) for c in reversed(sp.Poly(g, t).all_coeffs())]
    with working_digits(DIGITS + 30):
        low, high = (acb(ball(end, {}, Constant.ball)).real for end in (a, b))
        roots = (z for z, _ in fmpq_poly(coefficients).complex_roots() if z.imag.is_zero())
        return [to_mpmath(z, ctx.prec) for z in roots if not (z.real < low or z.real > high)]


def _solutions(factor: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    try:
        return solutions(factor, t, -sp.oo, sp.oo, Conditions(), True)
    except UnsupportedError:
        return []


def _keeps_its_sign(factor: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr) -> bool:
    oscillations = [w for w in factor.atoms(sp.sin, sp.cos) if w.has(t)]
    marks = [sp.Dummy(real=True) for _ in oscillations]
    plain = factor.xreplace(dict(zip(oscillations, marks, strict=True)))
    if any(plain.diff(mark, 2) != 0 for mark in marks):
        return False
    p = sp.Dummy(positive=True)
    inside = (
        (a + b * p) / (1 + p) if is_finite(a) and is_finite(b) else a + p if is_finite(a) else b - p
    )
    plain = plain.subs(t, inside) if is_finite(inside) else plain
    corners = product((-1, 1), repeat=len(marks))
    signs = {sign(plain.xreplace(dict(zip(marks, c, strict=True)))) for c in corners}
    return signs in ({1}, {-1})


def _symbolic_zeros(
    factor: sp.Expr,
    t: sp.Symbol,
    ends: tuple[sp.Expr, sp.Expr],
    conditions: Conditions,
    wanted: bool,
) -> list[sp.Expr]:
    if _keeps_its_sign(factor, t, *ends):
        return []
    try:
        return solutions(factor, t, *ends, conditions, wanted)
    except UnsupportedError:
        hull = conditions.hull(*ends) if isinstance(conditions, ForLargeN) else ends
        is_known = all(not end.free_symbols for end in hull)
        if factor.free_symbols != {t} or (not is_known and factor.has(sp.sin, sp.cos, sp.tan)):
            raise UnsupportedError(
                f"cannot decide the sign of {factor} on the range; {_ADVICE}"
            ) from None
    wider = hull if is_known else (-sp.oo, sp.oo)
    found = zeros(factor, t, wider, conditions, priority=abs(t), touching=not wanted)
    return [root for root in found if is_inside(root, *ends, conditions, wanted)]


def _has_simple_zeros(factor: sp.Expr, t: sp.Symbol) -> bool:
    """Whether an irreducible factor is a rational polynomial, or a function of a linear form."""
    if (polynomial := factor.as_poly(t)) is not None:
        return all(c.is_Rational for c in polynomial.coeffs())
    return isinstance(factor, sp.Function) and not any(y.diff(t).has(t) for y in factor.args[-1:])


def zeros(
    expr: sp.Expr,
    t: sp.Symbol,
    ends: tuple[sp.Expr, sp.Expr],
    conditions: Conditions,
    *,
    priority: sp.Expr,
    touching: bool,
) -> list[sp.Expr]:
    """Sign changes of `expr` between the ends, low `priority` first.

    With `touching`, zeros of even order count too. Those are singular points, so where it depends
    on a parameter whether one is in the range, it is assumed not to be.
    """
    a, b = ends
    found = []
    # Exponentials and logarithms are hidden, or `factor` would multiply them out.
    hidden = {f: sp.Dummy() for f in expr.atoms(sp.Function)}
    numerator = sp.numer(sp.together(expr.xreplace(hidden)))
    small = all(abs(p.exp) < 30 for p in numerator.atoms(sp.Pow) if p.exp.is_Rational)
    factors = sp.Mul.make_args(sp.factor(numerator) if small else sp.factor_terms(numerator))
    # The simplest comes first, as a condition on its zeros may decide those of the others.
    factors = sorted(factors, key=sp.count_ops)
    for factor in (f.xreplace({v: k for k, v in hidden.items()}) for f in factors):
        base = factor.base if factor.is_Pow else factor
        is_clear = base.is_positive or base.is_negative or isinstance(base, sp.exp | phi)
        if is_clear or base.has(AppliedUndef) or base.diff(t) == 0:
            continue
        if sp.Tuple(base, a, b).free_symbols != {t} or base.diff(t).is_number:
            found += _symbolic_zeros(base, t, ends, conditions, not touching)
            continue
        if is_rational_polynomial(base, t):
            roots = _real_roots(base, t, a, b)
        else:
            grid = _scanning_grid(base, t, float(a), float(b))
            known = priority.free_symbols == {t} and not priority.has(AppliedUndef)
            rank = np.nan_to_num(_on_grid(priority, t, grid), nan=np.inf) if known else np.abs(grid)
            roots = list(_crossings(base, t, grid, rank))
        easy = base.count(t) == 1 or (base.is_polynomial(t) and sp.degree(base, t) <= 2)
        solved = _solutions(base, t) if easy and roots else []
        found += [_closed_form(root, base, t, solved) for root in roots]
        if touching and not _has_simple_zeros(base, t):
            turns = zeros(slope_of(base, t), t, ends, conditions, priority=priority, touching=False)
            found += [p for p in turns if abs(base.subs(t, p).evalf(DIGITS)) < 10 ** (-DIGITS / 2)]
    return [point for point in found if is_inside(point, a, b, conditions)]
