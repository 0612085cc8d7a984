"""`asymptotics report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from asymptotics.cli import options


@options.with_model
def report(
    model: options.Model,
    order: options.Order = "3",
    form: Annotated[
        str, options.option("NAME", "table, csv, json, markdown or latex.", "--format")
    ] = "table",
    out: Annotated[Path, options.option("FILE", "The HTML page.", "--out", "-o")] = Path(
        "report.html"
    ),
) -> None:
    """Derive and verify the error expansion, and write it up.

    Prints the checks and writes one self-contained HTML page. Exits with 1 if a check fails.
    Unless told otherwise it takes the Vasicek model with rho = 0.4 and theta = -0.9.
    """
    from asymptotics.credit.studies.verification import verify
    from asymptotics.report import output
    from asymptotics.report.expansion_page import expansion_page

    show = options.printer(form, None)
    output.check_writable(out)
    values = dict(model.given)
    if model.family == "vasicek" and not values.keys() & {"mu", "sigma", "default_correlation"}:
        if not values.keys() & {"pd", "theta"}:
            values["theta"] = "-0.9"
        if not values.keys() & {"rho", "loading"}:
            values["rho"] = "0.4"
    law = model.law(values)
    study = verify(law, order=order)
    output.write(out, expansion_page(study))
    if form == "table":
        print(f"{law!r}: errors in P(loss <= {float(study.x)}) at N = {study.n:,}\n")
    show(study.table())
    sys.stdout.flush()
    print(f"\n{study.verdict} Wrote {out}", file=sys.stderr)
    if not study.passed:
        raise typer.Exit(1)
