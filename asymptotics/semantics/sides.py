"""From which sides a limit is meant, where the text does not say."""

from typing import Literal

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.checking.magnitudes import is_approachable
from asymptotics.checking.proposition import Approach
from asymptotics.checking.values import value_at
from asymptotics.errors import AsymptoticsError
from asymptotics.symbolic.domain import Domain
from asymptotics.symbolic.functions import real_domain
from asymptotics.symbolic.omitted import Omitted, without_omissions
from asymptotics.symbolic.sampling import Sample

POSITIVE = ("epsilon", "eps", "delta", "h")  # by custom
_STEP = sp.Rational(1, 67)  # so near that few formulas change, and so far that sums converge


def _is_real(formula: sp.Expr, at: Sample) -> bool:
    if any(need.subs(at).is_negative for need in real_domain(formula)):
        return False
    if formula.is_rational_function() or formula.has(AppliedUndef, sp.Limit):
        return True
    try:
        value = value_at(formula, at, 5, 30).ball
    except AsymptoticsError:
        return False
    return value is not None and (formula.has(sp.I) or value.imag.contains(0))


def sides_of(
    formulas: sp.Tuple, x: sp.Symbol, point: sp.Expr, domain: Domain
) -> Literal["+", "-", "+-"]:
    """Each side that the range has, and on which every formula is real."""
    if point.is_infinite:
        return "+"
    sides = [s for s in Approach(x, point, "+-").sides if is_approachable(domain, s)]
    if len(sides) == 2 and not (point == 0 and x.name in POSITIVE and x not in domain.stated):
        parts = [*map(without_omissions, formulas), *(e.args[0] for e in formulas.atoms(Omitted))]
        parameters = (formulas.free_symbols | point.free_symbols) - {x}
        rows = domain.on(parameters).samples(parameters, 6)
        row = next((r for r in rows if all(v > 0 for v in r.values())), rows[0] if rows else {})
        places = (row | {x: point.subs(row) + way * _STEP} for way in (1, -1))
        right, left = (all(_is_real(e, at) for e in parts if e.has(x)) for at in places)
        return "+-" if right and left else "-" if left else "+"
    return sides[0].side if sides else "+"
