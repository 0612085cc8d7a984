"""A recurrence's term as a sum of formal solutions, with constants that are measured."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, cmp_to_key, lru_cache
from itertools import islice

import sympy as sp
from flint import acb, acb_mat, arb, ctx

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.methods.sequences.formal import (
    BALLS,
    EXACT,
    FormalGrowth,
    FormalSolution,
    solutions,
)
from asymptotics.printing.display import equation
from asymptotics.printing.steps import Passage
from asymptotics.series.elementary import real_part
from asymptotics.series.expander import Expander, Method, big_o
from asymptotics.series.oscillation import distributed
from asymptotics.series.series import Series
from asymptotics.symbolic.balls import ball
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.deciding import enclosure, holds_a_complex_number, is_zero, sign
from asymptotics.symbolic.implicit import Linear, Recurrence
from asymptotics.symbolic.inert import Constant, Measured
from asymptotics.symbolic.precision import Ball, log2, tightened, to_mpmath, working_bits
from asymptotics.symbolic.recognition import recognise
from asymptotics.symbolic.unrolling import INDEX, divides_by_zero, unrolled

_CANCEL_EFFORT = 100_000  # of putting one coefficient in lowest terms
NAME = "formal solutions, with measured constants"
DIGITS = 64  # how many digits are measured: more than the test for zero ever looks at
_SPARE_DIGITS = 34  # a closed form must fit so many more digits than it takes to write
_SIZES = (600, 2400, 9600)  # the constants are measured at one of these n, and at 3/2 of it
_POWERS = 44  # how many powers of 1/n are summed at those n: 44!/600^44 is 1e-68
_BITS, _MOST_BITS = 900, 1 << 18
_STEP_EFFORT = 100  # of one term of the recurrence at low precision
_NOTHING = arb(10) ** (10 - DIGITS)  # a solution with so small a share is taken to be absent
_ORDINARY_BITS = 100  # numbers of this length give no constant that is as small as _NOTHING
_MOST_WRITTEN = 200  # the most terms that are written out one by one
_n = sp.Dummy("n", positive=True)


def _homogeneous(linear: Linear) -> tuple[sp.Poly, ...]:
    """The coefficients of a homogeneous recurrence that the same sequence satisfies.

    A term h of the right side is removed by applying S - h(n + 1)/h(n), where S is the shift.
    """
    groups: dict[sp.Expr, sp.Expr] = {}
    rest = linear.rest.rewrite([sp.sin, sp.cos], sp.exp)
    for term in distributed(rest, INDEX) if rest != 0 else ():
        kind = sp.Mul(*(g for g in sp.Mul.make_args(term) if not g.is_rational_function(INDEX)))
        groups[kind] = groups.get(kind, 0) + term / kind
    coefficients, onwards = list(linear.coefficients), {INDEX: INDEX + 1}
    calls = sp.Tuple(*groups).atoms(sp.gamma, sp.factorial, sp.binomial)
    if any(abs(c) > _MOST_WRITTEN for call in calls for c in call.atoms(sp.Rational)):
        raise UnsupportedError(f"a factorial in it is shifted by more than {_MOST_WRITTEN}")
    ratios = {h: sp.S.One if h == 1 else sp.hypersimp(h, INDEX) for h in groups}
    if None in ratios.values() or not all(c.is_rational_function(INDEX) for c in coefficients):
        raise UnsupportedError(
            "its coefficients must be polynomials, and its right side a sum of terms such as "
            "1/(n + 1), 2^n and n!"
        )
    while groups:
        spend(_CANCEL_EFFORT * (len(coefficients) + len(groups)))
        kind, weight = groups.popitem()
        if sp.cancel(weight) == 0:
            continue
        ratio = sp.cancel(ratios[kind] * weight.xreplace(onwards) / weight)
        pairs = zip([sp.S.Zero, *coefficients], [*coefficients, sp.S.Zero], strict=True)
        coefficients = [sp.cancel(below.xreplace(onwards) - ratio * own) for below, own in pairs]
        groups = {h: w.xreplace(onwards) * ratios[h] - ratio * w for h, w in groups.items()}
    while sp.cancel(coefficients[0]) == 0:
        coefficients = [c.xreplace({INDEX: INDEX - 1}) for c in coefficients[1:]]
    common = sp.Mul(*{sp.denom(sp.together(c)) for c in coefficients})
    return tuple(sp.Poly(sp.cancel(c * common), INDEX) for c in coefficients)


def _require_no_division_by_zero(recurrence: Recurrence) -> None:
    coefficients, rest = recurrence.linear(INDEX)
    order = len(coefficients) - 1
    parts = [sp.numer(sp.together(coefficients[-1]))]
    parts += [p.base for p in sp.Tuple(*coefficients, rest).atoms(sp.Pow) if p.exp.is_negative]
    lines = (
        g for part in parts if part.is_polynomial(INDEX) for g, _ in sp.factor_list(part, INDEX)[1]
    )
    roots = (-g.subs(INDEX, 0) / g.diff(INDEX) for g in lines if sp.degree(g, INDEX) == 1)
    bad = [r + order for r in roots if r.is_Integer and r + order >= len(recurrence.initial)]
    if bad:
        raise divides_by_zero(recurrence, min(bad))


@dataclass(frozen=True)
class _Formal:
    solution: FormalSolution

    @cached_property
    def _long(self) -> list[list[Ball]]:
        with working_bits(_BITS):
            return self.solution.terms(_POWERS * self.solution.growth.q, BALLS)

    def _written(self, count: int, n: sp.Expr) -> sp.Expr:
        solution, terms = self.solution, self.solution.terms(count, EXACT)
        parts = (
            c * sp.log(n) ** d / sp.factorial(d) / n ** sp.Rational(k, solution.growth.q)
            for k, u in enumerate(terms)
            for d, c in enumerate(u)
        )
        return sp.Add(*parts)

    def front(self, n: sp.Expr) -> sp.Expr:
        return sp.exp(self.solution.growth.exponent(n)) * n**self.solution.alpha

    @cached_property
    def exact(self) -> sp.Expr | None:
        """The series, if it ends and is then a true solution."""
        growth = self.solution.growth
        count = max(k for k, u in enumerate(self._long) if not all(c.contains(0) for c in u)) + 1
        if (
            count > _POWERS / 2
            or growth != FormalGrowth(sp.S.Zero, growth.base)
            or growth.base.has(sp.Float)
        ):
            return None
        series = self._written(count, _n)
        terms = (
            p.as_expr().subs(INDEX, _n)
            * growth.base**i
            * (_n**self.solution.alpha * series).subs(_n, _n + i)
            for i, p in enumerate(self.solution.polynomials)
        )
        return series if is_zero(sp.Add(*terms)) else None

    def formula(self, n: sp.Expr, count: int) -> sp.Expr:
        if self.exact is not None:
            return self.front(n) * self.exact.xreplace({_n: n})
        q = self.solution.growth.q
        return self.front(n) * (self._written(count, n) + big_o(n ** -sp.Rational(count, q)))

    def value(self, n: int) -> Ball:
        given = {_n: acb(n)}
        if self.exact is not None:
            return acb(ball(self.front(_n) * self.exact, given))
        root, log, total = acb(n).root(self.solution.growth.q), acb(n).log(), acb(0)
        for u in reversed(self._long):
            total = total / root + sum(c * log**d / arb.fac_ui(d) for d, c in enumerate(u))
        return (total * ball(self.front(_n), given)).mid()


def _faster(left: _Formal, right: _Formal) -> int:
    """1, 0 or -1, as the exponential of `left` grows faster than, like or slower than `right`'s."""
    a, b = (formal.solution.growth for formal in (left, right))
    gaps = [a.factorials - b.factorials, sp.expand(abs(a.base) ** 2 - abs(b.base) ** 2)]
    for rho in sorted({rho for rho, _ in (*a.roots, *b.roots)}, reverse=True):
        gaps.append(sp.re(dict(a.roots).get(rho, 0) - dict(b.roots).get(rho, 0)))
    ways = (sign(EXACT.tidy(gap)) for gap in gaps)
    return next((way for way in ways if way), 0)


def _fineness(recurrence: Recurrence) -> int:
    """How many bits below 1 a constant may lie, for all that the recurrence's numbers show.

    An initial value of 1 + 10^-500, or a term n!/10^500, may leave a solution a share that small.
    """
    coefficients, rest = recurrence.linear(INDEX)
    parts = sp.preorder_traversal(sp.Tuple(*coefficients, rest, *recurrence.initial))
    bits = 0.0
    for number in (e.xreplace({INDEX: sp.S.One}) for e in parts if isinstance(e, sp.Expr)):
        if number.is_Rational:
            bits = max(bits, number.p.bit_length(), number.q.bit_length())
        elif (value := enclosure(number)) is not None and abs(value) > 0 and value.is_finite():
            bits = max(bits, abs(log2(value)))
    if 2 * bits > _MOST_BITS:
        raise UnsupportedError("its numbers are too long for its constants to be measured")
    return int(2 * bits) if 2 * bits > _ORDINARY_BITS else 0


def _estimates(
    recurrence: Recurrence, basis: list[_Formal], size: int, fineness: int
) -> Iterator[list[tuple[acb, acb]]]:
    """At two places, each solution's constant and its term. Small solutions need many bits."""
    order, starts = len(basis), (size, size * 3 // 2 + 1)
    with working_bits(_BITS):
        sizes = [log2(formal.value(starts[1])) for formal in basis]
    bits, values = _BITS + int(max(sizes) - min(sizes)) + size * (order - 1) + fineness, []

    def smallest_solution() -> arb:
        """Its size, with the error of the last terms."""
        nonlocal bits, values
        spend(size * order * (_STEP_EFFORT + ctx.prec / 64))
        values = list(islice(unrolled(recurrence, {}, False, Constant.ball), starts[1] + order))
        bits = max(bits, ctx.prec)
        return arb(2) ** int(min(sizes)) + arb(0, sum(a.rad() for a in values[-order:]))

    tightened(smallest_solution, _BITS // 2 + fineness, _MOST_BITS)
    for start in starts:
        with working_bits(bits):
            units = [formal.value(start) for formal in basis]
            rows = [
                [f.value(start + i) / u for f, u in zip(basis, units, strict=True)]
                for i in range(order)
            ]
            shares = acb_mat(rows).solve(
                acb_mat([[a] for a in values[start : start + order]]), nonstop=True
            )
            found = [
                (share / unit, share) for share, unit in zip(shares.entries(), units, strict=True)
            ]
        yield found


@lru_cache(maxsize=64)
def _constants(recurrence: Recurrence) -> list[tuple[_Formal, sp.Expr | None]]:
    """Each solution present and its constant (None if unknown), down to the first infinite one."""
    _require_no_division_by_zero(recurrence)
    polynomials = _homogeneous(recurrence.linear(INDEX))
    basis = sorted(map(_Formal, solutions(polynomials)), key=cmp_to_key(_faster), reverse=True)
    if not basis:
        return []
    fineness = _fineness(recurrence)
    for size in _SIZES[:-1] if fineness else _SIZES:  # many steps at many bits are too expensive
        found = _present(basis, fineness, *_estimates(recurrence, basis, size, fineness))
        if all(c is not None for _, c in found):
            break
    else:
        if all(c is None for formal, c in found if _faster(formal, found[0][0]) == 0):
            raise UnsupportedError(f"the constant in front has not converged by n = {size:,}")
    numbers = [formal.solution.growth.base for formal in basis] + [*recurrence.initial]

    def measured(x: arb) -> sp.Expr:
        size = abs(x).mid()
        form = recognise(size, size / 10 ** (DIGITS - 2), numbers, spare=_SPARE_DIGITS)
        number = sp.Float(to_mpmath(size, 4 * DIGITS), DIGITS) if form is None else form
        return Measured.of(number) if x > 0 else -Measured.of(number)

    def named(c: acb) -> sp.Expr:
        parts = zip((1, sp.I), (c.real, c.imag), strict=True)
        return sp.Add(*(u * measured(x) for u, x in parts if abs(x) > _NOTHING * abs(c)))

    with working_bits(_BITS):
        return [(formal, None if c is None else named(c)) for formal, c in found]


def _present(
    basis: list[_Formal], fineness: int, near: list[tuple[acb, acb]], far: list[tuple[acb, acb]]
) -> list[tuple[_Formal, acb | None]]:
    found, last = list[tuple[_Formal, acb | None]](), None
    with working_bits(_BITS):
        for formal, (before, _), (c, share) in zip(basis, near, far, strict=True):
            if last is not None and _faster(last, formal) > 0:
                break
            # Only a series that was cut short adds an error which the balls do not show.
            others = zip(basis, far, strict=True)
            rivals = [s for f, (_, s) in others if _faster(formal, f) >= 0 and f.exact is None]
            noise = _NOTHING * max((s.abs_lower() for s in rivals), default=0)
            is_absent = (share.contains(0) and c.rad() < _NOTHING) or abs(share) < noise
            if is_absent and (not fineness or log2(c) < -fineness):
                continue
            is_known = not is_absent and abs(c - before) < abs(c) * arb(10) ** -DIGITS
            found.append((formal, c if is_known else None))
            last = formal if formal.exact is None or not is_known else last
    return found


def _first_order(recurrence: Recurrence) -> sp.Expr:
    """The solution of a(n + 1) = r(n) a(n) + g(n), as a product and a sum."""
    (lower, leading), rest = recurrence.linear(INDEX)
    j, k = sp.symbols("j k", integer=True, cls=sp.Dummy)
    start, n, ratio = len(recurrence.initial) - 1, recurrence.args[-1], sp.factor(-lower / leading)
    value, top = recurrence.initial[start], sp.numer(ratio)
    roots = sp.roots(top, INDEX, cubics=False, quartics=False) if top.is_polynomial(INDEX) else {}
    restart = max((r + 1 for r in roots if r.is_Integer), default=start)  # the product is 0 there
    if restart - start > _MOST_WRITTEN:
        raise UnsupportedError(
            f"more than {_MOST_WRITTEN} terms come before it takes its final form"
        )
    while start < restart:
        value, start = sp.expand((ratio * value - rest / leading).subs(INDEX, start)), start + 1

    def product(up_to: sp.Expr) -> sp.Expr:
        ratios = sp.Product(ratio.xreplace({INDEX: j}), (j, start, up_to))
        return ratios.doit().rewrite(sp.gamma) if ratio.is_rational_function(INDEX) else ratios

    source = (-rest / leading).xreplace({INDEX: k}) / product(k)
    total = sp.Sum(source, (k, start, n - 1)) if rest != 0 else 0
    return product(n - 1) * (value + total)


def _expand(part: sp.Expr, expander: Expander) -> Series:
    n, sequence = part.args[-1], part.func(*part.args[:-1], sp.S.Zero)
    if expander.varies(sequence):
        raise UnsupportedError("its equation holds the large variable, besides the index")
    if expander.quietly(n).sign() <= 0:
        raise InputError(f"a recurrence starts at index 0, and {n} is negative")
    try:
        if sequence.free_symbols:
            raise UnsupportedError("its constants are measured, so give its parameters values")
        found = _constants(sequence)
    except UnsupportedError:
        if len(part.linear(INDEX).coefficients) != 2:
            raise
        _require_no_division_by_zero(sequence)
        if sequence.is_number:  # raises if an initial value contradicts the equation
            list(islice(unrolled(sequence, {}, False, Constant.ball), len(sequence.initial)))
        same = _first_order(part)
        step = Passage(
            "A recurrence of the first order is a product and a sum.", (equation(part, same),)
        )
        return expander.through(
            part, same, "the solution of a first-order recurrence", lambda: [step]
        )
    depth = expander.scale.depth
    terms = [
        big_o(formal.front(n)) if c is None else c * formal.formula(n, depth) for formal, c in found
    ]
    series = expander.quietly(sp.Add(*terms))
    if not holds_a_complex_number(sequence.opened(INDEX)):
        series = real_part(series)
    step = Passage(
        "Put exp(E) times a series into the recurrence. That gives the solutions, which start as "
        f"below, and their series exactly. The constants are measured, to {DIGITS} digits, from "
        "the terms of the sequence; a closed form for one is recognised from those digits, and is "
        "not proved.",
        tuple(
            c * formal.front(n) * sp.log(n) ** formal.solution.logs
            for formal, c in found
            if c is not None
        ),
    )
    return expander.note(part, series, NAME, lambda: [step])


RECURRENCES = Method(NAME, (Recurrence,), _expand)
