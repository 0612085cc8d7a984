"""An antiderivative at a large argument: expand the integrand, and integrate its series."""

import sympy as sp

from asymptotics.methods.functions.table import ENTRIES, Entry, Places
from asymptotics.series.calculus import antiderivative, formula_of
from asymptotics.series.expander import Deferred, Expander, big_o, context_for
from asymptotics.series.scale import UNIT, Scale, solve
from asymptotics.series.series import NotSmall, Series
from asymptotics.symbolic.inert import Primitive

_MOST_PARAMETERS = 12


def _places(*arguments: sp.Expr) -> Places:
    *rest, z = arguments
    y = sp.Dummy("y", positive=True)

    def job(scale: Scale) -> sp.Expr:
        terms, sizes = formula_of(antiderivative(scale.expand(Primitive(*rest, y).inside)))
        return terms.xreplace({y: z}) + sp.Add(*(big_o(size.xreplace({y: z})) for size in sizes))

    def make(expander: Expander) -> Series:
        if next(expander(z).terms()).size == UNIT:
            raise NotSmall("the argument grows only slowly")
        context = context_for(y, expander.methods, expander.scale.conditions)
        return expander(solve(job, context, y, expander.scale.depth))

    return {sp.oo: Deferred.of(make)}


ENTRIES |= {(Primitive, 1 + i): Entry(_places, "branched") for i in range(_MOST_PARAMETERS)}
