"""Poles as far out as that of 1/(1 - t e^-N), which no region of an integral would come upon."""

from itertools import pairwise

import sympy as sp
from flint import acb, arb
from sympy.core.function import AppliedUndef

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.minima import Interval
from asymptotics.methods.integrals.zeros import scanning_grid
from asymptotics.series.conditions import Conditions
from asymptotics.symbolic.balls import function
from asymptotics.symbolic.inert import Constant
from asymptotics.symbolic.precision import to_ball, working_bits
from asymptotics.symbolic.sampling import covering

_HIGHEST_DEGREE = 6  # beyond it, a Sturm chain in symbols swells
_SIZES = (40, 10**4 + 7)  # of N, at which a denominator that is no polynomial is scanned


def require_no_remote_pole(f: sp.Expr, interval: Interval, for_large_n: Conditions) -> None:
    """Raise if a denominator vanishes in the range. Conditions that prevent it go on record."""
    t, n = interval.t, interval.n
    for power in sorted(f.atoms(sp.Pow), key=sp.default_sort_key):
        g = power.base.args[0] if isinstance(power.base, sp.Abs) else power.base
        if power.exp.has(t) or (power.exp + 1).is_positive or not _is_remote(g, t, n):
            continue
        if g.is_polynomial(t) and sp.degree(g, t) <= _HIGHEST_DEGREE and not g.has(sp.sin, sp.cos):
            is_clear = _has_no_root(g, interval, for_large_n)
        else:
            is_clear = not any(_changes_sign(g, interval, size) for size in _SIZES)
        if not is_clear and not for_large_n.require_positive(power.exp + 1):
            raise UnsupportedError(f"the denominator {g} vanishes inside the range, or may")


def _is_remote(g: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> bool:
    """Whether g might vanish at a scale of t that is no power of N."""
    if not (g.has(t) and g.has(n)) or g.has(AppliedUndef, sp.I) or g.is_positive:
        return False
    exponents = (e.as_base_exp()[1] for e in g.atoms(sp.exp, sp.Pow))
    steady = (sp.expand_mul(e).as_independent(t, as_Add=True)[0] for e in exponents)
    functions = (h for h in g.atoms(sp.Function) if not h.has(t) and h.func != sp.log)
    return any(part.has(n) for part in (*steady, *functions)) or any(
        h.has(t) for h in g.atoms(sp.log)
    )


def _has_no_root(g: sp.Expr, interval: Interval, signs: Conditions) -> bool:
    """Whether a polynomial keeps clear of 0 for large N, by Sturm's theorem."""
    t, a, b, u = interval.t, interval.a, interval.b, sp.Dummy(positive=True)

    def changes(numbers: list[sp.Expr]) -> int:
        return sum(x != y for x, y in pairwise(signs.sign(sp.factor(c)) for c in numbers))

    for ends in [(a, 0), (0, b)] if a.is_infinite and b.is_infinite else [(a, b)]:
        top = sp.Poly(sp.numer(sp.together(g.xreplace({t: covering(*ends, u)}))), u)
        if len(numbers := top.coeffs()) == 2:  # one condition may keep the root out
            if not signs.require_positive(numbers[0] * numbers[1]):
                return False
        elif changes(numbers):
            chain = [p.coeffs() for p in top.terms_gcd()[1].sturm()]
            if changes([row[-1] for row in chain]) != changes([row[0] for row in chain]):
                return False
    return True


def _changes_sign(g: sp.Expr, interval: Interval, size: int) -> bool:
    example = interval.conditions.examples[0]
    a, b = (
        float(e.xreplace(example).evalf(subs={interval.n: size})) for e in (interval.a, interval.b)
    )
    with working_bits(200):
        at = function(g.xreplace(example), interval.t, {interval.n: to_ball(size)}, Constant.ball)
        values = [acb(at(acb(x))) for x in _at_every_scale(a, b)]
    real = [y.real for y in values if y.imag.contains(0)]
    return any(y > 0 for y in real) and any(y < 0 for y in real)


def _at_every_scale(a: float, b: float) -> list[arb]:
    """Points between a and b, as near to 0 and as far from it as 2^(±2^100)."""
    sizes = (arb(2) ** (way * 2**j) for j in range(9, 101) for way in (1, -1))
    remote = (x for size in sizes for x in (size, -size) if a < x < b)
    x = sp.Dummy()
    return [*map(arb, scanning_grid(x, x, a, b)[::5].tolist()), *remote]
