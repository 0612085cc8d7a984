"""`asymptotics check`."""

import os
import re
import sys
import uuid
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from asymptotics.cli import encoding, formulas, parallel, statements, timeout
from asymptotics.cli.options import option
from asymptotics.errors import InputError, UnsupportedError

_RELATION = re.compile(r"[∼≈≃=<>≤≥≠≍∝≪≫≲≳→\\]|.~")


def _is_a_statement(text: str) -> bool:
    return not os.path.exists(os.path.expanduser(text)) and bool(_RELATION.search(text))


def check(
    subjects: Annotated[
        list[str],
        typer.Argument(
            metavar="STATEMENT | PATH...",
            help="A statement in LaTeX or plain text; .tex or Markdown files; or derivation files "
            "and their folders. With --claim, a formula or an integrand.",
        ),
    ],
    claim: Annotated[str | None, option("FORMULA", "The expansion that is said to hold.")] = None,
    lower: formulas.From = None,
    upper: formulas.To = None,
    remainder: Annotated[str | None, option("SIZE", "The order of the error, as N^-3.")] = None,
    at: formulas.At = None,
    variable: formulas.Variable = None,
    limit: formulas.As = None,
    large: formulas.Large = None,
    assume: formulas.Assume = None,
    macros: formulas.Macros = None,
    terms: Annotated[str, option("K", "Terms to check of a series with a general term.")] = "5",
    form: formulas.Format = "table",
    out: Annotated[
        Path | None, option("FILE", "Write the verdicts on files as a page, in HTML.", "--out")
    ] = None,
    plot: formulas.Plot = None,
    jobs: parallel.Jobs = None,
    scheduler: parallel.Scheduler = None,
    seconds: timeout.Timeout = timeout.DEFAULT,
) -> None:
    """Check a statement, every statement in a paper, or the steps of derivation files.

    Exits with 1 if a statement or a claim does not hold, if a statement in a document fails, or if
    a step does not come out as its file expects. A derivation file is a Python program, and is run;
    a document never is. The timeout is for each statement or step.
    """
    from asymptotics.inputs import integer
    from asymptotics.syntax.loading import SUFFIXES

    formulas.require_format(form)
    facts, count = tuple(assume or ()), integer("terms", terms, 1)
    if limit and large:
        raise InputError("name the variable once: with --as, or with --large")
    named = limit or (large and _growing(large))
    documents = [path for path in subjects if path.lower().endswith(SUFFIXES)]
    is_statement = claim is None and not documents and any(map(_is_a_statement, subjects))
    if plot is not None and claim is None and not is_statement:
        raise InputError("--plot is for one statement or claim")
    formulas.require_picture(plot)
    if (jobs or scheduler) and (claim is not None or not documents):
        raise InputError("--jobs and --scheduler are for .tex and Markdown files")
    if (claim is not None or is_statement) and (len(subjects) > 1 or out is not None):
        what = (
            "a statement goes alone" if is_statement else "--claim takes one formula as the truth"
        )
        raise InputError(f"{what}, in quotes, and with no --out")
    if claim is not None:
        setting = (lower, upper, variable, named, facts)
        passed = _claim(
            subjects[0], claim, setting, macros, remainder, at, form, plot, seconds=seconds
        )
        raise typer.Exit(0 if passed else 1)
    if any((lower, upper, remainder, at)) or (any((variable, named, macros)) and not is_statement):
        raise InputError("give the formula to check with --claim")
    if is_statement:
        options = {"variable": variable, "to": named, "macros": macros}
        passed = statements.statement(
            subjects[0], form, plot, seconds=seconds, assume=facts, terms=count, **options
        )
    elif documents:
        if documents != subjects:
            raise InputError("check documents and derivation files in separate commands")
        passed = statements.documents(
            subjects, form, out, jobs, scheduler, timeout=seconds, assume=facts, terms=count
        )
    elif facts:
        raise InputError("give the formula to check with --claim")
    else:
        passed = _derivations(subjects, form, out, seconds)
    raise typer.Exit(0 if passed else 1)


def _growing(large: str) -> str:
    from asymptotics.semantics.subject import symbol_name

    return f"{symbol_name('--large', large)}->oo"


@timeout.limited("checking.check")
def _claim(
    truth: str, claim: str, setting: tuple[Any, Any, Any, Any, Any], macros: str | None,
    remainder: str | None, at: str | None, form: str, plot: Path | None, *, seconds: str,
) -> bool:  # fmt: skip
    from asymptotics.checking.check import claimed
    from asymptotics.checking.decide import decide
    from asymptotics.printing.display import Chain
    from asymptotics.report.records import verdict_rows
    from asymptotics.semantics.subject import gamma_as_a_symbol, read_subject

    lower, upper, variable, limit, facts = setting
    facts, known = (*facts, *gamma_as_a_symbol(truth)), formulas.with_macros(macros)
    subject = read_subject(truth, [claim], lower, upper, variable, limit, facts, known)
    stated = subject.read(claim)
    bound, point = (subject.read(text) if text else None for text in (remainder, at))
    true, N = subject.formula, subject.N
    formulas.say_reading(Chain.of([true, stated], "∼"), form, subject)
    if strangers := {s.name for s in stated.free_symbols - true.free_symbols - {N}}:
        raise InputError(
            f"the claim holds {', '.join(sorted(strangers))}, which the truth does not. The "
            f"variable is {N}, and Euler's constant is written EulerGamma or γ"
        )
    p = claimed(stated, true, N, remainder=bound, at=point, to=subject.to, dir=subject.side)
    if stated == 0 and not p.remainder:
        raise InputError("the claim is 0, so give the --remainder that bounds the truth")
    verdict = decide(replace(p, domain=subject.domain))
    if form == "table":
        print(verdict.text(encoding.text_form()))
    else:
        print(formulas.render(verdict_rows(verdict), form, verdict.towards))
    formulas.draw(verdict, plot)
    return bool(verdict)


def _derivations(paths: list[str], form: str, out: Path | None, seconds: str) -> bool:
    from asymptotics.checking.derivation import Outcome, derivation_files, outcome_at, outline
    from asymptotics.checking.verdict import Verdict
    from asymptotics.report import derivations, output, tables

    if out is not None:
        output.check_writable(out)
    files = derivation_files(Path(path).expanduser() for path in paths)
    run = uuid.uuid4().hex
    loaded = [timeout.within(seconds, partial(outline, path, run)) for path in files]
    results: dict[tuple[str, str, str], list[Outcome]] = {}
    stream = sys.stdout if form == "table" else sys.stderr
    for derivation in loaded:
        print(f"{derivation.path}: {derivation.title}", file=stream, flush=True)
        key = (derivation.path.name, derivation.title, derivation.introduction)
        for place, step in enumerate(derivation.steps):
            try:
                outcome = timeout.within(seconds, partial(outcome_at, derivation.path, run, place))
            except UnsupportedError as error:
                outcome = Outcome(step, Verdict("undecided", (str(error),)), None)
            results.setdefault(key, []).append(outcome)
            if form == "table":
                print(derivations.verdict_lines(outcome), flush=True)
    outcomes = [outcome for found in results.values() for outcome in found]
    if form != "table":
        print(tables.render(derivations.verdict_table(results), form), end="")
    print(derivations.tally(outcomes), file=stream)
    if out is not None:
        output.write(out, derivations.verdict_page(results))
        print(f"Wrote {out}", file=sys.stderr)
    return all(outcome.as_expected for outcome in outcomes)
