"""The finding on one relation of a document."""

from dataclasses import dataclass, replace
from typing import Literal

from asymptotics.checking.verdict import Verdict
from asymptotics.errors import AsymptoticsError, InputError
from asymptotics.semantics.collecting import Task
from asymptotics.semantics.links import verdict_on_links
from asymptotics.semantics.reading import Reading


@dataclass(frozen=True, repr=False)
class DocumentFinding:
    """`line` is that of the relation sign, and `text` the statement as it was typed.

    `reason` says why it has its `status`. A statement that was skipped has no `verdict`.
    """

    file: str
    line: int
    status: Literal["holds", "fails", "undecided", "skipped"]
    reason: str
    text: str
    verdict: Verdict | None = None

    def __repr__(self) -> str:
        return f"{self.file}:{self.line}: {self.status}: {self.reason}"


def skipped_finding(task: Task) -> DocumentFinding:
    return DocumentFinding(*task.places[task.links[0]], "skipped", task.reason or "", task.text)


def finding(task: Task) -> DocumentFinding:
    """The finding on one line of a chain. An error in it does not stop the others."""
    skipped, chain = skipped_finding(task), task.chain
    if task.reason is not None or chain is None:
        return skipped
    try:
        links = (link - chain.has_label for link in task.links)
        verdict, obstacle = verdict_on_links(Reading(chain, task.surroundings), links)
    except InputError as error:
        return replace(skipped, reason=getattr(error, "cause", str(error)))
    except AsymptoticsError as error:
        return replace(skipped, status="undecided", reason=str(error))
    except Exception as error:
        return replace(
            skipped, status="undecided", reason=f"the checker broke down: {error!r:.200}"
        )
    if verdict and obstacle is not None:
        cause = getattr(obstacle, "cause", str(obstacle))
        return replace(skipped, reason=f"{cause}; the other links hold")
    guessed = (
        f" (guessed: {'; '.join(verdict.guesses)})"
        if verdict.guesses and verdict.status != "undecided"
        else ""
    )
    return replace(
        skipped, status=verdict.status, reason=verdict.summary + guessed, verdict=verdict
    )
