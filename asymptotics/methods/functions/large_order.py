"""A large order, or two large arguments: write the function as an integral, and expand that."""

from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp
from sympy import Integral, cos, cosh, exp, gamma, oo, pi, sin, sinh, sqrt

from asymptotics.errors import UnsupportedError
from asymptotics.notation.steps import Passage, equation
from asymptotics.series.reading import Method, NoMethod, Reader, big_o
from asymptotics.series.series import Series
from asymptotics.symbolic.auxiliary import scaled_besseli

HALF = sp.S.Half
t = sp.Dummy("t", real=True)
Positive = Callable[[sp.Expr], bool]  # whether a formula is positive in the limit


def _poisson(nu: sp.Expr, z: sp.Expr, kernel: sp.Expr) -> sp.Expr:
    weight = (z / 2) ** nu / (sqrt(pi) * gamma(nu + HALF))
    return weight * Integral((1 - t**2) ** (nu - HALF) * kernel, (t, -1, 1))


def _besselj(positive: Positive, nu: sp.Expr, z: sp.Expr) -> Iterator[sp.Expr]:
    if positive(nu + HALF) and positive(z):
        yield _poisson(nu, z, cos(z * t))


def _besseli(positive: Positive, nu: sp.Expr, z: sp.Expr) -> Iterator[sp.Expr]:
    if positive(nu + HALF) and positive(z):
        yield _poisson(nu, z, exp(z * t))


def _besselk(positive: Positive, nu: sp.Expr, z: sp.Expr) -> Iterator[sp.Expr]:
    if positive(z):
        nu = nu if positive(nu) else -nu
        if positive(z - nu / 1000):
            yield Integral(exp(nu * t - z * cosh(t)), (t, -oo, oo)) / 2
        yield (2 * nu / z) ** nu / 2 * _at_the_gamma_peak(nu, exp(-(z**2) / (4 * nu * t)))


def _at_the_gamma_peak(a: sp.Expr, slow: sp.Expr) -> sp.Expr:
    return Integral(t ** (a - 1) * exp(-a * t) * slow, (t, 0, oo))


def _bessely(positive: Positive, nu: sp.Expr, z: sp.Expr) -> Iterator[sp.Expr]:
    """Schläfli's integral, whose two other parts are bounded. It serves while z/ν stays below 1."""
    if positive(z) and positive(nu - z):
        if positive(z - nu / 1000):
            yield big_o(sp.S.One) - Integral(exp(nu * t - z * sinh(t)), (t, 0, oo)) / pi
        # With z e^t = 2ν t, and the range cut where the integrand is still exponentially small.
        f = t ** (nu - 1) * exp(-nu * t + z**2 / (4 * nu * t))
        if not positive(z - nu / 1000):
            yield big_o(sp.S.One) - (2 * nu / z) ** nu / pi * Integral(f, (t, HALF, oo))


def _incomplete(upper: bool) -> Callable[..., Iterator[sp.Expr]]:
    def forms(positive: Positive, a: sp.Expr, y: sp.Expr) -> Iterator[sp.Expr]:
        def tail(side: int) -> sp.Expr:
            """The integral from y onwards, in either direction, with y e^(±t) as its variable."""
            f = exp(side * a * t - y * (exp(side * t) - 1))
            return y**a * exp(-y) * Integral(f, (t, 0, oo))

        side = 1 if upper else -1
        if positive(y) and (upper or positive(a)):
            # Where the tail holds the whole peak, the other one shows what is missing.
            if positive(a) and positive(side * (a - y) - a / 1000):
                yield gamma(a) - tail(-side)
            yield tail(side)

    return forms


def _expint(positive: Positive, nu: sp.Expr, y: sp.Expr) -> Iterator[sp.Expr]:
    yield from (y ** (nu - 1) * form for form in _incomplete(True)(positive, 1 - nu, y))


def _by_parity(n: sp.Expr, x: sp.Expr, positive: Positive) -> tuple[sp.Expr, sp.Expr]:
    return ((-1) ** n, -x) if n.is_integer and positive(-x) else (sp.S.One, x)


def _gegenbauer(positive: Positive, n: sp.Expr, a: sp.Expr, x: sp.Expr) -> Iterator[sp.Expr]:
    """Laplace's integral."""
    sign, x = _by_parity(n, x, positive)
    if positive(x - 1) and positive(a):
        weight = sign * gamma(n + 2 * a) / (2 ** (2 * a - 1) * gamma(n + 1) * gamma(a) ** 2)
        f = (x + sqrt(x**2 - 1) * t) ** n * (1 - t**2) ** (a - 1)
        yield weight * Integral(f, (t, -1, 1))


def _chebyshev(second: bool) -> Callable[..., Iterator[sp.Expr]]:
    def forms(positive: Positive, n: sp.Expr, x: sp.Expr) -> Iterator[sp.Expr]:
        sign, x = _by_parity(n, x, positive)
        if positive(x - 1):
            root = x + sqrt(x**2 - 1)
            twice = (root ** (n + 1) - root ** (-n - 1)) / sqrt(x**2 - 1)
            yield sign * (twice if second else root**n + root**-n) / 2
        elif positive(1 + x):
            angle = sp.acos(x)
            yield sign * (sin((n + 1) * angle) / sqrt(1 - x**2) if second else cos(n * angle))

    return forms


def _jacobi(
    positive: Positive, n: sp.Expr, a: sp.Expr, b: sp.Expr, x: sp.Expr
) -> Iterator[sp.Expr]:
    """The Dirichlet-Mehler integral (Koornwinder, 1975), with x = cosh θ and t = cosh φ."""
    if n.is_integer and positive(-x):
        yield from ((-1) ** n * form for form in _jacobi(positive, n, b, a, -x))
    elif positive(x - 1) and positive(a + HALF):
        half, theta = sqrt((x + 1) / 2), sp.log(x + sqrt(x**2 - 1))
        kernel = (x - cosh(t)) ** (a - HALF) * sp.hyper(
            (a + b, a - b), (a + HALF,), (half - cosh(t / 2)) / (2 * half)
        )
        weight = gamma(n + a + 1) / (gamma(n + 1) * gamma(a + HALF) * sqrt(2 * pi))
        weight *= (x - 1) ** -a * half ** (-a - b)
        yield weight * Integral(exp((n + (a + b + 1) / 2) * t) * kernel, (t, -theta, theta))


def _laguerre(positive: Positive, n: sp.Expr, a: sp.Expr, x: sp.Expr) -> Iterator[sp.Expr]:
    """The integral of e^(-t) t^(n + a/2) I_a(2√(-xt)), with the growth of I_a written out."""
    if positive(-x) and positive(a + 1):
        y = 2 * sqrt(-x * n) * t
        f = t ** (2 * n + a + 1) * exp(y - n * t**2) * scaled_besseli(a, y)
        yield (
            2
            * exp(x)
            * (-x) ** (-a / 2)
            * n ** (n + a / 2 + 1)
            / gamma(n + 1)
            * Integral(f, (t, 0, oo))
        )


_FORMS: dict[type, Callable[..., Iterator[sp.Expr]]] = {
    sp.besselj: _besselj,
    sp.besseli: _besseli,
    sp.besselk: _besselk,
    sp.bessely: _bessely,
    sp.uppergamma: _incomplete(upper=True),
    sp.lowergamma: _incomplete(upper=False),
    sp.expint: _expint,
    sp.legendre: lambda positive, n, x: _gegenbauer(positive, n, HALF, x),
    sp.gegenbauer: _gegenbauer,
    sp.chebyshevt: _chebyshev(second=False),
    sp.chebyshevu: _chebyshev(second=True),
    sp.jacobi: _jacobi,
    sp.laguerre: lambda positive, n, x: _laguerre(positive, n, sp.S.Zero, x),
    sp.assoc_laguerre: _laguerre,
    sp.hermite: lambda *_: iter(()),
}


def _expand(e: sp.Expr, read: Reader) -> Series:
    if read.given or not read.varies(e.args[0]):
        raise UnsupportedError("its order does not vary")
    obstacle: Any = "for these arguments its integral oscillates, which is not covered"
    for form in _FORMS[e.func](lambda y: read(y).sign() > 0, *e.args):
        try:
            return read.through(e, form, "an integral for the function", _told(e, form))
        except NoMethod as error:
            obstacle = "; ".join(map(str, error.lacks.values()))
    raise UnsupportedError(obstacle)


def _told(e: sp.Expr, form: sp.Expr) -> Callable[[], list[Passage]]:
    bounded = {s: sp.Function("O")(1) for s in form.free_symbols - e.free_symbols}
    shown = form.xreplace(bounded | {t: sp.Symbol("t", real=True)})
    return lambda: [Passage("The order varies, so write the function anew.", (equation(e, shown),))]


LARGE_ORDER = Method("an integral for the function", tuple(_FORMS), _expand)
