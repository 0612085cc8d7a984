"""The smallest edit that makes two formulas equal: a sign, a factor, an exponent or a shift."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb

from asymptotics.checking.values import value_at
from asymptotics.checking.wording import MISSING, SPARE, cause_of
from asymptotics.errors import AsymptoticsError
from asymptotics.expansion.rounding import measured
from asymptotics.symbolic.balls import NESTING, ball
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.precision import to_mpmath, working_digits
from asymptotics.symbolic.sampling import Sample, height

_W = sp.Dummy("w")
_DIGITS, _SECANTS, _MOST_SITES = 30, 14, 80
_AGREEMENT = 1e-20  # relative; values have 30 digits, and an edit may lose some
_SMALL = 12  # the integers in a repaired exponent or shift are at most this
_SITE_EFFORT = 2e5


class Edit(NamedTuple):
    """The part `wrong` should be `right`, which makes the formula `mended`."""

    wrong: sp.Expr
    right: sp.Expr
    cause: str
    mended: sp.Expr


class _Site(NamedTuple):
    """A part that becomes `edited(w)`, and is as it was at w = `start`."""

    part: sp.Expr
    edited: Callable[[sp.Expr], sp.Expr]
    put_back: Callable[[sp.Expr], sp.Expr]  # gives the entire formula, with this for the part
    start: int
    cause: str = ""  # none for a factor, whose cause its value shows


def _rebuilt(e: sp.Expr, place: int, new: sp.Expr) -> sp.Expr:
    """`e` with one argument replaced. SymPy would turn cos(x - π/4) into a sine."""
    arguments = (*e.args[:place], new, *e.args[place + 1 :])
    is_shifted = isinstance(e, sp.sin | sp.cos) and new.is_Add
    return e.func(*arguments, evaluate=False) if is_shifted else e.func(*arguments)


def _sites(e: sp.Expr, put_back: Callable[[sp.Expr], sp.Expr]) -> Iterator[_Site]:
    """The sites within a formula, the outer ones first."""
    if e.is_Atom or isinstance(e, NESTING):
        return
    parts = [(i, part) for i, part in enumerate(e.args) if isinstance(part, sp.Expr)]

    def back(i: int) -> Callable[[sp.Expr], sp.Expr]:
        return lambda new: put_back(_rebuilt(e, i, new))

    for i, part in parts:
        if e.is_Add:
            yield _Site(part, part.__mul__, back(i), 1)
        elif not e.is_Mul:
            cause = "wrong exponent" if e.is_Pow and i == 1 else "wrong argument"
            for change, start in ((part.__mul__, 1), (part.__add__, 0)):
                edited = lambda w, i=i, change=change: _rebuilt(e, i, change(w))  # noqa: E731
                yield _Site(e, edited, put_back, start, cause)
    for i, part in parts:
        yield from _sites(part, back(i))


def _solved(f: Callable[[acb], acb], start: int) -> Iterator[sp.Expr]:
    """Simple values of w that may make f(w) zero: a change of sign, and the secant method's."""
    yield sp.S.NegativeOne
    points = [acb(start), acb(start + 0.375)]
    values = list(map(f, points))
    for _ in range(_SECANTS):
        step = (values[-1] * (points[-1] - points[-2]) / (values[-1] - values[-2])).mid()
        if not step.is_finite() or abs(step) < _AGREEMENT or abs(step) > 1e12:
            break
        points.append((points[-1] - step).mid())
        values.append(f(points[-1]))
    if (root := points[-1]).is_finite() and abs(root.imag) < _AGREEMENT:
        yield measured(to_mpmath(root.real, 100), max(abs(float(root.real)), 1) * _AGREEMENT)


def _edits(written: sp.Expr, miss: Callable[[sp.Expr, acb], acb]) -> Iterator[Edit]:
    """Edits that may serve, going by the `miss` of a formula in w at one point."""
    everything = _Site(written, written.__mul__, lambda new: new, 1)
    for site in islice([everything, *_sites(written, lambda new: new)], _MOST_SITES):
        spend(_SITE_EFFORT)
        with suppress(AsymptoticsError, TypeError, ValueError):
            marked = site.put_back(site.edited(_W))
            for w in _solved(lambda w, marked=marked: miss(marked, w), site.start):  # type: ignore[misc]
                is_simple = (
                    w.is_Rational and height(w) <= _SMALL if site.cause else not w.has(sp.Float)
                )
                if (
                    is_simple
                    and w != site.start
                    and abs(miss(marked, acb(ball(w, {})))) < _AGREEMENT
                ):
                    cause = site.cause or (cause_of(w, site is everything) if w else SPARE)
                    yield Edit(site.part, right := site.edited(w), cause, site.put_back(right))


def _shifts(written: sp.Expr) -> Iterator[Edit]:
    """An integer moved by one, throughout or as a limit of a sum."""
    for step in (1, -1):
        for n in sorted((s for s in written.free_symbols if s.is_integer), key=str):
            yield Edit(written, right := written.subs(n, n + step), "shifted index", right)
        for total in written.atoms(sp.Sum, sp.Product):
            *inner, (k, a, b) = total.limits
            for ends in ((a + step, b), (a, b + step)):
                right = total.func(total.function, *inner, (k, *ends))
                yield Edit(total, right, "shifted index", written.xreplace({total: right}))


def repair(
    written: sp.Expr, target: sp.Expr, points: Sequence[Sample], x: sp.Symbol | None = None
) -> Edit | None:
    """The first edit that makes `written`, or its derivative in x, equal `target` at the points."""

    def compared(e: sp.Expr) -> sp.Expr:
        return e if x is None else e.diff(x)

    wanted: list[Any] = [value_at(target, point).ball for point in points]
    if not wanted or any(value is None for value in wanted):
        return None
    # Integrals, sums and symbols keep their values at the first point while w is sought.
    hidden = {e: sp.Dummy() for e in written.atoms(*NESTING) if e.free_symbols <= points[0].keys()}
    parts = {s: s for s in written.free_symbols} | {name: e for e, name in hidden.items()}
    known = {
        name: value_at(e, points[0], 2 * _DIGITS if e.is_Symbol else _DIGITS).ball
        for name, e in parts.items()
    }

    def gap(value: acb | None, true: acb) -> acb:
        unit = abs(true) if not true.contains(0) else arb(1)
        return acb(arb.nan()) if value is None else (value - true) / unit

    def miss(marked: sp.Expr, w: acb) -> acb:
        return gap(acb(ball(compared(marked).xreplace(hidden), known | {_W: w})), wanted[0])

    def serves(edit: Edit) -> bool:
        with suppress(AsymptoticsError):
            values = (value_at(compared(edit.mended), point).ball for point in points)
            return all(abs(gap(*pair)) < _AGREEMENT for pair in zip(values, wanted, strict=True))
        return False

    def candidates() -> Iterator[Edit]:
        if all(value is not None for value in known.values()):
            yield from _edits(written, miss)
        yield from _shifts(written)
        if x is not None:
            return
        if not target.has(*NESTING) and sp.count_ops(target - written) < _MOST_SITES:
            term = sp.expand(target - written)
            yield from [] if term.is_Add else [Edit(sp.S.Zero, term, MISSING, written + term)]
        elif (
            rest := measured(
                to_mpmath(-miss(written, acb(0)).real * abs(wanted[0]), 100), _AGREEMENT
            )
        ).is_Rational:
            yield Edit(sp.S.Zero, rest, MISSING, written + rest)

    with working_digits(2 * _DIGITS):
        return next(filter(serves, candidates()), None)
