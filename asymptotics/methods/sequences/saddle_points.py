"""Cauchy's integral at its saddles, for a term A exp(G) in which G grows without bound."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from asymptotics.errors import UnsupportedError
from asymptotics.methods.functions import FUNCTION_METHODS
from asymptotics.methods.integrals.plane import in_exponentials, logarithm
from asymptotics.methods.nearby import CLOSENESS
from asymptotics.methods.saddle import Saddle
from asymptotics.series.calculus import formula_of
from asymptotics.series.conditions import Conditions
from asymptotics.series.elementary import real_and_imaginary
from asymptotics.series.expander import Deferred, Expander, big_o, context_for
from asymptotics.series.oscillation import distributed
from asymptotics.series.scale import InsufficientOrder, Scale, leading_term, solve
from asymptotics.series.series import Series

_r = sp.Dummy("r", positive=True)


class ExponentialTerm(NamedTuple):
    """amplitude · exp(exponent)."""

    amplitude: sp.Expr
    exponent: sp.Expr


class Leading(NamedTuple):
    """A function ~ size · exp(i angle) · x^power, for large x."""

    size: sp.Expr
    angle: sp.Expr
    power: sp.Expr


def terms_of(gf: sp.Expr, z: sp.Symbol) -> list[ExponentialTerm]:
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in distributed(in_exponentials(gf, z), z):
        powers = [g.as_base_exp() for g in sp.Mul.make_args(term)]
        steep = [(g, p) for g, p in powers if p.has(z) and not g.has(z)]
        exponent = sp.Add(*(p * sp.log(g) for g, p in steep))
        rest = sp.Mul(*(g**p for g, p in powers if (g, p) not in steep))
        groups[exponent] = groups.get(exponent, 0) + rest
    return [ExponentialTerm(amplitude, exponent) for exponent, amplitude in groups.items()]


def leading(g: sp.Expr, conditions: Conditions) -> Leading | None:
    """The leading term of a formula in CLOSENESS, or None if the formula does not grow."""
    context = context_for(CLOSENESS, FUNCTION_METHODS, conditions)
    constant, log_size, trend = leading_term(context, g, CLOSENESS)
    power = sp.expand_mul(log_size / sp.log(CLOSENESS))
    if trend <= 0 or (power.has(CLOSENESS) and leading_term(context, power, CLOSENESS).trend < 0):
        return None
    if constant.has(CLOSENESS) or not power.is_Rational:
        raise UnsupportedError("its exponent grows, and not like a power")
    log_size, angle = real_and_imaginary(logarithm(constant, conditions))
    return Leading(sp.exp(log_size), angle, power)


def _gives(saddle: Saddle, front: sp.Expr, turn: sp.Expr = sp.S.One) -> Deferred:
    """∫ exp(H) dy/(2πi) upwards, where `front` is exp(H), and the saddle's y is y/turn."""

    def make(expander: Expander) -> Series:
        moved = saddle.recentred(expander)
        first = moved.at(front) / sp.sqrt(2 * sp.pi * moved.bend() / turn**2)
        return expander.quietly(first) * moved.corrections(expander)

    return Deferred.of(make, lambda: saddle.centre)


def _in_r(term: ExponentialTerm, z: sp.Symbol, place: sp.Expr) -> ExponentialTerm:
    amplitude, exponent = (sp.expand_power_base(e.xreplace({z: place})) for e in term)
    turns = {e: sp.expand_complex(e) for e in exponent.atoms(sp.exp) if e.is_number}
    return ExponentialTerm(amplitude, sp.expand_mul(exponent.xreplace(turns)))


def _slope(term: ExponentialTerm, speed: sp.Expr) -> sp.Expr:
    factors = (g.as_base_exp() for g in sp.Mul.make_args(sp.factor_terms(term.amplitude)))
    return speed * (term.exponent.diff(_r) + sp.Add(*(p * g.diff(_r) / g for g, p in factors)))


def at_infinity(
    term: ExponentialTerm, z: sp.Symbol, n: sp.Expr, conditions: Conditions
) -> Iterator[Deferred]:
    """Yield what each saddle of an entire term gives.

    All the saddles of exp(c z^p) lie on one circle, and all count.
    """
    roots = [p for p in term.amplitude.atoms(sp.Function) if p.has(z)]
    plain = _in_r(term, z, _r)
    if roots:
        raise UnsupportedError(f"the growth of {roots[0]} in the complex plane is not covered")
    if inner := [e for e in plain.exponent.atoms(sp.exp) if e.has(_r)]:
        yield _of_a_double_exponential(plain, inner, n, conditions)
        return
    if any(g.has(z) for g in term.exponent.atoms(sp.Function)):
        raise UnsupportedError(f"the growth of {term.exponent} in the complex plane is not covered")
    if (first := leading(plain.exponent.xreplace({_r: CLOSENESS}), conditions)) is None:
        return
    reach = sp.ceiling(first.power)
    for angle in ((2 * sp.pi * k - first.angle) / first.power for k in range(-reach, reach + 1)):
        if conditions.sign(angle + sp.pi) > 0 and conditions.sign(angle - sp.pi) <= 0:
            here = _in_r(term, z, _r * sp.exp(sp.I * angle))
            centre = (n / (first.power * first.size)) ** (1 / first.power)
            front = here.amplitude * sp.exp(here.exponent - n * sp.log(_r) - sp.I * angle * n)
            yield _gives(Saddle(_r, _slope(here, _r) - n, _r, centre), front)


def _of_a_double_exponential(
    term: ExponentialTerm, inner: list[sp.Expr], n: sp.Expr, conditions: Conditions
) -> Deferred:
    """What the saddle of exp(c e^(kz) + …) gives.

    If c and k are positive, the function is largest on the positive axis (Hayman, 1956).
    """
    rates = {e: e.exp.diff(_r) for e in inner}
    marks = {e: sp.Dummy() for e in inner}
    top = max(
        inner,
        key=lambda e: (
            abs(complex(rates[e].xreplace(conditions.examples[0]))) if not rates[e].has(_r) else 0
        ),
    )
    c, k = term.exponent.xreplace(marks).diff(marks[top]) * sp.exp(top.exp.subs(_r, 0)), rates[top]
    is_plain = all(
        rate.is_Rational or rate == k for rate in (r / k for r in rates.values())
    ) and all((r / k).is_positive for r in rates.values())
    if (
        c.has(_r, *marks.values())
        or k.has(_r)
        or not is_plain
        or sp.Tuple(c, k).has(sp.I)
        or not all(map(conditions.require_positive, (c, k)))
    ):
        raise UnsupportedError(
            "its exponent is not c exp(kz), with c and k positive, and smaller terms"
        )
    w = sp.LambertW(n / c)

    def same(expr: sp.Expr) -> sp.Expr:
        return expr.xreplace({sp.log(_r): sp.log(n / c) - w - sp.log(k)})

    front = term.amplitude * sp.exp(term.exponent - n * sp.log(_r))
    return _gives(Saddle(_r, _slope(term, _r) - n, _r, w / k, same), front)


def at_a_point(
    term: ExponentialTerm, first: Leading, n: sp.Expr, error: list[sp.Expr]
) -> Iterator[Deferred]:
    """For a term in S, with z = ρ exp(-S): the saddles of exp(nS + c/S^p) nearest the real axis.

    The term's logarithm is known up to O(`error`).
    """
    p, plain = first.power, ExponentialTerm(*(e.xreplace({CLOSENESS: 1 / _r}) for e in term))
    centre = (p * first.size / n) ** (1 / (p + 1))
    for angle in [
        first.angle / (p + 1),
        *([-first.angle / (p + 1)] if first.angle == sp.pi else []),
    ]:
        turn = sp.exp(sp.I * angle)
        here = _in_r(plain, _r, _r * turn)
        front = here.amplitude * sp.exp(here.exponent + n * turn * _r)
        saddle = _gives(
            Saddle(_r, _slope(here, sp.S.One) + n * turn, sp.S.One, centre), front, turn
        )
        yield saddle * (
            1 + sp.Add(*(big_o(size.xreplace({CLOSENESS: 1 / centre})) for size in error))
        )


def _has_positive_coefficients(
    factor: sp.Expr, z: sp.Symbol, k: sp.Symbol, start: sp.Expr
) -> list[int]:
    """The first few powers of z in (1 + z^m)^p or (1 - z^m)^-p; none for any other factor."""
    base, p = factor.as_base_exp()
    base, j = (
        (base if base.subs(z, 0) != -1 and -1 not in base.args else -base),
        sp.Dummy(nonnegative=True, integer=True),
    )
    way, power = (base - 1).as_coeff_Mul()
    weight = (way * p).subs(k, start + j)
    is_fit = (
        abs(way) == 1
        and power.as_base_exp()[0] == z
        and weight.is_positive
        and (way < 0 or weight.is_integer)
    )
    return [power.as_base_exp()[1].subs(k, start + i) for i in range(4)] if is_fit else []


def near_one(
    product: sp.Product, z: sp.Symbol, expander: Expander
) -> tuple[sp.Expr, list[sp.Expr]]:
    """The logarithm of an infinite product at z = exp(-S), and the size of what is left out.

    No other point of the unit circle competes, if no coefficient is negative and the powers of z
    have no common divisor (Meinardus, 1954).
    """
    (k, start, _), factors = product.limits[0], sp.Mul.make_args(product.function)
    powers = [_has_positive_coefficients(factor, z, k, start) for factor in factors]
    if (
        len(product.limits) > 1
        or not all(powers)
        or sp.gcd([m for some in powers for m in some]) != 1
    ):
        raise UnsupportedError(
            "an infinite product must have factors 1 + z^m or 1/(1 - z^m), with no common divisor "
            "of the m"
        )
    near = product.function.replace(
        lambda e: e.is_Pow and e.base == z, lambda e: sp.exp(-e.exp / _r)
    )
    logs = sp.Add(*(p * sp.log(g) for g, p in (f.as_base_exp() for f in sp.Mul.make_args(near))))

    def job(scale: Scale) -> tuple[sp.Expr, list[sp.Expr]]:
        if scale.is_mrv:
            raise InsufficientOrder
        terms, sizes = formula_of(scale.expand(sp.Sum(logs, product.limits[0])))
        return terms.xreplace({_r: CLOSENESS}), [e.xreplace({_r: CLOSENESS}) for e in sizes]

    context = context_for(_r, expander.methods, expander.scale.conditions)
    return solve(job, context, _r, expander.scale.depth + 2)
