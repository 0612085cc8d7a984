"""Decimal values: the sides differ by no more than the figures' last digits allow."""

from dataclasses import replace

import sympy as sp
from flint import acb

from asymptotics.checking.proposition import Proposition
from asymptotics.checking.values import grade_of, shown, value_at
from asymptotics.checking.verdict import Decide, Verdict
from asymptotics.errors import AccuracyError, InputError
from asymptotics.expansion.truth import FLOAT_DIGITS
from asymptotics.symbolic.precision import bits_for, log2, working_digits

_NEAR = 10  # a figure within this factor of the value is a slip, and not a misreading


def decide(p: Proposition, afresh: Decide) -> Verdict:
    figure, allowed = (value_at(e, {}).ball for e in (p.rhs, p.remainder))
    if figure is None or allowed is None:
        raise InputError("the right side has no value")
    written = (
        max(int((log2(figure) - log2(allowed)) * 0.30103) + 1, 1) if figure != 0 != allowed else 1
    )
    digits = max(written + 10, 18)
    if (true := value_at(p.lhs, {}, digits)).ball is None:
        raise InputError(f"the left side has no value: {true.why}")
    with working_digits(2 * digits):
        figure, allowed = (value_at(e, {}, 2 * digits).ball for e in (p.rhs, p.remainder))
        assert figure is not None and allowed is not None
        centre, allowed, value = figure, allowed.real, true.ball
        if p.relation == "≐":  # from half a unit below the figure's modulus to one above it
            centre, allowed = figure + figure.sgn() * allowed / 4, 3 * allowed / 4
        gap = abs(centre - value)
        computed = shown(value, max(written + 2, 12))
        leeway = f"off by {shown(acb(allowed), 6)}" if p.relation == "≈" else "rounded or cut"
        text = f"Computed {computed}; the figure may be {leeway}."
        if gap > allowed:
            is_near = bool(abs(value) < _NEAR * abs(figure) < _NEAR**2 * abs(value))
            verdict = Verdict(
                "fails", (text,), grade_of(p), f"the value is {computed}", is_near=is_near
            )
            if not (p.rhs.is_Rational and value.imag.contains(0)):
                return verdict
            places = (
                max(written + round((log2(value) - log2(figure)) * 0.30103), 2)
                if is_near
                else written
            )
            right = sp.Float(shown(value, places), places + 1 if places == 15 else places)
            unit = sp.Integer(10) ** (sp.floor(sp.log(abs(right), 10)) + 1 - places) if right else 0
            mended = replace(p, rhs=right, remainder=unit)
            return replace(
                verdict,
                wrong=p.rhs,
                right=right,
                cause="wrong value",
                mended=right,
                correction=mended,
            )
        if true.is_float and gap.mid() > allowed + abs(value).mid() * 10.0**-FLOAT_DIGITS:
            return Verdict("undecided", (f"{text} The gap may be the float's own error.",))
        has_few_digits = not true.is_float or log2(value) - log2(allowed) > bits_for(FLOAT_DIGITS)
        if gap.rad() > allowed and has_few_digits and not p.rhs.has(sp.Float):
            raise AccuracyError(f"the value has too few digits to judge the figure. {text}")
    return Verdict("holds", (text,), grade_of(p), f"the value is {computed}")
