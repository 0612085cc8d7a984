"""When values at a few sizes speak for all sizes, and when they can only refute."""

from collections.abc import Iterator

import sympy as sp
from flint import fmpq

from asymptotics.checking.asymptotic.problem import Problem
from asymptotics.symbolic.balls import NESTING

_FIRST_DECADE, _LAST_DECADE = 6, 33
_STEPS = (
    sp.floor,
    sp.ceiling,
    sp.frac,
    sp.Mod,
    sp.KroneckerDelta,
    sp.sign,
    sp.Heaviside,
    sp.Piecewise,
)


def geometric_ratios(formula: sp.Basic) -> list[sp.Expr]:
    """The b of each b^k in a sum or a product over k, where that stands inside another function.

    A sum of f(b^k x) has a fluctuation with the period log b in log x, which is often tiny.
    """
    found = []
    for total in formula.atoms(sp.Sum, sp.Product):
        k, outer = total.limits[0][0], sp.Mul.make_args(total.function)
        for power in total.function.atoms(sp.Pow, sp.exp):
            base, exponent = power.as_base_exp()
            rate = exponent.diff(k) * sp.log(base)
            if (
                rate.is_number
                and rate.is_nonzero
                and any(f != power and f.has(power) for f in outer)
            ):
                found.append(sp.exp(abs(rate)))
    return sorted(set(found))


def _sizes_at_jumps(problem: Problem) -> Iterator[list[fmpq]]:
    """Integer sizes just before the jumps of each floor in the truth, and then just after them."""
    n = problem.limit.n
    steps = problem.formulas[2].atoms(sp.floor, sp.ceiling, sp.frac)
    for g in sorted({s.args[0] for s in steps if s.free_symbols == {n}}, key=sp.default_sort_key):

        def level(size: int, g: sp.Expr = g) -> sp.Expr:
            return sp.floor(g.xreplace({n: sp.Integer(size)}))

        before = []
        for low in (10**e for e in range(_FIRST_DECADE, _LAST_DECADE, 3)):
            start, high = level(low), 1000 * low
            while start != level(high) and high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if level(middle) == start else (low, middle)
            before += [low] if high - low == 1 else []
        if len(before) > 5 and not (n.is_even or n.is_odd):
            yield from ([fmpq(size + shift) for size in before] for shift in (0, 1))


def probes(problem: Problem) -> Iterator[tuple[list[fmpq], str]]:
    """Sequences of sizes along which an error may show that others miss, and what it then means."""
    truth, n = problem.formulas[2], problem.limit.n
    for b in geometric_ratios(truth)[:1]:
        if (b.is_Integer if n.is_integer else b.is_Rational) and not (n.is_even or n.is_odd):
            # From one size to the next, the fluctuation keeps its phase.
            step = fmpq(b.p, b.q) ** int(sp.ceiling(sp.log(8, b)))
            yield [77_777 * step**j for j in range(12)], "a periodic fluctuation remains"
    for sizes in () if truth.has(*NESTING) else _sizes_at_jumps(problem):
        yield sizes, "the error is too large beside its jumps"


def what_numbers_miss(problem: Problem, is_erratic: bool) -> str:
    """Why no values could confirm a claim about this truth; or "" if they can."""
    truth, n = problem.formulas[2], problem.limit.n
    if is_erratic:
        return "it may have poles or spikes between the sizes that were tried"
    bound = {k for total in truth.atoms(sp.Sum, sp.Product) for k in total.variables}
    if any(step.has(n, *bound) for step in truth.atoms(*_STEPS)):
        return "its jumps may lie between the sizes that were tried"
    if geometric_ratios(truth):
        return "a sum over a geometric scale may hide a tiny fluctuation"
    return ""
