"""Reading an integral's arguments, as `sympy.integrate` takes them."""

from collections.abc import Sequence

import sympy as sp

from asymptotics.errors import InputError
from asymptotics.symbolic.expression import expression


def integral_parts(
    integrand: object, limits: object
) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The checked integrand, variable and limits, with decimals made exact."""
    if not isinstance(limits, Sequence | sp.Tuple) or isinstance(limits, str) or len(limits) != 3:
        raise InputError(f"the limits must be (variable, lower, upper); got {limits!r:.40}")
    t, a, b = limits
    if not isinstance(t, sp.Symbol):
        raise InputError(f"the variable of integration must be a SymPy symbol; got {t!r:.40}")
    f, a, b = (
        expression(*pair) for pair in (("the integrand", integrand), ("a limit", a), ("a limit", b))
    )
    if a.has(t) or b.has(t) or a.is_extended_real is False or b.is_extended_real is False:
        raise InputError(f"the limits must be real and free of {t}; got {a} and {b}")
    require_distinct_names(f, t, a, b)
    return f, t, a, b


def has_multiple_integral(expr: sp.Expr) -> bool:
    return any(len(e.limits) > 1 for e in expr.atoms(sp.Integral))


def require_distinct_names(*exprs: sp.Expr) -> None:
    """Two symbols of one name are a common slip, and SymPy treats them as unrelated."""
    names = [s.name for s in set().union(*(e.free_symbols for e in exprs)) if not s.is_Dummy]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two symbols named {name} have different assumptions; use one")


def require_consistent_symbols(*exprs: sp.Expr) -> None:
    """Also raise if a bound variable runs where its assumptions say that it cannot.

    SymPy has by then simplified on those assumptions, as it turns |t| into t for a positive t.
    """
    require_distinct_names(*exprs)
    for part in sp.Tuple(*exprs).atoms(sp.Integral, sp.Sum, sp.Product):
        for t, *ends in part.limits:
            way = 1 if t.is_nonnegative else -1 if t.is_nonpositive else 0
            for end in ends[: 2 if isinstance(part, sp.Integral) else 1] if way else ():
                if (way * end).is_extended_negative:
                    raise InputError(
                        f"{t} is assumed to be {'positive' if way > 0 else 'negative'}, but runs to "
                        f"{end}; declare it with real=True, since SymPy simplifies on its sign"
                    )
