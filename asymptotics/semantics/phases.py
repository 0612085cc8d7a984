"""Sines and cosines as the author wrote them. SymPy turns cos(x - π/4) into sin(x + π/4)."""

from collections.abc import Sequence

import sympy as sp

Call = tuple[type, sp.Expr]  # sin or cos, and its argument


def as_written(formula: sp.Expr, written: Sequence[Call]) -> sp.Expr:
    """The same formula. A call that was not written takes the form of one that it replaces."""
    formula = formula.xreplace({e: e.func(*e.args) for e in formula.atoms(sp.sin, sp.cos)})
    same, replaced = dict[sp.Expr, sp.Expr](), list[Call]()
    for f, argument in written:
        sign, call = f(argument).as_coeff_Mul()
        if isinstance(call, sp.sin | sp.cos):
            same.setdefault(call, sign * f(argument, evaluate=False))
            replaced += [] if formula.has(call) else [(f, argument)]
    for call in formula.atoms(sp.sin, sp.cos) - same.keys():
        for f, argument in replaced[:1]:
            if (sp.expand(call.args[0] - argument) / sp.pi).is_Rational and argument.has(sp.pi):
                turn = 0 if call.func is f else sp.pi / 2 if f is sp.sin else -sp.pi / 2
                same[call] = f(call.args[0] + turn, evaluate=False)
    return formula.xreplace(same)
