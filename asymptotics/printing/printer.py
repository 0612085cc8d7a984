"""One printer, which writes a formula as a person would. What it writes parses back."""

from collections.abc import Sequence
from operator import add
from typing import Any

import mpmath as mp
import sympy as sp
from flint import fmpz
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str

from asymptotics.printing.arranging import Power, Towards, as_fraction, ordered_terms
from asymptotics.printing.display import Chain, InOrder, Marked, Phrase, Product, Tends
from asymptotics.printing.forms import FORMS, Fragment, Level
from asymptotics.symbolic.auxiliary import zeta_derivative
from asymptotics.symbolic.implicit import Coefficient, Recurrence, Root
from asymptotics.symbolic.inert import Inert, Primitive
from asymptotics.symbolic.omitted import Dots, LittleO, Omitted
from asymptotics.syntax.alphabet import LOWERED

_LONG = 40  # characters of an exponent, beyond which e^x is written exp(x)
_CONSTANTS = {sp.pi: "π", sp.oo: "∞", sp.EulerGamma: "γ", sp.E: "e", sp.I: "i"}
_IN_WORDS = {"gamma": "EulerGamma", "e": "exp(1)", "i": "sqrt(-1)"}  # if a symbol has the letter
_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}
_BRACKETS = {sp.Abs: "||", sp.floor: "⌊⌋", sp.ceiling: "⌈⌉"}
_WAVES = ["sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch"]
_WORDS = {"a" + name: "arc" + name for name in _WAVES} | {"airyai": "Ai", "airybi": "Bi"}
_WORDS |= {"Min": "min", "Max": "max", "Abs": "abs", "re": "Re", "im": "Im"}
# By SymPy's name and number of arguments. A letter with an _ takes the first as its index.
_LETTERS = {
    **{("gamma", 1): "Γ", ("uppergamma", 2): "Γ", ("lowergamma", 2): "γ", ("beta", 2): "B"},
    **{("zeta", 1): "ζ", ("zeta", 2): "ζ", ("Phi", 1): "Φ", ("phi", 1): "φ", ("LambertW", 1): "W"},
    **{(f"bessel{c.lower()}", 2): c + "_" for c in "JYIK"},
    **{("expint", 2): "E_", ("polylog", 2): "Li_", ("legendre", 2): "P_", ("harmonic", 1): "H_"},
    **{("bernoulli", 1): "B_", ("hyperu", 3): "U", ("pcfu", 2): "U"},
}


class _Printer:
    def __init__(self, form: str, towards: Towards | None, whole: sp.Basic) -> None:
        self.form, self.towards, self.is_ascii = FORMS[form], towards, form == "ascii"
        self.is_latex, self.in_exponent = form == "latex", False
        self.taken = {atom.name for atom in whole.atoms(sp.Symbol)}

    def __call__(self, e: Any, is_series: bool = False) -> Fragment:
        form = self.form
        if isinstance(e, Chain | sp.Rel):
            return self.chain(e)
        if isinstance(e, Phrase):
            words = map(form.words, e.args[0].name.split("{}"))
            texts = (*(self(part, True).text for part in e.args[1:]), "")
            return Fragment("".join(map(add, words, texts)), Level.SUM)
        if isinstance(e, Tends):
            return Fragment(self.tends(*e.args), Level.SUM)
        if isinstance(e, sp.Limit):
            f, x, point, side = e.args
            head = form.limit(self.tends(x, point, side if point.is_finite else Str("")))
            return Fragment(f"{head} {form.held(self(f), Level.OPEN).text}", Level.OPEN)
        if isinstance(e, sp.Integral) and len(e.limits) == len(e.limits[0]) == 1:
            return form.antiderivative(self(e.function), self(e.limits[0][0]).text)
        if isinstance(e, Inert):
            return self(e.shown if isinstance(e, Primitive) else e.inside, is_series)
        if isinstance(e, InOrder | sp.Add):
            terms = e.args if isinstance(e, InOrder) else ordered_terms(e, self.towards, is_series)
            return self.sum(terms, is_series)
        if isinstance(e, Marked):
            return self.boxed(self(e.args[0], is_series))
        if isinstance(e, Product):
            return form.product([form.bracket(self(factor).text) for factor in e.args])
        if isinstance(e, sp.Expr) and e in _CONSTANTS:
            sign = _CONSTANTS[e]
            name = "gamma" if sign == "γ" else sign
            return Fragment(
                _IN_WORDS[name] if name in self.taken & {*_IN_WORDS} else form.sign(sign)
            )
        if isinstance(e, sp.Symbol):
            return Fragment(form.name(e.name))
        if isinstance(e, sp.Number) and e.is_finite and e >= 0 and (e.is_Integer or e.is_Float):
            digits = e.is_Float and mp.libmp.prec_to_dps(e._prec)
            return form.decimal(mp.libmp.to_str(e._mpf_, digits) if digits else str(fmpz(e.p)))
        if isinstance(e, sp.Mul | sp.Pow | sp.exp | sp.Rational | sp.Float) or e is -sp.oo:
            return self.product(e, is_series)
        if isinstance(e, sp.Integral | sp.Sum | sp.Product) and all(len(x) == 3 for x in e.limits):
            return self.bound(e)
        if isinstance(e, sp.Derivative | sp.Subs) and (piece := self.derivative(e)):
            return piece
        if isinstance(e, sp.Order | Omitted):
            if isinstance(e, Dots):
                return Fragment(form.sign("…"))
            return self.call("o" if isinstance(e, LittleO) else "O", e.args[:1])
        if isinstance(e, sp.Function) and not isinstance(e, sp.Piecewise | sp.meijerg):
            return self.function(e)
        if isinstance(e, sp.And | sp.Tuple):
            return Fragment(", ".join(self(part).text for part in e.args), Level.SUM)
        if isinstance(e, sp.NumberSymbol):
            return Fragment(form.word(str(e)))
        return Fragment(sp.latex(e) if self.is_latex else str(e), Level.SUM)

    def tends(self, x: sp.Expr, point: sp.Expr, side: Any) -> str:
        mark = self.form.sides.get(side.name, "")
        return f"{self(x).text} {self.form.sign('→')} {self(point).text}{mark}"

    def boxed(self, piece: Fragment) -> Fragment:
        sign, text = ("-", piece.text[1:]) if piece.text[0] == "-" else ("", piece.text)
        return piece._replace(text=rf"{sign}\boxed{{{text}}}") if self.is_latex else piece

    def chain(self, e: sp.Basic) -> Fragment:
        signs = e.signs if isinstance(e, Chain) else [_RELATIONS.get(e.rel_op, e.rel_op)]
        first, *others = (
            self(m, True).text for m in (e.members if isinstance(e, Chain) else e.args)
        )
        links = (f" {self.form.sign(s)} {text}" for s, text in zip(signs, others, strict=True))
        return Fragment(first + "".join(links), Level.SUM)

    def sum(self, terms: Sequence[sp.Expr], is_series: bool) -> Fragment:
        minus, text = self.form.minus, ""
        for term in terms:
            piece = self(term, is_series and not term.is_Add)
            part = self.form.bracket(piece.text).text if term.is_Add else piece.text
            if text:
                part = f" {minus} {part[1:]}" if part.startswith(minus) else f" + {part}"
            text += part
        return Fragment(text, Level.SUM)

    def is_bracket(self, factor: Power) -> bool:
        """Whether a factor is a series, or an integral, that should stand after a fraction."""
        base, x = factor.base, self.towards and self.towards.variable
        if factor.exponent != 1 or isinstance(base, InOrder | sp.Integral | sp.Sum | Coefficient):
            return bool(factor.exponent == 1)
        if not base.is_Add or self.towards is None or not base.has(x):
            return bool(base.is_Add and base.has(Omitted))
        return not (base.is_polynomial(x) and self.towards.point.is_infinite)

    def product(self, e: sp.Expr, is_series: bool) -> Fragment:
        form, (is_negative, top, bottom) = self.form, as_fraction(e)
        top.sort(key=self.is_bracket)
        last = top.pop() if top and bottom and self.is_bracket(top[-1]) else None
        is_flat = last and last.base.is_Add and not last.base.has(Omitted, Marked)
        if last and is_flat and not top and all(sp.denom(t) == 1 for t in last.base.args):
            top, last = [last], None

        def side(factors: list[Power], is_series: bool) -> Fragment:
            return form.product([self.power(*f, is_series) for f in factors] or [Fragment("1")])

        piece = side(top, is_series)
        if bottom:
            divide = FORMS["unicode"].quotient if self.in_exponent else form.quotient
            below = side(bottom, False)
            piece = (
                divide(piece, below) if below.level is Level.ATOM else form.quotient(piece, below)
            )
        if last is not None:
            piece = form.after(piece, form.held(self.power(*last, is_series), Level.OPEN))
        if is_negative:
            return Fragment(form.minus + form.held(piece, Level.OPEN).text, Level.SUM)
        return piece

    def power(self, base: sp.Expr, exponent: sp.Expr, is_series: bool) -> Fragment:
        form = self.form
        if exponent == 1:
            return self(base, is_series)
        if exponent == sp.S.Half:
            return form.root(self(base))
        # In an exponent, LaTeX has n^{3/2} and not a fraction.
        outer, self.in_exponent = self.in_exponent, self.is_latex and len(exponent.args) < 4
        raised, self.in_exponent = self(exponent), outer
        if base is sp.E and (self.is_ascii or len(raised.text) > _LONG or "e" in self.taken):
            return self.call(form.word("exp"), [exponent])
        is_named = base.func.__name__ in (*_WAVES, "log") and not self.is_ascii
        if is_named and (self.is_latex or exponent.is_Integer):
            return self.call(form.raised(form.word(base.func.__name__), raised), base.args)
        below = self(base)
        is_tall = self.is_latex and below.text.endswith(("^*", "'"))
        held = form.bracket(below.text) if is_tall else form.held(below, Level.ATOM)
        return Fragment(form.raised(held.text, raised), Level.POWER)

    def call(self, head: str, arguments: Sequence[Any]) -> Fragment:
        return Fragment(head + self.form.bracket(", ".join(self(a).text for a in arguments)).text)

    def bound(self, e: sp.Expr) -> Fragment:
        piece = self(e.function)
        for limits in e.limits:
            texts = [self(part).text for part in limits]
            if isinstance(e, sp.Integral):
                piece = self.form.integral(piece, *texts)
            else:
                piece = self.form.total("∑" if isinstance(e, sp.Sum) else "∏", piece, *texts)
        return piece

    def derivative(self, e: sp.Expr) -> Fragment | None:
        inner = e.expr if isinstance(e, sp.Subs) else e
        if not isinstance(inner, sp.Derivative) or not isinstance(inner.expr, sp.Function):
            return None
        call, order = inner.expr, inner.derivative_count
        if len(call.args) > 1 or not order.is_Integer or {*inner.variables} != {*call.args}:
            return None
        head = self.function(call).text
        head = head[: head.index("(")].removesuffix(r"\left")
        points = e.point if isinstance(e, sp.Subs) else call.args
        return self.call(self.form.primed(head, int(order)), points)

    def function(self, e: sp.Expr) -> Fragment:
        form, name, arguments = self.form, e.func.__name__, list(e.args)
        if isinstance(e, AppliedUndef):
            return self.call(form.name(name), arguments)
        if isinstance(e, Coefficient | Root | Recurrence):
            return self.implicit(e)
        if isinstance(e, sp.factorial | sp.factorial2):
            marks = "!" * (1 + isinstance(e, sp.factorial2))
            inner = self(e.args[0])
            inner = inner if e.args[0].is_Atom else inner._replace(level=Level.SUM)
            return Fragment(form.held(inner, Level.ATOM).text + marks, Level.POWER)
        if isinstance(e, sp.binomial):
            return form.binomial(*(self(a).text for a in arguments))
        if isinstance(e, sp.hyper):
            p, q = len(e.ap), len(e.bq)
            head = rf"\,{{}}_{p}F_{q}" if self.is_latex else f"{LOWERED[p % 10]}F{LOWERED[q % 10]}"
            head = f"hyp{p}f{q}" if self.is_ascii or max(p, q) > 9 else head
            return self.call(head, [*e.ap, *e.bq, e.argument])
        if isinstance(e, zeta_derivative) and e.args[1] == 1:
            return self.call(form.primed(form.sign("ζ"), int(e.args[0])), e.args[2:])
        if isinstance(e, sp.airyaiprime | sp.airybiprime):
            return self.call(form.primed(form.word(_WORDS[name[:6]]), 1), arguments)
        if isinstance(e, sp.Heaviside) and e.args[1:] == (sp.S.Half,):
            arguments.pop()
        if self.is_ascii:
            return self.call({"gamma": "Gamma"}.get(name, _WORDS.get(name, name)), arguments)
        return self.by_a_letter(e) or self.call(form.word(_WORDS.get(name, name)), arguments)

    def by_a_letter(self, e: sp.Expr) -> Fragment | None:
        form, name, (first, *rest) = self.form, e.func.__name__, e.args or [None]
        if e.func in _BRACKETS and not (e.func is sp.Abs and first.has(sp.Abs)):
            return form.bracket(self(first).text, _BRACKETS[e.func])
        if name == "Phi_inv":
            return self.call(form.raised(form.sign("Φ"), Fragment(form.minus + "1")), e.args)
        if name == "polygamma" and first.is_Integer and first >= 0 and "psi" not in self.taken:
            psi = form.sign("ψ")
            return self.call(form.primed(psi, int(first)) if first else psi, rest)
        if name == "harmonic" and rest and "H" not in self.taken:
            order = Fragment(f"({self(rest[0]).text})")
            if self.is_latex or rest[0].is_Integer:
                return Fragment(form.raised(self(sp.harmonic(first)).text, order), Level.POWER)
        if name == "bernoulli" and first.is_integer and not (first.is_even or first.is_positive):
            return None
        letter = _LETTERS.get((name, len(e.args)), "")
        stem = letter.rstrip("_")
        if not letter or {stem, FORMS["ascii"].sign(stem), "gamma" * (stem == "γ")} & self.taken:
            return None
        head = form.word(stem) if stem.isascii() else form.sign(stem)
        if letter == stem:
            return self.call(head, e.args)
        index = self(first).text
        if not rest and not self.is_latex and not (index.isalpha() and len(index) == 1):
            return Fragment(f"{head}_({index})")
        head = form.indexed(head, index)
        return self.call(head, rest) if rest else Fragment(head)

    def implicit(self, e: sp.Expr) -> Fragment:
        x, last = e.variable, e.args[-1]
        f, *more = e.opened(x)
        if isinstance(e, Coefficient):
            return self.form.coefficient(self(f), self(x).text, self(last))
        if isinstance(e, Root):
            return self.call(self.form.word("root"), [f, x, last])
        term, initial = more
        if last.is_Symbol and last not in f.free_symbols - {x}:
            f, term = (part.xreplace({x: last}) for part in (f, term))
            return self.call(self.form.word("rec"), [f, term, *initial])
        return Fragment(sp.latex(e) if self.is_latex else str(e))


def show(formula: Any, form: str = "unicode", towards: Towards | None = None) -> str:
    r"""Write as "unicode", "ascii" or "latex". Terms fall `towards` a limit, or as N or n grows.

    >>> n = sp.Symbol("n", positive=True)
    >>> stirling = sp.sqrt(2 * sp.pi * n) * n**n * sp.exp(-n) * (1 + 1 / (12 * n))
    >>> for form in FORMS:
    ...     print(show(stirling, form))
    √(2πn) (n/e)ⁿ (1 + 1/(12n))
    sqrt(2*pi*n)*(n/e)^n*(1 + 1/(12*n))
    \sqrt{2 \pi n} \left(\frac{n}{e}\right)^{n} \left(1 + \frac{1}{12 n}\right)
    """
    if not isinstance(formula, sp.Basic):
        return str(formula)
    if towards is None:
        large = sorted((s for s in formula.free_symbols if s.name in ("N", "n")), key=str)
        towards = Towards(large[0]) if large else None
    return _Printer(form, towards, formula)(formula, True).text


def approach(towards: Towards, side: int, form: str = "unicode") -> str:
    """Write a limit with its side, as x → 0⁺."""
    mark = "" if towards.point.is_infinite else "+" if side > 0 else "-"
    return show(Tends.of(*towards, mark), form)
