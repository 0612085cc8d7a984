"""The `asymptotics` command. Commands import what they need when they run, so --help is quick."""

import os
import sys
import traceback
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from asymptotics import __version__
from asymptotics.cli import (
    cdf,
    check,
    compare,
    coverage,
    edgeworth,
    encoding,
    evaluate,
    expand,
    figures,
    fit,
    formulas,
    interval,
    laplace,
    report,
    risk,
    serve,
    table,
)
from asymptotics.errors import AccuracyWarning, AsymptoticsError
from asymptotics.runtime import processes

BAD_INPUT = 2
CRASHED = 3  # Python's own 1 would say that a check has failed
INTERRUPTED = 130  # 128 + SIGINT, as shells report it
PIPE_CLOSED = 141  # 128 + SIGPIPE

_IN_A_WORKER = {"check": "semantics.statement", "expand": "expansion.expand"}

_ON_FORMULAS = (check.check, expand.expand, laplace.laplace, evaluate.evaluate)
_GROUPS: dict[str, tuple[Callable[..., None], ...]] = {
    "Any formula": (*_ON_FORMULAS, serve.serve, edgeworth.edgeworth),
    "The credit model": (report.report, table.table, cdf.cdf, compare.compare, figures.figures),
    "Credit data": (fit.fit, risk.risk, interval.interval, coverage.coverage),
}


class _InGroups(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for title, commands in _GROUPS.items():
            names = [command.__name__ for command in commands]
            with formatter.section(title):
                formatter.write_dl(
                    [(n.ljust(width), self.commands[n].get_short_help_str(200)) for n in names]
                )


app = typer.Typer(
    cls=_InGroups,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in chain(*_GROUPS.values()):
    app.command(context_settings=formulas.SETTINGS if command in _ON_FORMULAS else None)(command)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Check asymptotic formulas, derive them to any order, and apply them to credit risk."""
    if version or context.invoked_subcommand is None:
        print(f"asymptotics {__version__}" if version else context.get_help())
        raise typer.Exit


def _say(kind: str, message: object) -> None:
    first, *pointer = str(message).split("\n") if hasattr(message, "position") else [str(message)]
    with suppress(OSError):  # a full or closed stderr must not change the status
        print(f"{kind}: {' '.join(first.split())}", *pointer, sep="\n", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 for success, 1 for a failed check, 2 for bad input and
    3 for a crash.
    """
    encoding.never_fail()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            warnings.simplefilter("default", AccuracyWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            # A formula may start with -h, so those commands cannot take it as an option.
            words = [
                "--help" if w == "-h" else w
                for w in (sys.argv[1:] if arguments is None else arguments)
            ]
            if words[1:] and words[0] in _IN_A_WORKER and "--help" not in words:
                processes.prepare([f"asymptotics.{_IN_A_WORKER[words[0]]}"])
            status = app(words, prog_name="asymptotics", standalone_mode=False)
        sys.stdout.flush()
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as with `| head`; Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except typer.TyperException as error:
        _say("error", error.format_message())
    except (AsymptoticsError, OSError) as error:
        _say("error", error)
    except MemoryError:
        _say("error", "out of memory; try a smaller problem")
    except (Exception, SystemExit) as error:
        if isinstance(error.__context__, BrokenPipeError):  # Typer would exit with 1
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.__stdout__.fileno())  # type: ignore[union-attr]
            return PIPE_CLOSED
        with suppress(OSError):
            traceback.print_exc()
        _say("error", "the program broke down, so there is no answer; the fault is ours")
        return CRASHED
    else:
        return int(status or 0)
    return BAD_INPUT
