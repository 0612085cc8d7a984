"""What a formula leaves out: O(), o(), and the terms that dots stand for."""

from typing import Any

import sympy as sp


class Omitted(sp.Function):  # type: ignore[misc]
    """Terms left out. The arguments are a size and a serial number, so two O(1) do not cancel."""

    is_commutative, is_number = True, False

    def _eval_evalf(self, prec: int) -> None:
        return None


class BigO(Omitted):
    def _sympystr(self, printer: Any) -> str:
        return f"O({printer._print(self.args[0])})"


class LittleO(Omitted):
    def _sympystr(self, printer: Any) -> str:
        return f"o({printer._print(self.args[0])})"


class Dots(Omitted):
    def _sympystr(self, printer: Any) -> str:
        return "..."


def without_omissions(formula: sp.Expr) -> sp.Expr:
    return formula.xreplace(dict.fromkeys(formula.atoms(Omitted), sp.S.Zero))
