"""The work on an integral, as at the board: the points, the local series, each coefficient."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.methods.integrals.contributions import Contribution, OuterRegion, Peak
from asymptotics.methods.integrals.descent import Descent
from asymptotics.methods.integrals.perron import LOG_N
from asymptotics.methods.integrals.single import Analysis, IntegrandTerm
from asymptotics.methods.nearby import CLOSENESS
from asymptotics.printing.display import equation, rounded, with_order
from asymptotics.printing.printer import show
from asymptotics.printing.steps import Passage
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.series.series import Series
from asymptotics.series.truncation import first_terms
from asymptotics.symbolic.deciding import tidy

LAPLACE, REGIONS = "Laplace's method", "matched regions"
_s = sp.Symbol("s", positive=True)
_SHOWN = 9  # the most terms shown of a local series, and the most coefficients of one side


def _in_s(series: Series, count: int) -> sp.Expr:
    terms, remainder = first_terms(series, count)
    *terms, remainder = (e.subs(CLOSENESS, 1 / _s) for e in (*terms, remainder))
    return with_order(terms, remainder)


def _name(piece: IntegrandTerm) -> str:
    if piece.descent is not None:
        return "steepest descent"
    peaks = [contribution for contribution in piece.contributions if isinstance(contribution, Peak)]
    cells = [
        contribution.cell
        for contribution in piece.contributions
        if isinstance(contribution, OuterRegion)
    ]
    oscillations = [p for p in peaks if not real_and_imaginary(p.shape.tau)[0].has(p.t)]
    if oscillations or any(cell.phases for cell in cells):
        return "stationary phase"
    return (
        REGIONS
        if any(cell.interval.t == piece.substitution.interval.t for cell in cells)
        else LAPLACE
    )


def method_name(found: Analysis) -> str:
    return ", ".join(dict.fromkeys(map(_name, found.pieces))) or "symmetry"


def noted_before(found: Analysis, depth: int) -> Iterator[Passage]:
    if not found.pieces:
        yield Passage("The integrand is odd about the middle of the range, so the integral is 0.")
    for piece in found.pieces:
        substitution, interval = piece.substitution, piece.substitution.interval
        if (substitution.f, interval) != (
            found.substitution.f,
            found.substitution.interval,
        ) or substitution.change != interval.t:
            is_part = found.is_real and substitution.f.has(sp.I)
            real = ", of which the real part is wanted" if is_part else ""
            text = f"One term of the integral is this{real}." if len(found.pieces) > 1 else ""
            integral = sp.Integral(substitution.f, (interval.t, interval.a, interval.b))
            yield Passage(text or f"Write the integral as this{real}.", (integral,))
        if piece.descent is not None:
            yield _the_path(piece.descent)
        yield from contribution_steps(piece.contributions, depth, piece.descent is None)


def contribution_steps(
    contributions: list[Contribution], depth: int, is_on_the_line: bool = True
) -> Iterator[Passage]:
    peaks = [contribution for contribution in contributions if isinstance(contribution, Peak)]
    for shape in dict.fromkeys(peak.shape for peak in peaks):
        yield from _where([peak for peak in peaks if peak.shape == shape], is_on_the_line)
        yield from (s for peak in peaks if peak.shape == shape for s in _by_perron(peak, depth))
    yield from (
        _term_by_term(contribution, depth)
        for contribution in contributions
        if isinstance(contribution, OuterRegion)
    )


def _the_path(descent: Descent) -> Passage:
    passed = ", ".join(f"the {p.kind} at {show(rounded(p.exact, 12))}" for p in descent.passed)
    others = sum(p not in descent.passed for p in descent.points)
    return Passage(
        "On the real line the oscillations cancel beyond every power, so move the path into "
        "the complex plane. A point counts if a path of steepest ascent from it crosses the range. "
        f"Those paths were followed numerically, and what counts is {passed}."
        + (" The other points are not passed, or lie lower." if others else "")
    )


def _where(peaks: list[Peak], is_on_the_line: bool) -> Iterator[Passage]:
    peak = peaks[0]
    shape, t, n = peak.shape, peak.t, peak.n
    alpha, tau = (sp.Function(name)(t) for name in ("alpha", "tau"))
    if peak.change != t:
        text = f"The mass moves as {n.name} grows. Hold it still by writing the variable as this."
        yield Passage(text, (peak.change,))
    yield Passage(
        "Write the integrand as a slowly varying α times an exponential in τ.",
        (
            alpha * sp.exp(-(n**shape.power) * tau),
            equation(alpha, shape.constant * shape.alpha),
            equation(tau, shape.tau),
        ),
    )
    points = dict.fromkeys(peak.side.point for peak in peaks)
    places = " and ".join(show(p.evalf(12) if p.has(sp.Float) else p) for p in points)
    if not is_on_the_line:
        return
    if not real_and_imaginary(shape.tau)[0].has(t):
        yield Passage(
            "The oscillations cancel, except at the ends, where τ is stationary, and where "
            f"the integrand is singular: at {show(t)} = {places}. "
            "Each side of such a point gives F times a series."
        )
        return
    text = f"The mass gathers where τ is smallest, at {show(t)} = {places}."
    if shape.tau.has(AppliedUndef):
        text += " That is assumed, as is that the first possible derivative of τ makes it rise."
    yield Passage(
        text + " Each side of such a point gives F times a series.",
        (equation("tau_min", peak.height),),
    )


def _by_perron(peak: Peak, depth: int) -> Iterator[Passage]:
    perron = peak.perron(depth)
    (a, mu, w), large = perron.rise, peak.n**peak.shape.power
    count, way = min(len(perron.pieces), _SHOWN), -1 if perron.is_loop else 1
    tau, small, j = sp.Function("tau")(peak.t), sp.Symbol("w"), sp.Symbol("j")
    near = rounded(peak.side.near.subs(CLOSENESS, 1 / _s), 12)
    yield Passage(
        f"Put {show(peak.t)} = {show(near)} with s > 0, and expand in s. "
        "A is what varies in α, with the "
        "Jacobian.",
        (
            equation("F", peak.front),
            equation(tau, with_order([peak.height, way * a * _s**mu * (1 + small)])),
            equation(small, _in_s(w, count)),
            equation("A", _in_s(perron.amplitude, count)),
        ),
    )
    r = sp.Symbol("r")
    piece = sp.Function("p")(j, r)
    weight = way**j * (-1) ** j * perron.gamma(r + j) / (sp.factorial(j) * mu * a**r)
    formulas: list[Any] = [equation(sp.Function("c")(r), sp.Sum(piece * weight, (j, 0, sp.oo)))]
    for power, pieces in islice(perron.pieces.items(), count):
        parts = [tidy(perron.moment(power, {k: c})) for k, c in pieces.items()]
        total = tidy(sp.Add(*parts))
        chain = [sp.Function("c")(power), *([with_order(parts)] if len(parts) > 1 else []), total]
        formulas.append(equation(*(e.xreplace({LOG_N: sp.log(large)}) for e in chain)))
    logs = any(c.has(LOG_N) for c in perron.terms.values())
    how = (
        "The path goes round this direction, so each term is Hankel's loop integral."
        if perron.is_loop
        else "Running s on to infinity costs less than every term, and makes each a gamma integral."
    )
    yield Passage(
        f"Keep {show(a * _s**mu)} in the exponent, and expand the rest in powers of w. {how} "
        f"With p(j, r) the coefficient of {show(_s ** (mu * r - 1))} in A w^j, "
        "this gives the terms "
        f"c(r) {show(large**-r)}." + (" Each factor log s is a derivative in r." if logs else ""),
        tuple(formulas),
    )


def _term_by_term(region: OuterRegion, depth: int) -> Passage:
    interval = region.cell.interval
    t, n = interval.t, interval.n
    formulas = tuple(
        equation(sp.Function("c")(size), region.shown(integrand), tidy(value))
        for integrand, size, value in region.terms(depth)[0][:_SHOWN]
    )
    start = f"Write the variable as {rounded(region.change, 12)}. " if region.change != t else ""
    return Passage(
        f"{start}Expand the integrand in {n.name} with {show(t)} fixed, "
        f"from {show(interval.a)} to {show(interval.b)}, "
        "and take each term in turn. Where one diverges, keep its finite part: what is dropped "
        "cancels against the next region. Fast oscillations count only near their critical points.",
        formulas,
    )
