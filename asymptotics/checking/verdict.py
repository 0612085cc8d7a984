"""Verdicts, and how those on several cases combine."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, TypeAlias

import sympy as sp

from asymptotics.checking import wording
from asymptotics.checking.asymptotic.evidence import Status
from asymptotics.checking.asymptotic.problem import Problem
from asymptotics.checking.proposition import Proposition
from asymptotics.checking.statement import Statement, statement_of
from asymptotics.errors import UnsupportedError
from asymptotics.printing.arranging import Towards
from asymptotics.printing.display import Chain
from asymptotics.printing.printer import show
from asymptotics.symbolic.budget import budgeted
from asymptotics.symbolic.domain import Constraint
from asymptotics.symbolic.sampling import Sample

Grade: TypeAlias = Literal["measured", "derived", "certified"]
GRADES: tuple[Grade, ...] = ("measured", "derived", "certified")


@dataclass(frozen=True, repr=False)
class Verdict:
    """`status` is "holds", "fails" or "undecided", and `evidence` says why.

    The `grade` is "certified" if every step was exact or in balls, "derived" if the coefficients
    are exact and numbers guard the searches, and else "measured". It applies where the parameters
    meet `conditions`.

    A failure gives, where they are known, a `counterexample`, the first `wrong` term, the `right`
    one, the `cause`, and the right side `mended`; either term is 0 where one is missing or spare.
    `following` is the term that comes after a claim that holds, or after the mended one.

    Of a text, `reading` is the chain as it was read and `link` the one that was decided, from 0.
    `constants` has the values of those that were only named, and `guesses` what the text left open.
    """

    status: Status
    evidence: tuple[str, ...]
    grade: Grade = "measured"
    cause: str | None = None
    conditions: tuple[sp.Basic, ...] = ()
    counterexample: Sample | None = None
    wrong: sp.Expr | None = None
    right: sp.Expr | None = None
    mended: sp.Expr | None = None
    following: sp.Expr | None = None
    term: int | None = None  # the wrong term's place in the claim, from 1
    front: sp.Expr = sp.S.One  # the factor before the claim's bracket
    is_near: bool = False  # whether a failure is a small slip, which a misreading would not give
    constants: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    guesses: tuple[str, ...] = ()
    reading: Chain | None = None
    link: int = 0
    decimals: dict[sp.Expr, sp.Expr] = field(default_factory=dict)  # to show them as written
    correction: Proposition | None = field(default=None, compare=False)
    proposition: Proposition | None = field(default=None, compare=False)
    problem: Problem | None = field(default=None, compare=False)

    def __bool__(self) -> bool:
        return self.status == "holds"

    @property
    def proved(self) -> bool:
        return self.grade != "measured"

    @property
    def statement(self) -> Statement | None:
        """The mended statement, with its limit and conditions. It has been seen to hold."""
        return None if self.correction is None else statement_of(self.correction)

    @property
    def towards(self) -> Towards | None:
        limit = self.proposition and self.proposition.limit
        return limit.towards if limit else None

    @property
    def summary(self) -> str:
        return wording.summary(self, self.shown)

    @property
    def marked(self) -> Chain | None:
        """The reading, with a box round the wrong term if that is written as one piece."""
        return wording.marked(self)

    def shown(self, formula: Any, form: str = "unicode") -> str:
        return show(formula, form, self.towards)

    def rows(self, shown: Callable[[Any], str], marks: bool = False) -> Iterator[tuple[str, str]]:
        """Labelled lines, with each formula written by `shown`."""
        return wording.rows(self, shown, self.marked if marks else self.reading)

    @budgeted()
    def plot(self, *, at: Any = None, upright: bool = False) -> Any:
        """A Matplotlib figure of the residual, as printed and as mended."""
        from asymptotics.checking.asymptotic.illustration import illustration

        if self.problem is None:
            raise UnsupportedError("only an asymptotic claim about a formula can be drawn")
        return illustration(self.problem, self.mended, self.conditions, at, upright)

    def text(self, form: str = "unicode") -> str:
        """With its formulas as "unicode" or "ascii"."""
        return wording.as_text(self, partial(self.shown, form=form))

    def __repr__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        return wording.as_markdown(self, lambda formula: f"${self.shown(formula, 'latex')}$")

    def noting(self, *remarks: str) -> "Verdict":
        return replace(self, remarks=(*self.remarks, *remarks))

    def given(self, constraints: Iterable[Constraint]) -> "Verdict":
        """The verdict under further conditions."""
        if self.status == "undecided":
            return self
        relations = (constraint.relation for constraint in constraints)
        return replace(self, conditions=tuple(dict.fromkeys((*relations, *self.conditions))))

    def at_most(self, grade: Grade) -> "Verdict":
        return replace(self, grade=min(self.grade, grade, key=GRADES.index))

    def uncorrected(self) -> "Verdict":
        nothing = dict.fromkeys(("wrong", "right", "mended", "following", "correction", "term"))
        return replace(self, **nothing)  # type: ignore[arg-type]

    def doubted(self, cause: str) -> "Verdict":
        """The verdict made undecided, with its evidence kept."""
        plain = replace(self.uncorrected(), conditions=(), counterexample=None, is_near=False)
        return replace(plain, status="undecided", grade="measured", cause=cause)


Decide: TypeAlias = Callable[[Proposition], Verdict]


def undecided(cause: object) -> Verdict:
    return Verdict("undecided", (str(cause),), cause=str(cause))


def all_of(verdicts: Iterable[Verdict]) -> Verdict:
    """One verdict on cases that must all hold. None is drawn after the first that fails."""
    found = []
    for verdict in verdicts:
        if verdict.status == "fails":
            return verdict
        found.append(verdict)
    if not all(found):
        return next(verdict for verdict in found if not verdict)

    def joined(name: str) -> tuple[Any, ...]:
        return tuple(dict.fromkeys(item for verdict in found for item in getattr(verdict, name)))

    weakest = min(found, key=lambda verdict: GRADES.index(verdict.grade))
    return replace(
        found[0],
        grade=weakest.grade,
        cause=found[0].cause if weakest.proved == found[0].proved else weakest.cause,
        evidence=tuple(dict.fromkeys((*found[0].evidence, *weakest.evidence))),
        conditions=joined("conditions"),
        remarks=joined("remarks"),
    )
