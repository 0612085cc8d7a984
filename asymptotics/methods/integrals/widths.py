"""How near to a point the integrand changes its form, found by dominant balance.

At a distance s = N^(-δ), a term N^p s^ν is N^(p - δν). So each term of a sum is a line in δ, and
the form changes at the first δ where another line overtakes the highest one. The argument of a
function, or an exponent, competes in the same way with the constant 1.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.minima import Interval, Side
from asymptotics.methods.integrals.survey import Subinterval, at_fixed_t
from asymptotics.methods.nearby import CLOSENESS, ForLargeN, S, log_size
from asymptotics.series.expander import context_for
from asymptotics.series.scale import InsufficientOrder, Scale, leading_term, solve
from asymptotics.symbolic.deciding import is_finite, sign
from asymptotics.symbolic.functions import FUNCTIONS

_TERMS = 3  # how many terms of each sum and argument compete
_PLAIN = (sp.log, sp.Abs, sp.sign, sp.re, sp.im)  # functions with no scale of their own


class Width(NamedTuple):
    """The next scale is s = N^(-δ) or, if `is_shift`, it is 1/s = δ log N + O(1)."""

    delta: sp.Expr
    is_shift: bool = False


class _PowerTerm(NamedTuple):
    """The term N^p · c, where c is a formula in S."""

    p: sp.Expr
    c: sp.Expr


_ONE = _PowerTerm(sp.S.Zero, sp.S.One)


def _terms(expr: sp.Expr, interval: Interval, most: int) -> list[_PowerTerm]:
    """The first terms at fixed t that are of the size of a power of N."""

    def job(scale: Scale) -> list[_PowerTerm]:
        found = []
        try:
            for c, size in islice(scale.expand(expr).terms(), most):
                rate, is_fast = scale.exponent(size.growth)
                if not is_fast and not rate.has(interval.t):
                    found.append(_PowerTerm(rate - sp.S(size.power), scale.context.in_n(c)))
        except InsufficientOrder:
            if not found and scale.depth < 2 * most + 4:
                raise
        return found

    return (
        at_fixed_t(interval, job, most + 1)
        if expr.has(interval.n)
        else [_PowerTerm(sp.S.Zero, expr)]
    )


def _of_exponentials(f: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> list[sp.Expr]:
    """The logarithms of the factors of f that are exponentials in t."""
    return [
        g.as_base_exp()[1] * sp.log(g.as_base_exp()[0])
        for g in sp.Mul.make_args(f)
        if g.has(t) and (isinstance(g, sp.exp) or (g.is_Pow and g.exp.has(t, n)))
    ]


def _of_gammas(f: sp.Expr, t: sp.Symbol, n: sp.Symbol) -> list[sp.Expr]:
    """The logarithms of the gamma functions among the factors, where they hold both variables."""
    powers = (g.as_base_exp() for g in sp.Mul.make_args(f) if g.has(t) and g.has(n))
    shifts = {sp.gamma: 0, sp.factorial: 1}
    return [
        p * sp.loggamma(g.args[0] + shifts[g.func])
        for g, p in powers
        if g.func in shifts and not p.has(t, n)
    ]


def _rivals(
    f: sp.Expr, t: sp.Symbol, n: sp.Symbol, is_inner: bool = False
) -> Iterator[tuple[sp.Expr, bool, bool]]:
    """Each sum and argument, whether it is an argument, and whether it is inside another one."""
    if not (f.has(t) and f.has(n)):
        return
    exponents = _of_exponentials(f, t, n)
    is_exponential = bool(exponents) and not f.is_Mul
    if f.is_Add:
        yield f, False, is_inner
    elif is_exponential or len(exponents) > 1:  # in e^-t (1 + t/N)^N, the first terms cancel
        yield sp.Add(*exponents), True, is_inner
    elif isinstance(f, sp.Function) and not isinstance(f, _PLAIN):
        yield from ((y, True, is_inner) for y in f.args if y.has(t) and isinstance(y, sp.Expr))
        edges = FUNCTIONS[f.func].edges(*f.args) if f.func in FUNCTIONS else []
        yield from ((y, False, is_inner) for y in edges if y.is_Add and y.has(t) and y.has(n))
    is_inner = is_inner or is_exponential or isinstance(f, sp.Function)
    for part in f.args:
        yield from _rivals(part, t, n, is_inner)


class Balance:
    """The lines of one cell's integrand, at one side of a point."""

    def __init__(self, f: sp.Expr, cell: Subinterval, side: Side) -> None:
        self.f, self.cell, self.side, self.interval = f, cell, side, cell.interval
        self.t, self.n, self.conditions = cell.interval.t, cell.interval.n, cell.interval.conditions
        self.context = context_for(CLOSENESS, FUNCTION_METHODS, ForLargeN(self.conditions, self.n))

    def width(self, matters: bool = True) -> Width | None:
        """The next scale at this side, or None if the integrand never changes its form.

        Where the integrand is exponentially small, only what moves its exponent `matters`.
        """
        found = [w for lines in self._exponents(matters) for w in self._overtaking(lines)]
        for rival, is_argument, is_inner in dict.fromkeys(_rivals(self.f, self.t, self.n)):
            if matters or (is_inner and not is_argument):
                lines = _terms(rival, self.interval, _TERMS)
                for part in sp.Add.make_args(rival) if not is_argument else ():
                    lines += _terms(part, self.interval, 1)
                lines = [_PowerTerm(p, self._near(c)) for p, c in dict.fromkeys(lines)]
                if is_argument:
                    found += self._overtaking([self._highest([*lines, _ONE]), *lines, _ONE])
                elif lines:
                    found += self._overtaking(lines)
        found = [w for w in found if w.is_shift] or found
        first = found[0] if found else None
        for width in found:
            if first is not None and self.conditions.sign(width.delta - first.delta) < 0:
                first = width
        return first

    def _near(self, expr: sp.Expr) -> sp.Expr:
        """`expr` near the side, with each oscillation in N replaced by its size, 1."""
        oscillations = (w for w in expr.atoms(sp.sin, sp.cos, sp.exp) if w.args[0].has(self.n))
        return expr.xreplace(dict.fromkeys(oscillations, sp.S.One)).xreplace(
            {self.t: self.side.near}
        )

    def _variation(self, exponent: sp.Expr) -> list[_PowerTerm]:
        """s d/ds of each term of an exponent."""
        slope = self.side.near.diff(CLOSENESS) * CLOSENESS
        lines = _terms(exponent.diff(self.t), self.interval, 2 * _TERMS)
        return [_PowerTerm(p, self._near(c) * slope) for p, c in lines if c != 0]

    def _exponents(self, matters: bool) -> Iterator[list[_PowerTerm]]:
        """The lines of the integrand's own exponent, and of each phase, the highest first."""
        steady, sizes = [], sp.S.Zero
        for factor in sp.Mul.make_args(self.cell.first):
            if isinstance(factor, sp.exp) and not factor.has(self.n):
                steady += self._variation(factor.exp)
            elif factor.has(self.t) and not factor.has(AppliedUndef, self.n):
                sizes += log_size(self._near(factor), self.context)
        calls = (g for g in self.cell.first.atoms(sp.Function) if not g.has(self.n))
        for call in (g for g in calls if g.func in FUNCTIONS and g.has(self.t)):
            if (phase := FUNCTIONS[call.func].phase) is not None:
                steady += self._variation(phase(*call.args).replace(sp.Max, lambda *y: y[-1]))
        rate = sp.expand_mul(sizes.diff(CLOSENESS) * CLOSENESS)
        rate = rate if rate.has(CLOSENESS) and not sizes.has(-sp.oo) else sp.S.Zero
        exponents = [self.cell.growth + sp.I * phase for phase in self.cell.phases]
        exponents = exponents or [self.cell.growth]
        # In N^t Γ(N)/Γ(N + t) the growth cancels, and what is left is -t²/(2N).
        if not self.cell.growth.has(self.t) and (gammas := _of_gammas(self.f, self.t, self.n)):
            exponents.append(sp.Add(*gammas, *_of_exponentials(self.f, self.t, self.n)))
        for exponent in exponents:
            own = dict(self._variation(exponent))
            own[sp.S.Zero] = own.get(sp.S.Zero, 0) + rate  # t log N and log Γ(t) are one line
            lines = [*(_PowerTerm(*pc) for pc in own.items() if pc[1] != 0), *steady]
            if matters:
                lines.append(_ONE)
            yield [self._highest(lines), *lines] if lines else []

    def _highest(self, lines: list[_PowerTerm]) -> _PowerTerm:
        best = lines[0]
        for line in lines[1:]:
            order = self.conditions.sign(line.p - best.p)
            if (order or leading_term(self.context, line.c / best.c, CLOSENESS).trend) > 0:
                best = line
        return best

    def _overtaking(self, lines: list[_PowerTerm]) -> Iterator[Width]:
        """The widths at which each later line overtakes the first."""
        if not lines:
            return
        first = lines[0]
        if first.c.has(self.n):
            yield from self._by_logarithms(first.c)
        for line in lines[1:]:
            gap = first.p - line.p
            if gap == 0 or self.conditions.sign(gap) <= 0:
                continue
            ratio = log_size(line.c, self.context) + log_size(1 / first.c, self.context)
            if ratio.has(-sp.oo) or not ratio.has(CLOSENESS):
                continue
            slope, _, trend = leading_term(self.context, ratio / sp.log(CLOSENESS), CLOSENESS)
            if trend < 0 or slope == 0 or self.context.conditions.sign(slope) < 0:
                continue
            if trend > 0:
                slope, _, trend = leading_term(self.context, ratio * S, CLOSENESS)
                if trend != 0 or is_finite(self.side.point):
                    raise UnsupportedError(
                        f"towards {self.side.point} the integrand changes on a scale that is "
                        f"neither a power of {self.n.name} nor a multiple of its logarithm"
                    )
                yield Width(gap / slope, True)
            else:
                yield Width(gap / slope)

    def _by_logarithms(self, c: sp.Expr) -> Iterator[Width]:
        """The widths at which c, a term such as log N + log s, changes its sign."""
        delta, large = sp.Dummy(positive=True), sp.Dummy(positive=True)

        def job(scale: Scale) -> sp.Expr:
            first = next(scale.expand(c).terms(), None)
            logs = {scale.slow: delta * large, sp.log(self.n): large}
            return sp.S.One if first is None else first.coefficient.xreplace(logs)

        polynomial = sp.numer(solve(job, self.context, CLOSENESS, 2)).as_poly(large)
        top = polynomial.LC().as_poly(delta) if polynomial else None
        yield from (Width(root) for root in (sp.roots(top) if top else ()) if sign(root) == 1)
