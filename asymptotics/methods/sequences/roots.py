"""The root of an equation, by Newton's polygon and then Newton's iteration.

With c_j the Taylor coefficients at `near`, the nearest roots lie at a distance of the least
|c_0/c_j|^(1/j). If that is for j = 1 alone, there is one, and the iteration finds it. Otherwise the
equation's leading term on that scale is solved first.
"""

from collections.abc import Iterator
from functools import cmp_to_key
from typing import NamedTuple

import sympy as sp

from asymptotics.errors import Erratic, InputError, UnsupportedError
from asymptotics.methods.integrals.plane import polynomial_roots
from asymptotics.methods.integrals.zeros import zeros
from asymptotics.printing.display import equation
from asymptotics.printing.steps import Passage
from asymptotics.series.calculus import formula_of, newton
from asymptotics.series.conditions import Conditions
from asymptotics.series.elementary import of_slow
from asymptotics.series.expander import Expander, Method, big_o, context_for
from asymptotics.series.scale import LeadingTerm, leading_term
from asymptotics.series.series import Series
from asymptotics.series.truncation import written_size
from asymptotics.symbolic.deciding import (
    holds_a_complex_number,
    is_finite,
    is_zero,
    seems_real,
    sign,
)
from asymptotics.symbolic.implicit import Root
from asymptotics.symbolic.inert import Constant

NAME = "Newton's iteration"
_TAYLOR, _MOST_TAYLOR = 4, 40  # Taylor coefficients: the usual number if transcendental, the most
_REACH = 12  # how far the search on the leading scale goes, in units of the polygon's distance
_QUOTIENTS = {
    sp.tan: (sp.sin, sp.cos), sp.cot: (sp.cos, sp.sin), sp.sec: (lambda _: 1, sp.cos),
    sp.csc: (lambda _: 1, sp.sin), sp.coth: (sp.cosh, sp.sinh),
}  # fmt: skip


class _Slow(UnsupportedError):
    """The corrections shrink only like logarithms."""


class _Distance(NamedTuple):
    """|c_0/c_j|^(1/j) ~ constant · exp(log_size)."""

    j: int
    constant: sp.Expr
    log_size: sp.Expr


class _Equation:
    """f(x) = 0 near a point."""

    def __init__(self, f: sp.Expr, x: sp.Symbol, near: sp.Expr, expander: Expander) -> None:
        self.f, self.x, self.near, self.expander, self.scale = f, x, near, expander, expander.scale
        self.is_real = seems_real(near) and not holds_a_complex_number(f)

    def size(self, expr: sp.Expr) -> LeadingTerm:
        return leading_term(self.scale.context, expr, self.scale.x)

    def compare(self, left: sp.Expr, right: sp.Expr) -> int:
        constant, _, trend = self.size(sp.expand_mul(left - right))
        return self.scale.bounded_sign(constant) if trend > 0 else 0

    def at(self, g: sp.Expr, point: sp.Expr) -> sp.Expr:
        return g.xreplace({self.x: point})

    def distances(self) -> list[_Distance]:
        """The distances |c_0/c_j|^(1/j), the least first. There are none if `near` is the root."""
        degree = sp.degree(self.f, self.x) if self.f.is_polynomial(self.x) else _TAYLOR
        g, sizes = self.f, list[tuple[int, LeadingTerm]]()
        for j in range(_MOST_TAYLOR + 1):
            if (j > degree and len(sizes) > 1) or g == 0:
                break
            if not is_finite(c := self.at(g, self.near)):
                raise UnsupportedError(
                    "the equation is singular at near; give a point that has the root's first term"
                )
            if (size := self.size(c)).constant != 0:
                sizes.append((j, size))
            elif j == 0:
                return []
            g = g.diff(self.x) / (j + 1)
        (_, first), *others = sizes
        found = [
            _Distance(
                j,
                abs(first.constant / c.constant) ** sp.Rational(1, j),
                (first.log_size - c.log_size) / j,
            )
            for j, c in others
        ]
        if not found:
            raise UnsupportedError(f"the equation hardly depends on {self.x.name} there")
        return sorted(found, key=cmp_to_key(lambda p, q: self.compare(p.log_size, q.log_size)))  # type: ignore[attr-defined]

    def start(self) -> sp.Expr | None:
        """A point from which the iteration converges; None if `near` is the root."""
        if not (found := self.distances()):
            return None
        least, *others = found
        if least.j == 1 and not others:
            return self.near
        if least.j == 1 and self.compare(least.log_size, others[0].log_size) < 0:
            gap = sp.expand_mul((least.log_size - others[0].log_size) / sp.log(self.scale.x))
            if self.size(gap).trend < 0:
                raise _Slow("its corrections shrink only like logarithms")
            return self.near
        unit = written_size(least.log_size)
        return self.near + unit * self.leading_root(unit, least.constant)

    def leading_root(self, unit: sp.Expr, distance: sp.Expr) -> sp.Expr:
        """The nearest root u of the leading term of f(near + unit · u)."""
        u, conditions = sp.Dummy("u", real=self.is_real or None), self.scale.conditions
        free = Conditions(sp.Tuple(self.f, self.near, u).free_symbols - {self.x, self.scale.x})
        context = context_for(self.scale.context.n, self.expander.methods, free)
        g = leading_term(context, self.at(self.f, self.near + unit * u), self.scale.x).constant
        g = sp.factor_terms(g).as_independent(u, as_Add=False)[1]
        if g.has(self.scale.context.n):
            raise UnsupportedError(
                f"its roots move past near as {self.scale.context.n.name} grows; if that is an "
                "integer, say so"
            )
        if g.is_polynomial(u):
            roots = polynomial_roots(g, u, conditions)
        elif (
            self.is_real and (reach := _REACH * distance.xreplace(conditions.examples[0])).is_number
        ):
            ends = (-sp.ceiling(reach), sp.ceiling(reach))
            roots = zeros(g, u, ends, conditions, priority=abs(u), touching=True)
            roots = (
                roots
                if any(abs(r) * Root.MARGIN < reach for r in roots if r.is_number)
                or g.free_symbols != {u}
                else []
            )
        else:
            roots = []
        if not roots:
            raise UnsupportedError("no root was found on the scale on which the equation changes")
        found = self.nearest(list(dict.fromkeys(roots)), unit)
        if not is_finite(slope := g.diff(u).subs(u, found)):
            raise UnsupportedError("the root tends to a branch point; change the variable")
        if is_zero(slope):
            raise self.ambiguous(f"several roots are {self.near + unit * found} to first order")
        conditions.require_nonzero(slope)
        return found

    def nearest(self, roots: list[sp.Expr], unit: sp.Expr) -> sp.Expr:
        conditions = self.scale.conditions

        def farther(p: sp.Expr, q: sp.Expr, margin: sp.Expr = sp.S.One) -> int:
            return conditions.sign(
                sp.expand(sp.expand_complex(abs(p) ** 2 - margin**2 * abs(q) ** 2))
            )

        wanted = [root for root in roots if seems_real(root) or not self.is_real]
        if not wanted:
            raise self.ambiguous("the nearest roots are complex")
        best, *others = sorted(wanted, key=cmp_to_key(farther))
        for other in others[:1]:
            if farther(other, best, Root.MARGIN) < 0:
                shown = " and ".join(str(self.near + unit * r.evalf(8)) for r in (best, other))
                raise self.ambiguous(f"{shown} are about equally near")
        if any(farther(best, r, sp.S(Root.COMPLEX_MARGIN)) > 0 for r in roots if r not in wanted):
            raise self.ambiguous("the nearest roots are complex")
        return best

    def ambiguous(self, others: str) -> InputError:
        return InputError(
            f"near = {self.near} does not pick out one root: {others}; give a point that is closer "
            "to the root that is meant"
        )

    def solved(self) -> tuple[Series, sp.Expr]:
        """The root, and the point from which it was found."""
        if (start := self.start()) is None:
            return self.expander.quietly(self.near), self.near
        d = sp.Dummy("d", real=self.is_real or None)
        # In a series, the powers of cos 1 + i sin 1 or of a nested root would swell if written out.
        is_compound = (
            start.is_number
            and not start.has(sp.Float)
            and any(e.has(sp.I) or e is not start for e in start.atoms(sp.Add))
        )
        centre = Constant.of(start) if is_compound else start
        value, slope = (self.at(g, centre + d) for g in (self.f, self.f.diff(self.x)))

        def correction(y: Series) -> Series:
            expander = self.expander.having({d: y})
            return expander(value).stripped() * expander(1 / slope)

        try:
            offset = newton(correction, self.expander(sp.S.Zero))
        except Erratic:
            raise
        except UnsupportedError as error:
            raise _Slow(str(error)) from None
        if is_compound:
            terms, sizes = formula_of(offset)
            offset = self.expander.quietly(
                terms.xreplace({centre: start}) + sp.Add(*map(big_o, sizes))
            )
        return self.expander.quietly(start) + offset, start


def _forms(f: sp.Expr, x: sp.Symbol, near: sp.Expr, expander: Expander) -> Iterator[sp.Expr]:
    """Yield f without denominators (`near` may be a pole), then log A - log B for steep terms."""
    for function, (top, bottom) in _QUOTIENTS.items():
        f = f.replace(function, lambda y, top=top, bottom=bottom: top(y) / bottom(y))
    hidden = {
        g: sp.Dummy()
        for g in f.atoms(sp.Function, sp.Pow)
        if (g.has(x) and not g.as_base_exp()[1].is_Integer) or isinstance(g, sp.Function)
    }
    top, bottom = sp.fraction(sp.together(f.xreplace(hidden)))
    top = (
        top.xreplace({name: g for g, name in hidden.items()})
        if bottom.has(x, *hidden.values())
        else f
    )
    yield (
        sp.sqf_part(top, x)
        if top.is_polynomial(x) and not top.has(sp.Function) and sp.degree(top, x) < _MOST_TAYLOR
        else top
    )
    sides, scale = {1: sp.S.Zero, -1: sp.S.Zero}, expander.scale
    for term in sp.Add.make_args(top):
        constant = leading_term(scale.context, term.xreplace({x: near}), scale.x).constant
        if not (way := sign(constant)):
            return
        sides[way] += way * term
    if 0 not in sides.values():
        logs = sp.expand_log(sp.log(sides[1]) - sp.log(sides[-1]), force=True)
        logs = logs.replace(sp.factorial, lambda y: sp.gamma(y + 1))
        yield logs.replace(
            lambda e: e.func is sp.log and e.args[0].func is sp.gamma,
            lambda e: sp.loggamma(*e.args[0].args),
        )


def _expand(part: sp.Expr, expander: Expander) -> Series:
    scale, near = expander.scale, part.args[-1]
    if expander.given:
        raise UnsupportedError("it is inside another method's work")
    if not part.has(scale.x):
        return of_slow(scale, part)
    x = sp.Dummy(part.variable.name, real=seems_real(near) or None)
    [f], first = part.opened(x), None
    for form in _forms(f, x, near, expander):
        try:
            series, start = _Equation(form, x, near, expander).solved()
        except _Slow:
            if scale.is_mrv or sp.log(sp.log(scale.context.n)) == scale.context.in_n(scale.x):
                raise
            step = Passage("The corrections shrink only like logarithms, so expand in those.")
            in_logs = of_slow(scale, part.xreplace({scale.x: sp.exp(scale.slow)}))
            return expander.note(part, in_logs, NAME, lambda step=step: [step])
        except UnsupportedError as error:
            first = first or error
            continue
        if not series.remainder().blocks:  # clearing a denominator may have added this root
            point = scale.in_x(series.expr())
            if not is_finite(value := f.xreplace({x: point})) or not is_zero(value):
                if point == near:
                    raise InputError(f"the equation has no value at {near}, and so no root")
                first = first or UnsupportedError(f"the equation has no value at {point}")
                continue
        text = (
            "Balance the terms of the equation's Taylor series at near, to find the start below. "
            "From there, each of Newton's steps doubles the number of terms that are right."
        )
        shown = form.xreplace({x: sp.Symbol(x.name)})
        step = Passage(text, (equation(shown, 0), equation("start", start)))
        return expander.note(part, series, NAME, lambda step=step: [step])
    raise first or UnsupportedError("no root was found")


ROOTS = Method(NAME, (Root,), _expand)
