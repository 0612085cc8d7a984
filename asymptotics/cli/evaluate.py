"""`asymptotics evaluate`."""

from typing import Annotated

import typer

from asymptotics.cli import formulas, timeout
from asymptotics.cli.options import option
from asymptotics.errors import InputError


@timeout.limited("reference.evaluate")
def evaluate(
    words: Annotated[
        list[str],
        typer.Argument(metavar="FORMULA [NAME=VALUE]...", help="As on paper: 'gamma(N)' N=20."),
    ],
    at: Annotated[
        list[str] | None, option("NAME=VALUE", "The value of a symbol; may be repeated.", "--at")
    ] = None,
    digits: Annotated[str, option("D", "Correct digits.")] = "50",
    lower: formulas.From = None,
    upper: formulas.To = None,
    variable: formulas.Variable = None,
    macros: formulas.Macros = None,
    form: formulas.Format = "table",
    seconds: timeout.Timeout = timeout.DEFAULT,
) -> None:
    """Give the value of a formula, with every digit right. With --from and --to, its integral."""
    import mpmath as mp
    import sympy as sp

    from asymptotics.inputs import MAX_DIGITS, integer
    from asymptotics.reference.evaluate import evaluate as value_of
    from asymptotics.semantics.formulas.assumptions import declared
    from asymptotics.semantics.formulas.parser import read_formula
    from asymptotics.semantics.subject import symbol_name

    formulas.require_format(form)
    count, (text, *settings) = integer("digits", digits, 1, MAX_DIGITS), words

    texts = _named_values([*settings, *(at or ())])
    symbols = declared([*texts, symbol_name("--var", variable)] if variable else [*texts])
    formula = read_formula(text, symbols, None, formulas.with_macros(macros))
    values = {symbols[name]: read_formula(value) for name, value in texts.items()}
    if lower is not None or upper is not None:
        if lower is None or upper is None:
            raise InputError("give both limits of the integral, as --from 0 --to oo")
        ends = [read_formula(end, symbols) for end in (lower, upper)]
        free = formula.free_symbols - values.keys()
        if variable is not None:
            free = {symbols[symbol_name("--var", variable)]}
        if len(free) > 1:
            raise InputError(f"give a value for all but one of {', '.join(sorted(map(str, free)))}")
        formula = sp.Integral(formula, (free.pop() if free else sp.Dummy("t"), *ends))
    if spare := values.keys() - formula.free_symbols:
        raise InputError(f"the formula does not hold {min(map(str, spare))}")
    where = "".join(f", at {symbol} = {value}" for symbol, value in values.items())
    formulas.say_reading(formula, form, after=where)
    real = {s: sp.Symbol(s.name) for s, value in values.items() if not value.is_real}
    value = value_of(
        formula.xreplace(real), {real.get(s, s): v for s, v in values.items()}, digits=count
    )
    shown = mp.nstr(value, count, strip_zeros=False).strip("()").replace("j", "i")
    print(shown if form == "table" else formulas.render({"formula": formula, "value": shown}, form))


def _named_values(settings: list[str]) -> dict[str, str]:
    from asymptotics.semantics.subject import symbol_name

    found: dict[str, str] = {}
    for setting in settings:
        name, sign, value = setting.partition("=")
        if not sign:
            raise InputError(
                f"a value is given as N=20, and a formula in quotes; got {setting!r:.40}"
            )
        if found.setdefault(name := symbol_name("a value's name", name), value) != value:
            raise InputError(f"{name} is given two values")
    return found
