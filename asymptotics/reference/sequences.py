"""Values of a coefficient and of a recurrence's term: in balls and, where those fail, exactly."""

from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import Any

import sympy as sp
from flint import ctx, fmpq

from asymptotics.errors import InputError, TooMuchWork
from asymptotics.symbolic.balls import NESTING, Values, ball, tree
from asymptotics.symbolic.budget import spend_at_precision
from asymptotics.symbolic.implicit import Coefficient, Implicit, Recurrence
from asymptotics.symbolic.inert import Constant
from asymptotics.symbolic.power_series import NotExact, taylor_coefficients
from asymptotics.symbolic.precision import Ball, good_bits
from asymptotics.symbolic.unrolling import INDEX, unrolled

_LONGEST = {Coefficient: 200_000, Recurrence: 1_000_000}  # bounds the memory
_LONGEST_EXACT = 20_000
_SERIES_EFFORT, _STEP_EFFORT = 25, 4  # for each term and operation
_SYMBOLIC_EFFORT = 60  # operations for each term of a formal sum or product
_EXACT_EFFORT = 1 / 200  # more for each term, as the rationals grow longer


@lru_cache(maxsize=16)
def _terms(
    sequence: Implicit, given: tuple[Any, ...], length: int, bits: int | None
) -> tuple[list[Ball], InputError | None]:
    """Up to `length` terms, and the error that cut them short. With no `bits` they are exact."""
    values, found = dict(given), list[Ball]()

    def number(e: sp.Expr) -> Ball:
        return ball(e, values, Constant.ball)

    with ctx.workprec(bits or 64):
        if isinstance(sequence, Coefficient):
            z = sequence.variable
            [gf] = sequence.opened(z)
            return taylor_coefficients(gf, z, length, number, bits is None), None
        try:
            found.extend(islice(unrolled(sequence, values, bits is None, Constant.ball), length))
        except InputError as error:
            return found, error
    return found, None


def _effort(sequence: Implicit) -> float:
    """The work that each term of the sequence takes."""
    if isinstance(sequence, Recurrence):
        coefficients, rest = sequence.linear(INDEX)
        return _STEP_EFFORT * sum(tree(c).effort + 4 for c in (*coefficients, rest))
    [f] = sequence.opened(sequence.variable)
    return float(_SERIES_EFFORT * (1 + f.count_ops() + _SYMBOLIC_EFFORT * f.has(*NESTING)))


def term_of(sequence: Implicit, index: int, values: Values, is_exact: bool = False) -> Ball:
    """The sequence's term at `index`. With `is_exact` it is a rational, or NotExact is raised."""
    if index < 0:
        if isinstance(sequence, Recurrence):
            raise InputError(f"a recurrence starts at index 0; got {index}")
        return fmpq(0)
    if index > (_LONGEST_EXACT if is_exact else _LONGEST[sequence.func]):
        raise TooMuchWork(f"the terms up to index {index:,} take too much work")
    # Few lengths and precisions are used, so that one series serves many values.
    step = 1 << max(index.bit_length() - 2, 5)
    length, generic = (index // step + 1) * step, sequence.func(*sequence.args[:-1], 0)
    length = max(length, len(sequence.initial)) if isinstance(sequence, Recurrence) else length
    spend_at_precision(length * _effort(sequence) * (1 + is_exact * length * _EXACT_EFFORT))
    given = tuple((s, values[s]) for s in sorted(generic.free_symbols, key=str))
    terms = _terms if all(isinstance(x, fmpq) for _, x in given) else _terms.__wrapped__
    found, error = terms(generic, given, length, None if is_exact else -(-ctx.prec // 256) * 256)
    if error is not None and (index >= len(found) or len(found) < len(sequence.initial)):
        raise error
    if not good_bits(found[index]) and index <= _LONGEST_EXACT:
        with suppress(NotExact):
            return term_of(sequence, index, values, True)
    return found[index]
