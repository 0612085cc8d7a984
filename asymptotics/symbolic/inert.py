"""Integrals and sums that stand in a coefficient, inert so that algebra cannot take them apart.

`expand` would split ∫ (1/sin t - 1/t) dt into two integrals that diverge.
"""

from typing import Any, Self

import sympy as sp

from asymptotics.symbolic.precision import good_bits, tightened, to_mpmath


class InertBody(sp.AtomicExpr):  # type: ignore[misc]
    """A formula in some placeholders, which SymPy takes for an atom."""

    __slots__ = ("content",)
    is_commutative, is_number = True, True

    def __new__(cls, content: sp.Tuple) -> Any:
        atom = super().__new__(cls)
        atom.content = content
        return atom

    def __getnewargs__(self) -> tuple[sp.Tuple]:
        return (self.content,)

    def _hashable_content(self) -> tuple[sp.Tuple]:
        return (self.content,)

    def _sympystr(self, printer: Any) -> str:
        return str(self.content)


class Inert(sp.Function):  # type: ignore[misc]
    """`inside`, as a function of its free symbols. It prints as what it holds."""

    @classmethod
    def of(cls, inside: sp.Expr, *last: sp.Symbol) -> Self:
        """The symbols `last` are the last arguments, even if they do not occur."""
        symbols = [*sorted(inside.free_symbols - {*last}, key=sp.default_sort_key), *last]
        places = [sp.Symbol(f"#{i}", **s.assumptions0) for i, s in enumerate(symbols)]
        body = inside.xreplace(dict(zip(symbols, places, strict=True)))
        return cls(InertBody(sp.Tuple(body, *places)), *symbols)

    @property
    def inside(self) -> sp.Expr:
        body, *places = self.args[0].content
        return body.xreplace(dict(zip(places, self.args[1:], strict=True)))

    def _eval_is_real(self) -> bool | None:
        return None if self.is_number else not self.inside.has(sp.I)

    def _eval_evalf(self, prec: int) -> Any:
        return None

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self.inside))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        shown = rf"\left({printer._print(self.inside)}\right)"
        return shown if exp is None else rf"{shown}^{{{exp}}}"


def _evaluation() -> Any:
    """SymPy asks a number for its own value, so this one import goes against the layers."""
    from asymptotics.reference import evaluation

    return evaluation


class Constant(Inert):
    """A number with no closed form, named by a convergent integral or sum. `doit` unseals it."""

    @staticmethod
    def ball(formula: sp.Expr, values: Any) -> Any:
        """A formula's ball, with its integrals and sums."""
        return _evaluation().constant_ball(formula, values)

    @staticmethod
    def exact(term: sp.Expr) -> Any:
        """A term of a sequence as a rational, or None."""
        return _evaluation().exact_term(term)

    def doit(self, **hints: Any) -> sp.Expr:
        return self.inside

    def _eval_evalf(self, prec: int) -> Any:
        if self.free_symbols:
            return None
        value = tightened(lambda: Constant.ball(self.inside, {}), prec, 2 * prec + 100)
        return sp.Expr._from_mpmath(to_mpmath(value, prec), prec) if good_bits(value) else None


class Measured(Constant):
    """A constant that is known only from values. It holds its digits, or a form that fits them."""


class Termwise(Inert):
    """An integral that is to be expanded under its sign, in powers of 1/log N.

    With no limits it is Hankel's loop integral, over 2πi.
    """


class Primitive(Inert):
    """The antiderivative of what it holds, in the last argument, that has no constant at +∞."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return self.inside if argindex == len(self.args) else super().fdiff(argindex)

    @property
    def shown(self) -> sp.Expr:
        y = sp.Symbol("y", positive=True)
        return sp.Integral(self.func(*self.args[:-1], y).inside, (y, self.args[-1]))

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self.shown))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\left({printer._print(self.shown)}\right)" + (f"^{{{exp}}}" if exp else "")
