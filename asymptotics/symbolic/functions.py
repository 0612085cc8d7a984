"""Every function that can be evaluated: how to compute it in balls, and how in NumPy."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations
from typing import Any

import sympy as sp
from flint import acb, arb

from asymptotics.errors import UnsupportedError
from asymptotics.lazy import np, scipy
from asymptotics.symbolic import special
from asymptotics.symbolic.auxiliary import Auxiliary
from asymptotics.symbolic.confluent import hyperu, pcfu, struveh
from asymptotics.symbolic.normal import NormalFunction, Phi_inv, erfc_ball
from asymptotics.symbolic.precision import NAN, Ball

_POSITIVE = (
    sp.log, sp.loggamma, sp.besselj, sp.bessely, sp.besseli, sp.besselk, sp.Ci, sp.Chi, sp.li,
    sp.expint, sp.uppergamma, sp.lowergamma, hyperu, struveh,
)  # fmt: skip
_REAL_BETWEEN: dict[Any, tuple[Any, Any]] = {
    **dict.fromkeys(_POSITIVE, (0, sp.oo)),
    **dict.fromkeys((sp.asin, sp.acos, sp.atanh, sp.erfinv), (-1, 1)),
    **dict.fromkeys((sp.polylog, sp.elliptic_k, sp.elliptic_e, sp.hyper), (-sp.oo, 1)),
    sp.acosh: (1, sp.oo),
    sp.erfcinv: (0, 2),
    sp.LambertW: (-1 / sp.E, sp.oo),
    Phi_inv: (0, 1),
}
# SymPy lets these take other numbers of arguments too.
_ARGUMENTS = {
    sp.bernoulli: 1, sp.fibonacci: 1, sp.dirichlet_eta: 1, sp.log: 1, sp.beta: 2,
    sp.KroneckerDelta: 2,
}  # fmt: skip


@dataclass(frozen=True)
class Function:
    """How to compute one function: in complex balls or, if `is_real`, real balls and rationals.

    `double` takes arrays; where it is None, `ball` serves for each element. `edges` gives formulas
    in the arguments that vanish wherever the function is not smooth on the real line. `phase` is
    the angle through which it oscillates or repeats. `effort` is its cost beside that of exp.
    """

    ball: Callable[..., Ball]
    double: Callable[..., Any] | None
    edges: Callable[..., list[sp.Expr]] = lambda *_: []
    phase: Callable[..., sp.Expr] | None = None
    effort: int = 1
    is_real: bool = False


def function_of(call: sp.Expr) -> Function:
    if call.func not in FUNCTIONS:
        raise UnsupportedError(f"there is no way to compute the function {call.func.__name__}")
    if len(call.args) != _ARGUMENTS.get(call.func, len(call.args)):
        raise UnsupportedError(f"there is no way to compute {call} with this number of arguments")
    return FUNCTIONS[call.func]


def real_domain(expr: sp.Expr) -> list[sp.Expr]:
    """What must be positive for every part of a formula in real symbols to be real."""
    needs = [p.base for p in expr.atoms(sp.Pow) if not p.exp.is_integer]
    for call in expr.atoms(*_REAL_BETWEEN):
        low, high = _REAL_BETWEEN[call.func]
        y = call.args[0 if isinstance(call, sp.LambertW) else -1]
        is_entire = isinstance(call, sp.besselj | sp.besseli) and call.order.is_integer
        if not is_entire and not (isinstance(call, sp.hyper) and len(call.ap) <= len(call.bq)):
            needs += [gap for gap in (y - low, high - y) if not gap.has(sp.oo, -sp.oo)]
    return needs


def numpy(name: str) -> Callable[..., Any]:
    return lambda *args: getattr(np, name)(*args)


def _at(*points: int) -> Callable[..., list[sp.Expr]]:
    """The `edges` of a function that is not smooth where its last argument is one of `points`."""
    return lambda *args: [args[-1] - point for point in points]


def _poles(shift: int = 0) -> Callable[..., list[sp.Expr]]:
    return lambda *args: [1 / sp.gamma(args[-1] + shift, evaluate=False)]


def _last(*args: sp.Expr) -> sp.Expr:
    return args[-1]


def _of_inverse(f: Function, edges: Callable[..., list[sp.Expr]]) -> Function:
    return Function(lambda z: f.ball(1 / z), lambda x: f.double(1 / x), edges)  # type: ignore[misc]


def _stairs(ball: Any, double: Any, turns: Callable[..., sp.Expr] = _last) -> Function:
    def edges(*args: sp.Expr) -> list[sp.Expr]:
        return [sp.sin(sp.pi * turns(*args))]

    return Function(ball, double, edges, lambda *args: 2 * sp.pi * turns(*args), is_real=True)


def _crossings(*args: sp.Expr) -> list[sp.Expr]:
    return [a - b for a, b in combinations(args, 2)]


def _bessel(method: str, name: str) -> Function:
    ball = (
        special.polynomial(method) if method == "bessel_y" else lambda nu, z: getattr(z, method)(nu)
    )
    return Function(ball, scipy(name), _at(0), _last, effort=20)


def _spherical(method: str) -> Function:
    def ball(n: Ball, z: Ball) -> Ball:
        return (acb.pi() / 2).sqrt() / z.sqrt() * special.polynomial(method)(n + 0.5, z)

    return Function(ball, None, _at(0), _last, effort=20)


def _hankel(sign: int) -> Function:
    def ball(nu: Ball, z: Ball) -> Ball:
        return z.bessel_j(nu) + acb(0, sign) * special.polynomial("bessel_y")(nu, z)

    return Function(ball, None, _at(0), _last, effort=40)


def _airy(method: Any, derivative: int, pick: int) -> Function:
    def phase(y: sp.Expr) -> sp.Expr:
        return 2 * sp.Max(-y, 0) ** sp.Rational(3, 2) / 3

    return Function(lambda z: method(z, derivative), scipy("airy", pick), phase=phase, effort=20)


def _bernoulli(n: acb) -> acb:
    """The Bernoulli number B_n, by reflection for a large n: FLINT would work out the fraction."""
    if n.real > 1000:
        return -2 * (n + 1).gamma() * n.zeta() * (n / 2).cos_pi() / (2 * acb.pi()) ** n
    return acb(1) if n == 0 else -n * (1 - n).zeta()


def _squared_phase(y: sp.Expr) -> sp.Expr:
    return sp.pi * y**2 / 2


_ELEMENTARY: dict[Any, Function] = {
    sp.exp: Function(acb.exp, numpy("exp")),
    sp.log: Function(acb.log, numpy("log"), _at(0)),
    sp.sin: Function(acb.sin, numpy("sin"), phase=_last),
    sp.cos: Function(acb.cos, numpy("cos"), phase=_last),
    sp.sinc: Function(acb.sinc, lambda x: np.sin(x) / x, phase=_last),
    sp.tan: Function(acb.tan, numpy("tan"), lambda y: [sp.cos(y)], _last),
    sp.sec: Function(acb.sec, lambda x: 1 / np.cos(x), lambda y: [sp.cos(y)], _last),
    sp.cot: Function(acb.cot, lambda x: 1 / np.tan(x), lambda y: [sp.sin(y)], _last),
    sp.csc: Function(acb.csc, lambda x: 1 / np.sin(x), lambda y: [sp.sin(y)], _last),
    sp.sinh: Function(acb.sinh, numpy("sinh")),
    sp.cosh: Function(acb.cosh, numpy("cosh")),
    sp.tanh: Function(acb.tanh, numpy("tanh")),
    sp.sech: Function(acb.sech, lambda x: 1 / np.cosh(x)),
    sp.coth: Function(acb.coth, lambda x: 1 / np.tanh(x), _at(0)),
    sp.csch: Function(acb.csch, lambda x: 1 / np.sinh(x), _at(0)),
    sp.asin: Function(acb.asin, numpy("arcsin"), _at(-1, 1)),
    sp.acos: Function(acb.acos, numpy("arccos"), _at(-1, 1)),
    sp.atan: Function(acb.atan, numpy("arctan")),
    sp.asinh: Function(acb.asinh, numpy("arcsinh")),
    sp.acosh: Function(acb.acosh, numpy("arccosh"), _at(-1, 1)),
    sp.atanh: Function(acb.atanh, numpy("arctanh"), _at(-1, 1)),
    sp.acot: Function(
        lambda z: acb.pi() / 2 if z == 0 else (1 / z).atan(), lambda x: np.arctan(1 / x), _at(0)
    ),
}
_ELEMENTARY |= {
    outer: _of_inverse(_ELEMENTARY[inner], _at(-1, 0, 1))
    for outer, inner in (
        (sp.asec, sp.acos), (sp.acsc, sp.asin), (sp.asech, sp.acosh), (sp.acsch, sp.asinh),
        (sp.acoth, sp.atanh),
    )
}  # fmt: skip

ROUGH: dict[Any, Function] = {
    sp.Abs: Function(lambda z: acb(abs(z)), numpy("abs"), _at(0)),
    sp.re: Function(lambda z: acb(z.real), numpy("real")),
    sp.im: Function(lambda z: acb(z.imag), numpy("imag")),
    sp.conjugate: Function(acb.conjugate, numpy("conjugate")),
    sp.arg: Function(lambda z: acb(z.arg()), numpy("angle"), lambda z: [sp.re(z), sp.im(z)]),
    sp.sign: Function(
        lambda z: z.sgn() if z.imag != 0 else acb(z.real.sgn()), numpy("sign"), _at(0)
    ),
    sp.atan2: Function(
        lambda y, x: arb.atan2(arb(y), arb(x)), numpy("arctan2"), lambda y, x: [y], is_real=True
    ),
    sp.Heaviside: Function(
        lambda x, mid: mid if x == 0 else (1 + special.sign(x)) / 2,
        numpy("heaviside"),
        lambda x, _: [x],
        is_real=True,
    ),
    sp.KroneckerDelta: Function(
        lambda a, b: 1 - abs(special.sign(a - b)),
        lambda a, b: 1.0 * (a == b),
        _crossings,
        is_real=True,
    ),
    sp.Max: Function(
        special.extreme(max, "max"), lambda *x: reduce(np.maximum, x), _crossings, is_real=True
    ),
    sp.Min: Function(
        special.extreme(min, "min"), lambda *x: reduce(np.minimum, x), _crossings, is_real=True
    ),
    sp.floor: _stairs(special.floor, numpy("floor")),
    sp.ceiling: _stairs(lambda x: -special.floor(-x), numpy("ceil")),
    sp.frac: _stairs(special.frac, lambda x: x - np.floor(x)),
    sp.Mod: _stairs(
        lambda x, m: m * special.frac(x / m) if m != 0 else NAN, numpy("mod"), lambda x, m: x / m
    ),
}

_GAMMAS: dict[Any, Function] = {
    sp.gamma: Function(acb.gamma, scipy("gamma"), _poles()),
    sp.factorial: Function(lambda z: (z + 1).gamma(), lambda x: scipy("gamma")(x + 1), _poles(1)),
    sp.loggamma: Function(acb.lgamma, scipy("loggamma"), _poles()),
    sp.digamma: Function(acb.digamma, scipy("digamma"), _poles()),
    sp.polygamma: Function(special.polygamma, None, _poles()),
    sp.harmonic: Function(special.harmonic, None, lambda n, *_: _poles(1)(n)),
    sp.binomial: Function(special.binomial, None, lambda n, k: _poles(1)(n)),
    sp.beta: Function(
        lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
        scipy("beta"),
        lambda a, b: [*_poles()(a), *_poles()(b)],
    ),
    sp.factorial2: Function(special.double_factorial, None),
    sp.subfactorial: Function(lambda n: acb(-1).gamma_upper(n + 1) / acb(1).exp(), None),
    sp.RisingFactorial: Function(acb.rising, None, lambda x, k: _poles()(x + k)),
    sp.FallingFactorial: Function(
        lambda x, k: (x - k + 1).rising(k), None, lambda x, k: _poles(1)(x)
    ),
    sp.catalan: Function(lambda n: special.binomial(2 * n, n) / (n + 1), None),
    sp.fibonacci: Function(lambda n: special.golden(n, -1) / acb(5).sqrt(), None),
    sp.lucas: Function(lambda n: special.golden(n, 1), None),
    sp.erf: Function(acb.erf, scipy("erf")),
    sp.erfc: Function(erfc_ball, scipy("erfc")),
    sp.erfi: Function(acb.erfi, scipy("erfi")),
    sp.erfinv: Function(special.on_the_line(arb.erfinv), scipy("erfinv"), _at(-1, 1)),
    sp.erfcinv: Function(special.on_the_line(arb.erfcinv), scipy("erfcinv"), _at(0, 2)),
    sp.LambertW: Function(
        lambda z, k=None: z.lambertw(
            0 if k is None else special.integer_order(k, "the branch of LambertW")
        ),
        None,
        lambda y, *branch: [y + 1 / sp.E, y] if branch else [y + 1 / sp.E],
    ),
    sp.elliptic_k: Function(acb.elliptic_k, scipy("ellipk"), _at(1)),
    sp.elliptic_e: Function(
        lambda *a: a[0].elliptic_e() if len(a) == 1 else acb.elliptic_e_inc(*a), None, _at(1)
    ),
    sp.elliptic_f: Function(acb.elliptic_f, None, lambda y, m: [1 - m * sp.sin(y) ** 2]),
    **{
        f: Function(f.ball, f.double, _at(0, 1) if f is Phi_inv else _at())
        for f in NormalFunction.__subclasses__()
    },
}

_HYPERGEOMETRIC: dict[Any, Function] = {
    sp.uppergamma: Function(special.uppergamma, None, _at(0)),
    sp.lowergamma: Function(special.lowergamma, None, _at(0)),
    sp.expint: Function(special.expint, None, _at(0)),
    sp.Ei: Function(acb.ei, scipy("expi"), _at(0)),
    sp.li: Function(acb.li, None, _at(0, 1)),
    sp.Li: Function(lambda z: z.li(offset=True), None, _at(0, 1)),
    sp.Si: Function(acb.si, scipy("sici", 0), phase=_last),
    sp.Ci: Function(acb.ci, None, _at(0), _last),
    sp.Shi: Function(acb.shi, scipy("shichi", 0)),
    sp.Chi: Function(acb.chi, None, _at(0)),
    sp.fresnels: Function(acb.fresnel_s, scipy("fresnel", 0), phase=_squared_phase),
    sp.fresnelc: Function(acb.fresnel_c, scipy("fresnel", 1), phase=_squared_phase),
    sp.hyper: Function(special.hyper, None, _at(1)),
    hyperu: Function(hyperu.ball, None, _at(0)),
    pcfu: Function(pcfu.ball, None),
    struveh: Function(struveh.ball, None, _at(0), _last),
    sp.zeta: Function(special.zeta, None, lambda s, *a: [s - 1, *a]),
    sp.dirichlet_eta: Function(acb.dirichlet_eta, None),
    sp.bernoulli: Function(_bernoulli, None),
    sp.polylog: Function(lambda s, z: z.polylog(s), None, _at(1)),
    sp.lerchphi: Function(acb.lerch_phi, None, lambda z, s, a: [z - 1, a]),
    sp.stieltjes: Function(
        lambda n, a=1: acb.stieltjes(special.integer_order(n, "the index"), a), None
    ),
    sp.legendre: Function(special.polynomial("legendre_p"), None),
    sp.gegenbauer: Function(special.polynomial("gegenbauer_c"), None),
    sp.jacobi: Function(special.polynomial("jacobi_p"), None),
    sp.chebyshevt: Function(special.polynomial("chebyshev_t"), None),
    sp.chebyshevu: Function(special.polynomial("chebyshev_u"), None),
    sp.hermite: Function(special.polynomial("hermite_h"), None),
    sp.laguerre: Function(special.polynomial("laguerre_l"), None),
    sp.assoc_laguerre: Function(special.polynomial("laguerre_l"), None),
    **{f: Function(f.ball, None, _at(0)) for f in Auxiliary.__subclasses__()},
}

FUNCTIONS: dict[Any, Function] = {
    **_ELEMENTARY,
    **ROUGH,
    **{name: replace(f, effort=6) for name, f in _GAMMAS.items()},
    **{name: replace(f, effort=40) for name, f in _HYPERGEOMETRIC.items()},
    sp.besselj: _bessel("bessel_j", "jv"),
    sp.bessely: _bessel("bessel_y", "yv"),
    sp.besseli: Function(special.modified_bessel("bessel_i", 1), scipy("iv"), _at(0), effort=20),
    sp.besselk: Function(special.modified_bessel("bessel_k", -1), scipy("kv"), _at(0), effort=20),
    sp.jn: _spherical("bessel_j"),
    sp.yn: _spherical("bessel_y"),
    sp.hankel1: _hankel(1),
    sp.hankel2: _hankel(-1),
    sp.airyai: _airy(acb.airy_ai, 0, 0),
    sp.airyaiprime: _airy(acb.airy_ai, 1, 1),
    sp.airybi: _airy(acb.airy_bi, 0, 2),
    sp.airybiprime: _airy(acb.airy_bi, 1, 3),
}
