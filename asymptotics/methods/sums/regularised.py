"""The constant in a sum: what is left of Σ g(y), for y < Y, without its antidifference at Y.

For a sum that converges that is its value, and for a power it is a value of ζ. It plays the part
that the finite part plays for integrals, and is cut off at the same place.
"""

from collections.abc import Iterator
from functools import lru_cache

import sympy as sp
from flint import fmpz

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.antiderivatives import antiderivative, kernels
from asymptotics.methods.nearby import CLOSENESS, S, constant_term, laurent
from asymptotics.methods.sums.antidifference import antidifference, over_one_less
from asymptotics.series.conditions import Conditions
from asymptotics.series.expander import context_for
from asymptotics.series.scale import leading_term
from asymptotics.series.truncation import truncate
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.deciding import is_finite, sign
from asymptotics.symbolic.inert import Constant

_u = sp.Dummy("u", positive=True)
_TERM_EFFORT = 10_000  # of differentiating one term, and multiplying it out
_MOST_CLASSES = 6  # an oscillation with a period up to this is summed over each residue class
_MOST_SHIFT = 50
_COUNTS = (2, 12)  # how many terms of an antidifference are searched for the last large one


def _kernels(g: sp.Expr, y: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """(c, rate, h) with g = Σ c exp(rate y) h(y), and each h in partial fractions."""
    g = g.replace(sp.factorial, lambda x: sp.gamma(x + 1)).replace(
        lambda e: isinstance(e, sp.log) and e.has(y) and e.args[0].is_rational_function(y),
        lambda e: sp.expand_log(sp.log(sp.factor(e.args[0])), force=True),
    )
    for kernel, c in kernels(g, y, oscillations=True).items():
        rate, h = sp.S.Zero, sp.S.One
        for factor in sp.Mul.make_args(kernel):
            base, exponent = factor.as_base_exp()
            if base.has(y) or exponent.diff(y).has(y):
                h *= factor
            else:
                rate += exponent.diff(y) * sp.log(base)
                c *= base ** exponent.subs(y, 0)
        is_mixed = h.is_rational_function(y) and not h.is_Pow
        for part in sp.Add.make_args(sp.apart(h, y) if is_mixed else h):
            weight, part = part.as_independent(y, as_Add=False)
            yield c * weight, sp.expand_mul(rate), part


def _hurwitz(s: sp.Expr, m: int, a: sp.Expr, step: int) -> sp.Expr:
    """Σ log(u)^m / u^s, over u = step · (a + j)."""
    if m == 0 and s.is_Integer and s <= 0:
        return -(step**-s) * sp.bernoulli(1 - s, a) / (1 - s)
    if a.is_Rational and 1 < a < _MOST_SHIFT:
        before = step * (a - 1)
        return _hurwitz(s, m, a - 1, step) - sp.log(before) ** m / before**s
    if a == sp.S.Half:  # all the terms, less the even ones
        return _hurwitz(s, m, sp.S.One, sp.S(step) / 2) - _hurwitz(s, m, sp.S.One, step)
    if m == 0 and s != 1:
        return sp.S(step) ** -s * (sp.zeta(s) if a == 1 else sp.zeta(s, a))
    zeta = sp.zeta(s + S) if a == 1 else sp.zeta(s + S, a)
    return (-1) ** m * sp.factorial(m) * sp.expand_func(laurent(sp.S(step) ** (-s - S) * zeta, m))


def _monomial(rate: sp.Expr, s: sp.Expr, m: int, a: sp.Expr) -> sp.Expr | None:
    """Σ exp(rate u) log(u)^m / u^s, over u = a + j."""
    turns, z = rate / (2 * sp.pi * sp.I), sp.exp(rate)
    period = turns.q if turns.is_Rational else 0
    if 0 < period <= (2 if a.is_Integer and m == 0 else _MOST_CLASSES):
        classes = (z**r * _hurwitz(s, m, (a + r) / period, period) for r in range(period))
        return sp.exp(rate * a) * sp.Add(*classes)
    if m:
        return None
    if s.is_Integer and s <= 0:
        g = -(w := sp.Dummy())  # the geometric series, in w = 1/(z - 1); d/drate gives each u
        for _ in range(-s):
            spend(_TERM_EFFORT * len(sp.Add.make_args(g)))
            g = sp.expand(a * g - (w + w**2) * g.diff(w))
        return sp.exp(rate * a) * g.subs(w, over_one_less(rate))
    if a.is_Integer and a < _MOST_SHIFT:
        total = sp.expand_func(sp.polylog(s, z))
        if s == 1 and turns.is_real and turns.is_number:
            angle = 2 * sp.pi * (turns - sp.floor(turns))
            total = -sp.log(2 * sp.sin(angle / 2)) + sp.I * (sp.pi - angle) / 2
        return total - sp.Add(*(z**j / sp.S(j) ** s for j in range(1, a)))
    return sp.exp(rate * a) * sp.lerchphi(z, s, a)


def _of_powers(rate: sp.Expr, h: sp.Expr, y: sp.Symbol, start: sp.Expr) -> sp.Expr | None:
    """Σ exp(rate y) h(y) from `start`, if h is made of powers and logs of one linear factor."""
    bases = [g.args[0] for g in h.atoms(sp.log) if g.has(y)]
    bases += [p.base for p in h.atoms(sp.Pow) if not p.is_polynomial(y) and p.base.is_Add]
    if any(base.diff(y).has(y) for base in bases):
        return None
    shift = sp.cancel(bases[0].subs(y, 0) / bases[0].diff(y)) if bases else sp.S.Zero
    moved = h.xreplace({y: _u - shift}).replace(lambda e: e.is_Add, sp.expand_mul)
    total = sp.S.Zero
    for g, c in kernels(sp.expand_power_base(moved), _u, oscillations=False).items():
        powers = g.as_powers_dict()
        p, m = sp.S(powers.get(_u, 0)), sp.S(powers.get(sp.log(_u), 0))
        if sp.powsimp(g / (_u**p * sp.log(_u) ** m)) != 1 or p.has(_u) or not m.is_Integer or m < 0:
            return None
        if (value := _monomial(rate, -p, int(m), start + shift)) is None:
            return None
        if rate == 0 and shift != 0 and p.is_Integer and p >= 0:  # the cut is in y, and not in u
            value += constant_term(antiderivative(g, _u).xreplace({_u: CLOSENESS + shift}))  # type: ignore[union-attr]
        total += c * value
    return total * sp.exp(-rate * shift)


def _from(first: int, total: sp.Expr, g: sp.Expr, y: sp.Symbol, start: sp.Expr) -> sp.Expr | None:
    """The sum from `start`, if that from `first` is `total`."""
    if not start.is_Integer or not first <= start < _MOST_SHIFT:
        return None
    value = total - sp.Add(*(g.subs(y, j) for j in range(first, start)))
    return value if is_finite(value) else None


def _of_a_square(rate: sp.Expr, h: sp.Expr, y: sp.Symbol, start: sp.Expr) -> sp.Expr | None:
    """Σ h from `start`, if h is log(y² + c) or a negative integer power of y² + c.

    From 1, Σ log(y² + c) is log(2 sinh(π√c)/√c), and the powers are its derivatives in c.
    """
    base, p = (h.args[0], 0) if isinstance(h, sp.log) else h.as_base_exp()
    square, c = base.as_poly(y), sp.Dummy()
    if rate != 0 or square is None or square.monoms() != [(2,), (0,)] or not sp.S(p).is_Integer:
        return None
    scale, total = square.LC(), sp.log(2 * sp.sinh(sp.pi * sp.sqrt(c)) / sp.sqrt(c))
    if p > 0 or sign(scale) != 1:
        return None
    if p == 0:
        total -= sp.log(scale) / 2
    else:
        total = (-1) ** (p + 1) * scale**p * sp.expand(total.diff(c, -p)) / sp.factorial(-p - 1)
    return _from(1, total.subs(c, square.TC() / scale), h, y, start)


def _of_an_exponential(rate: sp.Expr, h: sp.Expr, y: sp.Symbol, start: sp.Expr) -> sp.Expr | None:
    """The sum of a polynomial times z^u/u!: Σ u^m z^u/u! is e^z times Touchard's polynomial."""
    gammas, z = [g for g in h.atoms(sp.gamma) if g.has(y)], sp.exp(rate)
    if len(gammas) != 1 or not (shift := gammas[0].args[0] - y - 1).is_Integer:
        return None
    if (polynomial := (h * gammas[0]).xreplace({y: _u - shift}).as_poly(_u)) is None:
        return None
    terms = (
        c * int(fmpz.stirling_s2(m, i)) * z**i
        for (m,), c in polynomial.terms()
        for i in range(m + 1)
    )
    total = sp.exp(z) * sp.Add(*terms)
    return _from(-shift, total / z**shift, z**y * h, y, start)


@lru_cache(maxsize=4096)
def _closed_form(rate: sp.Expr, h: sp.Expr, y: sp.Symbol, start: sp.Expr) -> sp.Expr | None:
    for rule in (_of_powers, _of_a_square, _of_an_exponential):
        try:
            if (value := rule(rate, h, y, start)) is not None and is_finite(value):
                return value
        except UnsupportedError:
            continue
    return None


def large_terms(g: sp.Expr, y: sp.Symbol, conditions: Conditions) -> sp.Expr | None:
    """The terms of the antidifference that do not tend to 0. None if they have no end."""
    context = context_for(y, FUNCTION_METHODS, conditions)

    def falls(log_size: sp.Expr | None) -> bool:
        if log_size is None:
            return True
        rate, _, trend = leading_term(context, log_size, y)
        return trend > 0 and conditions.sign(rate) < 0

    for count in _COUNTS:
        found = truncate(antidifference(g, y, y), context, y, count)
        if falls(found.log_remainder):
            return sp.Add(*(term.expr for term in found.terms if not falls(term.log_envelope)))
    return None


def _named(g: sp.Expr, y: sp.Symbol, start: sp.Expr, conditions: Conditions) -> sp.Expr | None:
    """The constant by way of a convergent sum: g less the differences of its large terms."""
    if (large := large_terms(g, y, conditions)) is None:
        return None
    total = sp.S.Zero
    while large.has(sp.log) and (start < 2) is sp.true:  # log log y has no value at 1
        total, start = total + g.subs(y, start), start + 1
    name = "j" if any(s.name == "k" for s in sp.Tuple(g, start).free_symbols - {y}) else "k"
    k, first = sp.Dummy(name, integer=True), start if start.is_integer else sp.S.Zero
    if all(s.name != name for s in sp.Tuple(g, start).free_symbols - {y}):
        k = sp.Symbol(name, integer=True)
    term = (g - large.xreplace({y: y + 1}) + large).xreplace({y: k + start - first})
    if large != 0 and first.is_Integer and g.has(sp.exp(sp.I * sp.pi * y)):
        # In pairs the signs are gone, and the terms are seen to cancel.
        term = sp.Add(*(term.xreplace({k: 2 * k + first + i}) for i in (0, 1)))
        first = sp.S.Zero
        term = sp.expand_power_exp(term.replace(sp.exp, lambda e: sp.exp(sp.expand_mul(e))))
    c, term = sp.factor_terms(term).as_independent(k, as_Add=False)
    return total + c * Constant.of(sp.Sum(term, (k, first, sp.oo))) - large.subs(y, start)


def regularised(g: sp.Expr, y: sp.Symbol, start: sp.Expr, conditions: Conditions) -> sp.Expr | None:
    """The constant in Σ g(y) from `start`, for y > 0. None if infinite large terms hide it."""
    known = list[sp.Expr]()
    for c, rate, h in _kernels(g, y):
        is_geometric = not h.has(sp.gamma) and not h.is_polynomial(y)
        if is_geometric and conditions.sign(rate.as_real_imag()[0]) > 0:
            return None
        if (value := _closed_form(rate, h, y, start)) is None:
            return _named(g, y, start, conditions)  # all of g: its parts may be far larger
        known.append(c * value)
    return sp.Add(*known)
