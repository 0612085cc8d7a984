"""The scales on which the error of a claim may run: the claim's own first, then wider ones."""

import math
from collections.abc import Iterator
from itertools import product

import sympy as sp

from asymptotics.checking.asymptotic.claim import Claim
from asymptotics.expansion.fitting import AsymptoticScale

_FINEST = 12  # a step of a smaller fraction is taken for another family of powers
_MOST_STARTS = 40


def split_size(log_size: sp.Expr, X: sp.Expr) -> tuple[sp.Expr, int]:
    """A size as the logarithm of what is left, and an integer power of log X."""
    power = sp.expand_mul(log_size).coeff(sp.log(sp.log(X)))
    integer = max(int(sp.floor(power)), 0) if power.is_Rational else 0
    return sp.expand_mul(log_size - integer * sp.log(sp.log(X))), integer


def _levels(claim: Claim, X: sp.Expr) -> list[tuple[sp.Expr, int]]:
    sizes = [claim.log_bound, *(t.log_size for t in (*claim.terms[::-1], *claim.inner_terms))]
    return [split_size(size, X) for size in sizes]


def own_step(claim: Claim, X: sp.Expr) -> sp.Rational:
    """The largest power of X, up to 1, that steps from each size of the claim to the next."""
    (last, _), *others = _levels(claim, X)
    gaps = (sp.expand_mul((size - last) / sp.log(X)) for size, _ in others)
    return sp.Rational(
        1, math.lcm(*(gap.q for gap in gaps if gap.is_Rational and gap.q <= _FINEST))
    )


def phases_of(expr: sp.Expr, n: sp.Symbol) -> list[sp.Expr]:
    """The phases of a formula's oscillations, without their constant shifts and their signs."""
    phases = [w.args[0] for w in expr.atoms(sp.sin, sp.cos)]
    phases += [sp.im(e.exp) for e in expr.atoms(sp.exp) if e.has(sp.I)]
    phases += [p.exp * sp.arg(p.base) for p in expr.atoms(sp.Pow) if p.base.is_number]
    varying = (sp.expand_mul(phase).as_independent(n, as_Add=True)[1] for phase in phases)
    plain = (-p if p.could_extract_minus_sign() else p for p in varying if p.free_symbols == {n})
    return sorted(set(plain), key=sp.default_sort_key)


def _oscillations(phases: list[sp.Expr], n: sp.Symbol, is_integer: bool) -> tuple[sp.Expr, ...]:
    oscillations = []
    for phase in dict.fromkeys(phases):
        is_sign = is_integer and (phase / sp.pi / n).is_integer
        if not (is_sign and (phase / sp.pi / n).is_even):
            oscillations += [sp.cos(phase)] if is_sign else [sp.cos(phase), sp.sin(phase)]
    return tuple(oscillations)


def candidate_scales(claim: Claim, X: sp.Expr, is_integer: bool) -> list[AsymptoticScale]:
    n, step = claim.n, own_step(claim, X)
    logs, one = max(power for _, power in _levels(claim, X)), (sp.S.One,)
    constants = [term.constant for term in claim.terms]
    phases = phases_of(sp.Tuple(*constants), n)
    own = _oscillations(phases, n, is_integer)
    all_oscillate = own and all(not c.as_independent(n, as_Add=True)[0] for c in constants)
    signs = [sp.pi * n, sp.pi * n / 2, 2 * sp.pi * n / 3] if is_integer else [2 * sp.pi * n]
    more = [[signs[0]], [n], signs[:2], signs[2:], [2 * p for p in phases]] if n == X else []
    oscillations = [own, one + own] if all_oscillate else [one + own]
    oscillations += [one + _oscillations(phases + extra, n, is_integer) for extra in more]
    steps = dict.fromkeys(
        [step, step / 2, step / 3, 2 * step, *(sp.Rational(1, q) for q in (4, 6))]
    )
    degrees = [(logs, 0), (logs + 1, 0), (logs, 1), (logs + 2, 0)]
    choices = product(enumerate(dict.fromkeys(oscillations)), enumerate(steps), enumerate(degrees))
    ranked = (
        (
            (bool(i > bool(all_oscillate)) + bool(j) + bool(k), i + j + k),
            AsymptoticScale(n, X, step, degree[0], degree[1], oscillations),
        )
        for (i, oscillations), (j, step), (k, degree) in choices
    )
    return [
        basis
        for (changes, _), basis in sorted(ranked, key=lambda pair: pair[0])
        if changes < 3 and (changes < 2 or basis.step.q <= 2 * step.q)
    ]


def starts(claim: Claim, basis: AsymptoticScale) -> Iterator[sp.Expr]:
    """Logarithms of the sizes at which the error may start, from the claim's bound upwards."""
    sizes = list(dict.fromkeys(size for size, _ in _levels(claim, basis.X)))
    for size, above in zip(sizes, [*sizes[1:], None], strict=True):
        gap = 1 if above is None else sp.expand_mul((above - size) / sp.log(basis.X))
        count = int(sp.ceiling(gap / basis.step)) if sp.S(gap).is_Rational else 1
        for j in range(min(max(count, 1), _MOST_STARTS) + (above is None)):
            yield size + j * basis.step * sp.log(basis.X)
