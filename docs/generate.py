"""Write the pages that follow from the code: `python docs/generate.py`."""

import inspect
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp
import typer

import asymptotics as asy
from asymptotics.cli import app
from asymptotics.report.figures import figure, save

HERE = Path(__file__).parent
INTERNAL = ("pd_given", "lgd_given", "require_one_factor")
TOPICS = {
    "Integrals and sums": (
        "expansion",
        "methods",
        "probability",
        "symbolic",
        "reference",
        "semantics.formulas",
    ),
    "Checking": ("checking", "semantics", "runtime"),
    "Mixing laws": ("credit", "probability.frailty", "report"),
    "Inference": ("credit.inference",),
    "Portfolios": ("credit.portfolio",),
    "Files": ("files",),
    "Errors": ("errors",),
}


def signature(name: str, thing: Any) -> str:
    if inspect.isclass(thing) and (issubclass(thing, BaseException) or thing is asy.Step):
        return name
    given = inspect.signature(thing).parameters.values()
    plain = [p.replace(annotation=p.empty) for p in given if p.name != "self"]
    return f"{name}{inspect.Signature(plain)}"


def summary(thing: Any) -> str:
    return " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split()).replace("|", "\\|")


def options(command: Any) -> list[Any]:
    return [p for p in command.params if p.param_type_name == "option"]


def commands() -> dict[str, Any]:
    return dict(typer.main.get_command(app).commands)  # type: ignore[attr-defined]


def members(name: str) -> list[str]:
    """The methods and properties that a class of the package defines in public."""
    thing = getattr(asy, name)
    found = []
    for member, value in vars(thing).items() if inspect.isclass(thing) else ():
        if not member.startswith("_") and member not in INTERNAL:
            if isinstance(value, property | cached_property):
                found.append(f"{name}.{member}")
            elif inspect.isroutine(value):
                found.append(signature(f"{name}.{member}", getattr(thing, member)))
    return found


def topic_of(thing: Any) -> str:
    """The topic of the innermost folder that has one."""
    topics = {folder: topic for topic, folders in TOPICS.items() for folder in folders}
    path = thing.__module__.split(".")[1:]
    return topics.get(".".join(path[:2])) or topics[path[0]]


def api_page() -> str:
    lines = [
        "# API reference\n",
        "These are the names in `asymptotics.__all__`. They, and the attributes that the manual "
        "describes, are public and permanent; anything else may change. Options are keyword-only. "
        "`help(name)` has the details and an example.",
    ]
    for topic in TOPICS:
        lines += [f"\n## {topic}\n", "| name | what it is |", "| --- | --- |"]
        for name in sorted(asy.__all__, key=str.lower):
            thing = getattr(asy, name)
            if topic_of(thing) == topic:
                lines.append(f"| `{signature(name, thing)}` | {summary(thing)} |")
    return "\n".join(lines) + "\n"


def command_page() -> str:
    lines = [
        "# Command reference\n",
        "`asymptotics COMMAND --help` prints the same, and `python -m asymptotics` works too. "
        "Results go to stdout, and progress and warnings to stderr. A number may be written `1%`. "
        "The exit status is 0 for success, 1 for a check that does not hold, 2 for bad input, "
        "3 for a fault of ours, 130 after Ctrl-C and 141 if the reader of the output has gone.",
    ]
    for name, command in sorted(commands().items()):
        lines += [f"\n## {name}\n", " ".join(command.help.split()), ""]
        lines += ["| argument | meaning | default |", "| --- | --- | --- |"]
        for p in command.params:
            words = ", ".join(p.opts) if p in options(command) else p.name.upper()
            default = "required" if p.required else p.default or ""
            lines.append(f"| `{words}` | {p.help} | {default} |")
    return "\n".join(lines) + "\n"


def error_figure() -> None:
    model, sizes = asy.Vasicek(theta=-0.5, rho=0.3), 50 * 2 ** np.arange(8)
    exact = np.array([model.defaults(n).cdf(n // 5) for n in sizes])
    with figure(6.4, 3.4) as drawing:
        axes = drawing.subplots()
        for order, marker in enumerate("os^"):
            errors = np.abs(asy.expansion_cdf(model, sizes, 0.2, order=order) - exact)
            axes.loglog(sizes, errors, marker=marker, label=f"order {order}" if order else "limit")
        axes.set(xlabel="loans N", ylabel="error in P(loss ≤ 20%)")
        axes.legend()
        save(drawing, HERE / "error.png")


def contour_figure() -> None:
    t, n = sp.Symbol("t", real=True), sp.Symbol("N", positive=True)
    airy = sp.Integral(sp.exp(sp.I * n * (t**3 / 3 + t)), (t, -sp.oo, sp.oo))
    asy.expand(airy, n, verify=False).plot("contour").savefig(HERE / "contour.png", dpi=80)


PAGES = {"api.md": api_page, "commands.md": command_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        (HERE / file).write_text(page(), encoding="utf-8")
    error_figure()
    contour_figure()
