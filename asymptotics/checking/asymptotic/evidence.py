"""What a checker reports of a claim."""

import math
from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

import sympy as sp

from asymptotics.checking.asymptotic.claim import Claim, ClaimTerm

Status: TypeAlias = Literal["holds", "fails", "undecided"]


@dataclass(frozen=True)
class Evidence:
    """`error` is the first term of truth - claim, if it is known; it has `digits` certain digits.

    A claim that holds is right to `digits` digits of its last term.
    """

    status: Status
    text: str
    error: ClaimTerm | None = None
    digits: float = math.inf


class Checker(Protocol):
    def check(self, claim: Claim) -> Evidence: ...

    def first_term(self, claim: Claim, without: sp.Expr, like: ClaimTerm) -> ClaimTerm | None:
        """The first term of truth - `without`, expected to be `like`; None if it is not found."""
