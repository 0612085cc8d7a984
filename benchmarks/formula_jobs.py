"""The timed jobs on formulas. Like those of jobs.py, each does its imports and returns a call."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

Job = Callable[[], Any]
DATA = Path(__file__).parents[1] / "tests" / "data"


def ours() -> Any:
    """With every module imported, those too that the package would leave until they are needed."""
    import importlib
    import pkgutil

    import asymptotics

    for module in pkgutil.walk_packages(asymptotics.__path__, "asymptotics."):
        importlib.import_module(module.name)
    return asymptotics


def known_claims() -> dict[str, dict[str, Any]]:
    """Those that the first release can be asked about: no sums, and a limit at infinity."""
    rows = json.loads((DATA / "formulas.json").read_text())
    return {r["name"]: r for r in rows if r["to"] == "oo" and "Sum" not in r.get("truth", "Sum")}


def verdict(name: str) -> Job:
    import sympy as sp

    asy, row = ours(), known_claims()[name]
    n = sp.Symbol(row["variable"], positive=True, integer=row.get("integer") or None)
    names = {s: sp.Symbol(s, real=True) for s in "txyz"} | {n.name: n}
    truth, claim = (sp.sympify(row[key], names, rational=True) for key in ("truth", "claim"))
    return lambda: asy.check(claim, truth, n).status


def series(function: str, terms: int) -> Job:
    import sympy as sp

    asy, n = ours(), sp.Symbol("n", positive=True)
    return lambda: asy.expand(getattr(sp, function)(n), n, terms=terms, verify=False).expr


def peer_catalan(terms: int) -> Job:
    """log C(n) = log Γ(2n) - 2 log Γ(n) + log(2/n) - log(1 + n), with the growth taken out."""
    import sympy as sp
    from sympy.polys.ring_series import rs_exp

    n, (ring, x) = sp.Symbol("n", positive=True), sp.ring("x", sp.QQ)

    def job() -> Any:
        parts = (sp.loggamma(2 * n), -2 * sp.loggamma(n), -sp.log(1 + 1 / n))
        logs = sp.expand(sp.Add(*(part.series(n, sp.oo, terms).removeO() for part in parts)))
        small = sum(logs.coeff(n, -k) * x**k for k in range(1, terms))
        bracket = rs_exp(ring(small), x, terms).as_expr(1 / n)
        return 4**n / sp.sqrt(sp.pi * n**3) * bracket

    return job


def peer_limits(function: str, terms: int) -> Job:
    from cypari import pari

    scaled = {
        "catalan": "binomial(2*n, n)/(n + 1)/4^n*sqrt(Pi*n^3)",
        "factorial": "n!/(n/exp(1))^n/sqrt(2*Pi*n)",
        "harmonic": "harmonic(n) - log(n) - Euler",
    }
    pari.default("realprecision", 8 * terms)

    def job() -> int:
        if len(found := pari(f"asympnum(n -> {scaled[function]})")) < terms:
            raise SystemExit(f"only {len(found)} terms were found")
        return len(found)

    return job


def oscillating() -> Job:
    import sympy as sp

    asy, t = ours(), sp.Symbol("t")
    integral = sp.Integral(sp.cos(1000 * t**2) / (1 + t), (t, 0, 1))
    return lambda: asy.evaluate(integral, digits=50)


def peer_oscillating() -> Job:
    from flint import acb, ctx

    ctx.dps = 55
    return lambda: acb.integral(lambda t, _: (1000 * t * t).cos() / (1 + t), 0, 1)


def document(count: int, folder: str) -> Job:
    """Its statements all differ, so that no cache answers for another."""
    asy, path = ours(), Path(folder) / f"{count}.tex"
    line = r"As $n \to \infty$, $\Gamma(n + 1/K)/\Gamma(n) \sim n^{1/K}$."
    path.write_text("\n\n".join(line.replace("K", str(k + 2)) for k in range(count)))
    (first := Path(folder) / "first.tex").write_text(r"$n + 1 \sim n$")
    asy.check_document(first)  # starts the worker
    return lambda: [f.status for f in asy.check_document(path)].count("holds")
