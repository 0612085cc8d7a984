"""The coefficients of the error and of the risk measures as table rows: numbers, or formulas."""

from collections.abc import Iterable
from concurrent.futures import Executor
from decimal import Decimal
from functools import partial
from itertools import product
from math import prod

import pandas as pd
import sympy as sp

from asymptotics.credit.counts.beta_identity import (
    coefficient_formula,
    derivative_ratios,
    explicit_formula,
)
from asymptotics.credit.counts.coefficients import MAX_ORDER, precise_coefficients
from asymptotics.credit.counts.granularity import precise_adjustments
from asymptotics.credit.counts.inversion import adjustment_formula
from asymptotics.credit.laws.form import Form
from asymptotics.credit.laws.law import MixingLaw, checked_law
from asymptotics.inputs import MAX_DIGITS, MAX_ROWS, Number, integer, listed
from asymptotics.numeric.rounding import significant
from asymptotics.numeric.workers import ordered_map

GUARD_DIGITS = 5  # so that rounding for print is the only rounding that shows
SHORTFALL_DIGITS = 9  # the limit's ES is an integral in double precision


def coefficient_row(
    model: MixingLaw, x: Number, *, order: int, frac: Number = 0, digits: int
) -> dict[str, Decimal]:
    """G and c_1, ..., c_order at x."""
    working = min(digits + GUARD_DIGITS, MAX_DIGITS)
    values = precise_coefficients(model, x, order=order, frac=frac, digits=working)
    return {f"c_{j}" if j else "G": significant(c, digits) for j, c in enumerate(values)}


def _row(order: int, digits: int, model: MixingLaw, frac: Number, x: Number) -> dict[str, Decimal]:
    return coefficient_row(model, x, order=order, frac=frac, digits=digits)


def coefficient_table(
    model: MixingLaw | Iterable[MixingLaw],
    x: Number | Iterable[Number],
    *,
    order: int = 3,
    frac: Number | Iterable[Number] = 0,
    digits: int = 30,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """G and c_1, ..., c_order as Decimals of `digits` digits, a row for each model, frac and x.

    >>> from asymptotics import BetaMixture
    >>> coefficient_table(BetaMixture(a=1, b=1), [0.25, 0.5], order=1).c_1.astype(float).tolist()
    [0.75, 0.5]
    """
    laws = [checked_law(law) for law in listed("model", model)]
    row = partial(
        _row, integer("order", order, 0, MAX_ORDER), integer("digits", digits, 1, MAX_DIGITS)
    )
    grids = laws, listed("frac", frac), listed("x", x)
    integer("the number of rows", prod(map(len, grids)), 0, MAX_ROWS)
    cases = list(product(*grids))
    values = pd.DataFrame(list(ordered_map(row, cases, executor=executor, mpmath=True)))
    labels = [(repr(law), part, point) for law, part, point in cases]
    return pd.DataFrame(labels, columns=["model", "frac", "x"]).join(values)


def measure_row(
    model: MixingLaw, q: Number, *, measure: str, order: int, frac: Number = 0, digits: int
) -> dict[str, Decimal]:
    """The limit's quantile x, then v_1, ..., v_order, or its ES and e_1, ..., e_order."""
    working = min(digits + GUARD_DIGITS, MAX_DIGITS)
    x, *values = precise_adjustments(
        model, q, measure=measure, order=order, frac=frac, digits=working
    )
    row = {"x": significant(x, digits)}
    if measure == "es":
        shortfall = model.limit.expected_shortfall(q)
        row["limit"] = significant(shortfall, min(digits, SHORTFALL_DIGITS))
    return row | {f"{measure[0]}_{j}": significant(c, digits) for j, c in enumerate(values, 1)}


def _measure_row(
    measure: str, order: int, digits: int, model: MixingLaw, frac: Number, q: Number
) -> dict[str, Decimal]:
    return measure_row(model, q, measure=measure, order=order, frac=frac, digits=digits)


def measure_table(
    models: Iterable[MixingLaw],
    q: Iterable[Number],
    *,
    measure: str,
    order: int,
    frac: Iterable[Number],
    digits: int,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """A `measure_row` for each model, frac and level."""
    row, cases = partial(_measure_row, measure, order, digits), list(product(models, frac, q))
    return pd.DataFrame(list(ordered_map(row, cases, executor=executor, mpmath=True)))


def averaged(form: Form, formula: sp.Expr) -> sp.Expr:
    """A formula that is conditional on the law's latent variable, marked as a mean over it."""
    return formula if form.latent is None else sp.Function(f"E_{form.latent}")(formula)


def formula_table(
    model: MixingLaw, order: int, *, measure: str | None = None, explicit: bool = False
) -> pd.DataFrame:
    """G, its density g, and each coefficient in derivatives of G; `explicit` works those out."""
    form = model.form
    formulas = {"G": averaged(form, form.cdf), "g": averaged(form, form.density)}
    if measure is not None and explicit:
        # A measure is not linear in G, so the derivatives are averaged one by one.
        derived = derivative_ratios(form, 2 * order - (measure == "es"))
        for m, ratio in enumerate(derived.ratios[1:], 2):
            worked = form.density * sp.factor_terms(ratio.as_expr(*derived.generators))
            formulas[f"G^({m})"] = averaged(form, worked)
    for j in range(1, order + 1):
        if measure is not None:
            formulas[f"{measure[0]}_{j}"] = adjustment_formula(measure, j)
        elif explicit:
            formulas[f"c_{j}"] = averaged(form, explicit_formula(form, j))
        else:
            formulas[f"c_{j}"] = coefficient_formula(j)
    if form.latent is not None:
        formulas[f"E_{form.latent}"] = form.latent_note
    return pd.DataFrame(list(formulas.items()), columns=["term", "formula"])
