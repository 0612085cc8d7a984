"""From SymPy expressions to NumPy and mpmath functions."""

from collections.abc import Callable, Sequence
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from scipy import special
from sympy.core.function import AppliedUndef

from asymptotics.errors import AccuracyError, InputError, UnsupportedError
from asymptotics.inputs import Values, exact, result
from asymptotics.symbolic.auxiliary import Auxiliary
from asymptotics.symbolic.normal import NormalFunction, Phi, log_Phi, phi


def expression(name: str, value: object) -> sp.Expr:
    """A number or SymPy expression with its decimals made exact. Text is never evaluated."""
    if isinstance(value, str):
        return sp.Rational(exact(name, value))
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expr = None
    if not isinstance(expr, sp.Expr) or expr.has(sp.nan):
        raise InputError(f"{name} must be a number or a SymPy expression; got {value!r:.40}")
    return expr.xreplace({number: _decimal(number) for number in expr.atoms(sp.Float)})


def _decimal(number: sp.Float) -> sp.Rational:
    return sp.Rational(repr(float(number)) if number._prec == 53 else str(number))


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
    return [e.replace(lambda a: a.is_Add, _complement).replace(sp.log, _logarithm) for e in exprs]


def _generate(args: Sequence[sp.Symbol], exprs: Sequence[sp.Expr], kind: str) -> Any:
    own = {f.__name__: getattr(f, kind) for f in NormalFunction.__subclasses__()}
    for f in Auxiliary.__subclasses__():
        own[f.__name__] = np.vectorize(f.precise, [float]) if kind == "double" else f.precise
    # SymPy would spell this out in factorials, which overflow.
    own["choose"] = special.binom if kind == "double" else mp.binomial
    exprs = [e.replace(sp.binomial, sp.Function("choose")) for e in exprs]
    exprs = [e.xreplace({sp.zoo: sp.nan}) for e in exprs]
    libraries = ["scipy", "numpy"] if kind == "double" else ["mpmath"]
    # Dummy argument names keep a symbol's own name out of the generated source.
    plain = [sp.Symbol(f"_a{i}", **arg.assumptions0) for i, arg in enumerate(args)]
    renamed = [e.xreplace(dict(zip(args, plain, strict=True))) for e in exprs]
    try:
        return sp.lambdify(plain, renamed, [own, *libraries], use_imps=False, docstring_limit=0)
    except NotImplementedError as error:
        raise UnsupportedError(f"cannot compile: {str(error).splitlines()[0]}") from None


def double_functions(args: Sequence[sp.Symbol], exprs: Sequence[sp.Expr]) -> Callable[..., Any]:
    """One unchecked NumPy function that returns a list, one value for each expression."""
    safe = _tail_safe(args, exprs)
    # NumPy's functions refuse integers beyond 64 bits.
    numbers = (r for e in safe for r in e.atoms(sp.Rational))
    huge = {r: r.evalf(17) for r in numbers if max(abs(r.p), r.q) >= 2**63}
    compiled: Callable[..., Any] = _generate(args, [e.xreplace(huge) for e in safe], "double")
    return compiled


def precise_functions(args: Sequence[sp.Symbol], exprs: Sequence[sp.Expr]) -> Callable[..., Any]:
    """The same in mpmath, at whatever precision is in force when it is called."""
    compiled: Callable[..., Any] = _generate(args, _tail_safe(args, exprs), "precise")
    return compiled


def to_mpf(value: Any) -> Any:
    """An exact number at mpmath's working precision."""
    return mp.mpf(sp.sympify(value).evalf(mp.mp.dps + 5)._to_mpmath(mp.mp.prec))


def settled(compute: Callable[[], Sequence[Any]], digits: int) -> list[Any]:
    """Raise the precision until two runs agree to `digits`: cancellation shows as disagreement."""
    previous, guard = None, 15
    while guard <= 2000:
        with mp.workdps(digits + guard):
            values = list(compute())
            if previous is not None:
                # An exact zero never agrees; it shrinks with every digit that is added.
                noise = mp.mpf(10) ** (-guard // 4) if guard > 200 else 0
                pairs = [
                    (mp.mpf(0), 0) if abs(new) < noise * abs(old) else (new, old)
                    for new, old in zip(values, previous, strict=True)
                ]
                if all(abs(a - b) <= abs(a) * mp.mpf(10) ** (-digits - 2) for a, b in pairs):
                    return [new for new, _ in pairs]
        previous, guard = values, 2 * guard
    raise AccuracyError(f"the value did not settle to {digits} digits with 2,000 guard digits")


def lambdify(args: sp.Symbol | Sequence[sp.Symbol], expr: sp.Expr) -> Callable[..., Values]:
    """Compile an expression to a function that broadcasts over NumPy arrays.

    Where an intermediate value overflows, the point is computed again in mpmath.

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
    exprs = [expression("expr", expr)]
    double = double_functions(symbols, exprs)

    def compiled(*values: Values) -> Values:
        if len(values) != len(symbols):
            raise InputError(f"expected values for {symbols}; got {len(values)}")
        arrays = np.broadcast_arrays(*(np.asarray(v) + 0.0 for v in values))
        overflowed: list[object] = []
        with np.errstate(all="call", call=lambda kind, _: overflowed.append(kind)):
            out = np.zeros(arrays[0].shape if arrays else ()) + double(*arrays)[0]
        out = np.array(out)
        if overflowed or not np.isfinite(out).all():
            rounded = {
                r: r.evalf(40) for r in exprs[0].atoms(sp.Rational) if max(abs(r.p), r.q) > 1e99
            }
            precise = precise_functions(symbols, [exprs[0].xreplace(rounded)])
            for i in np.flatnonzero(~np.isfinite(out) | (np.abs(out) < 1e-300)):
                point = [array.flat[i].item() for array in arrays]
                out.flat[i] = _rescued(precise, point, out.flat[i])
        return result(out)

    return compiled


def _rescued(precise: Callable[..., Any], point: list[float], double: float) -> float:
    try:
        with mp.workdps(40):
            value = float(precise(*map(mp.mpmathify, point))[0])
    except (TypeError, ValueError, ZeroDivisionError, NameError):
        value = double
    if np.isnan(value):
        raise InputError(f"the expression has no real value at {', '.join(map(str, point))}")
    return value
