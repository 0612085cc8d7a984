"""What a worker does for each request. Each takes and returns plain data."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from asymptotics.checking.asymptotic.illustration import expansion_of
from asymptotics.checking.statement import statement_of
from asymptotics.checking.verdict import Verdict
from asymptotics.errors import InputError, UnsupportedError
from asymptotics.expansion.expand import expand_within
from asymptotics.expansion.expansion import Expansion
from asymptotics.inputs import choice
from asymptotics.printing.arranging import Towards
from asymptotics.printing.display import Chain
from asymptotics.printing.printer import approach, show
from asymptotics.report import figures, tables
from asymptotics.report.records import finding_record, verdict_record
from asymptotics.semantics import document, statement
from asymptotics.semantics.collecting import Task, collected
from asymptotics.semantics.lines import chains_in, relations_in
from asymptotics.semantics.rivals import interpretations
from asymptotics.semantics.subject import Subject, read_subject
from asymptotics.symbolic.domain import Domain
from asymptotics.syntax.loading import from_text
from asymptotics.syntax.macros import read_macros, source_of
from asymptotics.web.mathml import MathLine, mathml

Request = Mapping[str, Any]
MAX_STATEMENTS = 3000  # of one document


def warm() -> None:
    """Loads what the first answer would wait for."""
    check({"statement": r"n! \sim \sqrt{2\pi n} (n/e)^n"})


def _is_a_statement(request: Request) -> bool:
    if "text" not in request:
        return "statement" in request
    source = source_of(request["text"], read_macros(_options(request)[2]))
    found = chains_in(source)
    return bool(found[1:] or relations_in(found))


def _text(request: Request) -> str:
    return str(next(request[key] for key in ("statement", "formula", "text") if key in request))


def _options(request: Request) -> tuple[Any, ...]:
    try:
        read_macros(request.get("macros", ""))
    except InputError as error:  # its position would be taken for one in the formula
        raise InputError(f"in the macros: {getattr(error, 'cause', error)}") from None
    assume = request.get("assume", ())
    facts = (assume,) if isinstance(assume, str) else tuple(assume)
    return request.get("variable"), request.get("to"), request.get("macros", ""), facts


@lru_cache(maxsize=32)
def _verdict(text: str, options: tuple[Any, ...], terms: int) -> Verdict:
    return statement.check_statement(text, *options, terms=terms)


def _verdict_for(request: Request) -> Verdict:
    return _verdict(_text(request), _options(request), request.get("terms", 5))


def _subject(request: Request) -> Subject:
    variable, to, macros, assume = _options(request)
    limit, known = None if to is None else str(to), read_macros(macros)
    found = read_subject(_text(request), limit=limit, name=variable, assume=assume, macros=known)
    if (side := choice("dir", request.get("dir", found.side), ("+", "-", "+-"))) == found.side:
        return found
    # At 0 the side gives the variable its sign, so the formula is read again.
    limit = f"{found.N} -> {found.to}{side}"
    return read_subject(_text(request), limit=limit, assume=assume, macros=known)


@lru_cache(maxsize=32)
def _expansion(
    domain: Domain, formula: sp.Expr, x: sp.Symbol, to: sp.Expr, side: str, terms: int, verify: bool
) -> Expansion:
    return expand_within(domain, formula, x, terms, to, side, verify)


def _expansion_for(request: Request) -> Expansion:
    """Of a statement, it is that of the left side."""
    if not _is_a_statement(request):
        subject, terms = _subject(request), request.get("terms", 3)
        return _expansion(subject.domain, *subject[:4], terms, request.get("verify", True))
    if (problem := _verdict_for(request).problem) is None:
        raise UnsupportedError("only an asymptotic relation has an expansion")
    return expansion_of(problem)


def _rows(verdict: Verdict) -> list[dict[str, Any]]:
    line = MathLine(lambda e: verdict.shown(e, "latex"))
    rows = verdict.rows(line.mark, marks=True)
    return [{"label": label, "parts": line.parts(text)} for label, text in rows]


def read(request: Request) -> dict[str, Any]:
    if _is_a_statement(request):
        variable, to, macros, assume = _options(request)
        reading, *_ = statement.readings(_text(request), variable, to, macros, assume, 5)
        for member in reading.members:
            if isinstance(member, InputError):
                raise member
        links = [i - reading.chain.has_label for i in reading.chain.asymptotic_links]
        found = next(interpretations(reading, links[-1] if links else 0))
        p, chain = found.proposition, found.reading.shown
        towards = p.limit.towards if p.limit else None
        parts = [{"math": mathml(show(statement_of(p, chain), "latex", towards))}]
        return {"kind": "statement", "reading": show(chain, towards=towards), "parts": parts}
    formula, x, to, side, *_ = _subject(request)
    towards = Towards(x, to)
    limit = approach(towards, 1 if side == "+" else -1, "latex")
    parts = [
        {"math": mathml(show(formula, "latex", towards))},
        {"text": " as "},
        {"math": mathml(limit)},
    ]
    return {"kind": "formula", "reading": show(formula, towards=towards), "parts": parts}


def check(request: Request) -> dict[str, Any]:
    verdict = _verdict_for(request)
    latex = verdict.statement and verdict.shown(verdict.statement, "latex")
    extra = {"summary": verdict.summary, "mended_latex": latex, "rows": _rows(verdict)}
    return verdict_record(verdict) | extra | {"has_picture": verdict.problem is not None}


def expand(request: Request) -> dict[str, Any]:
    e = _expansion_for(request)
    line = MathLine(lambda formula: show(formula, "latex", e.limit.towards))
    whole = Chain.of([e.formula, e.written()], "=")
    checked = "It was held against values." if e.verified else "It was not verified against values."
    rows = {"Expansion": line.mark(whole), "Method": f"By {e.method}. {checked}"}
    rows |= {"Provided": line.mark(sp.Tuple(*e.conditions))} if e.conditions else {}
    rows |= {"Note": "Its constants are measured, and not proved."} if e.measured else {}
    return {
        **{"status": "expanded", "formula": str(e.formula), "variable": str(e.N)},
        **{"expr": str(e.expr), "terms": list(map(str, e.terms)), "remainder": str(e.remainder)},
        **{"conditions": list(map(str, e.conditions)), "method": e.method, "verified": e.verified},
        "latex": show(whole, "latex", e.limit.towards),
        "rows": [{"label": label, "parts": line.parts(text)} for label, text in rows.items()],
    }


def steps(request: Request) -> dict[str, Any]:
    e = _expansion_for(request)
    towards = e.limit.towards
    return {
        "steps": [
            {"text": step.text, "math": [mathml(show(f, "latex", towards)) for f in step.formulas]}
            for step in e.steps
        ]
    }


def picture(request: Request) -> dict[str, Any]:
    drawn: Verdict | Expansion = (_verdict_for if _is_a_statement(request) else _expansion_for)(
        request
    )
    return {"svg": figures.svg(drawn.plot(upright=request.get("upright", False))).decode()}


def table(request: Request) -> dict[str, Any]:
    e = _expansion_for(request)
    frame = e.table(request.get("n"))

    def cell(value: Any) -> dict[str, str]:
        if isinstance(value, sp.Basic):
            return {"math": mathml(show(value, "latex", e.limit.towards))}
        return {"text": tables.plain(value)}

    return {
        "rows": [list(map(cell, row)) for row in tables.rows(frame)],
        "files": {form: tables.render(frame, form) for form in tables.FORMATS},
    }


def tasks(request: Request) -> list[Task]:
    found = collected(from_text(request["document"], request.get("name", "document.tex")))
    if len(found) > MAX_STATEMENTS:
        raise InputError(f"the page takes {MAX_STATEMENTS} statements; use asymptotics check FILE")
    return found


def finding(task: Task) -> dict[str, Any]:
    found = document.finding(task)
    return finding_record(found) | {
        "rows": _rows(found.verdict) if found.verdict is not None else []
    }
