"""`asymptotics expand`."""

from typing import Annotated, Any

import typer

from asymptotics.cli import formulas, timeout


def expand(
    formula: Annotated[str, typer.Argument(help="As on paper: 'gamma(N + 1/2)/gamma(N)'.")],
    limit: formulas.As = None,
    terms: formulas.Terms = "3",
    steps: formulas.ShowSteps = False,
    n: formulas.BestAt = None,
    lower: formulas.From = None,
    upper: formulas.To = None,
    variable: formulas.Variable = None,
    assume: formulas.Assume = None,
    form: formulas.Format = "table",
    seconds: timeout.Timeout = timeout.DEFAULT,
) -> None:
    """Expand a formula at infinity or at a point. With --from and --to, expand its integral."""
    from asymptotics.checking.expand import expand as expanded

    formulas.require_format(form)

    def work() -> str:
        subject = formulas.read_subject(formula, [], lower, upper, variable, limit, assume)
        formulas.say_reading(f"{subject.formula}, as {subject.limit}", form)
        e = expanded(subject.formula, subject.N, terms=terms, to=subject.to, dir=subject.side)  # type: ignore[arg-type]
        rows: dict[str, Any] = {"formula": e.formula} if form != "table" else {}
        rows |= {"expansion": e.expr, "error of order": e.remainder or "none: the sum is exact"}
        return formulas.render_expansion(e, rows | {"method": e.method}, n, steps, form)

    print(timeout.within(seconds, work))
