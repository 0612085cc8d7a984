"""An antiderivative at a large argument: expand the integrand, and integrate its series."""

import sympy as sp

from asymptotics.methods.functions.table import ENTRIES, Entry, Places
from asymptotics.series.calculus import antiderivative, formula_of
from asymptotics.series.reading import Deferred, Reader, big_o, setting_for
from asymptotics.series.scale import UNIT, Scale, solve
from asymptotics.series.series import NotSmall, Series
from asymptotics.symbolic.sealed import Primitive

_MOST_PARAMETERS = 12


def _places(*arguments: sp.Expr) -> Places:
    *rest, z = arguments
    y = sp.Dummy("y", positive=True)

    def job(scale: Scale) -> sp.Expr:
        terms, sizes = formula_of(antiderivative(scale.read(Primitive(*rest, y).inside)))
        return terms.xreplace({y: z}) + sp.Add(*(big_o(size.xreplace({y: z})) for size in sizes))

    def make(read: Reader) -> Series:
        if next(read(z).terms()).size == UNIT:
            raise NotSmall("the argument grows only slowly")
        setting = setting_for(y, read.methods, read.scale.conditions)
        return read(solve(job, setting, y, read.scale.depth))

    return {sp.oo: Deferred.of(make)}


ENTRIES |= {(Primitive, 1 + i): Entry(_places, "branched") for i in range(_MOST_PARAMETERS)}
