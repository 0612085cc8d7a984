"""Long sums within an integral or a sum, whose terms cannot all be read for their features."""

from collections.abc import Iterator

import sympy as sp
from flint import acb, arb, fmpq

from asymptotics.errors import UnsupportedError
from asymptotics.reference.breakpoints import LineSurvey
from asymptotics.reference.features import features, is_short, nested_in, oscillations, peeled
from asymptotics.reference.line import Line, Point

_OFFSETS = (1, 2, 7, 100)  # how far from each end the terms that are tried lie
_APART = 30  # a peak stands alone if the neighbouring terms are lower by this factor
_FARTHEST = 2**60  # the largest index that is tried


class HiddenFeatures(UnsupportedError):
    """The terms of `inner` have features that the problem around it would miss."""

    inner: sp.Expr


def require_no_hidden_features(f: sp.Expr, survey: LineSurvey, low: Point, high: Point) -> None:
    """Refuse a long sum whose terms each have a step, a pole or a lone peak of their own."""
    line = survey.line
    for problem in nested_in(f, line.t):
        if _hides(problem, survey, low, high):
            error = HiddenFeatures(
                f"each term in {peeled(problem)[1].name} has a peak, a step or a pole of its own "
                f"in {line.t.name}; put the {line.noun} over {line.t.name} inside"
            )
            error.inner = problem
            raise error


def _hides(problem: sp.Expr, survey: LineSurvey, low: Point, high: Point) -> bool:
    if not isinstance(problem, sp.Sum | sp.Product):
        return False
    line, (g, j, *_) = survey.line, peeled(problem)
    deeper = [e for e in nested_in(g, line.t) if not isinstance(e, sp.Integral)]
    moving = [] if is_short(problem) else [p for p in features(g, line.t).probes if p.has(j)]
    for index in _indices(problem, moving, survey, low, high) if moving or deeper else ():
        term = LineSurvey(line.given(j, fmpq(index)), survey.depth)
        probes = (p for p in moving if not term.oscillates_often(p, low, high))
        if any(_is_sharp(g, j, term, cut) for cut in term.cuts(probes, low, high)[1:-1]):
            return True
        if any(_hides(e, term, low, high) for e in deeper):
            return True
    return False


def _is_sharp(g: sp.Expr, j: sp.Symbol, survey: LineSurvey, cut: Point) -> bool:
    term, bits = survey.line, survey.bits
    found, beside = features(g, term.t), [term.given(j, term.values[j] + step) for step in (-1, 1)]
    x = survey.blurred(cut.value)
    if any(term.at(p, x, bits).contains(0) for p in (*found.edges, *found.jumps) if p.has(j)):
        return True
    return any(
        all(abs(other.at(e, x, bits)) * _APART < abs(term.at(e, x, bits)) for other in beside)
        for e in (g, *found.terms)
    )


def _indices(
    problem: sp.Expr, probes: list[sp.Expr], survey: LineSurvey, low: Point, high: Point
) -> list[int]:
    """The indices to try: some near each end, and those with features near places in the range."""
    line, (_, j, a, b) = survey.line, peeled(problem)
    first, last = (
        way * _FARTHEST if end.is_infinite or end.has(line.t) else _nearest_index(end, line)
        for end, way in ((a, -1), (b, 1))
    )
    first, last = min(first, last), max(first, last)
    starts = [(end, way) for end, way in ((first, 1), (last, -1)) if abs(end) != _FARTHEST]
    indices = [end + way * step for end, way in starts or [(0, 1), (0, -1)] for step in _OFFSETS]
    start, stop = (Point.exactly(arb(end), survey.bits) for end in (first, last))
    steady = [p for p in probes if not oscillations(p, j)]
    for x in _places(low, high):
        across = Line(j, {**line.values, line.t: acb(x)}, line.nested)
        cuts = LineSurvey(across, survey.depth).cuts(steady, start, stop)
        for cut in cuts[1:-1]:
            indices += [int(float(cut.value) // 1) + step for step in (0, 1)]
    return [k for k in dict.fromkeys(indices) if first <= k <= last] or [first]


def _nearest_index(end: sp.Expr, line: Line) -> int:
    return round(max(min(float(line.at(end, fmpq(0), 128).real), _FARTHEST), -_FARTHEST))


def _places(low: Point, high: Point) -> Iterator[arb]:
    yield from (end.value for end in (low, high) if not end.side)
    yield arb(0) if low.side or high.side else ((low.value + high.value) / 2).mid()


def turned_inside_out(problem: sp.Expr, inner: sp.Expr) -> sp.Expr | None:
    """The problem with its finite inner sum outermost, if it is linear in that sum; else None."""
    (f, t, a, b), (g, j, first, last) = peeled(problem), peeled(inner)
    marked = f.xreplace({inner: (mark := sp.Dummy())})
    front, ends = marked.diff(mark), sp.Tuple(first, last)
    if isinstance(problem, sp.Product) or not isinstance(inner, sp.Sum):
        return None
    if front.has(mark) or front == 0 or ends.has(t, sp.oo, -sp.oo):
        return None
    rest, outside = marked.subs(mark, 0), sp.Sum(problem.func(front * g, (t, a, b)), (j, *ends))
    return outside if rest == 0 else outside + problem.func(rest, (t, a, b))
