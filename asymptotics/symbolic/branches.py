"""Where a formula in real symbols may pass from one analytic branch to another."""

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.symbolic.deciding import WITH_CUTS, seems_real, sign
from asymptotics.symbolic.functions import FUNCTIONS

_WINDOWS = (10, 1000)  # how far from a point endless zeros are listed


def branch_edges(expr: sp.Expr) -> set[sp.Expr]:
    """Real formulas: on a connected set where none is 0, `expr` is analytic but for poles."""
    roots = (p.base for p in expr.atoms(sp.Pow) if not p.exp.is_integer)
    calls = list(expr.atoms(*WITH_CUTS))
    edges = [*roots, *(edge for f in calls for edge in FUNCTIONS[f.func].edges(*f.args[:1]))]
    # An argument may also come round through infinity, as that of arctan(tan a) does.
    arguments = sp.Tuple(*edges, *(f.args[0] for f in calls))
    edges += [p.base for p in arguments.atoms(sp.Pow) if not p.exp.is_positive]
    for f in arguments.atoms(sp.tan, sp.cot, sp.sec, sp.csc, sp.coth, sp.csch):
        edges += FUNCTIONS[f.func].edges(*f.args)
    if arguments.has(sp.gamma, sp.zeta, sp.polygamma):
        raise UnsupportedError(f"cannot find the branch points of {expr}")
    factors = (g for edge in edges for g in sp.Mul.make_args(sp.factor(_real_edge(edge))))
    return {g.as_base_exp()[0] for g in factors if g.free_symbols}


def _real_edge(edge: sp.Expr) -> sp.Expr:
    """A complex argument crosses a cut only where it is real, and not in the right half-plane."""
    if seems_real(edge):
        return edge
    real, imaginary = edge.as_real_imag()
    return real if sign(real) == 1 else imaginary


def clear_of_zeros(edge: sp.Expr, x: sp.Symbol, point: sp.Expr, end: sp.Expr) -> sp.Expr | None:
    """How far x can go from `point` towards `end` before `edge` is 0; None if all the way."""
    way, real = sp.sign(end - point), sp.Dummy(real=True)

    def zeros(far: sp.Expr) -> sp.Set:
        between = sp.Interval.open(*sorted((point, far)))
        return sp.solveset(edge.xreplace({x: real}), real, between)

    for far in (end, *(sp.floor(point + way * w) for w in _WINDOWS if abs(end - point) > w)):
        found = zeros(far)
        if isinstance(found, sp.FiniteSet) and all(z.is_comparable for z in found):
            return min(found, key=lambda z: abs(z - point).evalf())
        if found is sp.EmptySet and far == end:
            return None
    raise UnsupportedError(f"cannot find where {edge} is 0, at which a root may change its branch")
