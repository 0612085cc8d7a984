"""`expand` for any formula, and `laplace` for one integral."""

from typing import Any

import sympy as sp

from asymptotics.errors import InputError
from asymptotics.expansion.expansion import Expansion, LaplaceExpansion
from asymptotics.expansion.limit import Limit
from asymptotics.inputs import integer
from asymptotics.methods.catalogue import Catalogue
from asymptotics.series.conditions import Conditions
from asymptotics.series.expander import context_for
from asymptotics.series.truncation import Truncation, truncate
from asymptotics.symbolic.budget import budgeted
from asymptotics.symbolic.deciding import is_zero
from asymptotics.symbolic.domain import ANYWHERE, Domain
from asymptotics.symbolic.expression import expression
from asymptotics.symbolic.integral import integral_parts
from asymptotics.symbolic.precision import exclusive

MAX_TERMS = 60


def derived(
    f: sp.Expr, n: sp.Symbol, count: int, at: sp.Expr | None = None, domain: Domain = ANYWHERE
) -> Truncation:
    """The first terms of f as n → +∞."""
    conditions = Conditions.within(domain, domain.linked(f.free_symbols - {n}))
    found = truncate(f, context_for(n, Catalogue(at), conditions), n, count)
    for term in found.terms:
        conditions.require_finite(term.coefficient)
    return found


def _of_the_parameters(domain: Domain, formula: sp.Expr, limit: Limit) -> Domain:
    moving = {limit.variable}
    return limit.inward_domain(domain.on(domain.linked(formula.free_symbols - moving, moving)))


def _require_finite(formula: sp.Expr) -> None:
    if formula.has(sp.Order, sp.zoo) or formula.is_infinite:
        raise InputError("f must be a finite formula, with no O() in it")


def expand(
    f: Any, N: sp.Symbol, *, terms: int = 3, to: Any = sp.oo, dir: str = "+", verify: bool = True
) -> Expansion:
    """The asymptotic series of a formula as N → `to`, through `terms` non-zero powers.

    `to` is oo, -oo or a point, and `dir` is the side of a point: "+", "-" or "+-" for both.
    Functions and integrals may nest. In a series in 1/log N, `terms` counts the powers of that.
    Unless `verify` is false, the result is held against values, and AccuracyError is raised if
    its error does not fall as it states.

    >>> N = sp.Symbol("N", positive=True)
    >>> expand(sp.gamma(N + sp.S.Half) / sp.gamma(N), N)
    √N·(1 − 1/(8N) + 1/(128N²) + O(1/N³))
    >>> expand(sp.gamma(N), N, terms=2, to=0)
    1/N − γ + O(N)
    """
    return expand_within(ANYWHERE, f, N, terms, to, dir, verify)


@exclusive()
@budgeted()
def expand_within(
    domain: Domain, f: Any, N: sp.Symbol, terms: int, to: Any, dir: str, verify: bool
) -> Expansion:
    """`expand`, for the parameters in a domain."""
    formula, count = expression("f", f), integer("terms", terms, 1, MAX_TERMS)
    _require_finite(formula)
    if dir == "+-":
        right, left = (expand_within(domain, f, N, count, to, d, verify) for d in "+-")
        if not is_zero(right.expr - left.expr):
            raise InputError(f"the two sides differ: {right} on the right, {left} on the left")
        return right.on_both_sides(left)
    limit = Limit.of(N, to, dir, formula)
    inner, domain = limit.inward(formula), _of_the_parameters(domain, formula, limit)
    return Expansion(
        formula, limit, count, lambda k: derived(inner, limit.n, k, None, domain), verify
    )


def laplace(
    integrand: Any,
    limits: Any,
    N: sp.Symbol,
    *,
    terms: int = 3,
    at: Any = None,
    verify: bool = True,
) -> LaplaceExpansion:
    """Expand ∫ integrand dt as N → ∞, through `terms` non-zero powers of N.

    It is `expand` for one integral, with the limits as (t, a, b). The minima of τ are found for
    you; `at` names the minimum where they cannot be, as for an undefined function τ(t).

    >>> t, N = sp.symbols("t N", positive=True)
    >>> laplace(t**N * sp.exp(-t), (t, 0, sp.oo), N).expr
    sqrt(2)*sqrt(pi)*sqrt(N)*N**N*(1 + 1/(12*N) + 1/(288*N**2))*exp(-N)
    """
    return laplace_within(ANYWHERE, integrand, limits, N, terms, at, verify)


@exclusive()
@budgeted()
def laplace_within(
    domain: Domain, integrand: Any, limits: Any, N: sp.Symbol, terms: int, at: Any, verify: bool
) -> LaplaceExpansion:
    """`laplace`, for the parameters in a domain."""
    f, t, a, b = integral_parts(integrand, limits)
    count = integer("terms", terms, 1, MAX_TERMS)
    if t == N:
        raise InputError(f"N must be a SymPy symbol, and not the variable of integration; got {N}")
    integral, point = sp.Integral(f, (t, a, b)), None if at is None else expression("at", at)
    _require_finite(integral)
    limit = Limit.of(N, sp.oo, "+", sp.Tuple(integral, point or 0))
    if not integral.has(N):
        raise InputError(f"the integral does not depend on {N}")
    inner, minimum = limit.inward(integral), point and limit.inward(point)
    domain = _of_the_parameters(domain, integral, limit)
    return LaplaceExpansion(
        integral, limit, count, lambda k: derived(inner, limit.n, k, minimum, domain), verify
    )
