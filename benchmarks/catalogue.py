"""Known formulas, each with a slip, and what counts as a right answer about them."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mpmath as mp
import sympy as sp

import asymptotics as asy
from asymptotics.symbolic.inert import Constant

DATA = Path(__file__).parents[1] / "tests" / "data"
RIGHT, WRONG, REFUSED = "right", "wrong", "refused"
_MENDED = 1e-3  # of the slip may be left by a correction, which may be a measured decimal


@dataclass(frozen=True)
class Case:
    """truth ~ claim as `variable` tends to `to`, and `mutant` is the claim with one slip."""

    name: str
    family: str
    truth: sp.Expr
    claim: sp.Expr
    mutant: sp.Expr
    variable: sp.Symbol
    to: Any = sp.oo
    value: tuple[sp.Expr, sp.Expr] | None = None  # a point, and the truth there

    @property
    def questions(self) -> dict[str, Any]:
        return {name: ask for name, ask in QUESTIONS.items() if self.value or name != "value"}

    @property
    def limit(self) -> dict[str, Any]:
        return {"to": self.to, "dir": "-" if self.to == 1 else "+"}

    def verdict(self, formula: sp.Expr) -> Any:
        return asy.check(formula, self.truth, self.variable, **self.limit)

    def largest(self, expr: sp.Expr, size: int = 10**20) -> Any:
        """The size of a formula far towards the limit, at a few points in case it oscillates."""
        others = sorted(expr.free_symbols - {self.variable}, key=str)
        expr = expr.subs({s: sp.Rational(13 + 4 * i, 10) for i, s in enumerate(others)})
        expr = expr.xreplace({c: c.evalf(50) for c in expr.atoms(Constant)})
        expr = expr.xreplace({f: sp.Rational(f) for f in expr.atoms(sp.Float)})
        sizes = [sp.Integer(size + j) for j in range(3)]
        points = sizes if self.to == sp.oo else [abs(self.to - 1 / n) for n in sizes]
        with mp.workdps(600):
            f = sp.lambdify(self.variable, expr, "mpmath")
            return max(abs(f(mp.mpf(x.p) / x.q)) for x in points)

    def held_against(self, found: Any) -> str | None:
        """None if the expansion is right as far as it goes, and the claim goes further."""
        agrees = asy.check(self.claim, found.expr, self.variable, **self.limit)
        if agrees and (agrees.proved or found.measured or found.expr.has(Constant)):
            return RIGHT
        gap, sizes = self.claim - found.expr, (10**10, 10**40)
        near, far = (self.largest(found.remainder, n) / self.largest(gap, n) for n in sizes)
        return WRONG if far <= near / 3 else None


def smaller_slip(claim: sp.Expr, mutant: sp.Expr) -> sp.Expr:
    """The mutant, with the part that differs moved 1,000 times nearer to the claim's."""
    if claim.func == mutant.func and claim.args:
        mine = [arg for arg in claim.args if arg not in mutant.args]
        theirs = [arg for arg in mutant.args if arg not in claim.args]
        if len(mine) == len(theirs) == 1:
            nearer = smaller_slip(mine[0], theirs[0])
            return claim.func(*(nearer if arg == mine[0] else arg for arg in claim.args))
        if claim.is_Add or claim.is_Mul:
            mine_, theirs_ = claim.func(*mine), claim.func(*theirs)
            shared = (arg for arg in claim.args if arg in mutant.args)
            return claim.func(*shared, mine_ + (theirs_ - mine_) / 1000)
    return claim + (mutant - claim) / 1000


def of_the_value(case: Case) -> tuple[str, Any]:
    point, expected = case.value
    digits = 10 if case.family == "multiple" else 20
    value = asy.evaluate(case.truth, {case.variable: point}, digits=digits)
    return RIGHT if abs(
        sp.sympify(mp.nstr(value, 30).replace("j", "*I")) / expected - 1
    ) < 10.0 ** (1 - digits) else WRONG, value


def of_the_series(case: Case) -> tuple[str, Any]:
    """Right if `expand` gives the claim's terms exactly."""
    for terms in (1, 2, 3, 5, 9):
        found = asy.expand(case.truth, case.variable, terms=terms, **case.limit)
        if (outcome := case.held_against(found)) is not None:
            return outcome, found
    return REFUSED, found


def of_the_claim(case: Case) -> tuple[str, Any]:
    verdict = case.verdict(case.claim)
    return {"holds": RIGHT, "fails": WRONG}.get(verdict.status, REFUSED), verdict


def of_the_slip(case: Case, mutant: sp.Expr | None = None) -> tuple[str, Any]:
    mutant = case.mutant if mutant is None else mutant
    verdict = case.verdict(mutant)
    if verdict.status != "fails" or verdict.right is None:
        return WRONG if verdict.status == "holds" else REFUSED, verdict

    def gap(formula: sp.Expr) -> Any:  # equal terms must cancel exactly: the rest may be tiny
        return case.largest(sp.expand_mul(formula - case.claim))

    slip = gap(mutant)
    formulas = [verdict.mended] * (verdict.mended is not None)
    if not formulas or "every later term" not in verdict.cause:
        formulas.append(mutant - verdict.wrong + verdict.right)
    is_right = all(gap(f) < _MENDED * slip for f in formulas)
    return RIGHT if is_right else WRONG, verdict


def of_the_small_slip(case: Case) -> tuple[str, Any]:
    return of_the_slip(case, smaller_slip(case.claim, case.mutant))


QUESTIONS = {
    "value": of_the_value,
    "series": of_the_series,
    "claim": of_the_claim,
    "slip": of_the_slip,
    "slip/1000": of_the_small_slip,
}


def _cases_of(row: dict[str, Any]) -> list[Case]:
    n = sp.Symbol(row["variable"], positive=True, integer=row.get("integer") or None)
    names = {n.name: n, "a": sp.Function("a")} | {s: sp.Symbol(s, integer=True) for s in "jk"}
    names |= {s: sp.Symbol(s, real=True) for s in "txyz" if s != n.name}

    def read(key: str) -> Any:
        return sp.sympify(row[key], names, rational=True)

    truths = {}
    if "truth" in row:
        truths[""] = read("truth")
    if "gf" in row:
        weight = sp.factorial(n) if row.get("egf") else 1
        truths[""] = weight * asy.Coefficient(read("gf"), names["z"], n)
    if "equation" in row:
        truths[""] = asy.Root(read("equation"), names["x"], read("near"))
    if "recurrence" in row:
        initial = sp.sympify(row["initial"], rational=True)
        truths[" by its recurrence"] = asy.Recurrence(read("recurrence"), names["a"](n), initial)
    value = None
    if "value" in row:
        value = read("value_at"), sp.sympify(row["value"].replace("j", "*I")).evalf(40)
    return [
        Case(
            row["name"] + by, row["family"], f, read("claim"), read("mutant"), n, read("to"), value
        )
        for by, f in truths.items()
    ]


def cases(name: str = "formulas") -> list[Case]:
    rows = json.loads((DATA / f"{name}.json").read_text())
    return [case for row in rows for case in _cases_of(row)]
