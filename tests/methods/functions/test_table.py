"""Every entry of the table of functions, at each of its places, against values."""

import pytest
import sympy as sp
from sympy import I, oo, zoo
from sympy import Rational as R

import asymptotics as asy
from asymptotics.methods.functions.table import ENTRIES, IDENTITIES, POLES, REGULAR
from asymptotics.symbolic.inert import Inert

N = sp.Symbol("N", positive=True)
Y = object()  # marks the argument that varies
ORDERS = [(nu, Y) for nu in (0, 1, -3, R(1, 3), R(-7, 5))]
GAUSS = [
    (R(1, 3), R(1, 5), R(9, 7)),
    (R(1, 3), R(2, 3), 1),
    (R(1, 3), R(4, 3), R(11, 3)),
    (R(3, 2), R(5, 2), 2),
    (1, 3, R(1, 2)),
]
ARGUMENTS = {
    ("polygamma", 1): [(0, Y), (1, Y), (4, Y)],
    ("zeta", 0): [(Y,), (Y, R(1, 3))],
    ("zeta", 1): [(3, Y), (R(-1, 2), Y)],
    ("zeta_derivative", 2): [(1, 1, Y)],
    ("polylog", 1): [(s, Y) for s in (2, 3, R(3, 2), R(-1, 2), -2)],
    ("polylog", 0): [(Y, R(-1, 2))],
    ("fermi_dirac", 1): [(R(1, 2), Y)],
    ("wright_omega", 1): [(1, Y), (-1, Y)],
    ("LambertW", 0): [(Y,), (Y, -1)],
    ("uppergamma", 1): [(R(1, 3), Y), (R(-5, 3), Y)],
    ("lowergamma", 1): [(R(1, 3), Y), (R(-5, 3), Y)],
    ("expint", 1): [(1, Y), (3, Y), (R(1, 3), Y)],
    ("scaled_besseli", 1): [(R(1, 3), Y)],
    ("hyper", 2): [((a, b), (c,), Y) for a, b, c in GAUSS]
    + [(tops, (R(1, 3),), Y) for tops in ((), (1,), (R(-2, 5),), (R(7, 3),))],
    ("hyperu", 2): [(a, b, Y) for a in (R(1, 3), 2, -2) for b in (R(2, 5), 1, 3, -1)],
    ("pcfu", 1): [(a, Y) for a in (R(1, 3), R(-5, 2), R(3, 2), -2)],
    ("struveh", 1): [(nu, Y) for nu in (0, 1, R(1, 3), R(5, 2), R(-5, 2))],
    **{("bessel" + kind, 1): ORDERS for kind in "jyik"},
}
# Where every term is known to be far smaller than the last only at a huge N, values are too slow.
LARGEST = {"zeta": 10**4 + 7, "polylog": 10**30 + 1, "fermi_dirac": 401}


def approaches(place):
    if place in (oo, -oo, zoo):
        return [{oo: N, -oo: -N, zoo: (2 + I) * N}[place]]
    if place in (POLES, REGULAR):
        points = (0, -2) if place == POLES else (R(2, 7),)
        return [point + side / N for point in points for side in (1, -1)]
    if isinstance(place, tuple):
        return [place[0] + (1 if place[1] == "+" else -1) / N]
    return [place + 1 / N, place - 1 / N]


def cases():
    for (function, position), entry in ENTRIES.items():
        if issubclass(function, Inert):  # tested with the integrals that make them
            continue
        for given in ARGUMENTS.get((function.__name__, position), [(Y,)]):

            def filled(y, given=given):
                return [y if a is Y else sp.sympify(a) for a in given]

            for place, formula in entry.places(*filled(sp.Dummy())).items():
                for y in approaches(place) if formula is not None else ():
                    yield function(*filled(y))


@pytest.mark.parametrize("f", list(dict.fromkeys(cases())), ids=str)
def test_an_entry_against_numbers(f, holds_to_its_last_term):
    largest, n = LARGEST.get(f.func.__name__, 10**300), N
    if f.func in (sp.gamma, sp.polygamma) and f.args[-1] == -N:  # between the poles
        n = sp.Symbol("n", positive=True, integer=True)
        f = f.subs(N, n + R(1, 3))
    holds_to_its_last_term(asy.expand(f, n, terms=4, verify=False), largest=largest)


SAMPLES = {
    "binomial": [(R(7, 3), R(2, 5)), (R(7, 3), 4), (-3, 5), (R(-1, 2), 6)],
    "factorial2": [(7,), (8,)],
    "harmonic": [(7,), (7, 3)],
    "bernoulli": [(8,), (7,)],
    "fibonacci": [(9,)],
    "lucas": [(9,)],
    "catalan": [(9,)],
    "hyper": [((-3, R(1, 2)), (R(5, 3),), R(7, 2))],
    "jn": [(2, R(7, 3))],
    "yn": [(2, R(7, 3))],
    **{name: [(R(7, 3), R(2, 5))] for name in ("beta", "hankel1", "hankel2")},
    **{name: [(R(7, 3), 4)] for name in ("RisingFactorial", "FallingFactorial")},
}


@pytest.mark.parametrize("function", IDENTITIES, ids=lambda f: f.__name__)
def test_an_identity_against_numbers(function):
    for given in SAMPLES.get(function.__name__, [(R(7, 3),), (R(-2, 7),)]):
        arguments = [sp.sympify(a) for a in given]
        true = sp.expand_func(function(*arguments))
        assert abs((IDENTITIES[function](*arguments) - true).evalf(30)) < 1e-25


@pytest.mark.parametrize(
    "f",
    [
        sp.besseli(N, N),
        sp.besseli(N, 3),
        sp.besseli(2 * N + 1, N),
        sp.besselk(N, 2 * N),
        sp.besselk(N, 1),
        sp.besselj(N, 2),
        sp.bessely(N, 2),
        sp.bessely(N, N / 2),
        sp.uppergamma(N, N),
        sp.uppergamma(N, 2 * N),
        sp.uppergamma(N, N / 2),
        sp.uppergamma(N, N + sp.sqrt(N)),
        sp.lowergamma(N + 1, N),
        sp.lowergamma(N, 2),
        sp.expint(N, N),
        sp.hyper((R(1, 3), 2), (N,), R(1, 2)),
        sp.hyper((R(1, 3), 2), (3, R(5, 2)), N),
        sp.legendre(N, 2),
        sp.gegenbauer(N, R(1, 4), 3),
        sp.jacobi(N, 1, R(1, 4), 2),
        sp.chebyshevu(N, 1 + 1 / N),
        sp.chebyshevt(N, 1 - 1 / N),
        sp.laguerre(N, -1),
        sp.assoc_laguerre(N, 2, -N),
    ],
    ids=str,
)
def test_a_large_order_has_the_stated_error(f):
    *terms, following = asy.expand(f, N, terms=3, verify=False).terms
    assert abs(asy.evaluate((f - sp.Add(*terms)) / following, {N: R(3201, 2)}, digits=3) - 1) < 0.15


@pytest.mark.parametrize("facts", ["positive", "real"])
def test_lamberts_w_near_a_parameter(facts):
    c, x = sp.Symbol("c", **{facts: True}), sp.Symbol("x", positive=True)
    e, w = asy.expand(sp.LambertW(c + x), x, to=0, terms=2), sp.LambertW(c)
    assert e.terms == (w, x * w / (c * (w + 1)))
