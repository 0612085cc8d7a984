"""`asymptotics laplace`."""

from typing import Annotated, Any

import typer

from asymptotics.cli import formulas, timeout


@timeout.limited("expansion.expand")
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
    macros: formulas.Macros = None,
    form: formulas.Format = "table",
    seconds: timeout.Timeout = timeout.DEFAULT,
) -> None:
    """Expand an integral for large N by Laplace's method."""
    import sympy as sp

    from asymptotics.expansion import expand as method
    from asymptotics.inputs import exact, integer
    from asymptotics.semantics.formulas.parser import read_formula
    from asymptotics.semantics.subject import Subject, domain_of, gamma_as_a_symbol, read_integral

    formulas.require_format(form)
    count = integer("terms", terms, 1, method.MAX_TERMS)
    if n is not None:
        exact("n", n, 0, ends="()")

    facts = [*(assume or ()), *gamma_as_a_symbol(integrand, lower, upper)]
    known = formulas.with_macros(macros)
    f, (t, a, b), N, symbols = read_integral(
        integrand, lower, upper, variable=variable, large=large, assume=facts, macros=known
    )
    formulas.say_reading(sp.Integral(f, (t, a, b)), form, Subject(f, N, sp.oo, "+", symbols))
    point = None if at is None else read_formula(at, symbols, None, known)
    e = method.laplace_within(domain_of(facts, symbols), f, (t, a, b), N, count, point, True)
    rows: dict[str, Any] = {"integral": e.integral} if form != "table" else {}
    rows |= {"expansion": e.expr, "error of order": e.remainder}
    if e.remainder == 0:
        rows["error of order"] = "none: the series is exact"
    print(formulas.render_expansion(e, rows, n, steps, form))
