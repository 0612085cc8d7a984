"""How a verdict reads."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import mpmath as mp
import sympy as sp

from asymptotics.checking.statement import statement_of
from asymptotics.printing.display import Chain, Marked
from asymptotics.printing.printer import show
from asymptotics.symbolic.inert import Constant
from asymptotics.symbolic.sampling import Sample

Shown = Callable[[Any], str]

MISSING, SPARE = "missing term", "spare term"
_ROUNDED = 1e-4  # a ratio this near 1 is more likely a rounded decimal than a lost factor
_SIMPLE_FACTOR = 4  # its integers are at most this
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


def place(sample: Sample) -> str:
    def short(value: sp.Expr) -> str:
        if not value.is_Rational or (value.q <= 16 and value.q % 5 and abs(value) < 1e12):
            return show(value)
        return str(mp.nstr(value.evalf(12).num, 10))

    return ", ".join(f"{show(symbol)} = {short(value)}" for symbol, value in sample.items())


def where(sample: Sample) -> str:
    return f"At {place(sample)}."


def cause_of(ratio: sp.Expr, is_in_front: bool) -> str:
    """Why a term is wrong, given right / wrong. Only a simple factor in front is likely lost."""
    if ratio == -1:
        return "wrong sign"
    if ratio.is_number and (gap := abs(complex(ratio - 1))) < _ROUNDED:
        return f"off by {gap:.1e} of itself, as a rounded decimal would be"
    sizes = (max(abs(r.p), r.q) for r in ratio.atoms(sp.Rational))
    is_simple = max(sizes, default=1) <= _SIMPLE_FACTOR and not ratio.atoms(sp.Float, sp.Add)
    if not (is_in_front and is_simple):
        return "wrong coefficient"
    if ratio.could_extract_minus_sign():
        return f"wrong sign, and a constant factor {show(-ratio)} is missing"
    return f"a constant factor {show(ratio)} is missing"


def _in_the_bracket(verdict: Any, term: sp.Expr) -> sp.Expr:
    """A term without the factor in front."""
    if verdict.front == 1:
        return term
    ratio = sp.expand_power_base(term / verdict.front, force=True)
    forms = (term / verdict.front, sp.powsimp(sp.expand_power_exp(ratio), force=True))
    return min(forms, key=sp.count_ops)


def _finding(verdict: Any, shown: Shown) -> str:
    if verdict.wrong is None or verdict.right is None:
        return str(verdict.cause or verdict.evidence[0])
    wrong, right, number = verdict.wrong, verdict.right, verdict.term
    if wrong == 0 and (verdict.cause or "").startswith(MISSING):
        return f"the term {shown(right)} is missing"
    if right == 0 and verdict.cause == SPARE:
        return f"the term {shown(wrong)} should not be there"
    if verdict.reading is None:
        return (
            f"the first wrong term is {shown(wrong)}; it should be {shown(right)} ({verdict.cause})"
        )
    wrong, head = wrong.xreplace(verdict.decimals), ""
    if number is not None:
        head = f"the {_ORDINALS[number - 1]} term: " if number < 10 else f"term {number}: "
    if number is not None and number > 1:
        wrong, right = (_in_the_bracket(verdict, term) for term in (wrong, right))
    cause = "" if verdict.cause == "wrong coefficient" else f" ({verdict.cause})"
    return f"{head}{shown(wrong)} should be {shown(right)}{cause}"


def summary(verdict: Any, shown: Shown) -> str:
    text, reading = _finding(verdict, shown), verdict.reading
    if reading is not None and len(reading.signs) > 1 and not verdict:
        text = f"link {verdict.link + 1} ({reading.signs[verdict.link]}): {text}"
    if not verdict.conditions:
        return text
    conditions = " and ".join(map(shown, verdict.conditions))
    return f"{text}, {'provided that' if verdict else 'where'} {conditions}"


def rows(verdict: Any, shown: Shown, reading: Chain | None) -> Iterator[tuple[str, str]]:
    if reading is not None:
        p = verdict.proposition
        yield "Read as", shown(statement_of(p, reading) if p else reading)
    yield verdict.status.capitalize(), summary(verdict, shown)
    for name, value in verdict.constants.items():
        decimal = f" = {value.evalf(15)}" if value.is_number and not value.is_Number else ""
        yield "Constant", f"{shown(name)} = {shown(value)}{decimal}"
    if verdict.correction is not None:
        yield "Mended", shown(verdict.statement)
    if (following := verdict.following) is not None:
        constant, rest = following.as_independent(*following.free_symbols, as_Add=False)
        constant = constant.evalf(12) if constant.has(Constant) else constant
        term = _in_the_bracket(verdict, constant * rest)
        is_negative = term.could_extract_minus_sign() and not term.is_Add
        yield "Next", f"− {shown(-term)}" if is_negative else f"+ {shown(term)}"
    yield from (("Note", remark) for remark in verdict.remarks)
    yield from (("Guessed", guess) for guess in verdict.guesses)
    if verdict.status != "undecided":
        yield "Grade", verdict.grade
    lines = [line for line in verdict.evidence if line != verdict.cause]
    yield from (("" if i else "Evidence", line) for i, line in enumerate(lines))


def _lines(verdict: Any, shown: Shown) -> list[str]:
    """The short form, for a claim that was given in Python."""
    mended = [] if verdict.mended is None else [f"Mended: {shown(verdict.mended)}"]
    evidence = (line for line in verdict.evidence if line != verdict.summary)
    return [f"{verdict.status}: {summary(verdict, shown)}", *mended, *evidence, *verdict.remarks]


def as_text(verdict: Any, shown: Shown) -> str:
    if verdict.reading is None:
        return "\n  ".join(_lines(verdict, shown))
    return "\n".join(f"{label:<9} {text}" for label, text in verdict.rows(shown))


def _escaped(line: str) -> str:
    """A line escaped for Markdown, except for its formulas between dollars."""
    parts = line.split("$")
    parts[::2] = (re.sub(r"[*_\\`\[]", r"\\\g<0>", p).replace("<", "&lt;") for p in parts[::2])
    return "$".join(parts)


def as_markdown(verdict: Any, shown: Shown) -> str:
    if verdict.reading is not None:
        found = verdict.rows(shown)
        return "\n".join(f"- {label and f'**{label}** '}{_escaped(text)}" for label, text in found)
    head, *lines = map(_escaped, _lines(verdict, shown))
    head = head.replace(verdict.status, f"**{verdict.status}**", 1)
    return "\n".join([f"{head}\n", *(f"- {line}" for line in lines)])


def marked(verdict: Any) -> Chain | None:
    reading: Chain | None = verdict.reading
    if reading is None or not verdict.wrong:
        return reading
    members, wrong = list(reading.members), verdict.wrong.xreplace(verdict.decimals)
    claim, forms = members[at := verdict.link + 1], (wrong, _in_the_bracket(verdict, wrong))

    def boxed(total: sp.Expr) -> sp.Expr:
        is_wrong = (any(sp.expand(t - f) == 0 for f in forms) for t in total.args)
        return sp.Add(*(Marked(t) if w else t for t, w in zip(total.args, is_wrong, strict=True)))

    # Of equal terms, it is the one in the claim's own bracket. In doubt, none is marked.
    sums = [e for e in sp.preorder_traversal(claim) if e.is_Add and boxed(e).has(Marked)]
    parts = [sp.Mul.make_args(term) for term in sp.Add.make_args(claim)]
    brackets = [f for factors in parts for f in factors if f in sums]
    is_first = verdict.term in (None, 1) and verdict.problem is not None
    if claim == wrong or (is_first and not claim.is_Add):
        members[at] = Marked(claim)
    elif claim in sums:
        members[at] = boxed(claim)
    elif len(brackets) == 1:
        members[at] = sp.Add(
            *(sp.Mul(*(boxed(f) if f in brackets else f for f in factors)) for factors in parts)
        )
    elif len(sums) == 1:
        members[at] = claim.xreplace({sums[0]: boxed(sums[0])})
    return Chain.of(members, reading.signs)
