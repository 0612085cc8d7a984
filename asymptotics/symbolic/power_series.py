"""Long power series of a formula, in python-flint: exact rationals, or balls."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, reduce
from itertools import count, islice
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, acb_series, ctx, fmpq, fmpq_series

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.symbolic.constants import HYPERBOLIC
from asymptotics.symbolic.deciding import is_finite, is_zero
from asymptotics.symbolic.precision import Ball


def _bessel(way: int, nu: sp.Expr, y: sp.Expr) -> sp.Expr:
    return (y / 2) ** nu * sp.hyper((), (nu + 1,), way * y**2 / 4) / sp.gamma(nu + 1)


_NATIVE = {sp.exp: "exp", sp.log: "log", sp.sin: "sin", sp.cos: "cos"}
_NATIVE |= {sp.gamma: "gamma", sp.loggamma: "lgamma", sp.LambertW: "lambertw"}
_SAME: dict[Any, Callable[..., sp.Expr]] = {
    sp.tan: lambda y: sp.sin(y) / sp.cos(y),
    sp.cot: lambda y: sp.cos(y) / sp.sin(y),
    sp.sec: lambda y: 1 / sp.cos(y),
    sp.csc: lambda y: 1 / sp.sin(y),
    sp.sinc: lambda y: sp.sin(y) / y,
    sp.factorial: lambda y: sp.gamma(y + 1),
    sp.besseli: partial(_bessel, 1),
    sp.besselj: partial(_bessel, -1),
    sp.elliptic_k: lambda y: sp.pi / 2 * sp.hyper((sp.S.Half, sp.S.Half), (1,), y),
}
_MOST_DERIVATIVES = 3  # a function is integrated from its derivative, if that is simpler
_SHORT = 50  # a product with no more factors than this is simply multiplied out
_MOST_TERMS = 20  # the most terms taken of an infinite sum, for each power of z
_SPARE = (8, 200)  # extra terms, to replace those that are lost in dividing by a power of z


class NotExact(Exception):
    """A coefficient is not rational."""


class _Laurent(NamedTuple):
    """z^shift · series."""

    shift: int
    series: Any


@contextmanager
def _length(terms: int) -> Iterator[None]:
    cap, ctx.cap = ctx.cap, terms  # python-flint cuts every series at this length
    try:
        yield
    finally:
        ctx.cap = cap


class _TaylorSeries:
    """Series in z of `length` terms. `number` gives the value of what is free of z."""

    def __init__(
        self, z: sp.Symbol, length: int, number: Callable[[sp.Expr], Ball], is_exact: bool
    ) -> None:
        self.z, self.length, self._number, self.is_exact = z, length, number, is_exact

    def number(self, e: sp.Expr) -> Ball:
        value = self._number(e)
        if self.is_exact and not isinstance(value, fmpq):
            raise NotExact
        return value if self.is_exact else acb(value)

    def listed(self, coefficients: list[Ball], length: int | None = None) -> Any:
        kind = fmpq_series if self.is_exact else acb_series
        return kind(coefficients, prec=self.length if length is None else length)

    def singular(self, e: sp.Expr) -> InputError:
        return InputError(f"the generating function is singular at 0, through {e}")

    def stripped(self, e: sp.Expr, level: int) -> _Laurent:
        shift, series = self(e, level)
        coefficients = series.coeffs()
        zeros = next((i for i, c in enumerate(coefficients) if not c == 0), series.prec)  # noqa: SIM201
        return _Laurent(shift + zeros, self.listed(coefficients[zeros:], series.prec - zeros))

    def shifted(self, part: _Laurent, shift: int) -> Any:
        gap = min(part.shift - shift, self.length)
        if gap == 0:
            return part.series
        return self.listed(
            [0] * gap + part.series.coeffs(), min(part.series.prec + gap, self.length)
        )

    def regular(self, e: sp.Expr, outer: sp.Expr, level: int) -> Any:
        part = self.stripped(e, level)
        if part.shift < 0:
            raise self.singular(outer)
        return self.shifted(part, 0)

    def __call__(self, e: sp.Expr, level: int = 0) -> _Laurent:
        if self.z not in e.free_symbols:
            return _Laurent(0, self.listed([self.number(e)]))
        if e == self.z:
            return _Laurent(1, self.listed([1]))
        if e.is_Add or e.is_Mul:
            parts = [self(part, level) for part in e.args]
            if e.is_Mul:
                series = reduce(lambda a, b: a * b, (part.series for part in parts))
                return _Laurent(sum(part.shift for part in parts), series)
            shift = min(part.shift for part in parts)
            series = reduce(lambda a, b: a + b, (self.shifted(p, shift) for p in parts))
            is_unclear = shift == 0 and not self.is_exact and series[0].contains(0)  # √(2 + z) - √2
            if (
                is_unclear
                and not e.has(sp.Sum, sp.Product)
                and is_finite(at_0 := e.subs(self.z, 0))
            ):
                first = acb(0) if is_zero(at_0) else self.number(at_0)
                series = self.listed([first, *series.coeffs()[1:]], series.prec)
            return _Laurent(shift, series)
        if e.is_Pow:
            return self._power(e, level)
        if isinstance(e, sp.Sum | sp.Product):
            return self._formal(e)
        if isinstance(e, HYPERBOLIC):
            return self(e.rewrite(HYPERBOLIC, sp.exp), level)
        if e.func in _SAME:
            return self(_SAME[e.func](*e.args), level)
        return _Laurent(0, self._call(e, level))

    def _power(self, e: sp.Expr, level: int) -> _Laurent:
        if e.exp.has(self.z):
            return self(sp.exp(e.exp * sp.log(e.base), evaluate=False), level)
        (shift, series), p = self.stripped(e.base, level), self._number(e.exp)
        if series.prec == 0:
            raise InputError(f"the generating function holds {e}, whose base is 0")
        if not self.is_exact and series[0].contains(0):
            raise UnsupportedError(f"cannot tell which term of {e.base} is the first")
        if shift and not (isinstance(p, fmpq) and (shift * p).q == 1):
            raise self.singular(e)
        shift = int(shift * p) if shift else 0
        if isinstance(p, fmpq) and p.q == 1 and abs(p) < 2**20:
            base, total = series if p > 0 else 1 / series, self.listed([1])
            for bit in f"{abs(int(p)):b}":
                total = total * total * base if bit == "1" else total * total
            return _Laurent(shift, total)
        first = series[0]
        if self.is_exact:
            front = self.number(sp.Rational(int(first.p), int(first.q)) ** e.exp)
        else:
            front = first**p
        unit = self.listed([1, *(c / first for c in series.coeffs()[1:])], series.prec)
        return _Laurent(shift, (unit.log() * self.number(e.exp)).exp() * front)

    def _call(self, e: sp.Expr, level: int) -> Any:
        if not isinstance(e, sp.Function) or sp.Tuple(*e.args[:-1]).has(self.z):
            raise UnsupportedError(f"no power series is known for {e}")
        inner = self.regular(e.args[-1], e, level)
        if inner[0] == 0 and (terms := self._terms(e)) is not None:
            return self.listed(list(islice(terms, inner.prec)))(inner)
        if e.func in _NATIVE:
            if isinstance(e, sp.log | sp.gamma | sp.loggamma) and inner[0] == 0:
                raise self.singular(e)
            if self.is_exact and (
                inner[0] != isinstance(e, sp.log) or not hasattr(inner, _NATIVE[e.func])
            ):
                raise NotExact
            return getattr(inner, _NATIVE[e.func])()
        slope = e.diff(self.z)
        if level == _MOST_DERIVATIVES or slope.has(sp.Derivative, sp.re, sp.sign, sp.DiracDelta):
            raise UnsupportedError(f"no power series is known for {e.func.__name__}")
        if (start := e.subs(self.z, 0)).has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            raise self.singular(e)
        return self.regular(slope, e, level + 1).integral() + self.number(start)

    def _terms(self, e: sp.Expr) -> Iterator[Ball] | None:
        """The function's own series at 0."""
        one = self.number(sp.S.One)
        if isinstance(e, sp.LambertW):
            return (
                (k and one * (-k) ** (k - 1) / math.factorial(k) for k in count())
                if self.is_exact
                else None
            )
        if isinstance(e, sp.polylog):
            s = self.number(e.args[0])
            if self.is_exact and s.q != 1:
                raise NotExact
            return (k and (one * k) ** -(int(s) if self.is_exact else s) for k in count())
        if not isinstance(e, sp.hyper):
            return None
        tops, bottoms = ([self.number(p) for p in some] for some in (e.ap, (*e.bq, sp.S.One)))

        def terms(term: Ball = one) -> Iterator[Ball]:
            for k in count():
                yield term
                term = term * math.prod(p + k for p in tops) / math.prod(p + k for p in bottoms)

        return terms()

    def _formal(self, e: sp.Expr) -> _Laurent:
        """The series of a sum or product in which finitely many terms reach each power of z."""
        *inner, (k, a, b) = e.limits
        term, z = e.func(e.function, *inner) if inner else e.function, self.z
        is_product = isinstance(e, sp.Product)
        if a is -sp.oo:
            below = e.func(term.subs(k, -k), (k, 1 if b is sp.oo else -b, sp.oo))
            above = [e.func(term, (k, 0, b))] if b is sp.oo else []
            return self((sp.Mul if is_product else sp.Add)(below, *above, evaluate=False))
        if is_product and (b - a).is_Integer and b - a < _SHORT:
            return self(sp.Mul(*(term.subs(k, j) for j in range(a, b + 1))))
        first, last = (None if end is sp.oo else int(fmpq(self._number(end))) for end in (a, b))
        powers = [p for p in term.atoms(sp.Pow) if p.base == z and p.exp.has(k)]
        is_rising = all(p.exp.is_polynomial(k) and sp.LC(p.exp, k).is_positive for p in powers)
        far = term.xreplace(dict.fromkeys(powers, sp.S.Zero))
        if first is None or (last is None and not (is_rising and far == int(is_product))):
            raise UnsupportedError(f"the terms of {e} must hold rising powers of {z}")
        total, known = [self.number(sp.S.Zero)] * self.length, dict[sp.Expr, list[Ball]]()
        slopes = (sp.Poly(p.exp, k).diff() for p in powers if last is None)
        turn = max((int(r) + 1 for g in slopes for r in g.real_roots()), default=first)
        most = first + _MOST_TERMS * self.length
        for j in range(first, most if last is None else last + 1):
            # A function of z^m needs only one term in m.
            here = term.xreplace({k: sp.Integer(j)})
            if not is_finite(here):
                raise InputError(f"the term of {e} at {k} = {j} has no finite value")
            same = {p: p.exp for p in here.atoms(sp.Pow) if p.base == z and p.exp.is_Integer}
            is_bare = here.xreplace(dict.fromkeys(same, sp.Dummy())).has(z)
            m = 1 if is_bare else math.gcd(*same.values()) or self.length
            here = here.xreplace({p: z ** (power // m) for p, power in same.items()})
            wanted = -(-self.length // m)
            if len(known.get(here, ())) < wanted:
                short = _TaylorSeries(z, wanted + _SPARE[0], self._number, self.is_exact)
                with _length(short.length):
                    series = short.regular(
                        sp.log(here, evaluate=False) if is_product else here, e, 0
                    )
                known[here] = [series[i] for i in range(series.prec)]
                if series.prec < wanted:
                    raise UnsupportedError(f"the terms of {e} cancel too far")
            for i in range(wanted):
                total[i * m] += known[here][i]
            # Other factors may take powers of z away, so the term itself has to be seen to vanish.
            is_past = (
                last is None and j >= turn and all(p.exp.subs(k, j) >= self.length for p in powers)
            )
            if is_past and all(acb(c).contains(0) for c in known[here][:wanted]):
                break
        else:
            if last is None:
                raise UnsupportedError(f"the powers of {z} in {e} rise too slowly")
        if is_product and self.is_exact and total[0] != 0:
            raise NotExact
        return _Laurent(0, self.listed(total).exp() if is_product else self.listed(total))


def taylor_coefficients(
    f: sp.Expr, z: sp.Symbol, length: int, number: Callable[[sp.Expr], Ball], is_exact: bool
) -> list[Ball]:
    """The first `length` coefficients of f at 0. With `is_exact`, rationals or else NotExact."""
    # cos √z is a series in z, though √z is not.
    roots = (p.exp.q for p in f.atoms(sp.Pow) if p.exp.is_Rational and (p.base / z).is_number)
    q, w = math.lcm(*roots), sp.Symbol(z.name, positive=True)
    for spare in _SPARE:
        with _length(terms := q * length + spare):
            shift, series = _TaylorSeries(w, terms, number, is_exact)(f.xreplace({z: w**q}))
        if series.prec + shift >= q * length:
            break
    else:
        raise UnsupportedError(f"too many terms of {f} cancel")
    found = dict(enumerate(series.coeffs(), shift))
    for power, c in found.items():
        if (power < 0 or power % q) and (c != 0 if is_exact else not c.contains(0)):
            raise InputError(
                f"the generating function is singular at 0: it has a term in "
                f"{z ** sp.Rational(power, q)}"
            )
    return [found.get(q * i, fmpq(0)) for i in range(length)]
