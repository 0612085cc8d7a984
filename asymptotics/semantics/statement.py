"""`check_statement`: from the text of a statement to its verdict."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any, NamedTuple

import sympy as sp

from asymptotics.checking.check import all_of
from asymptotics.checking.verdict import Verdict
from asymptotics.errors import AccuracyError, AsymptoticsError, InputError, UnsupportedError
from asymptotics.inputs import integer
from asymptotics.printing.display import Chain
from asymptotics.printing.printer import show
from asymptotics.semantics.chains import statements
from asymptotics.semantics.clauses import INEQUALITIES, approaches
from asymptotics.semantics.formulas.assumptions import assumption
from asymptotics.semantics.formulas.parser import read_formula
from asymptotics.semantics.formulas.vocabulary import DEGREES, number
from asymptotics.semantics.limits import COUNTS, choices
from asymptotics.semantics.links import Judgement, judged
from asymptotics.semantics.outcome import (
    StatementVerdict,
    corrected,
    front_of,
    term_number,
)
from asymptotics.semantics.reading import Context, Reading
from asymptotics.semantics.setting import Choice, Setting
from asymptotics.symbolic.degrees import OF_ANY_DEGREE
from asymptotics.symbolic.expression import expression
from asymptotics.symbolic.precision import exclusive
from asymptotics.syntax.macros import read_macros, source_of
from asymptotics.syntax.source import ReadingError

MAX_TERMS = 30
MAX_LINKS = 20
_WAVES = (sp.sin, sp.cos, sp.tan, sp.cot, sp.floor, sp.ceiling, sp.I)


class Trial(NamedTuple):
    """A verdict at one limit. `obstacle` is why some link was not judged."""

    verdict: StatementVerdict
    judgement: Judgement
    names: dict[str, str]  # those that were given their standard meaning, in the link that decides
    obstacle: InputError | None


def _decimal(text: str) -> sp.Float:
    return sp.Float(text.rstrip("…"), max(len(text), 15) + 1)


def as_read(reading: Reading) -> Chain:
    """The statement, with decimals as written. A member that cannot be read is a question mark."""
    members = [
        member.xreplace({mark: _decimal(text) for mark, text in decimals.items()})
        if isinstance(member, sp.Expr)
        else sp.Symbol("?")
        for member, decimals in reading.marked
    ]
    signs = [sign.kind.replace("≔", "=") for sign in reading.statement.signs[reading.has_label :]]
    return Chain.of(members, signs)


def _trial(reading: Reading, choice: Choice) -> Trial:
    x = reading.symbols[choice.name]
    given = tuple(g for g in reading.given if not g.has(x))
    setting = Setting(x, choice.point, choice.side, reading.formulas, given)
    signs, judgements, obstacle = (
        reading.statement.signs[reading.has_label :],
        dict[int, Judgement](),
        None,
    )
    for link, sign in enumerate(signs):
        try:
            if sign.kind in INEQUALITIES:
                raise InputError(f"an inequality, {sign.kind}, is not checked")
            known = {c: v for j in judgements.values() for c, v in j.constants.items()}
            judgements[link] = judged(reading, link, setting, known)
        except InputError as error:
            obstacle = obstacle or error
        except (UnsupportedError, AccuracyError) as error:
            judgements[link] = Judgement(Verdict("undecided", (str(error),), cause=str(error)))
        if link in judgements and judgements[link].verdict.status == "fails":
            break
    if not judgements:
        raise obstacle or InputError("it only defines a name")
    order = {"fails": 0, "undecided": 1, "holds": 2}
    link = min(
        judgements, key=lambda i: (order[judgements[i].verdict.status], not judgements[i].found, -i)
    )
    judgement = judgements[link]
    verdict, found = judgement.verdict, judgement.found
    if verdict:
        verdict = all_of([verdict, *(j.verdict for j in judgements.values())])
    parts = {f.name: getattr(verdict, f.name) for f in fields(Verdict) if f.name != "towards"}
    written = (text for _, decimals in reading.marked for text in decimals.values())
    decimals = {number(text.rstrip("…")): _decimal(text) for text in written}
    result = StatementVerdict(
        **parts,
        towards=setting.limit.towards,
        decimals={exact: shown for exact, shown in decimals.items() if exact.q > 4},
        reading=as_read(reading),
        choice=choice,
        link=link,
        constants={c: v for j in judgements.values() for c, v in j.constants.items()},
        remarks=tuple(remark for j in judgements.values() for remark in j.remarks),
    )
    if found is not None:
        result = replace(
            result,
            statement=corrected(found, signs[link].kind, verdict, setting),
            term=term_number(found, verdict, setting),
            front=front_of(found.claim, x),
        )
    names = {n: m for record in reading.records[: link + 2] for n, m in record.guesses.items()}
    return Trial(result, judgement, names, obstacle)


def tried(reading: Reading, choice: Choice) -> Trial:
    """The trial at one limit. If it fails, an n in a wave or a degree is taken to be whole."""
    reading = reading.with_facts([choice.fact])
    x, formulas = reading.symbols[choice.name], reading.formulas
    signs = {s for p in formulas.atoms(sp.Pow) if p.base.is_negative for s in p.exp.free_symbols}
    signs |= sp.Tuple(*formulas.atoms(sp.factorial2, sp.bernoulli)).free_symbols & {x}
    signs |= {f.args[0] for f in formulas.atoms(sp.polygamma) if f.args[0].is_Symbol}
    whole = [f"{s.name} integer" for s in signs if s != x or choice.point.is_infinite]
    degrees = {f.args[0] for f in formulas.atoms(*OF_ANY_DEGREE)} - {x}
    counts = {s: "nonnegative integer" for s in degrees if str(s) in DEGREES and not s.is_negative}
    whole += [f"{s} {counts.pop(s)}" for s in signs & counts.keys()]
    found = _trial(reading.with_facts(whole) if whole else reading, choice)
    is_count = x.name in COUNTS and choice.point.is_infinite and not x.is_integer and x not in signs
    counts |= {x: "integer"} if is_count and formulas.has(*_WAVES) else {}
    if not found.verdict and counts:
        with suppress(InputError):
            facts = [f"{s.name} {fact}" for s, fact in counts.items()]
            other = _trial(reading.with_facts([*whole, *facts]), choice)
            names = sorted(s.name for s in counts)
            remarks = (
                *other.verdict.remarks,
                *(f"{s} is taken to be a whole number." for s in names),
            )
            if other.verdict.status != "undecided":
                return other._replace(verdict=replace(other.verdict, remarks=remarks))
    return found


def require_readable(reading: Reading) -> list[Choice]:
    """The limits to try. Raises if the statement cannot be read or has no variable."""
    if len(reading.statement.signs) > MAX_LINKS:
        raise InputError(f"a chain may have at most {MAX_LINKS} links")
    errors = [member for member in reading.members if isinstance(member, ReadingError)]
    if len(reading.formulas) < 2:
        raise errors[0] if errors else InputError("it only defines a name")
    if not (found := choices(reading)):
        raise errors[0] if errors else InputError("there is no variable in it")
    return found


def unused(reading: Reading, choice: Choice) -> list[str]:
    """The conditions that are not understood, or that tie a parameter to the variable."""
    tied = (
        g
        for g in reading.given
        if len(g.free_symbols) > 1 and choice.name in map(str, g.free_symbols)
    )
    return [*(clause.typed for clause in reading.unread), *(f"{show(g)} > 0" for g in tied)]


def first_choices(reading: Reading) -> list[Choice]:
    """The limits to try, of a statement that must be readable throughout."""
    for member in reading.members:
        if isinstance(member, ReadingError):
            raise member
    return require_readable(reading)


def _verdict(reading: Reading) -> StatementVerdict:
    first, *others = first_choices(reading)
    verdict, _, _, obstacle = tried(reading, first)
    if obstacle is not None and verdict.status != "fails":
        raise obstacle
    for clause in unused(reading, first):
        if verdict.status == "fails":
            cause = f"it fails, but the condition {clause} is not used"
            verdict = replace(verdict, status="undecided", cause=cause, wrong=None, right=None)
        verdict = replace(verdict, remarks=(*verdict.remarks, f"{clause} is not used."))
    if any(
        [*map(str, g.free_symbols)] == [first.name] and g.as_coeff_Add()[0] > 0
        for g in reading.given
    ):
        verdict = replace(
            verdict, remarks=(*verdict.remarks, "Only this limit is tested, and not the range.")
        )
    if first.source == "default" and verdict.status == "fails":
        for other in others[:2]:
            with suppress(AsymptoticsError):
                if tried(reading, other).verdict:
                    remark = f"No limit is stated. It holds as {other.text()}."
                    return replace(verdict, remarks=(*verdict.remarks, remark))
    return verdict


def _limit(to: Any) -> tuple[str | None, tuple[sp.Expr, str] | None]:
    """A limit from a number, or from text such as "0+" and "x -> 1-"."""
    if to is None:
        return None, None
    if not isinstance(to, str):
        return None, (expression("to", to), "+")
    named = approaches(source_of(to))
    if not (found := named or approaches(source_of(f"x → {to}"))):
        raise InputError(f"to must be like oo, '0+' or 'x -> 1-'; got {to!r:.40}")
    name, point, side = found[0]
    return name if named else None, (read_formula(point.text), side or "+")


def readings(
    text: str, variable: Any, to: Any, macros: str, assume: Sequence[str] | str, terms: int
) -> list[Reading]:
    """A reading for each chain of relations in the text."""
    source, (named, limit) = source_of(text, read_macros(macros)), _limit(to)
    name = variable.name if isinstance(variable, sp.Symbol) else variable
    if name is not None and not isinstance(name, str):
        raise InputError(f"variable must be a name or a symbol; got {variable!r:.40}")
    found = statements(source)
    chains = [s for s in found if s.asymptotic_links] or [s for s in found if s.signs][:1]
    if not chains:
        raise InputError("a statement needs a relation: ∼ (or ~), ≈, or = with O(), o() or dots")
    context = Context(
        assume=(assume,) if isinstance(assume, str) else tuple(assume),
        definitions={k: d for s in found if s not in chains for k, d in s.definitions.items()},
        conditions=tuple(c for s in found if s not in chains for c in s.conditions),
        variable=assumption(name)[0][0] if name else named,
        to=limit,
        terms=integer("terms", terms, 1, MAX_TERMS),
    )
    limits = [a for s in found for a in s.limits]
    for i, chain in enumerate(chains):
        shared = next((s.limits for s in chains[i:] if s.limits), limits)
        chains[i] = replace(chain, limits=list(shared))
    return [Reading(chain, context) for chain in chains]


@exclusive()
def check_statement(
    text: str,
    variable: Any = None,
    to: Any = None,
    macros: str = "",
    assume: Sequence[str] | str = (),
    *,
    terms: int = 5,
) -> StatementVerdict:
    r"""Decide a statement as it stands in a paper, in LaTeX, Unicode or plain text.

    The variable and its limit come from the text, else from the way that the terms fall, else the
    limit is ∞. `variable` and `to` override them; `to` is a point, or text such as "1-". `macros`
    and `assume` are as in `parse`. A series given by its general term is checked for `terms` terms.

    >>> verdict = check_statement(r"n! \sim \sqrt{2\pi n}\,(n/e)^n (1 + \frac1{6n})")
    >>> verdict.status, verdict.summary
    ('fails', 'the second term: 1/(6n) should be 1/(12n)')
    """
    verdicts = [
        _verdict(reading) for reading in readings(text, variable, to, macros, assume, terms)
    ]
    return min(verdicts, key=lambda v: ("fails", "undecided", "holds").index(v.status))
