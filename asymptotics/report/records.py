"""Verdicts and findings for a program to read: plain values, with formulas in SymPy's syntax."""

from typing import Any

from asymptotics.checking.statement import limit_of
from asymptotics.printing.printer import show


def verdict_rows(verdict: Any) -> dict[str, Any]:
    names = ("status", "proved", "grade", "wrong", "right", "cause", "mended")
    rows = {name: value for name in names if (value := getattr(verdict, name)) is not None}
    if verdict.conditions:
        rows["conditions"] = " and ".join(map(str, verdict.conditions))
    if verdict.counterexample:
        rows["counterexample"] = ", ".join(f"{s} = {v}" for s, v in verdict.counterexample.items())
    rows["evidence"] = " ".join(verdict.evidence)
    if verdict.reading is not None:
        rows["reading"] = verdict.reading
        if limit := verdict.proposition and verdict.proposition.limit:
            rows["limit"] = show(limit_of(limit), "ascii")
        rows |= {"next": verdict.following} if verdict.following is not None else {}
        rows |= {f"constant {name}": value for name, value in verdict.constants.items()}
        notes = {name: " ".join(getattr(verdict, name)) for name in ("remarks", "guesses")}
        rows |= {name: text for name, text in notes.items() if text}
    return rows


def verdict_record(verdict: Any) -> dict[str, Any]:
    return {k: v if isinstance(v, bool) else str(v) for k, v in verdict_rows(verdict).items()}


def finding_record(finding: Any) -> dict[str, Any]:
    record = {name: getattr(finding, name) for name in ("file", "line", "status", "reason", "text")}
    return (
        record | (verdict_record(finding.verdict) if finding.verdict is not None else {}) | record
    )
