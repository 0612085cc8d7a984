"""Where a formula in real symbols may pass from one analytic branch to another."""

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.symbolic.deciding import WITH_CUTS, seems_real, sign
from asymptotics.symbolic.functions import FUNCTIONS, ROUGH


def branch_edges(expr: sp.Basic) -> set[sp.Expr]:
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


def breakpoint_formulas(expr: sp.Basic) -> list[sp.Expr]:
    """The `branch_edges`, and what vanishes at each kink or jump. Bound variables are left out."""
    rough = (f for f in expr.atoms(*ROUGH) if f.free_symbols)
    kinks = [edge for f in rough for edge in FUNCTIONS[f.func].edges(*f.args)]
    kinks += [c.lhs - c.rhs for f in expr.atoms(sp.Piecewise) for c in f.atoms(sp.Rel)]
    edges = {*branch_edges(expr), *map(_real_edge, kinks)}
    free = expr.free_symbols
    return sorted((g for g in edges if set() < g.free_symbols <= free), key=sp.default_sort_key)


def _real_edge(edge: sp.Expr) -> sp.Expr:
    """A complex argument crosses a cut only where it is real, and not in the right half-plane."""
    if seems_real(edge):
        return edge
    real, imaginary = edge.as_real_imag()
    return real if sign(real) == 1 else imaginary
