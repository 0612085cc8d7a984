"""The cumulants of one term, from its moments, its generating function or a random variable."""

from collections.abc import Iterable
from math import comb
from typing import Any

import sympy as sp

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.inputs import integer, one_of
from asymptotics.methods.nearby import S, locally, series_at
from asymptotics.series.expander import Expander
from asymptotics.series.scale import InsufficientOrder, Size
from asymptotics.symbolic.budget import budgeted
from asymptotics.symbolic.expression import expression
from asymptotics.symbolic.integral import require_distinct_names

MAX_CUMULANTS = 40
_ROUNDING = 1e-13


def _from_moments(m: list[sp.Expr]) -> list[sp.Expr]:
    """κ_r = m_r - Σ_{j<r} C(r-1, j-1) κ_j m_{r-j}."""
    kappa: list[sp.Expr] = []
    for r, moment in enumerate(m):
        kappa.append(
            sp.expand(moment - sum(comb(r, j) * kappa[j] * m[r - 1 - j] for j in range(r)))
        )
    return kappa


def _from_cgf(K: sp.Expr, u: Any, count: int) -> list[sp.Expr]:
    if u is None and len(K.free_symbols) == 1:
        [u] = K.free_symbols
    if not isinstance(u, sp.Symbol) or not K.has(u):
        raise InputError(f"u must be the SymPy symbol that the CGF is a function of; got {u!r:.40}")
    require_distinct_names(K, u)

    at_zero, *rest = right = _derivatives(K, u, count, 1)
    mirrored = K.has(sp.Abs, sp.sign) or any(not p.exp.is_Integer for p in K.atoms(sp.Pow))
    # |u| has a series on each side.
    sides = zip(right, _derivatives(K, u, count, -1) if mirrored else right, strict=True)
    if any(sp.simplify(mine - other) != 0 for mine, other in sides):
        raise _not_smooth(u)
    if sp.simplify(at_zero) != 0:
        raise InputError(f"a CGF is 0 at {u} = 0, but this is {at_zero}; take the log of an MGF")
    return rest


def _not_smooth(u: sp.Symbol) -> InputError:
    return InputError(f"the CGF is not smooth at {u} = 0, so these cumulants do not exist")


def _derivatives(K: sp.Expr, u: sp.Symbol, count: int, side: int) -> list[sp.Expr]:
    """K and its first `count` derivatives at 0, from one side."""
    sizes = [Size(sp.S.Zero, r) for r in range(count + 1)]

    def job(read: Expander) -> list[sp.Expr]:
        scale, series = read.scale, series_at(read, K, {u: side * S})
        if any(scale.compare(size, sizes[-1]) >= 0 for size in series.remainder().sizes()):
            raise InsufficientOrder
        rough = series.known().where(lambda s: s not in sizes and scale.compare(s, sizes[-1]) > 0)
        values = [series.coefficient(s) * sp.factorial(s.power) * side**s.power for s in sizes]
        if rough.stripped().blocks or sp.Tuple(*values).has(scale.slow, scale.x):
            raise _not_smooth(u)
        return values

    return locally(job, count + 2)


def _moments_from(mgf: sp.Expr | None, u: sp.Symbol, count: int) -> list[sp.Expr]:
    """m_r = κ_r + Σ_{j<r} C(r-1, j-1) κ_j m_{r-j}."""
    if mgf is None:
        raise UnsupportedError("there is no generating function")
    kappa, m = [sp.hyperexpand(k) for k in _from_cgf(sp.log(mgf), u, count)], [sp.S.One]
    for r in range(count):
        m.append(sp.expand(sum(comb(r, j) * kappa[j] * m[r - j] for j in range(r + 1))))
    return m[1:]


def _from_variable(X: Any, count: int) -> list[sp.Expr]:
    from sympy.stats.rv import is_random

    from asymptotics.probability.moments import moments_of

    if not isinstance(X, sp.Expr) or not is_random(X):
        raise InputError(f"variable must be a sympy.stats random variable; got {X!r:.40}")
    return _from_moments(moments_of(expression("variable", X), count, _moments_from))


def exact_cgf(cgf: Any, u: Any) -> sp.Expr:
    """Python's 1 - 0.7 is not quite 0.3, so with floats K(0) is 0 only to within their rounding."""
    K = expression("cgf", cgf)
    if isinstance(cgf, sp.Expr) and cgf.has(sp.Float):
        at_zero = K.subs(dict.fromkeys([u] if isinstance(u, sp.Symbol) else K.free_symbols, 0))
        if at_zero.is_comparable and at_zero != 0 and abs(at_zero.evalf(20)) < _ROUNDING:
            return K - at_zero
    return K


@budgeted()
def cumulants(
    count: int | None = None,
    *,
    moments: Iterable[Any] | None = None,
    cgf: Any = None,
    u: sp.Symbol | None = None,
    variable: Any = None,
) -> list[sp.Expr]:
    """The first `count` cumulants, mean first: by default four, or one for each moment.

    Give the raw `moments` E[X], E[X²], ...; or the `cgf` log E[exp(uX)], with `u` if it holds
    other symbols too; or a `sympy.stats` `variable`.

    >>> u = sp.Symbol("u")
    >>> cumulants(moments=[1, 2, 6, 24]), cumulants(5, cgf=-sp.log(1 - u))
    ([1, 1, 2, 6], [1, 1, 2, 6, 24])
    """
    source = one_of(moments=moments, cgf=cgf, variable=variable)
    wanted = integer("count", 4 if count is None else count, 1, MAX_CUMULANTS)
    if source == "cgf":
        kappa = _from_cgf(exact_cgf(cgf, u), u, wanted)
    elif source == "variable":
        kappa = _from_variable(variable, wanted)
    else:
        if isinstance(moments, str) or not isinstance(moments, Iterable):
            raise InputError(f"moments must be a list, mean first; got {moments!r:.40}")
        raw = [expression("each moment", moment) for moment in moments]
        wanted = (
            integer("the number of moments", len(raw), 1, MAX_CUMULANTS) if not count else wanted
        )
        if len(raw) < wanted:
            raise InputError(f"{wanted} cumulants need {wanted} moments; got {len(raw)}")
        kappa = _from_moments(raw[:wanted])
    if len(kappa) > 1 and kappa[1].is_negative:
        raise InputError(f"no law fits the {source}: the variance would be {kappa[1]}")
    return [sp.factor(k) if k.free_symbols else k for k in kappa]
