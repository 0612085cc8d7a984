"""How an integrand or a summand behaves far beyond the places at which it is sampled.

Σ 1/log(k)¹⁰⁰ and Σ k! e^(-200k) fall for longer than any sum can follow them, and yet diverge. So
log |f| is taken at x = exp(±2^j), for j up to a thousand. It has a value there though f may not.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from asymptotics.errors import AccuracyError
from asymptotics.reference.features import CHEAP, is_within, nested_in, oscillations
from asymptotics.reference.line import Divergence, Line, Point
from asymptotics.symbolic.balls import tree
from asymptotics.symbolic.precision import good_bits, log2, tightened

_TOP = 1024  # the largest j, unless the formula holds very large numbers
_RUNNING = 8  # log₂ of a phase that has made its function oscillate
_CANCELLING = 12  # up to this j, the precision is raised for terms that cancel
_EXACT = arb(2) ** -20  # the error allowed in a logarithm, well below _SLACK
_SLACK = 1e-3  # in a logarithm: what terms of lower order may still add at the largest j
_gamma = partial(sp.gamma, evaluate=False)
# Functions that overflow, as products and powers whose size is the same far out.
_SAME_SIZE: dict[Any, Callable[..., sp.Expr]] = {
    sp.factorial: lambda n: _gamma(n + 1),
    sp.subfactorial: lambda n: _gamma(n + 1) / sp.E,
    sp.factorial2: lambda n: (
        2 ** (n / 2) * _gamma(n / 2 + 1) * (2 / sp.pi) ** ((1 - sp.cos(sp.pi * n)) / 4)
    ),
    sp.binomial: lambda n, k: _gamma(n + 1) / _gamma(k + 1) / _gamma(n - k + 1),
    sp.RisingFactorial: lambda x, k: _gamma(x + k) / _gamma(x),
    sp.beta: lambda a, b: _gamma(a) * _gamma(b) / _gamma(a + b),
    sp.catalan: lambda n: _gamma(2 * n + 1) / _gamma(n + 1) / _gamma(n + 2),
    sp.bernoulli: lambda n: 2 * (-1) ** (n / 2) * _gamma(n + 1) / (2 * sp.pi) ** n,
    sp.cosh: lambda y: (sp.exp(y) + sp.exp(-y)) / 2,
    sp.sinh: lambda y: (sp.exp(y) - sp.exp(-y)) / 2,
}


@lru_cache(maxsize=1024)
def may_rise_late(f: sp.Expr, t: sp.Symbol) -> bool:
    """False for a product of powers and exponentials of rational functions, which turns early."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(f))
    return bool(nested_in(f, t)) or not all(
        g.is_rational_function(t) and p.is_rational_function(t) and not (g.has(t) and p.has(t))
        for g, p in powers
    )


class Growth:
    """log |f| towards 0 or infinity, on the side `way`, by j. Where it is unknown there is no j.

    A factor that oscillates, or is expensive, counts as 1. Then, and wherever the sign of f may
    keep changing, `is_exact` is false.
    """

    def __init__(self, f: sp.Expr, line: Line, end: Point, way: int, is_exact: bool = True) -> None:
        self.line, self.end, self.is_exact = line, end, is_exact and not f.has(sp.I)
        depth = line.depth(f)
        self.top = max(_TOP, 2 ** (2 * depth).bit_length())
        # The first place lies beyond the scales that the numbers in f make by themselves.
        levels = [*range((depth + 8).bit_length(), 16), *(2**e for e in range(4, 13))]
        self.sizes: dict[int, arb] = {}
        for j in (j for j in levels if j <= self.top):
            start = 128 if j < 64 else self.top + 128
            most = 2 ** (j + 2) if j <= _CANCELLING else start
            size = tightened(
                partial(self._at, f, j, way), start - 60, most, start=start, floor=_EXACT
            )
            if size.rad() < _EXACT or good_bits(size) > 40:
                self.sizes[j] = size

    def _at(self, f: sp.Expr, j: int, way: int) -> arb:
        x = (arb(2**j).exp().mid().floor() if self.end.side else arb(-(2**j)).exp()).mid()
        return self._log(f, way * x)

    def _log(self, e: sp.Expr, x: arb) -> arb:
        line = self.line

        def at(part: sp.Expr) -> acb:
            return line.at(part, x, ctx.prec)

        if e.is_Mul:
            return sum((self._log(factor, x) for factor in e.args), arb(0))
        if line.t not in tree(e).symbols:
            return abs(at(e)).log()
        if e.func in _SAME_SIZE and is_within(sp.Tuple(*e.args), line.t, CHEAP):
            return self._log(_SAME_SIZE[e.func](*e.args), x)
        base, exponent = e.as_base_exp()
        is_cheap = is_within(e, line.t, CHEAP)
        phases = oscillations(e, line.t) if is_cheap else ()
        is_plain = is_cheap and not any(log2(at(phase).real) > _RUNNING for phase in phases)
        self.is_exact &= is_plain
        if exponent != 1 and is_within(exponent, line.t, CHEAP):
            if exponent.has(line.t) and is_cheap and at(base).real < 0:
                self.is_exact = False
            return at(exponent).real * self._log(base, x)
        if isinstance(e, sp.gamma) and is_plain:
            if (z := at(e.args[0])).real < 0:  # it alternates, with the size of 1/Γ(1 - z)
                self.is_exact = False
                return -_log_gamma(1 - z)
            return _log_gamma(z)
        sizes = [self._log(term, x) for term in e.args] if e.is_Add else []
        if is_plain and good_bits(value := abs(at(e))) > 40:
            return value.log()
        if sizes:
            *others, largest = sorted(sizes, key=arb.mid)
            rest = sum(((size - largest).exp() for size in others), arb(0))
            return largest + arb(0, 2 * rest.abs_upper()) if rest < 0.5 else arb.nan()
        return arb.nan() if is_plain else arb(0)

    def _masses(self) -> dict[int, arb]:
        """The logarithm of ∫ |f| over one unit of j, but for a constant."""
        way = 1 if self.end.side else -1
        with ctx.workprec(self.top + 128):
            return {j: y + way * 2**j + j * arb.const_log2() for j, y in self.sizes.items()}

    def rises_again(self) -> bool:
        """Whether |f| falls, and then rises to the last."""
        sizes = list(self.sizes.values())
        return _last_rise(sizes) == len(sizes) - 1 and _falls_first(sizes)

    def horizon(self) -> float:
        """The log log x from which the tail only falls. It raises if the tail never does.

        If the sizes are not exact they prove nothing, and it is infinite if they raise a doubt.
        """
        masses = self._masses()
        rise = _last_rise(list(masses.values()))
        if not self.is_exact:
            return math.inf if _falls_first(list(masses.values())[:rise]) else 0
        is_divergent = is_doubtful = False
        with ctx.workprec(self.top + 128):
            if all(self.top // part in masses for part in (4, 2, 1)):
                # The mass is like e^(εj) j^p. The bend shows ε and, if that is 0, the step shows p.
                a, b, c = (masses[self.top // part] for part in (4, 2, 1))
                step, bend = c - b + math.log(2), a - 2 * b + c
                is_divergent = step > -_SLACK and bend > -_SLACK
                is_doubtful = step > -_SLACK or bend > _SLACK
            elif max(masses, default=0) <= _CANCELLING:
                # Terms cancel further out. A bend that doubles shows a power above 1/x.
                ys = list(masses.values())[-4:]
                bends = [a - 2 * b + c for a, b, c in zip(ys, ys[1:], ys[2:], strict=False)]
                is_doubtful = len(bends) == 2 and bends[1] > 1.5 * bends[0] > _SLACK
                is_divergent = is_doubtful and ys[-1] > ys[-2]
        if is_divergent:
            raise Divergence(f"the {self.line.noun} diverges at {self.end}")
        if is_doubtful:
            raise AccuracyError(
                f"the {self.line.noun} diverges or converges too slowly at {self.end}"
            )
        # The peak may lie anywhere before the next j.
        return list(masses)[: rise + 2][-1] * math.log(2) if rise else 0


def _log_gamma(z: acb) -> arb:
    if z.real > 2**ctx.prec:  # FLINT's bound on Stirling's series fails so far out
        return ((z - 0.5) * z.log() - z).real + (2 * arb.pi()).log() / 2
    return z.lgamma().real


def _last_rise(sizes: list[arb]) -> int:
    """The index of the last size that exceeds the one before it, or 0."""
    return max((i for i, (a, b) in enumerate(pairwise(sizes), 1) if b > a), default=0)


def _falls_first(sizes: list[arb]) -> bool:
    return any(b < a - 1 for a, b in pairwise(sizes))
