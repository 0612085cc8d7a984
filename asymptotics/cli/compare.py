"""`asymptotics compare`."""

import sys
from pathlib import Path
from typing import Annotated

from asymptotics.cli import options
from asymptotics.cli.options import option
from asymptotics.errors import InputError, warn


def compare(
    pd: Annotated[str, options.PARAMETERS["pd"]],
    default_correlation: Annotated[str, option("C", "Correlation of two default indicators.")],
    n: Annotated[str, option("N", "Number of loans.", "--n", "-n")],
    df: Annotated[str | None, options.PARAMETERS["df"]] = None,
    q: Annotated[str, option("GRID", "Levels of the measures.", "--q", "-q")] = "0.95,0.99,0.999",
    form: options.Format = None,
    out: options.Out = None,
    plot: Annotated[Path, option("FILE", "The plot: .png, .svg or .pdf.")] = Path("compare.png"),
) -> None:
    """Calibrate every mixing law to the same two moments, and compare their tails.

    Prints each law's parameters, and its exact VaR and expected shortfall in numbers of defaults.
    A law that cannot reach the correlation is left blank, with a warning that gives its range.
    """
    from asymptotics.credit.studies.model_risk import ModelRisk
    from asymptotics.inputs import exact, integer
    from asymptotics.report.figures import check_figure_path, save
    from asymptotics.report.model_risk import measure_table, tail_figure

    show = options.printer(form, out)
    check_figure_path(plot)
    if out is not None and out.resolve() == plot.resolve():
        raise InputError("--out and --plot must be different files")
    levels = list(dict.fromkeys(options.grid("q", q)))
    for level in levels:
        exact("q", float(level), 0, 1, "()")
    risk = ModelRisk.of(
        pd=exact("pd", pd, 0, 1, "()"),
        default_correlation=exact("default-correlation", default_correlation),
        n=integer("n", n, 1),
        levels=levels,
        df=None if df is None else exact("df", df, 0, ends="()"),
    )
    for name, why in risk.refusals.items():
        warn(f"{name} is left blank: {why}")
    show(measure_table(risk))
    sys.stdout.flush()
    save(tail_figure(risk), plot)
    print(f"\nVaR and ES are numbers of defaults. Wrote {plot}", file=sys.stderr)
