"""What a claim asserts: its written terms in order of size, and how small the error must be."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, cmp_to_key
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import InputError
from asymptotics.expansion.rounding import Rounded
from asymptotics.expansion.sizes import Sizes, written_terms
from asymptotics.series.conditions import Conditions
from asymptotics.series.truncation import written_size

_BEYOND_POWERS = 10  # a remainder of 0 is tested this many powers past the last term


class ClaimTerm(NamedTuple):
    """An expression ~ constant · exp(log_size). The constant may hold oscillations."""

    expr: sp.Expr
    constant: sp.Expr
    log_size: sp.Expr

    @property
    def leading(self) -> sp.Expr:
        return self.constant * written_size(self.log_size)


class Part(NamedTuple):
    """A summand anywhere in a claim. `marked` is the claim with it times `weight`."""

    marked: sp.Expr
    weight: sp.Dummy
    summand: sp.Expr
    is_inner: bool  # within a function or a power, as in exp(1/(12N))

    @property
    def effect(self) -> sp.Expr:
        return self.marked.diff(self.weight).subs(self.weight, 1)

    def times(self, ratio: sp.Expr) -> sp.Expr:
        return self.marked.subs(self.weight, ratio)


def _parts(e: sp.Expr, n: sp.Symbol, weight: sp.Dummy, is_inner: bool) -> Iterator[Part]:
    if not e.has(n) or isinstance(e, sp.Derivative | sp.Subs | AppliedUndef | sp.Piecewise):
        return
    for i, arg in enumerate(e.args):
        if isinstance(arg, sp.Expr):
            deeper = is_inner or not (e.is_Add or e.is_Mul)
            found = list(_parts(arg, n, weight, deeper))
            if e.is_Add or (isinstance(e, sp.exp) and not arg.is_Add):
                found.insert(0, Part(weight * arg, weight, arg, deeper))
            for part in found:
                yield part._replace(marked=e.func(*e.args[:i], part.marked, *e.args[i + 1 :]))


def split_order(claim: sp.Expr) -> tuple[sp.Expr, sp.Expr | None]:
    """A claim without the O() written in it, and the absolute remainder that the O() states."""
    orders = claim.atoms(sp.Order)
    if not orders:
        return claim, None
    if len(orders) > 1:
        raise InputError("a claim may hold only one order term")
    order, weight = orders.pop(), sp.Dummy()
    marked = claim.xreplace({order: weight * order.expr})
    return marked.subs(weight, 0), marked.diff(weight).subs(weight, 0)


@dataclass(frozen=True)
class Claim:
    """truth = `written` + o(its last term), and + O(`remainder`) too if there is one.

    A small term inside another counts as written. A falling power as the remainder of a claim with
    an exponential factor is relative to the first term, as papers mean it.
    `held` gives the meaning of symbols that stand for one quantity, and are not multiplied out.
    If `order` is "O" or "o", the error is of that order of `remainder`, and no more is claimed.
    """

    written: sp.Expr
    remainder: sp.Expr | None
    sizes: Sizes
    held: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    order: str = ""

    @property
    def n(self) -> sp.Symbol:
        return self.sizes.context.n

    @cached_property
    def rounded(self) -> Rounded:
        return Rounded.of(self.written.xreplace(self.held))

    @property
    def expr(self) -> sp.Expr:
        """The claim with its decimals made exact."""
        return self.rounded.exact

    def term(self, expr: sp.Expr) -> ClaimTerm:
        constant, log_size, _ = self.sizes.of(Rounded.of(expr.xreplace(self.held)).exact)
        return ClaimTerm(expr, constant, log_size)

    def _largest_first(self, terms: list[ClaimTerm]) -> list[ClaimTerm]:
        order = cmp_to_key(lambda a, b: self.sizes.compare(b.log_size, a.log_size))  # type: ignore[attr-defined]
        return sorted((term for term in terms if term.constant != 0), key=order)

    @cached_property
    def terms(self) -> list[ClaimTerm]:
        """The claim's terms, largest first. All that have one size make one term."""
        groups: list[ClaimTerm] = []
        for term in self._largest_first(list(map(self.term, written_terms(self.written, self.n)))):
            if groups and self.sizes.compare(groups[-1].log_size, term.log_size) == 0:
                last = groups.pop()
                term = ClaimTerm(
                    last.expr + term.expr, last.constant + term.constant, last.log_size
                )
            groups.append(term)
        return groups

    @cached_property
    def parts(self) -> list[Part]:
        return list(_parts(self.written, self.n, sp.Dummy(real=True), False))

    @cached_property
    def inner_terms(self) -> list[ClaimTerm]:
        """The effects of the small terms that are written inside others."""
        inner = (part for part in self.parts if part.is_inner and part.summand.has(self.n))
        small = (p for p in inner if self.sizes.compare(self.term(p.summand).log_size, 0) < 0)
        return self._largest_first([self.term(part.effect) for part in small])

    @cached_property
    def last(self) -> ClaimTerm | None:
        return next(reversed(self._largest_first([*self.terms[-1:], *self.inner_terms[-1:]])), None)

    @cached_property
    def _bound(self) -> tuple[sp.Expr, bool]:
        sizes, last = self.sizes, self.last
        if self.order and self.remainder:
            return self.term(self.remainder).log_size, self.order == "o"
        if last is None:
            if not self.remainder:
                raise InputError("the claim is 0, so give the remainder that bounds the truth")
            return self.term(self.remainder).log_size, False
        if self.remainder is None:
            return last.log_size, True
        if self.remainder == 0:
            return last.log_size - _BEYOND_POWERS * sp.log(self.n), False
        stated, first = self.term(self.remainder).log_size, self.terms[0].log_size
        is_falling_power = sizes.in_powers(stated) <= 0 and sizes.compare(stated, sp.S.Zero) < 0
        if is_falling_power and 0 < sizes.in_powers(first) == sizes.in_powers(last.log_size):
            is_plain = sizes.in_powers(sp.expand_mul(first - last.log_size)) <= 0
            stated += first if is_plain else 0
        return (
            (stated, False) if sizes.compare(stated, last.log_size) < 0 else (last.log_size, True)
        )

    @property
    def log_bound(self) -> sp.Expr:
        return self._bound[0]

    @property
    def log_first(self) -> sp.Expr:
        """The logarithm of the first term's size; of the bound, if the claim is 0."""
        return self.terms[0].log_size if self.terms else self.log_bound

    @property
    def is_strict(self) -> bool:
        """Whether the error must be o(bound), and not only O(bound)."""
        return self._bound[1]

    def require_meaning(self, conditions: Conditions) -> None:
        """Keep the parameters from where a term is infinite, or the allowed error vanishes."""
        for term in self.terms:
            conditions.require_finite(term.constant)
        bounds = self.terms if len(self.terms) == 1 and self.is_strict and not self.order else []
        for term in [self.term(self.remainder)] if self.remainder else bounds:
            conditions.require_finite(term.constant)
            conditions.require_nonzero(term.constant.as_independent(self.n, as_Add=False)[0])

    def allows(self, log_size: sp.Expr) -> bool:
        """Whether an error of this size is within the claim."""
        return self.sizes.compare(log_size, self.log_bound) < (not self.is_strict)

    def rewritten(self, written: sp.Expr, factor: sp.Expr = sp.S.One) -> "Claim":
        """Another formula with the same demands, or with demands that are `factor` times these."""
        remainder = (
            None if self.is_strict and not self.order else written_size(self.log_bound) * factor
        )
        return Claim(written, remainder, self.sizes, self.held, self.order)
