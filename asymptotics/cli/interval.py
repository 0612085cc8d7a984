"""`asymptotics interval`."""

from fractions import Fraction
from typing import Annotated

import typer

from asymptotics.cli import options
from asymptotics.cli.options import option
from asymptotics.errors import InputError

Rho = Annotated[str | None, option("GRID", "Asset correlations; 0 unless given.")]
Loading = Annotated[str | None, option("GRID", "Factor loadings sqrt(rho), in place of --rho.")]
Side = Annotated[str, option("NAME", "two-sided, upper or lower.")]
Methods = Annotated[
    str,
    option(
        "LIST",
        "all, or some of exact, expansion, clopper-pearson, wald, wald2, agresti-coull, "
        "agresti-coull2, score, score2, modified-score, zhou-li, zhou-li2, jeffreys, "
        "modified-jeffreys.",
    ),
]


def correlations(rho: str | None, loading: str | None) -> list[Fraction]:
    from asymptotics.inputs import exact

    if rho is not None and loading is not None:
        raise InputError("give --rho or --loading, not both")
    name, text, power = ("rho", rho, 1) if loading is None else ("loading", loading, 2)
    values = dict.fromkeys(options.grid(name, "0" if text is None else text))
    return [exact(name, float(value), 0, 1) ** power for value in values]


def methods(text: str) -> list[str]:
    from asymptotics.credit.inference.intervals import METHODS
    from asymptotics.inputs import choice

    names = METHODS if text == "all" else dict.fromkeys(map(str.strip, text.lower().split(",")))
    return [choice("method", name, METHODS) for name in names]


def interval(
    defaults: Annotated[str, option("LIST", "Defaults, one count a grade.", "--defaults", "-d")],
    n: Annotated[str, option("LIST", "Obligors, one count a grade.", "--n", "-n")],
    rho: Rho = None,
    loading: Loading = None,
    level: Annotated[str, option("GRID", "Confidence levels.")] = "0.95",
    side: Side = "two-sided",
    method: Methods = "exact",
    pooled: Annotated[
        bool,
        typer.Option("--pooled", help="Grades run from best to worst; pool each with all worse."),
    ] = False,
    form: options.Format = None,
    out: options.Out = None,
) -> None:
    """Give a confidence interval for a default probability, allowing for correlation.

    For the bounds of Pluto and Tasche on a low-default portfolio, use --side upper --pooled.
    """
    from itertools import product

    from pandas import DataFrame, concat

    from asymptotics.credit.inference.intervals import pd_interval
    from asymptotics.inputs import MAX_ROWS, integers, together

    show = options.printer(form, out)
    d, size = together(
        defaults=integers("defaults", options.grid("defaults", defaults)).astype(int),
        n=integers("n", options.grid("n", n)).astype(int),
    )
    names, rhos, levels = methods(method), correlations(rho, loading), options.grid("level", level)
    if len(names) * len(rhos) * len(levels) * len(d) > MAX_ROWS:
        raise InputError(f"the table can have at most {MAX_ROWS:,} rows")
    tables = []
    for name, r, q in product(names, map(float, rhos), map(float, levels)):
        low, high = pd_interval(d, size, rho=r, level=q, side=side, method=name, pooled=pooled)
        case = {"method": name, "rho": r, "level": q, "defaults": d, "n": size}
        tables.append(DataFrame({**case, "low": low, "high": high}))
    show(concat(tables, ignore_index=True))
