"""Working precision, and the way between balls and mpmath's numbers.

mpmath and python-flint each keep one precision for all threads. So whatever sets it holds a lock,
and threads take turns.
"""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import mpmath as mp
from flint import acb, arb, ctx, fmpq

Ball: TypeAlias = Any  # an acb; or an fmpq, for as long as a value is known to be rational

NAN = acb(arb.nan(), arb.nan())
GUARD_BITS = 24
_lock = threading.RLock()


def _new_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):  # the thread that held the lock does not exist in a child
    os.register_at_fork(after_in_child=_new_lock)


@contextmanager
def exclusive() -> Iterator[None]:
    """Hold the lock, for work that sets the precision unseen, as SymPy's does. Also a decorator."""
    with _lock:
        yield


@contextmanager
def working_bits(bits: int) -> Iterator[None]:
    with _lock, mp.workprec(bits), ctx.workprec(bits):
        yield


def working_digits(digits: int) -> Any:
    return working_bits(mp.libmp.dps_to_prec(digits))


@contextmanager
def extra_digits(digits: int) -> Iterator[None]:
    with _lock, working_digits(mp.mp.dps + digits):
        yield


def bits_for(digits: float) -> int:
    return math.ceil(digits * math.log2(10))


def log2(x: Ball) -> float:
    """About log₂ of the largest |x| in a ball, however large its exponent."""
    top = (x if isinstance(x, acb | arb) else arb(x)).abs_upper()
    if not top.is_finite():
        return math.inf
    mantissa, exponent = top.man_exp()
    if not mantissa or exponent.bit_length() > 1000:
        return math.inf if exponent > 0 else -math.inf
    return math.log2(int(mantissa)) + int(exponent)


def good_bits(x: Ball) -> float:
    """How many leading bits of a ball are certain. All of an exact number's are."""
    if isinstance(x, fmpq) or x.is_exact():
        return math.inf if isinstance(x, fmpq) or x.is_finite() else 0
    return max(int(x.rel_accuracy_bits()), 0) if x.is_finite() else 0


def tightened(
    compute: Callable[[], Ball],
    bits: int,
    most_bits: int,
    *,
    start: int | None = None,
    growth: int = 2,
    floor: arb | None = None,
    until: Callable[[Ball], bool] = lambda value: False,
) -> Ball:
    """Raise the precision until the ball has `bits` certain bits, or `most_bits` are reached.

    It also stops at a radius below `floor`, or at a ball that `until` accepts. Each round adds the
    bits that were lost or, if all were, multiplies the precision by `growth`.
    """
    working = start or bits + GUARD_BITS
    while True:
        with _lock, ctx.workprec(working):
            value = compute()
            good = good_bits(value)
            if good >= bits or working >= most_bits or until(value):
                return value
        lacking = bits - good if good else (growth - 1) * working
        if floor is not None and value.is_finite():
            if value.rad() <= floor:
                return value
            to_floor = log2(value.rad() / floor)
            if good or to_floor < 2 * working:
                lacking = min(lacking, to_floor)
        # A share of the precision at least, since some balls narrow more slowly than it rises.
        working = min(working + max(int(lacking) + 16, working // 8), most_bits)


def to_ball(number: Any) -> Ball:
    """Convert a Python, NumPy or mpmath number to a ball, exactly."""
    if isinstance(number, int):
        return fmpq(number)
    if isinstance(number, mp.mpf) and not mp.isfinite(number):
        return acb(float(number))
    return acb(number if isinstance(number, mp.mpf | mp.mpc) else complex(number))


def to_mpmath(x: Ball, bits: int) -> Any:
    """The midpoint, to `bits`. It is real if the imaginary part is 0 as far as can be seen."""
    with working_bits(bits):
        z = acb(x)
        real, imaginary = (_midpoint(part) for part in (z.real, z.imag))
        return real if z.imag.contains(0) else mp.mpc(real, imaginary)


def _midpoint(x: arb) -> Any:
    if not x.is_finite():
        return mp.mpf(float(x)) if x.is_exact() else mp.nan
    return mp.mpf(tuple(map(int, x.mid().man_exp())))
