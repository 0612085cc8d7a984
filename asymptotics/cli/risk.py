"""`asymptotics risk`."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from asymptotics.cli import options, parallel, reading
from asymptotics.cli.options import option
from asymptotics.errors import AccuracyWarning, warn


def risk(
    file: Annotated[Path, typer.Argument(help="Loans: exposure, PD, LGD and more.")],
    q: Annotated[str, option("GRID", "Levels of VaR and ES.", "--q", "-q")] = "0.99,0.999",
    rho: Annotated[str | None, option("R", "Asset correlation, if the file has none.")] = None,
    method: Annotated[
        str,
        option(
            "NAMES",
            "exact, simulation, limit, adjusted, normal or saddlepoint; several; or all.",
        ),
    ] = "all",
    ratings: Annotated[Path | None, option("FILE", "A table from rating to PD.")] = None,
    unit: Annotated[str | None, option("U", "Round losses to this unit for the exact law.")] = None,
    factor_correlation: Annotated[Path | None, option("FILE", "The factors' correlations.")] = None,
    df: Annotated[str | None, option("NU", "Use a t copula with these degrees of freedom.")] = None,
    trials: Annotated[str, option("M", "Trials of the simulation, for each level.")] = "50000",
    seed: Annotated[str, option("S", "Seed of the simulation.")] = "0",
    column: reading.Column = None,
    decimal: reading.DecimalMark = None,
    encoding: reading.Encoding = None,
    sheet: reading.Sheet = None,
    jobs: parallel.Jobs = None,
    scheduler: parallel.Scheduler = None,
    form: options.Format = None,
    out: Annotated[
        Path | None,
        option("FILE", "Write an .html page, or the table in another format.", "--out", "-o"),
    ] = None,
) -> None:
    """Give a portfolio's expected loss, VaR and expected shortfall by each method."""
    from asymptotics.credit.portfolio.simulation import simulate_portfolio
    from asymptotics.credit.studies.risk import METHODS, RiskStudy
    from asymptotics.files.portfolio import read_loans
    from asymptotics.inputs import choice, exact, integer
    from asymptotics.report import output
    from asymptotics.report.page import render_page
    from asymptotics.report.risk import contribution_table, loss_figure, risk_notes, risk_table

    page = out if out is not None and out.suffix.lower() in (".html", ".htm") else None
    show = options.printer(form, None if page else out)
    if page:
        output.check_writable(page)
    levels = sorted({float(exact("q", float(level), 0, 1, "()")) for level in options.grid("q", q)})
    names = [choice("method", name.strip(), (*METHODS, "all")) for name in method.split(",")]
    draws, stream = integer("trials", trials, 2), integer("seed", seed, 0, 2**64 - 1)
    with (
        parallel.workers(jobs, scheduler, "Simulating") as executor,
        warnings.catch_warnings(record=True) as caught,  # the page must carry them too
    ):
        warnings.simplefilter("always", AccuracyWarning)
        portfolio, risk_weights = read_loans(
            file,
            rho=rho,
            factor_correlation=factor_correlation,
            df=df,
            ratings=ratings,
            **reading.reading(column, decimal, encoding, sheet),
        )
        study = RiskStudy(
            portfolio,
            levels,
            lambda level: simulate_portfolio(
                portfolio,
                trials=draws,
                seed=stream,
                method="both" if level > 0.5 else "plain",
                q=level if level > 0.5 else None,
                executor=executor,
            ),
            unit,
        )
        wanted = [m for m in METHODS if m in names or ("all" in names and m in study.applicable())]
        study.run(options.progress(wanted, "Computing"))
        cautions = list(
            dict.fromkeys(str(w.message) for w in caught if w.category is AccuracyWarning)
        )
        extras = (
            {"drawing": loss_figure(study), "contributions": contribution_table(study)}
            if page
            else {}
        )
    table, notes = risk_table(study, risk_weights), risk_notes(study)
    if page:
        context = {"name": file.name, "study": study, "figures": table, "cautions": cautions}
        output.write(page, render_page("risk.html", notes=notes, **context, **extras))
    show(table)
    sys.stdout.flush()
    for caution in cautions:
        warn(caution)
    print(f"{portfolio!r}.", *notes, *([f"Wrote {page}"] if page else []), file=sys.stderr)
