"""Whether oscillations decay. Only an upper bound shows that they do, and a lower that not."""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp
from flint import arb

from asymptotics.errors import AccuracyError
from asymptotics.reference.breakpoints import LineSurvey
from asymptotics.reference.features import CHEAP, features, is_within, oscillations
from asymptotics.reference.growth import Growth
from asymptotics.reference.line import MOST_BITS, Divergence, Line, Point
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.functions import FUNCTIONS

_STILL_FALLING = 0.8
CELL = sp.Dummy("cell", real=True)


@lru_cache(maxsize=256)
def loosened(e: sp.Basic, t: sp.Symbol) -> sp.Basic:
    """The formula with CELL in place of t in its phases, so that they vary by themselves."""
    if not oscillations(e, t):
        return e
    if isinstance(e, sp.floor | sp.ceiling):
        way, y = 1 if isinstance(e, sp.floor) else -1, e.args[0]
        return loosened(y, t) - way * sp.frac(way * y.xreplace({t: CELL}))
    is_periodic = e.func in FUNCTIONS and FUNCTIONS[e.func].phase and FUNCTIONS[e.func].effort == 1
    if is_periodic and not e.has(*NESTING):
        return e.xreplace({t: CELL})
    if e.is_Pow and e.base == -1 and e.exp.is_real and not e.has(*NESTING):
        return e.xreplace({t: CELL})
    if isinstance(e, sp.exp) and e.has(sp.I) and not e.has(*NESTING):
        steady, turning = e.exp.expand().as_independent(sp.I, as_Add=True)
        return sp.exp(loosened(steady, t)) * sp.exp(turning.xreplace({t: CELL}))
    return e.func(*(loosened(part, t) for part in e.args))


def require_no_late_rise(f: sp.Expr, line: Line, end: Point, way: int, message: str) -> None:
    """Raise if an amplitude falls as far as `decays` looks, and then rises."""
    terms = sp.Add.make_args(features(f, line.t).oscillating)
    if any(Growth(term, line, end, way).rises_again() for term in terms):
        if len(terms) == 1 and features(f, line.t).is_linear and is_within(f, line.t, CHEAP):
            raise Divergence(message)
        raise AccuracyError(f"the {line.noun} may diverge: it rises again towards {end}")


def decays(
    survey: LineSurvey,
    f: sp.Expr,
    bound: Callable[[int], arb],
    seen: Callable[[int], arb],
    message: str,
) -> bool:
    """Whether oscillations are shown to tend to 0. If they are shown not to, it raises.

    At 2^e their height lies between `seen(e)` and `bound(e)`. It must fall below any limit that
    the numbers in f could make. For 1/log that takes an e which itself has hundreds of bits.
    """
    depth = survey.depth
    exponents, fall = (depth + 30, 2 * depth + 150, 8 * depth + 2000), arb(2) ** -(depth + 20)
    first, near, far = map(bound, exponents)
    if far.is_finite() and (far <= near * fall or far < first.min(arb(1)) * fall / 2**80):
        return True
    remote = last = arb.nan()
    if is_within(f, survey.line.t, CHEAP):
        remote, last = bound(2 ** (2 * depth + 100)), bound(2 ** (4 * depth + 300))
    if far.is_finite() and last < far * fall:
        return True
    before, after = map(seen, exponents[1:])
    if not last < 0.99 * remote and (after > _STILL_FALLING * before or last < 20 * after):
        raise Divergence(message)
    return False


def bits_at(exponent: int) -> int:
    """The bits needed to see an oscillation at 2^exponent; or, failing that, its amplitude."""
    return 4 * exponent + 200 if exponent < MOST_BITS else 2 * exponent.bit_length()
