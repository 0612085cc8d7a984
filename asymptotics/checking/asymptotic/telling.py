"""When values at a few sizes speak for all sizes, and when they can only refute."""

import sympy as sp

from asymptotics.checking.asymptotic.problem import Problem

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
