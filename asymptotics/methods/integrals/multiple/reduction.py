"""A multiple integral as a formula in integrals with fewer variables."""

import sympy as sp

from asymptotics.methods.integrals.antiderivatives import antiderivative, kernels
from asymptotics.series.oscillation import distributed


def _factors(term: sp.Expr, variables: list[sp.Symbol]) -> list[sp.Expr]:
    """The factors of a term, with each exponential of a sum taken apart."""
    found = []
    for factor in sp.Mul.make_args(sp.expand_power_base(term)):
        base, power = factor.as_base_exp()
        is_split = not base.has(*variables)
        found += [base**p for p in distributed(power, *variables)] if is_split else [factor]
    return found


def separated(integral: sp.Integral) -> sp.Expr | None:
    """The integral as a product of integrals, if its variables fall into unlinked groups."""
    limits, variables = integral.limits, integral.variables
    factors, groups = _factors(integral.function, variables), [{x} for x in variables]
    for linked in (part.free_symbols & {*variables} for part in (*factors, *limits)):
        met = [group for group in groups if group & linked]
        if met:
            groups = [*(group for group in groups if group not in met), set().union(*met)]
    if len(groups) == 1:
        return None
    integrals = (
        sp.Integral(
            sp.powsimp(sp.Mul(*(f for f in factors if f.has(*group))), combine="exp"),
            *(limit for limit in limits if limit[0] in group),
        )
        for group in groups
    )
    return sp.Mul(*(f for f in factors if not f.has(*variables)), *integrals)


def inner_done(integral: sp.Integral) -> sp.Expr | None:
    """The integral with one variable integrated out exactly, or None.

    The integrand must be entire in that variable, so that no pole is stepped over.
    """
    f, limits = integral.function, integral.limits
    for x, a, b in limits:
        others = [limit for limit in limits if limit[0] != x]
        hazards = [
            p for p in f.atoms(sp.Pow) if p.base.has(x) and not (p.exp.is_Integer and p.exp > 0)
        ]
        is_safe = all(p.base.is_positive for p in hazards) and all(
            isinstance(g, sp.exp | sp.sin | sp.cos) for g in f.atoms(sp.Function) if g.has(x)
        )
        if not is_safe or sp.Tuple(*others).has(x) or a.is_infinite or b.is_infinite:
            continue
        parts = [(c, antiderivative(g, x)) for g, c in kernels(f, x, False).items()]
        if all(g is not None and not g.has(sp.tan) for _, g in parts):
            value = sp.Add(*(c * (g.subs(x, b) - g.subs(x, a)) for c, g in parts))  # type: ignore[union-attr]
            if not value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
                return sp.Integral(sp.together(value), *others)
    return None
