"""A bound that is uniform in p holds for each fixed p, and along every path p(N) in its range.

The paths run to each end of the range and to each value at which the formula changes its nature.
They do so on each scale N^α at which two parts of the formula balance, and slower and faster too.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import sympy as sp

from asymptotics.checking.algebra import with_trigonometric_sums_done
from asymptotics.checking.magnitudes import Magnitudes
from asymptotics.checking.omissions import as_a_ratio
from asymptotics.checking.proposition import Proposition
from asymptotics.checking.verdict import Decide, Verdict, all_of, undecided
from asymptotics.errors import InputError, UnsupportedError
from asymptotics.printing.printer import show
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.domain import Constraint, assumed_of
from asymptotics.symbolic.functions import ROUGH
from asymptotics.symbolic.omitted import Omitted
from asymptotics.symbolic.zeros import real_zeros

_MOST_CENTRES = 6
_UNEVEN = sp.Rational(3, 7)


def _ends(p: Proposition, s: sp.Symbol, sizes: Magnitudes) -> tuple[sp.Expr, sp.Expr]:
    """The ends of a symbol's range, which may move with the variable."""
    ends = {1: -sp.oo, -1: sp.oo}
    for g, comparator in (c for c in (*assumed_of(s), *p.domain.constraints) if c.expr.has(s)):
        slope = g.diff(s)
        if comparator == "≠" and g == s:
            continue
        if slope.has(s) or comparator not in ">≥" or g.free_symbols & {*p.uniform_in} != {s}:
            raise UnsupportedError(f"give the range of {s} as bounds on {s} itself")
        way, end = sizes.sign(slope), sp.expand_mul(-g.subs(s, 0) / slope)
        if ends[way].is_infinite or sizes.sign(end - ends[way]) == way:
            ends[way] = end
    return ends[1], ends[-1]


def _steady_parts(e: sp.Basic, s: sp.Symbol) -> Iterator[sp.Expr]:
    """The largest parts that hold s alone; and g² - 1 for a moving power of such a g."""
    if isinstance(e, sp.Expr) and e.free_symbols == {s} and not e.has(*NESTING, Omitted):
        yield e
        return
    if e.is_Pow and e.base.free_symbols == {s}:
        yield e.base**2 - 1
    if e.is_Add and any(term.free_symbols == {s} for term in e.args):
        yield from _steady_parts(sp.Add(*(t for t in e.args if t.free_symbols <= {s})), s)
    for part in (part for part in e.args if part.has(s)):
        yield from _steady_parts(part, s)


def _rates(p: Proposition, s: sp.Symbol) -> list[sp.Expr]:
    """The α for which N^i may balance s^j, for the powers in the formula."""
    powers = [e for e in p.formulas.atoms(sp.Pow) if e.exp.is_Rational]
    of_x, of_s = (
        {1, *(abs(e.exp) for e in powers if e.base.has(y))} for y in (p.approach.variable, s)
    )
    balances = {sp.S(i) / j for i, j in product(of_x, of_s)}
    return sorted(balances | {min(balances) / 2, 2 * max(balances)}, key=lambda a: (a != 1, a))


def _balances(p: Proposition, s: sp.Symbol) -> Iterator[sp.Expr]:
    """The paths on which a power of s in a sum is as large as the terms beside it that lack s, and
    on which the left side has a peak."""
    x = p.approach.variable
    totals = p.formulas.atoms(sp.Add)
    if p.lhs.is_Mul and not p.lhs.has(*NESTING):
        slopes = (sp.cancel(f.diff(s) / f) for f in p.lhs.args)
        totals.add(sp.numer(sp.together(sp.Add(*slopes))).expand())
    for total in sorted(totals, key=sp.default_sort_key):
        others, own = total.as_independent(s, as_Add=True)
        factor, power = own.as_coeff_exponent(s)
        if power.is_Rational and power != 0 and not factor.has(s) and not total.has(Omitted):
            ratio = others / factor
            if ratio.has(x) and not ratio.has(*NESTING, sp.sin, sp.cos, sp.I):
                size = (-ratio if ratio.could_extract_minus_sign() else ratio) ** (1 / power)
                yield from (size, -size)


def _paths(p: Proposition, s: sp.Symbol, c: sp.Expr, sizes: Magnitudes) -> Iterator[sp.Expr]:
    """Paths that stay in the range for every c in (0, 1]."""
    (low, high), large = _ends(p, s, sizes), p.approach.large
    first, last = (end if end.is_infinite else sizes.value(end) for end in (low, high))
    if low.is_infinite or high.is_infinite:
        if (end := high if low.is_infinite else low).has(sizes.x):
            way = -1 if low.is_infinite else 1
            yield end + way * (1 / c - 1) * sizes.size(end)
    elif sp.Tuple(low, high).has(sizes.x):
        yield from (low + c * (high - low), low) if low.has(sizes.x) else [low + c * (high - low)]
    centres = dict.fromkeys((first, last))
    for g in _steady_parts(p.formulas, s) if first.is_comparable and last.is_comparable else ():
        centres |= dict.fromkeys(real_zeros(g, s, first, last).points)
    if len(centres) > _MOST_CENTRES or sp.Tuple(*centres).has(sp.Float):
        raise UnsupportedError(f"the formula changes its nature at too many values of {s}")
    powers = [large**rate for rate in _rates(p, s)]
    # A formula may happen to vanish on a path as simple as s = N.
    scales = [powers[0], *(_UNEVEN * power for power in powers), sp.log(large), sp.exp(large)]
    if any(e.args[0].has(sp.log) and e.has(s) for e in p.formulas.atoms(sp.log)):
        scales.append(sp.exp(sp.exp(large)))
    paths = list(_balances(p, s))
    for centre, scale, way in product(centres, scales, (1, -1)):
        if centre.is_infinite and way == sp.sign(centre):
            paths.append(way * scale)
        elif centre.is_finite and not s.is_integer:
            paths.append(centre + way / scale)
    for path in paths:
        gaps = (gap for gap in (path - low, high - path) if not gap.has(sp.oo))
        if all(sizes.of(gap).constant != 0 and sizes.sign(gap) > 0 for gap in gaps):
            yield path


def _along(p: Proposition, s: sp.Symbol, path: sp.Expr, c: sp.Expr, decide: Decide) -> Verdict:
    implied = (g for g in p.domain.consequences() if not g.expr.has(p.approach.variable))
    given = (*p.domain.constraints, *(g for g in implied if g.expr.free_symbols))
    kept = tuple(g for g in dict.fromkeys(given) if not g.expr.has(s))
    domain = replace(p.domain, constraints=kept)
    if c.is_Symbol and path.has(c):
        domain = domain.assume(Constraint(c), Constraint(1 - c, "≥")).stating([c])
    there = replace(p.mapped(lambda e: e.subs(s, path)), domain=domain, uniform_in=p.uniform_in[1:])
    shown = show(sp.Eq(s, path, evaluate=False), towards=p.approach.towards)
    try:
        verdict = decide(there).uncorrected()
    except InputError as error:
        verdict = undecided(error)
    if verdict.status == "fails":
        cause = f"it is not uniform in {show(s)}: it fails along {shown}"
        if s.is_integer and any(e.has(s) for e in p.formulas.atoms(sp.sin, sp.cos, *ROUGH)):
            return verdict.doubted(f"{cause}, but that need not be an integer")
        return replace(verdict, cause=cause, problem=None, is_near=False, counterexample=None)
    return verdict if verdict else replace(verdict, cause=f"along {shown}, {verdict.cause}")


def _verdicts(p: Proposition, decide: Decide) -> Iterator[Verdict]:
    s, x = p.uniform_in[0], p.approach.variable
    loose = tuple(c for c in p.domain.constraints if not (c.expr.has(s) and c.expr.has(x)))
    fixed = replace(
        p, domain=replace(p.domain, constraints=loose).stating([s]), uniform_in=p.uniform_in[1:]
    )
    sizes = Magnitudes(fixed)
    for way, end in zip((1, -1), _ends(p, s, sizes), strict=True):
        if end.has(x):
            if (value := sizes.value(end)).is_finite:
                fixed = fixed.assuming(Constraint(way * (s - value)))
            elif value == way * sp.oo or value.has(x):
                fixed = fixed.assuming(Constraint(sp.S.NegativeOne))
    if not fixed.domain.on(fixed.parameters).is_empty():
        yield decide(fixed)
    ratio = as_a_ratio(p, sizes).mapped(with_trigonometric_sums_done)
    c = (
        sp.S.One
        if p.formulas.has(*NESTING)
        else sp.Symbol("c" if "c" not in map(str, p.parameters) else "c_0", positive=True)
    )
    for path in dict.fromkeys(_paths(p, s, c, sizes)):
        yield _along(ratio, s, path, c, decide)


def reduce(p: Proposition, decide: Decide, proceed: Decide) -> Verdict:
    if not p.uniform_in or p.limit is None:
        return proceed(p)
    if p.is_exact:
        raise UnsupportedError(
            "an exact relation in a range that moves with the limit is not covered"
        )
    verdict = all_of(_verdicts(p, decide))
    if not verdict:
        return verdict
    names = ", ".join(map(show, p.uniform_in))
    cause = f"the error is as small as it says, for fixed {names} and along paths on every scale"
    return replace(verdict, cause=cause, grade="measured")
