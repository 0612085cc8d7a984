"""Exact steps that make a formula's integrals and sums easier to compute."""

from functools import lru_cache

import sympy as sp

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.symbolic.balls import LIMITED, NESTING, tree
from asymptotics.symbolic.implicit import Implicit

_KINKED = (sp.Abs, sp.sign, sp.Max, sp.Min, sp.Piecewise, sp.Heaviside, sp.log)


class Periods(sp.Sum):  # type: ignore[misc]
    """An integrand at one place in each period. This may diverge though the integral does not."""


@lru_cache(maxsize=256)
def prepared(formula: sp.Expr) -> sp.Expr:
    """The formula with real bound variables, and the factors free of each taken outside."""
    if not formula.has(*NESTING):
        tree(formula)
        return formula
    if not isinstance(formula, LIMITED):
        if isinstance(formula, sp.Derivative):
            if (done := formula.expr.diff(*formula.variables)).has(sp.Derivative):
                raise UnsupportedError(f"there is no way to compute {formula}")
            return prepared(done)
        if isinstance(formula, Implicit):
            return formula
        return formula.func(*map(prepared, formula.args))
    if any(len(limit) != 3 for limit in formula.limits):
        raise InputError(f"{formula} needs a lower and an upper limit for each variable")
    f = prepared(formula.function)
    for variable, a, b in formula.limits:
        t = sp.Dummy(variable.name, real=True)
        f, limits = _renamed(f, variable, t), (t, prepared(a), prepared(b))
        if isinstance(formula, sp.Product):
            f = sp.Product(f, limits)
            continue
        constant, f = f.as_independent(t, as_Add=False)
        folded = _folded(f, *limits) if isinstance(formula, sp.Integral) else None
        f = constant * formula.func(f, limits) if folded is None else constant * folded
    return f.replace(lambda e: isinstance(e, sp.Integral), _joined)


def _renamed(f: sp.Expr, old: sp.Symbol, new: sp.Symbol) -> sp.Expr:
    """`subs`, without SymPy's slow search for special values of each sine and cosine."""
    if isinstance(f, sp.sin | sp.cos):
        return f.func(_renamed(f.args[0], old, new), evaluate=False)
    if (f.is_Add or f.is_Mul) and f.has(sp.sin, sp.cos):
        return f.func(*(_renamed(part, old, new) for part in f.args))
    return f.subs(old, new)


def _joined(outer: sp.Integral) -> sp.Expr:
    """∫ g(x) ∫ f dy dx as one double integral."""
    inner = [e for e in sp.Mul.make_args(outer.function) if isinstance(e, sp.Integral)]
    if len(inner) != 1:
        return outer
    rest = outer.function / inner[0]
    return sp.Integral(rest * inner[0].function, *inner[0].limits, *outer.limits)


def _folded(f: sp.Expr, t: sp.Symbol, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
    """A persistent oscillation with jumps or kinks, as a sum of integrals over its periods."""
    if b is not sp.oo or not a.is_finite:
        return None
    f = f.replace(sp.floor, lambda y: y - sp.frac(y)).replace(sp.ceiling, lambda y: y + sp.frac(-y))
    f = f.replace(sp.Mod, lambda y, m: m * sp.frac(y / m))
    periodic = {w for w in f.atoms(sp.sin, sp.cos, sp.frac) if w.has(t)}
    frozen = f.xreplace(dict.fromkeys(periodic, mark := sp.Dummy()))
    is_rough = any(w.func is sp.frac for w in periodic) or any(
        part.has(mark) and not part.has(t) for part in frozen.atoms(*_KINKED)
    )
    periods = [(1 if w.func is sp.frac else 2 * sp.pi) / abs(w.args[0].diff(t)) for w in periodic]
    if not is_rough or any(not (p / periods[0]).is_Rational or p.has(t) for p in periods):
        return None
    period = periods[0] * sp.ilcm(1, *((p / periods[0]).p for p in periods))
    k = sp.Dummy("k", real=True)
    marks = {w: sp.Dummy() for w in periodic}
    shifted = f.xreplace(marks).subs(t, t + k * period).xreplace({m: w for w, m in marks.items()})
    onwards = f.subs(t, a + sp.Dummy(positive=True))
    kind = sp.Sum if onwards.is_nonnegative or onwards.is_nonpositive else Periods
    return sp.Integral(kind(shifted, (k, 1, sp.oo)) + f, (t, a, a + period))


def is_odd(integral: sp.Integral) -> bool:
    """Whether an integrand is shown to be odd about the middle of its range."""
    (t, a, b), f = integral.limits[0], integral.function
    if a.is_finite != b.is_finite:
        return False
    lines = (e for e in f.atoms(sp.Add) if e.has(t) and e.diff(t).is_number and e.diff(t) != 0)
    centres = {(a + b) / 2} if a.is_finite else {0, *(-e.subs(t, 0) / e.diff(t) for e in lines)}
    small = all(abs(p.exp) <= 20 for p in f.atoms(sp.Pow) if p.exp.is_number)
    pairs = (f.subs(t, c + t) + f.subs(t, c - t) for c in centres)
    return any(pair == 0 or pair.expand(multinomial=small) == 0 for pair in pairs)
