"""The Vasicek expansion derived as Houser and Fok (2018) do: Esseen's theorem, then Laplace.

Every part is an integral ∫ α(ε) exp(-Nτ(ε)) dε with the same τ. The link p(ε) and its derivatives
at the minimiser stay symbols during the expansion and are substituted last.
"""

from collections import defaultdict
from functools import cache
from itertools import pairwise

import sympy as sp

from asymptotics.credit.counts.beta_identity import G, coefficient_formula
from asymptotics.credit.counts.conditional import SKEW, bernoulli_terms
from asymptotics.credit.laws.form import X, solve_link
from asymptotics.credit.laws.vasicek import EPSILON, LINK, Vasicek
from asymptotics.methods.integrals.perron import contribution, laplace_coefficient
from asymptotics.methods.nearby import S, locally, series_at
from asymptotics.printing.display import equation
from asymptotics.printing.steps import Passage, Steps
from asymptotics.probability.edgeworth_terms import DELTA, U, Z
from asymptotics.series.expander import Expander
from asymptotics.symbolic.normal import Phi, Phi_inv, phi

N = sp.Symbol("N", positive=True)
P, _Q = sp.symbols("p q", positive=True)  # q is 1 - p, named so that its sign is known
_Y, _SLOPE = sp.Dummy("y", positive=True), sp.Dummy("slope", positive=True)  # 1 - x and -p'(ε*)
_STAR, _P_PRIME = sp.Symbol("epsilon_*", real=True), sp.Dummy("p_prime", real=True)
SCORE = (X - P) / sp.sqrt(P * _Q)  # the standardised count, divided by √N
TAU = SCORE**2 / 2
ALPHA = phi(EPSILON) / sp.sqrt(2 * sp.pi * P * _Q)


@cache
def minimiser() -> sp.Expr:
    """ε*, where τ = 0."""
    return solve_link(LINK, EPSILON)


def at_minimiser(expr: sp.Expr, derivative: int = 0) -> sp.Expr:
    """A derivative in ε, at ε*, of an expression in p and ε; in x, ρ and θ."""
    jets = [P, *sp.symbols(f"p_1:{derivative + 1}", cls=sp.Dummy)]
    expr = expr.xreplace({_Q: 1 - P})
    for _ in range(derivative):
        expr = expr.diff(EPSILON) + sum(expr.diff(a) * b for a, b in pairwise(jets))
    return _substituted(expr.xreplace({P: X, EPSILON: _STAR}), jets[1:])


def _substituted(expr: sp.Expr, jets: list[sp.Symbol]) -> sp.Expr:
    probit, values = LINK.args[0], {}
    for j, jet in enumerate(jets, 1):
        values[jet] = sp.factor(Phi(Z).diff(Z, j)).subs(Z, Phi_inv(X)) * probit.diff(EPSILON) ** j
    values |= {_SLOPE: -values[jets[0]]} if jets else {}
    return sp.factor_terms(sp.factor(expr).xreplace(values | {_Y: 1 - X, _STAR: minimiser()}))


def laplace_series(amplitude: sp.Expr, order: int) -> list[sp.Expr]:
    """a_0 … a_order in √N ∫ amplitude · exp(-Nτ) dε ~ Σ a_k / N^k.

    The amplitude is in ε, p, q = 1 - p and p'(ε).
    """
    s = sp.Dummy()
    jets = list(sp.symbols(f"p_1:{2 * order + 2}", cls=sp.Dummy, real=True))
    move: sp.Expr = sum(
        jet * s**j / sp.factorial(j) for j, jet in enumerate([-_SLOPE, *jets[1:]], 1)
    )
    local = {P: X + move, _Q: _Y - move, EPSILON: _STAR + s, _P_PRIME: move.diff(s)}

    def job(read: Expander) -> dict[sp.Expr, sp.Expr]:
        alpha, rise = (series_at(read, e.xreplace(local), {s: S}) for e in (amplitude, TAU))
        return contribution(alpha, rise).terms

    # The other side of ε* doubles the half-integer powers and cancels the others.
    terms = locally(job, 2 * order + 1)
    halves = [terms.get(k + sp.S.Half, sp.S.Zero) for k in range(order + 1)]
    return [_substituted(2 * half.xreplace({_Y: 1 - X}), jets) for half in halves]


def density_series(order: int) -> list[sp.Expr]:
    """The limit density and its Laplace corrections."""
    return laplace_series(ALPHA, order)


def normal_series(order: int) -> list[sp.Expr]:
    """The limit G and the coefficients of E_N: ∫ Φ(√N score) φ(ε) dε, integrated by parts."""
    score_slope = sp.factor(SCORE.diff(P) - SCORE.diff(_Q)) * _P_PRIME
    return laplace_series(score_slope * Phi(-EPSILON) / sp.sqrt(2 * sp.pi), order)


def edgeworth_series(j: int, order: int) -> dict[int, list[sp.Expr]]:
    """The j-th conditional Edgeworth term, by power of the score, each as a series in 1/N."""
    polynomial = sp.Poly(bernoulli_terms(j)[j], Z)
    parts: dict[int, list[sp.Expr]] = defaultdict(lambda: [sp.S.Zero] * (order + 1))
    for (m,), coefficient in polynomial.terms():
        amplitude = coefficient.xreplace({DELTA: 1 / sp.sqrt(P * _Q), SKEW: _Q - P})
        amplitude *= SCORE**m * phi(EPSILON) / sp.sqrt(2 * sp.pi)
        delay = (j + 1 - m) // 2  # the term carries N^((m - j)/2), and √N is taken out
        for k, a in enumerate(laplace_series(amplitude, order - delay)):
            if k + delay >= 0:
                parts[m][k + delay] = a
    return dict(parts)


def coefficient(j: int) -> sp.Expr:
    """c_j by this route."""
    terms = (part[j] for i in range(1, j + 1) for part in edgeworth_series(i, j).values())
    return sp.Add(normal_series(j)[j], *terms)


def derivation_steps(model: Vasicek) -> Steps:
    """The derivation of c_1, with every formula computed from p(ε)."""
    density, g, z = density_series(0)[0], sp.Function("g")(X), sp.Symbol("z")
    p = sp.Function("p")(EPSILON)
    plain = {_Q: 1 - P}

    def readable(expr: sp.Expr) -> sp.Expr:
        return expr.subs(X - 1, -_Y).subs(P - 1, -_Q).xreplace({_Y: 1 - X} | plain)

    def short(expr: sp.Expr) -> sp.Expr:
        """As a multiple of g, with z and ε* named."""
        ratio = sp.expand(sp.factor_terms(expr / density).subs(Phi_inv(X), z))
        return g * sp.collect(ratio, phi(z), lambda c: readable(sp.factor(c)))

    score, alpha, tau = (sp.Function(name)(EPSILON) for name in ("zeta", "alpha", "tau"))
    esseen = bernoulli_terms(1)[1].xreplace({DELTA: 1 / sp.sqrt(P * (1 - P)), SKEW: 1 - 2 * P})
    sawtooth = sp.factor(esseen - esseen.subs(U, sp.S.Half))
    esseen = (sp.factor(esseen.coeff(Z, 2)) * (Z**2 - 1) + sawtooth).subs(Z, score)
    parts = edgeworth_series(1, 1)
    first = sp.factor(short(parts[0][1].subs(U, sp.S.Half)))
    third = sp.factor(short(parts[0][1]) - first)
    integral = sp.Integral(alpha * sp.exp(-N * tau), (EPSILON, -sp.oo, sp.oo))
    return Steps(
        [
            Passage(
                "Given the common factor ε, which is standard normal, obligors default "
                f"independently with probability p(ε). Here the model is {model!r}. "
                "Everything below is computed from this one formula.",
                (equation(p, LINK),),
            ),
            Passage(
                "Given ε, the count is binomial. Esseen's theorem corrects its normal "
                "approximation by a skewness term and a sawtooth; u is the fractional part of Nx.",
                (
                    equation(score, sp.sqrt(N) * SCORE.xreplace(plain)),
                    equation("F_cond", Phi(score) + phi(score) * esseen / sp.sqrt(N)),
                ),
            ),
            Passage(
                "Average the normal term over ε and differentiate in x. This is an integral of "
                "Laplace type.",
                (
                    equation(sp.Function("f_N")(X), sp.sqrt(N) * integral),
                    equation(tau, TAU.xreplace(plain)),
                    equation(alpha, ALPHA.xreplace(plain)),
                ),
            ),
            Passage(
                "τ is never negative, and is zero where p(ε) = x. The mass gathers there.",
                (
                    equation(z, Phi_inv(X)),
                    equation(_STAR, minimiser().subs(Phi_inv(X), z)),
                    *(
                        equation(f"tau_{j}", readable(at_minimiser(TAU, j).subs(Phi_inv(X), z)))
                        for j in (2, 3)
                    ),
                ),
            ),
            Passage(
                "The leading term of Laplace's method is the limit density g. Its integral is "
                "Vasicek's distribution function G.",
                (
                    equation(g, density.subs(minimiser(), _STAR).subs(Phi_inv(X), z)),
                    equation(G(X), model.form.cdf),
                ),
            ),
            Passage(
                "The next term replaces α by this bracket over N; a subscript counts derivatives "
                "at the minimiser. Integrated in x, it is the Laplace part of the error.",
                (
                    equation("b_1", laplace_coefficient(1)),
                    equation("E_N", short(normal_series(1)[1]) / N),
                ),
            ),
            Passage(
                "The same method gives the two halves of the skewness term, which cancel at this "
                "order, and the sawtooth, which does not depend on ε.",
                (
                    equation("I_1", first / N),
                    equation("I_2", sp.factor(short(parts[2][1])) / N),
                    equation("I_3", third / N),
                ),
            ),
            Passage(
                "So the error of the limit is c₁/N, where c₁/N is the Laplace part plus the "
                "sawtooth. A second route, "
                "Taylor's series of G under a Beta law, gives the same c₁ and every later "
                "coefficient.",
                (equation("c_1", coefficient_formula(1)),),
            ),
        ]
    )
