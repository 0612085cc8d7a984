"""What `expand` and `laplace` return: the terms, their derivation, and where to stop summing."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import mpmath as mp
import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotics.errors import AsymptoticsError, InputError, UnsupportedError
from asymptotics.expansion.comparison import (
    Comparison,
    TermPart,
    parameter_values,
    parts_of,
    plainest_sample,
    value_or_zero,
)
from asymptotics.expansion.explanation import explained, method_of
from asymptotics.expansion.limit import Limit
from asymptotics.expansion.sizes import Sizes
from asymptotics.expansion.verification import verified
from asymptotics.inputs import Number, Values, choice, exact, integer, listed
from asymptotics.methods.integrals.picture import picture
from asymptotics.methods.integrals.single import Analysis
from asymptotics.printing.display import Chain, rounded, with_order
from asymptotics.printing.printer import show
from asymptotics.printing.steps import Steps
from asymptotics.reference.evaluate import evaluate
from asymptotics.series.truncation import Truncation, Written, written_size
from asymptotics.symbolic.budget import budgeted
from asymptotics.symbolic.compile import lambdify
from asymptotics.symbolic.deciding import tidy
from asymptotics.symbolic.implicit import Implicit
from asymptotics.symbolic.inert import Measured
from asymptotics.symbolic.integral import has_multiple_integral
from asymptotics.symbolic.precision import working_digits
from asymptotics.symbolic.sampling import meets

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_PANELS, _MOST_CURVES = 4, 6
_CHEAP_TERMS, _DRAWN_TERMS = 30, 20
SHOWN_DIGITS = 50  # of coefficients that have no closed form


@dataclass(frozen=True)
class OptimalTruncation:
    """The best partial sum at one N: how many terms, their value, and the likely error."""

    terms: int
    value: Any
    error: Any

    def __repr__(self) -> str:
        value, error = mp.nstr(self.value, 15), mp.nstr(self.error, 2)
        return f"OptimalTruncation(terms={self.terms}, value={value}, error={error})"


def _ratio(term: Written, first: Written) -> sp.Expr:
    ratio = term.coefficient / first.coefficient
    return tidy(ratio) if ratio.is_number else ratio


def _is_a_power(log_size: sp.Expr, n: sp.Symbol) -> bool:
    if log_size == 0 or log_size.as_coeff_Mul(rational=True)[1] == sp.log(n):
        return True
    return bool(sp.expand(log_size / sp.log(n)).is_Rational)


class Expansion:
    """The first terms of the asymptotic series of `formula`, as `N` tends to its limit.

    `terms` lists them, and `expr` is their sum. The error is O(`remainder`), which is 0 if the sum
    is exact. All this holds where the parameters meet `conditions`. `verified` says whether the
    result was held against numbers, and `measured` whether a constant in it was found from them.
    """

    def __init__(
        self,
        formula: sp.Expr,
        limit: Limit,
        count: int,
        derive: Callable[[int], Truncation],
        verify: bool,
    ) -> None:
        self.formula, self.N, self.limit, self._derive = formula, limit.variable, limit, derive
        self._truncation = found = derive(count)
        self._longest = count, found
        self.terms = tuple(self._out(term.expr) for term in found.terms)
        self.remainder = self._out(found.remainder)
        self.expr = self._out(self._front * sp.Add(*self._bracket))
        relations = found.series.scale.conditions.relations(limit.inward(formula).free_symbols)
        self.conditions = tuple(limit.outward(r) for r in relations if not r.has(limit.n))
        self.method = method_of(found)
        self.measured = any(
            t.coefficient.has(Measured) or t.log_size.has(Measured) for t in found.terms
        )
        self.verified = verify and verified(limit.inward(formula), found, relations)

    def on_both_sides(self, left: "Expansion") -> "Expansion":
        """The side's expansion with the larger remainder, under the conditions of both sides."""
        mine, other = self._truncation.log_remainder, left._truncation.log_remainder
        worse = self if other is None else left
        if mine is not None and other is not None:
            sizes = Sizes(self._truncation.series.scale.context)
            worse = (
                left if sizes.compare(other.subs(left.limit.n, self.limit.n), mine) > 0 else self
            )
        worse.conditions = tuple(dict.fromkeys((*self.conditions, *left.conditions)))
        worse.verified = self.verified and left.verified
        return worse

    def _out(self, expr: sp.Expr) -> sp.Expr:
        return rounded(self.limit.outward(expr), SHOWN_DIGITS)

    @cached_property
    def _front(self) -> sp.Expr:
        """The factor to write before a bracket: the first term, if the others are its multiples."""
        terms, n = self._truncation.terms, self.limit.n
        if not terms or not all(_is_a_power(t.log_size - terms[0].log_size, n) for t in terms):
            return sp.S.One
        ratios = sp.Tuple(*(_ratio(term, terms[0]) for term in terms))
        if ratios.has(n, AppliedUndef, sp.gamma, sp.NumberSymbol):
            size = written_size(terms[0].log_size)
            return size / n ** size.as_coeff_exponent(n)[1] if size.has(sp.exp) else sp.S.One
        return sp.S.One if terms[0].expr.is_rational_function(n) else terms[0].expr

    @cached_property
    def _bracket(self) -> list[sp.Expr]:
        terms = self._truncation.terms
        if terms and self._front == terms[0].expr:
            first = terms[0]
            return [
                _ratio(term, first) * written_size(term.log_size - first.log_size) for term in terms
            ]
        return [sp.powsimp(term.expr / self._front, combine="exp") for term in terms]

    def lambdify(self) -> Callable[..., Values]:
        """A NumPy function of N and then the parameters, in alphabetical order."""
        return lambdify([self.N, *sorted(self.expr.free_symbols - {self.N}, key=str)], self.expr)

    @budgeted()
    def truncation(self, n: Number, *, max_terms: int = 40) -> OptimalTruncation:
        """Where to stop the series at N = n: before its smallest term, which estimates the error.

        Where the formula has a value and shows a larger error, as from a far end, that is given.
        """
        if self.formula.free_symbols - {self.N} or self.formula.has(AppliedUndef):
            raise InputError("truncation needs numbers: substitute the parameters, then expand")
        at = {self.limit.n: self._size(n)}
        best, _ = self._stop(at[self.limit.n], {}, integer("max_terms", max_terms, 2, 100))
        with working_digits(SHOWN_DIGITS), suppress(AsymptoticsError):
            true = evaluate(self.limit.inward(self.formula), at, digits=SHOWN_DIGITS)
            return replace(best, error=max(best.error, abs(true - best.value)))
        return best

    def _size(self, n: Number) -> sp.Expr:
        if not (size := self.limit.n_at(sp.Rational(exact("n", n)))).is_positive:
            raise InputError(f"n must be a number from which {self.limit} is possible; got {n}")
        return size

    def _ahead(self, count: int, sample: Mapping[sp.Symbol, sp.Expr]) -> Truncation:
        """A truncation at `count` terms; our own, if they need conditions that the sample fails."""
        if count > self._longest[0]:
            self._longest = count, self._derive(count)
        found = self._longest[1]
        relations = found.series.scale.conditions.relations(set(sample))
        return found if meets(sample, relations) else self._truncation

    def _first(self, count: int, sample: Mapping[sp.Symbol, sp.Expr]) -> list[sp.Expr]:
        """The first `count` terms, in the large variable; fewer if the series ends."""
        return [term.expr for term in self._ahead(count, sample).terms[:count]]

    def _stop(self, size: sp.Expr, sample: Any, max_terms: int) -> tuple[OptimalTruncation, bool]:
        """The best truncation, and whether the terms were still falling where the search ended."""
        terms = [term.subs(sample) for term in self._first(max_terms + 1, sample)]
        with working_digits(SHOWN_DIGITS):
            values = [value_or_zero(t, {self.limit.n: size}, SHOWN_DIGITS) for t in terms]
            is_infinite = len(values) > max_terms
            # Terms may alternate in size, so each is taken with the next that does not vanish.
            errors = [
                sum([abs(v) for v in values[k:] if v][:2], mp.mpf(0))
                for k in range(len(values) + 1)
            ]
            stop = min(range(len(errors) - (2 if is_infinite else 0)), key=errors.__getitem__)
            total, last = mp.fsum(values[:stop]), [abs(v) for v in values if v][-4:]
            is_falling = stop >= max_terms - 1 or (len(last) == 4 and sum(last[2:]) < sum(last[:2]))
            error = errors[stop] + abs(total) * mp.mpf(10) ** (5 - SHOWN_DIGITS)
            return OptimalTruncation(stop, total, error), is_infinite and is_falling

    def _best(self, size: sp.Expr, sample: Any) -> str | None:
        if self._ahead(self._reach + 1, sample) is not self._longest[1]:
            return None
        stop, is_falling = self._stop(size, sample, self._reach)
        return f"{stop.terms}+" if is_falling else str(stop.terms)

    @cached_property
    def _reach(self) -> int:
        """How many terms a table or a picture looks ahead. Only the simplest series are cheap."""
        near, n = len(self.terms) + 3, self.limit.n
        is_multiple = has_multiple_integral(self.formula)
        has_parameters = self.formula.free_symbols - {self.N}
        if is_multiple or has_parameters or self.formula.has(sp.Sum, sp.Product, Implicit):
            return near
        terms = self._ahead(near, {}).terms[:near]
        ratios = (
            sp.powsimp(_ratio(t, terms[0]) * written_size(t.log_size - terms[0].log_size))
            for t in terms
        )
        is_plain = all(all(part.is_Rational for part in r.as_coeff_exponent(n)) for r in ratios)
        return max(_CHEAP_TERMS, near) if is_plain else near

    @cached_property
    def _parts(self) -> list[TermPart]:
        return list(parts_of(self._bracket, self.limit.n))

    def _is_met(self, sample: Mapping[sp.Symbol, sp.Expr]) -> bool:
        return meets(sample, map(self.limit.inward, self.conditions))

    @budgeted()
    def comparison(self, count: int, sample: Mapping[sp.Symbol, sp.Expr]) -> Comparison:
        """The truth beside the first `count` partial sums."""
        if not self._is_met(sample):
            raise InputError(f"the expansion needs {' and '.join(map(show, self.conditions))}")
        truth, sums = self.limit.inward(self.formula), [*accumulate(self._first(count, sample))]
        return Comparison.at(self.limit, truth, self._front, sums, sample)

    @budgeted()
    def table(self, n: Any = None, *, at: Any = None, digits: int = 15) -> "DataFrame":
        """Each coefficient, exactly and as a decimal.

        With sizes `n`, it gives instead the true value, the error of each partial sum, its ratio to
        the first term left out, its measured order, and the best number of terms. `at` gives values
        to the parameters, as {a: [1, 2, 3]}; alone, it tabulates the coefficients over them.
        """
        from asymptotics.expansion import tabulation

        places = integer("digits", digits, 1, SHOWN_DIGITS)
        samples = tabulation.samples_of(self.limit.inward(self.formula), self.limit, at)
        if n is None and at:
            return tabulation.over_parameters(self._parts, samples, self._is_met, places)
        if n is None:
            parts = [part._replace(shape=self._front * part.shape) for part in self._parts]
            return tabulation.coefficients(parts, self._out, places)
        if not self.terms:
            raise UnsupportedError("the expansion has no terms, and so no partial sums")
        sizes = tabulation.checked_sizes([*map(self._size, listed("n", n))], self.limit)
        rows = []
        for sample in samples:
            comparison = self.comparison(len(self.terms) + 1, sample)
            best = [self._best(size, sample) for size in sizes]
            rows += tabulation.errors(comparison, len(self.terms), sizes, best, places)
        return tabulation.frame(rows)

    def _example(self, at: Any) -> Any:
        """Values for all the parameters: those given, and others that meet the conditions."""
        given = parameter_values(self.limit.inward(self.formula), self.limit, at)
        examples = self._truncation.series.scale.conditions.examples
        return plainest_sample([example | given for example in examples], given, self._is_met)

    @budgeted()
    def plot(self, kind: str = "errors", *, at: Any = None, upright: bool = False) -> "Figure":
        """A Matplotlib figure.

        "errors" shows the truth beside the partial sums, their errors with their slopes, and the
        error by the number of terms; `at` gives values to the parameters, and `upright` stacks the
        three. "contour" is an integral's landscape, with its saddles and path.
        """
        from asymptotics.report.comparison import picture as of_errors
        from asymptotics.report.landscape import landscapes

        if choice("kind", kind, ("errors", "contour")) == "errors":
            if not self.terms:
                raise UnsupportedError("the expansion has no terms to draw")
            sample, count = self._example(at), min(len(self.terms), _MOST_CURVES)
            labels = [f"{k} terms" if k > 1 else "1 term" for k in range(1, count + 1)]
            return of_errors(
                self.comparison(count + 1, sample), labels, self.longest(sample), upright
            )
        pieces = [piece for analysis in self._analyses.values() for piece in analysis.pieces]
        pictures, obstacle = [], "it holds no single integral"
        for piece in pieces:
            try:
                pictures.append(picture(piece))
            except UnsupportedError as error:
                obstacle = str(error)
        if not pictures:
            raise UnsupportedError(f"this formula has no landscape to draw: {obstacle}")
        return landscapes(pictures[:_MOST_PANELS])

    @property
    def _analyses(self) -> dict[sp.Expr, Analysis]:
        """The critical points that were found for each single integral."""
        notes = self._truncation.series.scale.notes
        return {note.part: note.work for note in notes if isinstance(note.work, Analysis)}

    @budgeted()
    def longest(self, sample: Mapping[sp.Symbol, sp.Expr]) -> Comparison:
        """The truth beside as many partial sums as are cheap."""
        return self.comparison(min(self._reach, _DRAWN_TERMS), sample)

    @cached_property
    @budgeted()
    def steps(self) -> Steps:
        """The derivation, as text, as `.latex()` and typeset in Jupyter."""
        return explained(
            self.formula, self.limit, self._truncation, self.written(), self.conditions
        )

    def written(self, digits: int = 15, with_remainder: bool = True) -> sp.Expr:
        """For display: the first factor, and then the terms in order of size."""
        parts = (self._front, *self._bracket)
        front, *terms = (rounded(self._out(e), digits) for e in parts)
        remainder = rounded(self.remainder, 15) if with_remainder else 0
        if front == 1 or len(terms) == 1:
            return with_order([front * term for term in terms], remainder)
        size = front.as_independent(self.N, as_Add=False)[1]
        return front * with_order(terms, sp.powsimp(remainder / size))

    def _shown(self, formula: Any, form: str = "unicode") -> str:
        return show(formula, form, self.limit.towards)

    def __repr__(self) -> str:
        provided = " and ".join(map(self._shown, self.conditions))
        measured = ", with measured constants" if self.measured else ""
        return f"{self._shown(self.written())}{provided and ', if '}{provided}{measured}"

    def _repr_latex_(self) -> str:
        provided = r",\ ".join(self._shown(c, "latex") for c in self.conditions)
        provided = provided and rf"\quad\text{{if }} {provided}"
        if self.measured:
            provided += r"\quad\text{with measured constants}"
        relation = self._shown(Chain.of([self.formula, self.written()], "∼"), "latex")
        return rf"$\displaystyle {relation}{provided}$"


class LaplaceExpansion(Expansion):
    """An expansion of `integral`, whose integrand was read as `alpha` · exp(-N `tau`)."""

    @property
    def integral(self) -> sp.Integral:
        return self.formula

    @property
    def alpha(self) -> sp.Expr:
        return self._form[0]

    @property
    def tau(self) -> sp.Expr:
        return self._form[1]

    @cached_property
    def _form(self) -> tuple[sp.Expr, ...]:
        """α and τ in the user's symbols. If no minimum was sought, τ is 0."""
        inner, [t] = self.limit.inward(self.formula), self.formula.variables
        if (analysis := self._analyses.get(inner)) is None:
            return self.formula.function, sp.S.Zero
        parts = (analysis.shape.constant * analysis.shape.alpha, analysis.shape.tau)
        variables = sp.Tuple(*parts).free_symbols - inner.free_symbols
        return tuple(self._out(part).xreplace(dict.fromkeys(variables, t)) for part in parts)
