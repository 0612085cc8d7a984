"""Formulas in ball arithmetic, where every value carries a bound on its error.

A formula is read once into a tree of operations. With values for all its symbols but one, the tree
becomes a function of that one, in which every constant part has been worked out.
"""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, TypeAlias

import mpmath as mp
import sympy as sp
from flint import acb, arb, ctx, fmpq
from sympy.core.function import AppliedUndef

from asymptotics.errors import InputError, UnsupportedError
from asymptotics.symbolic.functions import function_of
from asymptotics.symbolic.implicit import Implicit
from asymptotics.symbolic.inert import Constant
from asymptotics.symbolic.precision import NAN, Ball

Values: TypeAlias = Mapping[sp.Symbol, Ball]
Nested: TypeAlias = Callable[[sp.Expr, Values], Ball]  # evaluates a part of a kind in NESTING

LIMITED = (sp.Integral, sp.Sum, sp.Product)
NESTING = (*LIMITED, Implicit)  # each needs an algorithm, and not just an operation
_LONGEST_CHAIN = 8
_CONSTANTS: dict[sp.Expr, Callable[[], Any]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    sp.I: lambda: 1j,
    sp.oo: arb.pos_inf,
    -sp.oo: arb.neg_inf,
    sp.zoo: arb.nan,
    sp.nan: arb.nan,
}
_OF_PI = {sp.sin: acb.sin_pi, sp.cos: acb.cos_pi, sp.tan: acb.tan_pi, sp.cot: acb.cot_pi}
_RELATIONS = {
    sp.Lt: operator.lt, sp.Le: operator.le, sp.Gt: operator.gt, sp.Ge: operator.ge,
    sp.Eq: operator.eq, sp.Ne: operator.ne,
}  # fmt: skip


@dataclass(frozen=True, slots=True)
class Node:
    """A formula as `operation` of its `parts`. A symbol and a nested problem have no operation."""

    expr: sp.Basic
    operation: Callable[..., Any] | None
    parts: tuple["Node", ...]
    symbols: frozenset[sp.Symbol]
    effort: int  # the cost of one evaluation, in multiplications


def _node(e: sp.Basic, operation: Callable[..., Any], *parts: Any, effort: int = 1) -> Node:
    nodes = tuple(part if isinstance(part, Node) else tree(part) for part in parts)
    symbols = frozenset().union(*(node.symbols for node in nodes))
    effort += sum(node.effort for node in nodes if node.symbols)
    return Node(e, operation, nodes, symbols, effort)


@lru_cache(maxsize=20_000)
def tree(e: sp.Basic) -> Node:
    """A formula as a tree of operations. A function not in the table raises UnsupportedError."""
    if isinstance(e, LIMITED):  # SymPy's own `free_symbols` builds the whole formula anew
        symbols = e.function.free_symbols
        for variable, *ends in e.limits:
            symbols = (symbols - {variable} if ends else symbols | {variable}).union(
                *(end.free_symbols for end in ends)
            )
        return Node(e, None, (), frozenset(symbols), 0)
    if e.is_Symbol or isinstance(e, NESTING):
        return Node(e, None, (), frozenset(e.free_symbols), 0)
    if e.is_Rational:
        return _node(e, partial(fmpq, e.p, e.q))
    if e.is_Float:
        return _node(e, partial(acb, mp.make_mpf(e._mpf_)))  # `e.num` would be rounded
    if e in _CONSTANTS:
        return _node(e, lambda: acb(_CONSTANTS[e]()))
    if e.is_Add or e.is_Mul:
        return _chain(e)
    if e.is_Pow:
        return _power(e)
    if isinstance(e, sp.Tuple):
        return _node(e, lambda *items: [acb(item) for item in items], *e.args)
    if isinstance(e, sp.Piecewise):
        return _node(e, _first_that_holds, *(part for pair in e.args for part in pair.args))
    if isinstance(e, sp.logic.boolalg.Boolean):
        return _condition(e)
    if isinstance(e, Constant):
        return _inert(e)
    if isinstance(e, AppliedUndef):
        raise InputError(f"there is no value for the undefined function {e.func}")
    if isinstance(e, sp.Derivative | sp.Subs | sp.UnevaluatedExpr):
        if (done := e.doit(deep=False)).has(sp.Derivative):
            raise UnsupportedError(f"there is no way to compute {e}")
        return tree(done)
    return _call(e)


def _inert(e: Constant) -> Node:
    symbols = list(e.free_symbols)

    def value(*values: Ball) -> Ball:
        return Constant.ball(e.inside, dict(zip(symbols, values, strict=True)))

    return _node(e, value, *symbols, effort=1000)


def _chain(e: sp.Expr) -> Node:
    if e.is_Add and len(e.args) == 2:
        one, other = e.as_coeff_Add()
        factor, power = other.as_coeff_Mul()
        if isinstance(power, sp.exp) and one == -factor:
            return _node(e, operator.mul, factor, _node(e, _complex(acb.expm1), power.exp))
    # Parts with fewer symbols come first, so that they are gathered into one constant.
    return _joined(e, sorted(map(tree, e.args), key=lambda node: len(node.symbols)))


def _joined(e: sp.Expr, nodes: list[Node]) -> Node:
    """The sum or product of the nodes. A long one is halved, or it would overflow the stack."""
    if len(nodes) == 1:
        return nodes[0]
    cut = len(nodes) // 2 if len(nodes) > _LONGEST_CHAIN else -1
    operation = operator.add if e.is_Add else operator.mul
    return _node(e, operation, _joined(e, nodes[:cut]), _joined(e, nodes[cut:]))


def _power(e: sp.Expr) -> Node:
    base, exponent = e.args
    if base == -1:
        return _node(e, _half_turns, exponent, effort=3)
    if isinstance(base, sp.gamma | sp.factorial) and exponent.is_Integer and exponent < 0:
        shifted = base.args[0] + int(isinstance(base, sp.factorial))
        return _node(e, power, _node(e, _complex(acb.rgamma), shifted, effort=20), -exponent)
    if exponent == -1:
        return _node(e, lambda x: NAN if type(x) is fmpq and not x else 1 / x, base, effort=2)
    if exponent.is_Integer and abs(exponent) < 10:
        k = int(exponent)
        return _node(e, lambda x: x**k if k > 0 or not x == 0 else NAN, base, effort=2)  # noqa: SIM201
    return _node(e, power, base, exponent, effort=6)


def power(base: Ball, exponent: Ball) -> Ball:
    """The principal value of base^exponent, exact if that is a rational of moderate length."""
    if isinstance(base, fmpq) and isinstance(exponent, fmpq) and base > 0:
        p, q = exponent.p, exponent.q
        if q < 10 and base.height_bits() * abs(p) < 4 * ctx.prec:
            root = base if q == 1 else fmpq(base.p.root(int(q)), base.q.root(int(q)))
            if root**q == base:
                return root**p
    base = acb(base)
    if base.contains(0) and not base.is_exact() and isinstance(exponent, fmpq) and exponent > 0:
        bound = arb(0, (base.abs_upper() ** exponent).abs_upper())  # FLINT would give NaN
        return acb(bound) if exponent.q == 1 and base.imag == 0 else acb(bound, bound)
    return base**exponent


def _half_turns(k: Ball) -> Ball:
    if isinstance(k, fmpq) and k.q == 1:
        return fmpq(1 - 2 * (k.p % 2))
    return _turned(acb.exp_pi_i)(k)


def _turned(f: Callable[[acb], acb]) -> Callable[[Ball], Ball]:
    """Wrap f, of period 2, so that full periods are first taken out of an exact argument."""
    return lambda x: f(acb(x - 2 * (x / 2).floor() if isinstance(x, fmpq) else x))


def _complex(f: Callable[..., Ball]) -> Callable[..., Ball]:
    def call(x: Ball, *others: Ball) -> Ball:
        x = acb(x) if type(x) is fmpq else x
        return f(x, *[acb(y) if type(y) is fmpq else y for y in others]) if others else f(x)

    return call


def _on_reals(f: Callable[..., Any], otherwise: Any = NAN) -> Callable[..., Any]:
    def call(*args: Ball) -> Any:
        if not all(isinstance(x, fmpq) or x.imag.contains(0) for x in args):
            return otherwise
        value = f(*(x if isinstance(x, fmpq) else x.real for x in args))
        return acb(value) if isinstance(value, arb) else value

    return call


def _call(e: sp.Basic) -> Node:
    function = function_of(e)
    if e.func in _OF_PI and (turns := e.args[0].as_coefficient(sp.pi)) is not None:
        return _node(e, _turned(_OF_PI[e.func]), turns, effort=4)
    if isinstance(e, sp.log) and e.args[0].is_Add and sp.S.One in e.args[0].args:
        return _node(e, _complex(acb.log1p), e.args[0] - 1, effort=4)
    operation = (_on_reals if function.is_real else _complex)(function.ball)
    return _node(e, operation, *e.args, effort=4 * function.effort)


def _condition(e: sp.Basic) -> Node:
    """The node of a condition, whose value is True, False, or None where balls cannot tell."""
    if e in (sp.true, sp.false):
        return _node(e, partial(bool, e))
    if e.func in _RELATIONS:
        yes, no = _RELATIONS[e.func], _RELATIONS[e.negated.func]
        decide = _on_reals(lambda a, b: yes(a, b) or (False if no(a, b) else None), None)
        return _node(e, decide, *e.args)
    if isinstance(e, sp.And | sp.Or):
        wins = isinstance(e, sp.Or)
        return _node(e, lambda *v: wins if wins in v else None if None in v else not wins, *e.args)
    if (plain := e.to_nnf()) == e:
        raise UnsupportedError(f"there is no way to decide {e}")
    return tree(plain)


def _first_that_holds(*pieces: Any) -> Ball:
    possible = None
    for value, holds in zip(pieces[::2], pieces[1::2], strict=True):
        if holds is not False:
            possible = value if possible is None else acb(possible).union(acb(value))
        if holds:
            return possible
    return NAN


def closed_forms_only(problem: sp.Expr, values: Values) -> Ball:
    raise UnsupportedError(f"there is no way to compute {problem.func.__name__} here")


def value_of(node: Node, values: Values, nested: Nested) -> Any:
    if node.operation is not None:
        return node.operation(*[value_of(part, values, nested) for part in node.parts])
    return values[node.expr] if node.expr.is_Symbol else nested(node.expr, values)


def ball(expr: sp.Expr, values: Values, nested: Nested = closed_forms_only) -> Ball:
    """The value, at python-flint's working precision. Where it is undefined it is not finite."""
    return value_of(tree(expr), values, nested)


def function(
    expr: sp.Expr, variable: sp.Symbol, values: Values, nested: Nested = closed_forms_only
) -> Callable[[Ball], Ball]:
    """The formula as a function of one symbol, for use at the precision that is now in force."""

    def staged(node: Node) -> Callable[[Ball], Any]:
        if variable not in node.symbols:
            constant = value_of(node, values, nested)
            return lambda x: constant
        op = node.operation
        if op is None and node.expr.is_Symbol:
            return lambda x: x
        if op is None:
            return lambda x: nested(node.expr, {**values, variable: x})
        parts = [staged(part) for part in node.parts]
        if len(parts) == 1:
            [f] = parts
            return op if node.parts[0].expr is variable else lambda x: op(f(x))
        if len(parts) > 2:
            return lambda x: op(*[f(x) for f in parts])
        f, g = parts
        if variable not in node.parts[0].symbols:
            c = f(None)
            return partial(op, c) if node.parts[1].expr is variable else lambda x: op(c, g(x))
        return lambda x: op(f(x), g(x))

    return staged(tree(expr))
