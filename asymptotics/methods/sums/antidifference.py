"""The F with F(y + 1) - F(y) = g(y), as a series for large y that has no constant."""

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.series.calculus import antiderivative, by_exponent, formula_of, slope
from asymptotics.series.elementary import exp, power
from asymptotics.series.expander import Deferred, Expander, big_o, context_for, term_by_term
from asymptotics.series.scale import UNIT, InsufficientOrder, Scale, leading_term, solve
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import seems_real


def _without_full_turns(exponent: sp.Expr, x: sp.Symbol) -> sp.Expr:
    turns = sp.expand_mul(exponent).coeff(sp.I * x) / (2 * sp.pi)
    return exponent - 2 * sp.pi * sp.I * x * turns.round() if turns.is_number else exponent


def _euler_maclaurin(amplitude: Series, exponent: sp.Expr) -> Series:
    """∫ g - g/2 + Σ B_j g^(j-1)/j!, for a g = A exp(E) that changes little in one step."""
    scale = amplitude.scale
    front, rate = scale.expand(sp.exp(exponent)), scale.expand(exponent.diff(scale.x))
    corrections, derivative = amplitude * -sp.S.Half, amplitude
    for j in range(2, 2 * scale.depth + 1):
        derivative = slope(derivative) + derivative * rate
        corrections += derivative * (sp.bernoulli(j) / sp.factorial(j))
    corrections += (slope(derivative) + derivative * rate).bound()
    total: Series = antiderivative(amplitude * front) + corrections * front
    return total


def over_one_less(rate: sp.Expr) -> sp.Expr:
    """1/(exp(rate) - 1), with its real and imaginary parts apart if it is on the unit circle."""
    if seems_real(angle := sp.expand_mul(rate / sp.I)):
        return -(1 + sp.I * sp.cot(angle / 2)) / 2
    return 1 / (sp.exp(rate) - 1)


def _by_parts(amplitude: Series, exponent: sp.Expr, ratio: Series) -> Series:
    """B exp(E), where ρ B(y + 1) - B(y) = A, so that B = (A - ρ ΔB)/(ρ - 1)."""
    scale = amplitude.scale
    if set(ratio.blocks) != {0}:
        raise UnsupportedError("the ratio of neighbouring terms is no power series")
    first = ratio.coefficient(UNIT)
    if isinstance(first, sp.exp) and (lead := over_one_less(first.exp)).has(sp.cot):
        inverse = power((ratio - first) * lead + 1, sp.S.NegativeOne) * lead
    else:
        inverse = power(ratio - 1, sp.S.NegativeOne)
    total = step = amplitude * inverse
    for _ in range(scale.depth):
        derivative, change = step, total.remainder()
        for j in range(1, scale.depth + 1):
            derivative = slope(derivative) * sp.Rational(1, j)
            change += derivative
        step = -(inverse + 1) * (change + slope(derivative).bound())
        total += step
    return scale.expand(sp.exp(exponent)) * (total + step.bound())  # type: ignore[no-any-return]


def _of_a_series(series: Series) -> Series:
    scale, total = series.scale, Series.of(series.scale, 0)
    for exponent, amplitude in by_exponent(series):
        exponent = _without_full_turns(exponent, scale.x)
        step = scale.expand(exponent.xreplace({scale.x: scale.x + 1}) - exponent).stripped()
        if not amplitude.blocks:
            continue
        if all(scale.compare(size, UNIT) < 0 for size in step.sizes()):
            total += _euler_maclaurin(amplitude, exponent)
        else:
            total += _by_parts(amplitude, exponent, exp(step))
    return total


def antidifference(g: sp.Expr, y: sp.Symbol, at: sp.Expr) -> Deferred:
    """F(at), where y is positive and `at` is large."""

    def job(scale: Scale) -> sp.Expr:
        if scale.is_mrv:
            raise InsufficientOrder
        series = scale.expand(g)
        first = next(series.terms(), None)
        log_size = scale.in_x(scale.log_of(first.size)) if first else sp.S.Zero
        rate, _, trend = leading_term(scale.context, log_size / (y * sp.log(y)), y)
        if trend >= 0 and rate != 0:  # as for y!, each term is a power of y beyond the last
            way = scale.bounded_sign(rate)
            return way * term_by_term(lambda j: g.xreplace({y: at - (j + 1 if way > 0 else -j)}))
        terms, sizes = formula_of(_of_a_series(series))
        return terms.xreplace({y: at}) + sp.Add(*(big_o(size.xreplace({y: at})) for size in sizes))

    def make(expander: Expander) -> Series:
        if next(expander(at).terms()).size == UNIT:
            raise UnsupportedError(f"the limit {at} grows more slowly than every power")
        context = context_for(y, expander.methods, expander.scale.conditions)
        return expander(solve(job, context, y, expander.scale.depth))

    return Deferred.of(make)
