"""`asymptotics table`."""

from typing import Annotated, Any

import typer

from asymptotics.cli import options, parallel
from asymptotics.errors import InputError


@options.with_model
def table(
    model: options.Model,
    x: options.Fractions = None,
    measure: Annotated[
        str | None, options.option("NAME", "var or es: tabulate its granularity adjustment.")
    ] = None,
    q: Annotated[
        str | None, options.option("GRID", "Levels of the measure; 0.999 if omitted.", "--q", "-q")
    ] = None,
    order: options.Order = "3",
    frac: Annotated[
        str | None,
        options.option("GRID", "Fractional part of Nx, or for es of N VaR + 1/2; 0 if omitted."),
    ] = None,
    digits: options.Digits = "10",
    symbolic: Annotated[bool, typer.Option("--symbolic", help="Print the formulas.")] = False,
    explicit: Annotated[
        bool, typer.Option("--explicit", help="Print the formulas with G's derivatives worked out.")
    ] = False,
    jobs: parallel.Jobs = None,
    scheduler: parallel.Scheduler = None,
    form: options.Format = None,
    out: options.Out = None,
) -> None:
    """Tabulate the error coefficients, or those of VaR or expected shortfall.

    These are the c_j in P(loss <= x) ~ G + c_1/N + c_2/N^2 + ..., or with --measure the v_j in
    VaR ~ x + v_1/N + ... and the e_j in ES ~ limit + e_1/N + ... Each of --x, --q, --frac and the
    model's parameters takes a list or a range. Without --x it is 0.1:0.9:0.1.
    """
    from pandas import DataFrame

    from asymptotics.credit.counts import coefficients, inversion
    from asymptotics.credit.studies.coefficients import (
        coefficient_table,
        formula_table,
        measure_table,
    )
    from asymptotics.inputs import MAX_DIGITS, integer, risk_measure_name

    show, places = options.printer(form, out), integer("digits", digits, 1, MAX_DIGITS)
    if measure is None:
        last = integer("order", order, 0, coefficients.MAX_ORDER)
        if q is not None:
            raise InputError("--q is the level of a risk measure; add --measure var or es")
    else:
        measure = risk_measure_name(measure)
        last = integer("order", order, 1, inversion.MAX_ORDER)
        if x is not None:
            raise InputError("with --measure, x is the limit's quantile; give its level with --q")
        if measure == "var" and frac is not None:
            raise InputError("the coefficients of VaR do not depend on --frac; leave it out")
    if symbolic or explicit:
        texts = {**model.given, "x": x, "q": q, "frac": frac}
        if given := [name.replace("_", "-") for name, text in texts.items() if text is not None]:
            raise InputError(f"the formulas hold for every {given[0]}; leave out --{given[0]}")
        # Only the law's symbolic form is used, and that is the same for any parameters.
        law = model.law({"pd": "0.1", "default_correlation": "0.3"})
        show(formula_table(law, last, measure=measure, explicit=explicit))
        return
    if measure is None:
        at = {"x": "0.1:0.9:0.1" if x is None else x}
    else:
        at = {"q": "0.999" if q is None else q}
    points = options.combinations(**model.given, frac=frac, **at)
    laws = [model.law(values) for values in options.combinations(**model.given)]
    [grid] = (options.grid(name, text) for name, text in at.items())
    parts = options.grid("frac", "0" if frac is None else frac)
    settings: dict[str, Any] = {"order": last, "frac": parts, "digits": places}
    with parallel.workers(jobs, scheduler, "Tabulating") as executor:
        if measure is None:
            values = coefficient_table(laws, grid, **settings, executor=executor).loc[:, "G":]
        else:
            values = measure_table(laws, grid, measure=measure, **settings, executor=executor)
    show(DataFrame(points).join(values))
