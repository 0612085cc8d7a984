"""A sum put in order: its ends, the terms that vanish, and its oscillations."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp

from asymptotics.errors import Erratic, InputError, UnsupportedError
from asymptotics.methods.functions.table import IDENTITIES
from asymptotics.methods.integrals.convergence import require_convergence
from asymptotics.methods.integrals.minima import Interval, Side, singular_points
from asymptotics.methods.integrals.poles import is_bounded_at, poles
from asymptotics.methods.nearby import ForLargeN
from asymptotics.series.conditions import Case, Conditions
from asymptotics.series.oscillation import distributed
from asymptotics.symbolic.deciding import is_finite, seems_real
from asymptotics.symbolic.functions import real_domain

MOST_WRITTEN = 200  # the most terms that are written out one by one
_FAR = 120
_BY_GAMMAS = (
    sp.factorial, sp.binomial, sp.beta, sp.RisingFactorial, sp.FallingFactorial, sp.catalan,
)  # fmt: skip
_ROUGH = (sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Piecewise, sp.KroneckerDelta, sp.re, sp.im)


class Oscillation(NamedTuple):
    """The part exp(i frequency k) · smooth of a summand."""

    frequency: sp.Expr
    smooth: sp.Expr


@dataclass(frozen=True)
class Summation:
    """Σ f from k = a to b, in a problem whose large variable is n."""

    f: sp.Expr
    k: sp.Symbol
    a: sp.Expr
    b: sp.Expr
    n: sp.Symbol
    conditions: Conditions

    @classmethod
    def of(cls, total: sp.Expr, n: sp.Symbol, case: Case) -> "Summation":
        *inner, (variable, a, b) = total.limits
        if (
            a is sp.oo
            or b is -sp.oo
            or (a.is_integer is False and is_finite(a))
            or (b.is_integer is False and is_finite(b))
        ):
            raise InputError(f"the limits of {total} must be integers, the lower one first")
        is_taken = any(s.name == variable.name for s in total.free_symbols)
        k = (sp.Dummy if is_taken else sp.Symbol)(variable.name, integer=True)
        f = (total.func(total.function, *inner) if inner else total.function).xreplace(
            {variable: k}
        )
        f = with_inner_sums_done(f)
        f = f.rewrite([sp.Max, sp.Min], sp.Abs).replace(sp.sinc, lambda y: sp.sin(y) / y)
        if rough := [g for g in f.atoms(*_ROUGH) if g.has(k)]:
            raise UnsupportedError(f"cannot expand {rough[0]}; split the sum where it changes form")
        return cls(f, k, a, b, n, Conditions(total.free_symbols - {n}, case))

    @property
    def signs(self) -> ForLargeN:
        return ForLargeN(self.conditions, self.n)

    def term(self, index: sp.Expr) -> sp.Expr:
        if not is_finite(value := self.f.xreplace({self.k: sp.S(index)})):
            raise InputError(f"the term at {self.k.name} = {index} has no finite value")
        return value

    @property
    def is_real(self) -> bool:
        """Whether the sum is real, by its form and by its terms at the ends and in the middle."""
        sample = self.conditions.examples[0] | {self.n: sp.Integer(_FAR)}
        a, b = (max(min(end.subs(sample), 9 * _FAR), -9 * _FAR) for end in (self.a, self.b))
        indices = (sp.floor(k) for k in (a, a + 1, (a + b) / 2, b - 1, b))
        needs = sp.Tuple(*real_domain(self.f))
        values = (need for k in indices for need in needs.subs(sample).subs(self.k, k))
        return seems_real(self.f) and not any(need.is_negative for need in values)

    def exceeds(self, x: sp.Expr, y: sp.Expr) -> bool:
        """Whether x > y for large n."""
        if x.is_infinite or y.is_infinite:
            return x != y and (x is sp.oo or y is -sp.oo)
        return self.signs.sign((x - y).replace(sp.floor, sp.Id).replace(sp.ceiling, sp.Id)) > 0

    def mirrored(self) -> "Summation":
        return replace(self, f=self.f.xreplace({self.k: -self.k}), a=-self.b, b=-self.a)

    def in_gammas(self) -> "Summation":
        """The sum in gamma functions, less the terms where 1/Γ is 0, among which it oscillates."""
        k, a, b = self.k, self.a, self.b
        f = self.f.replace(
            lambda e: isinstance(e, _BY_GAMMAS) and e.has(k), lambda e: IDENTITIES[e.func](*e.args)
        )
        powers = [g.as_base_exp() for g in sp.Mul.make_args(f) if g.has(k)]
        lines = [(g.args[0], p) for g, p in powers if isinstance(g, sp.gamma)]
        lines = [(y, p) for y, p in lines if y.diff(k).is_Integer and y.subs(k, 0).is_integer]
        for y, p in lines:
            edge = (1 - y.subs(k, 0)) / y.diff(k)
            if p.is_negative and y.diff(k) > 0 and self.exceeds(edge, a):
                a = sp.ceiling(edge)
            elif p.is_negative and y.diff(k) < 0 and self.exceeds(b, edge):
                b = sp.floor(edge)
        for y, p in lines:
            lowest = y.xreplace({k: self.a if y.diff(k) > 0 else self.b})
            if (
                not p.is_negative
                and not self.exceeds(lowest, sp.S.Zero)
                and lowest.has(self.n, sp.oo, -sp.oo)
            ):
                raise UnsupportedError(f"{sp.gamma(y)} has poles in the range of the sum")
        return replace(self, f=f, a=a, b=b)

    def oscillations(self, t: sp.Symbol) -> list[Oscillation]:
        """The oscillations of constant frequency, in a real t. Slower ones count as smooth."""
        k, marks = self.k, dict[sp.Symbol, sp.Expr]()

        def turned(angle: sp.Expr) -> sp.Expr:
            terms = sp.Add.make_args(sp.expand_mul(angle))
            rate = sp.Add(*(g / k for g in terms if not (g / k).has(k, self.n)))
            marks[mark := sp.Dummy()] = rate
            return mark * sp.exp(sp.I * sp.expand_mul(angle - rate * k)) if rate != 0 else sp.nan

        def opened(g: sp.Expr) -> sp.Expr:
            base, exponent = g.as_base_exp()
            if not g.has(k):
                return g
            if g.is_Add or g.is_Mul or (g.is_Pow and exponent.is_Integer and exponent > 0):
                return g.func(*map(opened, g.args))
            if isinstance(g, sp.sin | sp.cos):
                up, down = turned(g.args[0]), turned(-g.args[0])
                same = (up + down) / 2 if g.func is sp.cos else (up - down) / (2 * sp.I)
            elif base is sp.E and exponent.has(sp.I):
                angle = sp.expand_mul(exponent).coeff(sp.I)
                same = turned(angle) * sp.exp(sp.expand_mul(exponent - sp.I * angle))
            elif exponent.has(k) and exponent.is_integer and not base.has(k) and seems_real(base):
                is_open = not base.has(self.n) and self.conditions.require_positive(base)
                is_negative = not is_open and self.exceeds(sp.S.Zero, base)
                same = turned(sp.pi * exponent) * (-base) ** exponent if is_negative else g
            else:
                same = g
            return g if same.has(sp.nan) else same

        parts: dict[sp.Expr, sp.Expr] = {}
        for term in distributed(opened(self.f), *marks):
            smooth, oscillations = (
                term.as_independent(*marks, as_Add=False) if marks else (term, sp.S.One)
            )
            frequency = sp.Add(
                *(p * marks.get(g, 0) for g, p in oscillations.as_powers_dict().items())
            )
            if (turns := frequency / (2 * sp.pi)).is_number:
                frequency -= 2 * sp.pi * sp.ceiling(turns - sp.S.Half)
            parts[frequency] = parts.get(frequency, 0) + smooth
        return [Oscillation(w, g.xreplace({k: t})) for w, g in parts.items() if g != 0]

    def require_convergence(self) -> None:
        t = sp.Dummy(self.k.name, positive=True)
        for frequency, smooth in self.oscillations(t):
            if frequency != 0:
                self.conditions.require_nonzero(sp.sin(frequency / 2))
            if self.b is not sp.oo:
                continue
            oscillation = smooth * sp.exp(sp.I * t) if frequency != 0 else smooth
            try:
                require_convergence(oscillation, t, self.n, Side(sp.oo, -1), self.conditions)
            except InputError:
                raise InputError(
                    f"the sum diverges: {self.f} does not fall fast enough as {self.k.name} grows"
                ) from None

    def require_finite_terms(self) -> None:
        """Raise unless, for large n, the poles of the summand keep clear of the integers."""
        t = type(self.k)(self.k.name, positive=self.a.is_nonnegative or None, real=True)
        turns = (p for p in self.f.atoms(sp.Pow) if p.base == -1 and p.exp.is_integer)
        f = self.f.xreplace({p: sp.cos(sp.pi * p.exp, evaluate=False) for p in turns})
        f, interval = f.xreplace({self.k: t}), Interval(t, self.n, self.a, self.b, self.signs)
        for point in poles(f, interval, is_discrete=True):
            if point.is_integer:
                self.term(point)
            elif not (self._is_no_integer(point) or is_bounded_at(f, point, interval)):
                raise Erratic(f"its term is singular at {t.name} = {point}, which may be an index")

    def _is_no_integer(self, point: sp.Expr) -> bool:
        with suppress(UnsupportedError):
            return self.signs.sign(sp.sin(sp.pi * point) ** 2) > 0
        return False

    def past_singular_points(self) -> Iterator[sp.Expr]:
        """Yield the first indices, up to 0 or the last singular point, of a summand free of n."""
        if not self.a.is_Integer:
            return
        t = sp.Dummy("t", real=True)
        smooth = sp.Tuple(*(oscillation.smooth for oscillation in self.oscillations(t)))
        points = singular_points(smooth, t, self.a - sp.S.Half, sp.oo, -t, self.conditions)
        if not all(point.is_number for point in points):
            raise UnsupportedError("a singular point of the summand depends on a parameter")
        if (last := sp.floor(max([*points, sp.S.Zero]))) - self.a > MOST_WRITTEN:
            raise UnsupportedError(f"more than {MOST_WRITTEN} terms come before it is smooth")
        yield from map(sp.Integer, range(self.a, last + 1))


def with_inner_sums_done(f: sp.Expr) -> sp.Expr:
    """`f` with its sums of integer powers as polynomials or harmonic numbers.

    That is right only for ranges of non-negative length, which `EMPTY_RANGES` has seen to.
    """
    return f.replace(lambda e: isinstance(e, sp.Sum) and _is_elementary(e), lambda e: e.doit())


def _is_elementary(inner: sp.Sum) -> bool:
    (j, a, _), *outer = inner.limits
    if not is_finite(ends := sp.Tuple(*inner.limits)):
        return False
    if all(g.is_polynomial(*inner.variables) for g in (inner.function, *sp.flatten(ends))):
        return True
    powers = (term.as_coeff_exponent(j) for term in sp.Add.make_args(sp.expand(inner.function)))
    return not outer and a.is_Integer and all(not c.has(j) and p.is_Integer for c, p in powers)
