"""Reading a formula and its limit from the command line, and printing formulas."""

import csv
import io
import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from asymptotics.cli import encoding
from asymptotics.cli.options import option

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
    list[str] | None,
    option("FACT", "As '0 < a < 1, b > 0' or 'k integer'; may be repeated.", "--assume"),
]
Format = Annotated[str, option("NAME", "table, csv, json, markdown or latex.", "--format")]
At = Annotated[str | None, option("POINT", "Where the peak is, if it cannot be found.", "--at")]
As = Annotated[
    str | None, option("LIMIT", "As 'x->0+', 'x->1-' or 'x->-oo'; by default N->oo.", "--as")
]
Macros = Annotated[
    str | None, option("TEXT", "LaTeX definitions of macros, or a file that has them.", "--macros")
]
Terms = Annotated[str, option("K", "Number of non-zero terms.")]
ShowSteps = Annotated[bool, typer.Option("--steps", help="Show the derivation.")]
BestAt = Annotated[
    str | None, option("N", "Give the best truncation at this N; with --table, several.", "--n")
]
Plot = Annotated[Path | None, option("FILE", "Draw the errors, as .png, .svg or .pdf.", "--plot")]


def preamble(macros: str | None) -> str:
    """The text of --macros."""
    from asymptotics.syntax.loading import BLANK, load

    if macros and ("\\" not in macros or os.path.isfile(macros)):
        return load(macros).text.replace(BLANK, " ")
    return macros or ""


def with_macros(macros: str | None) -> Any:
    from asymptotics.syntax.macros import read_macros

    return read_macros(preamble(macros))


def say_reading(formula: Any, form: str, subject: Any = None, after: str = "") -> None:
    """Said first, because a misreading is the likeliest cause of an error further on."""
    from asymptotics.printing.arranging import Towards
    from asymptotics.printing.printer import approach, show

    style, towards = encoding.text_form(), subject and Towards(subject.N, subject.to)
    if subject and towards:
        after = f", as {approach(towards, 1 if subject.side == '+' else -1, style)}"
    stream = sys.stdout if form == "table" else sys.stderr
    print(f"Read as: {show(formula, style, towards or None)}{after}", file=stream)


def render_expansion(e: Any, rows: dict[str, Any], n: str | None, steps: bool, form: str) -> str:
    """The rows, then the terms, the best truncation at `n`, and the steps if they are wanted."""
    import mpmath as mp
    import sympy as sp

    is_data = form in ("csv", "json")
    rows = rows | {f"term {k}": term for k, term in enumerate(e.terms, 1)}
    rows |= {} if is_data else {"expansion": e.written(50, with_remainder=False)}
    if e.conditions:
        conditions = " and ".join(map(str, e.conditions))
        rows["provided that"] = conditions if is_data else sp.Tuple(*e.conditions)
    if n is not None:
        best = e.truncation(n)
        rows[f"best number of terms at {e.N} = {n}"] = str(best.terms)
        rows |= {"their sum": mp.nstr(best.value, 15), "likely error": mp.nstr(best.error, 2)}
    table = render(
        rows | ({"steps": e.steps.text("sympy")} if steps and is_data else {}),
        form,
        e.limit.towards,
    )
    if not steps or is_data:
        return table
    written = {"latex": e.steps.latex, "markdown": e.steps._repr_markdown_}
    return (
        f"{written[form]() if form in written else e.steps.text(encoding.text_form())}\n\n{table}"
    )


def require_picture(path: Path | None) -> None:
    if path is not None:
        from asymptotics.report.figures import check_figure_path

        check_figure_path(path)


def draw(result: Any, path: Path | None, **options: Any) -> None:
    if path is not None:
        from asymptotics.report.figures import save

        save(result.plot(**options), path)
        print(f"Wrote {path}", file=sys.stderr)


def require_format(form: str) -> None:
    from asymptotics.inputs import choice

    choice("format", form, ("table", "csv", "json", "markdown", "latex"))


def render(rows: Mapping[str, Any], form: str, towards: Any = None) -> str:
    """Labelled formulas and texts, one a line. CSV and JSON have SymPy's syntax."""
    import sympy as sp

    from asymptotics.printing.printer import show
    from asymptotics.printing.steps import latex_text

    texts = {label: str(value) for label, value in rows.items()}
    if form == "json":
        return json.dumps(texts, indent=2)
    if form == "csv":
        stream = io.StringIO()
        csv.writer(stream, lineterminator="\n").writerows([("name", "value"), *texts.items()])
        return stream.getvalue().rstrip("\n")
    if form == "table":
        width, style = max(map(len, texts)), encoding.text_form()
        return "\n".join(f"{label:{width}}  {show(v, style, towards)}" for label, v in rows.items())
    if form == "latex":
        texts = {label: latex_text(text) for label, text in texts.items()}
    texts |= {
        k: f"${show(v, 'latex', towards)}$" for k, v in rows.items() if isinstance(v, sp.Basic)
    }
    if form == "markdown":
        return "\n".join(f"- {label}: {text}" for label, text in texts.items())
    items = (
        rf"\item[{latex_text(label.replace('<=', '≤'))}] {text}" for label, text in texts.items()
    )
    return "\n".join([r"\begin{description}", *items, r"\end{description}"])
