"""The standard normal law as SymPy functions that stay accurate in the tails.

They are classes of their own because SymPy rewrites erfc(-y) as 2 - erfc(y), which is 0 at y = -9.
"""

import math
from typing import Any, ClassVar

import mpmath as mp
import sympy as sp
from flint import acb, arb, ctx

from asymptotics.errors import InputError
from asymptotics.lazy import np, scipy
from asymptotics.symbolic.precision import NAN, Ball, good_bits, tightened, to_ball, to_mpmath

LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)
_MOST_BITS = 20_000


def log_normal_density(z: Any) -> Any:
    return -0.5 * z * z - LOG_SQRT_2PI


def erfc_ball(z: Ball) -> Ball:
    """erfc z, by Tricomi's U far out, where FLINT's bound for an inexact z loses every digit."""
    if z.real > 1000 + abs(z.imag):
        return (-z * z).exp() * (z * z).hypgeom_u(0.5, 0.5) / acb.pi().sqrt()
    return z.erfc()


def _cdf_ball(z: Ball) -> Ball:
    return erfc_ball(-z / acb(2).sqrt()) / 2


def quantile_ball(p: Ball) -> Ball:
    if not (p.imag.contains(0) and 0 < p.real < 1):
        return NAN
    if p.real > 0.5:
        return -quantile_ball(1 - p)
    if p.real > 1e-100:
        return acb(-(2 * p.real).erfcinv() * arb(2).sqrt())
    # Newton's method on log Φ. Its slope exceeds |z| > 20, which bounds the last error.
    target = p.real.log()
    z = -(-2 * target).sqrt().mid()
    for _ in range(ctx.prec.bit_length() + 8):
        z = (z - (_cdf_ball(acb(z)).real.log() - target) / _log_slope(z)).mid()
    miss = _cdf_ball(acb(z)).real.log() - target
    return acb(z + arb(0, (2 * miss / z).abs_upper())) if abs(miss) < -z else NAN


def _log_slope(z: arb) -> arb:
    exact = (-z * z / 2).exp() / (2 * arb.pi()).sqrt() / _cdf_ball(acb(z)).real
    return exact if good_bits(exact) > 20 else -z


class BallFunction(sp.Function):  # type: ignore[misc]
    """A SymPy function whose values come from `ball`."""

    ball: ClassVar[Any]

    @classmethod
    def precise(cls, *args: Any) -> Any:
        """The function's value at mpmath's working precision."""
        if any(map(mp.isinf, args)):
            return mp.mpmathify(cls(*map(sp.sympify, args)))
        balls, bits = [acb(to_ball(mp.mpmathify(x))) for x in args], mp.mp.prec
        return to_mpmath(tightened(lambda: cls.ball(*balls), bits, _MOST_BITS + bits), bits)

    def _eval_evalf(self, prec: int) -> Any:
        if not all(argument.is_number for argument in self.args):
            return None

        def compute() -> Ball:
            digits, blur = mp.libmp.prec_to_dps(ctx.prec) + 5, arb(1, arb(2) ** -ctx.prec)
            exact = (a if a.is_Integer else a.evalf(digits) for a in self.args)
            balls = (int(a) if a.is_Integer else acb(a._to_mpmath(ctx.prec)) * blur for a in exact)
            return type(self).ball(*map(acb, balls))

        try:
            value = tightened(compute, prec, _MOST_BITS + prec)
        except ValueError:  # an argument has no value
            return None
        return sp.Expr._from_mpmath(to_mpmath(value, prec), prec) if good_bits(value) else None


class NormalFunction(BallFunction):
    """A function of one real argument, which NumPy computes with `double`."""

    nargs = 1
    symbol: ClassVar[str]
    double: ClassVar[Any]

    def __new__(cls, z: Any, **options: Any) -> Any:
        if z is None or isinstance(z, str) or (not isinstance(z, sp.Basic) and np.ndim(z)):
            raise InputError(
                f"{cls.__name__} takes one number or SymPy expression; for arrays, compile it "
                f"with lambdify. Got {z!r:.40}"
            )
        return super().__new__(cls, z, **options)

    @classmethod
    def _imp_(cls, z: Any) -> Any:
        """The hook that sympy.lambdify calls."""
        return cls.precise(z) if isinstance(z, mp.mpf) else cls.double(z)

    def _eval_is_real(self) -> bool | None:
        return True if self.args[0].is_real else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        call = rf"{self.symbol}\left({printer._print(self.args[0])}\right)"
        return call if exp is None else rf"{call}^{{{exp}}}"


class phi(NormalFunction):
    """The standard normal density."""

    symbol = r"\varphi"
    double = staticmethod(lambda z: np.exp(log_normal_density(z)))
    ball = staticmethod(lambda z: (-z * z / 2).exp() / (2 * acb.pi()).sqrt())

    @classmethod
    def eval(cls, z: Any) -> Any:
        if z.is_zero or z in (sp.oo, -sp.oo):
            return sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi)
        return cls(-z) if z.could_extract_minus_sign() else None

    def fdiff(self, argindex: int = 1) -> Any:
        return -self.args[0] * self

    def _eval_is_positive(self) -> bool | None:
        return self._eval_is_real()

    def _eval_rewrite_as_exp(self, z: Any, **_: Any) -> Any:
        return sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi)

    _eval_rewrite_as_erf = _eval_rewrite_as_tractable = _eval_rewrite_as_exp


class Phi(NormalFunction):
    """The standard normal distribution function.

    >>> Phi(-9).evalf()
    1.12858840595384e-19
    """

    symbol = r"\Phi"
    double = staticmethod(scipy("ndtr"))
    ball = staticmethod(_cdf_ball)

    @classmethod
    def eval(cls, z: Any) -> Any:
        if z.is_number and z.has(Phi_inv):
            z = sp.expand_mul(z)  # a solved-for root cancels only when multiplied out
        if isinstance(z, Phi_inv):
            return z.args[0]
        if isinstance(-z, Phi_inv):
            return 1 - (-z).args[0]
        return {sp.S.Zero: sp.S.Half, sp.oo: sp.S.One, -sp.oo: sp.S.Zero}.get(z)

    def fdiff(self, argindex: int = 1) -> Any:
        return phi(self.args[0])

    def _eval_is_positive(self) -> bool | None:
        return self._eval_is_real()

    def _eval_rewrite_as_erf(self, z: Any, **_: Any) -> Any:
        return (1 + sp.erf(z / sp.sqrt(2))) / 2

    _eval_rewrite_as_tractable = _eval_rewrite_as_erf

    def inverse(self, argindex: int = 1) -> type["Phi_inv"]:
        return Phi_inv


class Phi_inv(NormalFunction):
    """The standard normal quantile function."""

    symbol = r"\Phi^{-1}"
    double = staticmethod(scipy("ndtri"))
    ball = staticmethod(quantile_ball)

    @classmethod
    def precise(cls, *args: Any) -> Any:
        [p] = args
        if not 0 <= p <= 1:
            raise InputError(f"Phi_inv needs a probability in [0, 1]; got {mp.nstr(p, 8)}")
        return super().precise(p) if 0 < p < 1 else (2 * p - 1) * mp.inf

    @classmethod
    def eval(cls, p: Any) -> Any:
        if isinstance(p, Phi):
            return p.args[0]
        return {sp.S.Half: sp.S.Zero, sp.S.One: sp.oo, sp.S.Zero: -sp.oo}.get(p)

    def fdiff(self, argindex: int = 1) -> Any:
        return 1 / phi(self)

    def inverse(self, argindex: int = 1) -> type[Phi]:
        return Phi


class log_Phi(NormalFunction):
    """log Φ, which compiled code uses because Φ itself underflows."""

    symbol = r"\log\Phi"
    double = staticmethod(scipy("log_ndtr"))
    ball = staticmethod(lambda z: _cdf_ball(z).log() if z.real < 0 else (-_cdf_ball(-z)).log1p())

    @classmethod
    def eval(cls, z: Any) -> Any:
        return {sp.oo: sp.S.Zero, -sp.oo: -sp.oo}.get(z)
