"""Verdicts, and the words for what went wrong."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import sympy as sp

from asymptotics.checking.finding import Status
from asymptotics.checking.problem import Problem
from asymptotics.errors import UnsupportedError
from asymptotics.printing.arranging import Towards
from asymptotics.printing.printer import show
from asymptotics.symbolic.sampling import Sample

MISSING, SPARE = "missing term", "spare term"
_ROUNDED = 1e-4  # a ratio this near 1 is more likely a rounded decimal than a lost factor
_SIMPLE_FACTOR = 4  # its whole numbers are at most this


@dataclass(frozen=True, repr=False)
class Verdict:
    """`status` is "holds", "fails" or "undecided", and `evidence` says why.

    It applies where the parameters meet `conditions`, and is `proved` if symbolic work settled it
    for all such values. A failure gives, where they are known, the first `wrong` term, the `right`
    one, the `cause`, and the whole claim `mended`; either term is 0 where one is missing or spare.
    `following` is the term that comes after a claim that holds, or after the mended one.
    """

    status: Status
    evidence: tuple[str, ...]
    proved: bool = False
    wrong: sp.Expr | None = None
    right: sp.Expr | None = None
    cause: str | None = None
    mended: sp.Expr | None = None
    conditions: tuple[sp.Basic, ...] = ()
    following: sp.Expr | None = None
    towards: Towards | None = field(default=None, compare=False)
    problem: Problem | None = field(default=None, compare=False)

    def __bool__(self) -> bool:
        return self.status == "holds"

    @property
    def summary(self) -> str:
        return self._summary(self.shown)

    def shown(self, formula: Any, form: str = "unicode") -> str:
        return show(formula, form, self.towards)

    def plot(self, *, at: Any = None, upright: bool = False) -> Any:
        """A Matplotlib figure of the residual, as printed and as mended."""
        from asymptotics.checking.illustration import illustration

        if self.problem is None:
            raise UnsupportedError("only an asymptotic claim about a formula can be drawn")
        return illustration(self.problem, self.mended, self.conditions, at, upright)

    def _summary(self, shown: Callable[[Any], str]) -> str:
        provided = " and ".join(map(shown, self.conditions))
        return self._finding(shown) + (provided and f", provided that {provided}")

    def _finding(self, shown: Callable[[Any], str]) -> str:
        if self.wrong is None or self.right is None:
            return self.cause or self.evidence[0]
        wrong, right = shown(self.wrong), shown(self.right)
        if self.wrong == 0 and (self.cause or "").startswith(MISSING):
            return f"the term {right} is missing"
        if self.right == 0:
            return f"the term {wrong} should not be there"
        return f"the first wrong term is {wrong}; it should be {right} ({self.cause})"

    def _lines(self, shown: Callable[[Any], str]) -> list[str]:
        mended = [f"Mended: {shown(self.mended)}"] if self.mended is not None else []
        evidence = (line for line in self.evidence if line != self.summary)
        return [f"{self.status}: {self._summary(shown)}", *mended, *evidence]

    def text(self, form: str = "unicode") -> str:
        """With its formulas as "unicode" or "ascii"."""
        return "\n  ".join(self._lines(partial(self.shown, form=form)))

    def __repr__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        head, *lines = map(markdown, self._lines(lambda e: f"${self.shown(e, 'latex')}$"))
        head = head.replace(self.status, f"**{self.status}**", 1)
        return "\n".join([f"{head}\n", *(f"- {line}" for line in lines)])


def markdown(line: str) -> str:
    """A line escaped for Markdown, except for its formulas between dollars."""
    parts = line.split("$")
    parts[::2] = (re.sub(r"[*_\\`\[]", r"\\\g<0>", p).replace("<", "&lt;") for p in parts[::2])
    return "$".join(parts)


def where(sample: Sample) -> str:
    def short(value: sp.Expr) -> str:
        return f"{float(value):.10g}" if value.is_real else str(value)

    return "At " + ", ".join(f"{show(symbol)} = {short(v)}" for symbol, v in sample.items()) + "."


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
