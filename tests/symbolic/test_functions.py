"""The table of functions: NumPy against balls, and balls against SymPy's own values."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import asymptotics as asy
from asymptotics.symbolic.auxiliary import Auxiliary
from asymptotics.symbolic.functions import FUNCTIONS

x = sp.Symbol("x", real=True)
POINTS = [
    -700.5,
    -171.5,
    -30.25,
    -1.5,
    -0.3,
    -1e-9,
    1e-300,
    1e-9,
    0.3,
    0.999,
    1.5,
    30.25,
    171.5,
    700.5,
    1e8,
]
LEADING = {
    "polygamma": (2,),
    "hyper": ((R(1, 3), 2), (R(5, 2),)),
    "stieltjes": (1,),
    "jn": (2,),
    "yn": (2,),
    "jacobi": (7, 1, R(1, 2)),
    "gegenbauer": (7, R(1, 3)),
    "assoc_laguerre": (7, 2),
    "lerchphi": (R(1, 3), 2),
    "zeta_derivative": (1, 1),
    "wright_omega": (1,),
    "elliptic_f": (R(1, 3),),
    **dict.fromkeys(["legendre", "hermite", "laguerre", "chebyshevt", "chebyshevu"], (R(7, 1),)),
    **dict.fromkeys(
        ["Max", "Min", "KroneckerDelta", "beta", "fermi_dirac", "scaled_besseli"], (R(1, 3),)
    ),
}


def call(function):
    given = LEADING.get(function.__name__)
    if given is None:
        given = (
            (R(4, 3),) * (min(getattr(function.nargs, "args", None) or [1]) - 1)
            if function is not sp.Heaviside
            else ()
        )
    is_plain = function not in (sp.hyper, sp.Heaviside)
    return function(*given, x, **{"evaluate": False} if is_plain else {})


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f.__name__)
def test_numpy_agrees_with_balls(function):
    f, compared = call(function), 0
    compiled = asy.lambdify(x, f)
    for point in POINTS if FUNCTIONS[function].double else (0.3, 1.5):
        try:
            true = asy.evaluate(f, {x: R(*point.as_integer_ratio())}, digits=17)
        except asy.AsymptoticsError:
            continue
        if isinstance(true, mp.mpc):
            with pytest.raises(asy.InputError, match="no real value"):
                compiled(point)
        else:
            assert compiled(point) == pytest.approx(float(true), rel=2e-11, abs=1e-307), point
            compared += 1
    assert compared or function in (sp.hankel1, sp.hankel2, sp.subfactorial)


@pytest.mark.parametrize(
    "function", [f for f in FUNCTIONS if not issubclass(f, Auxiliary)], ids=lambda f: f.__name__
)
def test_balls_agree_with_sympy(function):
    is_integer = function in (sp.factorial2, sp.subfactorial, sp.bernoulli, sp.fibonacci, sp.lucas)
    point = sp.S(6) if is_integer else R(3, 10)
    known = call(function).subs(x, point).doit().rewrite(sp.erfcinv, sp.erfinv).evalf(30)
    value = asy.evaluate(call(function), {x: point}, digits=30)
    assert complex(value) == pytest.approx(complex(known), rel=1e-14, abs=1e-30)


@pytest.mark.parametrize(
    ("f", "point", "value"),
    [
        (sp.gamma(x) / sp.gamma(x + 1), 171, 1 / 171),
        (sp.exp(x) * sp.besselk(0, x), 700, 0.0473623694546),
        (sp.factorial(x), -1.5, -2 * np.sqrt(np.pi)),
        (sp.E1(x), 1, 0.219383934396),
        (sp.sqrt(2) * asy.Phi(x / 3 + sp.pi), -3 * np.pi, np.sqrt(0.5)),
    ],
)
def test_what_overflows_on_the_way_keeps_its_value(f, point, value):
    found = asy.lambdify(x, f)(point)
    assert isinstance(found, float)
    assert found == pytest.approx(value, rel=1e-11)


@pytest.mark.parametrize("point", ["-7.5", "-0.3", "0.3", "0.9", "12.5", "900.25", "1e7"])
@pytest.mark.parametrize(
    ("name", "leading"),
    [
        ("hyperu", ("0.25", "1.5")),
        ("hyperu", ("2", "3")),
        *((name, (a,)) for name in ("pcfu", "struveh") for a in ("0", "0.75", "-2.5", "6")),
    ],
)
def test_the_functions_that_sympy_lacks_agree_with_mpmath(name, leading, point):
    f = asy.parse(f"{name}({', '.join(leading)}, x)")
    [y] = f.free_symbols
    with mp.workdps(45):
        true = lambda z: getattr(mp, name)(*map(mp.mpf, leading), z)  # noqa: E731
        assert abs(asy.evaluate(f, {y: R(point)}, digits=30) / true(mp.mpf(point)) - 1) < 1e-29
        if 0 < float(point) < 20:
            slope = asy.evaluate(f.diff(y), {y: R(point)}, digits=20)
            assert abs(slope - mp.diff(true, mp.mpf(point))) < 1e-18 * (1 + abs(slope))


def test_a_function_that_is_not_in_the_table_is_refused_by_name():
    with pytest.raises(asy.UnsupportedError, match="mathieus"):
        asy.evaluate(sp.mathieus(1, 2, x), {x: 1})
    with pytest.raises(asy.UnsupportedError, match="mathieus"):
        asy.lambdify(x, sp.mathieus(1, 2, x))(1)
