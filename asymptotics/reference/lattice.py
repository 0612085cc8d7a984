"""The oscillations in a summand, as integers see them."""

import math

import sympy as sp
from flint import acb, arb, ctx, fmpq

from asymptotics.errors import AccuracyError
from asymptotics.reference.breakpoints import LineSurvey
from asymptotics.reference.decay import (
    CELL,
    bits_at,
    decays,
    loosened,
    require_no_late_rise,
)
from asymptotics.reference.features import (
    MOST_HARMONICS,
    STAIRS,
    degree,
    features,
    is_a_limit,
    is_within,
    oscillations,
    slope,
)
from asymptotics.reference.line import MOST_BITS, Function, Line, Maker, Point, rounded_up
from asymptotics.reference.windows import Bell
from asymptotics.symbolic.balls import NESTING, ball
from asymptotics.symbolic.isolation import highest

_LONGEST_PERIOD = 2000
_LONG_RUN, _UNSEEN = 40, 100  # so many terms must come within this factor of their bound
_RUN = 6  # so many terms in a row show the height of an oscillation that is not loosened
_REPEATING = (*STAIRS, sp.sin, sp.cos)


def _drift(e: sp.Expr) -> sp.Expr:
    """The part that does not repeat, plus an unknown."""
    return (e.args[0] if isinstance(e, sp.floor | sp.ceiling) else 0) + sp.Dummy(real=True)


def _period(f: sp.Expr, line: Line) -> int | None:
    """After how many terms every oscillation repeats exactly. None if never, or too late."""
    length = 1
    for phase in oscillations(f, line.t):
        turns = (sp.re(phase) if phase.has(sp.I) else phase) / (2 * sp.pi)
        # What repeats within a phase is among the oscillations too, and here stands still.
        turns = turns.replace(lambda e: isinstance(e, _REPEATING) and e.has(line.t), _drift)
        if not turns.is_polynomial(line.t) or turns.has(*NESTING):
            return None
        for coefficient in sp.Poly(turns, line.t).all_coeffs()[:-1]:
            if not coefficient.free_symbols <= line.values.keys():
                return None
            if not isinstance(value := ball(coefficient, line.values), fmpq):
                return None
            length = math.lcm(length, int(value.q))
    return length if length <= _LONGEST_PERIOD else None


def _alias(frequency: arb) -> float:
    """The frequency between 0 and π that gives the same oscillation on integers."""
    turns = frequency / (2 * arb.pi())
    return 2 * math.pi * abs(float(turns - (turns.mid() + 0.5).floor()))


def _is_sparse(f: sp.Expr, line: Line, k: int) -> bool:
    """Whether an oscillation has steps, or peaks that a run of terms from k comes nowhere near."""
    found = features(f, line.t)
    if any(oscillations(jump, line.t) for jump in found.jumps):
        return True
    return any(
        max(line.at(term, fmpq(k + j), ctx.prec).abs_upper() for j in range(_LONG_RUN)) * _UNSEEN
        < height(term, line, k, 1)
        for term in sp.Add.make_args(found.oscillating)
    )


def bell(f: sp.Expr, line: Line, by_phase: list[list[arb]], near: int, bits: int) -> Bell | None:
    """A bell that fades out the slowest harmonic; None if there is no telling which that is."""
    top, repeat = degree(f, line.t), _period(f, line)
    drifts = any(not abs(w - ws[0]) < math.pi for ws in by_phase for w in ws)
    if top > MOST_HARMONICS and not repeat and _is_sparse(f, line, near):
        return None
    if repeat and repeat > 1 and (drifts or top > MOST_HARMONICS):
        return Bell.of(bits, 2 * math.pi / repeat)
    if (drifts and not repeat) or (not by_phase and is_a_limit(f, line.t)):
        return None
    orders = range(1, 1 + int(max(top, 2) if top <= MOST_HARMONICS else 2))
    aliases = (_alias(j * w) for ws in by_phase for w in ws for j in orders)
    return Bell.of(bits, min((w for w in aliases if w > 1e-9), default=math.pi / 2))


def _envelope(f: sp.Expr, line: Line, k: fmpq | arb, cell: arb) -> arb:
    """A bound on |f(k)|, whatever values its oscillations take in `cell`."""
    loose = loosened(f, line.t)
    found = (line.given(CELL, acb(cell)) if loose.has(CELL) else line).at(loose, k, ctx.prec)
    if loose.has(CELL) and not f.has(*NESTING) and f.has(*STAIRS):
        direct = line.at(f, cell, ctx.prec)
        found = direct if direct.abs_upper() < found.abs_upper() else found
    if found.is_finite() or not isinstance(k, fmpq) or not loose.has(CELL):
        return found.abs_upper() if found.is_finite() else arb.pos_inf()
    rates = (
        abs(line.at(slope(p, line.t), k, ctx.prec).real).mid() for p in oscillations(f, line.t)
    )
    reach = 4 / min((rate for rate in rates if rate > 0), default=arb(1))
    return highest(
        lambda x: line.given(CELL, acb(x)).at(loose, k, ctx.prec), arb(k, reach.abs_upper())
    )


def height(f: sp.Expr, line: Line, k: int, way: int) -> arb:
    """A bound on the terms about k, wherever the oscillations may stand up to 9k."""
    run = 2 if f.has(*NESTING) else _RUN
    with ctx.workprec(rounded_up(64 + 2 * k.bit_length())):
        cell = arb(k).union(arb(k + way * 8 * max(abs(k), 40)))
        top = max(_envelope(f, line, fmpq(k + way * j), cell) for j in range(run))
        if top.is_finite() or not (repeat := _period(f, line)):
            return top
        # There may be poles between the integers, or at them.
        terms = (line.at(f, fmpq(k + way * j), ctx.prec) for j in range(repeat))
        return max(y.abs_upper() if y.is_finite() else top for y in terms)


def require_decay(f: sp.Expr, survey: LineSurvey, way: int) -> None:
    """Raise unless the terms tend to 0: a window would give a value even to undamped ones."""
    line = survey.line

    def bound(exponent: int) -> arb:
        with ctx.workprec(bits_at(exponent)):
            if exponent < MOST_BITS:
                return height(f, line, way * 2**exponent, way)
            cell = way * arb(2) ** exponent * arb(1, 2.0**-20)
            return _envelope(f, line, cell, cell)

    def seen(exponent: int) -> arb:
        indices = (fmpq(way * 2**exponent + j) for j in range(2 * _RUN))
        return max(line.at(f, k, bits_at(exponent)).abs_lower() for k in indices)

    message = f"the {line.noun} diverges: its terms do not tend to 0"
    require_no_late_rise(f, line, Point(arb, 0, way), way, message)
    if not decays(survey, f, bound, seen, message):
        raise AccuracyError(f"the terms of the {line.noun} are not seen to tend to 0")


def mean(f: sp.Expr, line: Line, near: int) -> Maker | None:
    """The mean over one period, with all but the phases held still; None if there is no period."""
    repeat, loose = _period(f, line), loosened(f, line.t)
    if not repeat or oscillations(loose, line.t):
        return None
    if not is_within(f, line.t, 1):  # binomial(1/2, k) has an oscillation that no phase shows
        return None
    classes = [line.given(CELL, fmpq(r)) for r in range(repeat)]
    for k in range(near, near + repeat):  # a phase may repeat though its function does not
        held = classes[k % repeat].at(loose, fmpq(k), ctx.prec)
        if not held.is_finite() or not held.overlaps(line.at(f, fmpq(k), ctx.prec)):
            return None

    def make(count: int) -> Function:
        parts = [one.function(loose, count) for one in classes]
        return lambda x: sum((acb(part(x)) for part in parts), acb(0)) / repeat

    return make
