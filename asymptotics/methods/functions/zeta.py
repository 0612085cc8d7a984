"""The zeta functions of Riemann and Hurwitz, and the polylogarithm."""

import sympy as sp
from sympy import I, bernoulli, factorial, gamma, log, oo, pi, polylog, zeta, zoo

from asymptotics.methods.functions.table import IDENTITIES, POLES, REGULAR, Places, entry
from asymptotics.series.expander import power_series, term_by_term
from asymptotics.symbolic.auxiliary import fermi_dirac, zeta_derivative
from asymptotics.symbolic.constants import bernoulli_number

ONE = sp.S.One
IDENTITIES |= {
    sp.dirichlet_eta: lambda s, *a: None if a else (1 - 2 ** (1 - s)) * zeta(s),
    bernoulli: lambda n, *x: None if x else -n * zeta(1 - n),
}


@entry(zeta, "meromorphic")
def _zeta(s: sp.Expr, a: sp.Expr = ONE) -> Places:
    def stieltjes(j: int) -> sp.Expr:
        return -sp.polygamma(0, a) if j == 0 else sp.stieltjes(j, *([] if a == 1 else [a]))

    reflected = 2 * (2 * pi) ** (s - 1) * sp.sin(pi * s / 2) * gamma(1 - s) * zeta(1 - s)
    return {
        1: 1 / (s - 1) + power_series(lambda j: stieltjes(j) / factorial(j), 1 - s),
        oo: term_by_term(lambda j: (a + j) ** -s) if a.is_positive else None,
        -oo: reflected if a == 1 else None,
        REGULAR: lambda c: power_series(lambda j: zeta_derivative(j, a, c) / factorial(j), s - c),
    }


@entry(zeta_derivative, "meromorphic", varying=2)
def _zeta_derivative(k: sp.Expr, a: sp.Expr, s: sp.Expr) -> Places:
    return {1: None}


@entry(zeta, varying=1)
def _hurwitz(s: sp.Expr, y: sp.Expr) -> Places:
    def coefficient(j: int) -> sp.Expr:
        return bernoulli_number(2 * j + 2) * sp.rf(s, 2 * j + 1) / factorial(2 * j + 2)

    large = y**-s * (y / (s - 1) + ONE / 2 + power_series(coefficient, y**-2) / y)
    return {oo: large, zoo: large, (0, "+"): y**-s + zeta(s, y + 1), POLES: None}


@entry(polylog, varying=1)
def _polylog(s: sp.Expr, y: sp.Expr) -> Places:
    mu = log(y)
    regular = power_series(lambda j: 0 if s - j == 1 else zeta(s - j) / factorial(j), mu)
    far = {-oo: -fermi_dirac(s, log(-y))}
    if s.is_Integer:
        x = sp.Dummy()
        polynomial = sp.expand((2 * pi * I) ** s * bernoulli(max(s, 0), ONE / 2 + x / (2 * pi * I)))
        inverted = -polynomial.subs(x, log(-y)) / factorial(s) - (-1) ** s * polylog(s, 1 / y)
        far = dict.fromkeys((oo, -oo), inverted)
    if s.is_Integer and s > 0:
        singular = mu ** (s - 1) / factorial(s - 1) * (sp.harmonic(s - 1) - log(-mu))
    else:
        singular = gamma(1 - s) * (-mu) ** (s - 1)
    return far | {0: y * power_series(lambda j: (ONE + j) ** -s, y), 1: singular + regular}


@entry(polylog, "entire", varying=0)
def _polylog_of_large_order(s: sp.Expr, z: sp.Expr) -> Places:
    inside = (abs(z) - 1).is_nonpositive
    return {oo: term_by_term(lambda j: z ** (j + 1) * (ONE + j) ** -s) if inside else None}


@entry(fermi_dirac, "meromorphic", varying=1)
def _fermi_dirac(s: sp.Expr, y: sp.Expr) -> Places:
    """Sommerfeld's expansion."""

    def coefficient(j: int) -> sp.Expr:
        return 2 * (1 - 2 ** (ONE - 2 * j)) * zeta(2 * j) * sp.ff(s, 2 * j) / gamma(s + 1)

    return {oo: y**s * power_series(coefficient, y**-2)}
