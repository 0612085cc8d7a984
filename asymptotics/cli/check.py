"""`asymptotics check`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from asymptotics.cli import formulas, timeout
from asymptotics.cli.options import option
from asymptotics.errors import InputError, UnsupportedError


def check(
    subjects: Annotated[
        list[str],
        typer.Argument(
            metavar="TRUTH | PATH...",
            help="With --claim, a formula or an integrand. Without, derivation files or folders.",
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
    form: formulas.Format = "table",
    out: Annotated[
        Path | None, option("FILE", "Write the derivations' verdicts as HTML.", "--out")
    ] = None,
    seconds: timeout.Timeout = timeout.DEFAULT,
) -> None:
    """Check a claimed expansion, or the steps of derivation files.

    Exits with 0 if the claim holds, or if every step comes out as its file expects; else with 1.
    A derivation file is a Python program, and is run. The timeout is for each step.
    """
    from asymptotics.checking.check import check as checked
    from asymptotics.notation.parser import read_formula

    formulas.require_format(form)
    if claim is None:
        if any((lower, upper, remainder, at, variable, limit, large, assume)):
            raise InputError("give the formula to check with --claim")
        raise typer.Exit(0 if _derivations(subjects, form, out, seconds) else 1)
    if len(subjects) > 1 or out is not None:
        raise InputError("--claim takes one formula, in quotes, as the truth, and no --out")
    if limit and large:
        raise InputError("name the variable once: with --as, or with --large")
    [truth] = subjects

    def work() -> Any:
        named = limit or (large and f"{formulas.symbol_name('--large', large)}->oo")
        true, N, to, side, symbols = subject = formulas.read_subject(
            truth, [claim], lower, upper, variable, named, assume
        )
        stated = read_formula(claim, symbols, (N, to))
        bound, point = (
            read_formula(text, symbols, (N, to)) if text else None for text in (remainder, at)
        )
        formulas.say_reading(f"{true} ~ {stated}, as {subject.limit}", form)
        if strangers := {s.name for s in stated.free_symbols - true.free_symbols - {N}}:
            raise InputError(
                f"the claim holds {', '.join(sorted(strangers))}, which the truth does not. The "
                f"variable is {N}, and Euler's constant is written EulerGamma"
            )
        return checked(stated, true, N, remainder=bound, at=point, to=to, dir=side)

    verdict = timeout.within(seconds, work)
    names = ("status", "proved", "wrong", "right", "cause", "mended")
    rows = {name: value for name in names if (value := getattr(verdict, name)) is not None}
    if verdict.conditions:
        rows["conditions"] = " and ".join(map(str, verdict.conditions))
    rows["evidence"] = " ".join(verdict.evidence)
    print(verdict if form == "table" else formulas.render(rows, form))
    if not verdict:
        raise typer.Exit(1)


def _derivations(paths: list[str], form: str, out: Path | None, seconds: str) -> bool:
    from asymptotics.checking.derivation import Outcome, derivation_files, load, outcome_of
    from asymptotics.checking.verdict import Verdict
    from asymptotics.report import derivations, output, tables

    if out is not None:
        output.check_writable(out)
    files = derivation_files(Path(path).expanduser() for path in paths)
    loaded = [timeout.within(seconds, partial(load, path)) for path in files]
    results: dict[tuple[str, str, str], list[Outcome]] = {}
    stream = sys.stdout if form == "table" else sys.stderr
    for derivation in loaded:
        print(f"{derivation.path}: {derivation.title}", file=stream, flush=True)
        key = (derivation.path.name, derivation.title, derivation.introduction)
        for step in derivation.steps:
            try:
                outcome = timeout.within(seconds, partial(outcome_of, step))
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
