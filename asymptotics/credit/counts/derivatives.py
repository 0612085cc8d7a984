"""The derivatives of a limit law's distribution function, to any number of digits."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from flint import acb, arb

from asymptotics.credit.counts.beta_identity import derivative_ratios
from asymptotics.credit.laws.compound import CompoundLaw
from asymptotics.credit.laws.form import Form, X
from asymptotics.credit.laws.law import MixingLaw
from asymptotics.credit.reference.beta_identity import climb, trapezoid
from asymptotics.errors import AccuracyError
from asymptotics.symbolic.balls import function
from asymptotics.symbolic.compile import double_functions, precise_functions, to_mpf
from asymptotics.symbolic.horner import Horner
from asymptotics.symbolic.normal import Phi_inv
from asymptotics.symbolic.precision import extra_digits, to_ball, to_mpmath

_Z = sp.Dummy("z", real=True)


@cache
def compiled_generators(form: Form, precise: bool) -> Callable[..., Any]:
    """Of x, its probit, the parameters and the latent value. If `precise`, the density is first."""
    exprs = [form.density] * precise + list(derivative_ratios(form, 1).generators)
    arguments = [X, _Z, *form.parameters, form.latent or sp.Dummy()]
    compiler = precise_functions if precise else double_functions
    return compiler(arguments, [e.xreplace({Phi_inv(X): _Z}) for e in exprs])


def precise_derivatives(law: MixingLaw, x: Any, count: int) -> list[Any]:
    """[G, G′, …, G^(count)] at x. Rounding may cost digits, so call this through `settled`."""
    return list(_derivatives(law, x, count, mp.mp.prec))


@lru_cache(maxsize=16)
def _folded(form: Form, count: int, fixed: tuple[Any, ...], _precision: int) -> list[Horner]:
    """The ratios with the constant generators folded in, which a table needs again at each x."""
    return [
        Horner.of(ratio, dict(fixed), mp.mpf) for ratio in derivative_ratios(form, count).ratios
    ]


@lru_cache(maxsize=256)
def _derivatives(law: MixingLaw, x: Any, count: int, _precision: int) -> tuple[Any, ...]:
    z = Phi_inv.precise(x)
    low, high = law.precise_support()
    if not low < z < high or count == 0:
        return (law.precise_probit_cdf()(z), *[mp.mpf(0)] * count)
    form, cdf, tolerance = law.form, law.precise_probit_cdf()(z), +mp.eps
    derived, f = derivative_ratios(form, count), compiled_generators(form, True)
    varying = [i for i, g in enumerate(derived.generators) if g.has(form.latent or X)]
    # The logarithm of a very thin density has rounding of its own.
    size = abs(float(law.probit_logpdf(np.array([float(z)]))[0])) if form.latent else 1.0
    if not np.isfinite(size):
        raise AccuracyError(f"x = {mp.nstr(x, 8)} is too far in the tail of {law!r}")
    with extra_digits(10 + int(np.log10(1 + size))):
        at = [x, Phi_inv.precise(x), *map(to_mpf, law.values)]
        density, *sample = f(*at, mp.mpf(1))
        fixed = tuple((i, g) for i, g in enumerate(sample) if i not in varying)
        if not form.latent:
            ratios = _folded(form, count, fixed, mp.mp.prec)
            return (cdf, *(density * ratio([sample[i] for i in varying]) for ratio in ratios))
        assert isinstance(law, CompoundLaw)
        known = dict(zip((X, _Z, *form.parameters), map(to_ball, at), strict=True))
        exprs = [form.density, *(derived.generators[i] for i in varying)]
        given = [function(e.xreplace({Phi_inv(X): _Z}), form.latent, known) for e in exprs]
        constants = {i: arb(g) for i, g in fixed}
        ratios = [Horner.of(ratio, constants, arb) for ratio in derived.ratios]
        return (cdf, *_averaged(law, given, ratios, -100 * (size + mp.mp.prec), tolerance))


def _averaged(
    law: CompoundLaw, given: list[Any], ratios: list[Horner], floor: float, tolerance: Any
) -> list[Any]:
    """The density times each ratio, over the latent variable; weights below e^floor count as 0.

    `given` has the density and the generators. FLINT's numbers serve here for their speed alone.
    """
    latent, nodes, (density, *generators) = law.precise_latent(), [], given

    def joint(v: arb) -> tuple[arb, acb | None]:
        value, log_weight = latent(v)
        if log_weight.mid() < floor:
            return arb(0), None
        value = acb(value.mid())
        return (acb(density(value)).real * log_weight.exp()).mid(), value

    bits = mp.mp.prec
    place, _, spread = climb(lambda v: to_mpmath(joint(arb(v))[0], bits), mp.mpf(0), mp.mpf(1))
    peak, width = arb(place), arb(4 * spread)

    def stretched(t: float) -> arb:
        sinh, cosh = arb(t).sinh_cosh()
        weight, value = joint((peak + width * sinh).mid())
        weight = (weight * width * cosh).mid()
        if weight > 0:
            nodes.append([weight, *(acb(g(value)).real.mid() for g in generators)])
        return weight

    # The rule weighs all its nodes alike, so they serve for every derivative.
    # Halving the step squares the error. It depends on the precision, so `settled` checks the rule.
    spacing = round(2**23 / bits) / 2**20  # about 8/bits, and its multiples are exact in doubles
    whole = trapezoid(stretched, 0.0, spacing, arb(tolerance), arb(tolerance**0.55))
    weights, *values = np.array(nodes, object).T
    step = whole / weights.sum()
    return [mp.mpf((step * (weights * ratio(values)).sum()).mid()) for ratio in ratios]
