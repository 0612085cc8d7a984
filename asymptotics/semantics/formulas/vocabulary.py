"""The names a formula may use, and the sizes it may reach.

SymPy works out 9^(9^9) or (10^9)! as soon as it sees one, so sizes are checked beforehand.
"""

import math
from collections.abc import Callable, Container, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from asymptotics.errors import InputError
from asymptotics.inputs import MAX_DIGITS
from asymptotics.symbolic import auxiliary, confluent
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.degrees import OF_ANY_DEGREE
from asymptotics.symbolic.implicit import Coefficient, Recurrence, Root
from asymptotics.symbolic.normal import Phi, Phi_inv, phi

MAX_EXPONENT = 10_000
MAX_ARGUMENT = 400  # 400! has 869 digits
_MAX_RADICAND_DIGITS = 100_000  # SymPy writes 12^(p/q) as the q-th root of 12^p
_MOST_FACTORS = 20
_TOO_LARGE = 10**MAX_DIGITS
DEGREES = {"n", "N", "m", "k", "j", "l"}  # a polynomial's degree in these is an integer, by custom

CONSTANTS = {"e": sp.E, "pi": sp.pi, "EulerGamma": sp.EulerGamma, "Catalan": sp.Catalan} | (
    dict.fromkeys(("oo", "inf", "Inf", "infty", "infinity", "Infinity"), sp.oo)
)


def bounded(expr: sp.Expr) -> sp.Expr:
    """The expression, if it is defined and its numbers are within the limit."""
    if expr.has(sp.nan, sp.zoo, sp.AccumBounds):
        raise InputError("the value is undefined, as after a division by zero")
    if any(max(abs(r.p), r.q) >= _TOO_LARGE for r in expr.atoms(sp.Rational)):
        raise InputError(f"a number may have at most {MAX_DIGITS:,} digits")
    return expr


def number(text: str) -> sp.Rational:
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) > MAX_DIGITS or abs(int(exponent or 0)) > MAX_DIGITS:
        raise InputError(f"a number may have at most {MAX_DIGITS:,} digits")
    return sp.Rational(Fraction(text))


def _exceeds(value: sp.Expr, limit: int) -> bool:
    size = abs(value.evalf(5)) if value.is_number and not value.has(*NESTING) else sp.S.Zero
    return bool(size.is_Float and size > limit)


def _require_small_power(base: sp.Expr, exponent: sp.Expr) -> None:
    for factor in sp.Mul.make_args(base):
        root, inner = factor.as_base_exp()
        for term in sp.Add.make_args(inner * exponent):
            if _exceeds(term, MAX_EXPONENT):
                raise InputError(f"an exponent may be at most {MAX_EXPONENT:,} in size")
            if root.is_Rational and term.is_Rational:
                digits = math.log10(max(abs(root.p), root.q))
                if digits and abs(term) * digits > MAX_DIGITS:
                    raise InputError(f"a number may have at most {MAX_DIGITS:,} digits")
                if digits and max(abs(term.p), term.q) > _MAX_RADICAND_DIGITS / digits:
                    raise InputError("a number's exponent has too many digits; use a fraction")


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    _require_small_power(base, exponent)
    for term in sp.Add.make_args(base.as_base_exp()[1] * exponent):
        for logarithm in term.atoms(sp.log):  # exp(c log b) becomes b^c
            _require_small_power(logarithm.args[0], term.coeff(logarithm))
    return base**exponent


def _special(function: Callable[..., sp.Expr]) -> Callable[..., sp.Expr]:
    def guarded(*arguments: sp.Expr) -> sp.Expr:
        if any(_exceeds(argument, MAX_ARGUMENT) for argument in arguments):
            raise InputError(f"a number given to this function may be at most {MAX_ARGUMENT}")
        is_irrational = any(a.is_number and not a.is_Rational for a in arguments)
        if is_irrational and function is sp.binomial and _exceeds(arguments[1], _MOST_FACTORS):
            return function(*arguments, evaluate=False)  # SymPy would multiply it all out
        return function(*arguments)

    return guarded


def _polynomial(function: type) -> Callable[..., sp.Expr]:
    def of_any_degree(degree: sp.Expr, *others: sp.Expr) -> sp.Expr:
        is_integer = degree.is_integer or (
            degree.is_integer is None and {s.name for s in degree.free_symbols} <= DEGREES
        )
        is_safe = is_integer or not (degree.is_number or others[-1].could_extract_minus_sign())
        return (function if is_safe else OF_ANY_DEGREE[function])(degree, *others)

    return _special(of_any_degree)


def _hypergeometric(p: int, q: int) -> tuple[Callable[..., sp.Expr], tuple[int]]:
    return _special(lambda *a: sp.hyper(a[:p], a[p:-1], a[-1])), (p + q + 1,)


def _table(names: str, *counts: int, wrap: Any = lambda f: f) -> dict[str, Any]:
    return {name: (wrap(getattr(sp, name)), counts) for name in names.split()}


_CIRCULAR = "sin cos tan cot sec csc sinh cosh tanh coth sech csch"
# Each name has its builder and the numbers of arguments it takes.
FUNCTIONS: dict[str, tuple[Callable[..., sp.Expr], tuple[int, ...]]] = {
    **_table(_CIRCULAR, 1),
    **{a + f: (getattr(sp, "a" + f), (1,)) for f in _CIRCULAR.split() for a in ("a", "arc")},
    **_table("sqrt cbrt Abs sign floor ceiling sinc erf erfc erfi Ei Si Ci li", 1),
    **_table("airyai airybi airyaiprime airybiprime Heaviside erfinv erfcinv", 1),
    **_table("elliptic_k elliptic_e fresnels fresnelc", 1),
    **_table("log LambertW", 1, 2),
    **_table("Min Max", 2),
    **_table("gamma loggamma digamma trigamma factorial factorial2", 1, wrap=_special),
    **_table("zeta harmonic", 1, 2, wrap=_special),
    **_table("beta binomial polygamma lowergamma uppergamma expint polylog", 2, wrap=_special),
    **_table("besselj bessely besseli besselk", 2, wrap=_special),
    **_table("legendre hermite laguerre chebyshevt chebyshevu", 2, wrap=_polynomial),
    **_table("gegenbauer assoc_laguerre", 3, wrap=_polynomial),
    **_table("jacobi", 4, wrap=_polynomial),
    **{f"hyp{p}f{q}": _hypergeometric(p, q) for q in range(1, 5) for p in range(q + 2)},
    "exp": (lambda x: power(sp.E, x), (1,)),
    "expm1": (lambda x: power(sp.E, x) - 1, (1,)),
    "log1p": (lambda x: sp.log(1 + x), (1,)),
    "log2": (lambda x: sp.log(x, 2), (1,)),
    "log10": (lambda x: sp.log(x, 10), (1,)),
    "E1": (sp.E1, (1,)),
    "Phi": (Phi, (1,)),
    "phi": (phi, (1,)),
    "Phi_inv": (Phi_inv, (1,)),
}
# These are functions only before a bracket, since re and im are also products.
_RARE = {
    **_table("re im conjugate frac Shi Chi Li dirichlet_eta", 1),
    **_table("catalan fibonacci lucas subfactorial", 1, wrap=_special),
    **_table("bernoulli stieltjes", 1, 2, wrap=_special),
    **_table("atan2 Mod elliptic_f KroneckerDelta", 2),
    **_table("hankel1 hankel2 RisingFactorial FallingFactorial", 2, wrap=_special),
    **_table("lerchphi", 3, wrap=_special),
    "si": (lambda x: sp.Si(x) - sp.pi / 2, (1,)),
    "hyperu": (_special(confluent.hyperu), (3,)),
    "pcfu": (_special(confluent.pcfu), (2,)),
    "struveh": (_special(confluent.struveh), (2,)),
    "zeta_derivative": (_special(auxiliary.zeta_derivative), (3,)),
}
FUNCTIONS |= _RARE


class Binder(NamedTuple):
    """A call whose second argument is a variable of its first, as in int(f, t, a, b)."""

    make: Callable[..., sp.Expr]
    usage: str
    counts: Container[int]  # of the arguments after the variable
    facts: Mapping[str, bool] = {}  # of the variable


def _limited(kind: type, fact: str) -> Binder:
    return Binder(
        lambda f, *limits: kind(f, limits), "formula, variable, from, to", (2,), {fact: True}
    )


BINDERS = {
    "int": _limited(sp.Integral, "real"),
    "sum": _limited(sp.Sum, "integer"),
    "prod": _limited(sp.Product, "integer"),
    "coeff": Binder(Coefficient, "function, variable, index", (1,)),
    "root": Binder(Root, "equation, variable, near", (1,)),
    "rec": Binder(
        lambda f, a, *first: Recurrence(f, a, first), "equation, a(n), a(0), a(1), ...", range(99)
    ),
}
_ALIASES = {"ln": "log", "abs": "Abs", "sgn": "sign", "min": "Min", "max": "Max", "ceil": "ceiling"}
_ALIASES |= {"Gamma": "gamma", "Beta": "beta", "psi": "digamma", "Ai": "airyai", "Bi": "airybi"}
_ALIASES |= {"sh": "sinh", "ch": "cosh", "th": "tanh", "tg": "tan", "cosec": "csc", "Erf": "erf"}
_ALIASES |= {"arctg": "atan", "arsinh": "asinh", "arcosh": "acosh", "artanh": "atanh"}
_ALIASES |= {"Re": "re", "Im": "im", "Log": "log", "Erfc": "erfc"}
FUNCTIONS |= {alias: FUNCTIONS[name] for alias, name in _ALIASES.items()}
CALLED_ONLY = {*_RARE, "sh", "ch", "th", "tg", "Re", "Im"}


class Standard(NamedTuple):
    """What a letter means unless the text says otherwise."""

    meaning: str
    make: Callable[..., sp.Expr]


def _standard(meaning: str, name: str) -> Standard:
    return Standard(meaning, FUNCTIONS[name][0])


def _bernoulli_number(k: sp.Expr) -> sp.Expr:
    """The Bernoulli number B_k, with B₁ = -1/2 as in most books, where SymPy has +1/2."""
    may_be_one = k == 1 or (k.is_integer and not (k.is_even or k.is_positive))
    return FUNCTIONS["bernoulli"][0](*((k, sp.S.Zero) if may_be_one else (k,)))


# The functions that a letter stands for, by its name and the number of arguments.
LETTERS = {
    ("Gamma", 1): _standard("", "gamma"),
    ("Gamma", 2): _standard("the upper incomplete gamma function", "uppergamma"),
    ("gamma", 2): _standard("the lower incomplete gamma function", "lowergamma"),
    ("B", 2): _standard("the beta function", "beta"),
    ("beta", 2): _standard("the beta function", "beta"),
    ("zeta", 1): _standard("Riemann's zeta function", "zeta"),
    ("zeta", 2): _standard("Hurwitz's zeta function", "zeta"),
    ("psi", 1): _standard("the digamma function", "digamma"),
    ("Phi", 1): _standard("the normal distribution function", "Phi"),
    ("phi", 1): _standard("the normal density", "phi"),
    ("W", 1): _standard("Lambert's function", "LambertW"),
    ("F", 4): _standard("Gauss's hypergeometric function", "hyp2f1"),
    ("M", 3): _standard("Kummer's function", "hyp1f1"),
    ("U", 3): _standard("Tricomi's function", "hyperu"),
    ("U", 2): _standard("the parabolic cylinder function", "pcfu"),
}
# The functions that are written with an index and an argument, as J_0(x).
INDEXED = {
    **{c: _standard("a Bessel function", f"bessel{c.lower()}") for c in "JYIK"},
    "𝐇": _standard("Struve's function", "struveh"),
    "E": _standard("an exponential integral", "expint"),
    "Li": _standard("", "polylog"),
    "psi": _standard("a polygamma function", "polygamma"),
    "P": _standard("a Legendre polynomial", "legendre"),
    "T": _standard("a Chebyshev polynomial", "chebyshevt"),
    "U": _standard("a Chebyshev polynomial", "chebyshevu"),
    "L": _standard("a Laguerre polynomial", "laguerre"),
    "H": _standard("a Hermite polynomial", "hermite"),
    "B": _standard("a Bernoulli polynomial", "bernoulli"),
    "W": Standard("a branch of Lambert's function", lambda k, x: sp.LambertW(x, k)),
    "log": Standard("", lambda base, x: sp.log(x, base)),
}
SEQUENCES = {
    "H": _standard("a harmonic number", "harmonic"),
    "B": Standard("a Bernoulli number", _bernoulli_number),
}
