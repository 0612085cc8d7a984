"""What one link of a chain asserts, in the terms that the checker takes."""

from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice

import sympy as sp

from asymptotics.checking.verdict import Verdict
from asymptotics.errors import UnsupportedError
from asymptotics.expansion.sizes import written_terms
from asymptotics.printing.printer import show
from asymptotics.semantics.setting import Setting
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.omitted import BigO, Dots, LittleO, Omitted

_ELEMENTARY = (sp.exp, sp.log, sp.sin, sp.cos, sp.Abs)
_SEARCHED = 4  # indices for each term of a series, since some vanish


@dataclass(frozen=True)
class Assertion:
    """truth = claim + `order`(`bound`). With no order, the error is below the claim's last term."""

    truth: sp.Expr
    claim: sp.Expr
    bound: sp.Expr | None = None
    order: str = ""
    has_dots: bool = False
    remarks: tuple[str, ...] = ()

    def verdict(self, setting: Setting) -> Verdict:
        return setting.verdict(self.claim, self.truth, self.bound, self.order)

    def noting(self, remark: str, **changes: object) -> "Assertion":
        return replace(self, remarks=(*self.remarks, remark), **changes)  # type: ignore[arg-type]


def without_omissions(member: sp.Expr) -> sp.Expr:
    return member.xreplace(dict.fromkeys(member.atoms(Omitted), sp.S.Zero))


def _effect(member: sp.Expr, omission: sp.Expr, setting: Setting) -> sp.Expr | None:
    """The size of the error that an O() causes. None unless it acts as a small change."""
    w = sp.Dummy(real=True)
    marked = without_omissions(member.xreplace({omission: w}))
    first, second, size = marked.diff(w).subs(w, 0), marked.diff(w, 2).subs(w, 0), omission.args[0]
    if size.has(Omitted) or first == 0 or sp.Tuple(first, second).has(sp.zoo, sp.nan):
        raise UnsupportedError(f"it is unclear what {show(omission)} asserts where it stands")
    is_linear = marked.diff(w, 2) == 0
    # The change must be small beside 1, and beside the scale on which the formula bends.
    worst = max(setting.compare(size, 1), setting.compare(size * second, first))
    return first * size if is_linear or worst < isinstance(omission, LittleO) else None


def bounded(truth: sp.Expr, member: sp.Expr, setting: Setting) -> Assertion:
    """The assertion truth = member, bounded by the largest of the member's O() and o() terms."""
    omissions = sorted(member.atoms(BigO, LittleO), key=lambda e: isinstance(e, LittleO))
    effects = [_effect(member, omission, setting) for omission in omissions]
    if None in effects:
        logarithm = sp.expand_log(sp.log(member), force=True)
        if any(e.has(Omitted) for e in logarithm.atoms(sp.log)):
            raise UnsupportedError("an O() that is not small stands inside a function")
        if setting.size(truth).constant.is_negative:
            raise UnsupportedError("its left side is negative, and has no logarithm")
        whole = bounded(sp.log(truth), logarithm, setting)
        return whole.noting("The O() in the exponent is large, so the logarithms are compared.")
    found = Assertion(truth, without_omissions(member), has_dots=member.has(Dots))
    if not omissions:
        return found
    pairs = zip(effects, omissions, strict=True)
    size, omission = reduce(lambda a, b: b if setting.compare(b[0], a[0]) > 0 else a, pairs)
    return replace(found, bound=size, order="o" if isinstance(omission, LittleO) else "O")


def _is_series(total: sp.Expr, setting: Setting) -> bool:
    """Whether a sum's terms are of falling orders."""
    (k, start, _), x = total.limits[0], setting.x
    if len(total.limits) > 1 or not start.is_Integer or sp.Tuple(total.limits).has(x):
        return False
    terms = list(
        islice((t for j in range(12) if (t := total.function.subs(k, start + j).doit()) != 0), 1, 3)
    )
    if len(terms) < 2 or sp.Tuple(*terms).has(*NESTING, sp.zoo, sp.nan):
        return False
    return setting.compare(*terms) > 0


def written_out(
    member: sp.Expr, subject: sp.Expr, setting: Setting, count: int
) -> tuple[sp.Expr, str]:
    """With the first terms of each series that is given by its general term, and what was done."""
    remark = ""
    lengths = {s for e in member.atoms(sp.Sum) for s in e.limits[-1][2].free_symbols}
    for length in lengths - subject.free_symbols - {setting.x}:
        member, remark = member.subs(length, count), f"It is checked for {length} = {count}."
    for total in member.atoms(sp.Sum):
        k, start, end = total.limits[0]
        if (end - start).is_Integer and end - start < _SEARCHED * count and len(total.limits) == 1:
            same = sp.Add(*(total.function.subs(k, j) for j in range(start, end + 1)))
            member = member.xreplace({total: same})
        elif end is sp.oo and _is_series(total, setting):
            terms = (total.function.subs(k, start + j).doit() for j in range(_SEARCHED * count))
            first = sp.Add(*islice((term for term in terms if term != 0), count))
            member = member.xreplace({total: first + Dots(0, -1)})
            remark = f"The series is checked for the first {count} terms of its general term."
    return member, remark


def _is_special(formula: sp.Expr, x: sp.Symbol) -> bool:
    calls = (f for f in formula.atoms(sp.Function) if f.has(x))
    return formula.has(*NESTING) or not all(isinstance(f, _ELEMENTARY) for f in calls)


def _rearranged(found: Assertion, setting: Setting) -> Assertion:
    """The assertion with its integrals and sums moved to the truth, as the checker needs."""
    truth, claim, x = found.truth, found.claim, setting.x
    is_backwards = claim.has(*NESTING) or (len(written_terms(truth, x)) > 1 and not claim.is_Add)
    is_backwards &= _is_special(claim, x) and not _is_special(truth, x) and truth.has(x)
    if is_backwards and not (
        found.has_dots or found.order or claim.free_symbols - truth.free_symbols
    ):
        return found.noting("The two sides are exchanged.", truth=claim, claim=truth)
    if not claim.has(*NESTING):
        return found
    nested = sp.Add(*(term for term in written_terms(claim, x) if term.has(*NESTING)))
    rest = sp.Add(*(term for term in written_terms(claim, x) if not term.has(*NESTING)))
    if found.order or (rest != 0 and not nested.has(x) and setting.compare(rest, 1) != 1):
        remark = f"{show(nested)} is moved to the left side."
        return found.noting(remark, truth=truth - nested, claim=rest)
    constant, varying = claim.as_independent(x, *NESTING, as_Add=False)
    return found.noting(
        "The ratio of the two sides is tested.", truth=truth / varying, claim=constant
    )


def _within_the_order(found: Assertion, setting: Setting) -> Assertion:
    """The assertion less the terms that its O() covers: under "=" they assert nothing."""
    assert found.bound is not None
    terms = written_terms(found.claim, setting.x)
    idle = [t for t in terms if t != 0 and setting.compare(t, found.bound) < (found.order == "O")]
    if not idle:
        return found
    remark = f"{show(sp.Add(*idle))} lies within the {found.order}(), so nothing is claimed of it."
    return found.noting(remark, claim=sp.Add(*(t for t in terms if t not in idle)))


def assertion(
    truth: sp.Expr, sign: str, member: sp.Expr, is_one_term: bool, setting: Setting, count: int
) -> Assertion:
    """truth `sign` member. `is_one_term` says that the member is written as a single product."""
    member, remark = written_out(member, truth, setting, count)
    found, x = bounded(truth, member, setting), setting.x
    found = _rearranged(found.noting(remark) if remark else found, setting)
    if found.order and sign == "=":
        return _within_the_order(found, setting)
    if found.order == "O" and found.claim != 0:  # under ∼ every term is asserted, and the O() too
        return replace(found, order="")
    sums = [f for f in sp.Mul.make_args(sp.factor_terms(found.claim)) if f.is_Add and f.has(x)]
    is_bare = is_one_term and setting.point.is_infinite and not (found.order or found.has_dots)
    is_bare |= found.truth == x and not (found.order or found.has_dots)  # nor is n ∼ n + 1
    if is_bare and sums and all(f.is_polynomial(x) for f in sums):  # n(n + 1)/2 is no series
        return replace(found, bound=found.claim, order="o")
    return found
