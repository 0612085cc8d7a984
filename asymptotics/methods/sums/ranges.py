"""Empty ranges. A sum whose upper limit is below its lower one is 0, and such a product is 1.

Closed forms follow Karr's convention instead, in which it is minus the sum over the gap. So every
other method is given ranges of length b - a + 1 ≥ 0 only, and on those the two agree.
"""

from collections.abc import Iterator
from itertools import product
from typing import TypeAlias

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.integrals.minima import Interval
from asymptotics.methods.integrals.poles import is_positive
from asymptotics.methods.nearby import ForLargeN
from asymptotics.methods.sums.summand import MOST_WRITTEN
from asymptotics.printing.display import equation
from asymptotics.printing.steps import Passage
from asymptotics.series.expander import Expander, Method, NoMethod, NotMine
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import is_finite

NAME = "leaving out empty ranges"
Ranges: TypeAlias = tuple[sp.Tuple, ...]  # each (index, lower, upper), the innermost first


def _identity(part: sp.Expr) -> sp.Expr:
    return sp.S.Zero if isinstance(part, sp.Sum) else sp.S.One


def _term(part: sp.Expr) -> sp.Expr:
    inner = part.limits[:-1]
    return part.func(part.function, *inner) if inner else part.function


def _rounded_down(y: sp.Expr) -> sp.Expr:
    """⌊y⌋, with no floor if y is half an odd number."""
    return y - sp.S.Half if (2 * y).is_odd else sp.floor(y)


def _integer_limit(limit: sp.Expr, way: int) -> sp.Expr:
    """The last integer within a limit: `way` is 1 for an upper limit, and -1 for a lower one."""
    if limit.is_integer is False and limit.free_symbols:
        limit = way * sp.floor(way * limit)
    return limit.replace(sp.floor, _rounded_down).replace(
        lambda e: isinstance(e, sp.ceiling) and (2 * e.args[0]).is_odd,
        lambda e: e.args[0] + sp.S.Half,
    )


def _extremes(length: sp.Expr) -> list[sp.Expr]:
    """Formulas with no floors, between which `length` lies."""
    steps = sorted(length.atoms(sp.floor, sp.ceiling), key=sp.default_sort_key)
    bounds = []
    for step in steps:
        y, bottom = step.args[0], sp.denom(sp.together(step.args[0]))
        gap = 1 - 1 / bottom if (y * bottom).is_integer and bottom.is_Integer else 1
        bounds.append((y, y - gap if isinstance(step, sp.floor) else y + gap))
    return [length.xreplace(dict(zip(steps, c, strict=True))) for c in product(*bounds)]


def _is_nonnegative(length: sp.Expr, signs: ForLargeN, ranges: Ranges = ()) -> bool:
    """Whether an integer is shown to be at least 0 throughout `ranges`."""
    if length.is_extended_nonnegative:
        return True
    if not ranges:
        return all(signs.require_positive(sp.expand_mul(g + 1)) for g in _extremes(length))
    (k, a, b), outer = ranges[0], ranges[1:]
    if not length.has(k):
        return _is_nonnegative(length, signs, outer)
    if a.is_finite and length.xreplace({k: a + sp.Dummy(nonnegative=True)}).is_nonnegative:
        return True
    for g in _extremes(length):
        if (slope := g.diff(k)).is_number:
            ends = [a if slope > 0 else b]
        else:
            ends, t = [a, b], sp.Dummy(positive=a.is_nonnegative or None, real=True)
            if outer or not is_positive(g.xreplace({k: t}) + 1, Interval(t, signs.n, a, b, signs)):
                return False
            ends = [end for end in ends if end.is_finite]
        if not all(e.is_finite and _is_nonnegative(g.xreplace({k: e}), signs, outer) for e in ends):
            return False
    return True


def _inner(f: sp.Basic, ranges: Ranges) -> Iterator[tuple[sp.Expr, Ranges]]:
    """Each sum and product within f, outermost first, with the ranges around it."""
    if isinstance(f, sp.Sum | sp.Product):
        yield f, ranges
        yield from _inner(_term(f), (f.limits[-1], *ranges))
    else:
        for part in f.args:
            yield from _inner(part, ranges)


def _length(part: sp.Expr) -> sp.Expr:
    _, a, b = part.limits[-1]
    return b - a + 1


def _without_empty_ranges(part: sp.Expr, signs: ForLargeN) -> sp.Expr:
    """The same value, one step nearer to having no range of negative length."""
    limits = [(j, _integer_limit(a, -1), _integer_limit(b, 1)) for j, a, b in part.limits]
    if (same := part.func(part.function, *limits)) != part:
        return same
    f, (k, a, b) = _term(part), part.limits[-1]
    if is_finite(length := _length(part)) and not _is_nonnegative(length, signs):
        if _is_nonnegative(-length, signs):
            return _identity(part)
        raise UnsupportedError(f"its range may be empty, or not, as {signs.n.name} grows")
    is_written_out = length.is_Integer and length <= MOST_WRITTEN
    for inner, ranges in _inner(f, (part.limits[-1],)):
        if is_written_out and inner.has(signs.n):  # each copy will come here in its turn
            continue
        if _is_nonnegative(length := _length(inner), signs, ranges):
            continue
        empty = f.xreplace({inner: _identity(inner)})
        if len(ranges) == 1 and _is_nonnegative(-length, signs, ranges):
            return part.func(empty, (k, a, b))
        if len(ranges) > 1 or not (slope := length.diff(k)).is_Rational or slope == 0:
            raise UnsupportedError(f"cannot tell where the range of {inner} is empty")
        last = _rounded_down(sp.expand_mul(k - length / slope))
        below, above = (f, empty) if slope < 0 else (empty, f)
        if not (_is_nonnegative(last - a, signs) and _is_nonnegative(b - last - 1, signs)):
            raise UnsupportedError(f"cannot tell where the range of {inner} is empty")
        halves = (part.func(below, (k, a, last)), part.func(above, (k, last + 1, b)))
        join = sp.Add if isinstance(part, sp.Sum) else sp.Mul
        return join(*(half for half in halves if half.function != _identity(part)))
    return part


def _expand(part: sp.Expr, expander: Expander) -> Series:
    if expander.given.keys() & sp.Tuple(*part.limits).free_symbols:
        raise NoMethod(part, {NAME: UnsupportedError("its range depends on another method's work")})
    try:
        same = _without_empty_ranges(part, ForLargeN(expander.scale.conditions, expander.scale.x))
    except UnsupportedError as error:  # no other method may go on with it
        raise NoMethod(part, {NAME: error}) from None
    if same == part:
        raise NotMine
    step = Passage("Keep to the indices at which there are terms.", (equation(part, same),))
    return expander.through(part, same, NAME, lambda: [step])


EMPTY_RANGES = Method(NAME, (sp.Sum, sp.Product), _expand)
