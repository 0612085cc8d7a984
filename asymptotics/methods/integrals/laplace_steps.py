"""Laplace's method told as at the board: the point, the local series, and each coefficient."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.methods.integrals.local import SIGMA, Local
from asymptotics.methods.integrals.perron import LOG_N
from asymptotics.methods.nearby import CLOSENESS
from asymptotics.notation.steps import Passage, equation, with_order
from asymptotics.series.listing import first_terms
from asymptotics.series.series import Series
from asymptotics.symbolic.deciding import tidy

_s, _sigma = sp.symbols("s sigma", positive=True)
_SHOWN = 9  # terms of a local series, and coefficients of one side


def _in_s(series: Series, count: int) -> sp.Expr:
    terms, remainder = first_terms(series, count)
    *terms, remainder = (e.subs(CLOSENESS, 1 / _s) for e in (*terms, remainder))
    return with_order(terms, remainder)


def laplace_steps(changes: Sequence[sp.Expr], pieces: Sequence[list[Local]]) -> Iterator[Passage]:
    if not pieces:
        yield Passage("The integrand is odd about the middle of the range, so the integral is 0.")
    if len(pieces) > 1:
        yield Passage("Split the integral into a sum, and treat each term in turn.")
    for change, sides in zip(changes, pieces, strict=True):
        yield from _where(change, sides)
        for side in sides:
            yield from _zoomed(side) if side.integrands is not None else _by_perron(side)


def _where(change: sp.Expr, sides: list[Local]) -> Iterator[Passage]:
    peak = sides[0].peak
    shape, t, n = peak.shape, peak.t, peak.n
    alpha, tau = (sp.Function(name)(t) for name in ("alpha", "tau"))
    if change != t:
        text = f"The mass moves as {n.name} grows. Hold it still by writing this in place of {t}."
        yield Passage(text, (change,))
    yield Passage(
        "Write the integrand as a slowly varying α times an exponential in τ.",
        (
            alpha * sp.exp(-(n**shape.power) * tau),
            equation(alpha, shape.constant * shape.alpha),
            equation(tau, shape.tau),
        ),
    )
    points = dict.fromkeys(side.peak.side.point for side in sides)
    places = " and ".join(str(p.evalf(12) if p.has(sp.Float) else p) for p in points)
    text = f"The mass gathers where τ is smallest, at {t} = {places}."
    if shape.tau.has(AppliedUndef):
        text += " That is assumed, as is that the first possible derivative of τ makes it rise."
    yield Passage(
        text + " Each side of such a point gives F times a series.",
        (equation("tau_min", peak.height), equation("F", sides[0].front)),
    )


def _near(side: Local, s: sp.Expr) -> sp.Expr:
    return side.peak.side.near.subs(CLOSENESS, 1 / s)


def _by_perron(side: Local) -> Iterator[Passage]:
    perron, peak = side.perron, side.peak
    (a, mu, w), large = perron.rise, peak.n**peak.shape.power
    count = min(len(perron.pieces), _SHOWN)
    tau, small, j = sp.Function("tau")(peak.t), sp.Symbol("w"), sp.Symbol("j")
    yield Passage(
        f"Put {peak.t} = {_near(side, _s)} with s > 0, and expand in s. A is what varies in α, "
        "with the Jacobian.",
        (
            equation(tau, with_order([sp.Symbol("tau_min"), a * _s**mu * (1 + small)])),
            equation(small, _in_s(w, count)),
            equation("A", _in_s(perron.amplitude, count)),
        ),
    )
    r = sp.Symbol("r")
    piece = sp.Function("p")(j, r)
    weight = (-1) ** j * sp.gamma(r + j) / (sp.factorial(j) * mu * a**r)
    formulas: list[Any] = [equation(sp.Function("c")(r), sp.Sum(piece * weight, (j, 0, sp.oo)))]
    for power, pieces in islice(perron.pieces.items(), count):
        parts = [tidy(perron.moment(power, {k: c})) for k, c in pieces.items()]
        total = tidy(sp.Add(*parts))
        chain = [sp.Function("c")(power), *[with_order(parts)] * (len(parts) > 1), total]
        formulas.append(equation(*(e.xreplace({LOG_N: sp.log(large)}) for e in chain)))
    logs = " Each factor log s is a derivative in r." * any(
        c.has(LOG_N) for c in side.terms.values()
    )
    yield Passage(
        f"Keep {a * _s**mu} in the exponent, and expand the rest in powers of w. Running s on to "
        "infinity costs an exponentially small error, and then each term is a gamma integral. "
        f"With p(j, r) the coefficient of {_s ** (mu * r - 1)} in A w^j, this side gives the terms "
        f"c(r) {large**-r}." + logs,
        tuple(formulas),
    )


def _zoomed(side: Local) -> Iterator[Passage]:
    peak, (a, mu, _) = side.peak, side.perron.rise
    n = peak.n
    shown = {SIGMA: _sigma, LOG_N: sp.log(n)}
    formulas = []
    for r, coefficient in islice(side.terms.items(), _SHOWN):
        f = (side.integrands or {})[r] * sp.exp(-a * SIGMA**mu)
        integral = sp.Integral(f.xreplace(shown), (_sigma, 0, sp.oo))
        formulas.append(equation(sp.Function("c")(r), integral, tidy(coefficient).xreplace(shown)))
    zoom = _near(side, _sigma / n ** (peak.shape.power / mu))
    yield Passage(
        f"α holds {n.name} too, so put {peak.t} = {zoom}, expand the integrand in powers of "
        f"1/{n.name}, and integrate each coefficient. "
        f"This side gives the terms c(r) {n ** -sp.Symbol('r')}.",
        tuple(formulas),
    )
