"""The derivatives of a limit law's distribution function, to any number of digits."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from asymptotics.credit.counts.beta_identity import derivative_ratios
from asymptotics.credit.laws.compound import CompoundLaw
from asymptotics.credit.laws.form import Form, X
from asymptotics.credit.laws.law import MixingLaw
from asymptotics.credit.reference.beta_identity import climb, trapezoid
from asymptotics.errors import AccuracyError
from asymptotics.symbolic.compile import double_functions, precise_functions, to_mpf
from asymptotics.symbolic.horner import Horner
from asymptotics.symbolic.normal import Phi_inv
from asymptotics.symbolic.precision import extra_digits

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
        ratios = _folded(form, count, fixed, mp.mp.prec)
        if not form.latent:
            return (cdf, *(density * ratio([sample[i] for i in varying]) for ratio in ratios))
        assert isinstance(law, CompoundLaw)
        latent, nodes = law.precise_latent(), []

        def joint(v: Any) -> tuple[Any, list[Any]]:
            value, log_weight = latent(v)
            if log_weight < -100 * (size + mp.mp.prec):
                return mp.mpf(0), []
            density, *generators = f(*at, value)
            return density * mp.exp(log_weight), [generators[i] for i in varying]

        peak, _, width = climb(lambda v: joint(v)[0], mp.mpf(0), mp.mpf(1))

        def stretched(t: Any) -> Any:
            density, generators = joint(peak + 4 * width * mp.sinh(t))
            nodes.append((density * 4 * width * mp.cosh(t), generators))
            return nodes[-1][0]

        # The rule weighs all its nodes alike, so they serve for every derivative.
        step = trapezoid(stretched, mp.mpf(0), mp.mpf(1) / 16, tolerance) / mp.fsum(
            w for w, _ in nodes
        )
        return (cdf, *(step * mp.fsum(w * ratio(g) for w, g in nodes if w) for ratio in ratios))
