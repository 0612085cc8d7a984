"""`asymptotics check` on a statement, or on documents."""

import json
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from asymptotics.cli import encoding, formulas, parallel, timeout
from asymptotics.errors import InputError


@timeout.limited("semantics.statement")
def statement(
    text: str, form: str, plot: Path | None, *, seconds: str, macros: str | None, **options: Any
) -> bool:
    from asymptotics.report.records import verdict_rows
    from asymptotics.semantics.statement import check_statement

    verdict = check_statement(text, macros=formulas.preamble(macros), **options)
    if form == "table":
        print(verdict.text(encoding.text_form()))
    elif form == "markdown":
        print(verdict._repr_markdown_())
    else:
        print(formulas.render(verdict_rows(verdict), form, verdict.towards))
    formulas.draw(verdict, plot)
    return bool(verdict)


def _lines(finding: Any) -> str:
    """As a linter writes them. Control characters in a document must not reach the terminal."""
    lines = [repr(finding)]
    if finding.status == "fails":
        rows = finding.verdict.rows(lambda e: finding.verdict.shown(e, encoding.text_form()))
        lines += [f"    {k:<8} {text}" for k, text in rows if k in ("Read as", "Mended", "Note")]
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def tally(found: Sequence[Any]) -> str:
    counts = Counter(finding.status for finding in found)
    return (
        f"{len(found)} statement{'s' * (len(found) != 1)}: {counts['holds']} hold, "
        f"{counts['fails']} fail, {counts['undecided']} undecided, {counts['skipped']} skipped."
    )


def documents(
    paths: Sequence[str],
    form: str,
    out: Path | None,
    jobs: str | None,
    scheduler: str | None,
    **options: Any,
) -> bool:
    """Whether nothing fails."""
    from asymptotics.report import output
    from asymptotics.report.records import finding_record
    from asymptotics.runtime.documents import findings
    from asymptotics.syntax.loading import load

    if out is not None:
        output.check_writable(out)
        if any(out.exists() and Path(path).exists() and out.samefile(path) for path in paths):
            raise InputError("--out must not be the document itself")
    loaded, found = [load(path) for path in paths], []
    with parallel.workers(jobs, scheduler, "Checking") as executor:
        for finding in (f for d in loaded for f in findings(d, executor=executor, **options)):
            found.append(finding)
            if form == "table":
                parallel.clear_line()
                print(_lines(finding), flush=True)
    if form == "json":
        print(json.dumps(list(map(finding_record, found)), indent=2))
    elif form != "table":
        from pandas import DataFrame

        from asymptotics.report.tables import render

        columns = ["file", "line", "status", "reason", "text"]
        print(render(DataFrame(map(finding_record, found), columns=columns), form), end="")
    print(tally(found), file=sys.stdout if form == "table" else sys.stderr)
    if out is not None:
        from asymptotics.report.page import render_page

        output.write(
            out, render_page("document.html", found=found, tally=tally(found), names=paths)
        )
        print(f"Wrote {out}", file=sys.stderr)
    return all(finding.status != "fails" for finding in found)
