"""What in a formula can make a peak, a step, a singularity or an oscillation.

Sampling f cannot find a narrow peak. But in exp(-N g) or g^N the peak is a turning point of g,
which is not narrow. So the formula is read for the parts whose zeros are worth finding.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from typing import Any

import sympy as sp
from sympy.functions.combinatorial.factorials import CombinatorialFunction

from asymptotics.symbolic.balls import LIMITED, NESTING
from asymptotics.symbolic.functions import FUNCTIONS, ROUGH
from asymptotics.symbolic.implicit import Coefficient, Recurrence
from asymptotics.symbolic.normal import Phi, phi

STAIRS = (sp.floor, sp.ceiling, sp.frac, sp.Mod)
MOST_HARMONICS = 100  # an oscillation with more harmonics may have narrow peaks
_NEVER_ZERO = (sp.exp, sp.cosh, Phi, phi, sp.gamma, sp.factorial)
_HARMONIC = (sp.sin, sp.cos, sp.sinc, sp.besselj, sp.bessely)
CHEAP = 6  # the effort of functions that take any argument, however large
_GENTLE_POWER = 8  # a higher power may make a peak too narrow to be seen
_BALANCED_TERMS = 4
_EXACT_UP_TO = 1000  # SymPy would work out larger powers and factorials in full
_TRACED_TERMS = 40  # a nested sum with no more terms than this has each one read


@dataclass(frozen=True)
class Features:
    """A formula's peaks, steps and oscillations, as formulas in the same variable."""

    edges: tuple[sp.Expr, ...]  # each side of a cut is smooth unless one of these vanishes there
    jumps: tuple[sp.Expr, ...]  # one vanishes at each step or kink
    probes: tuple[sp.Expr, ...]  # the real part of one changes sign at each feature
    terms: tuple[sp.Expr, ...]  # the parts that may fall steeply from a feature
    arguments: tuple[sp.Expr, ...]  # the arguments of functions that may be steps or spikes
    phases: tuple[sp.Expr, ...]  # real parts; with sums and differences, which are the beats
    has_slow_scale: bool  # whether a logarithm or a high root may put a feature far away
    steady: sp.Expr  # the terms that do not oscillate
    oscillating: sp.Expr  # the other terms
    is_linear: (
        bool  # whether each oscillating term has one plain oscillation, and so a mean of zero
    )


@lru_cache(maxsize=1024)
def slope(g: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """The derivative, away from jumps. It is 0 where SymPy knows none."""
    plain = g.replace(
        sp.Abs, lambda u: sp.sqrt(u**2, evaluate=False) if u.has(sp.I) else u * sp.sign(u)
    )
    plain = plain.replace(sp.frac, lambda u: u - sp.floor(u, evaluate=False))
    held = {e: sp.Dummy() for e in plain.atoms(sp.sign, sp.floor, sp.ceiling, sp.Heaviside)}
    if g.has(sp.Integral) and any(e.free_symbols - g.free_symbols for e in held):
        return sp.S.Zero  # Leibniz's rule fails for an integrand with jumps
    found = plain.xreplace(held).diff(t).xreplace({v: k for k, v in held.items()})
    known = all(e.func in FUNCTIONS or e.is_Piecewise for e in found.atoms(sp.Function))
    return found if known and not found.has(sp.Derivative, sp.Subs) else sp.S.Zero


def _log_slope(g: sp.Expr, t: sp.Symbol) -> sp.Expr:
    if g.is_Mul:
        return sp.Add(*(_log_slope(factor, t) for factor in g.args))
    base, exponent = g.as_base_exp()
    if not g.has(t) or is_a_limit(g, t) or (nested_in(g, t) and (exponent == 1 or _is_gentle(g))):
        return sp.S.Zero
    if isinstance(g, sp.factorial):  # so that the gamma functions cancel
        return slope(sp.loggamma(g.args[0] + 1), t)
    if exponent == 1:
        return sp.expand_mul(slope(g, t) / g) if isinstance(g, sp.Function) else slope(g, t) / g
    return slope(exponent, t) * sp.log(base) + exponent * _log_slope(base, t)


def is_a_limit(f: sp.Expr, t: sp.Symbol) -> bool:
    """Whether t is in an inner sum's or product's limit, or an index, and so must be an integer."""
    indices = (e.args[-1] for e in f.atoms(Coefficient, Recurrence))
    return any(index.has(t) for index in indices) or any(
        limit.has(t) for e in f.atoms(sp.Sum, sp.Product) for limit in e.limits
    )


def _is_expensive(g: sp.Expr, t: sp.Symbol) -> bool:
    """Whether t is in a nested problem other than a finite sum."""
    return any(not isinstance(e, sp.Sum) or e.has(sp.oo, -sp.oo) for e in nested_in(g, t))


def factors(g: sp.Expr, t: sp.Symbol) -> Iterator[sp.Expr]:
    """Factors that have the zeros of g, as simple ones."""
    if g.is_Mul:
        for factor in g.args:
            yield from factors(factor, t)
    elif g.is_Pow and not isinstance(g.base, sp.gamma):
        yield from factors(g.base, t)
    elif isinstance(g, sp.Abs):
        yield from factors(g.args[0], t)
    elif g.has(t) and not isinstance(g, _NEVER_ZERO) and not is_a_limit(g, t):
        yield g


def _is_gentle(e: sp.Expr) -> bool:
    return bool(e.is_Pow and e.exp.is_Integer and 0 < e.exp <= _GENTLE_POWER)


def _own_phase(e: sp.Basic, t: sp.Symbol) -> sp.Expr | None:
    if e.func in FUNCTIONS and (phase := FUNCTIONS[e.func].phase):
        return phase(*e.args)
    if isinstance(e, sp.exp) and e.has(sp.I):
        return -sp.I * e.exp
    if e.is_Pow and not e.exp.is_Integer and (e.has(sp.I) or (e.exp.has(t) and not e.base.has(t))):
        return None if e.base.is_positive and not e.has(sp.I) else -sp.I * e.exp * sp.log(e.base)
    return None


@lru_cache(maxsize=4096)
def oscillations(e: sp.Basic, t: sp.Symbol, inner: bool = True) -> tuple[sp.Expr, ...]:
    """The phases of the oscillations in a formula and, if `inner`, of those within a phase."""
    if not e.has(t) or isinstance(e, NESTING):
        return ()
    own = _own_phase(e, t)
    found = [own.as_independent(t, as_Add=True)[1]] if own is not None and own.has(t) else []
    if inner or not found:
        found += [phase for part in e.args for phase in oscillations(part, t, inner)]
    return tuple(dict.fromkeys(found))


def degree(f: sp.Expr, t: sp.Symbol) -> float:
    """The highest harmonic. It is infinite unless f is a polynomial in plain oscillations."""
    if not oscillations(f, t):
        return 0
    if f.is_Add or f.is_Mul:
        degrees = [degree(part, t) for part in f.args]
        return max(degrees) if f.is_Add else sum(degrees)
    if f.is_Pow and f.exp.is_Integer and f.exp > 0:
        return int(f.exp) * degree(f.base, t)
    is_plain = f.is_Pow or f.func in (sp.exp, sp.sin, sp.cos, sp.sinc, sp.besselj, sp.bessely)
    return 1 if is_plain and not any(oscillations(part, t) for part in f.args) else math.inf


def _amplitude(term: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """A product without the factors that only oscillate about zero."""

    def oscillates(factor: sp.Expr) -> bool:
        base = factor.base if _is_gentle(factor) else factor
        if base.is_Add:
            return bool(oscillations(base, t))
        return base.func in FUNCTIONS and FUNCTIONS[base.func].phase is not None

    return sp.Mul(*(g for g in sp.Mul.make_args(term) if g.has(t) and not oscillates(g)))


def _envelopes(g: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    """The upper and lower envelopes of g, which show where it may vanish."""
    if not oscillations(g, t):
        return []
    g = g.replace(lambda e: isinstance(e, sp.floor | sp.ceiling), lambda e: e.args[0])
    periodic = [e for e in _parts(g, t) if oscillations(e, t) and _own_phase(e, t) is not None]
    held = (g.xreplace(dict.fromkeys(periodic, sp.Integer(way))) for way in (1, -1))
    return [h for h in held if h.has(t) and not h.has(sp.nan, sp.zoo)]


def _is_harmonic(term: sp.Expr, t: sp.Symbol) -> bool:
    first, *others = (g for g in sp.Mul.make_args(term) if oscillations(g, t))
    return not others and (isinstance(first, _HARMONIC) or first.as_base_exp()[0] == -1)


def _is_complex(g: sp.Expr) -> bool:
    return g.has(sp.I) or any(e.base.is_negative and not e.exp.is_integer for e in g.atoms(sp.Pow))


def _is_slow(e: sp.Basic, t: sp.Symbol) -> bool:
    if e.is_Pow and e.exp.is_Rational and abs(e.exp) < sp.Rational(1, 4):
        return True
    inner = e.args[0] if e.is_Pow or (e.is_Function and not isinstance(e, sp.exp)) else sp.S.One
    return inner.is_Add and any(
        isinstance(term.as_independent(t)[1], sp.log) for term in inner.args
    )


def _parts(e: sp.Basic, t: sp.Symbol) -> Iterator[sp.Basic]:
    """Yield the parts of e that hold t, innermost first, without entering a nested problem."""
    if e.has(t) and e != t and not isinstance(e, NESTING):
        for part in e.args:
            yield from _parts(part, t)
        yield e


@lru_cache(maxsize=4096)
def is_within(f: sp.Expr, t: sp.Symbol, effort: int) -> bool:
    """Whether t is in no nested problem, and in no function that takes more effort than this."""
    calls = (e for e in _parts(f, t) if e.func in FUNCTIONS)
    return not nested_in(f, t) and all(FUNCTIONS[e.func].effort <= effort for e in calls)


@lru_cache(maxsize=4096)
def nested_in(f: sp.Basic, t: sp.Symbol) -> tuple[sp.Expr, ...]:
    """The outermost integrals, sums and products that depend on t."""
    if isinstance(f, NESTING):
        return (f,) if t in f.free_symbols else ()
    return tuple(dict.fromkeys(e for part in f.args for e in nested_in(part, t)))


def peeled(problem: sp.Expr) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """What lies within the outermost limits, and those limits."""
    *inner, (v, a, b) = problem.limits
    return problem.func(problem.function, *inner) if inner else problem.function, v, a, b


def is_short(problem: sp.Expr) -> bool:
    _, _, a, b = peeled(problem)
    return bool((b - a).is_Integer and 0 <= b - a < _TRACED_TERMS)


def _traces(problem: sp.Expr) -> list[sp.Expr]:
    """Each term of a short sum; or what is inside, at the limits and along its straight ridges."""
    if not isinstance(problem, LIMITED):
        return []
    g, v, a, b = peeled(problem)
    places = [end for end in (a, b) if not end.is_infinite]
    if isinstance(problem, sp.Integral):
        lines = ((p, slope(p, v)) for p in _own_features(g, v).probes if p.is_polynomial(v))
        places += [-p.subs(v, 0) / rate for p, rate in lines if rate != 0 and not rate.has(v)]
    elif is_short(problem):
        places = [a + j for j in range(b - a + 1)]
    if any(e.has(v) for e in g.atoms(CombinatorialFunction, sp.gamma)) or any(
        e.exp.has(v) or (e.base.has(v) and e.exp.is_Number and abs(e.exp) > _EXACT_UP_TO)
        for e in g.atoms(sp.Pow)
    ):
        places = [p for p in places if not (p.is_Number and abs(p) > _EXACT_UP_TO)]
    return [_put(g, v, place) for place in dict.fromkeys(places) if not place.has(sp.I)]


def _put(g: sp.Expr, old: sp.Expr, new: sp.Expr) -> sp.Expr:
    """g with `new` in place of `old`, or NaN if it has no value there."""
    try:
        return g.xreplace({old: new})
    except (ValueError, TypeError, ZeroDivisionError):
        return sp.nan


@lru_cache(maxsize=256)
def features(f: sp.Expr, t: sp.Symbol) -> Features:
    """The features of f in t. A nested problem lends those of its traces, but not their phases."""
    own = _own_features(f, t)
    traces = (
        _put(f, e, trace) if isinstance(e, sp.Integral) else trace
        for e in nested_in(f, t)
        for trace in _traces(e)
    )
    lent = [features(g, t) for g in traces if not g.has(sp.nan, sp.zoo, sp.AccumBounds)]
    merged: dict[str, Any] = {}
    for name in ("edges", "probes", "terms", "arguments"):
        more = (e for other in lent for e in getattr(other, name))
        merged[name] = tuple(dict.fromkeys((*getattr(own, name), *more)))
    return replace(own, **merged)


def has_steps(f: sp.Expr, t: sp.Symbol) -> bool:
    return any(e.func in ROUGH or e.is_Piecewise for e in _parts(f, t))


def has_periodic_edge(f: sp.Expr, t: sp.Symbol) -> bool:
    """Whether a singularity may come back with each oscillation."""
    return any(oscillations(edge, t) for edge in features(f, t).edges)


def _own_features(f: sp.Expr, t: sp.Symbol) -> Features:
    edges, jumps, singular_set, arguments, balances = ([] for _ in range(5))
    sums, parts = [f], list(dict.fromkeys(_parts(f, t)))
    in_denominators = {e.base for e in parts if e.is_Pow and e.exp.is_Integer and e.exp < 0}
    in_numerators = {g for e in (f, *parts) if not e.is_Pow for g in (e is f and e, *e.args)}
    for e in nested_in(f, t):
        if isinstance(e, sp.Sum | sp.Product):  # it has a kink where its range becomes empty
            jumps += [b - a + 1 for _, a, b in e.limits[-1:] if not (b - a).has(sp.oo, -sp.oo)]
    for e in parts:
        if e.is_Relational:
            jumps.append(e.lhs - e.rhs)
        elif e.is_Add or e.is_Piecewise:
            sums += [e] if e.is_Add else [pair.expr for pair in e.args]
            is_small = e.is_Add and len(e.args) <= _BALANCED_TERMS
            if is_small and e in in_denominators and not oscillations(e, t):
                steep = (p for p in combinations(e.args, 2) if not sp.Add(*p).is_polynomial(t))
                balances += [abs(a) - abs(b) for a, b in steep]
        elif e.is_Pow and not _is_gentle(e):
            singular_set += [e.base, e.exp]
            if not (e.exp.is_Integer and e.exp > 0):
                edges.append(e.base)
            if not e.exp.is_number or abs(e.exp) > _GENTLE_POWER:
                balances.append(e.base**2 - 1)
        elif e.func in FUNCTIONS:
            function = FUNCTIONS[e.func]
            has_no_poles = isinstance(e, sp.gamma | sp.factorial) and e not in in_numerators
            if not (has_no_poles and e in in_denominators):
                (jumps if e.func in ROUGH else edges).extend(function.edges(*e.args))
            given = [a for a in e.args if isinstance(a, sp.Expr) and a.has(t)]
            if function.phase is None or (e.is_Function and function.effort > 1):
                singular_set += given
                if not isinstance(e, sp.exp):
                    arguments += given
    outer = oscillations(f, t, inner=False)
    beats = [sp.expand_mul(p + s * q) for p, q in combinations(outer, 2) for s in (1, -1)]
    phases = [
        p for p in dict.fromkeys((*oscillations(f, t), *beats)) if p.has(t) and not p.has(*NESTING)
    ]
    terms = dict.fromkeys(_amplitude(term, t) for e in sums for term in sp.Add.make_args(e))
    # cos(t^N) has a layer beside t = 1 because t^N has, though the cosine hardly changes.
    falling = (e for e in parts if (e.is_Pow or isinstance(e, sp.exp)) and not _is_gentle(e))
    cheap = (term for term in terms if not _is_expensive(term, t))
    shapes = [e for e in dict.fromkeys((*cheap, *falling)) if e.has(t) and not is_a_limit(e, t)]
    singular_set += [h for g in (*edges, *jumps) for h in _envelopes(g, t)]
    turning = (g for g in (*singular_set, *edges, *jumps, *phases) if not is_a_limit(g, t))
    turns = [slope(g, t) for g in turning if not g.has(sp.gamma)]
    # A phase may stand still, or nearly so, without turning back.
    turns += [slope(slope(phase, t), t) for phase in phases if not phase.has(sp.gamma)]
    turns += [_log_slope(term, t) for term in terms if term.is_Mul or term.has(sp.binomial)]
    probes = [h for g in (*edges, *jumps, *singular_set, *turns, *balances) for h in factors(g, t)]
    # A branch cut lies along an axis, which a product may cross though no factor does.
    probes += [g for g in (*edges, *arguments) if _is_complex(g) and not g.has(*NESTING)]
    probes += [sp.I * h for h in probes if _is_complex(h)]
    summands = sp.Add.make_args(sp.expand_mul(f, deep=False) if outer else f)
    oscillating = [term for term in summands if oscillations(term, t)]
    return Features(
        tuple(dict.fromkeys(h for g in edges for h in factors(g, t))),
        tuple(dict.fromkeys(h for g in jumps for h in factors(g, t))),
        tuple(dict.fromkeys(probes)),
        tuple(shapes),
        tuple(a for a in dict.fromkeys(arguments) if not is_a_limit(a, t)),
        tuple(phases),
        any(_is_slow(e, t) for e in parts),
        sp.Add(*(term for term in summands if term not in oscillating)),
        sp.Add(*oscillating),
        all(_is_harmonic(term, t) for term in oscillating),
    )
