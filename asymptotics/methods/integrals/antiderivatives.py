"""Antiderivatives of the kinds of term that local expansions give.

SymPy's `integrate` may search without end. These rules are few, and each ends.
"""

from collections import defaultdict
from collections.abc import Iterator

import sympy as sp
from sympy.integrals.rationaltools import ratint

from asymptotics.methods.integrals.mellin import BY_PARTS, monomial
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.series.oscillation import distributed
from asymptotics.symbolic.constants import HYPERBOLIC
from asymptotics.symbolic.deciding import seems_real, sign

_MOST_PARTS = 3  # integrations by parts


def kernels(f: sp.Expr, t: sp.Symbol, oscillations: bool) -> dict[sp.Expr, sp.Expr]:
    """{g: c} with f = Σ c g(t). With `oscillations`, sines and cosines become exponentials."""
    kinds = (*HYPERBOLIC, sp.sin, sp.cos) if oscillations else HYPERBOLIC
    f = f.replace(lambda e: isinstance(e, kinds) and e.has(t), lambda e: e.rewrite(sp.exp))
    f = f.replace(lambda e: isinstance(e, sp.log) and e.has(t), sp.expand_log)
    found: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for term in distributed(f, t):
        c, g = term.as_independent(t, as_Add=False)
        exponentials = [e for e in sp.Mul.make_args(g) if isinstance(e, sp.exp)]
        exponent = sp.expand_mul(sp.Add(*(e.exp for e in exponentials)))
        shift, exponent = exponent.as_independent(t, as_Add=True)
        rest = sp.Mul(*(e for e in sp.Mul.make_args(g) if e not in exponentials))
        found[rest * sp.exp(exponent)].append(c * sp.exp(shift))
    return {g: c for g, cs in found.items() if (c := sp.Add(*cs)) != 0}


def split_exponential(g: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(E, h) with g = exp(E) h."""
    factors = sp.Mul.make_args(g)
    exponent = sp.Add(*(e.exp for e in factors if isinstance(e, sp.exp)))
    return exponent, sp.Mul(*(e for e in factors if not isinstance(e, sp.exp)))


def _power(g: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    """An antiderivative of g if it is y^p log(y)^k for a y that is linear in t, or else None."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(g) if factor != 1]
    logs = [(base.args[0], k) for base, k in powers if isinstance(base, sp.log)]
    plain = [(base, p) for base, p in powers if not isinstance(base, sp.log)]
    bases = {base for base, _ in (*logs, *plain)} or {t}
    p, k = (sp.Add(*(e for _, e in pairs)) for pairs in (plain, logs))
    y = bases.pop()
    if bases or y.diff(t).has(t) or (p + k).has(t):
        return None
    if p == -1:
        return (sp.log(sp.log(y)) if k == -1 else sp.log(y) ** (k + 1) / (k + 1)) / y.diff(t)
    if not k.is_Integer or k < 0:
        return None
    terms = (sp.ff(k, j) * sp.log(y) ** (k - j) / (-p - 1) ** j for j in range(k + 1))
    return y ** (p + 1) * sp.Add(*terms) / ((p + 1) * y.diff(t))


def _pole_times_exponential(y: sp.Expr, m: int, k: sp.Expr) -> sp.Expr | None:
    """∫ y^m exp(ky) dy, by parts down to m = 0 or -1."""
    if m == -1:
        if seems_real(k):
            return sp.Ei(k * y)
        real, rate = real_and_imaginary(k)
        return sp.Ci(abs(rate) * y) + sp.I * sp.Si(rate * y) if real == 0 else None
    if m >= 0:
        return sp.exp(k * y) * sum(sp.ff(m, j) * y ** (m - j) / (-k) ** j for j in range(m + 1)) / k
    rest = _pole_times_exponential(y, m + 1, k)
    return None if rest is None else (y ** (m + 1) * sp.exp(k * y) - k * rest) / (m + 1)


def _gaussian(m: int, a: sp.Expr, b: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """∫ t^m exp(bt - at²) dt, by parts."""
    root, oscillation = sp.sqrt(a), sp.exp(b * t - a * t**2)
    before, last = 0, sp.sqrt(sp.pi) / (2 * root) * sp.exp(b**2 / (4 * a))
    last *= sp.erf(root * t - b / (2 * root))
    for j in range(m):
        before, last = (
            last,
            sp.expand_mul((j * before + b * last - t**j * oscillation) / (2 * a), False),
        )
    return last


def _exponential(g: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    exponent, h = split_exponential(g)
    polynomial, power = exponent.as_poly(t), monomial(h, t)
    if exponent == 0:
        return None
    if polynomial and polynomial.degree() == 1 and h.is_rational_function(t):
        total, k = sp.S.Zero, polynomial.LC()
        for term in sp.Add.make_args(h if power else sp.apart(h, t)):
            c, pole = term.as_independent(t, as_Add=False)
            y, m = (t, 0) if pole == 1 else pole.as_base_exp()
            rate = y.diff(t)
            part = None if rate.has(t) else _pole_times_exponential(y, int(m), k / rate)
            if part is None:
                return None
            total += c * part * sp.exp(sp.expand_mul(exponent - k * y / rate)) / rate
        return total
    if power is None:
        return None
    c, m = power
    if polynomial and polynomial.degree() == 2 and m.is_Integer and m >= 0:
        a, b, shift = polynomial.all_coeffs()
        return c * sp.exp(shift) * _gaussian(int(m), -a, b, t)
    pair = monomial(-exponent, t)
    if pair is None or sign(pair[0]) != 1 or not t.is_positive:
        return None
    r = (m + 1) / pair[1]
    return -c * sp.uppergamma(r, -exponent) / (pair[1] * pair[0] ** r)


def common_rate(arguments: list[sp.Expr], t: sp.Symbol) -> sp.Expr | None:
    """The k of which the slopes of these linear arguments are integer multiples."""
    rates = [argument.diff(t) for argument in arguments if argument.has(t)]
    if not rates or not all((rate / rates[0]).is_Rational and not rate.has(t) for rate in rates):
        return None
    k = sp.gcd([abs(rate / rates[0]) for rate in rates]) * rates[0]
    return -k if k.could_extract_minus_sign() else k


def _substitutions(g: sp.Expr, t: sp.Symbol, v: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Pairs of v as a function of t, and g dt/dv, which may be rational in v."""
    yield t, g.xreplace({t: v})
    exponentials = [e for e in g.atoms(sp.exp) if e.has(t)]
    if (k := common_rate([e.exp for e in exponentials], t)) is not None and seems_real(k):
        same = {e: sp.exp(e.exp.subs(t, 0)) * v ** (e.exp.diff(t) / k) for e in exponentials}
        yield sp.exp(k * t), g.xreplace(same) / (k * v)
    circular = g.atoms(sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc)
    if (k := common_rate([w.args[0] for w in circular], t)) is not None:
        x = sp.Dummy(real=True)
        c, s = (1 - v**2) / (1 + v**2), 2 * v / (1 + v**2)
        same = {sp.cos(x): c, sp.sin(x): s, sp.tan(x): s / c, sp.cot(x): c / s}
        in_x = g.xreplace({w: sp.expand_trig(w.subs(t, x / k)) for w in circular if w.has(t)})
        yield sp.tan(k * t / 2), in_x.xreplace(same) * 2 / (k * (1 + v**2))
    roots = [p for p in g.atoms(sp.Pow) if p.has(t) and p.exp.is_Rational and p.exp.q > 1]
    if len({p.base for p in roots}) == 1 and (base := roots[0].base.as_poly(t)) is not None:
        q = sp.ilcm(1, *(p.exp.q for p in roots))
        for new, root, old in _rationalised(base, q, v):
            rational = g.xreplace({p: root ** (p.exp * q) for p in roots}).xreplace({t: old})
            yield new, rational * old.diff(v)


def _rationalised(base: sp.Poly, q: int, v: sp.Symbol) -> Iterator[tuple[sp.Expr, ...]]:
    """Yield (v in t, the q-th root of `base` in v, t in v), with the last two rational in v.

    The square root of a quadratic takes Euler's substitutions.
    """
    t, root = base.gen, base.as_expr() ** sp.Rational(1, q)
    if base.degree() == 1:
        yield root, v, (v**q - base.TC()) / base.LC()
    elif base.degree() == 2 == q:
        a, b, c = base.all_coeffs()
        if sign(a) == 1:
            old = (v**2 - c) / (b + 2 * sp.sqrt(a) * v)
            yield root + sp.sqrt(a) * t, v - sp.sqrt(a) * old, old
        elif sign(a) == -1:
            first = (-b + sp.sqrt(b**2 - 4 * a * c)) / (2 * a)
            old = (first * v**2 + b + a * first) / (v**2 - a)
            yield root / (t - first), v * (old - first), old


def _rational(g: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    v = sp.Dummy("v", real=True)
    for new, rational in _substitutions(g, t, v):
        if not rational.has(t) and rational.is_rational_function(v):
            bottom = sp.factor_list(sp.denom(sp.cancel(rational)), v)[1]
            if rational.has(sp.I) or any(
                sp.degree(p, v) > 2 and len(p.args) > 2 for p, _ in bottom
            ):
                return None
            found = ratint(sp.cancel(rational), v, real=True)
            return None if found.has(sp.RootSum) else found.xreplace({v: new})
    return None


def antiderivative(f: sp.Expr, t: sp.Symbol, parts: int = 0) -> sp.Expr | None:
    """∫ f dt, or None if no rule gives it. A result in tan(kt/2) may jump where kt = ±π, ±3π, …"""
    found = []
    for g, c in kernels(f, t, oscillations=False).items():
        one = _power(g, t) or _exponential(g, t)
        if one is None and g.has(sp.sin, sp.cos):
            terms = [
                (_power(h, t) or _exponential(h, t), d) for h, d in kernels(g, t, True).items()
            ]
            if all(part is not None for part, _ in terms):
                one = sp.Add(*(part * d for part, d in terms))
        one = one or _rational(g, t) or _by_parts(g, t, parts)
        if one is None:
            return None
        found.append(c * one)
    return sp.Add(*found)


def _by_parts(g: sp.Expr, t: sp.Symbol, parts: int) -> sp.Expr | None:
    for factor in sp.Mul.make_args(g) if parts < _MOST_PARTS else ():
        base, k = factor.as_base_exp()
        if isinstance(base, BY_PARTS) and k.is_Integer and k > 0:
            first = antiderivative(g / factor, t, _MOST_PARTS)
            rest = first and antiderivative(first * factor.diff(t), t, parts + 1)
            if rest is not None:
                return first * factor - rest
    return None
