"""`check_document`: each statement is checked in a worker, which a time limit can stop."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from asymptotics.inputs import exact
from asymptotics.numeric.workers import ordered_map
from asymptotics.runtime.processes import MAX_SECONDS, Died, Stopped, within
from asymptotics.semantics.collecting import Task, collected
from asymptotics.semantics.document import DocumentFinding, finding, skipped_finding
from asymptotics.semantics.lines import conditions_in
from asymptotics.syntax.loading import Document, load


def _in_time(task: Task, seconds: float) -> DocumentFinding:
    if task.reason is not None or task.chain is None:
        return skipped_finding(task)
    try:
        return within(seconds, partial(finding, task))
    except (Stopped, Died) as error:
        return replace(skipped_finding(task), status="undecided", reason=str(error))


def findings(
    document: Document,
    *,
    timeout: Any = 60,
    executor: Executor | None = None,
    assume: Sequence[str] = (),
    terms: int = 5,
) -> Iterator[DocumentFinding]:
    """Each statement's finding, as it comes. `assume` and `terms` hold for all of them."""
    seconds, tasks = float(exact("timeout", timeout, 0, MAX_SECONDS, "(]")), []
    assumed = [condition for text in assume for condition in conditions_in(text)]
    for task in collected(document):
        around = task.surroundings
        around = replace(around, conditions=(*assumed, *around.conditions), terms=terms)
        tasks.append((task._replace(surroundings=around), seconds))
    return ordered_map(_in_time, tasks, executor=executor)


def check_document(
    path: str | os.PathLike[str], *, timeout: Any = 60, executor: Executor | None = None
) -> list[DocumentFinding]:
    """A finding for each relation in a .tex or Markdown file, in the order of the text.

    Each has a `file`, a `line`, a `status` ("holds", "fails", "undecided" or "skipped"), its
    `reason`, and a `verdict` as from `check_statement`. None fails on a guess about a limit or a
    name. A statement has `timeout` seconds, and an `executor` shares them out.
    """
    return list(findings(load(path), timeout=timeout, executor=executor))
