"""--jobs and --scheduler: the executor that they name, and the progress of its work."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Annotated

from asymptotics.cli.options import option
from asymptotics.errors import InputError, UnsupportedError

if TYPE_CHECKING:
    from concurrent.futures import Executor

MAX_JOBS = 61 if sys.platform == "win32" else 1024
CONNECT_SECONDS = 3
TERMINAL_SECONDS, LOG_SECONDS = 0.2, 10.0  # between two reports of progress
_BAR = 24  # characters

Jobs = Annotated[str | None, option("N", "Work in this many processes.", "--jobs", "-j")]
Scheduler = Annotated[
    str | None, option("ADDRESS", "Work on the Dask cluster with this scheduler.", "--scheduler")
]


class Meter:
    """Progress on stderr: one rewritten line on a terminal, and a line at times in a log."""

    def __init__(self, description: str) -> None:
        self._description, self._last, self._shown = description, time.monotonic(), ""

    def __call__(self, done: int, total: int) -> None:
        terminal, now = sys.stderr.isatty(), time.monotonic()
        if done == total:
            self.clear()
        elif now - self._last >= (TERMINAL_SECONDS if terminal else LOG_SECONDS):
            self.clear()
            line = f"{self._description}: {done:,} of {total:,} ({100 * done // total}%)"
            line += f" [{'#' * (_BAR * done // total):.<{_BAR}}]" * terminal
            self._last, self._shown = now, line if terminal else ""
            print(line, end="\r" if terminal else "\n", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._shown:
            print(" " * len(self._shown), end="\r", file=sys.stderr, flush=True)
            self._shown = ""


def clear_line() -> None:
    """Before a result is printed where the progress may stand."""
    if sys.stderr.isatty():
        print("\x1b[K", end="", file=sys.stderr, flush=True)


@contextmanager
def _cluster(address: str) -> Iterator["Executor"]:
    import logging

    try:
        from distributed import Client
    except ImportError:
        raise UnsupportedError(
            "--scheduler needs Dask: install the `cluster` extra, or `pip install distributed`"
        ) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler needs an address, as tcp://HOST:8786")
    log = logging.getLogger("distributed")
    with ExitStack() as stack:
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL + 1)  # it logs tracebacks of what we report in a line
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        stack.callback(client.close)
        if not client.nthreads():
            print(f"Waiting for a worker to join {address}", file=sys.stderr)
        yield client.get_executor(pure=False)


@contextmanager
def workers(
    jobs: str | None, scheduler: str | None, description: str
) -> Iterator["Executor | None"]:
    """The executor, or None for this process. Work in the block shows its progress."""
    from asymptotics.inputs import integer
    from asymptotics.numeric.workers import cores, reporting
    from asymptotics.runtime.processes import Workers

    if jobs is not None and scheduler is not None:
        raise InputError("give --jobs or --scheduler, not both")
    count, meter = 1 if jobs is None else integer("jobs", jobs, 1, MAX_JOBS), Meter(description)
    with ExitStack() as stack:
        stack.enter_context(reporting(meter))
        stack.callback(meter.clear)
        if scheduler is not None:
            yield stack.enter_context(_cluster(scheduler))
        elif count > 1:
            # Each process loads SciPy and SymPy, so many more than cores only fill the memory.
            yield stack.enter_context(Workers(min(count, 4 * cores())))
        else:
            yield None
