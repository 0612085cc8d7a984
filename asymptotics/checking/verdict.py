"""Verdicts, and the words for what went wrong."""

from dataclasses import dataclass

import sympy as sp

from asymptotics.checking.finding import Status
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

    def __bool__(self) -> bool:
        return self.status == "holds"

    @property
    def summary(self) -> str:
        return self._finding + self._proviso

    @property
    def _proviso(self) -> str:
        return f", provided that {' and '.join(map(str, self.conditions))}" * bool(self.conditions)

    @property
    def _finding(self) -> str:
        if self.wrong is None or self.right is None:
            return self.cause or self.evidence[0]
        if self.wrong == 0 and (self.cause or "").startswith(MISSING):
            return f"the term {self.right} is missing"
        if self.right == 0:
            return f"the term {self.wrong} should not be there"
        return f"the first wrong term is {self.wrong}; it should be {self.right} ({self.cause})"

    def __repr__(self) -> str:
        lines = [line for line in self.evidence if line != self.summary]
        lines = [f"Mended: {self.mended}"] * (self.mended is not None) + lines
        return "\n  ".join([f"{self.status}: {self.summary}", *lines])

    def _repr_markdown_(self) -> str:
        def text(line: str) -> str:
            return line.replace("*", r"\*").replace("<", "&lt;").replace("_", r"\_")

        head = text(self.summary)
        if self.wrong and self.right:
            wrong, right = sp.latex(self.wrong), sp.latex(self.right)
            head = f"the first wrong term is ${wrong}$; it should be ${right}$ "
            head += f"({text(self.cause or '')}){text(self._proviso)}"
        lines = (f"- {text(line)}" for line in self.evidence if line != self.summary)
        mended = [f"- Mended: ${sp.latex(self.mended)}$"] * (self.mended is not None)
        return "\n".join([f"**{self.status}**: {head}\n", *mended, *lines])


def where(sample: Sample) -> str:
    def short(value: sp.Expr) -> str:
        return f"{float(value):.10g}" if value.is_real else str(value)

    return "At " + ", ".join(f"{symbol} = {short(v)}" for symbol, v in sample.items()) + "."


def cause_of(ratio: sp.Expr, is_in_front: bool) -> str:
    """Why a term is wrong, given right / wrong. Only a simple factor in front is likely lost."""
    if ratio == -1:
        return "wrong sign"
    if ratio.is_number and abs(ratio - 1) < _ROUNDED:
        return f"off by {float(abs(ratio - 1)):.1e} of itself, as a rounded decimal would be"
    sizes = (max(abs(r.p), r.q) for r in ratio.atoms(sp.Rational))
    is_simple = max(sizes, default=1) <= _SIMPLE_FACTOR and not ratio.atoms(sp.Float, sp.Add)
    if not (is_in_front and is_simple):
        return "wrong coefficient"
    if ratio.could_extract_minus_sign():
        return f"wrong sign, and a constant factor {_named(-ratio)} is missing"
    return f"a constant factor {_named(ratio)} is missing"


def _named(factor: sp.Expr) -> str:
    root = sp.sqrt(2 * sp.pi)
    return {root: "sqrt(2*pi)", 1 / root: "1/sqrt(2*pi)"}.get(factor, str(factor))
