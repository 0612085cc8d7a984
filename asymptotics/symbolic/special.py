"""Functions of balls that FLINT lacks, or computes too slowly at some arguments."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from flint import acb, arb, ctx, fmpq, fmpz

from asymptotics.errors import AccuracyError, UnsupportedError
from asymptotics.symbolic.budget import spend_at_precision
from asymptotics.symbolic.precision import NAN, Ball

MAX_DEGREE = 200_000  # FLINT takes a step for each degree of a polynomial, and cannot be stopped
_EXACT_BINOMIAL = 2000
_SMALL_ORDER = 50
_ZETA_EFFORT = 2  # for each term of its series


def _as_integer(x: Ball) -> int | None:
    return int(x.unique_fmpz()) if x.is_exact() and x.imag == 0 and x.real.is_integer() else None


def integer_order(x: Ball, name: str) -> int:
    if (order := _as_integer(x)) is None:
        raise UnsupportedError(f"{name} must be an integer")
    return order


def polynomial(method: str) -> Callable[..., Ball]:
    def ball(n: Ball, *rest: Ball) -> Ball:
        if abs(n) > MAX_DEGREE:
            raise AccuracyError(f"a degree or an order above {MAX_DEGREE:,} is not computed")
        return getattr(rest[-1], method)(n, *rest[:-1])

    return ball


def binomial(n: Ball, k: Ball) -> Ball:
    top, bottom = (_as_integer(x) if abs(x) < 2**4096 else None for x in (n, k))
    if bottom is not None and bottom < 0:
        return acb(0)
    if top is not None and bottom is not None and top < 0:
        return binomial(k - n - 1, k) * (-1) ** (bottom % 2)
    if top is not None and bottom is not None and top < _EXACT_BINOMIAL:
        return acb(fmpz.bin_uiui(top, bottom) if bottom <= top else 0)
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


def double_factorial(n: Ball) -> Ball:
    return 2 ** (n / 2) * (n / 2 + 1).gamma() * (2 / acb.pi()) ** ((1 - n.cos_pi()) / 4)


def harmonic(n: Ball, m: Ball = 1) -> Ball:
    return (n + 1).digamma() + arb.const_euler() if m == 1 else m.zeta() - zeta(m, n + 1)


def polygamma(m: Ball, z: Ball) -> Ball:
    if integer_order(m, "the order of polygamma") < 0:
        raise UnsupportedError("the order of polygamma must not be negative")
    if z.real < -100 and m != 0:  # FLINT would step all the way; this difference has period 1
        near, sign = z - z.real.mid().floor(), (-1) ** m
        return near.polygamma(m) + sign * ((1 - z).polygamma(m) - (1 - near).polygamma(m))
    return z.polygamma(m)


def zeta(s: Ball, a: Ball = None) -> Ball:
    if a is not None and a.real < -MAX_DEGREE:
        raise AccuracyError(f"Hurwitz's zeta function is not computed below {-MAX_DEGREE:,}")
    # Far up the strip, Riemann-Siegel takes √t terms and Euler-Maclaurin takes t.
    if (height := abs(s.imag).lower()) > MAX_DEGREE and abs(s.real) < ctx.prec:
        spend_at_precision(_ZETA_EFFORT * float(height.sqrt() if a is None else height))
    return s.zeta(a)


def lowergamma(a: Ball, z: Ball) -> Ball:
    is_past_the_peak = a.real > 100 and z.real > 0.9 * a.real
    return a.gamma() - z.gamma_upper(a) if is_past_the_peak else z.gamma_lower(a)


def expint(nu: Ball, z: Ball) -> Ball:
    """E_ν(z), by Tricomi's U far out: where e^(-z) loses digits, FLINT turns to slow quadrature."""
    is_far = z.real > (abs(nu) + 30) ** 2
    return (-z).exp() * z.hypgeom_u(1, 2 - nu) if is_far else z.expint(nu)


def modified_bessel(method: str, way: int) -> Callable[[Ball, Ball], Ball]:
    """The ball function for I (`way` = 1) or K (`way` = -1), from the midpoint and a slope bound.

    Where its series cancels, or the ball is wide, FLINT would turn to a slow quadrature.
    """

    def ball(nu: Ball, z: Ball) -> Ball:
        if not (z.imag == 0 and nu.imag == 0 and z.real > 0 and 0 <= nu.real < _SMALL_ORDER):
            return getattr(z, method)(nu)
        x = z.real
        with ctx.workprec(ctx.prec + 10 + (6 * int(float(x)) if x.mid() < 0.7 * ctx.prec else 0)):
            value = getattr(acb(x.mid()), method)(nu, scaled=True) * (way * x.mid()).exp()
        steepest = 1 + (abs(nu) + 1) / x.lower()  # a bound on the slope of the logarithm
        return value * arb(0, (x.rad() * steepest).abs_upper()).exp()

    return ball


def uppergamma(a: Ball, z: Ball) -> Ball:
    return z**a * expint(1 - a, z) if z.real > (abs(a) + 31) ** 2 else z.gamma_upper(a)


def hyper(tops: list[Ball], bottoms: list[Ball], z: Ball) -> Ball:
    """pFq(z). FLINT's 2F1 is told of integer differences of parameters, which balls cannot show."""
    if (len(tops), len(bottoms)) != (2, 1):
        return z.hypgeom(tops, bottoms)
    (a, b), [c] = tops, bottoms
    gaps = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
    flags = {name: gap.contains_integer() and gap.rad() < 2.0**-20 for name, gap in gaps.items()}
    return z.hypgeom_2f1(a, b, c, **flags)


def golden(n: Ball, sign: int) -> Ball:
    power = ((1 + acb(5).sqrt()) / 2) ** n
    return power + sign * n.cos_pi() / power


def on_the_line(f: Callable[[arb], arb]) -> Callable[[Ball], Ball]:
    return lambda z: acb(f(z.real)) if z.imag.contains(0) else NAN


def sign(x: Ball) -> Ball:
    return fmpq((x > 0) - (x < 0)) if isinstance(x, fmpq) else x.sgn()


def floor(x: Ball) -> Ball:
    return fmpq(x.floor()) if isinstance(x, fmpq) else x.floor()


def frac(x: Ball) -> Ball:
    rest = x - floor(x)
    return rest if isinstance(rest, fmpq) or not rest.rad() > 0.5 else arb(0.5, 0.5)


def extreme(exact: Any, name: str) -> Callable[..., Ball]:
    def ball(*values: Ball) -> Ball:
        if all(isinstance(x, fmpq) for x in values):
            return exact(values)
        return reduce(getattr(arb, name), map(arb, values))

    return ball
