"""`asymptotics fit`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from asymptotics.cli import options, reading
from asymptotics.cli.options import option
from asymptotics.errors import AsymptoticsError, InputError, warn

Names = list[str] | None
DIGITS = 6  # of an estimate; a limit is found to about 4


def fit(
    file: Annotated[Path, typer.Argument(help="Default counts by period, long or wide.")],
    family: Annotated[
        str, option("NAMES", "vasicek, logit-normal, beta or clayton; several; or all.")
    ] = "vasicek",
    method: Annotated[str, option("NAME", "mle or moments.")] = "mle",
    grade: Annotated[Names, option("NAME", "Fit only this grade. May be repeated.")] = None,
    joint: Annotated[bool, typer.Option("--joint", help="The grades share one factor.")] = False,
    shared_sigma: Annotated[
        bool, typer.Option("--shared-sigma", help="They share its weight too.")
    ] = False,
    covariate: Annotated[Names, option("NAME", "A column that shifts the PD.")] = None,
    sigma_covariate: Annotated[Names, option("NAME", "A column that shifts log sigma.")] = None,
    level: Annotated[str, option("L", "Level of the profile-likelihood intervals.")] = "0.95",
    column: reading.Column = None,
    decimal: reading.DecimalMark = None,
    encoding: reading.Encoding = None,
    sheet: reading.Sheet = None,
    form: options.Format = None,
    out: options.Out = None,
) -> None:
    """Fit the PD and the default correlation to a history of default counts.

    Each grade is fitted by itself, unless --joint is given.
    """
    from pandas import DataFrame

    from asymptotics.credit.inference import fitting, likelihood
    from asymptotics.credit.laws.calibration import family_name
    from asymptotics.files.history import read_history
    from asymptotics.inputs import choice, exact
    from asymptotics.numeric.rounding import significant

    show = options.printer(form, out)
    exact("level", level, 0, 1, "()")
    choice("method", method, ("mle", "moments"))
    names = likelihood.FAMILIES if family == "all" else map(family_name, family.split(","))
    wanted = list(dict.fromkeys([*(covariate or ()), *(sigma_covariate or ())]))
    history = read_history(
        file, covariates=wanted, **reading.reading(column, decimal, encoding, sheet)
    )
    known = list(history.defaults.columns)
    grades = list(dict.fromkeys(choice("grade", name, known) for name in grade or known))
    if (joint or shared_sigma) and method == "moments":
        raise InputError("--joint needs --method mle")
    groups = [grades] if joint or shared_sigma else [[name] for name in grades]
    jobs = [(group, name) for name in names for group in groups]
    rows: list[dict[str, Any]] = []
    refusals = []
    for group, name in options.progress(jobs, "Fitting"):
        of_mean, of_spread = (
            {c: history.covariates[c][group] for c in given} if given else None
            for given in (covariate, sigma_covariate)
        )
        label = f"{', '.join(group)}, {name}"
        try:
            found = fitting.fit(
                history.defaults[group],
                history.obligors[group],
                family=name,
                method=method,
                covariates=of_mean,
                sigma_covariates=of_spread,
                shared_sigma=shared_sigma,
            )
            table = found.table(level=level)
        except AsymptoticsError as error:
            refusals.append(type(error)(f"{label}: {error}"))
            continue
        for note in found.notes:
            print(f"note: {label}: {note}", file=sys.stderr)
        scores = {"loglik": significant(found.loglik, 7), "AIC": significant(found.aic, 7)}
        for row in table.to_dict("records"):
            numbers = {
                k: significant(row[k], DIGITS if k == "estimate" else 4) for k in list(row)[2:]
            }
            rows.append({"family": name} | row | numbers | scores)
    if not rows:
        raise refusals[0]
    for refusal in refusals:
        warn(f"not fitted: {refusal}")
    show(DataFrame(rows))
