"""How an expansion came about, as a teacher would explain it at the board."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from asymptotics.expansion.limit import Limit
from asymptotics.printing.display import Product, equation, rounded, with_order
from asymptotics.printing.printer import approach, show
from asymptotics.printing.steps import Passage, Steps
from asymptotics.series.elementary import factored
from asymptotics.series.expander import ARITHMETIC, Note
from asymptotics.series.scale import Size
from asymptotics.series.series import Series
from asymptotics.series.truncation import Truncation, first_terms, written_size
from asymptotics.symbolic.auxiliary import Auxiliary
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.deciding import tidy

_DIGITS = 12
_MOST_TERMS = 8  # of a series on the way, and of the sums for the coefficients


def method_of(found: Truncation) -> str:
    """The methods that were used, innermost first."""
    names = dict.fromkeys(note.method for note in found.series.scale.notes)
    return ", ".join(name for name in names if name != ARITHMETIC) or ARITHMETIC


def explained(
    formula: sp.Expr, limit: Limit, found: Truncation, result: sp.Expr, conditions: Sequence[Any]
) -> Steps:
    scale, count = found.series.scale, min(len(found.terms) + 1, _MOST_TERMS)
    steps = [Passage(f"We want this as {approach(limit.towards, limit.side)}.", (formula,))]
    if limit.point is not sp.oo:
        text = f"Every series is in powers of {limit.n.name}, which is large and positive."
        steps.append(Passage(text))
    steps += _work(found, count)
    ending = "So" if found.log_remainder is not None else "The series ends here. So"
    provided = f", provided that {' and '.join(map(show, conditions))}" if conditions else ""

    def out(e: Any) -> Any:
        if isinstance(e, sp.Eq):  # it would be evaluated as a whole
            return equation(*map(out, e.args))
        return rounded(limit.outward(scale.context.in_n(e)), _DIGITS)

    noted_before = [Passage(s.text, tuple(map(out, s.formulas))) for s in steps[1:]]
    derivation = Steps(
        [steps[0], *noted_before, Passage(f"{ending}{provided}:", (equation(formula, result),))]
    )
    derivation.towards = limit.towards
    return derivation


def _shown(series: Series, count: int) -> sp.Expr:
    return with_order(*first_terms(series, count))


def _passages(note: Note, count: int) -> Iterator[Passage]:
    part, series = note.part, note.series
    if note.method != ARITHMETIC:
        yield from note.steps()
        if series is not None:
            text = "Add the parts." if isinstance(part, NESTING) else "Put in the argument."
            yield Passage(text, (equation(part, _shown(series, count)),))
    elif series is not None and series.remainder().blocks:  # an exact one needs no telling
        yield _elementary(part, series, count)


def _elementary(part: sp.Expr, series: Series, count: int) -> Passage:
    scale, w, j = series.scale, sp.Symbol("w"), sp.Symbol("j")
    result = equation(part, _shown(series, count))
    base, exponent = part.as_base_exp()
    if not isinstance(part, sp.log) and exponent.has(scale.x):
        exponent *= sp.log(base)
        large, middle, small = scale.expand(exponent).split()
        taylor = sp.Sum(w**j / sp.factorial(j), (j, 0, sp.oo))
        formulas = (
            equation(exponent, with_order([e for e in (large.expr() + middle, w) if e != 0])),
            equation(w, _shown(small, count)),
            equation(sp.exp(w), taylor),
        )
        return Passage(
            "Set apart the small part w of the exponent, and expand in it.", (*formulas, result)
        )
    inner = part.args[0]
    (a, size), small = factored(scale.expand(inner))
    first = a * written_size(scale.log_of(size))
    if isinstance(part, sp.log):
        taylor = equation(sp.log(1 + w), sp.Sum((-1) ** (j + 1) * w**j / j, (j, 1, sp.oo)))
    else:
        binomial = sp.binomial(part.exp, j, evaluate=False)
        taylor = equation((1 + w) ** part.exp, sp.Sum(binomial * w**j, (j, 0, sp.oo)))
    formulas = (equation(inner, first * (1 + w)), equation(w, _shown(small, count)), taylor)
    return Passage("Take out the first term, and expand in the small rest w.", (*formulas, result))


def _summands(series: Series, size: Size) -> list[sp.Expr]:
    """What was added up to give one coefficient, by way of the series' last operations."""
    if (coefficient := series.coefficient(size)) == 0 and not series.origin:
        return []
    operation, left, right = series.origin or (None, None, None)
    if operation == "=":  # a short cut was taken, and `left` goes the long way
        return _summands(left(), size)
    if operation == "+":
        return _summands(left, size) + _summands(right, size)
    if operation is None:
        return [tidy(coefficient)]
    sizes = [[Size(g, r) for g, b in s.blocks.items() for r in b.terms] for s in (left, right)]
    if len(sizes[1]) == 1:
        left, right, sizes = right, left, sizes[::-1]
    found = []
    for mine in sizes[0]:
        rest, factor = (
            Size(size.growth - mine.growth, size.power - mine.power),
            left.coefficient(mine),
        )
        if len(sizes[0]) == 1:
            found += [tidy(factor * c) for c in _summands(right, rest)]
        elif rest in sizes[1]:
            pair = (tidy(factor), tidy(right.coefficient(rest)))
            found.append(sp.Mul(*pair) if 1 in pair else Product(*pair))
    return found


def _work(found: Truncation, count: int) -> Iterator[Passage]:
    series, scale = found.series, found.series.scale
    if scale.is_mrv:
        text = (
            "Series in powers of the variable cancel to every order. So expand first in powers of "
            "1/X, and keep whatever changes more slowly exact."
        )
        yield Passage(text, (equation("X", scale.X),))
    for note in {note.part: note for note in scale.notes}.values():
        yield from _passages(note, count)
    formulas = []
    for coefficient, size in list(found.sources)[:count]:
        parts, power = _summands(series, size), written_size(scale.in_x(scale.log_of(size)))
        sums = [with_order(parts)] if len(parts) > 1 else []
        formulas.append(equation(sp.Function("c")(power), *sums, coefficient))
    used = {type(f) for term in found.sources for f in term.coefficient.atoms(Auxiliary)}
    meanings = "".join(sorted(f" {f.__name__}: {f.__doc__}" for f in used))
    if formulas:
        text = "Collect what falls on each size. Its coefficient c is this sum."
        yield Passage(text + meanings, tuple(formulas))
    for source, inner in found.sources.items():
        if inner is not None:
            yield Passage("This coefficient still varies, so expand it in turn.", source[:1])
            yield from _work(inner, count)
