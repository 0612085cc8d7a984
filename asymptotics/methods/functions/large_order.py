"""A large order, or two large arguments: expand the function as an integral or a sum."""

from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp
from sympy import Integral, cos, cosh, exp, gamma, oo, pi, sin, sinh, sqrt

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions.forms import HALF, Forms, Positive, t
from asymptotics.methods.functions.polynomials import POLYNOMIALS
from asymptotics.printing.display import equation
from asymptotics.printing.steps import Passage
from asymptotics.series.expander import Deferred, Expander, Method, NoMethod, big_o
from asymptotics.series.series import Series


def _poisson(nu: sp.Expr, z: sp.Expr, kernel: sp.Expr) -> sp.Expr:
    weight = (z / 2) ** nu / (sqrt(pi) * gamma(nu + HALF))
    return weight * Integral((1 - t**2) ** (nu - HALF) * kernel, (t, -1, 1))


def _size(positive: Positive, nu: sp.Expr) -> sp.Expr:
    return nu if positive(nu) else -nu


def _schlaefli(
    nu: sp.Expr, z: sp.Expr, oscillation: type
) -> tuple[sp.Expr, Callable[[sp.Expr], sp.Expr]]:
    """Schläfli's integral over (0, π), and his tail for any rate. They cancel where they meet."""

    def tail(rate: sp.Expr) -> sp.Expr:
        return Integral(exp(rate * t - z * sinh(t)), (t, 0, oo))

    return Integral(oscillation(z * sin(t) - nu * t), (t, 0, pi)), tail


def _besselj(positive: Positive, nu: sp.Expr, z: sp.Expr) -> Iterator[sp.Expr]:
    if positive(z) and not positive.beside(_size(positive, nu) - z, z):
        oscillation, tail = _schlaefli(nu, z, cos)
        yield (oscillation - sin(pi * nu) * tail(-nu)) / pi
    if positive(nu + HALF) and positive(z):
        yield _poisson(nu, z, cos(z * t))


def _besseli(positive: Positive, nu: sp.Expr, z: sp.Expr) -> Iterator[sp.Expr]:
    if positive(nu + HALF) and positive(z):
        yield _poisson(nu, z, exp(z * t))


def _besselk(positive: Positive, nu: sp.Expr, z: sp.Expr) -> Iterator[sp.Expr]:
    if positive(z):
        nu = _size(positive, nu)
        if positive.beside(z, nu):
            yield Integral(exp(nu * t - z * cosh(t)), (t, -oo, oo)) / 2
        yield (2 * nu / z) ** nu / 2 * _at_the_gamma_peak(nu, exp(-(z**2) / (4 * nu * t)))


def _at_the_gamma_peak(a: sp.Expr, slow: sp.Expr) -> sp.Expr:
    return Integral(t ** (a - 1) * exp(-a * t) * slow, (t, 0, oo))


def _bessely(positive: Positive, nu: sp.Expr, z: sp.Expr) -> Iterator[sp.Expr]:
    """Integrals for Y_ν(z). While z/ν < 1, one part of Schläfli's is large and two are bounded."""
    if positive(z) and not positive.beside(nu - z, z):
        oscillation, tail = _schlaefli(nu, z, sin)
        yield (oscillation - tail(nu) - cos(pi * nu) * tail(-nu)) / pi
    elif positive(z):
        if positive.beside(z, nu):
            yield big_o(sp.S.One) - Integral(exp(nu * t - z * sinh(t)), (t, 0, oo)) / pi
        # Substitute 2νt for z e^t, and cut the range where the integrand is exponentially small.
        f = t ** (nu - 1) * exp(-nu * t + z**2 / (4 * nu * t))
        if not positive.beside(z, nu):
            yield big_o(sp.S.One) - (2 * nu / z) ** nu / pi * Integral(f, (t, HALF, oo))


def _incomplete(upper: bool) -> Forms:
    def forms(positive: Positive, a: sp.Expr, y: sp.Expr) -> Iterator[sp.Expr]:
        def tail(side: int) -> sp.Expr:
            """The integral from y onwards, in either direction, with y e^(±t) as its variable."""
            f = exp(side * a * t - y * (exp(side * t) - 1))
            return y**a * exp(-y) * Integral(f, (t, 0, oo))

        side = 1 if upper else -1
        if positive(y) and (upper or positive(a)):
            # If this tail holds the whole peak, Γ(a) less the other tail shows what it lacks.
            if positive(a) and positive.beside(side * (a - y), a):
                yield gamma(a) - tail(-side)
            yield tail(side)

    return forms


def _expint(positive: Positive, nu: sp.Expr, y: sp.Expr) -> Iterator[sp.Expr]:
    yield from (y ** (nu - 1) * form for form in _incomplete(True)(positive, 1 - nu, y))


def _hyper(positive: Positive, tops: sp.Tuple, bottoms: sp.Tuple, y: sp.Expr) -> Iterator[sp.Expr]:
    k = sp.Dummy("k", integer=True)
    above, below = (sp.Mul(*(sp.rf(a, k) for a in side)) for side in (tops, bottoms))
    if len(tops) <= len(bottoms) or (len(tops) == len(bottoms) + 1 and positive(1 - y**2)):
        yield sp.Sum(above / below * y**k / sp.factorial(k), (k, 0, oo))


_FORMS: dict[type, Forms] = {
    sp.hyper: _hyper,
    sp.besselj: _besselj,
    sp.besseli: _besseli,
    sp.besselk: _besselk,
    sp.bessely: _bessely,
    sp.uppergamma: _incomplete(upper=True),
    sp.lowergamma: _incomplete(upper=False),
    sp.expint: _expint,
    **POLYNOMIALS,
}


def _expand(e: sp.Expr, expander: Expander) -> Series:
    if expander.given or not (expander.varies(e.args[0]) or isinstance(e, sp.hyper)):
        raise UnsupportedError("its order does not vary")
    obstacle: Any = "no integral is known for these arguments"
    for form in _FORMS[e.func](Positive(expander), *e.args):
        try:
            return expander.through(
                e,
                form,
                "a sum for the function" if form.has(sp.Sum) else LARGE_ORDER.name,
                _passages(e, form),
            )
        except NoMethod as error:
            obstacle = "; ".join(map(str, error.lacks.values()))
    raise UnsupportedError(obstacle)


def _passages(e: sp.Expr, form: sp.Expr) -> Callable[[], list[Passage]]:
    def steps() -> list[Passage]:
        shown = {s: s.shown() for s in form.atoms(Deferred)} | {t: sp.Symbol("t", real=True)}
        text = "No series of the function is known here, so write it anew."
        return [Passage(text, (equation(e, form.xreplace(shown)),))]

    return steps


LARGE_ORDER = Method("an integral for the function", tuple(_FORMS), _expand)
