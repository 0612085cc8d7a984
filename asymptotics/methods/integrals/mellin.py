"""Mellin transforms M(s) = ∫ t^(s-1) g(t) dt over (0, ∞), continued to every s."""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp
from sympy import gamma, pi, sqrt

from asymptotics.symbolic.deciding import in_polar_form, seems_real, sign
from asymptotics.symbolic.normal import Phi

HALF = sp.S.Half
_s = sp.Dummy("s")

# The transforms of f(t), for the other arguments of f and then s.
_OF_FUNCTIONS: dict[type, Callable[..., sp.Expr]] = {
    sp.besselj: lambda nu, s: 2 ** (s - 1) * gamma((nu + s) / 2) / gamma((nu - s) / 2 + 1),
    sp.besselk: lambda nu, s: 2 ** (s - 2) * gamma((s + nu) / 2) * gamma((s - nu) / 2),
    sp.bessely: lambda nu, s: (
        2 ** (s - 1) * gamma((s + nu) / 2) * gamma((s - nu) / 2) * -sp.cos(pi * (s - nu) / 2) / pi
    ),
    sp.airyai: lambda s: gamma(s) / (3 ** ((s + 2) / 3) * gamma((s + 2) / 3)),
    sp.expint: lambda nu, s: gamma(s) / (s + nu - 1),
    sp.uppergamma: lambda a, s: gamma(s + a) / s,
}
# Functions whose derivative is simpler, so that M[f](s) = -M[f'](s + 1)/s serves.
BY_PARTS = (
    sp.log, sp.atan, sp.acot, sp.asin, sp.acos, sp.asinh, sp.acosh, sp.atanh, sp.erf, sp.erfc, Phi,
    sp.Ei, sp.Si, sp.Ci, sp.lowergamma, sp.fresnelc, sp.fresnels,
)  # fmt: skip


def monomial(expr: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """(a, μ) if expr = a t^μ."""
    a, rest = sp.factor_terms(expr).as_independent(t, as_Add=False)
    base, mu = (t, sp.S.Zero) if rest == 1 else sp.powsimp(rest).as_base_exp()
    return (a, mu) if base == t and not mu.has(t) else None


def monomials(expr: sp.Expr, t: sp.Symbol) -> dict[sp.Expr, sp.Expr] | None:
    """{μ: a} if expr = Σ a t^μ."""
    found: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand_mul(expr)):
        if (pair := monomial(term, t)) is None:
            return None
        found[pair[1]] = found.get(pair[1], 0) + pair[0]
    return found


def _scaled(
    transform: Callable[[sp.Expr], sp.Expr], a: sp.Expr, mu: sp.Expr, s: sp.Expr
) -> sp.Expr:
    """The transform of g(a t^μ), from that of g."""
    return transform(s / mu) * in_polar_form(a, -s / mu) / abs(mu)


def _exponential(exponent: sp.Expr, t: sp.Symbol, s: sp.Expr) -> sp.Expr | None:
    terms = monomials(-exponent, t) or {}
    if len(terms) == 1:
        [(mu, a)] = terms.items()
        return None if seems_real(a) and sign(a) == -1 else _scaled(gamma, a, mu, s)
    if len(terms) == 2 and sum(terms) == 0 and all(sign(a) == 1 for a in terms.values()):
        (mu, a), (_, b) = terms.items()
        return 2 / abs(mu) * (b / a) ** (s / (2 * mu)) * sp.besselk(s / mu, 2 * sqrt(a * b))
    return None


def _binomial(base: sp.Expr, nu: sp.Expr, t: sp.Symbol, s: sp.Expr) -> sp.Expr | None:
    """The transform of base^(-ν), for a base b t^m + a t^μ, by Euler's beta integral."""
    terms = monomials(base, t) or {}
    if len(terms) != 2:
        return None
    (m, b), (mu, a) = sorted(terms.items(), key=lambda pair: pair[0] != 0)
    if not all(seems_real(c) and sign(c) != -1 for c in (a / b, b if not nu.is_integer else a / b)):
        return None
    beta = _scaled(lambda z: gamma(z) * gamma(nu - z) / gamma(nu), a / b, mu - m, s - m * nu)
    return b**-nu * beta


def _dirichlet(rho: sp.Expr, c: sp.Expr, s: sp.Expr) -> sp.Expr:
    """Σ ρ^n (n + c)^(-s) from n = 0, for ρ = ±1."""
    if c > 1:
        return (_dirichlet(rho, c - 1, s) - (c - 1) ** -s) / rho
    if c <= 0:  # a constant or a growing exponential has no finite part
        return rho * _dirichlet(rho, c + 1, s) if c == 0 else sp.nan
    if rho == -1:
        if c == 1:
            return (1 - 2 ** (1 - s)) * sp.zeta(s)
        return (sp.zeta(s, c / 2) - sp.zeta(s, (c + 1) / 2)) / 2**s
    return sp.zeta(s) * (1 if c == 1 else 2**s - 1) if c in (1, HALF) else sp.zeta(s, c)


def _in_exponentials(g: sp.Expr, t: sp.Symbol, s: sp.Expr) -> sp.Expr | None:
    """The transform of a rational function of x = exp(-k t^μ), term by term in Σ p(n) (±x)^n."""
    powers = {e: monomial(e.exp, t) for e in g.atoms(sp.exp) if e.has(t)}
    if not powers or None in powers.values() or len({pair[1] for pair in powers.values()}) > 1:  # type: ignore[index]
        return None
    rates = {e: pair[0] for e, pair in powers.items()}  # type: ignore[index]
    unit, mu = next(iter(powers.values()))  # type: ignore[misc]
    if not all((rate / unit).is_Rational for rate in rates.values()) or not sign(unit):
        return None
    k = sp.gcd([abs(rate / unit) for rate in rates.values()]) * abs(unit)
    x, n = sp.Dummy("x"), sp.Dummy("n")
    ratio = g.xreplace({e: x ** (-rate / k) for e, rate in rates.items()})
    if ratio.has(t) or not ratio.is_rational_function(x):
        return None
    top, bottom = (sp.Poly(part, x) for part in sp.fraction(sp.cancel(ratio)))
    _, factors = bottom.sqf_list()
    if len(factors) != 1 or len(factors[0][0].terms()) != 2:
        return None
    [(base, j)], total = factors, sp.S.Zero
    step, rho = base.degree(), -base.LC() / base.TC()
    for (power,), a in top.terms() if rho in (1, -1) else ():
        c = sp.Rational(power, step)
        weights = sp.Poly(sp.rf(n - c + 1, j - 1) / sp.factorial(j - 1), n)
        for (i,), weight in weights.terms():
            # The first term is a constant if c = 0, and that has no finite part.
            total += a * weight * _dirichlet(rho, c, s / mu - i)
    if total == 0 or total.has(sp.nan):
        return None
    return total * _scaled(gamma, k * step, mu, s) / bottom.TC()


def transform(g: sp.Expr, t: sp.Symbol, s: sp.Expr) -> sp.Expr | None:
    """M(s) for g, or None if unknown. A power of t, which diverges at one end, gives 0."""
    front, g = g.as_independent(t, as_Add=False)
    rest = sp.S.One
    for factor in sp.Mul.make_args(g):
        base, p = factor.as_base_exp()
        s, rest = (s + p, rest) if base == t and not p.has(t) else (s, rest * factor)
    found = _of_a_kernel(sp.powsimp(rest, combine="exp"), t, _s) if rest != 1 else sp.S.Zero
    return None if found is None else front * found.xreplace({_s: s})


@lru_cache(maxsize=1024)  # a kernel comes again with each power of t
def _of_a_kernel(g: sp.Expr, t: sp.Symbol, s: sp.Expr) -> sp.Expr | None:
    if isinstance(g, sp.exp):
        shift, exponent = sp.expand_mul(g.exp).as_independent(t, as_Add=True)
        found = _exponential(exponent, t, s)
        return None if found is None else sp.exp(shift) * found
    if g.is_Pow and not g.exp.has(t) and (found := _binomial(g.base, -g.exp, t, s)) is not None:
        return found
    if g.func in _OF_FUNCTIONS and not sp.Tuple(*g.args[:-1]).has(t):
        pair = monomial(g.args[-1], t)
        if pair is not None and sign(pair[0]) == 1:
            return _scaled(lambda z: _OF_FUNCTIONS[g.func](*g.args[:-1], z), *pair, s)
    if isinstance(g, BY_PARTS):
        slope = g.diff(t).replace(lambda e: e.func.__name__ == "phi", lambda e: e.rewrite(sp.exp))
        terms = sp.Add.make_args(sp.expand_mul(slope.rewrite([sp.sin, sp.cos], sp.exp), deep=False))
        parts = [transform(term, t, s + 1) for term in terms]
        return None if None in parts else -sp.Add(*parts) / s
    return _in_exponentials(g, t, s)
