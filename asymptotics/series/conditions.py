"""What a derivation has had to assume of its parameters."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.symbolic.branches import branch_edges
from asymptotics.symbolic.deciding import is_zero, is_zero_at, seems_real, sign
from asymptotics.symbolic.domain import Constraint, Domain
from asymptotics.symbolic.functions import ROUGH
from asymptotics.symbolic.sampling import Sample, generic, samples
from asymptotics.symbolic.zeros import real_zeros

_ENOUGH = 3  # examples, at which an expression must vanish to be called zero


class Case(NamedTuple):
    """What had been assumed when a method began. It can be the key of a cache."""

    examples: tuple[tuple[tuple[sp.Symbol, sp.Expr], ...], ...] = ()
    positive: tuple[sp.Expr, ...] = ()


ANY_CASE = Case()


def _can_be_factored(e: sp.Expr) -> bool:
    return bool(e.is_Add and e.is_polynomial() and not e.has(sp.exp, sp.Float))


class Conditions:
    """Relations such as a > 1 and c ≠ 0, with values of the parameters that meet them all.

    A sign that the symbols' assumptions leave open is chosen so that some of those values remain.
    So the relations never contradict each other. With no `parameters`, an open sign is refused.
    """

    def __init__(self, parameters: Iterable[sp.Symbol] = (), case: Case = ANY_CASE) -> None:
        preferred = [dict(row) for row in case.examples]
        others = (e for e in map(generic, samples(parameters)) if e not in preferred)
        self.examples: list[Sample] = [*preferred, *others]
        self._positive: dict[sp.Expr, None] = {}
        self._nonzero: dict[sp.Expr, None] = {}
        self._cases: dict[sp.Basic, Case] = {}
        for expr in case.positive:
            self.require_positive(expr)

    @classmethod
    def within(
        cls, domain: Domain, parameters: Iterable[sp.Symbol], examples: list[Sample] | None = None
    ) -> "Conditions":
        """Conditions that start from the interior of a domain, or from these examples in it."""
        conditions = cls()
        if examples is None:
            rows = domain.interior.samples(parameters)
            moved = (row if domain.points else generic(row) for row in rows)
            examples = [row for row in moved if domain.interior.contains(row)]
        conditions.examples = examples
        if not conditions.examples:
            raise UnsupportedError(
                "no values of the parameters were found that meet the conditions"
            )
        for constraint in domain.interior.constraints:
            if constraint.comparator == ">":
                conditions.require_positive(constraint.expr)
        return conditions

    @property
    def domain(self) -> Domain:
        """Where the signs that have been assumed hold."""
        return Domain(tuple(map(Constraint, self._positive)))

    def case_for(self, part: sp.Basic, variable: sp.Symbol) -> Case:
        """What is assumed of a part's parameters, for a method that keeps conditions of its own.

        The first answer for a part stands, or each condition that the method adds would undo its
        cache.
        """
        symbols = sorted(part.free_symbols - {variable}, key=sp.default_sort_key)
        if not symbols or not self.examples[0].keys() >= {*symbols}:
            return ANY_CASE
        rows = dict.fromkeys(tuple((s, e[s]) for s in symbols) for e in self.examples)
        positive = (expr for expr in self._positive if expr.free_symbols <= {*symbols})
        return self._cases.setdefault(part, Case(tuple(rows), tuple(positive)))

    @property
    def has_chosen(self) -> bool:
        """Whether a sign has been assumed."""
        return bool(self._positive)

    def likely_sign(self, expr: sp.Expr) -> int:
        """The sign that `sign` would choose, with nothing put on record."""
        known = sign(expr)
        if known is not None:
            return known
        for example in self.examples:
            if (here := _sign_at(expr, example)) is not None:
                return here
        raise UnsupportedError(
            f"cannot decide the sign of {expr}; give its symbols assumptions such as positive"
        )

    def sign(self, expr: sp.Expr) -> int:
        direction = self.likely_sign(expr)
        if sign(expr) is None:
            self.require_positive(direction * expr)
        return direction

    def allows(self, expr: sp.Expr) -> bool:
        """Whether expr > 0 could be assumed."""
        return any(_sign_at(expr, example) == 1 for example in self.examples)

    def require_positive(self, expr: sp.Expr) -> bool:
        """Assume that expr > 0. False if that cannot be, or goes against what was assumed."""
        if (known := sign(expr)) is not None:
            return known > 0
        examples = [e for e in self.examples if _sign_at(expr, e) == 1]
        if examples:
            self.examples = examples
            self._positive[_core(expr)] = None
        return bool(examples)

    def require_nonzero(self, expr: sp.Expr) -> None:
        for factor in sp.Mul.make_args(sp.factor_terms(expr)) if not expr.is_number else ():
            base, power = factor.as_base_exp()
            pieces = sp.factor_list(base)[1] if _can_be_factored(base) else []
            if sum(times for piece, times in pieces if not piece.is_number) > 1:
                for piece, _ in pieces:
                    self.require_nonzero(piece)
            elif power.is_negative or base.is_number or isinstance(base, sp.gamma | sp.factorial):
                continue
            elif base.is_zero is None and sign(base) is None:
                self._nonzero[-base if base.could_extract_minus_sign() else base] = None

    def make_zero(self, expr: sp.Expr) -> bool:
        """Whether the conditions make an expression 0, as 0 < a < π does √(1 - cos²a) - sin a.

        Values at the examples speak for all others only where the expression is analytic. So the
        parameters are kept, if need be by further conditions, to a convex set where it is.
        """
        if not self.has_chosen or len(self.examples) < _ENOUGH or expr.has(*ROUGH, sp.Piecewise):
            return False
        if not expr.free_symbols & self.examples[0].keys():
            return False
        if not all(is_zero_at(expr, example) for example in self.examples):
            return False
        for edge in sorted(branch_edges(expr), key=sp.default_sort_key):
            self._keep_clear_of(edge)
        return True

    def _keep_clear_of(self, edge: sp.Expr) -> None:
        """Narrow the parameters, by linear conditions, to where `edge` is never 0."""
        if self.domain.sign(edge):
            return
        x, *others = edge.free_symbols
        if edge.is_polynomial() and sp.total_degree(edge) == 1:
            self.sign(edge)
        elif others or x not in self.examples[0]:
            raise UnsupportedError(f"cannot decide whether {edge} has zeros, where a root branches")
        else:
            (low, high), here = self.domain.range(x), self.examples[0][x]
            for way, ends in ((-1, (low, here)), (1, (here, high))):
                zeros = real_zeros(edge, x, *ends)
                nearest = min(zeros.points, key=lambda z: abs(z - here), default=None)
                reach = zeros if nearest is None else real_zeros(edge, x, *sorted((here, nearest)))
                if reach != ((), True) or (nearest is not None and nearest.has(sp.Float)):
                    raise UnsupportedError(f"cannot find where {edge} is 0, and a root branches")
                if nearest is not None:
                    self.require_positive(way * (nearest - x))

    def vanishes(self, expr: sp.Expr) -> bool:
        """Whether an expression is zero identically, or wherever these conditions hold."""
        try:
            return is_zero(expr) or self.make_zero(expr)
        except UnsupportedError:  # every value was 0, but a root may change its branch somewhere
            if not self.make_zero(expr):
                raise
            return True

    def require_finite(self, expr: sp.Expr) -> None:
        """Keep the parameters away from the poles of a coefficient."""
        for part in expr.atoms(sp.Pow, sp.log, sp.zeta, sp.gamma, sp.polygamma, sp.loggamma):
            if isinstance(part, sp.log) or (part.is_Pow and part.exp.is_negative):
                self.require_nonzero(part.args[0])
            elif isinstance(part, sp.zeta):
                self.require_nonzero(part.args[0] - 1)
            elif part.is_Pow or (y := part.args[-1]).is_number or y.is_noninteger:
                continue
            elif sign(y) != 1:
                self._nonzero[1 / sp.gamma(y)] = None

    def _is_off_the_poles(self, expr: sp.Expr) -> bool:
        """Whether it is 1/Γ(y), which cannot vanish since 1/Γ(y - k) does not."""
        ours, *others = (1 / e for e in (expr, *self._nonzero))
        gaps = (ours.args[0] - g.args[0] for g in others if g.func is ours.func is sp.gamma)
        return any(gap.is_Integer and gap > 0 for gap in gaps)

    def adopt(self, other: "Conditions") -> None:
        for expr in other._positive:
            if not self.require_positive(expr):
                raise UnsupportedError(f"it needs {expr} > 0, which cannot be assumed here")
        self._nonzero |= other._nonzero

    def relations(self, parameters: set[sp.Symbol]) -> tuple[sp.Basic, ...]:
        """The conditions on these parameters alone, less those that the others imply."""
        domain = self.domain.on(parameters)
        for constraint in sorted(domain.constraints, key=lambda c: -sp.count_ops(c.expr)):
            if (others := domain.without(constraint.expr)).implies(constraint):
                domain = others
        nonzero = (e for e in self._nonzero if e.free_symbols <= parameters)
        holes = (Constraint(e, "≠") for e in nonzero if not self._is_off_the_poles(e))
        found = (*domain.constraints, *(hole for hole in holes if not domain.implies(hole)))
        return tuple(dict.fromkeys(constraint.relation for constraint in found))


def _core(expr: sp.Expr) -> sp.Expr:
    """A positive expression without its factors of known sign."""

    def plain(factor: sp.Expr) -> sp.Expr:
        base, power = factor.as_base_exp()
        if isinstance(factor, sp.exp) and seems_real(power):
            return sp.S.One
        return sign(factor) or (base if power.is_odd else factor)

    return sp.Mul(*map(plain, sp.Mul.make_args(sp.factor_terms(expr))))


def _sign_at(expr: sp.Expr, example: Sample) -> int | None:
    with suppress(TypeError):
        if expr.free_symbols <= example.keys():
            value = expr.xreplace(example)
            return (sign(value) or None) if value.is_number and value.is_finite else None
    return None
