"""Bounds on a coefficient that oscillates."""

from itertools import product

import sympy as sp
from flint import acb, arb

from asymptotics.errors import AsymptoticsError
from asymptotics.symbolic.balls import ball
from asymptotics.symbolic.periodic import one_period
from asymptotics.symbolic.precision import working_bits

_CELLS = {1: 64, 2: 24, 3: 8, 4: 4}  # for each wave, by how many there are


def wave_range(wave: sp.Expr, n: sp.Symbol) -> tuple[sp.Expr | None, sp.Expr | None]:
    """By ball arithmetic, with each plain wave free to take any of its values; or None."""
    values = one_period(wave, n)
    if values is not None and all(v.is_comparable for v in values):
        return min(values), max(values)
    swings = [w for w in wave.atoms(sp.sin, sp.cos) if w.has(n) and w.args[0].is_real is not False]
    swings += [p for p in wave.atoms(sp.Pow) if p.base == -1 and p.exp.is_integer and p.has(n)]
    levels = {w: sp.Dummy(real=True) for w in (*swings, *wave.atoms(sp.frac)) if w.has(n)}
    steady, varying = wave.as_independent(n, as_Add=True)
    varying = varying.xreplace(
        {w: (1 + y) / 2 if w.func is sp.frac else y for w, y in levels.items()}
    )
    names = list(varying.free_symbols)
    if not set(names) <= set(levels.values()) or not (count := _CELLS.get(len(names))):
        return None, None
    with working_bits(53):
        cells = [acb(arb((2 * j + 1) / count - 1, 1 / count)) for j in range(count)]
        try:
            values = [
                acb(ball(varying, dict(zip(names, box, strict=True))))
                for box in product(cells, repeat=len(names))
            ]
        except AsymptoticsError:
            return None, None
        if not all(value.is_finite() and value.imag == 0 for value in values):
            return None, None
        low, high = (
            min(float(v.real.lower()) for v in values),
            max(float(v.real.upper()) for v in values),
        )
    return steady + sp.floor(1000 * sp.Rational(low)) / 1000, steady + sp.ceiling(
        1000 * sp.Rational(high)
    ) / 1000
