"""Evaluation of a sparse polynomial by Horner's rule, on NumPy arrays or mpmath numbers."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

Poly: TypeAlias = Any  # sympy.polys.rings.PolyElement


class Horner:
    """A polynomial with some variables fixed. Call it with the others, in their order."""

    def __init__(self, terms: dict[tuple[int, ...], Any]) -> None:
        self.terms = terms
        self._tree = _nested(terms) if terms else 0

    @classmethod
    def of(cls, poly: Poly, fixed: dict[int, Any], number: Callable[[Any], Any]) -> "Horner":
        terms: dict[tuple[int, ...], Any] = defaultdict(int)
        for powers, rational in poly.items():
            coefficient = number(int(rational.numerator)) / int(rational.denominator)
            for i, value in fixed.items():
                coefficient *= value ** powers[i]
            terms[tuple(k for i, k in enumerate(powers) if i not in fixed)] += coefficient
        return cls(terms)

    def __call__(self, variables: Sequence[Any]) -> Any:
        return _evaluate(self._tree, variables)


def _nested(terms: dict[tuple[int, ...], Any], index: int = 0) -> Any:
    """A number, or (index of a variable, coefficients from the highest power down)."""
    first = next(iter(terms))
    if index == len(first):
        return terms[first]
    groups: dict[int, dict[tuple[int, ...], Any]] = defaultdict(dict)
    for powers, coefficient in terms.items():
        groups[powers[index]][powers] = coefficient
    if max(groups) == 0:
        return _nested(terms, index + 1)
    powers_down = range(max(groups), -1, -1)
    return index, [_nested(groups[k], index + 1) if k in groups else None for k in powers_down]


def _evaluate(tree: Any, variables: Sequence[Any]) -> Any:
    if not isinstance(tree, tuple):
        return tree
    variable, (highest, *rest) = variables[tree[0]], tree[1]
    total = _evaluate(highest, variables)
    for coefficient in rest:
        total *= variable  # in place once `total` is an array, which is always our own
        if coefficient is not None:
            total += _evaluate(coefficient, variables)
    return total
