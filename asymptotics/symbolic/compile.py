"""From SymPy expressions to NumPy and mpmath functions."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import mpmath as mp
import sympy as sp
from flint import acb, arb, ctx
from sympy.core.function import AppliedUndef

from asymptotics.errors import AccuracyError, InputError, UnsupportedError
from asymptotics.inputs import Array, Values, result
from asymptotics.lazy import np
from asymptotics.symbolic.balls import NESTING, ball, tree
from asymptotics.symbolic.expression import expression
from asymptotics.symbolic.functions import FUNCTIONS, function_of
from asymptotics.symbolic.inert import Constant
from asymptotics.symbolic.normal import Phi, log_Phi, phi
from asymptotics.symbolic.precision import (
    bits_for,
    good_bits,
    log2,
    tightened,
    to_ball,
    to_mpmath,
    working_bits,
    working_digits,
)

Watcher = Callable[[sp.Basic, Array, list[Array]], None]  # sees each part, its value and inputs

_DOUBLE_BITS = 53
_MOST_BITS = 16_000  # a value that cancels by more bits is 0 as a double
_SAFE_RANGE = (1e-290, 1e290)  # a function's last digits may be lost before a double's are
_SAFE_CANCELLATION = 1e-4  # a sum that cancels to this share still has 12 digits


def _complement(total: sp.Expr) -> sp.Expr:
    """Rewrite a sum such as 1 - Φ(z) or 2 - erfc(y), which cancels in a tail, through Φ."""
    constant, rest = total.as_coeff_Add()
    pair = [term.as_coeff_Mul() for term in total.args]
    if len(pair) == 2 and pair[0][0] == -pair[1][0] and all(isinstance(f, Phi) for _, f in pair):
        a, b = (f.args[0] for _, f in pair)
        return sp.Piecewise((pair[0][0] * (Phi(-b) - Phi(-a)), a + b > 0), (total, True))
    factor, function = rest.as_coeff_Mul()
    if isinstance(function, Phi) and constant == -factor:
        return constant * Phi(-function.args[0])
    if isinstance(function, sp.erfc) and constant == -2 * factor:
        return constant * Phi(sp.sqrt(2) * function.args[0])
    if isinstance(function, sp.erf) and abs(constant) == abs(factor):
        return 2 * constant * Phi(factor / constant * sp.sqrt(2) * function.args[0])
    return total


def _logarithm(argument: sp.Expr) -> sp.Expr:
    if isinstance(argument, Phi):
        return log_Phi(argument.args[0])
    if isinstance(argument, phi):
        return -(argument.args[0] ** 2) / 2 - sp.log(2 * sp.pi) / 2
    return sp.log(argument)


def _tail_safe(args: Sequence[sp.Symbol], exprs: Sequence[sp.Expr]) -> list[sp.Expr]:
    unbound = set().union(*(e.free_symbols | e.atoms(AppliedUndef) for e in exprs)) - set(args)
    if unbound:
        names = ", ".join(sorted(map(str, unbound)))
        raise InputError(f"cannot compile: no value for {names}; add arguments or substitute")
    for e in exprs:
        if e.has(*NESTING):
            raise UnsupportedError(
                "cannot compile an integral, a sum or the like; `evaluate` gives its value"
            )
        tree(e)  # refuses an unknown function now, and not at the first call
    return [e.replace(lambda a: a.is_Add, _complement).replace(sp.log, _logarithm) for e in exprs]


def _one_by_one(expr: sp.Basic, symbols: Sequence[sp.Symbol], arrays: Sequence[Array]) -> Array:
    """Evaluate each element in balls, to a double's accuracy: complex, and NaN where undefined."""

    def at(*point: Any) -> complex:
        values = dict(zip(symbols, map(to_ball, point), strict=True))
        value = tightened(lambda: ball(expr, values), _DOUBLE_BITS, _MOST_BITS)
        if not good_bits(value):
            return 0 if log2(value) < -1100 else np.nan
        return complex(to_mpmath(value, _DOUBLE_BITS))

    return np.vectorize(at, [complex])(*arrays) if arrays else np.array(at(), complex)


def _real_if_possible(values: Array, is_complex: bool) -> Array:
    return values if is_complex else np.where(values.imag == 0, values.real, np.nan)


def _operation(e: sp.Basic) -> tuple[Callable[..., Any], Sequence[sp.Basic]]:
    """The last step in computing `e` on arrays, and the parts that it takes."""
    if e.is_number and not isinstance(e, sp.logic.boolalg.Boolean):
        value = complex(e) if e.is_infinite and e.is_Number else _one_by_one(e, (), ()).item()
        return (lambda: np.float64(value.real) if value.imag == 0 else np.complex128(value)), ()
    if e.is_Add or e.is_Mul:
        constant, rest = e.as_independent(*e.free_symbols, as_Add=e.is_Add)
        parts = [part for part in (constant, *e.func.make_args(rest)) if part is not e.identity]
        return (lambda *x: reduce(operator.add if e.is_Add else operator.mul, x)), parts
    if e.is_Pow and e.exp.is_Integer and abs(k := int(e.exp)) < 1000:
        return (lambda x: x**k), [e.base]
    if e.is_Pow:
        return (np.sqrt, [e.base]) if e.exp is sp.S.Half else (np.power, e.args)
    if isinstance(e, sp.Piecewise):
        parts = [part for pair in e.args for part in pair.args]
        return (lambda *x: np.select(np.broadcast_arrays(*x[1::2]), x[::2], np.nan)), parts
    if e.is_Relational:
        return getattr(operator, _COMPARISONS[e.rel_op]), e.args
    if e in (sp.true, sp.false) or isinstance(e, sp.And | sp.Or):
        join = np.logical_or if isinstance(e, sp.Or) or e is sp.false else np.logical_and
        return (lambda *x: reduce(join, x, np.bool_(join.identity))), e.args
    if (same := tree(e).expr) != e:
        return (lambda x: x), [same]
    symbols = sorted(e.free_symbols, key=sp.default_sort_key)
    double = None if isinstance(e, Constant) else function_of(e).double

    def by_balls(*x: Array) -> Array:
        return _real_if_possible(_one_by_one(e, symbols, x), e.has(sp.I) or _any_complex(x))

    return (by_balls, symbols) if double is None or e.has(sp.I) else (double, e.args)


_COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}


def _any_complex(arrays: Sequence[Array]) -> bool:
    return any(np.iscomplexobj(array) for array in arrays)


def double_functions(args: Sequence[sp.Symbol], exprs: Sequence[sp.Expr]) -> Callable[..., Any]:
    """One unchecked NumPy function that returns a list, one value for each expression."""
    places: dict[sp.Basic, int] = {symbol: i for i, symbol in enumerate(args)}
    steps: list[tuple[sp.Basic, Callable[..., Any], list[int]]] = []

    def place_of(e: sp.Basic) -> int:
        if e not in places:
            operation, parts = _operation(e)
            steps.append((e, operation, [place_of(part) for part in parts]))
            places[e] = len(args) + len(steps) - 1
        return places[e]

    wanted = [place_of(e) for e in _tail_safe(args, exprs)]
    last_use = {i: step for step, (_, _, inputs) in enumerate(steps) for i in inputs}

    def compiled(*values: Values, watch: Watcher | None = None) -> list[Any]:
        known: list[Any] = [v if isinstance(v, np.ndarray) else np.asarray(v + 0.0) for v in values]
        for step, (e, operation, inputs) in enumerate(steps):
            given = [known[i] for i in inputs]
            known.append(operation(*given))
            if watch is not None:
                watch(e, known[-1], given)
            for i in inputs:  # large arrays are let go at once
                known[i] = None if last_use[i] == step and i not in wanted else known[i]
        return [known[i] for i in wanted]

    return compiled


def precise_functions(args: Sequence[sp.Symbol], exprs: Sequence[sp.Expr]) -> Callable[..., Any]:
    """As `double_functions`, but in mpmath and right to its precision. What cancels fully is 0."""
    safe = _tail_safe(args, exprs)

    def compiled(*numbers: Any) -> list[Any]:
        values, bits = dict(zip(args, map(to_ball, numbers), strict=True)), mp.mp.prec
        found = (tightened(lambda e=e: ball(e, values), bits, 4 * bits + 1000) for e in safe)  # type: ignore[misc]
        return [
            to_mpmath(x, bits) if good_bits(x) or not acb(x).is_finite() else mp.mpf(0)
            for x in found
        ]

    return compiled


def to_mpf(value: Any) -> Any:
    """An exact number at mpmath's working precision."""
    return mp.mpf(sp.sympify(value).evalf(mp.mp.dps + 5)._to_mpmath(mp.mp.prec))


def stabilise(compute: Callable[[], Sequence[Any]], digits: int) -> list[Any]:
    """Raise the precision until two runs agree to `digits`: cancellation shows as disagreement."""
    with working_digits(digits + 15):
        previous = values = list(compute())

    def agreement() -> arb:
        """1, with the relative gaps between the last two runs as its radius."""
        nonlocal previous, values
        with working_bits(ctx.prec):
            # An exact zero never agrees; it shrinks with every digit that is added.
            guard = mp.mp.dps - digits
            noise = mp.mpf(10) ** (-guard // 4) if guard > 200 else 0
            pairs = list(zip(compute(), previous, strict=True))
            previous = [new for new, _ in pairs]
            pairs = [(mp.mpf(0), 0) if abs(a) < noise * abs(b) else (a, b) for a, b in pairs]
            values = [new for new, _ in pairs]
            return arb(1, arb(mp.fsum(abs(a - b) / (abs(a) or abs(b)) for a, b in pairs if a != b)))

    bits, start, most = (bits_for(digits + guard) for guard in (2, 30, 2000))
    if good_bits(tightened(agreement, bits, most, start=start)) < bits:
        raise AccuracyError(f"the value did not settle to {digits} digits with 2,000 guard digits")
    return values


def lambdify(args: sp.Symbol | Sequence[sp.Symbol], expr: sp.Expr) -> Callable[..., Values]:
    """Compile an expression to a function that broadcasts over NumPy arrays.

    Where a part overflows, underflows or cancels, the point is computed again in balls.

    >>> z = sp.Symbol("z")
    >>> print(f"{lambdify(z, 1 - Phi(z))(9):.14e}")
    1.12858840595383e-19
    """
    symbols = list(args) if isinstance(args, Sequence) else [args]
    if not all(isinstance(symbol, sp.Symbol) for symbol in symbols):
        raise InputError(f"args must be SymPy symbols; got {args!r:.40}")
    if isinstance(expr, list | tuple):
        each = [lambdify(args, e) for e in expr]
        return lambda *values: [f(*values) for f in each]
    [safe] = _tail_safe(symbols, [formula := expression("expr", expr)])
    double = double_functions(symbols, [formula])

    def compiled(*values: Values) -> Values:
        if len(values) != len(symbols):
            raise InputError(f"expected values for {symbols}; got {len(values)}")
        arrays = np.broadcast_arrays(*(np.asarray(v) + 0.0 for v in values))
        shape = arrays[0].shape if arrays else ()
        doubtful = np.zeros(shape, bool)

        def watch(e: sp.Basic, value: Array, parts: list[Array]) -> None:
            doubtful.__ior__(_is_doubtful(e, value, parts))

        with np.errstate(all="ignore"):
            try:
                out = np.array(np.zeros(shape) + double(*arrays, watch=watch)[0])
            except TypeError:  # SciPy has no complex form of a function
                if not (formula.has(sp.I) or _any_complex(arrays)):
                    raise
                out, doubtful = np.zeros(shape, complex), ~np.zeros(shape, bool)
            if doubtful.any():
                points = [array[doubtful] for array in arrays]
                again = _real_if_possible(_one_by_one(safe, symbols, points), np.iscomplexobj(out))
                # An infinite argument, or a pole, keeps the infinity or the limit that NumPy gave.
                is_limit = np.isinf(out[doubtful]) | np.isinf(points).any(axis=0)
                out[doubtful] = np.where(np.isnan(again) & is_limit, out[doubtful], again)
        if np.isnan(out).any():
            point = ", ".join(str(array[np.isnan(out)][0]) for array in arrays)
            raise InputError(f"the expression has no real value at {point}")
        return result(out)

    return compiled


def _is_doubtful(e: sp.Basic, value: Array, parts: list[Array]) -> Array:
    """Where one step of a formula may have lost its digits."""
    if isinstance(e, sp.logic.boolalg.Boolean):
        return False
    size, (low, high) = np.abs(value), _SAFE_RANGE
    if e.is_Add:
        return ~(size <= high) | (size < _SAFE_CANCELLATION * reduce(np.maximum, map(abs, parts)))
    is_plain_zero = reduce(np.logical_or, (part == 0 for part in parts), np.bool_(e == 0))
    doubt = ~(size <= high) | ((size < low) & ~is_plain_zero)
    if isinstance(e, sp.log):
        return doubt | (size < _SAFE_CANCELLATION)
    if isinstance(e, sp.Mod):
        return doubt | (size < _SAFE_CANCELLATION * abs(parts[0]))
    if e.is_Mul or not parts:
        return doubt
    # A large exponent or angle magnifies the rounding of what it acts on.
    is_oscillating = e.func in FUNCTIONS and FUNCTIONS[e.func].phase and not e.args[-1].is_Symbol
    if is_oscillating or (e.is_Pow and len(parts) == 2 and not e.base.is_Symbol):
        return doubt | (np.abs(parts[-1]) > 1 / _SAFE_CANCELLATION)
    return doubt
