"""Functions that expansions need and SymPy lacks."""

from typing import Any, ClassVar

import mpmath as mp
import sympy as sp

from asymptotics.symbolic.normal import phi, precise_normal_quantile

_GUARD_BITS = 40


class Auxiliary(sp.Function):  # type: ignore[misc]
    """A function whose last argument varies, and whose values come from `precise`, in mpmath."""

    precise: ClassVar[Any]

    def _eval_evalf(self, prec: int) -> Any:
        if not all(argument.is_number for argument in self.args):
            return None
        with mp.workprec(prec + _GUARD_BITS):
            values = [argument._to_mpmath(mp.mp.prec) for argument in self.args]
            return sp.Expr._from_mpmath(type(self).precise(*values), prec)


class zeta_derivative(Auxiliary):
    """The k-th derivative of ζ(s, a) with respect to s; the arguments are k, a and s."""

    precise = staticmethod(lambda k, a, s: mp.zeta(s, a, int(k)))

    @classmethod
    def eval(cls, k: Any, a: Any, s: Any) -> Any:
        if k == 0:
            return sp.zeta(s) if a == 1 else sp.zeta(s, a)
        return sp.loggamma(a) - sp.log(2 * sp.pi) / 2 if (k, s) == (1, 0) else None

    def fdiff(self, argindex: int = 3) -> Any:
        k, a, s = self.args
        return zeta_derivative(k + 1, a, s) if argindex == 3 else super().fdiff(argindex)

    def _eval_is_real(self) -> bool | None:
        return True if self.args[1].is_positive and (self.args[2] - 1).is_nonzero else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        k, a, s = map(printer._print, self.args)
        call = rf"\zeta^{{({k})}}\left({s if a == '1' else f'{s}, {a}'}\right)"
        return call if exp is None else rf"{call}^{{{exp}}}"


class scaled_besseli(Auxiliary):
    """e^(-y) I_ν(y), which changes only like a power."""

    precise = staticmethod(lambda nu, y: mp.exp(-y) * mp.besseli(nu, y))

    def fdiff(self, argindex: int = 2) -> Any:
        nu, y = self.args
        return (scaled_besseli(nu - 1, y) + scaled_besseli(nu + 1, y)) / 2 - self


# The next three take a logarithm as their argument, and so change slowly with it.


class wright_omega(Auxiliary):
    """The large w with w + k log w = y: W(e^y) for k = 1, and -W₋₁(-e^(-y)) for k = -1."""

    precise = staticmethod(lambda k, y: k * mp.lambertw(k * mp.exp(k * y), min(int(k), 0)))

    def fdiff(self, argindex: int = 2) -> Any:
        return self / (self + self.args[0])


class tail_quantile(Auxiliary):
    """The z with Φ(-z) = e^(-y)."""

    precise = staticmethod(lambda y: -precise_normal_quantile(mp.exp(-y)) if y > 0 else mp.nan)

    def fdiff(self, argindex: int = 1) -> Any:
        return sp.powsimp(sp.exp(-self.args[0]) / phi(self).rewrite(sp.exp))


class fermi_dirac(Auxiliary):
    """-Li_s(-e^y)."""

    precise = staticmethod(lambda s, y: -mp.re(mp.polylog(s, -mp.exp(y))))

    def fdiff(self, argindex: int = 2) -> Any:
        return fermi_dirac(self.args[0] - 1, self.args[1])
