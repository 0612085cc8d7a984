"""Options that commands share. Numbers arrive as text, so that a decimal is read exactly."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import wraps
from itertools import product
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from asymptotics.errors import InputError

if TYPE_CHECKING:
    from asymptotics.credit.laws.law import MixingLaw

T = TypeVar("T")


def option(metavar: str, description: str, *flags: str) -> Any:
    """An option, with the word that stands for its value in --help."""
    return typer.Option(*flags, metavar=metavar, help=description)


MODEL = option("NAME", "vasicek (default), beta, logit-normal, student-t, clayton or gumbel.")
# The parameters of every mixing law. Which of them a law takes is read from its constructor.
PARAMETERS = {
    "rho": option("R", "Asset correlation, from 0 to 1."),
    "loading": option("A", "Factor loading sqrt(rho), in place of --rho."),
    "pd": option("P", "Default probability, as 0.01 or 1%."),
    "theta": option(
        "T", "Default threshold, in place of --pd; for clayton and gumbel, the copula's parameter."
    ),
    "a": option("A", "First shape of the beta law.", "--a"),
    "b": option("B", "Second shape of the beta law.", "--b"),
    "mu": option("M", "Mean of the probit (vasicek) or the logit (logit-normal)."),
    "sigma": option("S", "Its standard deviation."),
    "df": option("NU", "Degrees of freedom of student-t; 5 when calibrating, unless given."),
    "default_correlation": option("C", "With --pd, calibrate the model to this correlation."),
}

Fractions = Annotated[
    str | None,
    option("GRID", "Default fractions: a list 0.1,0.2 or a range 0.1:0.5:0.1.", "--x", "-x"),
]
Order = Annotated[str, option("K", "Keep terms through 1/N^K.")]
Digits = Annotated[str, option("D", "Correct significant digits.")]
Format = Annotated[
    str | None,
    option(
        "NAME",
        "table, csv, json, markdown or latex. By default the suffix of --out decides, else table.",
        "--format",
    ),
]
Out = Annotated[Path | None, option("FILE", "Write to this file, not to stdout.", "--out", "-o")]


def grid(name: str, text: str) -> list[Fraction]:
    """Numbers and start:stop:step ranges, separated by commas. A range includes its stop.

    >>> [str(value) for value in grid("x", "1%,0.1:0.3:0.1")]
    ['1/100', '1/10', '1/5', '3/10']
    """
    from asymptotics.inputs import exact

    values: list[Fraction] = []
    if re.search(r"\d,0\d", text):
        raise InputError(
            f"{name}: a comma separates values, so write 1000 and 0.05; got {text!r:.40}"
        )
    for item in text.split(","):
        match [exact(name, part) for part in item.split(":")]:
            case [value]:
                values.append(value)
            case [start, stop, step] if step and (stop - start) / step >= 0:
                count = (stop - start) // step + 1
                _limit_rows(name, len(values) + count)
                values += [start + i * step for i in range(count)]
            case _:
                raise InputError(
                    f"{name}: a range is start:stop:step, with a step that leads from start "
                    f"to stop, as 0.1:0.5:0.1; got {item!r}"
                )
    return values


def combinations(**texts: str | None) -> list[dict[str, Fraction]]:
    """Every combination of the grids that were given; the last varies fastest."""
    grids = {name: grid(name, text) for name, text in texts.items() if text is not None}
    _limit_rows(" by ".join(grids), prod(map(len, grids.values())))
    return [dict(zip(grids, values, strict=True)) for values in product(*grids.values())]


def _limit_rows(name: str, count: int) -> None:
    from asymptotics.inputs import MAX_ROWS

    if count > MAX_ROWS:
        raise InputError(f"{name} must have at most {MAX_ROWS:,} values; use a larger step")


def _flags(names: Iterable[str]) -> str:
    return ", ".join("--" + name.replace("_", "-") for name in names)


@dataclass(frozen=True)
class Model:
    """A family of mixing laws, and the text of each parameter that was given."""

    family: str
    given: Mapping[str, str]

    @classmethod
    def read(cls, name: str, given: Mapping[str, str]) -> "Model":
        from asymptotics.credit.laws.calibration import family_name

        family = family_name(name, "model")
        own = [p for p in cls(family, given)._signature if p in PARAMETERS]
        moments = ["pd", "default_correlation", *(["df"] if "df" in own else [])]
        calibrated = "default_correlation" in given
        if strangers := [p for p in given if p not in (moments if calibrated else own)]:
            place = "with --default-correlation" if calibrated else "alone"
            clash = f"be used {place} in" if strangers[0] in own + moments else "be used in"
            raise InputError(
                f"{_flags(strangers[:1])} cannot {clash} the {family} model, which takes "
                f"{_flags(own)}; or, to be calibrated, {_flags(moments)}"
            )
        return cls(family, given)

    @property
    def _signature(self) -> Mapping[str, inspect.Parameter]:
        from asymptotics.credit.laws.calibration import FAMILIES

        return inspect.signature(FAMILIES[self.family]).parameters

    def law(self, values: Mapping[str, Any] | None = None) -> "MixingLaw":
        """The law with the parameters as given, or with these values in their place."""
        from asymptotics.credit.laws.calibration import FAMILIES, calibrate

        values = self.given if values is None else values
        calibrated = "default_correlation" in values
        needed = [name for name, p in self._signature.items() if p.default is p.empty]
        if missing := [p for p in (["pd"] if calibrated else needed) if p not in values]:
            who = "--default-correlation" if calibrated else f"the {self.family} model"
            raise InputError(f"{who} needs {_flags(missing)}")
        return calibrate(self.family, **values) if calibrated else FAMILIES[self.family](**values)


def with_model(command: Callable[..., None]) -> Callable[..., None]:
    """Put --model and the laws' parameters in place of the command's first argument, a Model."""

    @wraps(command)
    def run(model: str | None, **arguments: Any) -> None:
        given = {name: text for name in PARAMETERS if (text := arguments.pop(name)) is not None}
        command(Model.read("vasicek" if model is None else model, given), **arguments)

    keyword = inspect.Parameter.KEYWORD_ONLY
    _, *own = inspect.signature(command).parameters.values()
    parameters = [
        inspect.Parameter(name, keyword, default=None, annotation=Annotated[str | None, info])
        for name, info in {"model": MODEL, **PARAMETERS}.items()
    ] + [p.replace(kind=keyword) for p in own]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run


def printer(form: str | None, out: Path | None) -> Callable[[Any], None]:
    """Check --format and --out before any long work; return what prints the DataFrame."""
    from asymptotics.inputs import choice
    from asymptotics.report import output, tables

    if out is not None and out.suffix.lower() in (".xlsx", ".xls", ".pdf", ".docx", ".html"):
        raise InputError(f"out: tables are written as text, not as {out.suffix}; use .csv")
    if form is None:
        form = tables.SUFFIXES.get(out.suffix.lower() if out else "", "table")
    name = choice("format", form, tables.FORMATS)
    if out is None or str(out) == "-":
        return lambda frame: print(tables.render(frame, name), end="")
    output.check_writable(out)
    return lambda frame: output.write(out, tables.render(frame, name))


def progress(items: Sequence[T], description: str) -> Iterable[T]:
    """The items, with a progress bar on stderr if that is a terminal."""
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    if console.is_terminal:
        return track(items, description, console=console, transient=True)
    return items
