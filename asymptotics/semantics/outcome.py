"""The verdict on a whole statement, and how it reads."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import sympy as sp

from asymptotics.checking.verdict import MISSING, Verdict, markdown
from asymptotics.errors import AsymptoticsError
from asymptotics.expansion.sizes import written_terms
from asymptotics.printing.display import Chain, Marked
from asymptotics.printing.printer import show
from asymptotics.semantics.assertion import Assertion
from asymptotics.semantics.setting import Choice, Setting
from asymptotics.symbolic.inert import Constant
from asymptotics.symbolic.omitted import BigO, Dots, LittleO

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


def front_of(claim: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The factor before the claim's one series in a bracket, else 1."""
    series = [f for f in sp.Mul.make_args(claim) if f.is_Add and f.has(x)]
    return (
        sp.Mul(*(f for f in claim.args if f not in series))
        if claim.is_Mul and len(series) == 1
        else sp.S.One
    )


def term_number(found: Assertion, verdict: Verdict, setting: Setting) -> int | None:
    """The wrong term's place among those of the claim, from 1. All of one size count as one."""
    with suppress(AsymptoticsError):
        sizes: list[sp.Expr] = []
        for term in written_terms(found.claim, setting.x) if verdict.wrong else ():
            if term != 0 and all(setting.compare(term, other) for other in sizes):
                sizes.append(term)
        ways = [setting.compare(size, verdict.wrong) for size in sizes]
        return ways.count(1) + 1 if 0 in ways and len(ways) > 1 else None
    return None


def corrected(found: Assertion, sign: str, verdict: Verdict, setting: Setting) -> Chain | None:
    """The link with its claim mended, and with its O() or its dots put back."""
    if (mended := verdict.mended) is None:
        return None
    front = front_of(mended, setting.x)
    bracket = sp.Mul(*(f for f in sp.Mul.make_args(mended) if f not in sp.Mul.make_args(front)))
    tail = Dots(0) if found.has_dots else sp.S.Zero
    if (bound := found.bound) is not None and bound != found.claim:
        if verdict.wrong and setting.compare(verdict.wrong, found.claim) == 0:
            bound *= verdict.right / verdict.wrong if setting.compare(mended, found.claim) else 1
        size = sp.powsimp(bound / front).as_independent(setting.x, as_Add=False)[1]
        tail = (LittleO if found.order == "o" else BigO)(size)
    return Chain.of([found.truth, front * (bracket + tail)], sign)


@dataclass(frozen=True, repr=False)
class StatementVerdict(Verdict):
    """A verdict, with the statement as it was read.

    `reading` is that statement and `choice` its limit. Of a chain, `link` is the one that the
    verdict is about, counted from 0. `statement` is that link once mended, and `term` the number
    of its wrong term. `constants` gives the values of those that were only named, `remarks` what
    else a reader should know, and `guesses` what the text left open.
    """

    reading: Chain | None = None
    choice: Choice | None = None
    link: int = 0
    statement: Chain | None = None
    term: int | None = None
    front: sp.Expr = sp.S.One
    constants: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    guesses: tuple[str, ...] = ()
    decimals: dict[sp.Expr, sp.Expr] = field(default_factory=dict)  # to show them as written

    def _relative(self, term: sp.Expr) -> sp.Expr:
        """A term as it stands in the bracket, without the factor in front."""
        if self.front == 1:
            return term
        ratio = sp.expand_power_base(term / self.front, force=True)
        forms = (term / self.front, sp.powsimp(sp.expand_power_exp(ratio), force=True))
        return min(forms, key=sp.count_ops)

    @property
    def marked(self) -> Chain | None:
        """The reading, with a box round the wrong term if that is written as one piece."""
        if self.reading is None or not self.wrong:
            return self.reading
        members, wrong = list(self.reading.members), self.wrong.xreplace(self.decimals)
        claim, forms = members[self.link + 1], (wrong, self._relative(wrong))

        def boxed(total: sp.Expr) -> sp.Expr:
            is_wrong = (any(sp.expand(t - f) == 0 for f in forms) for t in total.args)
            return sp.Add(
                *(Marked(t) if w else t for t, w in zip(total.args, is_wrong, strict=True))
            )

        # Of equal terms, it is the one in the claim's own bracket. In doubt, none is marked.
        sums = [e for e in sp.preorder_traversal(claim) if e.is_Add and boxed(e).has(Marked)]
        parts = [sp.Mul.make_args(term) for term in sp.Add.make_args(claim)]
        brackets = [f for factors in parts for f in factors if f in sums]
        if claim == wrong or (self.term in (None, 1) and not claim.is_Add):
            members[self.link + 1] = Marked(claim)
        elif claim in sums:
            members[self.link + 1] = boxed(claim)
        elif len(brackets) == 1:
            members[self.link + 1] = sp.Add(
                *(sp.Mul(*(boxed(f) if f in brackets else f for f in factors)) for factors in parts)
            )
        elif len(sums) == 1:
            members[self.link + 1] = claim.xreplace({sums[0]: boxed(sums[0])})
        return Chain.of(members, self.reading.signs)

    def _finding(self, shown: Callable[[Any], str]) -> str:
        where = ""
        if self.reading is not None and len(self.reading.signs) > 1 and not self:
            where = f"link {self.link + 1} ({self.reading.signs[self.link]}): "
        if self.wrong is None or self.right is None:
            return where + super()._finding(shown)
        is_inside = self.term is not None and self.term > 1
        terms = (self.wrong.xreplace(self.decimals), self.right)
        wrong, right = (shown(self._relative(e) if is_inside else e) for e in terms)
        if self.right == 0 or (self.wrong == 0 and (self.cause or "").startswith(MISSING)):
            return where + super()._finding(shown)
        if self.term is not None:
            where += (
                f"the {_ORDINALS[self.term - 1]} term: "
                if self.term < 10
                else f"term {self.term}: "
            )
        cause = "" if self.cause == "wrong coefficient" else f" ({self.cause})"
        return f"{where}{wrong} should be {right}{cause}"

    def rows(self, shown: Callable[[Any], str]) -> Iterator[tuple[str, str]]:
        """Labelled lines, with each formula written by `shown`."""
        if self.reading is not None and self.choice is not None:
            yield "Read as", f"{shown(self.reading)}   as {shown(self.choice)}"
        yield self.status.capitalize(), self._summary(shown)
        for name, value in self.constants.items():
            decimal = f" = {value.evalf(15)}" * bool(value.is_number and not value.is_Number)
            yield "Constant", f"{shown(name)} = {shown(value)}{decimal}"
        if self.statement is not None:
            yield "Mended", shown(self.statement)
        if self.following is not None:
            constant, rest = self.following.as_independent(
                *self.following.free_symbols, as_Add=False
            )
            term = self._relative(
                (constant.evalf(12) if constant.has(Constant) else constant) * rest
            )
            is_negative = term.could_extract_minus_sign() and not term.is_Add
            yield "Next", f"{'−' if is_negative else '+'} {shown(-term if is_negative else term)}"
        yield from (("Note", remark) for remark in self.remarks)
        yield from (("Guessed", guess) for guess in self.guesses)
        lines = [line for line in self.evidence if line != self.summary]
        yield from (("" if i else "Evidence", line) for i, line in enumerate(lines))

    def shown(self, formula: Any, form: str = "unicode") -> str:
        return (
            formula.text(form) if isinstance(formula, Choice) else show(formula, form, self.towards)
        )

    def text(self, form: str = "unicode") -> str:
        rows = self.rows(partial(self.shown, form=form))
        return "\n".join(f"{label:<9} {text}" for label, text in rows)

    def _repr_markdown_(self) -> str:
        rows = self.rows(lambda formula: f"${self.shown(formula, 'latex')}$")
        return "\n".join(
            f"- {f'**{label}** ' * bool(label)}{markdown(text)}" for label, text in rows
        )
