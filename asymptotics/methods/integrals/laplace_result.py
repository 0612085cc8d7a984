"""What `laplace` returns: the series, its derivation, and where to stop summing it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import mpmath as mp
import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import InputError
from asymptotics.inputs import Number, Values, exact, whole
from asymptotics.methods.integrals.integrand import Shape
from asymptotics.methods.integrals.local import Part
from asymptotics.methods.integrals.minima import Side
from asymptotics.methods.integrals.perron import LOG_N, Contribution
from asymptotics.notation.steps import Passage, Steps, equation
from asymptotics.symbolic.compile import lambdify, to_mpf
from asymptotics.symbolic.series import S

SHOWN_DIGITS = 50  # of coefficients, where the minimiser has no closed form


@dataclass(frozen=True)
class Picture:
    """One term of the integrand: τ and the local behaviour at its minima, and τ elsewhere."""

    shape: Shape
    change: sp.Expr
    sides: dict[Side, tuple[sp.Expr, Contribution]]
    others: dict[Side, sp.Expr]


@dataclass(frozen=True)
class Derived:
    """A series in the working symbols `t` and `n`, and the way back to the user's own."""

    part: Part
    pictures: list[Picture]
    t: sp.Symbol
    n: sp.Symbol
    outward: dict[sp.Symbol, sp.Symbol]

    def out(self, expr: Any, digits: int = SHOWN_DIGITS) -> sp.Expr:
        expr = sp.sympify(expr).xreplace({LOG_N: sp.log(self.n)})
        expr = expr.replace(sp.exp, exp_as_power)
        floats = {f: sp.Float(f, digits) for f in expr.atoms(sp.Float)}
        return expr.xreplace(self.outward | floats)

    def term(self, r: sp.Expr, coefficient: Any = None) -> sp.Expr:
        coefficient = self.part.terms[r] if coefficient is None else coefficient
        return self.out(self.part.scale * coefficient * self.n**-r)


@dataclass(frozen=True)
class Truncation:
    """The best partial sum at one N: how many terms, their value, and the likely error."""

    terms: int
    value: Any
    error: Any

    def __repr__(self) -> str:
        value, error = mp.nstr(self.value, 15), mp.nstr(self.error, 2)
        return f"Truncation(terms={self.terms}, value={value}, error={error})"


class LaplaceExpansion:
    """The first terms of the asymptotic series of `integral`.

    `expr` is their sum and `terms` lists them. The error is O(`remainder`), which is 0 when the
    series has ended and only exponentially smaller terms are left.
    """

    def __init__(
        self, integral: sp.Integral, N: sp.Symbol, terms: int, derive: Callable[[int], Derived]
    ) -> None:
        self.integral, self.N, self._derive = integral, N, derive
        self._derived = derived = derive(terms)
        part, powers = derived.part, list(derived.part.terms)
        self.terms = tuple(derived.term(r) for r in powers[:terms])
        if len(powers) > terms:
            logs = (
                sp.degree(part.terms[powers[terms]], LOG_N)
                if part.terms[powers[terms]].has(LOG_N)
                else 0
            )
            self.remainder = _size(derived.term(powers[terms], LOG_N**logs), N)
        else:
            self.remainder = (
                sp.S.Zero if part.order is sp.oo else _size(derived.term(part.order, 1), N)
            )
        first = part.terms[powers[0]] if powers else sp.S.One
        ratios = [part.terms[r] / first for r in powers[:terms]]
        if (
            any(
                ratio.has(LOG_N, AppliedUndef) or ratio.atoms(sp.gamma, sp.NumberSymbol)
                for ratio in ratios
            )
            or not powers
        ):
            self.expr = derived.out(
                part.scale * sp.Add(*(part.terms[r] * derived.n**-r for r in powers[:terms]))
            )
        else:
            series = sp.Add(
                *(c * derived.n ** (powers[0] - r) for c, r in zip(ratios, powers, strict=False))
            )
            self.expr = self.terms[0] * derived.out(series)
        shape = derived.pictures[0].shape
        self.alpha, self.tau = derived.out(shape.constant * shape.alpha), derived.out(shape.tau)

    def lambdify(self) -> Callable[..., Values]:
        """A NumPy function of N and then the parameters, in alphabetical order."""
        return lambdify([self.N, *sorted(self.expr.free_symbols - {self.N}, key=str)], self.expr)

    def truncation(self, n: Number, *, max_terms: int = 40) -> Truncation:
        """Where to stop the series at N = n: before its smallest term, which estimates the error.

        The estimate includes the ends and higher minima that the series leaves out.
        """
        size = sp.Rational(exact("n", n, 0, ends="()"))
        if self.integral.free_symbols - {self.N} or self.integral.has(AppliedUndef):
            raise InputError("truncation needs numbers: substitute the parameters, then expand")
        derived = self._derive(whole("max_terms", max_terms, 2, 100))
        with mp.workdps(SHOWN_DIGITS):
            values = [to_mpf(derived.term(r).subs(self.N, size)) for r in derived.part.terms]
            values += [mp.mpf(0)] * (len(values) <= max_terms)
            # Terms may alternate in size, so each is judged together with the next.
            errors = [sum(map(abs, values[k : k + 2])) for k in range(len(values))]
            stop = min(
                range(min(max_terms + 1, len(values) - (values[-1] != 0))), key=errors.__getitem__
            )
            left_out = mp.mpf(0)
            for picture in derived.pictures:
                lowest = next(iter(picture.sides.values()))[0]
                gaps = [(h - lowest) * size**picture.shape.power for h in picture.others.values()]
                left_out += sum(mp.exp(-to_mpf(gap)) for gap in gaps if gap.is_finite)
            total = mp.fsum(values[:stop])
            floor = abs(total) * mp.mpf(10) ** (5 - SHOWN_DIGITS)
            return Truncation(stop, total, errors[stop] + left_out * abs(values[0]) + floor)

    @cached_property
    def steps(self) -> Steps:
        """The derivation, as text, as `.latex()` and typeset in Jupyter."""
        derived = self._derived
        steps = [
            Passage(f"We want this integral for large {self.N}.", (equation("I", self.integral),))
        ]
        if len(derived.pictures) > 1:
            steps.append(Passage("Split it into a sum, and treat each term in turn."))
        for picture in derived.pictures:
            steps += _picture_steps(derived, picture)
        s, beta, mu, m = sp.symbols("s beta mu m", positive=True)
        moment = sp.Integral(s ** (beta - 1) * sp.exp(-m * s**mu), (s, 0, sp.oo))
        logs = " Each factor log s is a derivative in the exponent beta." * self.expr.has(
            sp.log(self.N)
        )
        ending = (
            "The series ends here; what is left is exponentially smaller."
            if self.remainder == 0
            else "The error is of the order of R."
        )
        remainder = [equation("R", self.remainder)] * (self.remainder != 0)
        return Steps(
            [
                *steps,
                Passage(
                    "Keep the leading power of τ in the exponent, and expand everything else in s. "
                    "Running s on to infinity costs an exponentially small error, and then each "
                    "term is a gamma integral." + logs,
                    (equation(moment, sp.gamma(beta / mu) / (mu * m ** (beta / mu))),),
                ),
                Passage(
                    f"Add the sides and collect powers of {self.N}. {ending}",
                    (equation("I", derived.out(self.expr, 12)), *remainder),
                ),
            ]
        )

    def __repr__(self) -> str:
        expr, remainder = (self._derived.out(e, 15) for e in (self.expr, self.remainder))
        return f"{expr}" + (f" + O({remainder})" if remainder != 0 else "")

    def _repr_latex_(self) -> str:
        expr, remainder = (sp.latex(self._derived.out(e, 15)) for e in (self.expr, self.remainder))
        tail = rf" + O\left({remainder}\right)" if self.remainder != 0 else ""
        return rf"$\displaystyle {sp.latex(self.integral)} \sim {expr}{tail}$"


def exp_as_power(exponent: sp.Expr) -> sp.Expr:
    """exp(c log x) as x^c."""
    logs = [factor for factor in sp.Mul.make_args(exponent) if isinstance(factor, sp.log)]
    return logs[0].args[0] ** (exponent / logs[0]) if len(logs) == 1 else sp.exp(exponent)


def _size(term: sp.Expr, n: sp.Symbol) -> sp.Expr:
    return term.as_independent(n, as_Add=False)[1]


def _picture_steps(derived: Derived, picture: Picture) -> list[Passage]:
    def out(expr: Any) -> sp.Expr:
        return derived.out(sp.sympify(expr).xreplace({S: sp.Symbol("s", positive=True)}), 12)

    shape, t, steps = picture.shape, derived.t, []
    alpha, tau = (sp.Function(name)(out(t)) for name in ("alpha", "tau"))
    if picture.change != t:
        text = (
            f"The mass moves as {derived.n} grows. Hold it still by writing this in place of {t}."
        )
        steps.append(Passage(text, (out(picture.change),)))
    steps.append(
        Passage(
            "Write the integrand as a slowly varying α times an exponential in τ.",
            (
                alpha * sp.exp(-out(derived.n**shape.power) * tau),
                equation(alpha, out(shape.constant * shape.alpha)),
                equation(tau, out(shape.tau)),
            ),
        )
    )
    points = list(dict.fromkeys(side.point for side in picture.sides))
    places = " and ".join(str(out(point)) for point in points)
    height = next(iter(picture.sides.values()))[0]
    text = f"The mass gathers where τ is smallest, at {t} = {places}."
    if shape.tau.has(AppliedUndef):
        text += " That is assumed, as is that the first possible derivative of τ makes it rise."
    steps.append(
        Passage(
            text, (equation("tau_min", out(height.evalf(12) if height.has(sp.Float) else height)),)
        )
    )
    for side, (_, local) in picture.sides.items():
        near = -side.direction / S if side.point.is_infinite else side.point + side.direction * S
        formulas = [equation(tau, sp.Symbol("tau_min") + out(local.rise))]
        if not shape.alpha.has(derived.n):
            formulas.append(equation(alpha, out(shape.constant * local.amplitude)))
        steps.append(
            Passage(f"Put {t} = {out(near)} with s > 0. To leading order in s:", tuple(formulas))
        )
    return steps
