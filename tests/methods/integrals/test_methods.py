"""Each method against a closed form or mpmath's own function, by the size of the error."""

import mpmath as mp
import pytest
import sympy as sp
from sympy import I, Integral, cos, erf, exp, log, oo, pi, sin, sqrt
from sympy import Rational as R

import asymptotics as asy

t, x, y, z, w = sp.symbols("t x y z w", real=True)
N, a, b = sp.symbols("N a b", positive=True)
M = sp.Symbol("M", positive=True, integer=True)
LINE, HALF_LINE, UNIT = (-oo, oo), (0, oo), (0, 1)
LAPLACE, REGIONS = "Laplace's method", "matched regions"
PHASE, DESCENT, MULTIPLE = "stationary phase", "steepest descent", "in several variables"


def over(f, *ranges):
    names = (t,) if len(ranges) == 1 else (x, y, z, w)
    return Integral(f, *((name, *ends) for name, ends in zip(names, ranges, strict=False)))


def e1(n):
    return mp.exp(n) * mp.e1(n)


def fresnel(n):
    root = mp.sqrt(2 * n / mp.pi)
    return mp.fresnelc(root) / root


def gauss(n):
    return mp.sqrt(mp.pi / n)


CASES = {
    "a layer": (
        over(exp(-t) * erf(N * t), HALF_LINE),
        REGIONS,
        lambda n: mp.exp(0.25 / n**2) * mp.erfc(0.5 / n),
    ),
    "exponents that cancel": (
        over(exp(-t) * (1 + t / N) ** N, HALF_LINE),
        REGIONS,
        lambda n: mp.exp(n) * mp.gammainc(n + 1, n) / n**n,
    ),
    "a step": (
        over(1 / (1 + t**N), UNIT),
        REGIONS,
        lambda n: (mp.psi(0, 0.5 / n + 0.5) - mp.psi(0, 0.5 / n)) / (2 * n),
    ),
    "a spike": (
        over(1 / (N**-2 + sin(t) ** 2), (0, pi)),
        REGIONS,
        lambda n: mp.pi * n / mp.sqrt(1 + n**-2),
    ),
    "a slow tail": (over(exp(-t / N) / (1 + t), HALF_LINE), REGIONS, lambda n: e1(1 / n)),
    "a Fermi edge": (
        over(sqrt(t) / (exp(t - N) + 1), HALF_LINE),
        REGIONS,
        lambda n: -mp.gamma(1.5) * mp.polylog(1.5, -mp.exp(n)).real,
    ),
    "a moving kink": (
        over(exp(-N * t**2) * abs(t - 1 / N), LINE),
        LAPLACE,
        lambda n: mp.exp(-1 / n) / n + gauss(n) * mp.erf(n**-0.5) / n,
    ),
    "a moving end": (
        over(exp(N * t**2), (-1, 1 + 1 / N)),
        LAPLACE,
        lambda n: gauss(n) / 2 * (mp.erfi(mp.sqrt(n)) + mp.erfi(mp.sqrt(n) * (1 + 1 / n))),
    ),
    "a peak at the root of N": (
        over(N**t / sp.gamma(t + 1) ** 2, HALF_LINE),
        LAPLACE,
        lambda n: mp.besseli(0, 2 * mp.sqrt(n)),
    ),
    "a stationary end": (over(cos(N * t**2), UNIT), PHASE, fresnel),
    "a singular end": (
        over(cos(N * t) / sqrt(1 - t**2), UNIT),
        PHASE,
        lambda n: mp.pi / 2 * mp.besselj(0, n),
    ),
    "a logarithmic end": (
        over(log(t) * sin(N * t), UNIT),
        PHASE,
        lambda n: (mp.ci(n) - mp.euler - mp.log(n)) / n,
    ),
    "a complex oscillation": (
        over(exp(I * N * t) / (1 + t), HALF_LINE),
        PHASE,
        lambda n: e1(-1j * n),
    ),
    "a saddle": (
        over(cos(N * (t**3 / 3 + t)), HALF_LINE),
        DESCENT,
        lambda n: mp.pi / mp.cbrt(n) * mp.airyai(mp.cbrt(n) ** 2),
    ),
    "a branch point": (
        over(cos(N * t) / sqrt(1 + t**2), HALF_LINE),
        DESCENT,
        lambda n: mp.besselk(0, n),
    ),
    "a circle": (
        over(exp(M * (exp(I * t) - I * t)), (-pi, pi)),
        LAPLACE,
        lambda n: 2 * mp.pi * n**n / mp.factorial(n),
    ),
    "a double saddle": (sp.besselj(N, N), PHASE, lambda n: mp.besselj(n, n)),
    "beyond the turning point": (sp.bessely(N, 2 * N), PHASE, lambda n: mp.bessely(n, 2 * n)),
    "before the turning point": (sp.besselj(N, N / 2), DESCENT, lambda n: mp.besselj(n, n / 2)),
    "Laguerre": (sp.laguerre(M, 1), LAPLACE, lambda n: mp.laguerre(n, 0, 1)),
    "conjugate saddles": (sp.laguerre(M, 2 * M), DESCENT, lambda n: mp.laguerre(n, 0, 2 * n)),
    "Hermite": (sp.hermite(M, 1), LAPLACE, lambda n: mp.hermite(n, 1)),
    "Hermite outside": (
        sp.hermite(M, 2 * sqrt(M)),
        DESCENT,
        lambda n: mp.hermite(n, 2 * mp.sqrt(n)),
    ),
    "Jacobi": (sp.jacobi(M, 1, 2, R(-1, 4)), "an integral", lambda n: mp.jacobi(n, 1, 2, -0.25)),
    "an inner minimum": (
        over(cos(x) * exp(-N * (x**2 + (x + y) ** 2)), LINE, LINE),
        MULTIPLE,
        lambda n: mp.pi / n * mp.exp(-0.25 / n),
    ),
    "an edge": (
        over(exp(N * x), (-sqrt(1 - y**2), sqrt(1 - y**2)), (-1, 1)),
        MULTIPLE,
        lambda n: 2 * mp.pi * mp.besseli(1, n) / n,
    ),
    "a corner": (
        over(exp(-N * (x + y)) / (1 + x + y), HALF_LINE, HALF_LINE),
        MULTIPLE,
        lambda n: 1 / n - e1(n),
    ),
    "a triangle": (
        over((x * y * (1 - x - y)) ** N, (0, 1 - y), UNIT),
        MULTIPLE,
        lambda n: mp.factorial(n) ** 3 / mp.factorial(3 * n + 2),
    ),
    "a monomial": (
        over(exp(-N * x * y) / (1 + x), UNIT, UNIT),
        MULTIPLE,
        lambda n: (mp.log(n / 2) + mp.euler + e1(n)) / n,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_error_has_the_stated_order(name):
    f, method, known = CASES[name]
    [n] = f.free_symbols
    e = asy.expand(f, n, terms=3, verify=False)
    assert method in e.method
    assert len(e.terms) == 3
    assert not e.expr.has(I) or f.has(I)

    def largest(sizes):
        """Over a few sizes, as the error may oscillate."""
        with mp.workdps(60):
            expr, bound = (sp.lambdify(n, g, "mpmath") for g in (e.expr, e.remainder))
            return max(abs((known(m) - expr(m)) / bound(m)) for m in map(mp.mpf, sizes))

    # A wrong term would make the ratio grow at least as the cube root, by 2.5.
    assert 0.3 < largest(range(640, 760, 11)) / largest(range(40, 51)) < 1.7


def test_a_crossed_pole_comes_before_the_saddle():
    e = asy.expand(over(exp(-N * (t**2 - 2 * I * t)) / (t**2 + R(1, 4)), LINE), N, terms=2)
    assert e.terms == (2 * pi * exp(-3 * N / 4), -4 * sqrt(pi / N) * exp(-N) / 3)


def test_an_amplitude_with_an_inverse_logarithm():
    e = asy.expand(over(exp(-N * t) / log(1 / t), (0, R(1, 2))), N, terms=2)
    assert sp.expand(e.expr * N - 1 / log(N) + sp.EulerGamma / log(N) ** 2) == 0


def test_a_moving_limit():
    e = asy.expand(over(sin(t) / t, (0, N)), N, terms=3)
    assert sp.expand(e.expr) == pi / 2 - cos(N) / N - sin(N) / N**2


def test_two_peaks_of_different_widths():
    e = asy.expand(over(exp(-N * t * (1 - t)) / (1 + N * t), UNIT), N, terms=1)
    assert float(e.expr * N) == pytest.approx(float(e1(1)), rel=1e-14)


@pytest.mark.parametrize(
    "Phi", [asy.Phi, lambda u: (1 + erf(u / sqrt(2))) / 2, lambda u: sp.erfc(-u / sqrt(2)) / 2]
)
def test_the_vasicek_density_on_the_whole_line(Phi):
    p = Phi((-R(1, 2) - sqrt(R(3, 10)) * t) / sqrt(R(7, 10)))
    variance = p * (1 - p)
    f = sqrt(N / (2 * pi * variance)) * asy.phi(t) * exp(-N * (R(1, 5) - p) ** 2 / (2 * variance))
    found = asy.expand(over(f, LINE), N, terms=2, verify=False).terms
    assert [float(term.subs(N, 1)) for term in found] == pytest.approx(
        [2.030636862, -5.350480317], abs=1e-9
    )


@pytest.mark.parametrize(
    ("f", "conditions"),
    [
        (sp.besselj(N, a * N), (a > 1,)),  # the stationary points merge at a = 1
        (over(exp(-N * (a * x**2 + b * y**2 + x * y)), LINE, LINE), (a * b > R(1, 4),)),
        (over(exp(-N * x * t), UNIT), (x > 0,)),
    ],
    ids=str,
)
def test_conditions_keep_critical_points_apart(f, conditions):
    assert asy.expand(f, N, terms=1).conditions == conditions


@pytest.mark.parametrize("phase", [a * (t - sin(t)), t**3 / 3 - sqrt(a) * t**2 + a * t], ids=str)
def test_a_stationary_point_at_which_the_phase_does_not_turn_back(phase):
    e = asy.expand(over(cos(N * phase), (-1, 3)), N, terms=1)
    assert e.verified and e.expr.has(N ** -R(1, 3))


def test_every_pole_of_a_short_period_counts():
    e = asy.expand(over(cos(8 * M * t) / (2 + cos(8 * t)), (0, 2 * pi)), M, verify=False)
    assert complex(e.expr.subs(M, 3)) == pytest.approx(2 * mp.pi * (3**0.5 - 2) ** 3 / 3**0.5)


def test_a_pole_that_may_be_crossed_gives_a_condition():
    e = asy.expand(over(exp(-N * (t**2 - 2 * I * t)) / ((t - b) ** 2 + a**2), LINE), N, terms=1)
    assert not sp.And(*e.conditions).subs({a: R(1, 2), b: R(1, 10)})


def test_a_residue_beside_an_entire_amplitude_is_not_exact():
    e = asy.expand(over(cos(N * t) * exp(-(t**2)) / (1 + t**2), LINE), N, verify=False)
    assert e.expr == pi * exp(1) * exp(-N) and e.remainder != 0


def test_an_integrand_that_is_complex_without_an_i():
    e = asy.expand(over(log(t - R(1, 2)) * exp(-N * t), (0, R(1, 4))), N, terms=1)
    assert sp.expand(e.expr * N) == I * pi - log(2)


def test_legendre_at_a_general_angle():
    claim = sqrt(2 / (pi * M * sin(a))) * cos((M + R(1, 2)) * a - pi / 4)
    verdict = asy.check(claim, sp.legendre(M, cos(a)), M)
    assert verdict and (a < pi) in verdict.conditions


def test_a_gaussian_peak_in_four_dimensions_is_not_verified():
    tau = x**2 + (x + y) ** 2 + (y + z) ** 2 + (z + w) ** 2
    e = asy.expand(over(cos(x) * exp(-N * tau), *[LINE] * 4), N, terms=2)
    assert (sp.expand(e.expr), e.verified) == (pi**2 / N**2 - pi**2 / (4 * N**3), False)


@pytest.mark.parametrize(
    ("f", "words"),
    [
        (over(exp(-N * t) * sp.floor(t), HALF_LINE), "split the range"),
        (over(cos(N * t) * exp(-(t**2)) * sp.gamma(2 + I * t), LINE), "complex plane"),
        (over(cos(N * (x**2 + x * y + y**2)) * exp(-(x**2) - y**2), LINE, LINE), "not of the form"),
        (over(cos(N * t) * exp(-sp.cosh(t)) / (t**2 + 4), LINE), "beside the real line"),
        (over(exp(-N * t) / (exp(-3 * N) + (t - 1) ** 2), (0, 2)), "spike"),
        (over(exp(-N * t + 2 * N * t**N), UNIT), "spike"),
        (over(exp(-N * (x + y)) * sp.tan(2 * x * y), UNIT, UNIT), "along a curve"),
        (over(exp(x * y - N * (x + y)), HALF_LINE, HALF_LINE), "may diverge"),
        (over(exp(x * y / 10**5 - N * (x + y)), HALF_LINE, HALF_LINE), "may diverge"),
        (over(exp(-N * (x**2 + y**2) * ((x * y - 1) ** 2 + x**4)), LINE, LINE), "valley"),
    ],
    ids=str,
)
def test_a_refusal_names_the_obstacle(f, words):
    with pytest.raises(asy.UnsupportedError, match=words):
        asy.expand(f, N)


def test_the_picture_has_the_saddles_and_the_path():
    e = asy.expand(over(exp(I * N * (t**3 / 3 + t)), LINE), N, terms=1, verify=False)
    assert "the saddle at i" in repr(e.steps).replace("\n  ", "")
    lines = {line.get_label(): line.get_xydata() for line in e.plot("contour").axes[0].lines}
    assert lines["saddle that counts"].tolist() == [[0, 1]]
    assert lines["saddle"].tolist() == [[0, -1]]
    u, v = lines["path of steepest descent"].T
    assert abs(u).max() > 1 and v**2 - u**2 / 3 == pytest.approx(1, abs=0.02)
    with pytest.raises(asy.UnsupportedError, match="no single integral"):
        asy.expand(exp(1 / N), N).plot("contour")


def test_a_finite_part_whose_large_terms_cancel_to_a_high_order():
    e = asy.expand(over(1 / (1 / N + 8 * t**13 + 19 * t**15 + 5 * t**19), (0, 44)), N, terms=1)
    constant = mp.pi / 13 / mp.sin(mp.pi / 13) / mp.root(8, 13)
    assert float(e.expr / N ** R(12, 13)) == pytest.approx(constant, rel=1e-12)
