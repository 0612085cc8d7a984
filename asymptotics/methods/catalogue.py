"""Every method, in the order in which they are tried."""

import sympy as sp

from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.functions.large_order import LARGE_ORDER
from asymptotics.methods.integrals.laplace import laplace_method
from asymptotics.methods.sums.written_out import WRITTEN_OUT
from asymptotics.series.reading import Method


def all_methods(at: sp.Expr | None = None) -> tuple[Method, ...]:
    """`at` names the minimum for Laplace's method."""
    return (*FUNCTION_METHODS, LARGE_ORDER, laplace_method(at), WRITTEN_OUT)
