"""Numbers that an equation defines: a coefficient, a root and a term of a recurrence.

Each keeps its equation inert, so that its own variable is out of reach of `subs`. Its arguments
are the seal, the equation's parameters and, last, the index or the point `near`.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from inspect import Signature, signature
from typing import Any, NamedTuple, Self

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import AsymptoticsError, InputError
from asymptotics.symbolic.expression import expression
from asymptotics.symbolic.inert import Constant, InertBody

MAX_ORDER = 30


class _Declared(sp.FunctionClass):  # type: ignore[misc]
    @property
    def __signature__(cls) -> Signature:
        """The arguments that a user gives, and not those that are kept."""
        return signature(cls._checked)


class Implicit(sp.Function, metaclass=_Declared):  # type: ignore[misc]
    @classmethod
    def _inert(cls, variable: Any, parts: sp.Tuple, last: sp.Expr) -> Self:
        if not isinstance(variable, sp.Symbol):
            raise InputError(f"the variable must be a SymPy symbol; got {variable!r:.40}")
        symbols = sorted(parts.free_symbols - {variable}, key=sp.default_sort_key)
        if any(s.name == variable.name and not s.is_Dummy for s in symbols):
            raise InputError(f"two symbols named {variable} have different assumptions; use one")
        places = [sp.Dummy(s.name, dummy_index=-1 - i) for i, s in enumerate(symbols)]
        body = parts.xreplace(dict(zip(symbols, places, strict=True)))
        atom = InertBody(sp.Tuple(body, variable, *places))
        return sp.Function.__new__(cls, atom, *symbols, last)  # type: ignore[no-any-return]

    def __new__(cls, *arguments: Any, **options: Any) -> Any:
        if arguments and isinstance(arguments[0], InertBody):  # SymPy is putting one together again
            return super().__new__(cls, *arguments, **options)
        return cls._checked(*arguments, **options)

    def opened(self, variable: sp.Symbol) -> sp.Tuple:
        """The inert formulas, with the parameters put back, and written in `variable`."""
        body, own, *places = self.args[0].content
        return body.xreplace({own: variable, **dict(zip(places, self.args[1:-1], strict=True))})

    @property
    def variable(self) -> sp.Symbol:
        own: sp.Symbol = self.args[0].content[1]
        is_taken = any(s.name == own.name for s in sp.Tuple(*self.args[1:-1]).free_symbols)
        return sp.Symbol(own.name + "_0") if is_taken else own

    def _eval_is_real(self) -> bool | None:
        is_plain = not self.opened(self.variable).has(sp.I) and not self.has(sp.I)
        return True if is_plain and all(s.is_real for s in self.free_symbols) else None

    def _eval_evalf(self, prec: int) -> Any:
        with suppress(AsymptoticsError):
            return Constant.of(self)._eval_evalf(prec)
        return None

    def _sympystr(self, printer: Any) -> str:
        parts = (*self.opened(self.variable), self.variable, self.args[-1])
        return f"{type(self).__name__}({', '.join(map(printer._print, parts))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return (
            self._typeset(printer)
            if exp is None
            else rf"\left({self._typeset(printer)}\right)^{{{exp}}}"
        )


def _equation(value: Any) -> sp.Expr:
    return expression("the equation", value.lhs - value.rhs if isinstance(value, sp.Eq) else value)


class Coefficient(Implicit):
    """Coefficient(gf, z, n) is the coefficient of z^n in the power series of `gf`.

    >>> z = sp.Symbol("z")
    >>> Coefficient((1 - sp.sqrt(1 - 4 * z)) / (2 * z), z, 10).doit()
    16796
    """

    @classmethod
    def _checked(cls, gf: Any, z: Any, n: Any) -> Self:
        index = expression("the index", n)
        if index.is_integer is False or z in index.free_symbols:
            raise InputError(f"the index must be an integer, free of {z}; got {index}")
        return cls._inert(z, sp.Tuple(expression("the generating function", gf)), index)

    def doit(self, **hints: Any) -> sp.Expr:
        return _exactly(self)

    def _typeset(self, printer: Any) -> str:
        z = self.variable
        power = printer._print(sp.Pow(z, self.args[-1], evaluate=False))
        return rf"\left[{power}\right] \left({printer._print(self.opened(z)[0])}\right)"


class Root(Implicit):
    """Root(equation, x, near) is the root of `equation` = 0 that lies nearest to `near`.

    It is real if both of those are. Every other root must be at least 3/2 times as far away.

    >>> x = sp.Symbol("x")
    >>> Root(sp.tan(x) - x, x, 3 * sp.pi / 2).evalf(12)
    4.49340945791
    """

    MARGIN = sp.Rational(3, 2)
    COMPLEX_MARGIN = 3  # a polynomial's real root is not meant if a complex one is so much nearer

    @classmethod
    def _checked(cls, equation: Any, x: Any, near: Any) -> Self:
        f, point = _equation(equation), expression("near", near)
        found = cls._inert(x, sp.Tuple(f), point)
        if x not in f.free_symbols or point.has(x, sp.oo, -sp.oo, sp.zoo):
            raise InputError(f"the equation must hold {x}, and near must be finite and free of it")
        return found

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        if argindex == len(self.args):
            return sp.S.Zero
        x, p = sp.Dummy(), sp.Dummy()
        [f] = self.func(*self.args[: argindex - 1], p, *self.args[argindex:]).opened(x)
        return (-f.diff(p) / f.diff(x)).xreplace({x: self, p: self.args[argindex - 1]})

    def _typeset(self, printer: Any) -> str:
        x, near, f = map(
            printer._print, (self.variable, self.args[-1], *self.opened(self.variable))
        )
        return rf"\operatorname*{{root}}_{{{x} \approx {near}}}\left({f}\right)"


class Linear(NamedTuple):
    """Σ coefficients[i] a(n + i) + rest = 0 for n ≥ 0."""

    coefficients: tuple[sp.Expr, ...]
    rest: sp.Expr


@lru_cache(maxsize=256)
def _linear(equation: sp.Expr, a: Any, n: sp.Symbol) -> Linear:
    """The equation as a `Linear`. If it reaches back, to a(n - 1), it starts as soon as it can."""
    calls = equation.atoms(AppliedUndef)
    if not calls or not all(
        c.func == a and len(c.args) == 1 and (c.args[0] - n).is_Integer for c in calls
    ):
        raise InputError(
            f"the equation must be in terms such as {a(n)} and {a(n + 1)}, and no other function"
        )
    shifts = {call: int(call.args[0] - n) for call in calls}
    back = max(-min(shifts.values()), 0)
    if (order := max(shifts.values()) + back) > MAX_ORDER:
        raise InputError(f"the order of a recurrence may be at most {MAX_ORDER}")
    marks = [sp.Dummy() for _ in range(order + 1)]
    plain = equation.xreplace({c: marks[i + back] for c, i in shifts.items()}).xreplace(
        {n: n + back}
    )
    coefficients = [plain.diff(mark) for mark in marks]
    if sp.Tuple(*coefficients).has(*marks):
        raise InputError(f"the recurrence must be linear in {a}")
    while coefficients and sp.expand(coefficients[-1]) == 0:
        coefficients.pop()
    if not coefficients:
        raise InputError(f"{a} cancels out of the equation")
    return Linear(tuple(coefficients), plain.xreplace(dict.fromkeys(marks, sp.S.Zero)))


class Recurrence(Implicit):
    """Recurrence(equation, a(n), initial) is a(n), where `equation` = 0 for n ≥ 0.

    The equation is linear in a, and `initial` is [a(0), a(1), …].

    >>> a, n = sp.Function("a"), sp.Symbol("n")
    >>> Recurrence(a(n + 2) - a(n + 1) - a(n), a(n), [0, 1]).subs(n, 30).doit()
    832040
    """

    @classmethod
    def _checked(cls, equation: Any, term: Any, initial: Any) -> Self:
        if not (isinstance(term, AppliedUndef) and len(term.args) == 1 and term.args[0].is_Symbol):
            raise InputError(f"the sequence must be written as a(n); got {term!r:.40}")
        if not isinstance(initial, Sequence | sp.Tuple) or isinstance(initial, str):
            raise InputError(f"initial must be the list [a(0), a(1), ...]; got {initial!r:.40}")
        f, [n] = _equation(equation), term.args
        values = sp.Tuple(*(expression("an initial value", value) for value in initial))
        if values.has(n, AppliedUndef, sp.oo, -sp.oo, sp.zoo):
            raise InputError(f"each initial value must be finite, and free of {n} and {term.func}")
        order = len(_linear(f, term.func, n).coefficients) - 1
        if len(values) < order:
            raise InputError(
                f"too few initial values: a recurrence of order {order} needs {order}; "
                f"got {len(values)}"
            )
        return cls._inert(n, sp.Tuple(f, term, values), n)

    def linear(self, n: sp.Symbol) -> Linear:
        equation, term, _ = self.opened(n)
        return _linear(equation, term.func, n)

    @property
    def initial(self) -> sp.Tuple:
        return self.opened(self.variable)[2]

    def doit(self, **hints: Any) -> sp.Expr:
        return _exactly(self)

    def _sympystr(self, printer: Any) -> str:
        equation, term, initial = self.opened(n := self.variable)
        text = f"Recurrence({printer._print(equation)}, {term}, {list(initial)})"
        index = self.args[-1]
        return text if str(index) == n.name else f"{text}.subs({n}, {printer._print(index)})"

    def _typeset(self, printer: Any) -> str:
        equation, term, initial = self.opened(self.variable)
        given = [sp.Eq(equation, 0, evaluate=False)]
        given += [sp.Eq(term.func(i), value, evaluate=False) for i, value in enumerate(initial)]
        wanted, where = (
            printer._print(term.func(self.args[-1])),
            r",\ ".join(map(printer._print, given)),
        )
        return rf"\left\langle {wanted} \,\middle|\, {where}\right\rangle"


def _exactly(term: Implicit) -> sp.Expr:
    """The term's value if that is a rational, and otherwise the term itself."""
    if not term.free_symbols and (value := Constant.exact(term)) is not None:
        return sp.Rational(int(value.p), int(value.q))
    return term
