"""The timed jobs. `python jobs.py NAME ARGUMENTS` runs one, cold, and prints the result as JSON.

Each job does its imports and then returns the call to time. A peer's job runs in the peer's own
environment, so nothing at the top of this file may need more than the standard library.
"""

import json
import resource
import sys
import time
from pathlib import Path
from typing import Any

import formula_jobs
from formula_jobs import Job
from formula_jobs import ours as _ours


def loans() -> tuple[Any, Any, Any]:
    """The PDs, losses and correlations of the 1,000 unequal loans."""
    import numpy as np

    k = np.arange(1, 1001)
    pd = 0.01 * (1 + np.sin(16 * np.pi * k / 1000)) + 0.0001
    return pd, np.ceil(5 * k / 1000) ** 2, np.linspace(0.1, 0.3, 1000)


def _stirling() -> tuple[Any, Any, Any]:
    import sympy as sp

    t, n = sp.symbols("t N", positive=True)
    return sp.exp(-n * (t - sp.log(t))), t, n


def stirling(terms: int) -> Job:
    asy, (f, t, n) = _ours(), _stirling()
    return lambda: asy.laplace(f, (t, 0, float("inf")), n, terms=terms).expr


def peer_stirling(terms: int) -> Job:
    import sympy as sp
    from asymptotic.probability import laplace_asymptotic_integral

    f, t, n = _stirling()
    return lambda: (
        laplace_asymptotic_integral(f, t, (0, sp.oo), parameter=n, terms=terms).expression
    )


def pmf(n: int, rho: float) -> Job:
    import numpy as np

    asy = _ours()
    return lambda: asy.Vasicek(pd=0.01, rho=rho).defaults(n).pmf(np.arange(n + 1))


def peer_pmf(n: int, rho: float) -> Job:
    import numpy as np
    from pyassetcorr import _quadrature as peer
    from scipy.special import ndtri

    model = ndtri(0.01), rho**0.5, (1 - rho) ** 0.5
    return lambda: np.exp(
        peer.adaptive_binom_loglik(np.arange(n + 1), n, *model, *peer.gauss_hermite())
    )


def precise_cdf(n: int) -> Job:
    asy = _ours()
    return lambda: asy.reference_cdf(asy.Vasicek(theta=-0.5, rho=0.3), n, 0.2, digits=50)


def peer_precise_cdf(n: int) -> Job:
    import mpmath as mp

    mp.mp.dps = 50
    k, theta, rho = n // 5, mp.mpf("-0.5"), mp.mpf("0.3")

    def given(e: Any) -> Any:
        survival = mp.ncdf((mp.sqrt(rho) * e - theta) / mp.sqrt(1 - rho))
        return mp.betainc(n - k, k + 1, 0, survival, regularized=True) * mp.npdf(e)

    step = (theta - mp.sqrt(2 * (1 - rho)) * mp.erfinv(mp.mpf("-0.6"))) / mp.sqrt(rho)
    return lambda: mp.quad(given, [-mp.inf, step - 1, step, step + 1, mp.inf])


def points() -> Any:
    import numpy as np

    return np.random.default_rng(0).uniform(1e-6, 1 - 1e-6, 10**6)


def coefficients() -> Job:
    asy, x = _ours(), points()
    model = asy.Vasicek(theta=-0.5, rho=0.3)
    asy.error_coefficients(model, 0.5)  # compiles
    return lambda: asy.error_coefficients(model, x)


def peer_coefficients() -> Job:
    from scipy.special import ndtr, ndtri

    x = points()
    return lambda: ndtr(ndtri(x))


def simulation(trials: int, keep: bool = True) -> Job:
    asy = _ours()
    model = asy.Vasicek(pd=0.01, rho=0.2)
    return lambda: asy.simulate(model, 1000, trials=trials, seed=0, keep_counts=keep).cdf(0.05)


def peer_simulation(trials: int) -> Job:
    import numpy as np
    from scipy.special import ndtri

    def draw() -> float:
        rng, few = np.random.default_rng(0), 0
        for _ in range(trials // 1000):
            returns = 0.2**0.5 * rng.standard_normal((1000, 1)) + 0.8**0.5 * rng.standard_normal(
                (1000, 1000)
            )
            few += np.sum(np.sum(returns < ndtri(0.01), axis=1) <= 50)
        return float(few / trials)

    return draw


def unequal() -> Job:
    asy, (pd, loss, rho) = _ours(), loans()
    return lambda: asy.loss_distribution(asy.Portfolio(exposure=loss, pd=pd, rho=rho)).masses


def peer_unequal() -> Job:
    from financepy.models.gauss_copula_onefactor import loss_dbn_recursion_gcd

    pd, loss, rho = loans()
    loss_dbn_recursion_gcd(2, pd[:2], loss[:2], rho[:2], 2)  # compiles
    return lambda: loss_dbn_recursion_gcd(1000, pd, loss, rho**0.5, 200)


def command(*words: str) -> Job:
    from asymptotics.cli import main

    _ours()
    return lambda: main(words)


def _peak_megabytes() -> float:
    if (status := Path("/proc/self/status")).exists():  # `ru_maxrss` starts from the parent's
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


if __name__ == "__main__":
    call = (vars(formula_jobs) | globals())[sys.argv[1]](*json.loads(sys.argv[2]))
    before, start = _peak_megabytes(), time.perf_counter()
    value = call()
    seconds, megabytes = time.perf_counter() - start, _peak_megabytes() - before
    if hasattr(value, "shape"):
        value = value[..., :: 1 + value.shape[-1] // 20_000].tolist()
    elif hasattr(value, "man_exp"):
        value = value.context.nstr(value, 60)
    print(
        "\n" + json.dumps({"seconds": seconds, "megabytes": megabytes, "value": value}, default=str)
    )
