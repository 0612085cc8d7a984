"""`check`: a claim and its truth, from Python."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from asymptotics.checking.asymptotic.claim import split_order
from asymptotics.checking.decide import decide
from asymptotics.checking.proposition import Approach, Proposition
from asymptotics.checking.verdict import Verdict
from asymptotics.errors import InputError
from asymptotics.expansion.limit import Limit
from asymptotics.inputs import choice
from asymptotics.symbolic.balls import NESTING
from asymptotics.symbolic.domain import Domain
from asymptotics.symbolic.expression import expression

Samples = Sequence[Mapping[sp.Symbol, Any]] | None


def is_function(truth: Any) -> bool:
    return callable(truth) and not isinstance(truth, sp.Basic)


def with_floats(name: str, value: Any) -> sp.Expr:
    """The argument as a checked formula, whose floats are not made exact."""
    expr = expression(name, value)
    return sp.sympify(value, strict=True) if isinstance(value, sp.Expr | float) else expr


def sampled(samples: Samples) -> Domain:
    if not all(
        isinstance(sample, Mapping) and all(isinstance(s, sp.Symbol) for s in sample)
        for sample in samples or ()
    ):
        raise InputError("samples must be a list of dicts with symbols as keys, as [{a: 0.3}]")
    return Domain.at({s: expression(str(s), v) for s, v in row.items()} for row in samples or ())


def claimed(
    claim: Any, truth: Any, N: Any, *, remainder: Any = None, samples: Samples = None,
    sizes: Sequence[int] | None = None, at: Any = None, to: Any = sp.oo, dir: str = "+",
) -> Proposition:  # fmt: skip
    """The arguments of `check` as a proposition."""
    written = with_floats("claim", claim)
    stated, bound = split_order(written)
    if remainder is not None:
        if bound is not None:
            raise InputError("give the remainder once: as O() in the claim, or as remainder=")
        written = expression("remainder", remainder)
        bound = split_order(written)[1] or written
    true = truth if is_function(truth) else with_floats("truth", truth)
    side: Any = choice("dir", dir, ("+", "-", "+-"))
    point = Limit.of(N, to, side[0]).point
    limit = Approach(N, point, side if point.is_finite else "+")
    p = Proposition(
        "expansion", true, stated, sampled(samples), limit,
        remainder=bound, at=None if at is None else expression("at", at),
        sizes=None if sizes is None else tuple(sizes),
    )  # fmt: skip
    for order in written.atoms(sp.Order):
        if order.point != (point,):
            raise InputError(f"the O() must be at the limit: write O({order.expr}, ({N}, {point}))")
    if not p.has_function and not p.formulas.has(N):
        raise InputError(f"neither the claim nor the truth depends on {N}")
    if stated.has(*NESTING, sp.oo, -sp.oo, sp.zoo):
        raise InputError("the claim must be a finite formula; an integral or a sum is the truth")
    if p.formulas[0].has(sp.Order, sp.zoo):
        raise InputError("the truth must be a finite formula, with no O() in it")
    if p.has_function and (names := ", ".join(sorted(map(str, p.parameters)))):
        raise InputError(f"the truth is a function of {N} alone, so substitute for {names}")
    return p


def check(
    claim: Any,
    truth: Any,
    N: sp.Symbol,
    *,
    remainder: Any = None,
    samples: Samples = None,
    sizes: Sequence[int] | None = None,
    at: Any = None,
    to: Any = sp.oo,
    dir: str = "+",
) -> Verdict:
    """Decide whether `claim` is the expansion of `truth` as N → `to`.

    `truth` is any SymPy expression, or a function from n to a number. The error must be smaller
    than the claim's last term and, if that is given, O(`remainder`). `samples` are parameter values
    to try, `sizes` are the only values of N to use, and `at` is as in `laplace`.

    >>> N = sp.Symbol("N", positive=True)
    >>> verdict = check(sp.log(N) + sp.EulerGamma - 1 / (2 * N), sp.harmonic(N), N)
    >>> verdict.status, verdict.wrong, verdict.right, verdict.cause
    ('fails', -1/(2*N), 1/(2*N), 'wrong sign')
    """
    p = claimed(
        claim, truth, N, remainder=remainder, samples=samples, sizes=sizes, at=at, to=to, dir=dir
    )
    if p.rhs == 0 and not p.remainder:
        raise InputError("the claim is 0, so give the remainder that bounds the truth")
    return decide(p)
