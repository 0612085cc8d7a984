"""Where the denominators of an integrand or a summand vanish, for all large N.

No region would come upon a pole as far out as that of 1/(1 - t e^-N). So each denominator must be
shown to have no zero in the range, or have all its zeros found. Its coefficients have the signs
that they have in the end, and a condition on a parameter keeps a zero out if it can.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, product

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import Erratic, InputError, UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.minima import (
    Interval,
    Side,
    in_order,
    point_between,
    singular_set,
)
from asymptotics.methods.integrals.solving import is_inside, solutions
from asymptotics.methods.integrals.zeros import is_rational_polynomial, signs_between, zeros
from asymptotics.methods.nearby import CLOSENESS, LARGE, ForLargeN
from asymptotics.methods.rewriting import slope_of, vanishing_factors
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.series.expander import context_for
from asymptotics.series.scale import LeadingTerm, leading_term
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.deciding import is_zero
from asymptotics.symbolic.functions import FUNCTIONS
from asymptotics.symbolic.sampling import covering

_HIGHEST_DEGREE = 6  # beyond it, a Sturm chain in symbols swells
_DEPTH = 3  # of the derivatives and bounds by which a sign is shown
_FACTOR_EFFORT = 200_000
_WITH_POLES = (
    sp.tan, sp.cot, sp.sec, sp.csc, sp.coth, sp.csch, sp.gamma, sp.factorial, sp.polygamma,
    sp.harmonic, sp.binomial, sp.beta, sp.zeta, sp.bessely, sp.besselk, sp.yn, sp.hankel1,
    sp.hankel2, sp.uppergamma, sp.expint, sp.hyper, sp.polylog, sp.lerchphi,
)  # fmt: skip
# These are positive on the positive axis.
_POSITIVE = (sp.besseli, sp.besselk, sp.erfc, sp.expint, sp.uppergamma, sp.harmonic)
_LOGARITHMIC = (sp.log, sp.loggamma, sp.atanh, sp.Ei, sp.li, sp.Ci, sp.Chi, sp.elliptic_k)


class _Vanishes(UnsupportedError):
    """There is a zero in the range, but it has no closed form."""


def poles(f: sp.Expr, interval: Interval, is_discrete: bool = False) -> list[sp.Expr]:
    """The points inside the range at which f may be infinite. Erratic if they cannot be found.

    The conditions are `ForLargeN`. A logarithm counts only in a sum, as it can be integrated.
    """
    t, found = interval.t, []
    kinds = _WITH_POLES + _LOGARITHMIC if is_discrete else _WITH_POLES
    for g, power in dict.fromkeys(_denominators(f, interval, kinds)):
        try:
            found += _zeros(g, interval, _DEPTH)
        except UnsupportedError as error:
            if not power.has(t) and interval.conditions.require_positive(power):
                continue
            if isinstance(error, _Vanishes) and not is_discrete and _diverges(f, g, interval):
                raise InputError(f"the integral diverges: {g} vanishes inside the range") from None
            raise Erratic(
                f"it is singular if {g} vanishes inside the range, which it may"
            ) from None
    return found


def _denominators(
    f: sp.Basic, interval: Interval, kinds: tuple[type, ...]
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each formula at whose zeros f may be infinite, with its power.

    Unless it is a real power with no parameter, one that is free of N is left to `singular_points`.
    """
    t, n = interval.t, interval.n
    if not f.has(t):
        return
    parts = f.args
    if isinstance(f, sp.Sum | sp.Product):  # an inner index may be anything from its lower limit
        g = f.function
        for j, low, _ in f.limits:
            index = low + sp.Dummy(j.name, nonnegative=True) if low.is_finite else sp.Dummy(j.name)
            g = g.xreplace({j: index})
        parts = (g,) if g.has(n) else ()
    elif f.is_Pow and not f.base.has(AppliedUndef):
        is_plain = f.base.free_symbols == {t} and not f.base.has(sp.I)
        if not f.exp.is_nonnegative and f.base.has(t) and (is_plain or f.base.has(n)):
            yield f.base, f.exp
        if f.exp.is_negative and isinstance(f.base, sp.gamma | sp.factorial):
            parts = f.base.args  # 1/Γ is entire
    elif f.func in kinds and not f.has(AppliedUndef):
        for edge in (e for e in FUNCTIONS[f.func].edges(*f.args) if e.has(t) and e.has(n)):
            if not isinstance(1 / edge, sp.gamma):
                yield edge, sp.S.NegativeOne
            elif not is_positive(real_and_imaginary(y := (1 / edge).args[0])[0], interval):
                yield sp.sin(sp.pi * y), sp.S.NegativeOne
    for part in parts:
        yield from _denominators(part, interval, kinds)


def _diverges(f: sp.Expr, g: sp.Expr, interval: Interval) -> bool:
    """Whether f is at least c/|g| at a zero of g, whatever the parameters are."""
    power, t = sp.S(f.as_powers_dict().get(g, 0)), interval.t
    is_plain = sp.Tuple(g, interval.a, interval.b).free_symbols <= {t, interval.n}
    is_smooth = all(p.exp.is_integer or p.base.is_positive for p in g.atoms(sp.Pow))
    with suppress(UnsupportedError):
        if is_plain and is_smooth and (power + 1).is_nonpositive:
            return not _zeros(f / g**power, interval, _DEPTH)
    return False


def is_positive(g: sp.Expr, interval: Interval, depth: int = _DEPTH) -> bool:
    """Whether g is shown to be positive inside the range, if need be under a condition."""
    t = interval.t
    with suppress(UnsupportedError):
        edges = () if _has_one_sign(g, interval) else (g, *singular_set(g, t))
        if not any(_zeros(edge, interval, depth) for edge in edges):
            inside = g.subs(t, point_between(interval.a, interval.b))
            return interval.conditions.require_positive(inside)
    return False


def is_bounded_at(f: sp.Expr, point: sp.Expr, interval: Interval) -> bool:
    with suppress(UnsupportedError):
        return all(_leading_term_at(f, Side(point, way), interval).trend <= 0 for way in (1, -1))
    return False


def _leading_term_at(g: sp.Expr, side: Side, interval: Interval) -> LeadingTerm:
    context = context_for(CLOSENESS, FUNCTION_METHODS, interval.conditions)
    return leading_term(context, g.xreplace({interval.t: side.near}), CLOSENESS)


def _zeros(g: sp.Expr, interval: Interval, depth: int) -> list[sp.Expr]:
    """Every zero of g inside the range. Raises if they cannot all be found."""
    if depth < 0 or g == 0:
        raise UnsupportedError(f"cannot find where {g} = 0")
    found = []
    for factor in [] if _has_one_sign(g, interval) else vanishing_factors(g, interval.t):
        if isinstance(factor, sp.Abs):
            found += _zeros(factor.args[0], interval, depth)
        elif not isinstance(factor, sp.gamma | sp.factorial) and not _has_one_sign(
            factor, interval
        ):
            found += _of_a_factor(factor, interval, depth)
    return found


def _has_one_sign(g: sp.Expr, interval: Interval) -> bool:
    return has_one_sign(g, [(interval.t, interval.a, interval.b)], interval.n)


def has_one_sign(g: sp.Expr, limits: Iterable[Sequence[sp.Expr]], n: sp.Symbol) -> bool:
    """Whether g's form shows that it keeps one sign inside these limits, the innermost first."""
    if g.is_positive or g.is_negative:
        return True
    for t, a, b in limits:
        if not (a.is_infinite and b.is_infinite):
            g = g.xreplace({t: covering(a, b, sp.Dummy(positive=True))})
    g = g.xreplace({n: LARGE + sp.Dummy(positive=True)})
    g = g.replace(lambda e: e.is_Add and e.is_rational_function(), _in_one_fraction)
    calls = (w for w in g.atoms(*_POSITIVE) if all(y.is_nonnegative for y in w.args))
    g = g.xreplace({w: sp.Dummy(positive=True) for w in calls if w.args[-1].is_positive})
    return bool(g.is_positive or g.is_negative)


def _in_one_fraction(g: sp.Expr) -> sp.Expr:
    top, bottom = sp.fraction(sp.together(g))
    return sp.expand_mul(top) / bottom


def _of_a_factor(g: sp.Expr, interval: Interval, depth: int) -> list[sp.Expr]:
    spend(_FACTOR_EFFORT)
    t, a, b, signs = interval.t, interval.a, interval.b, interval.conditions
    if g.has(sp.I):
        return _of_a_complex_factor(g, interval, depth)
    if is_rational_polynomial(g, t):
        return zeros(g, t, (a, b), signs, priority=abs(t), touching=True)
    q = sp.ilcm(1, 1, *(p.exp.q for p in g.atoms(sp.Pow) if p.base == t and p.exp.is_Rational))
    if q > 1 and a.is_nonnegative:
        s, root = sp.Dummy(t.name, positive=True), sp.Rational(1, q)
        in_roots = replace(interval, t=s, a=a**root, b=b**root)
        return [p**q for p in _zeros(g.xreplace({t: s**q}), in_roots, depth)]
    failure = UnsupportedError(f"cannot find where {g} = 0")
    for rule in (_by_descartes, _by_solving, _by_sturm, _by_bounds, _by_monotonicity):
        try:
            if (found := rule(g, interval, depth)) is not None:
                return found
        except _Vanishes as error:
            failure = error
            break
        except UnsupportedError:
            continue
    if g.free_symbols == {t}:
        found = _by_isolation(g, interval)
        if found or not isinstance(failure, _Vanishes):
            return found
    raise failure


def _of_a_complex_factor(g: sp.Expr, interval: Interval, depth: int) -> list[sp.Expr]:
    t, signs, (x, y) = interval.t, interval.conditions, real_and_imaginary(g)
    for part in (x, y):
        if not part.has(t) and not is_zero(part):
            signs.require_nonzero(part)
            return []
    for part, other in ((x, y), (y, x)):
        with suppress(UnsupportedError):
            return [p for p in _zeros(part, interval, depth) if signs.sign(other.subs(t, p)) == 0]
    square = sp.expand(x**2 + y**2)
    square = square.xreplace({s**2: 1 - sp.cos(*s.args) ** 2 for s in square.atoms(sp.sin)})
    return _zeros(sp.expand(square), interval, depth - 1)


def _on_the_half_line(g: sp.Expr, interval: Interval) -> sp.Poly | None:
    """A polynomial whose positive roots stand for those of g in the range, if g is one."""
    t, a, b, u = interval.t, interval.a, interval.b, sp.Dummy(positive=True)
    if not g.is_polynomial(t) or sp.degree(g, t) > _HIGHEST_DEGREE:
        return None
    inside = u - 1 / u if a.is_infinite and b.is_infinite else covering(a, b, u)
    return sp.Poly(sp.numer(sp.together(g.xreplace({t: inside}))), u)


def _by_descartes(g: sp.Expr, interval: Interval, _: int) -> list[sp.Expr] | None:
    """Two terms of one sign have no positive root, and one condition can give them one sign."""
    if (polynomial := _on_the_half_line(g, interval)) is None or len(polynomial.coeffs()) != 2:
        return None
    return [] if interval.conditions.require_positive(sp.Mul(*polynomial.coeffs())) else None


def _by_solving(g: sp.Expr, interval: Interval, _: int) -> list[sp.Expr]:
    t = interval.t
    powers = (p for p in g.atoms(sp.Pow) if p.has(t) and not p.exp.is_Rational)
    same = {p: sp.exp(p.exp * sp.log(p.base)) for p in powers if p.base.is_positive}
    return solutions(g.xreplace(same), t, interval.a, interval.b, interval.conditions, False)


def _by_sturm(g: sp.Expr, interval: Interval, _: int) -> list[sp.Expr] | None:
    def changes(numbers: list[sp.Expr]) -> int:
        signs = (interval.conditions.sign(sp.factor(c)) for c in numbers)
        return sum(x != y for x, y in pairwise(s for s in signs if s))

    if (polynomial := _on_the_half_line(g, interval)) is None or g.has(sp.sin, sp.cos):
        return None
    if changes(polynomial.coeffs()):
        chain = [p.coeffs() for p in polynomial.terms_gcd()[1].sturm()]
        if changes([row[-1] for row in chain]) != changes([row[0] for row in chain]):
            raise _Vanishes
    return []


def _by_bounds(g: sp.Expr, interval: Interval, depth: int) -> list[sp.Expr] | None:
    """A formula that is linear in each oscillation lies between its values at their extremes."""
    t = interval.t
    calls = [w for w in g.atoms(sp.sin, sp.cos) if w.is_real]
    calls += [w for w in g.atoms(sp.besselj) if all(y.is_nonnegative for y in w.args)]
    calls.sort(key=sp.default_sort_key)
    extremes = {w**2: (0, 1) for w in calls} | dict.fromkeys(calls, (-1, 1))
    marks = {w: sp.Dummy(real=True) for w in extremes}
    plain = g.xreplace(marks)
    ranges = {mark: extremes[w] for w, mark in marks.items() if plain.has(mark)}
    if not ranges or any(plain.diff(mark, 2) != 0 for mark in ranges):
        return None
    corners = [plain.subs(zip(ranges, c, strict=True)) for c in product(*ranges.values())]
    way = interval.conditions.sign(corners[0].subs(t, point_between(interval.a, interval.b)))
    return [] if all(is_positive(way * corner, interval, depth - 1) for corner in corners) else None


def _by_monotonicity(g: sp.Expr, interval: Interval, depth: int) -> list[sp.Expr]:
    """Between its turning points, g has a zero only if its signs at the two ends differ."""
    t, signs = interval.t, interval.conditions
    if (slope := slope_of(g, t)).has(sp.Derivative):
        raise UnsupportedError(f"the derivative of {g} is not known")
    try:
        edges = (slope, *singular_set(g, t))
        turns = in_order([p for e in edges for p in _zeros(e, interval, depth - 1)], signs)
    except _Vanishes:
        raise UnsupportedError(f"cannot find where {g} turns") from None
    for a, b in pairwise([interval.a, *turns, interval.b]):
        ends = sp.Mul(
            *(_leading_term_at(g, s, interval).constant for s in (Side(a, 1), Side(b, -1)))
        )
        if not signs.require_positive(ends):
            raise _Vanishes if signs.sign(ends) < 0 else UnsupportedError(f"{g} is zero")
    return [p for p in turns if is_zero(g.subs(t, p))]


def _by_isolation(g: sp.Expr, interval: Interval) -> list[sp.Expr]:
    """The zeros that a scan finds, if ball arithmetic shows that there are none between them."""
    t, signs = interval.t, interval.conditions
    assert isinstance(signs, ForLargeN)
    a, b = signs.hull(interval.a, interval.b)
    if sp.Tuple(a, b).free_symbols:  # the range depends on a parameter
        a, b = (sp.S.Zero if t.is_positive else -sp.oo), sp.oo
    found = zeros(g, t, (a, b), signs, priority=abs(t), touching=True)
    for ends in pairwise([a, *in_order(found, signs), b]):
        if None in signs_between(g, t, *ends):
            raise UnsupportedError(f"cannot find where {g} = 0")
    return [p for p in found if is_inside(p, interval.a, interval.b, signs, wanted=False)]
