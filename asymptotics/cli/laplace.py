"""`asymptotics laplace`."""

import sys
from typing import Annotated, Any

import typer

from asymptotics.cli import formulas, timeout
from asymptotics.cli.options import option


def laplace(
    integrand: Annotated[str, typer.Argument(help="As on paper: 't^N exp(-N t)'.")],
    lower: formulas.From,
    upper: formulas.To,
    terms: Annotated[str, option("K", "Number of non-zero terms.")] = "3",
    steps: Annotated[bool, typer.Option("--steps", help="Show the derivation.")] = False,
    n: Annotated[str | None, option("N", "Also give the best truncation at this N.", "--n")] = None,
    at: formulas.At = None,
    variable: formulas.Variable = None,
    large: formulas.Large = None,
    assume: formulas.Assume = None,
    form: formulas.Format = "table",
    seconds: timeout.Timeout = timeout.DEFAULT,
) -> None:
    """Expand an integral for large N by Laplace's method."""
    import mpmath as mp

    from asymptotics.inputs import exact, whole
    from asymptotics.methods.integrals import laplace as method
    from asymptotics.notation.parser import parse

    formulas.require_format(form)
    count = whole("terms", terms, 1, method.MAX_TERMS)
    size = None if n is None else exact("n", n, 0, ends="()")

    def work() -> str:
        f, (t, a, b), N, symbols = formulas.read_integral(
            integrand, lower, upper, variable=variable, large=large, assume=assume
        )
        # Said first, because a misreading is the likeliest cause of an error further on.
        print(
            f"Read as: the integral of {f} over {t} from {a} to {b}, as {N} -> oo",
            file=sys.stdout if form == "table" else sys.stderr,
        )
        point = None if at is None else parse(at, symbols)
        e = method.laplace(f, (t, a, b), N, terms=count, at=point)
        rows: dict[str, Any] = {"integral": e.integral} if form != "table" else {}
        rows |= {"expansion": e.expr, "error of order": e.remainder}
        if e.remainder == 0:
            rows["error of order"] = "exponentially small or zero: the series ends"
        rows |= {f"term {k}": term for k, term in enumerate(e.terms, 1)}
        if size is not None:
            best = e.truncation(size)
            rows[f"best number of terms at {N} = {n}"] = str(best.terms)
            rows |= {"their sum": mp.nstr(best.value, 15), "likely error": mp.nstr(best.error, 2)}
        if not steps:
            return formulas.render(rows, form)
        if form in ("csv", "json"):
            return formulas.render(rows | {"steps": repr(e.steps)}, form)
        written = {"latex": e.steps.latex, "markdown": e.steps._repr_markdown_}
        return f"{written.get(form, e.steps.__repr__)()}\n\n{formulas.render(rows, form)}"

    print(timeout.within(seconds, work))
