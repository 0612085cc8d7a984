"""What is checked of a proposition before any checker sees it."""

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

from asymptotics.checking.magnitudes import is_approachable
from asymptotics.checking.proposition import Proposition
from asymptotics.errors import InputError
from asymptotics.printing.printer import show
from asymptotics.symbolic.integral import require_consistent_symbols


def validate(p: Proposition) -> None:
    """Raise InputError if the proposition says nothing, or its symbols contradict their ranges."""
    require_consistent_symbols(p.formulas)
    for point in map(dict, p.domain.points):
        if missing := p.parameters - point.keys():
            raise InputError(
                f"each sample needs a value for {', '.join(sorted(map(str, missing)))}"
            )
    fixed = p.domain.on(p.parameters - p.figures)
    conditions = show(sp.Tuple(*(c.relation for c in p.domain.constraints)))
    if fixed.constraints and fixed.is_empty():
        raise InputError(f"no values meet the conditions {conditions}")
    sides = p.limit.sides if p.limit and p.limit.sector is None and not p.uniform_in else []
    if sides and not any(is_approachable(p.domain, side) for side in sides):
        raise InputError(f"the limit lies outside the range {conditions}")


def with_distinct_variables(p: Proposition) -> Proposition:
    """With another name for each bound variable that is also a free one, against capture."""
    free = p.formulas.free_symbols | p.domain.symbols

    def renamed(e: sp.Expr) -> sp.Expr:
        bound = {t for t, *ends in e.limits if ends} & free - e.free_symbols
        return e.xreplace({t: sp.Symbol(f"{t.name}_0", **t.assumptions0) for t in bound})

    return p.mapped(lambda e: e.replace(lambda f: isinstance(f, ExprWithLimits), renamed))
