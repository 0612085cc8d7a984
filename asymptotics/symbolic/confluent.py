"""Tricomi's U, the parabolic cylinder function and Struve's H, which SymPy lacks."""

from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from asymptotics.errors import AccuracyError
from asymptotics.symbolic.normal import BallFunction
from asymptotics.symbolic.precision import NAN, Ball

HALF = sp.S.Half
_LARGEST_STRUVE = 20_000  # of |z|; the power series takes |z| terms, and loses |z| bits


class hyperu(BallFunction):
    """U(a, b, z), the solution of Kummer's equation that is like z^(-a) at infinity."""

    nargs = 3
    ball = staticmethod(lambda a, b, z: z.hypgeom_u(a, b))

    def fdiff(self, argindex: int = 3) -> Any:
        a, b, z = self.args
        return -a * hyperu(a + 1, b + 1, z) if argindex == 3 else super().fdiff(argindex)


def _cylinder(a: Ball, z: Ball) -> Ball:
    c, w = a / 2 + 0.25, z * z / 2
    front = 2**-c * (-w / 2).exp()
    if z.real > 1:
        return front * w.hypgeom_u(c, 0.5)
    even = w.hypgeom_1f1(c, 0.5) * (c + 0.5).rgamma()
    odd = z * w.hypgeom_1f1(c + 0.5, 1.5) * c.rgamma()
    return front * acb.pi().sqrt() * (even - acb(2).sqrt() * odd)


class pcfu(BallFunction):
    """U(a, z), the solution of w″ = (z²/4 + a) w that falls as z → ∞."""

    nargs = 2
    ball = staticmethod(_cylinder)

    @classmethod
    def eval(cls, a: Any, z: Any) -> Any:
        c = a / 2 + HALF / 2
        return sp.sqrt(sp.pi) / (2**c * sp.gamma(c + HALF)) if z == 0 else None

    def fdiff(self, argindex: int = 2) -> Any:
        a, z = self.args
        if argindex != 2:
            return super().fdiff(argindex)
        return -z * self / 2 - (a + HALF) * pcfu(a + 1, z)


def _struve(nu: Ball, z: Ball) -> Ball:
    """H_ν(z). For large real z, H - Y is a divergent series, to within the first term left out."""
    if z.imag == 0 and nu.imag == 0 and z.real > 4 * (ctx.prec + abs(nu)):
        total, k = z.bessel_y(nu), 0
        term = (z / 2) ** (nu - 1) * (nu + 0.5).rgamma() / acb.pi().sqrt()
        small = abs(term) * arb(2) ** -ctx.prec
        while k < ctx.prec + abs(nu) + 1 and not (k > nu.real and abs(term) <= small):
            total, term = total + term, term * (2 * k + 1) * (2 * nu - 2 * k - 1) / (z * z)
            k += 1
        return total + arb(0, abs(term).upper()) if k > nu.real else NAN
    if z.is_finite() and abs(z) > _LARGEST_STRUVE + 2**20 * z.rad():
        raise AccuracyError(
            f"beyond |z| = {_LARGEST_STRUVE:,}, Struve's function is computed only for a positive "
            "z that is several times its order"
        )
    if not abs(z) < _LARGEST_STRUVE:
        return NAN
    return (z / 2) ** (nu + 1) * (-z * z / 4).hypgeom([1], [1.5, nu + 1.5], regularized=True)


class struveh(BallFunction):
    """Struve's H_ν(z)."""

    nargs = 2
    ball = staticmethod(_struve)

    def fdiff(self, argindex: int = 2) -> Any:
        nu, z = self.args
        if argindex != 2:
            return super().fdiff(argindex)
        return struveh(nu - 1, z) - nu * self / z
