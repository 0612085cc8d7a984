"""How many known or random formulas get a right answer, by family, and how long that takes.

    make bench ARGS=formulas                  the known formulas
    make bench ARGS=strangers                 statements in LaTeX, from handbooks
    make bench ARGS="random --count 2000"     formulas from the seeded generator

Further words choose families, formulas or questions by name.
"""

import argparse
import multiprocessing
import signal
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, islice
from multiprocessing.connection import wait
from pathlib import Path
from traceback import extract_tb
from typing import Any, NamedTuple

import catalogue
import formula_jobs
import pandas as pd
import strangers

import asymptotics as asy
from asymptotics.report.tables import render

LIMIT = 30
SETS = ("formulas", "unseen", "strangers", "random")


class Answer(NamedTuple):
    case: catalogue.Case
    question: str
    outcome: str
    seconds: float
    text: str


def _outcome(case: catalogue.Case, question: str) -> tuple[str, Any]:
    try:
        return case.questions[question](case)
    except asy.AsymptoticsError as error:
        return catalogue.REFUSED, error
    except Exception as error:
        places = (
            f"{Path(f.filename).name}:{f.lineno}"
            for f in extract_tb(error.__traceback__)[::-1]
            if "asymptotics/" in f.filename
        )
        return "crashed", f"{error!r:.100} at {' < '.join(list(places)[:6])}"


def _answer(case: catalogue.Case, questions: list[str], pipe: Any) -> None:
    """Time is the processor's, so that a busy machine gives the same score."""
    for question in questions:
        signal.setitimer(signal.ITIMER_PROF, LIMIT)  # which ends this process
        start = time.process_time()
        outcome, shown = _outcome(case, question)
        pipe.send((outcome, time.process_time() - start, str(shown)))


def answers(asked: Iterator[tuple[catalogue.Case, list[str]]], jobs: int) -> Iterator[Answer]:
    """Each list of questions in a new process with the imports done."""
    context, running = multiprocessing.get_context("fork"), {}
    while True:
        for case, questions in islice(asked, jobs - len(running)):
            mine, theirs = context.Pipe(duplex=False)
            process = context.Process(target=_answer, args=(case, questions, theirs))
            process.start()
            theirs.close()
            running[mine] = case, list(questions), process
        if not running:
            return
        for pipe in wait(running):
            case, questions, process = running[pipe]
            try:
                reply = pipe.recv()
            except EOFError:
                process.join()
                reply = "too slow" if process.exitcode == -signal.SIGPROF else "crashed", LIMIT, ""
            yield Answer(case, questions.pop(0), *reply)
            if not questions:
                process.join()
                del running[pipe]


def _row(family: str, found: list[Answer]) -> dict[str, Any]:
    row: dict[str, Any] = {"family": family}
    for question in catalogue.QUESTIONS:
        if outcomes := [a.outcome for a in found if a.question == question]:
            row[question] = f"{outcomes.count(catalogue.RIGHT)}/{len(outcomes)}"
    seconds = [a.seconds for a in found]
    row["wrong"] = sum(a.outcome == catalogue.WRONG for a in found)
    return row | {
        "median s": round(statistics.median(seconds), 2),
        "most s": round(max(seconds), 1),
    }


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_intermixed_args(arguments)
    questions = [word for word in options.words if word in catalogue.QUESTIONS]
    names = set(options.words) - set(questions)
    if options.set == "random":
        from generator import family_of, random_case

        wanted = (seed for seed in count(options.seed) if not names or family_of(seed) in names)
        if names - {*map(family_of, range(1000))}:
            parser.error("a word must name a question, or a family of the generator")
        seeds = islice(wanted, options.count)
        cases, questions = map(random_case, seeds), questions or ["claim", "slip"]
    elif options.set == "strangers":
        cases = strangers.statements()
    else:
        cases = catalogue.cases(options.set)
    chosen = (
        (case, [q for q in questions or catalogue.QUESTIONS if q in case.questions])
        for case in cases
        if not names or names & {case.name, case.family}
    )
    # Known formulas are timed, so no question of theirs may find another's work in a cache.
    asked = chosen if options.set == "random" else ((c, [q]) for c, qs in chosen for q in qs)
    formula_jobs.ours()  # no answer then pays for an import
    asy.check_statement("n + 1 ~ n")
    families = defaultdict(list)
    for answer in answers(asked, options.jobs):
        case, question, outcome, seconds, text = answer
        families[case.family].append(answer)
        if outcome != catalogue.RIGHT or seconds > LIMIT / 3:
            why = "" if outcome == catalogue.RIGHT else text
            print(f"{case.name}, {question}: {outcome}, {seconds:.1f} s. {why}", file=sys.stderr)
    everything = [answer for found in families.values() for answer in found]
    rows = [_row(*pair) for pair in (*sorted(families.items()), ("all", everything))]
    print(render(pd.DataFrame(rows, dtype=object), "markdown"))
    return int(rows[-1]["wrong"] > 0)
