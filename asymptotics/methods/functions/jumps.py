"""Functions that are not analytic: each is decided by the sign of a series, or taken apart."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.methods.functions.composition import is_real
from asymptotics.series import elementary
from asymptotics.series.reading import Method, Reader
from asymptotics.series.scale import Size
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import is_zero


def _sign(y: sp.Expr, read: Reader) -> int:
    if not is_real(y, read):
        raise UnsupportedError(f"{y} is complex, and so has no sign")
    return 0 if y.is_Add and not read(y).known().blocks and is_zero(y) else read(y).sign()


def _imaginary(read: Reader, y: sp.Expr) -> Series:
    return read(0) if is_real(y, read) else elementary.imaginary_part(read(y))


def _real(read: Reader, y: sp.Expr) -> Series:
    return read(y) if is_real(y, read) else read(y) - _imaginary(read, y) * sp.I


def _modulus(read: Reader, y: sp.Expr) -> Series:
    series, scale = read(y), read.scale
    terms = [Size(g, r) for g, block in series.blocks.items() for r in block.terms]
    if len(terms) == 1 and not series.remainder().blocks:  # a term may be a wave, as in |sin N|/N
        coefficient = series.coefficient(terms[0])
        if coefficient.has(scale.setting.n) and not coefficient.has(scale.slow):
            return Series.of(scale, abs(coefficient), terms[0])
    if is_real(y, read):
        first = next(series.terms(), None)
        factors = sp.Mul.make_args(first.coefficient) if first else ()
        signs = [f for f in factors if f.is_Pow and f.base == -1 and f.exp.is_integer]
        if signs:  # powers of -1 alternate, and would pass for a wave that crosses zero
            series *= Series.of(scale, sp.Mul(*signs))
        return series * (series.sign() if signs else _sign(y, read))
    (a, size), w = elementary.factored(series)
    imaginary = elementary.imaginary_part(w)
    real = w - imaginary * sp.I + 1
    front = Series.of(scale, sp.Mul(*map(abs, sp.Mul.make_args(a))), size)
    return front * elementary.power(real * real + imaginary * imaginary, sp.S.Half)


def _floor(read: Reader, y: sp.Expr) -> Series:
    if not is_real(y, read):
        raise UnsupportedError(f"{y} is complex")
    scale = read.scale
    large, middle, small = read(y).split()
    main = scale.setting.in_n(large.expr() + middle)
    if middle.has(scale.slow) and not large.blocks and scale.of_coefficient(middle).trend <= 0:
        main = scale.of_coefficient(middle + 1)  # to find the limit of `middle`, if it has one
        main = main.constant - 1 if main.trend == 0 else sp.S.NegativeOne
        large, middle, small = read(0), main, read(y) - main
    whole, fraction = sp.expand(main).as_independent(scale.setting.n, as_Add=True)[::-1]
    if whole.is_integer and fraction.is_number:
        on_the_edge = is_zero(fraction - fraction.round()) and small.sign() < 0
        return large + (middle - fraction + sp.floor(fraction) - int(on_the_edge))  # type: ignore[no-any-return]
    if small.blocks or (not large.blocks and not middle.has(scale.slow)):
        raise UnsupportedError(f"cannot tell between which whole numbers {y} lies")
    return read(y) - scale.wave(sp.frac, main)  # type: ignore[no-any-return]


def _holds(condition: Any, read: Reader) -> bool:
    if isinstance(condition, sp.core.relational.Relational):
        return bool(condition.func(_sign(condition.lhs - condition.rhs, read), 0))
    if condition in (sp.true, sp.false):
        return bool(condition)
    if isinstance(condition, sp.And | sp.Or | sp.Not):
        return bool(condition.func(*(_holds(part, read) for part in condition.args)))
    raise UnsupportedError(f"cannot decide {condition}")


def _piecewise(read: Reader, *pieces: Any) -> Series:
    for value, condition in pieces:
        if _holds(condition, read):
            return read(value)
    raise InputError("none of its conditions holds in the limit")


def _extreme(direction: int) -> Callable[..., Series]:
    def extreme(read: Reader, best: sp.Expr, *others: sp.Expr) -> Series:
        for other in others:
            best = other if _sign(other - best, read) == direction else best
        return read(best)

    return extreme


def _signum(read: Reader, y: sp.Expr) -> Series:
    return read(sp.S(_sign(y, read))) if is_real(y, read) else read(y / sp.Abs(y, evaluate=False))


def _angle(read: Reader, y: sp.Expr) -> Series:
    return elementary.imaginary_part(elementary.log(read(y)))


_RULES: dict[type, Callable[..., Series]] = {
    sp.Abs: _modulus,
    sp.sign: _signum,
    sp.Heaviside: lambda read, y, at_zero=sp.S.Half: read((at_zero, 1, 0)[_sign(y, read)]),
    sp.floor: _floor,
    sp.ceiling: lambda read, y: -_floor(read, -y),
    sp.frac: lambda read, y: read(y) - _floor(read, y),
    sp.Mod: lambda read, y, m: read(y) - read(m) * _floor(read, y / m),
    sp.Max: _extreme(1),
    sp.Min: _extreme(-1),
    sp.Piecewise: _piecewise,
    sp.re: _real,
    sp.im: _imaginary,
    sp.conjugate: lambda read, y: _real(read, y) - _imaginary(read, y) * sp.I,
    sp.arg: _angle,
    sp.atan2: lambda read, y, x: _angle(read, x + sp.I * y),
}
JUMPING = tuple(_RULES)
JUMPS = Method("the sign of its argument", JUMPING, lambda e, read: _RULES[e.func](read, *e.args))
