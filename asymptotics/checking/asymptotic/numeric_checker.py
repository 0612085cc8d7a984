"""The second checker: the first term of truth - claim, measured on values of the truth."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import mpmath as mp
import sympy as sp
from flint import acb, arb, ctx, fmpq

from asymptotics.checking.asymptotic.claim import Claim, ClaimTerm
from asymptotics.checking.asymptotic.evidence import Evidence
from asymptotics.checking.asymptotic.scales import candidate_scales, own_step, starts
from asymptotics.expansion.fitting import AsymptoticScale, Estimate, fitted
from asymptotics.expansion.residuals import Residuals, demand_of, value_at
from asymptotics.expansion.rounding import Rounded, digits_to_write, measured
from asymptotics.expansion.truth import Span, Values
from asymptotics.series.truncation import written_size
from asymptotics.symbolic.precision import log2, to_mpmath

SIGNIFICANT = 4  # digits; a coefficient that drifts on a wrong scale never has so many
_THOROUGH, _QUICK = 20, 8  # the digits that are aimed at, alone and beside a series
_FEWEST, _COUNTS = 6, (9, 17, 33)  # of values
_FELT = 1e-3  # the least change in a logarithm that is put down to a rate or a power
_HUGE = 10_000  # bits
_SOURCES = {
    "balls": "",
    "estimates": " The values are from an integral, a sum or an equation, with estimated errors.",
    "function": " The values are the given function's.",
}


def _constant(estimate: Estimate, units: tuple[sp.Expr, ...] = ()) -> sp.Expr:
    error = to_mpmath(estimate.error, 20)
    real, imaginary = (to_mpmath(x, 200) for x in (estimate.value.real, estimate.value.imag))
    return measured(real, 2 * error, units) + sp.I * measured(imaginary, 2 * error, units)


def _shown(x: Any, digits: float = 2) -> str:
    return str(mp.nstr(to_mpmath(acb(x).mid(), 100), max(int(min(digits, 20)), 1)))


class NumericChecker:
    """Checks a claim by values of the truth. If `is_alone`, with no series, it spares no effort.

    One that `only_refutes` never lets the claim hold.
    """

    def __init__(
        self,
        values: Values,
        show: Callable[[sp.Expr], str],
        is_alone: bool,
        only_refutes: bool = False,
    ) -> None:
        self.values, self.show, self.is_alone = values, show, is_alone
        self.only_refutes = only_refutes
        self.aim, self._checks = _THOROUGH if is_alone else _QUICK, 0

    def check(self, claim: Claim) -> Evidence:
        best, self._checks = Evidence("undecided", "", None, 0), self._checks + 1
        for X, residuals in self._rounds(claim, claim.rounded):
            for finding in self._findings(claim, X, residuals):
                if finding.digits > best.digits:
                    last_seen = residuals
                    best = replace(finding, text=f"{self._where(residuals)} {finding.text}")
                if best.digits >= self.aim - 2:
                    break
            if best.digits >= self.aim - 6 * self.is_alone - 2:
                break
        needed = SIGNIFICANT - 1
        if best.status == "holds" and self.only_refutes and self._checks == 1:
            return Evidence("undecided", f"{best.text}.", None, 0)
        if best.status == "holds" and claim.last and self.is_alone:
            # Two constants that are short to write cannot agree to many more digits than that.
            ratio = claim.last.constant / claim.terms[0].constant
            needed = max(
                digits_to_write(ratio if not claim.rounded.noise else sp.S.One) + 2, needed
            )
        if best.status == "holds" and self.is_alone and not self._is_steady(claim, last_seen):
            return Evidence(
                "undecided", "the error depends on the residue class of the size.", None, 0
            )
        if best.digits >= needed:
            return replace(best, text=f"{best.text}.{_SOURCES[self.values.truth.rests_on]}")
        if wrong := self._a_wrong_size(claim):
            return wrong
        why = self.values.obstacle or "the error follows none of the scales that were tried"
        why = f"{best.text}, which is too few" if best.digits else why
        return Evidence("undecided", f"{why}.", None, 0)

    def _is_steady(self, claim: Claim, residuals: Residuals) -> bool:
        """Whether the error is no larger in the residue classes that a fit's top sizes missed."""
        if not self.values.truth.is_integer or self.values.given:
            return True
        demand = demand_of(claim.log_first, claim.log_bound, claim.n, _QUICK)
        size = written_size(claim.log_bound)
        others = Residuals(self.values.beside(residuals.sizes[-1], demand), claim.rounded, claim.n)
        usual = max(ratio.abs_upper() for ratio in residuals.over(size)[-4:])
        return all(ratio.abs_lower() <= 5 * usual for ratio in others.over(size))

    def _rounds(self, claim: Claim, stated: Rounded) -> Iterator[tuple[sp.Expr, Residuals]]:
        """More and more values, and then values at sizes where even log n is large."""
        n = claim.n
        has_slow_terms = any(
            sp.expand_mul(size).coeff(sp.log(sp.log(n))).is_negative
            or size.has(sp.log(sp.log(sp.log(n))))
            for size in (claim.log_bound, *(term.log_size for term in claim.terms))
        )
        rounds = [(False, count) for count in _COUNTS[: 3 if self.is_alone else 1]]
        slow = [(True, count) for count in _COUNTS[1 : 3 if self.is_alone else 2]]
        # As a last resort they are expensive, so they are not tried again for each mended claim.
        last = slow if self.is_alone and self._checks == 1 else []
        rounds = rounds[:1] + slow + rounds[1:] if has_slow_terms else rounds + last
        spans: dict[bool, Span | None] = {}
        for is_slow, count in rounds[: 1 if self.values.given else None]:
            demand = demand_of(claim.log_first, claim.log_bound, n, self.aim + 8)
            if is_slow not in spans:
                spans[is_slow] = self.values.span(demand, is_slow)
            if (span := spans[is_slow]) is not None:
                if count == _COUNTS[0] and any(term.constant.has(n) for term in claim.terms):
                    count = _COUNTS[1]
                elif (
                    count == _COUNTS[0]
                    and span.is_wide
                    and not (self.is_alone or claim.written.has(sp.log))
                ):
                    count = _FEWEST
                # A narrow span magnifies the errors of the values.
                demand = demand._replace(
                    digits=demand.digits + (0 if span.is_wide or count <= _COUNTS[0] else count)
                )
                values = self.values.along(span, count, demand)
                if len(values) > 3:
                    yield sp.log(n) if is_slow else n, Residuals(values, stated, n)

    def _where(self, residuals: Residuals) -> str:
        ends = (sp.Rational(int(x.p), int(x.q)) for x in (residuals.sizes[0], residuals.sizes[-1]))
        low, top = (mp.nstr(mp.mpf(x.p) / x.q, 2) if x > 10**5 else str(int(x)) for x in ends)
        return f"at {len(residuals.sizes)} sizes from {low} to {top},"

    def _findings(self, claim: Claim, X: sp.Expr, residuals: Residuals) -> Iterator[Evidence]:
        all_scales = candidate_scales(claim, X, self.values.truth.is_integer)
        if trend := self._by_its_fall(claim, residuals) or self._by_its_rise(claim, residuals):
            yield trend
        for basis in all_scales if self.is_alone else all_scales[:6]:
            for rank, start in enumerate(starts(claim, basis)):
                if (fit := residuals.fit(basis, written_size(start))) is not None:
                    if finding := self._read(claim, basis, start, fit, rank == 0):
                        yield finding
                    break
            if basis is all_scales[0] and claim.n == X:
                yield from self._by_its_parts(claim, basis, residuals)
        reference = claim.term(written_size(claim.log_bound))
        if self.is_alone and (found := self._by_its_growth(claim, residuals, reference)):
            term, digits = found
            status = "holds" if claim.allows(term.log_size) else "fails"
            yield Evidence(status, f"the error is measured as {self.show(term.expr)}", term, digits)  # type: ignore[arg-type]

    def _unit(self, claim: Claim) -> arb:
        """What an error in the last coefficient is measured against."""
        if claim.last is None:
            return arb(1)
        sizes = (fmpq(100 + 37 * j) for j in range(5 if claim.last.constant.has(claim.n) else 1))
        return max(value_at(claim.last.constant, claim.n, x).abs_lower() for x in sizes)

    def _read(
        self,
        claim: Claim,
        basis: AsymptoticScale,
        start: sp.Expr,
        fit: list[Estimate],
        is_at_the_bound: bool,
    ) -> Evidence | None:
        """The first coefficients that are not zero, which are those of one power of log X."""
        width, unit, noise = len(basis.oscillations), self._unit(claim), arb(0)
        for i, k in enumerate(range(basis.logs, -1, -1)):
            row, log_size = fit[i * width : (i + 1) * width], start + k * sp.log(sp.log(basis.X))
            digits, is_allowed = max(c.digits() for c in row), claim.allows(log_size)
            if digits >= SIGNIFICANT:
                term = self._term(claim, basis, row, log_size)
                text = f"the error is measured as {self._measure(basis, row, log_size)}"
                if not is_allowed:
                    return Evidence("fails", text, term, digits)
                unit = unit.max(abs(max(row, key=Estimate.digits).value))
                return Evidence(
                    "holds", text, term, min(digits, (log2(unit) - log2(noise)) * 0.30103)
                )
            if digits and not (is_allowed and claim.is_strict):
                return None
            if not is_allowed or not claim.is_strict:
                noise = max(noise, *(c.error for c in row))
        digits = max(min((log2(unit) - log2(noise)) * 0.30103, 100), 0)
        text = f"no error is seen in {int(digits)} digits of the last term"
        return Evidence("holds", text, None, digits) if is_at_the_bound and digits > 0 else None

    def _measure(self, basis: AsymptoticScale, row: list[Estimate], log_size: sp.Expr) -> str:
        shapes = (
            self.show(oscillation * written_size(log_size)) for oscillation in basis.oscillations
        )
        return " + ".join(
            f"({_shown(c.value, c.digits())} ± {_shown(c.error + abs(c.value) * 1e-19, 1)})"
            + ("" if shape == "1" else f" · {shape}")
            for c, shape in zip(row, shapes, strict=True)
            if not c.is_zero()
        )

    def _term(
        self, claim: Claim, basis: AsymptoticScale, row: list[Estimate], log_size: sp.Expr
    ) -> ClaimTerm:
        """The measured error as a term, recognised by itself or from the truth's coefficient."""
        same = [t for t in claim.terms if claim.sizes.compare(t.log_size, log_size) == 0]
        written = same[0].constant if same else sp.S.Zero
        units = _units([written, *(term.constant for term in claim.terms[:1])], claim.n)
        constant = sp.Add(
            *(_constant(c, units) * w for c, w in zip(row, basis.oscillations, strict=True))
        )
        if constant.has(sp.Float) and same and len(row) == 1 and not written.has(claim.n):
            with ctx.workprec(300):
                whole = row[0]._replace(
                    value=row[0].value + value_at(written, claim.n, fmpq(1), 250)
                )
            if not (right := _constant(whole, units)).has(sp.Float):
                constant = right - written
        return ClaimTerm(constant * written_size(log_size), constant, log_size)

    def _by_its_parts(
        self, claim: Claim, basis: AsymptoticScale, residuals: Residuals
    ) -> Iterator[Evidence]:
        """Try the error as a multiple of each part that no plain size follows, such as W(n)/n."""
        plain = AsymptoticScale(claim.n, claim.n, basis.step)
        for part in claim.parts if self.is_alone else ():
            term = claim.term(part.effect)
            if term.constant != 0 and not claim.allows(term.log_size):
                exact = Rounded.of(term.expr.xreplace(claim.held)).exact
                fit = residuals.fit(plain, exact)
                if fit is not None and (digits := fit[0].digits()) >= SIGNIFICANT:
                    share = _constant(fit[0])
                    text = f"the error is {_shown(fit[0].value, digits)} times {self.show(exact)}"
                    error = ClaimTerm(share * exact, share * term.constant, term.log_size)
                    yield Evidence("fails", text, error, digits)

    def _by_its_fall(self, claim: Claim, residuals: Residuals) -> Evidence | None:
        """Try whether an error with an unknown oscillation is seen to vanish over a wide span."""
        ratios = [r.abs_upper() for r in residuals.over(written_size(claim.log_bound))]
        third = len(ratios) // 3
        first, middle, last = (
            max(part) for part in (ratios[:third], ratios[third:-third], ratios[-third:])
        )
        digits = (log2(self._unit(claim)) - log2(last)) * 0.30103
        # Among the user's own sizes, which may lie close, a fall like 1/√n has to do.
        span = float(residuals.sizes[third] / residuals.sizes[0]) if self.values.given else 100
        fall = min(max(span, 4), 100) ** 0.5
        if third > 1 and last * fall <= middle and middle * fall <= first and digits > 0:
            text = f"the error falls to {_shown(last)} of the size that the claim allows"
            return Evidence("holds", text, None, min(digits, 100))
        return None

    def _by_its_rise(self, claim: Claim, residuals: Residuals) -> Evidence | None:
        """Try whether the error of a constant outgrows every power."""
        if claim.written.has(claim.n) or self.values.given or not self.is_alone:
            return None
        logs = [log2(r.abs_lower()) for r in residuals.over(written_size(claim.log_bound))]
        if logs == sorted(logs) and logs[-1] > 2 * logs[0] > _HUGE:
            return Evidence("fails", "the error grows faster than every power", None, _THOROUGH)
        return None

    def _by_its_growth(
        self, claim: Claim, residuals: Residuals, like: ClaimTerm
    ) -> tuple[ClaimTerm, float] | None:
        """The first term from the logarithms of the values, where its size is not known."""
        n, ratios = claim.n, residuals.over(written_size(like.log_size))
        if any(ratio.contains(0) for ratio in ratios):
            return None
        with ctx.workprec(residuals.bits):
            turn = ratios[-1].sgn().mid()
            logs = [(ratio / turn).log() for ratio in ratios]
        own = {
            t.as_independent(n, as_Add=False)[1]
            for t in sp.Add.make_args(sp.expand_mul(like.log_size))
        }
        own = (own - {0, 1}) | {sp.log(n)}
        step = own_step(claim, n)
        for head in (
            own,
            own | {n},
            own | {sp.log(sp.log(n))},
            own | {n, sp.sqrt(n), n * sp.log(n)},
        ):
            ordered = tuple(sorted(head, key=sp.default_sort_key))
            for basis in (AsymptoticScale(n, n, s, head=ordered) for s in (step, step / 2)):
                with ctx.workprec(residuals.bits):
                    fit = fitted(basis, residuals.sizes, logs)
                    if fit is None or not all(
                        c.is_zero() or c.digits() > SIGNIFICANT for c in fit[:-1]
                    ):
                        continue
                    # 1 + δn passes for exp(δn) as long as δn is small.
                    effects = (
                        c.value * value_at(f, n, residuals.sizes[-1])
                        for c, f in zip(fit, ordered, strict=False)
                        if not c.is_zero()
                    )
                    if any(abs(effect) < _FELT for effect in effects):
                        continue
                    constant = fit[-1].value.exp() * turn
                    front = Estimate(
                        constant.mid(), (abs(constant) * fit[-1].error * 2).abs_upper()
                    )
                if front.digits() >= SIGNIFICANT:
                    log_size = like.log_size + sp.Add(
                        *(_constant(c) * f for c, f in zip(fit, ordered, strict=False))
                    )
                    expr = _constant(front, _units([like.constant], n)) * written_size(log_size)
                    return claim.term(expr), front.digits()
        return None

    def first_term(self, claim: Claim, without: sp.Expr, like: ClaimTerm) -> ClaimTerm | None:
        stated = Rounded.of(without.xreplace(claim.held))
        best = None
        for X, residuals in self._rounds(claim, stated):
            found = self._by_its_growth(claim, residuals, like) if claim.n == X else None
            best = found if found and (best is None or found[1] > best[1]) else best
            if best and best[1] > self.aim / 2:
                break
        return best and best[0]

    def _a_wrong_size(self, claim: Claim) -> Evidence | None:
        """Try a wrong first power: the gap between two nearly equal powers follows no scale."""
        for i, term in enumerate(claim.terms if self.is_alone else ()):
            others = sp.Add(*(t.expr for t in claim.terms if t is not term)) if i else sp.S.Zero
            true = self.first_term(claim, others, term)
            if true is not None and (order := claim.sizes.compare(true.log_size, term.log_size)):
                error = (
                    true if order > 0 else ClaimTerm(-term.leading, -term.constant, term.log_size)
                )
                text = f"in place of {self.show(term.expr)}, {self.show(true.expr)} is measured."
                return Evidence("fails", text, error, SIGNIFICANT)
        return None


def _units(constants: list[sp.Expr], n: sp.Symbol) -> tuple[sp.Expr, ...]:
    """The irrational parts of the claim's own constants."""
    steady = (
        term.as_independent(n, as_Add=False)[0]
        for c in constants
        for term in (c, *sp.Add.make_args(c))
    )
    units = (c.as_coeff_Mul()[1] for c in steady if c != 0)
    return tuple(unit for unit in dict.fromkeys(units) if unit.is_real and unit.is_number)
