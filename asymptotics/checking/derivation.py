"""Derivation files: Python modules whose `STEPS` list is judged afresh on every run."""

import runpy
import sys
import traceback
from collections.abc import Iterable
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import sympy as sp

from asymptotics.checking.step import Step
from asymptotics.checking.verdict import Verdict
from asymptotics.errors import InputError


@dataclass(frozen=True)
class Outcome:
    step: Step
    printed: Verdict
    corrected: Verdict | None

    @property
    def as_expected(self) -> bool:
        """A step must hold or, if it carries a correction, fail where the correction holds."""
        if self.corrected is None:
            return bool(self.printed)
        return self.printed.status == "fails" and bool(self.corrected)

    @property
    def word(self) -> str:
        word: str = self.printed.status
        word += "" if self.corrected is None else f"; correction {self.corrected.status}"
        return word if self.as_expected else f"UNEXPECTED: {word}"


@dataclass(frozen=True)
class Derivation:
    path: Path
    title: str
    introduction: str
    steps: tuple[Step, ...]


def outcome_of(step: Step) -> Outcome:
    def verdict(formula: Any) -> Verdict:
        try:
            with redirect_stdout(sys.stderr):
                return step.verdict(formula)
        except Exception as error:  # the user's own code runs here; the other steps still should
            return Verdict("undecided", (f"{type(error).__name__}: {error}",))

    corrected = None if step.correction is None else verdict(step.correction)
    return Outcome(step, verdict(step.printed), corrected)


def derivation_files(paths: Iterable[Path]) -> list[Path]:
    """A folder stands for the Python files under it whose names begin with a letter or digit."""
    files = []
    for path in paths:
        found = [path]
        if path.is_dir():
            found = sorted(
                p
                for p in path.rglob("*.py")
                if all(s[0] not in "._" for s in p.relative_to(path).parts)
            )
            if not found:
                raise InputError(f"there is no derivation file in {path}")
        elif not path.exists() or path.suffix != ".py":
            raise InputError(
                f"{str(path)!r:.60} is no folder or .py file; to check a formula, give --claim"
            )
        files += found
    return files


def load(path: Path) -> Derivation:
    """Run the file, as Python would, with its own folder on the import path."""
    sys.path.insert(0, str(path.resolve().parent))
    try:
        with redirect_stdout(sys.stderr):
            names = runpy.run_path(str(path), run_name=path.stem)
    except (Exception, SystemExit) as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        place = f"{path}, line {lines[-1]}" if lines else path
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.pop(0)
    steps = names.get("STEPS")
    if (
        not isinstance(steps, list | tuple)
        or not steps
        or not all(isinstance(s, Step) for s in steps)
    ):
        raise InputError(f"{path} must define STEPS, a list of one or more asymptotics.Step")
    title, _, introduction = (names.get("__doc__") or path.stem).strip().partition("\n")
    return Derivation(path, title, introduction.strip(), tuple(steps))


@lru_cache(maxsize=64)
def _loaded(path: Path, run: str) -> Derivation:
    return load(path)


def _face(step: Step) -> Step:
    """What a report shows of a step. The rest may hold anything, and so stays in its process."""

    def shown(value: Any) -> Any:
        return value if value is None or isinstance(value, sp.Basic) else str(value)

    left_behind: dict[str, Any] = {"against": None, "_decide": None}
    return replace(
        step, printed=shown(step.printed), correction=shown(step.correction), **left_behind
    )


def outline(path: Path, run: str) -> Derivation:
    """For another process. A file is run once for each value of `run`."""
    found = _loaded(path, run)
    return replace(found, steps=tuple(map(_face, found.steps)))


def outcome_at(path: Path, run: str, place: int) -> Outcome:
    """The outcome of a file's step, for another process."""
    step = _loaded(path, run).steps[place]
    return replace(outcome_of(step), step=_face(step))
