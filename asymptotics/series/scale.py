"""The sizes that terms can have, and how they are ordered.

A scale has a large quantity X. Sizes are exp(growth) / X^power, where the growth is at least of the
order of log X. Anything that changes more slowly than every power of X is *slow*, and is kept
exact, inside a coefficient. So is an *oscillation* such as cos N, which oscillates and has size 1.

Ordinarily X is the variable N, and the slow things are the functions of log N. To learn the size
of one, it is expanded in turn, in the scale with X = log N. And where two series cancel at every
power of N, as in exp(1/N + e^(-N)) - exp(1/N), a *raised* scale with X = e^N makes all functions
of N slow, so that they cancel exactly. This follows Richardson, Salvy, Shackell and van der
Hoeven (1996).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cmp_to_key
from typing import Any, NamedTuple, TypeAlias, TypeVar

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import Erratic, InputError, UnsupportedError
from asymptotics.series.coefficients import Ring
from asymptotics.series.conditions import Conditions
from asymptotics.series.oscillation import oscillation_range
from asymptotics.symbolic.constants import multiplied_out
from asymptotics.symbolic.deciding import is_defined, is_zero, seems_real, sign
from asymptotics.symbolic.functions import real_domain

T = TypeVar("T")
Power: TypeAlias = Any  # an int or a Fraction; math.inf as the order of an exact series

SEARCHED_TERMS = 40  # the least that are computed before a search for a non-zero one is given up


class InsufficientOrder(Exception):
    """A term was wanted that lies within the remainder: start again with more terms."""


class Cancelled(UnsupportedError):
    """No number of terms that was tried was enough."""


class Size(NamedTuple):
    """exp(growth) / X^power."""

    growth: sp.Expr
    power: Power

    def times(self, other: "Size") -> "Size":
        return Size(self.growth + other.growth, self.power + other.power)


UNIT = Size(sp.S.Zero, 0)


class LeadingTerm(NamedTuple):
    """A function ~ constant · exp(log_size). `trend` is 1, 0 or -1 as the size grows or falls."""

    constant: sp.Expr
    log_size: sp.Expr
    trend: int


def as_power(number: sp.Rational) -> Power:
    return number.p if number.q == 1 else Fraction(number.p, number.q)


@dataclass
class Context:
    """What all the scales of one derivation share. `n` is the variable, which tends to +∞."""

    n: sp.Symbol
    expand: Callable[[sp.Expr, "Scale"], Any]  # from a formula to its Series
    conditions: Conditions = field(default_factory=Conditions)
    leading_terms: dict[tuple[sp.Expr, sp.Symbol], LeadingTerm] = field(default_factory=dict)
    # Coefficients in a slow variable grow less than exp of its ceiling, which is their log X.
    ceilings: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    _slow: dict[tuple[sp.Symbol, sp.Expr | None], sp.Symbol] = field(default_factory=dict)
    _meanings: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)

    def slow_variable(self, x: sp.Symbol, log_mrv: sp.Expr | None) -> sp.Symbol:
        """It stands for log x or, in a most rapidly varying scale, for x itself."""
        if (x, log_mrv) not in self._slow:
            meaning = sp.log(self.in_n(x)) if log_mrv is None else self.in_n(x)
            slow = self._slow[x, log_mrv] = sp.Dummy(f"({meaning})", positive=True)
            self._meanings[slow] = meaning
            self.ceilings[slow] = slow if log_mrv is None else log_mrv.xreplace({x: slow})
        return self._slow[x, log_mrv]

    def in_n(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace(self._meanings)


class Scale:
    """The scale for functions of `x`, in which series keep `depth` terms.

    `slow` is the variable that coefficients may hold, and `log_X` is log X, in that variable.
    """

    def __init__(
        self, context: Context, x: sp.Symbol, depth: int, log_mrv: sp.Expr | None = None
    ) -> None:
        self.context, self.x, self.depth, self.ring = context, x, depth, Ring(self._admit)
        self.conditions, self.is_mrv = context.conditions, log_mrv is not None
        self.slow = context.slow_variable(x, log_mrv)
        self.log_X = context.ceilings[self.slow]
        self.X = x if log_mrv is None else sp.exp(self.log_X)
        self.growths: dict[sp.Expr, None] = {}  # those met so far, and likewise the phases
        self.phases: dict[sp.Expr, None] = {}
        self.notes: list[Any] = []  # what the methods have to tell of their work

    def _admit(self, generator: sp.Expr) -> None:
        """A part of a coefficient must have a value and, if it is written as real, be real."""
        symbols = generator.free_symbols
        if generator.has(sp.nan, sp.zoo) or not (symbols or is_defined(generator)):
            raise InputError(f"the formula is undefined: {generator} has no finite value")
        if symbols and seems_real(generator) and not generator.has(AppliedUndef):
            for need in real_domain(generator):
                if need.free_symbols <= {self.slow, *self.conditions.examples[0]}:
                    constant = self.of_coefficient(need).constant
                    if constant != 0 and not self.conditions.require_positive(constant):
                        shown = self.context.in_n(generator)
                        raise UnsupportedError(f"{shown} is complex; write it with i")

    def in_x(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace({self.slow: self.x if self.is_mrv else sp.log(self.x)})

    def expand(self, expr: sp.Expr) -> Any:
        return self.context.expand(expr, self)

    def size(self, growth: sp.Expr) -> Size:
        """exp(growth), with a rational power of X taken out."""
        growth = sp.S(growth)
        growth = multiplied_out(
            sp.expand_log(growth, factor=True) if growth.has(sp.log) else growth
        )
        power = growth.as_coefficients_dict().get(self.log_X, sp.S.Zero)
        power = power if power.is_Rational else sp.S.Zero
        self.growths[growth] = None
        return Size(growth - power * self.log_X, as_power(-power))

    def log_of(self, size: Size) -> sp.Expr:
        return size.growth - sp.S(size.power) * self.log_X

    def oscillation(self, function: Callable[[sp.Expr], sp.Expr], phase: sp.Expr) -> sp.Expr:
        """A periodic function of a large phase. It is written in n, so no slower scale opens it."""
        n, angle = self.context.n, self.context.in_n(phase)
        if n.is_integer and not angle.is_polynomial(n):
            # Powers of n spread evenly round the circle, but e n! comes ever nearer to an integer.
            log_size = leading_term(self.context, angle, n).log_size
            if leading_term(self.context, log_size / sp.log(n), n).trend > 0:
                raise UnsupportedError(f"the phase {angle} grows faster than every power")
        self.phases[phase] = None
        return function(self.context.in_n(phase))

    def exponent(self, growth: sp.Expr) -> tuple[sp.Expr, bool]:
        """(c, False) if exp(growth) is like X^c; (c, True) if it is faster, with the sign of c."""
        ratio = multiplied_out(growth / self.log_X)
        if not ratio.has(self.x, self.slow):
            return ratio, False
        constant, _, trend = leading_term(self.context, self.in_x(ratio), self.x)
        return (constant if trend >= 0 else sp.S.Zero), trend > 0

    def excess(self, left: Size, right: Size) -> sp.Expr:
        """An expression that is positive if `left` is the larger size, and 0 if neither is."""
        rate, is_fast = self.exponent(left.growth - right.growth)
        return rate if is_fast else rate + sp.S(right.power - left.power)

    def compare(self, left: Size, right: Size) -> int:
        """1, 0 or -1 as `left` is the larger size or not; that may put a condition on record."""
        if left.growth == right.growth:
            return int(left.power < right.power) - int(left.power > right.power)
        excess = self.excess(left, right)
        direction = self.bounded_sign(excess) if excess != 0 else 0
        if direction == 0 and not is_zero(self.log_of(left) - self.log_of(right)):
            raise UnsupportedError("cannot tell which of two terms is the larger")
        return direction

    def surely_within(self, size: Size, bound: Size) -> bool:
        """Whether O(bound) covers a size, whatever the parameters are."""
        excess = self.excess(size, bound)
        return bool(excess.is_nonpositive or (excess.is_number and sign(excess) in (0, -1)))

    def of_coefficient(self, coefficient: sp.Expr) -> LeadingTerm:
        return leading_term(self.context, coefficient, self.slow)

    def vanishes(self, coefficient: sp.Expr) -> bool:
        if coefficient.is_polynomial(self.slow):
            return self.conditions.vanishes(coefficient)
        return bool(self.of_coefficient(coefficient).constant == 0)

    def bounded_sign(self, constant: sp.Expr) -> int:
        """The sign of a constant, or of an oscillation that keeps clear of zero."""
        if not constant.has(self.context.n):
            return self.conditions.sign(constant)
        low, high = oscillation_range(constant, self.context.n)
        for direction, nearest in ((1, low), (-1, high)):
            if nearest is not None and self.conditions.require_positive(direction * nearest):
                return direction
        raise Erratic(f"{constant} oscillates, and may vanish or change its sign")

    def require_invertible(self, coefficient: sp.Expr) -> None:
        """1/coefficient must be slow too, so the coefficient has to keep clear of zero."""
        constant, log_size, _ = self.of_coefficient(coefficient)
        self.require_slow(log_size)
        for factor in sp.Mul.make_args(sp.factor_terms(constant)):
            base, power = factor.as_base_exp()
            if not factor.has(self.context.n):
                self.conditions.require_nonzero(factor)
            elif base.has(self.context.n) and not power.is_negative:
                self.bounded_sign(base if base.is_real else sp.expand_complex(abs(base) ** 2))

    def is_slow(self, log_size: sp.Expr) -> bool:
        return bool(log_size == 0) or self.of_coefficient(log_size / self.log_X).trend < 0

    def require_slow(self, log_size: sp.Expr) -> None:
        if not self.is_slow(log_size):
            raise UnsupportedError("a function of a slowly growing argument hides a faster term")


def attempts(context: Context, x: sp.Symbol, depth: int) -> Iterator[Scale]:
    """Scales to try in turn: ever deeper ones and, once depth has not helped, raised ones."""
    deepest, first = max(4 * depth, SEARCHED_TERMS), depth
    while True:
        yield (scale := Scale(context, x, depth))
        if depth == 2 * first:
            yield from (Scale(context, x, depth, growth) for growth in _mrv_growths(scale))
        if depth >= deepest:
            return
        depth = min(2 * depth, deepest)


def _mrv_growths(scale: Scale) -> list[sp.Expr]:
    """Each kind of growth met in a scale that is faster than a power, slowest first."""
    terms = (term for growth in scale.growths for term in sp.Add.make_args(growth))
    kinds = {term.as_independent(scale.x, scale.slow, as_Add=False)[1] for term in terms}
    sizes = {leading_term(scale.context, scale.in_x(k), scale.x).log_size for k in kinds - {0, 1}}
    growths = [sp.exp(size) for size in sorted(sizes, key=sp.default_sort_key)]

    def faster(left: sp.Expr, right: sp.Expr) -> int:
        return leading_term(scale.context, left / right, scale.x).trend

    ceiling = scale.context.ceilings.get(scale.x)
    growths = [g for g in growths if faster(g, sp.log(scale.x)) > 0]
    return sorted(
        (g for g in growths if not ceiling or faster(ceiling, g) > 0), key=cmp_to_key(faster)
    )


def solve(job: Callable[[Scale], T], context: Context, x: sp.Symbol, depth: int) -> T:
    """Run `job` in the first scale in which it has terms enough."""
    for scale in attempts(context, x, depth):
        try:
            return job(scale)
        except InsufficientOrder:
            depth = max(depth, scale.depth)
        except UnsupportedError:
            if not scale.is_mrv:
                raise
    raise Cancelled(
        f"the first {depth} terms of a series all cancel, so it is zero, or is decided by terms "
        "beyond every power"
    )


def _plain_size(product: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, int] | None:
    """The logarithm and the trend of x^p log(x)^q, which needs no series."""
    powers = dict.fromkeys((x, sp.log(x)), sp.S.Zero)
    for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(product)):
        if base not in powers or not power.is_Rational:
            return None
        powers[base] += power
    first = next((power for power in powers.values() if power), sp.S.Zero)
    return sp.Add(*(p * sp.log(base) for base, p in powers.items())), (first.p > 0) - (first.p < 0)


def leading_term(context: Context, expr: sp.Expr, x: sp.Symbol) -> LeadingTerm:
    """The very first term of a function of x: that of its series, of its coefficient, and so on."""
    if not expr.has(x):
        return LeadingTerm(sp.S.Zero if is_zero(expr) else expr, sp.S.Zero, 0)
    constant, rest = expr.as_coeff_Mul(rational=True)
    if (plain := _plain_size(rest, x)) is not None:
        return LeadingTerm(constant, *plain)

    def job(scale: Scale) -> LeadingTerm:
        try:
            first = next(scale.expand(expr).terms(), None)
        except InsufficientOrder:
            if not is_zero(expr):
                raise
            first = None
        if first is None:
            return LeadingTerm(sp.S.Zero, sp.S.Zero, 0)
        slower = scale.of_coefficient(first.coefficient)
        log_size = scale.in_x(scale.log_of(first.size) + slower.log_size)
        return LeadingTerm(
            slower.constant, log_size, scale.compare(first.size, UNIT) or slower.trend
        )

    if (expr, x) not in context.leading_terms:
        context.leading_terms[expr, x] = solve(job, context, x, 2)
    return context.leading_terms[expr, x]
