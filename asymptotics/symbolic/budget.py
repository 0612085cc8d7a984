"""One budget of work for a whole call, shared by the series, the methods and the values.

The unit is one multiplication of balls at double precision. Work is counted and never timed, so
the same input gets the same answer on any machine. A part of the call that may fail, such as one
value among many, is given a `share` of the budget.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import sympy as sp
from flint import ctx

from asymptotics.errors import TooMuchWork

DEFAULT = 1.2e9  # about a minute
_NODE_EFFORT = 500  # of one pass by SymPy over one node of a formula


@dataclass
class Budget:
    limit: float = DEFAULT
    spent: float = 0
    parent: "Budget | None" = None  # of which this is a share


class Exhausted(Exception):
    """A budget is spent. It is no AsymptoticsError, so no method can catch it and try on."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget


_current: ContextVar[Budget | None] = ContextVar("budget", default=None)


def _in_force() -> list[Budget]:
    """The current budget, and then those of which it is a share."""
    budgets, budget = [], _current.get()
    while budget is not None:
        budgets.append(budget)
        budget = budget.parent
    return budgets


def spend(effort: float) -> None:
    """Pay for work before it is done. Work that is refused costs nothing."""
    budgets = _in_force()
    for budget in budgets:
        if budget.spent + effort > budget.limit:
            raise Exhausted(budget)
    for budget in budgets:
        budget.spent += effort


def spend_at_precision(multiplications: float) -> None:
    """Pay for multiplications at python-flint's working precision."""
    spend(multiplications * (1 + ctx.prec / 500) ** 1.6 * (1 + ctx.prec / 4000))


def spend_on_formula(formula: sp.Basic, passes: float = 1) -> None:
    """Pay for SymPy's passes over a formula, as in a substitution."""
    spend(_NODE_EFFORT * passes * sum(1 for _ in sp.preorder_traversal(formula)))


def allowance() -> float:
    """The smallest limit in force, however much of it has been spent."""
    return min((budget.limit for budget in _in_force()), default=math.inf)


@contextmanager
def charged_to(budget: Budget | None) -> Iterator[None]:
    """Count work against this budget. With None it is free, as a user's own function is."""
    token = _current.set(budget)
    try:
        yield
    except Exhausted as error:
        if error.budget is not budget:
            raise
        raise TooMuchWork("it takes too much work; simplify it, or ask for less") from None
    finally:
        _current.reset(token)


@contextmanager
def budgeted(budget: Budget | None = None) -> Iterator[None]:
    """For an entry point, also as a decorator. A call within another shares the outer budget."""
    if budget is None and _current.get() is not None:
        yield
        return
    with charged_to(budget or Budget()):
        yield


@contextmanager
def share(limit: float, *, of_call: bool = False) -> Iterator[Budget]:
    """A part of the budget. Beyond it the block raises TooMuchWork, and its caller may go on.

    With `of_call` it is charged to the outermost budget alone. That suits a result that is cached,
    so that a small share does not depend on what has been computed before.
    """
    outer = _in_force()
    budget = Budget(limit, parent=outer[-1 if of_call else 0] if outer else None)
    with charged_to(budget):
        yield budget
