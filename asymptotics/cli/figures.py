"""`asymptotics figures`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from asymptotics.cli import options
from asymptotics.errors import InputError

TABLE = "table-3.1"


def figures(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...", help=f"2.1, 2.2, 3.1 to 3.7, 4.1, 4.2 or {TABLE}; all if omitted."
        ),
    ] = None,
    out: Annotated[
        Path, options.option("FOLDER", "Where to write; made if missing.", "--out", "-o")
    ] = Path("figures"),
    form: Annotated[str, options.option("NAME", "png, svg or pdf.", "--format")] = "png",
    seed: Annotated[str, options.option("S", "Seed of the simulations.")] = "2016",
    trials: Annotated[
        str | None, options.option("T", "Trials in every simulation, in place of the thesis's.")
    ] = None,
) -> None:
    """Redraw the figures of Houser's thesis (2016).

    Each has the exact curve beside the simulated one. Prints the path of each file written.
    Table 3.1 is written as CSV and printed last.
    """
    from asymptotics.credit.counts.simulation import MAX_TRIALS
    from asymptotics.credit.studies.thesis_experiments import Experiments, table_3_1
    from asymptotics.inputs import choice, integer
    from asymptotics.report import output, tables
    from asymptotics.report.figures import FORMATS, save
    from asymptotics.report.thesis_figures import FIGURES

    known, suffix = [*FIGURES, TABLE], choice("format", form.lower(), FORMATS)
    wanted = {choice("name", name.removeprefix("figure-"), known) for name in names or known}
    experiments = Experiments(
        integer("seed", seed, 0, 2**128),
        None if trials is None else integer("trials", trials, 1, MAX_TRIALS),
    )
    folder = _made(out)
    paths = {
        name: folder / (f"{TABLE}.csv" if name == TABLE else f"figure-{name}.{suffix}")
        for name in known
        if name in wanted
    }
    for path in paths.values():
        output.check_writable(path)
    for done, (name, path) in enumerate(paths.items(), 1):
        print(f"[{done}/{len(paths)}] {path.stem}", file=sys.stderr, flush=True)
        if name == TABLE:
            table = table_3_1(experiments)
            output.write(path, tables.render(table, "csv"))
            print(f"{path}\n\n{tables.render(table)}", end="")
        else:
            save(FIGURES[name](experiments), path)
            print(path, flush=True)


def _made(folder: Path) -> Path:
    try:
        folder = folder.expanduser()
        if folder.exists() and not folder.is_dir():
            raise OSError("it is a file")
        if folder.suffix.lower() in (".png", ".svg", ".pdf", ".csv") and not folder.exists():
            raise OSError("that names a file; choose its kind with --format")
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError) as error:  # RuntimeError: ~name of no user
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"out must be a writable folder; got {str(folder)!r}: {cause}") from None
    return folder
