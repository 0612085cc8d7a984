"""One budget of work for a whole call, shared by the series, the methods and the values.

The unit is one multiplication of balls at double precision. Work is counted and never timed, so
the same input gets the same answer on any machine.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from asymptotics.errors import TooMuchWork

DEFAULT = 1.2e9  # about a minute


class Exhausted(Exception):
    """The budget is spent. It is no AsymptoticsError, so no method can catch it and try on."""


@dataclass
class Budget:
    limit: float = DEFAULT
    spent: float = 0


_current: ContextVar[Budget | None] = ContextVar("budget", default=None)


def spend(effort: float) -> None:
    if (budget := _current.get()) is not None:
        budget.spent += effort
        if budget.spent > budget.limit:
            raise Exhausted


@contextmanager
def charged_to(budget: Budget | None) -> Iterator[None]:
    """Count work against this budget. With None it is free, as a user's own function is."""
    token = _current.set(budget)
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def budgeted(budget: Budget | None = None) -> Iterator[None]:
    """For an entry point, also as a decorator. A call within another shares the outer budget."""
    if budget is None and _current.get() is not None:
        yield
        return
    try:
        with charged_to(budget or Budget()):
            yield
    except Exhausted:
        raise TooMuchWork("it takes too much work; simplify it, or ask for less") from None
