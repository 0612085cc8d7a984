"""f(y) for a named function f and a series y: find where y tends, and use what is known there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import count, islice
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.methods.functions.table import ENTRIES, IDENTITIES, POLES, REGULAR, Entry, Places
from asymptotics.printing.display import equation, with_order
from asymptotics.printing.printer import show
from asymptotics.printing.steps import Passage
from asymptotics.series.elementary import imaginary_part, of_slow, real_and_imaginary
from asymptotics.series.expander import Expander, Method, NoMethod, NotMine, context_for
from asymptotics.series.scale import UNIT, InsufficientOrder
from asymptotics.series.series import NotSmall, Series
from asymptotics.series.truncation import truncate
from asymptotics.symbolic.budget import spend
from asymptotics.symbolic.deciding import enclosure, is_defined, is_zero, seems_real
from asymptotics.symbolic.functions import real_domain
from asymptotics.symbolic.implicit import Implicit
from asymptotics.symbolic.inert import Constant, Termwise

_OPERATION_EFFORT = 2000  # of differentiating one operation of a formula
NOT_ANALYTIC = (
    sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Piecewise, sp.DiracDelta, sp.KroneckerDelta, sp.re,
    sp.im, sp.arg, sp.conjugate, sp.Abs, sp.sign, sp.Heaviside, sp.atan2,
)  # fmt: skip
_UNDEFINED = (sp.nan, sp.zoo, sp.oo, -sp.oo)
_SIGNED, _ANY = sp.Dummy("z", positive=True), sp.Dummy("z")
_NUDGE = sp.Rational(1, 10**30)  # a continuous function moves by far less than its square root


@lru_cache(maxsize=256, typed=True)
def _places(entry: Entry, *arguments: sp.Expr) -> Places:
    return entry.places(*arguments)


@dataclass(frozen=True)
class Call:
    """A function, with the one argument that varies."""

    expr: sp.Expr
    position: int
    argument: Series
    is_real: bool

    def arguments(self, y: sp.Expr) -> list[sp.Expr]:
        return [y if i == self.position else a for i, a in enumerate(self.expr.args)]

    def at(self, y: sp.Expr) -> sp.Expr:
        return self.expr.func(*self.arguments(y))

    @property
    def entry(self) -> Entry | None:
        return ENTRIES.get((self.expr.func, self.position))

    def places(self, y: sp.Expr) -> Places:
        return _places(self.entry, *self.arguments(y))

    @property
    def name(self) -> str:
        return str(self.expr.func.__name__)


def is_real(argument: sp.Expr, expander: Expander) -> bool:
    """Whether an argument is real, even within its remainder."""
    if expander(argument).scale.ring.is_real:
        return True
    given = argument.free_symbols & expander.given.keys()
    plain = seems_real(argument) and all(symbol.is_real for symbol in given)
    return plain and not imaginary_part(expander(argument)).stripped().known().blocks


def _expand(e: sp.Expr, expander: Expander) -> Series:
    if isinstance(e, Constant | Termwise | Implicit):
        raise NotMine
    if isinstance(e, NOT_ANALYTIC):
        raise UnsupportedError(f"{e.func.__name__} is not analytic")
    same = IDENTITIES[e.func](*e.args) if e.func in IDENTITIES else None
    if same is not None:
        step = Passage("Use an identity.", (equation(e, same),))
        return expander.through(e, same, "an identity", lambda: [step])
    varying = [i for i, a in enumerate(e.args) if expander.varies(a)]
    if len(varying) > 1:
        raise UnsupportedError("more than one of its arguments varies")
    argument = e.args[varying[0]]
    if not isinstance(argument, sp.Expr):
        raise UnsupportedError("its parameters vary")
    call = Call(e, varying[0], expander(argument).stripped(), is_real(argument, expander))
    point = _destination(call)
    side, series = _at(call, point, expander)
    name = "Taylor's series" if side is None else f"the known expansion of {call.name}"
    return expander.note(e, series, name, lambda: _steps(call, point, side, expander))


def _destination(call: Call) -> sp.Expr:
    """Where it tends: oo, -oo, zoo, a constant, an oscillation or a bounded slow function."""
    y, scale = call.argument, call.argument.scale
    if all(scale.compare(size, UNIT) < 0 for size in y.sizes()):
        return sp.S.Zero
    coefficient, size = next(y.terms())
    constant, _, trend = scale.of_coefficient(coefficient)
    if size == UNIT and trend <= 0:
        return coefficient
    return scale.bounded_sign(constant) * sp.oo if seems_real(constant) else sp.zoo


def _at(call: Call, point: sp.Expr, expander: Expander) -> tuple[int | None, Series]:
    """The side from which a table entry was used (None for Taylor's series), and the series."""
    y, scale = call.argument, expander.scale
    if point.has(scale.slow, scale.context.n):
        return None, _taylor(call, expander)
    place, side = _place(call, point)
    if place is None:
        if point.is_infinite:
            raise UnsupportedError(f"no expansion of {call.name} is known at {point}")
        _require_smooth(call, point)
        return None, _taylor(call, expander)
    if not call.is_real and call.entry.kind == "branched" and place not in (sp.zoo, REGULAR):  # type: ignore[union-attr]
        raise UnsupportedError(f"{call.name} is covered at {point} for a real argument only")
    # The entry is written in a small or large z of known sign, which SymPy does not rewrite.
    z = _SIGNED if side else _ANY
    centre = sp.S.Zero if point.is_infinite else point
    formula = call.places(centre + (side or 1) * z)[place]
    if formula is None:
        raise UnsupportedError(f"{call.name} is singular at {point}, and is not covered there")
    formula = formula(point) if place in (POLES, REGULAR) else formula
    offset = y if point.is_infinite else y.where(lambda size: size != UNIT)
    try:
        series = expander.having({z: offset * (side or 1)})(sp.S(formula))
    except NotSmall:
        return None, _taylor(call, expander)
    except NoMethod as error:  # its message names a part of the entry, which the user never wrote
        raise UnsupportedError("; ".join(map(str, error.lacks.values()))) from None
    return (None if place == REGULAR else side), series


def _place(call: Call, point: sp.Expr) -> tuple[Any, int]:
    """The entry's place that the argument tends to, and its side: 1, -1, or 0 if complex."""
    if call.entry is None:
        return None, 0
    scale = call.argument.scale
    places = call.places(_ANY)
    if point.is_infinite:
        if not call.is_real and point is not -sp.oo and sp.zoo in places:
            return sp.zoo, 0
        return (point if point in places else None), int(
            sp.sign(point)
        ) if point is not sp.zoo else 0
    candidates = []
    for place in places:
        if place not in (POLES, REGULAR, sp.oo, -sp.oo, sp.zoo):
            gap = point - (place[0] if isinstance(place, tuple) else place)
            if is_zero(gap):
                candidates.append(place)
            else:
                scale.conditions.require_nonzero(sp.numer(sp.together(gap)))
    if POLES in places and point.is_number and not candidates:
        nearest = sp.re(point).round()
        if nearest <= 0 and is_zero(point - nearest):
            candidates.append(POLES)
    if not candidates:
        return (REGULAR if REGULAR in places else None), 0
    offset = call.argument.where(lambda size: size != UNIT)
    if call.entry.kind != "branched" or not call.is_real:
        return candidates[0], 0
    side = offset.sign()
    if side == 0:
        raise UnsupportedError(f"the argument of {call.name} sits on its singular point {point}")
    wanted = "+" if side > 0 else "-"
    for place in candidates:
        if not isinstance(place, tuple) or place[1] == wanted:
            return place, side
    raise UnsupportedError(f"{call.name} is not covered on that side of {point}")


def _off_the_cuts(call: Call, point: sp.Expr) -> list[sp.Expr]:
    y = sp.Dummy()
    return [need.subs(y, point) for need in real_domain(call.at(y))] or [sp.re(point)]


def _require_smooth(call: Call, point: sp.Expr) -> None:
    """Raise if the function may jump at the point. Values decide where no entry vouches for it."""
    kind = call.entry and call.entry.kind
    if kind in ("entire", "meromorphic") or (kind and call.is_real):
        return
    conditions = call.argument.scale.conditions
    if point.free_symbols and not call.is_real and not isinstance(call.expr, AppliedUndef):
        # One example speaks for all only where no parameter can move the point onto a cut.
        real, imaginary = real_and_imaginary(point)
        across = real if isinstance(call.expr, sp.atan | sp.acot | sp.asinh) else imaginary
        conditions.require_nonzero(across)
        if across == 0 and not all(map(conditions.require_positive, _off_the_cuts(call, point))):
            raise UnsupportedError(f"{call.name} may have a branch cut at {point}")
    example = conditions.examples[0]
    steps = (0, 1, -1) if call.is_real else (0, 1, -1, sp.I, -sp.I)
    here, *beside = (call.at(point + _NUDGE * step).xreplace(example) for step in steps)
    for value in beside if not here.free_symbols and not here.has(AppliedUndef) else ():
        gap = abs(value - here) - sp.sqrt(_NUDGE) * (1 + abs(here))
        if not (gap.evalf(50).is_negative if (y := enclosure(gap)) is None else y.real < 0):
            raise UnsupportedError(f"{call.name} has a jump or a branch cut at {point}")


def _taylor(call: Call, expander: Expander) -> Series:
    """Σ f^(j)(c) (y - c)^j / j!, where the centre c may be slow, and is then kept exact."""
    scale = expander.scale
    large, centre, offset = call.argument.split()
    if large.blocks:
        raise UnsupportedError(f"no expansion of {call.name} is known for this argument")
    if centre.has(scale.context.n) and not (call.entry and call.entry.kind == "entire"):
        raise UnsupportedError(
            f"its argument oscillates, and may meet a singularity of {call.name}"
        )
    coefficients = _taylor_coefficients(call, centre)
    if not centre.has(scale.slow):
        return offset.composed(coefficients)
    # The derivatives may be fast, as those of Ei at log N are; all have the same fast factor.
    known = list(islice(coefficients, scale.depth + 1 if offset.blocks else 1))
    total, power = Series.of(scale, 0), Series.of(scale, 1)
    for j, coefficient in enumerate(known):
        term = of_slow(scale, coefficient) * power
        total += term.bound() if j == scale.depth else term
        power *= offset
    if offset.blocks and scale.vanishes(known[-1]):
        raise InsufficientOrder
    return total


def _taylor_coefficients(call: Call, centre: sp.Expr) -> Iterator[sp.Expr]:
    # The derivatives of an undefined function stay in the result, so they keep their variable.
    undefined = isinstance(call.expr, AppliedUndef)
    named = undefined and len(call.expr.args) == 1 and call.expr.args[0].is_Symbol
    y = call.expr.args[0] if named else sp.Dummy("y", real=call.is_real or None)
    derivative = call.at(y)
    for j in count():
        spend(_OPERATION_EFFORT * derivative.count_ops())
        try:
            value = derivative.subs(y, centre)
        except (TypeError, ValueError):  # SymPy's own rules fail at some singular points
            value = sp.nan
        if value.has(*_UNDEFINED) or not (value.free_symbols or is_defined(value)):
            error = InputError if not call.argument.where(UNIT.__ne__).blocks else UnsupportedError
            raise error(f"{call.name} is singular at {centre}")
        if not undefined and derivative.has(sp.Derivative, sp.meijerg):
            raise UnsupportedError(f"the derivative of {call.name} in that argument is not known")
        yield value / sp.factorial(j)
        derivative = sp.expand_mul(derivative.diff(y))
        if derivative == 0:
            return


def _steps(call: Call, point: sp.Expr, side: int | None, expander: Expander) -> Iterator[Passage]:
    """The steps that say where the argument tends, and give the function's own series there."""
    scale, written = expander.scale, call.expr.args[call.position]
    if point.has(scale.slow, scale.context.n):
        text = f"Expand {call.name} about the slowly changing part of its argument, kept exact."
        yield Passage(text, (equation("centre", scale.context.in_n(point)),))
        return
    y, large = sp.Symbol("y"), sp.Dummy(positive=True)
    text = f"The argument y of {call.name} tends to {show(point)}"
    if point.is_finite and side:
        text += " from the " + ("right" if side > 0 else "left")
    text += ", where Taylor's series serves." if side is None else ", where its expansion is known."
    formulas = [equation(y, written)]
    if point is not sp.zoo:
        direction = side or 1
        near, back = (
            (direction * large, direction * y)
            if point.is_infinite
            else (point + direction / large, direction / (y - point))
        )
        context = context_for(large, expander.methods, scale.conditions)
        local = truncate(call.at(near), context, large, min(max(scale.depth - 1, 3), 6))
        shown: Callable[[sp.Expr], sp.Expr] = lambda e: e.subs(large, back)  # noqa: E731
        terms = [shown(term.expr) for term in local.terms]
        formulas.append(equation(call.at(y), with_order(terms, shown(local.remainder))))
    yield Passage(text, tuple(formulas))


KNOWN_FUNCTIONS = Method("known functions", (sp.Function,), _expand)
