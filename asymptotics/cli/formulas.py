"""Reading an integral from the command line, and printing formulas."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple

from asymptotics.cli.options import option
from asymptotics.errors import InputError

# For a command whose argument is a formula: -t^2 is then not taken for an option. The short -h
# is left out, since it would match the h of -sinh(t).
SETTINGS = {"ignore_unknown_options": True, "help_option_names": ["--help"]}

From = Annotated[str | None, option("A", "Lower limit, such as 0 or -oo.", "--from")]
To = Annotated[str | None, option("B", "Upper limit, such as pi/2 or oo.", "--to")]
Variable = Annotated[
    str | None, option("NAME", "Variable of integration: t, else the only other symbol.", "--var")
]
Large = Annotated[
    str | None, option("NAME", "The large parameter: N, or n if only n occurs.", "--large")
]
Assume = Annotated[
    list[str] | None, option("FACT", "As 'a>0' or 'k integer'; may be repeated.", "--assume")
]
Format = Annotated[str, option("NAME", "table, csv, json, markdown or latex.", "--format")]
At = Annotated[str | None, option("POINT", "Where the peak is, if it cannot be found.", "--at")]


class Reading(NamedTuple):
    """An integral as it was understood. Parse further formulas with `symbols`."""

    integrand: Any
    limits: tuple[Any, Any, Any]
    N: Any
    symbols: dict[str, Any]


def symbol_name(flag: str, text: str) -> str:
    """The name that an option gives, with a Greek letter spelt out."""
    from asymptotics.notation.parser import declared

    try:
        [name] = declared([text])
    except ValueError:
        raise InputError(f"{flag} must be the name of a symbol; got {text!r:.40}") from None
    return name


def names_in(texts: Sequence[str], symbols: dict[str, Any]) -> set[str]:
    """The names of the symbols that these formulas hold."""
    from asymptotics.notation.parser import parse

    return {s.name for text in texts for s in parse(text, symbols).free_symbols}


def with_large(
    texts: Sequence[str], large: str | None, assume: Sequence[str] | None
) -> tuple[Any, dict[str, Any]]:
    """The large parameter of these formulas, made positive, and all the declared symbols."""
    from asymptotics.notation.parser import declared

    facts = list(assume or ())
    if "i" in names_in(texts, declared(facts)) - set(declared(facts)):
        raise InputError("complex formulas are not covered; if i is real, add --assume 'i real'")
    if large is None:
        large = "n" if names_in(texts, declared(facts)) & {"N", "n"} == {"n"} else "N"
    name = symbol_name("--large", large)
    symbols = declared([*facts, f"{name} > 0"])
    return symbols[name], symbols


def read_integral(
    integrand: str,
    lower: str | None,
    upper: str | None,
    *,
    variable: str | None = None,
    large: str | None = None,
    assume: Sequence[str] | None = None,
) -> Reading:
    """Parse an integrand and its limits, and settle which symbol is which.

    >>> read_integral("x^n e^-x", "0", "inf")[:3]
    (x**n*exp(-x), (x, 0, oo), n)
    """
    import sympy as sp

    from asymptotics.notation.parser import parse

    if lower is None or upper is None:
        raise InputError("give the limits of the integral, as --from 0 --to oo")
    name = None if variable is None else symbol_name("--var", variable)
    facts = [*(assume or ()), *([name] if name else [])]
    texts = [integrand, lower, upper]
    N, symbols = with_large(texts, large, facts)
    if N.name not in names_in(texts, symbols):
        raise InputError(f"the integral does not hold {N}; name the large parameter with --large")
    f, a, b = (parse(text, symbols) for text in texts)
    others = {s.name for s in f.free_symbols} - {N.name}
    if any(s.name == "d" for s in f.free_symbols) and integrand.rstrip()[-2:-1] == "d":
        raise InputError(f"leave {integrand.rstrip()[-2:]} out of the integrand")
    if name is None:
        if "t" not in others:  # a symbol with an assumption, or in a limit, is a parameter
            others = others - set(symbols) - {s.name for s in sp.Tuple(a, b).free_symbols} or others
        if "t" not in others and len(others) > 1:
            raise InputError(f"name the variable with --var: one of {', '.join(sorted(others))}")
        name = "t" if "t" in others or not others else min(others)
    elif name not in others:
        raise InputError(f"--var must be a symbol of the integrand other than {N}; got {name}")
    if sp.Tuple(f, a, b).has(sp.Order):
        raise InputError("an integral cannot hold O(...)")
    t = symbols.setdefault(name, sp.Symbol(name, real=True))
    return Reading(f, (t, a, b), N, symbols)


def require_format(form: str) -> None:
    from asymptotics.inputs import choice

    choice("format", form, ("table", "csv", "json", "markdown", "latex"))


def render(rows: Mapping[str, Any], form: str) -> str:
    """Labelled formulas and texts, one a line."""
    import sympy as sp

    texts = {label: str(value) for label, value in rows.items()}
    if form == "json":
        return json.dumps(texts, indent=2)
    if form == "csv":
        stream = io.StringIO()
        csv.writer(stream, lineterminator="\n").writerows([("name", "value"), *texts.items()])
        return stream.getvalue().rstrip("\n")
    if form == "table":
        width = max(map(len, texts))
        return "\n".join(f"{label:{width}}  {text}" for label, text in texts.items())
    texts |= {k: f"${sp.latex(v)}$" for k, v in rows.items() if isinstance(v, sp.Basic)}
    if form == "markdown":
        return "\n".join(f"- {label}: {text}" for label, text in texts.items())
    items = (rf"\item[{label.replace('<=', '$≤$')}] {text}" for label, text in texts.items())
    return "\n".join([r"\begin{description}", *items, r"\end{description}"]).replace("≤", r"\le")
