"""What O(), o() and dots assert, wherever they stand in a relation.

On the left, O(r) is any function of that order, and on the right it is some such function. So each
side is a main part with a bound, and the right side's bound must cover all that differs.
"""

from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import sympy as sp

from asymptotics.checking.magnitudes import Magnitudes
from asymptotics.checking.proposition import Proposition
from asymptotics.errors import UnsupportedError
from asymptotics.expansion.sizes import written_terms
from asymptotics.printing.printer import show
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.omitted import BigO, Dots, LittleO, Omitted, without_omissions

RATIO = "The ratio of the two sides is tested."
_ELEMENTARY = (sp.exp, sp.log, sp.sin, sp.cos, sp.Abs)
_SHARE = sp.Rational(1, 1000)  # of r, within which any o(r) comes to lie


class LargeOmission(UnsupportedError):
    """An O() stands in a function, which it changes by more than a small part."""


class Bound(NamedTuple):
    size: sp.Expr
    is_little: bool = False

    def times(self, other: "Bound") -> "Bound":
        return Bound(self.size * other.size, self.is_little or other.is_little)


class Bounded(NamedTuple):
    main: sp.Expr
    bound: Bound | None = None


def _largest(bounds: list[Bound | None], sizes: Magnitudes) -> Bound | None:
    found = sorted(filter(None, bounds), key=lambda bound: bound.is_little)
    return (
        reduce(lambda a, b: b if sizes.compare(b.size, a.size) > 0 else a, found) if found else None
    )


def _product(a: Bounded, b: Bounded, sizes: Magnitudes) -> Bounded:
    pairs = [(a.bound, b.bound), (a.bound, Bound(b.main)), (Bound(a.main), b.bound)]
    bounds: list[Bound | None] = [
        x.times(y) for x, y in pairs if x and y and 0 not in (x.size, y.size)
    ]
    is_zero = not bounds and (a.bound or b.bound)
    return Bounded(a.main * b.main, Bound(sp.S.Zero) if is_zero else _largest(bounds, sizes))


def _through(e: sp.Expr, place: int, parts: list[Bounded], sizes: Magnitudes) -> Bound | None:
    """The change in a function that the bound on one of its arguments allows."""
    if (bound := parts[place].bound) is None:
        return None
    w = sp.Dummy(real=True)
    f = e.func(*(w if i == place else part.main for i, part in enumerate(parts)))
    first, *higher = (f.diff(w, k).subs(w, parts[place].main) for k in (1, 2, 3))
    if first == 0 or sp.Tuple(first, *higher).has(sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise LargeOmission(f"it is unclear what the O() in {show(e)} asserts")
    # The change must be small beside the scale on which the function bends.
    bends = (sizes.compare(c * bound.size**k, first) for k, c in enumerate(higher, 1))
    if max(bends) >= bound.is_little:
        raise LargeOmission("an O() that is not small stands inside a function")
    return bound.times(Bound(first))


def bounded(e: sp.Expr, sizes: Magnitudes) -> Bounded:
    """A formula as its main part, and the largest error that its O() and o() terms allow."""
    if not e.has(Omitted):
        return Bounded(e)
    if isinstance(e, Omitted):
        if e.args[0].has(Omitted):
            inner = bounded(e.args[0], sizes)
            size = _largest([Bound(inner.main) if inner.main else None, inner.bound], sizes)
            return Bounded(sp.S.Zero, size and size.times(Bound(sp.S.One, isinstance(e, LittleO))))
        return Bounded(
            sp.S.Zero, None if isinstance(e, Dots) else Bound(e.args[0], isinstance(e, LittleO))
        )
    parts = [bounded(part, sizes) for part in e.args]
    if e.is_Mul:
        return reduce(lambda a, b: _product(a, b, sizes), parts)
    main = e.func(*(part.main for part in parts))
    if e.is_Add:
        return Bounded(main, _largest([part.bound for part in parts], sizes))
    if e.is_Pow and e.exp.is_positive and e.exp.is_number and (bound := parts[0].bound):
        if sizes.compare(parts[0].main, bound.size) < (not bound.is_little):  # the O() is all of it
            return Bounded(sp.S.Zero, Bound(bound.size**e.exp, bound.is_little))
        if e.exp.is_Integer:
            return Bounded(main, bound.times(Bound(parts[0].main ** (e.exp - 1))))
    return Bounded(main, _largest([_through(e, i, parts, sizes) for i in range(len(parts))], sizes))


@dataclass(frozen=True)
class NormalForm:
    """The `claim` that a written relation makes. `left` is what its left side leaves open."""

    claim: Proposition
    written: Proposition | None = None
    left: Bound | None = None
    remarks: tuple[str, ...] = ()

    def noting(self, remark: str, **changes: sp.Expr) -> "NormalForm":
        claim = replace(self.claim, **changes)
        return replace(self, claim=claim, remarks=(*self.remarks, remark))

    def allowed(self, sizes: Magnitudes) -> Bound:
        """The error that the claim allows."""
        claim = self.claim
        if claim.relation != "expansion" and claim.remainder is not None:
            return Bound(claim.remainder, claim.relation == "o")
        terms = written_terms(claim.rhs, sizes.x)
        last = reduce(lambda a, b: b if sizes.compare(b, a) < 0 else a, terms)
        if claim.remainder is not None and sizes.compare(claim.remainder, last) < 0:
            return Bound(claim.remainder)
        return Bound(last, True)


def _is_special(formula: sp.Expr, x: sp.Symbol) -> bool:
    calls = (f for f in formula.atoms(sp.Function) if f.has(x))
    return formula.has(*NESTING) or not all(isinstance(f, _ELEMENTARY) for f in calls)


def _rearranged(form: NormalForm, sizes: Magnitudes) -> NormalForm:
    """With the integrals and sums on the left, as the checkers need."""
    truth, claim, x = form.claim.lhs, form.claim.rhs, sizes.x
    is_plain = form.written is not None and not form.written.formulas.has(Omitted)
    if is_plain and _is_special(claim, x) and not _is_special(truth, x) and truth.has(x):
        is_series = any(f.is_Add and f.has(x) for f in sp.Mul.make_args(truth)) and not claim.is_Add
        if (claim.has(*NESTING) or is_series) and claim.free_symbols <= truth.free_symbols:
            return form.noting("The two sides are exchanged.", lhs=claim, rhs=truth)
    if not claim.has(*NESTING):
        return form
    nested = sp.Add(*(term for term in written_terms(claim, x) if term.has(*NESTING)))
    rest = sp.Add(*(term for term in written_terms(claim, x) if not term.has(*NESTING)))
    has_bound = form.claim.remainder is not None
    if has_bound or (rest != 0 and not nested.has(x) and sizes.compare(rest, 1) != 1):
        return form.noting(
            f"{show(nested)} is moved to the left side.", lhs=truth - nested, rhs=rest
        )
    constant, varying = claim.as_independent(x, *NESTING, as_Add=False)
    return form.noting(RATIO, lhs=truth / varying, rhs=constant)


def _within_the_order(form: NormalForm, sizes: Magnitudes) -> NormalForm:
    """Less the terms that the O() covers: under "=" they assert nothing."""
    claim = form.claim
    terms = written_terms(claim.rhs, sizes.x)
    most = 0 if claim.relation == "O" else -1
    idle = [t for t in terms if t != 0 and sizes.compare(t, claim.remainder) <= most]
    if not idle:
        return form
    remark = (
        f"{show(sp.Add(*idle))} lies within the {claim.relation}(), so nothing is claimed of it."
    )
    return form.noting(remark, rhs=sp.Add(*(t for t in terms if t not in idle)))


def _of_the_logarithms(p: Proposition, sizes: Magnitudes) -> NormalForm:
    left, right = (sp.expand_log(sp.log(side), force=True) for side in (p.lhs, p.rhs))
    if any(e.has(Omitted) for e in right.atoms(sp.log)):
        raise LargeOmission("an O() that is not small stands inside a function")
    if sizes.of(without_omissions(p.lhs)).constant.is_negative:
        raise UnsupportedError("its left side is negative, and has no logarithm")
    form = normal_form(
        replace(p, lhs=left if p.lhs.has(Omitted) else sp.log(p.lhs), rhs=right), sizes
    )
    return form.noting("The O() in the exponent is large, so the logarithms are compared.")


def _with_dots_as_orders(e: sp.Expr, sizes: Magnitudes) -> sp.Expr:
    """With the dots of each sum as o() of its smallest term."""

    def closed(total: sp.Expr) -> sp.Expr:
        dots = [d for t in total.args if isinstance(d := t.as_coeff_Mul()[1], Dots)]
        terms = [t for t in total.args if t.as_coeff_Mul()[1] not in dots]
        written = [main for term in terms if (main := without_omissions(term)) != 0]
        if not dots or not written:
            return total
        smallest = reduce(lambda a, b: b if sizes.compare(b, a) < 0 else a, written)
        return sp.Add(
            *terms, *(LittleO(sizes.size(d.args[0] or smallest), d.args[1]) for d in dots)
        )

    return e.replace(lambda part: part.is_Add and part.has(Dots), closed)


def _is_one_series(e: sp.Expr, x: sp.Symbol) -> bool:
    """Whether the dots end the one sum that there is, and so leave every written term asserted."""
    sums = [f for f in sp.Mul.make_args(e) if f.is_Add and f.has(x, Dots)]
    if len(e.atoms(Dots)) > 1 or len(sums) > 1:
        return False
    ends = (t.as_coeff_Mul()[1] for total in sums for t in total.args)
    in_an_exponent = any(isinstance(f, sp.exp) and f.has(Dots) for f in sp.Mul.make_args(e))
    return in_an_exponent or any(isinstance(end, Dots) for end in ends)


def normal_form(p: Proposition, sizes: Magnitudes) -> NormalForm:
    """The claim that "∼", or "=" with something left out, makes."""
    if p.lhs.has(Dots):
        raise UnsupportedError("what its left side leaves out may decide it")
    if p.rhs.has(Dots) and without_omissions(p.rhs) == 0 and not p.rhs.has(BigO, LittleO):
        raise UnsupportedError("every term before the dots is 0; give the error as O() or o()")
    if p.rhs.has(Dots) and not _is_one_series(p.rhs, sizes.x):
        p = replace(p, relation="=", rhs=_with_dots_as_orders(p.rhs, sizes))
    try:
        main, bound = bounded(p.rhs, sizes)
    except LargeOmission:
        return _of_the_logarithms(p, sizes)
    truth, left = bounded(p.lhs, sizes)
    claim = replace(p, relation="expansion", lhs=truth, rhs=main, remainder=bound and bound.size)
    form = _rearranged(NormalForm(claim, p, left), sizes)
    claim, x = form.claim, sizes.x
    if bound is not None and (p.relation == "=" or bound.is_little or claim.rhs == 0):
        form = replace(form, claim=replace(claim, relation="o" if bound.is_little else "O"))
        return _within_the_order(form, sizes) if p.relation == "=" else form
    sums = [f for f in sp.Mul.make_args(sp.factor_terms(claim.rhs)) if f.is_Add and f.has(x)]
    is_bare = (p.is_one_term and sizes.point.is_infinite) or claim.lhs == x
    if is_bare and not p.rhs.has(Omitted) and sums and all(f.is_polynomial(x) for f in sums):
        # n(n + 1)/2 is no series, and nor is the right side of n ∼ n + 1.
        return replace(form, claim=replace(claim, relation="o", remainder=claim.rhs))
    return form


def as_a_ratio(p: Proposition, sizes: Magnitudes) -> Proposition:
    """The relation over the error that it allows, so that it means the same on any path or ray."""
    if p.relation in ("≪", "≫", "≍", "ω", "∝"):
        return replace(p, lhs=p.lhs / p.rhs, rhs=sp.S.One)
    if p.relation == "→":
        return p
    form = normal_form(p, sizes) if p.relation in "=∼" else NormalForm(p)
    if form.left is not None:
        raise UnsupportedError("an O() on the left is covered only for fixed real parameters")
    claim, (size, is_little) = form.claim, form.allowed(sizes)
    terms = (sp.powsimp(term / size) for term in written_terms(claim.rhs, sizes.x))
    if p.is_one_term and not p.rhs.has(Omitted):
        size, terms = claim.rhs, (one for one in [sp.S.One])
    order = (LittleO if is_little else BigO)(sp.S.One, -1)
    return replace(p, relation="=", lhs=claim.lhs / size, rhs=sp.Add(*terms, order), remainder=None)


def extremes(p: Proposition) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """Some functions that the left side may be; and two between which it lies, if known."""
    slow = sp.log(sp.log(p.approach.large))
    omissions = p.lhs.atoms(BigO, LittleO)

    def with_each(value: sp.Expr, of_a_little: sp.Expr) -> sp.Expr:
        shares = {e: of_a_little if isinstance(e, LittleO) else value for e in omissions}
        return p.lhs.xreplace({e: share * e.args[0] for e, share in shares.items()})

    refuting = [with_each(way * sp.Integer(1000), way / slow) for way in (1, -1)]
    if len(omissions) > 1 or not isinstance(only := min(omissions), LittleO):
        return refuting, []
    slope = sp.log(p.lhs.xreplace({only: (w := sp.Dummy(real=True))})).diff(w)
    is_monotonic = not sp.cancel(slope).has(w)
    return refuting, [with_each(sp.S.Zero, way * _SHARE) for way in (1, -1) if is_monotonic]
