"""Lambert's W, on its two real branches."""

import sympy as sp
from sympy import E, exp, factorial, log, oo, sqrt

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions.table import Places, entry, inverse_of
from asymptotics.series.expander import power_series
from asymptotics.symbolic.auxiliary import wright_omega


@entry(wright_omega, varying=1)
def _wright_omega(k: sp.Expr, y: sp.Expr) -> Places:
    return {oo: inverse_of(lambda w: w + k * log(w), y, start=y)}


@entry(sp.LambertW)
def _lambert_w(y: sp.Expr, branch: sp.Expr = sp.S.Zero) -> Places:
    if branch not in (0, -1):
        raise UnsupportedError("only the real branches of LambertW, 0 and -1, are covered")
    start = -1 + (2 * branch + 1) * sqrt(2 * (1 + E * y))
    corner = {-1 / E: inverse_of(lambda w: w * exp(w), y, start=start)}
    if branch == -1:
        return corner | {(0, "-"): -wright_omega(-1, -log(-y))}
    small = power_series(lambda j: j and sp.S(-j) ** (j - 1) / factorial(j), y)
    return corner | {0: small, oo: wright_omega(1, log(y))}
