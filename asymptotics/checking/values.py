"""The two sides of a relation at a point, as balls."""

from contextlib import suppress
from typing import Any, NamedTuple

import mpmath as mp
import sympy as sp
from flint import acb, arb, fmpq

from asymptotics.checking.proposition import Proposition
from asymptotics.checking.verdict import Grade, Verdict
from asymptotics.checking.wording import place, where
from asymptotics.errors import AccuracyError, InputError
from asymptotics.expansion.rounding import Rounded
from asymptotics.expansion.truth import FLOAT_DIGITS, Given
from asymptotics.reference.evaluate import bound
from asymptotics.reference.evaluation import BUDGET, Evaluation
from asymptotics.reference.line import Divergence
from asymptotics.reference.rewriting import prepared
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.budget import share
from asymptotics.symbolic.integral import has_multiple_integral
from asymptotics.symbolic.precision import bits_for, good_bits, to_mpmath, working_digits
from asymptotics.symbolic.sampling import Sample

DIGITS = 30
_ROUTINE_DIGITS = 8  # of a float: one fewer than the package's routines promise for every law
_CANCELLED_DIGITS = 1200  # a closed form that cancels to so many places is taken for 0
_ROUNDING = 1e-12  # a float this small may be all that is left of a cancellation
_SHARE = 10  # one of many points may take this part of the work that `evaluate` allows


class Value(NamedTuple):
    """A ball, which is None if the formula has no value, for the reason `why`."""

    ball: Any  # an acb
    is_float: bool = False
    why: str = ""
    diverges: bool = False


def value_at(side: Any, sample: Sample, digits: int = DIGITS, floor: int | None = None) -> Value:
    """A formula or the user's function, to so many digits, or to below 10^-`floor`."""
    if not isinstance(side, sp.Basic):
        names = {symbol.name: value for symbol, value in sample.items()}
        function = Given(lambda _: side(**names), lambda n: n)
        if not (value := function.value(fmpq(1), digits)).is_finite():
            raise InputError(f"the function returned NaN or infinity. {where(sample)}")
        is_float = function.trusted <= FLOAT_DIGITS
    else:
        formula = Rounded.of(side.replace(sp.Derivative, lambda f, *d: f.diff(*d))).exact
        digits = min(digits, 10) if has_multiple_integral(formula) else digits
        floor = floor or (3 * digits if formula.has(*NESTING) else _CANCELLED_DIGITS)
        try:
            formula, values = bound(formula, sample)
            with share(BUDGET / _SHARE if sample else BUDGET):
                least = arb(10) ** -floor
                found = Evaluation().tight(prepared(formula), values, bits_for(digits), least)
            with working_digits(digits + 10):  # an exact fraction is rounded here
                value = acb(found)
        except InputError as error:
            return Value(None, why=str(error), diverges=isinstance(error, Divergence))
        if not value.is_finite():
            return Value(None, why="it is infinite or undefined")
        is_float = side.has(sp.Float)
        if _is_estimated(formula):
            with working_digits(digits + 10):  # it is good to the digits asked for, and no more
                value = value * arb(1, arb(10) ** -digits) + acb(arb(0, least), arb(0, least))
    with working_digits(digits + 10):
        return Value(value * arb(1, 10.0**-_ROUTINE_DIGITS) if is_float else value, is_float)


def shown(x: acb | arb, digits: int = 10) -> str:
    return str(mp.nstr(to_mpmath(acb(x), 4 * digits + 20), digits)).replace("j", "i")


class Sides(NamedTuple):
    """Both sides at a sample. `gap` is rhs - lhs, or None if a side has no value."""

    sample: Sample
    left: Value
    right: Value
    gap: acb | None

    @property
    def differ(self) -> bool:
        return self.gap is not None and not self.gap.contains(0) and not self.may_be_rounding

    @property
    def may_be_rounding(self) -> bool:
        """Whether a float differs from 0 by so little that it proves nothing."""
        if self.gap is None or self.gap.contains(0) or not self.left.is_float:
            return False
        return (
            bool(self.right.ball.contains(0) or self.left.ball == 0) and abs(self.gap) < _ROUNDING
        )

    @property
    def digits(self) -> float:
        """How many digits sides that agree were seen to share."""
        return min(good_bits(self.left.ball), good_bits(self.right.ball)) * 0.30103 or DIGITS

    @property
    def are_real(self) -> bool:
        return self.gap is not None and all(
            value.ball.imag.contains(0) for value in (self.left, self.right)
        )

    def failure(self, p: Proposition) -> Verdict:
        """The verdict that the relation fails here."""
        at = f" at {place(self.sample)}" if self.sample else ""
        if self.gap is None:
            name, side = ("left", self.left) if self.left.ball is None else ("right", self.right)
            cause = f"the {name} side has no value{at}: {side.why}"
        elif (left := shown(self.left.ball)) != (right := shown(self.right.ball)):
            cause = f"the left side is {left} and the right is {right}{at}"
        else:
            gap = "are equal" if self.gap.contains(0) else f"differ by {shown(abs(self.gap), 3)}"
            cause = f"the sides {gap}{at}, where both are about {left}"
        evidence = (cause[0].upper() + cause[1:] + ".",)
        roots = (e.exp for e in p.formulas.atoms(sp.Pow) if e.exp.is_Rational)
        if self.gap is not None and not self.are_real and any(k.q % 2 and k.q > 1 for k in roots):
            return Verdict("undecided", evidence, cause=f"with principal odd roots, {cause}")
        grade = grade_of(p) if self.gap is not None else "measured"
        return Verdict("fails", evidence, grade, cause, counterexample=self.sample or None)


def _is_estimated(formula: sp.Basic) -> bool:
    """A ball encloses a closed form or a finite sum; the error of anything else is an estimate."""
    nested = formula.atoms(*NESTING)
    return any(not isinstance(e, sp.Sum | sp.Product) or e.has(sp.oo, -sp.oo) for e in nested)


def grade_of(p: Proposition) -> Grade:
    is_rough = _is_estimated(p.formulas) or p.has_function or p.formulas.has(sp.Float)
    return "measured" if is_rough else "certified"


def sides_at(p: Proposition, sample: Sample, digits: int = DIGITS, depth: int = 0) -> Sides:
    """With a `depth`, closed forms that agree are subtracted, and followed to so many places."""
    left, right = value_at(p.lhs, sample, digits), value_at(p.rhs, sample, digits)
    if left.ball is None or right.ball is None:
        return Sides(sample, left, right, None)
    with working_digits(2 * digits):
        gap = right.ball - left.ball
    if depth and gap.contains(0) and not (p.has_function or p.formulas.has(sp.Float, *NESTING)):
        with suppress(AccuracyError):
            closer = value_at(p.rhs - p.lhs, sample, 5, depth).ball
            gap = gap if closer is None else closer
    return Sides(sample, left, right, gap)
