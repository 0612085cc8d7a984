"""Reading an integral's arguments, as `sympy.integrate` takes them."""

from collections.abc import Mapping, Sequence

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
    """Also raise if a bound variable runs where its assumptions say that it cannot."""
    require_distinct_names(*exprs)
    require_allowed_ranges(sp.Tuple(*exprs), {})


def require_allowed_ranges(formula: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> None:
    """Raise if a variable's range, at these values of the other symbols, breaks its assumptions.

    SymPy has by then simplified on them and left no trace: for a positive t, sign(t) is 1. So no
    answer could be known to be for the formula that was written.
    """
    for part in sorted(formula.atoms(sp.Integral, sp.Sum, sp.Product), key=sp.default_sort_key):
        is_integral = isinstance(part, sp.Integral)
        given = {s: value for s, value in values.items() if s in part.free_symbols}
        for t, *ends in part.limits:
            _require_allowed_range(
                t, [end.xreplace(given if _is_plain(end) else {}) for end in ends], is_integral
            )


def _is_plain(end: sp.Expr) -> bool:
    """Whether a limit is cheap to work out exactly, as N^N is not."""
    return not end.has(sp.Function) and all(p.exp.is_Number for p in end.atoms(sp.Pow))


def _require_allowed_range(t: sp.Symbol, ends: list[sp.Expr], is_integral: bool) -> None:
    advice = f"declare it with {'real' if is_integral else 'integer'}=True alone"
    for fact in ("integer", "rational") if is_integral else ("even", "odd", "prime"):
        if getattr(t, f"is_{fact}"):
            raise InputError(
                f"{t} is assumed to be {fact}, but runs through other values; {advice}"
            )
    way = 1 if t.is_nonnegative else -1 if t.is_nonpositive else 0
    # A sum whose other limit is out of range is empty.
    for end in ends if is_integral else ends[:: -1 if way < 0 else 1][:1]:
        if way and (way * end).is_extended_negative:
            raise InputError(
                f"{t} is assumed to be {'positive' if way > 0 else 'negative'}, but runs to "
                f"{end}; {advice}, since SymPy simplifies on its sign"
            )
