"""`asymptotics expand`."""

from typing import Annotated, Any

import typer

from asymptotics.cli import formulas, timeout
from asymptotics.cli.options import grid, option
from asymptotics.errors import InputError


@timeout.limited("expansion.expand")
def expand(
    formula: Annotated[str, typer.Argument(help="As on paper: 'gamma(N + 1/2)/gamma(N)'.")],
    limit: formulas.As = None,
    terms: formulas.Terms = "3",
    steps: formulas.ShowSteps = False,
    n: formulas.BestAt = None,
    table: Annotated[
        bool, typer.Option("--table", help="Tabulate the coefficients or, with --n, the errors.")
    ] = False,
    over: Annotated[
        list[str] | None,
        option("NAME=VALUES", "A parameter, as a=2 or a=0:1:0.1; may be repeated.", "--over"),
    ] = None,
    digits: Annotated[str | None, option("D", "Digits in a table: 15, and 6 in LaTeX.")] = None,
    plot: formulas.Plot = None,
    lower: formulas.From = None,
    upper: formulas.To = None,
    variable: formulas.Variable = None,
    assume: formulas.Assume = None,
    macros: formulas.Macros = None,
    verify: Annotated[bool, typer.Option(help="Hold the series against values.")] = True,
    form: formulas.Format = "table",
    seconds: timeout.Timeout = timeout.DEFAULT,
) -> None:
    """Expand a formula at infinity or at a point. With --from and --to, expand its integral."""
    from asymptotics.expansion.expand import MAX_TERMS, expand_within
    from asymptotics.inputs import integer
    from asymptotics.semantics.subject import read_subject, symbol_name

    formulas.require_format(form)
    count = integer("terms", terms, 1, MAX_TERMS)

    formulas.require_picture(plot)
    places, ranges = integer("digits", digits or (6 if form == "latex" else 15), 1, 50), {}
    for item in over or ():
        name, _, values = item.partition("=")
        if not values:
            raise InputError(f"--over takes NAME=VALUES, as a=0:1:0.1; got {item!r:.40}")
        ranges[symbol_name("--over", name)] = grid(name, values)
    is_table = table or (bool(ranges) and plot is None) or any(c in (n or "") for c in ",:")
    if is_table and steps:
        raise InputError("give --steps or --table, not both")

    known = formulas.with_macros(macros)
    subject = read_subject(formula, [], lower, upper, variable, limit, assume, known)
    formulas.say_reading(subject.formula, form, subject)
    e = expand_within(subject.domain, *subject[:2], count, subject.to, subject.side, verify)
    if is_table:
        from asymptotics.report.tables import render

        print(render(e.table(n and grid("n", n), at=ranges, digits=places), form).rstrip("\n"))
    else:
        rows: dict[str, Any] = {"formula": e.formula} if form != "table" else {}
        rows |= {"expansion": e.expr, "error of order": e.remainder or "none: the sum is exact"}
        rows |= {"method": e.method, "verified": "against values" if e.verified else "no"}
        print(formulas.render_expansion(e, rows, n, steps, form))
    formulas.draw(e, plot, at={name: values[0] for name, values in ranges.items()})
