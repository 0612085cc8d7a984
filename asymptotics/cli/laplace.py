"""`asymptotics laplace`."""

from typing import Annotated, Any

import typer

from asymptotics.cli import formulas, timeout


def laplace(
    integrand: Annotated[str, typer.Argument(help="As on paper: 't^N exp(-N t)'.")],
    lower: formulas.From,
    upper: formulas.To,
    terms: formulas.Terms = "3",
    steps: formulas.ShowSteps = False,
    n: formulas.BestAt = None,
    at: formulas.At = None,
    variable: formulas.Variable = None,
    large: formulas.Large = None,
    assume: formulas.Assume = None,
    form: formulas.Format = "table",
    seconds: timeout.Timeout = timeout.DEFAULT,
) -> None:
    """Expand an integral for large N by Laplace's method."""
    from asymptotics.checking import expand as method
    from asymptotics.inputs import exact, whole
    from asymptotics.notation.parser import read_formula

    formulas.require_format(form)
    count = whole("terms", terms, 1, method.MAX_TERMS)
    if n is not None:
        exact("n", n, 0, ends="()")

    def work() -> str:
        f, (t, a, b), N, symbols = formulas.read_integral(
            integrand, lower, upper, variable=variable, large=large, assume=assume
        )
        formulas.say_reading(f"the integral of {f} over {t} from {a} to {b}, as {N} -> oo", form)
        point = None if at is None else read_formula(at, symbols)
        e = method.laplace(f, (t, a, b), N, terms=count, at=point)
        rows: dict[str, Any] = {"integral": e.integral} if form != "table" else {}
        rows |= {"expansion": e.expr, "error of order": e.remainder}
        if e.remainder == 0:
            rows["error of order"] = "exponentially small or zero: the series ends"
        return formulas.render_expansion(e, rows, n, steps, form)

    print(timeout.within(seconds, work))
