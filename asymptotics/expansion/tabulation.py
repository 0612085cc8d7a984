"""The tables of an expansion: its coefficients, and the errors of its partial sums."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import InvalidOperation
from itertools import product
from math import prod
from typing import Any

import mpmath as mp
import pandas as pd
import sympy as sp

from asymptotics.errors import AsymptoticsError, InputError
from asymptotics.expansion.comparison import Comparison, TermPart, parameter_values
from asymptotics.expansion.limit import Limit
from asymptotics.inputs import MAX_ROWS, exact, listed
from asymptotics.numeric.rounding import significant
from asymptotics.reference.evaluate import evaluate
from asymptotics.symbolic.budget import spend_on_formula
from asymptotics.symbolic.inert import Inert
from asymptotics.symbolic.precision import working_digits

MAX_SIZES = 50
_ERROR_DIGITS = 4
_SUBSTITUTION_PASSES = 3
_LEAST_SPAN = 1e-3  # errors have only a few digits, so nearer sizes give no order


def _decimal(value: Any, digits: int) -> Any:
    if value is None:
        return None
    parts = (mp.re(value), mp.im(value))
    real, imaginary = (x if abs(x) > abs(value) * 10.0**-digits / 2 else mp.mpf(0) for x in parts)
    if imaginary == 0:
        with suppress(InvalidOperation):  # its exponent is too long for a Decimal
            return significant(real, digits)
    with working_digits(digits + 5):
        value = mp.mpc(real, imaginary) if imaginary else real
    return str(mp.nstr(value, digits)).strip("()").replace("j", "i")


def _value(constant: sp.Expr, digits: int) -> Any:
    """A constant's decimal value; None if it has symbols, or no value."""
    if constant.free_symbols or constant.has(sp.zoo, sp.nan):
        return None
    try:
        return _decimal(
            evaluate(
                constant.replace(lambda e: isinstance(e, Inert), lambda e: e.inside),
                {},
                digits=digits + 3,
            ),
            digits,
        )
    except AsymptoticsError:
        return None


def checked_sizes(sizes: list[sp.Expr], limit: Limit) -> list[sp.Expr]:
    if len(sizes) > MAX_SIZES:
        raise InputError(f"n may have at most {MAX_SIZES} values")
    for fact in ("integer", "even", "odd"):
        if getattr(limit.n, f"is_{fact}") and not all(getattr(s, f"is_{fact}") for s in sizes):
            raise InputError(f"each n must be {fact.replace('integer', 'an integer')} here")
    return list(dict.fromkeys(sizes))


def frame(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows, dtype=object)


def samples_of(
    formulas: sp.Basic, limit: Limit, at: Mapping[Any, Any] | None
) -> list[dict[sp.Symbol, sp.Expr]]:
    """Every combination of the parameters' values; the last parameter varies fastest."""
    if not isinstance(at or {}, Mapping):
        raise InputError(f"at must be a dict, as {{a: [1, 2, 3]}}; got {at!r:.40}")
    ranges = {name: listed(str(name), values) for name, values in (at or {}).items()}
    if prod(map(len, ranges.values())) > MAX_ROWS:
        raise InputError(f"a table may have at most {MAX_ROWS:,} rows")
    rows = (dict(zip(ranges, row, strict=True)) for row in product(*ranges.values()))
    return [parameter_values(formulas, limit, row) for row in rows]


def _named(sample: Mapping[sp.Symbol, sp.Expr]) -> dict[str, Any]:
    return {s.name: exact(s.name, v) if v.is_Rational else _value(v, 15) for s, v in sample.items()}


def _row(sample: Mapping[sp.Symbol, sp.Expr], cells: dict[str, Any]) -> dict[str, Any]:
    """A row that starts with the symbols' values, under names that no other column has."""
    return {f"at {k}" if k in cells else k: v for k, v in _named(sample).items()} | cells


def coefficients(parts: Sequence[TermPart], out: Any, digits: int) -> pd.DataFrame:
    rows = (
        {"term": k, "coefficient": out(c), "decimal": _value(c, digits), "multiplies": out(shape)}
        for k, c, shape in parts
    )
    return pd.DataFrame(
        rows, columns=["term", "coefficient", "decimal", "multiplies"], dtype=object
    )


def over_parameters(
    parts: Sequence[TermPart], samples: Sequence[Any], is_met: Any, digits: int
) -> pd.DataFrame:
    """A row of coefficients for each sample, left empty where the conditions are not met."""
    rows, formulas = [], sp.Tuple(*(part.coefficient for part in parts))
    for sample in samples:
        spend_on_formula(formulas, _SUBSTITUTION_PASSES * len(sample))
        values = (c.subs(sample) if is_met(sample) else sp.nan for _, c, _ in parts)
        cells = (c if c.free_symbols else _value(c, digits) for c in values)
        rows.append(_row(sample, {f"c_{j}": cell for j, cell in enumerate(cells, 1)}))
    return frame(rows)


def errors(
    comparison: Comparison, count: int, sizes: Sequence[sp.Expr], best: Sequence[Any], digits: int
) -> list[dict[str, Any]]:
    """The rows of the error table. `comparison` has a sum more than `count`, if there is one."""
    limit, rows = comparison.limit, []
    points = {size: comparison.measured(size, digits + 5) for size in sizes}
    if len(points) == 1:  # an order needs two sizes
        other = comparison.allowed(2 * float(sizes[0]) + 1)
        with suppress(AsymptoticsError):
            points[other] = comparison.measured(other)
    for i, (size, stop) in enumerate(zip(sizes, best, strict=True)):
        here, other = points[size], list(points)[i - 1 if i else min(1, len(points) - 1)]
        shown = min(digits, here.digits)
        for k, (value, error) in enumerate(zip(here.values[:count], here.errors, strict=False)):
            ratio = order = None
            with working_digits(30):
                omitted = here.values[k + 1] - value if here.values[k + 1 :] else 0
                if error is not None and omitted != 0:
                    ratio = error / omitted
                near, far = (comparison.steady_error(points[s], k, s) for s in (size, other))
                if near and far and abs(span := mp.log(mp.mpf(other / size))) > _LEAST_SPAN:
                    order = round(float(mp.log(near / far) / span), 2) + 0
            cells = {"terms": k + 1, "value": _decimal(here.truth, shown)}
            cells |= {"sum": _decimal(value, shown), "error": _decimal(error, _ERROR_DIGITS)}
            cells |= {"ratio": _decimal(ratio, _ERROR_DIGITS), "order": order, "best": stop}
            place = {limit.variable: limit.in_n.subs(limit.n, size)}
            rows.append(_row({**comparison.sample, **place}, cells))
    return rows
