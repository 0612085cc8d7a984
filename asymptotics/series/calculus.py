"""Differentiation, integration, substitution and inversion of series."""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.series.elementary import of_slow, power, quotient
from asymptotics.series.expander import Expander, big_o
from asymptotics.series.oscillation import by_phase
from asymptotics.series.scale import UNIT, InsufficientOrder, Size
from asymptotics.series.series import Block, Series
from asymptotics.symbolic.deciding import is_zero
from asymptotics.symbolic.inert import Primitive


def formula_of(series: Series) -> tuple[sp.Expr, list[sp.Expr]]:
    """The terms, and the sizes of the remainder, as functions of the variable."""
    in_n = series.scale.context.in_n
    sizes = [sp.exp(in_n(series.scale.log_of(size))) for size in series.remainder().sizes()]
    return in_n(series.expr()), sizes


def derivative(series: Series) -> Series:
    """Term by term. The remainder is taken to change no faster than anything met in its making.

    That holds for a series that was read from a formula, though not for any function O(1/N).
    """
    scale = series.scale
    n, in_n = scale.context.n, scale.context.in_n
    terms, sizes = formula_of(series)
    rates = [1 / n, *(in_n(phase).diff(n) for phase in scale.phases)]
    bounds = [size.diff(n) for size in sizes] + [size * rate for size in sizes for rate in rates]
    result: Series = scale.expand(terms.diff(n) + sp.Add(*map(big_o, bounds)))
    return result


def by_exponent(series: Series) -> Iterator[tuple[sp.Expr, Series]]:
    """Pairs (E, A) with series = Σ exp(E) A, where each A has powers and slow factors only."""
    scale = series.scale
    for growth, block in series.blocks.items():
        exponent, zero = scale.in_x(growth), sp.S.Zero
        parts: dict[sp.Expr, Series] = {}
        rest = Series(scale, {zero: Block({}, block.order)} if block.order < math.inf else {})
        for r, c in block.terms.items():
            for phase, part in by_phase(scale.ring.lower(c), scale.x).items():
                if part.has(scale.x):
                    raise UnsupportedError(f"{part} oscillates, and is no sum of sines")
                parts[phase] = parts.get(phase, rest) + Series.of(scale, part, Size(zero, r))
        # The remainder may hold oscillations, or none, whatever the first terms do.
        for phase, amplitude in ({zero: rest} | parts).items():
            yield exponent + sp.I * phase, amplitude


def slope(amplitude: Series) -> Series:
    """The derivative of Σ exp(growth) c(log x) / x^r, where no coefficient is an oscillation."""
    scale, x = amplitude.scale, amplitude.scale.x
    total = amplitude.remainder() + amplitude.known().mapped(lambda c: c.diff(scale.slow))
    for growth, block in amplitude.blocks.items():
        if growth != 0:
            total += Series(scale, {growth: block}) * scale.expand(x * scale.in_x(growth).diff(x))
        for size in (Size(growth, r) for r in block.terms):
            total += Series.of(scale, -sp.S(size.power) * amplitude.coefficient(size), size)
    return total * Series.of(scale, 1, Size(sp.S.Zero, 1))


def antiderivative(series: Series) -> Series:
    """Term by term, with no constant. A term with a fast exponent E is integrated by parts:

    ∫ A exp(E) dx = exp(E) A/E' - ∫ (A/E')' exp(E) dx.
    """
    scale = series.scale
    if scale.is_mrv:
        raise UnsupportedError("only a series in powers can be integrated")
    x, slow, total = scale.x, scale.slow, Series.of(scale, 0)
    for exponent, amplitude in by_exponent(series):
        in_logs = exponent.xreplace({sp.log(x): slow})
        if in_logs.has(x) or not scale.is_slow(scale.of_coefficient(in_logs).log_size):
            inverse_rate = scale.expand(1 / exponent.diff(x))
            part = Series.of(scale, 0)
            for _ in range(scale.depth):
                part += (step := amplitude * inverse_rate)
                amplitude = -slope(step) + part.remainder() * scale.expand(1 / x)
            total += scale.expand(sp.exp(exponent)) * (part + (amplitude * inverse_rate).bound())
            continue
        total += scale.expand(x * sp.exp(exponent)) * amplitude.remainder()
        for r in amplitude.blocks.get(sp.S.Zero, Block({})).terms:
            c, whole = amplitude.coefficient(Size(sp.S.Zero, r)), in_logs + (1 - sp.S(r)) * slow
            rate = sp.expand_mul(whole.diff(slow))
            if rate.has(slow) or not c.is_polynomial(slow):
                total += of_slow(scale, Primitive.of(c * sp.exp(whole), slow))
            elif is_zero(rate):
                total += c.as_poly(slow).integrate().as_expr() * sp.exp(whole.subs(slow, 0))
            else:
                scale.conditions.require_nonzero(rate)
                degrees = range(sp.degree(c, slow) + 1)
                factor = sp.Add(*(c.diff(slow, j) / (-rate) ** j for j in degrees)) / rate
                total += scale.expand(sp.exp(whole)) * factor
    return total


def substituted(series: Series, inner: Series, expander: Expander) -> Series:
    """The series with `inner`, which tends to +∞, in place of its variable."""
    if inner.sign() <= 0 or inner.scale.compare(next(inner.terms()).size, UNIT) <= 0:
        raise UnsupportedError("what is put in place of the variable must grow like a power")
    y = sp.Dummy("y", positive=True)
    terms, sizes = formula_of(series)
    terms, *sizes = (e.xreplace({series.scale.context.n: y}) for e in (terms, *sizes))
    return expander.having({y: inner})(terms + sp.Add(*map(big_o, sizes)))


def newton(correction: Callable[[Series], Series], start: Series) -> Series:
    """The root of f near `start`, where `correction` gives f(y)/f'(y).

    Each step takes the terms so far as exact. Once a step changes none of the first terms, its
    size is that of the error, provided that the steps have been shrinking.
    """
    scale, root, last = start.scale, start.known(), None
    for _ in range(2 * scale.depth + 4):
        step = correction(root).stripped()
        try:
            first = next(step.terms(), None)
        except InsufficientOrder:
            first = None
        if first is None:
            return root + step.bound()
        if last is not None and scale.compare(first.size, last) >= 0:
            break
        kept = _first_sizes(root - step, scale.depth)
        if first.size not in kept and len(kept) == scale.depth:
            return root + step.bound()
        root, last = (root - step).where(kept.__contains__).known(), first.size
    raise UnsupportedError("Newton's iteration does not settle: its steps do not shrink")


def _first_sizes(series: Series, most: int) -> list[Size]:
    return [term.size for term in islice(series.known().terms(), most)]


def inverse(series: Series, expander: Expander) -> Series:
    """The inverse function of a series that starts with a N^p, for positive a and p."""
    scale, first = series.scale, next(series.terms())
    p = -first.size.power
    if first.size.growth != 0 or not 0 < p < math.inf or first.coefficient.has(scale.slow, scale.x):
        raise UnsupportedError("only a series that starts with a N^p, for p > 0, can be inverted")
    slope, x = derivative(series), expander(scale.x)

    def correction(y: Series) -> Series:
        return quotient(substituted(series, y, expander) - x, substituted(slope, y, expander))

    return newton(correction, power(x * (1 / first.coefficient), 1 / sp.S(p)))
