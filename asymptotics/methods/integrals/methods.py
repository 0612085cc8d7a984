"""The methods for integrals, as the expander meets them."""

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.antiderivatives import kernels
from asymptotics.methods.integrals.finite_part import finite_part
from asymptotics.methods.integrals.minima import Interval
from asymptotics.methods.integrals.regions import Logarithmic
from asymptotics.methods.integrals.single import analysed
from asymptotics.methods.integrals.steps import method_name, noted_before
from asymptotics.methods.integrals.survey import at_fixed_t
from asymptotics.methods.nearby import S, laurent
from asymptotics.series.calculus import formula_of
from asymptotics.series.elementary import of_slow
from asymptotics.series.expander import Expander, Method, NotMine, big_o
from asymptotics.series.series import Series
from asymptotics.symbolic.inert import Constant, Termwise


def require_own_scale(expander: Expander) -> None:
    if expander.given or expander.scale.is_mrv:
        raise UnsupportedError("it is inside another method's work")


def single_integral(at: sp.Expr | None = None) -> Method:
    """The method for an integral in one variable. `at` names a minimum that cannot be found."""

    def expand(integral: sp.Expr, expander: Expander) -> Series:
        if len(integral.limits) != 1 or integral.function.has(sp.Integral):
            raise NotMine
        require_own_scale(expander)
        scale = expander.scale
        try:
            found = analysed(integral, scale.x, at, expander.case(integral))
        except Logarithmic:
            if scale.x != scale.context.n:
                raise
            in_logs = integral.xreplace({scale.x: sp.exp(scale.slow)})
            return expander.note(integral, of_slow(scale, Constant.of(in_logs)), "Laplace's method")
        series, depth = found.series(expander), scale.depth
        return expander.note(
            integral, series, method_name(found), lambda: noted_before(found, depth), found
        )

    return Method("critical points and regions", (sp.Integral,), expand)


def _hankel(f: sp.Expr, u: sp.Symbol) -> sp.Expr:
    """Hankel's loop integral of f: u^(r-1) e^u gives 1/Γ(1 - r), and each log u is a derivative."""
    total = sp.S.Zero
    for g, c in kernels(f / sp.exp(u), u, False).items():
        powers = g.as_powers_dict()
        p, k = powers.get(u, 0), powers.get(sp.log(u), 0)
        total += c * sp.factorial(k) * laurent(1 / sp.gamma(-p - S), int(k))
    return total


def _inert(e: sp.Expr, expander: Expander) -> Series:
    scale = expander.scale
    if isinstance(e, Constant):
        return expander(e.inside)
    if not (slow := e.xreplace({sp.log(scale.x): scale.slow})).has(scale.x):
        return Series.of(scale, slow)
    require_own_scale(expander)
    f, [(u, *ends)] = e.inside.function, e.inside.limits
    a, b = ends or (sp.S.Zero, sp.oo)
    interval = Interval(u, scale.x, a, b, scale.conditions)
    terms, sizes = at_fixed_t(interval, lambda inner: formula_of(inner.expand(f)), scale.depth)
    value = finite_part(terms, u, a, b, scale.conditions) if ends else _hankel(terms, u)
    return expander.quietly(value + sp.Add(*map(big_o, sizes)))


INERT = Method("integration term by term", (Constant, Termwise), _inert)
