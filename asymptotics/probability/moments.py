"""The moments of a `sympy.stats` variable. SymPy's formulas are held against its density."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import mpmath as mp
import sympy as sp
from sympy import stats
from sympy.stats.rv import RandomSymbol, random_symbols

from asymptotics.errors import AsymptoticsError, InputError, UnsupportedError, warn
from asymptotics.reference.evaluate import evaluate
from asymptotics.symbolic.precision import working_digits
from asymptotics.symbolic.sampling import Sample, generic, samples

_CHECKED_DIGITS, _DIGITS = 10, 30
_SAMPLES, _MOST_SAMPLES = 2, 12  # that must agree, and that are tried


def _mean_of(f: sp.Expr) -> sp.Expr | None:
    """E f as sums and integrals of densities; None if some law has no plain density."""
    for X in sorted(set(random_symbols(f)), key=str):
        law, space = getattr(X.pspace, "distribution", None), X.pspace
        if space.is_Finite and law is not None:
            with suppress(TypeError, AttributeError):
                f = sp.Add(*(p * f.xreplace({X: sp.S(x)}) for x, p in law.dict.items()))
                continue
        if (
            law is None
            or law.has(RandomSymbol)
            or not isinstance(law.set, sp.Set)
            or space.is_Finite
        ):
            return None
        x = sp.Dummy("x", real=True) if space.is_Continuous else sp.Dummy("k", integer=True)
        total = sp.Integral if space.is_Continuous else sp.Sum
        f = total(f.xreplace({X: x}) * law.pdf(x), (x, law.set.inf, law.set.sup))
    return f


class _Values:
    """The first moments as numbers, at samples of the parameters where they exist."""

    def __init__(self, X: sp.Expr, count: int) -> None:
        self.means = [_mean_of(X**r) for r in range(1, count + 1)]
        self.rows: list[tuple[Sample, list[Any]]] = []
        if None in self.means:
            return
        self.parameters = set(sp.Tuple(*self.means).free_symbols)
        for sample in map(generic, islice(samples(self.parameters), _MOST_SAMPLES)):
            row: list[Any] = []
            try:
                row.extend(_value(mean, sample, _CHECKED_DIGITS) for mean in self.means)
                self.rows.append((sample, row))
            except InputError as error:
                if not self.parameters:
                    raise InputError(
                        f"moment {len(row) + 1} of {X} is not finite: {error}"
                    ) from None
            except AsymptoticsError:
                break
            if len(self.rows) == _SAMPLES or not self.parameters:
                break

    def bear_out(self, moments: list[sp.Expr]) -> bool:
        for sample, row in self.rows:
            for r, (moment, value) in enumerate(zip(moments, row, strict=True), 1):
                size = max(abs(m) ** (mp.mpf(r) / j) for j, m in enumerate(row[: r + 1], 1))
                claimed = moment.subs(sample).evalf(20)
                if not claimed.is_Number or not abs(claimed - value) <= 1e-8 * size + 1e-300:
                    return False
        return True


def _value(mean: sp.Expr, sample: Sample, digits: int) -> Any:
    """Shifted, since an odd moment may be 0."""
    shifted = evaluate(mean.subs(sample) + sp.pi / 10**30, digits=digits)
    with working_digits(digits + 5):
        return mp.chop(shifted - mp.pi / 10**30, mp.mpf(10) ** (-29 - digits))


def _by_linearity(X: sp.Expr, count: int, from_mgf: Callable[..., list[sp.Expr]]) -> list[sp.Expr]:
    symbols = sorted(set(random_symbols(X)), key=str)
    powers = [sp.Poly(X**r, *symbols) for r in range(1, count + 1)]
    own = [[1, *moments_of(Y, powers[-1].degree(Y), from_mgf)] for Y in symbols]
    return [
        sp.Add(*(c * sp.Mul(*(m[k] for m, k in zip(own, ks, strict=True))) for ks, c in p.terms()))
        for p in powers
    ]


def _integrated(mean: sp.Expr) -> sp.Expr:
    if isinstance(mean, sp.Integral) and mean.limits[0][1:] == (0, sp.oo) and mean.has(sp.log):
        x, y = mean.variables[0], sp.Dummy(real=True)
        f = sp.powsimp(mean.function.subs(x, sp.exp(y)) * sp.exp(y))
        exponent = sp.expand_log(sp.log(f), force=True).as_poly(y)
        if exponent is not None and exponent.degree() == 2:
            a, b, _ = exponent.all_coeffs()
            return f.subs(y, 0) * sp.sqrt(-sp.pi / a) * sp.exp(-(b**2) / (4 * a))
    raise NotImplementedError


def _formulas(
    X: sp.Expr, values: _Values, from_mgf: Callable[..., list[sp.Expr]]
) -> Iterator[Callable[[], list[sp.Expr]]]:
    """Ways to the moments, the quickest first."""
    count, u = len(values.means), sp.Dummy("u", real=True)
    known = getattr(getattr(stats.pspace(X), "distribution", 0), "_moment_generating_function", 0)
    if isinstance(X, RandomSymbol) and callable(known):
        yield lambda: from_mgf(known(u), u, count)
    yield lambda: [sp.simplify(_integrated(mean)) for mean in values.means]
    yield lambda: [sp.simplify(stats.E(X**r)) for r in range(1, count + 1)]


def moments_of(X: sp.Expr, count: int, from_mgf: Callable[..., list[sp.Expr]]) -> list[sp.Expr]:
    """E X, E X², …: exact where SymPy's formulas are right, and else decimals."""
    symbols = set(random_symbols(X))
    is_independent = not any(
        Y.pspace.distribution.has(RandomSymbol)
        for Y in symbols
        if hasattr(Y.pspace, "distribution")
    )
    if X not in symbols and is_independent and X.is_polynomial(*symbols):
        return _by_linearity(X, count, from_mgf)
    values = _Values(X, count)
    for formula in _formulas(X, values, from_mgf):
        try:
            moments = formula()
        except (NotImplementedError, AsymptoticsError):
            continue
        if sp.Tuple(*moments).has(sp.Integral, sp.Sum, stats.Expectation):
            continue
        if values.bear_out(moments):
            for r, moment in enumerate(moments, 1):
                if moment.is_infinite or moment is sp.nan:
                    raise InputError(f"moment {r} of {X} is not finite")
            if not values.rows:
                warn(f"SymPy's moments of {X} could not be checked against a density")
            return moments
    if values.rows and not values.parameters:
        return [sp.Float(_value(mean, {}, _DIGITS), _DIGITS) for mean in values.means]
    raise UnsupportedError(f"SymPy cannot find the moments of {X}; give moments or a CGF")
