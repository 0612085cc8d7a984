"""The saddlepoint density and the Lugannani-Rice tails of a sum of n independent terms.

With K'(u) = s/n, w = sign(u) √(2(us - nK(u))) and v = u √(nK''(u)),

    density = φ(w) / √(nK''(u)),        P(S > s) = Φ(-w) + φ(w) (1/v - 1/w).

On a lattice of span h, a tail is taken midway between two points, with 2 sinh(uh/2)/h for u in v.
"""

from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from scipy.special import erfcx

from asymptotics.errors import InputError, UnsupportedError, warn
from asymptotics.inputs import Array, Values, integers, lattice, reals, result, together
from asymptotics.printing.printer import show
from asymptotics.probability.cumulants import exact_cgf
from asymptotics.probability.edgeworth import lattice_of
from asymptotics.probability.tilting import DIGITS, NEAR, Tilting
from asymptotics.symbolic.deciding import enclosure
from asymptotics.symbolic.precision import working_digits

_ROUNDING = 1e-10  # where double precision may lose more than this, mpmath takes over
_UNDERFLOW = 800  # exp(-800) is 0 in double precision
_WIDEST = 100  # times the given span
_ROOT_2PI = np.sqrt(2 * np.pi)


def _require_span(cgf: sp.Expr, u: sp.Symbol, span: sp.Expr) -> None:
    """A law lies on a lattice of span h exactly if |E exp(2πiX/h)| = 1."""

    def fits(h: sp.Expr) -> bool:
        height = enclosure(sp.re(cgf.subs(u, 2 * sp.pi * sp.I / h), evaluate=False), 400)
        return height is not None and height.is_finite() and bool(height.contains(0))

    if not fits(span):
        finer = next((f"; its span is {span / k}" for k in range(2, 25) if fits(span / k)), "")
        raise InputError(f"this law is not on a lattice of span {span}{finer}")
    if wider := next((p for p in sp.primerange(_WIDEST) if fits(p * span)), None):
        raise InputError(
            f"this law takes only values that are {wider * span} apart; give that span"
        )


class Saddlepoint:
    """What `saddlepoint` returns. `support` holds the ends of the range of one term."""

    def __init__(self, cgf: sp.Expr, u: sp.Symbol, span: sp.Expr | None, offset: sp.Expr) -> None:
        self.cgf, self.u, self.span, self.offset = cgf, u, span, offset
        self._K = K = Tilting(cgf, u)
        self._h, self._offset = float(span or 0), float(offset)
        self.support = (K.low.x, K.high.x)
        for end in (K.low, K.high):
            if span and np.isfinite(end.x):
                steps = (end.x - self._offset) / self._h
                if abs(steps - round(steps)) > 1e-9 or np.isinf(end.log_mass):
                    raise InputError(
                        f"this law is not on the lattice {offset} + {span}·k: its support ends at "
                        f"{end.x:g}, with probability {np.exp(end.log_mass):.3g} there"
                    )
        if span:
            _require_span(cgf, u, span)
        if not span and cgf.subs(u, u + 2 * sp.pi * sp.I).expand() == cgf.expand():
            warn("this is the CGF of a law on the integers; give span for its lattice")

    def _terms(self, s: Array, n: Array, cell: Array) -> list[Array]:
        """w, 1/v - 1/w, √(nK'') and the rounding error of w², in the arithmetic of s."""
        precise, x = s.dtype == object, s / n
        if precise:
            nudge = NEAR * self._K.sd
            x = np.where(abs(x - self._K.mean) < nudge, self._K.mean + nudge, x)
            cell = np.searchsorted(self._K.table[:, 2], x).clip(1, len(self._K.table) - 1) - 1
        u, K, curvature = self._K.solve(x, cell)
        sinh = np.frompyfunc(mp.sinh, 1, 1) if precise else np.sinh
        w, sd = u / abs(u) * (2 * n * (u * x - K)) ** 0.5, (n * curvature) ** 0.5
        v = sd * (2 * sinh(u * self._h / 2) / self._h if self._h else u)
        return [w, 1 / v - 1 / w, sd, n * np.finfo(float).eps * (1 + abs(u * x) + abs(K))]

    def _saddle(self, s: Array, n: Array) -> Array:
        """w, 1/v - 1/w and √(nK''), at points inside the support."""
        u, K, slope, _ = self._K.rounded.T
        cell = np.searchsorted(slope, s / n).clip(1, len(slope) - 1) - 1
        with np.errstate(all="ignore"):
            *terms, error = self._terms(s, n, cell)
            out = np.array(terms)
            sound = self._K.double_holds[cell] & (error < _ROUNDING * np.fmin(abs(out[0]), 1) ** 3)
            sound &= np.isfinite(out).all(axis=0)
            for i, beyond in ((0, s / n < slope[0]), (-1, s / n > slope[-1])):
                # Off the table, Chernoff's bound may still show that the tail underflows.
                if np.any(missed := beyond & ~(u[i] * s - n * K[i] > _UNDERFLOW)):
                    raise UnsupportedError(
                        f"no saddlepoint at s = {s[missed][0]:g}: K' reaches only {slope[i]:g}"
                    )
                out[:, beyond], sound[beyond] = [[np.sign(u[i]) * np.inf], [0], [1]], True
        if not sound.all():
            with working_digits(DIGITS):
                s, n = (np.array([mp.mpf(v) for v in a[~sound]], object) for a in (s, n))
                out[:, ~sound] = np.array(self._terms(s, n, cell)[:3]).astype(float)
        return out

    def _position(self, s: Values, n: Values) -> tuple[Array, Array, Array, Array, Array]:
        """The point at or below s, n, whether s is that point, and its distances to the ends."""
        h, shift = self._h, self._offset
        sizes = integers("n", n, 1) if shift else reals("n", n, 0, np.inf, "()")
        s, n = together(s=np.clip(reals("s", s), -1e300, 1e300), n=sizes)
        low, high = (n * end for end in self.support)
        if h:
            k, fraction = lattice((s - n * shift) / h, (abs(s) + abs(n * shift)) / h)
            s = n * shift + k * h
            return s, n, fraction == 0, np.rint((s - low) / h), np.rint((high - s) / h)
        above, below = (
            np.where(abs(gap) <= 2 * np.spacing(abs(s)), 0, gap) for gap in (s - low, high - s)
        )
        return s, n, np.full(s.shape, True), above, below

    def pdf(self, s: Values, n: Values) -> Values:
        """The density of S or, on a lattice, P(S = s). The relative error is O(1/n)."""
        s, n, on_point, above, below = self._position(s, n)
        out, inner = np.zeros(s.shape), on_point & (above > 0) & (below > 0)
        w, _, sd = self._saddle(s[inner], n[inner])
        out[inner] = (self._h or 1) * np.exp(-(w**2) / 2) / (_ROOT_2PI * sd)
        if self._h:
            for end, gap in ((self._K.low, above), (self._K.high, below)):
                out = np.where(on_point & (gap == 0), np.exp(n * end.log_mass), out)
            if np.any(out > 1):
                warn("the saddlepoint probability exceeds 1 here: n is too small for this law")
        return result(out)

    pmf = pdf

    def _tails(self, s: Values, n: Values) -> tuple[Array, Array]:
        s, n, _, above, below = self._position(s, n)
        cdf, sf = np.array(below <= 0, float), np.array(below > 0, float)
        # A tail that holds only an end of the support is known exactly.
        first, last = above == 0, (below == 1) & bool(self._h)
        for here, end, near, far in ((first, self._K.low, cdf, sf), (last, self._K.high, sf, cdf)):
            near[here], far[here] = (
                np.exp(n[here] * end.log_mass),
                -np.expm1(n[here] * end.log_mass),
            )
        inner = (above > 0) & (below > 0) & ~last
        w, correction, _ = self._saddle(s[inner] + self._h / 2, n[inner])
        mills = erfcx(abs(w) / np.sqrt(2)) / 2
        tail = np.exp(-(w**2) / 2) * (mills + np.sign(w) * correction / _ROOT_2PI)
        if np.any((tail < 0) | (tail > 1)):
            warn("the Lugannani-Rice tail leaves [0, 1] here: n is too small for this law")
        cdf[inner], sf[inner] = np.where(w < 0, tail, 1 - tail), np.where(w < 0, 1 - tail, tail)
        return cdf, sf

    def cdf(self, s: Values, n: Values) -> Values:
        """P(S ≤ s), with a small relative error far into the left tail."""
        return result(self._tails(s, n)[0])

    def sf(self, s: Values, n: Values) -> Values:
        """P(S > s), with a small relative error far into the right tail."""
        return result(self._tails(s, n)[1])

    def __repr__(self) -> str:
        grid = f", span={self.span}, offset={self.offset}" if self.span else ""
        low, high = self.support
        return f"Saddlepoint(K({self.u}) = {self.cgf}, support=({low:g}, {high:g}){grid})"

    def _repr_latex_(self) -> str:
        u, cgf = (show(part, "latex") for part in (self.u, self.cgf))
        return f"Saddlepoint approximation for $K({u}) = {cgf}$"


def saddlepoint(cgf: Any, u: sp.Symbol, *, span: Any = None, offset: Any = 0) -> Saddlepoint:
    """Approximate the law of a sum of n independent terms, each with CGF log E[exp(uX)].

    If a term takes only the values offset + k·span, give `span`.

    >>> u = sp.Symbol("u")
    >>> print(f"{saddlepoint(-sp.log(1 - u), u).sf(40, 10):.3e}")  # exactly, 3.926e-09
    3.9...e-09
    """
    K, (step, shift) = exact_cgf(cgf, u), lattice_of(span, offset)
    if not isinstance(u, sp.Symbol) or not K.has(u):
        raise InputError(f"u must be the SymPy symbol that the CGF is a function of; got {u!r:.40}")
    if symbols := sp.Tuple(K, step or 0, shift).free_symbols - {u}:
        raise InputError(f"give numbers for {', '.join(sorted(map(str, symbols)))}")
    if shift != 0 and step is None:
        raise InputError("offset places a lattice, so it needs span")
    return Saddlepoint(K, u, step, shift)
