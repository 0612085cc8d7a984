"""A side that is ±∞: f < ∞ says that f converges, and f = ∞ that it diverges upwards."""

import sympy as sp

from asymptotics.checking.proposition import Proposition
from asymptotics.checking.values import shown, value_at
from asymptotics.checking.verdict import Decide, Verdict, undecided
from asymptotics.symbolic.domain import Constraint, Domain

_TRUE_OF = {"=": (0,), "≠": (1, -1), "<": (-1,), "≤": (-1, 0), ">": (1,), "≥": (1, 0)}


def _sign_of_its_terms(f: sp.Expr) -> int | None:
    if not isinstance(f, sp.Sum | sp.Integral) or len(f.limits) > 1:
        return None
    t, a, b = f.limits[0]
    inside = Domain().assume(*(Constraint(g) for g in (t - a, b - t) if not g.has(sp.oo)))
    return inside.sign(f.function) if (b - a).is_extended_positive else None


def reduce(p: Proposition, decide: Decide, proceed: Decide) -> Verdict:
    ends = [side in (sp.oo, -sp.oo) for side in p.formulas[:2]]
    if not (p.is_exact and any(ends)):
        return proceed(p)
    f, end = (p.rhs, p.lhs) if ends[0] else (p.lhs, p.rhs)
    if p.parameters or p.has_function or all(ends) or p.relation not in _TRUE_OF:
        return undecided("a comparison with ∞ is covered only for a number")
    if (value := value_at(f, {}, 10)).ball is not None:
        order, cause = -sp.sign(end), f"the value is {shown(value.ball, 8)}"
    elif value.diverges and (way := _sign_of_its_terms(f)):
        order, cause = (
            (0 if way == sp.sign(end) else way),
            f"it diverges to {'∞' if way > 0 else '−∞'}",
        )
    else:
        return undecided(value.why)
    is_true = (-order if ends[0] else order) in _TRUE_OF[p.relation]
    return Verdict("holds" if is_true else "fails", (cause.capitalize() + ".",), cause=cause)
