"""The guesses on which a failure may rest. Each of them makes it undecided."""

import re
from collections.abc import Iterator

import sympy as sp

from asymptotics.checking.corrections import OF_LOGARITHMS
from asymptotics.checking.verdict import Verdict
from asymptotics.semantics import decimals
from asymptotics.semantics.clauses import name_of
from asymptotics.semantics.customs import IMPLIED
from asymptotics.semantics.interpretation import Interpretation, is_firm
from asymptotics.semantics.limits import Choice, only_grows
from asymptotics.semantics.prose import has_content, hedge_in, says_identically
from asymptotics.symbolic.omitted import Omitted, without_omissions

BEYOND_DOUBT = re.compile(r"[JYKHB]_.*|E_1|[ψγΦζΓei]")


def limit_guess(choice: Choice) -> str:
    why = {"nearby": "from the text nearby", "terms": "from the way that the terms fall"}
    return f"{choice.text}, {why.get(choice.origin, 'as no limit is stated')}"


def standard_names(found: Interpretation) -> dict[str, str]:
    """The names that were given their standard meaning."""
    return {k: v for i in found.members for k, v in found.reading.records[i].guesses.items()}


def has_context(found: Interpretation) -> bool:
    """Whether the text says more than the statement, its limit and its conditions."""
    around, symbols = found.reading.surroundings, found.proposition.formulas.free_symbols
    return has_content(around.prose) or any(
        s.name.split("_")[0] in around.discussed for s in symbols
    )


def _is_borne_out(found: Interpretation, verdict: Verdict) -> bool:
    """Whether so much of the claim is right that its names can hardly have been misread."""
    p = found.proposition
    if p.is_exact:
        return verdict.is_near and bool(p.formulas.free_symbols)
    return verdict.is_near and (verdict.term or 1) > 1


def _of_names(found: Interpretation, verdict: Verdict) -> Iterator[str]:
    around, p = found.reading.surroundings, found.proposition
    is_near, is_borne_out = verdict.is_near, _is_borne_out(found, verdict)
    is_like_chebyshevs = p.limit is not None and p.limit.variable in sp.Add.make_args(p.rhs)
    for name, meaning in standard_names(found).items():
        stem = name_of(name[0])
        is_usual = BEYOND_DOUBT.fullmatch(name) and stem not in around.doubts
        is_contested = stem in around.discussed | around.doubts or (
            name == "ψ" and is_like_chebyshevs
        )
        if is_contested and not (is_near if is_usual else is_borne_out):
            yield f"{name} is {meaning}"
    has_log = p.formulas.has(sp.log) or "log" in name_of(found.reading.chain.source.text)
    if has_log and "log" in around.doubts and (p.is_exact or not is_borne_out):
        yield "log is the natural logarithm"
    is_a_lone_gamma = isinstance(p.lhs, sp.Add | sp.gamma) and p.lhs.count(sp.gamma) == 1
    if is_a_lone_gamma and "Gamma" in around.discussed and not is_near:
        yield from ["Γ is the gamma function"] if p.rhs.is_algebraic_expr() else []


def _of_definitions(found: Interpretation, verdict: Verdict) -> Iterator[str]:
    around, p = found.reading.surroundings, found.proposition
    for key in sorted({key for i in found.members for key in found.reading.records[i].used}):
        if not key.endswith(("_", "(")):
            is_doubtful = key in (around.distant if p.is_exact else around.stale)
        elif _is_borne_out(found, verdict):
            is_doubtful = p.is_exact and key in around.doubts | around.stale
        elif p.is_exact:
            is_doubtful = key in around.earlier | around.doubts
        else:
            is_doubtful = key in around.doubts or (key in around.stale and not verdict.is_near)
        if is_doubtful:
            yield f"{key.rstrip('_(')} is as it was defined before"


def _of_an_exact_relation(found: Interpretation, verdict: Verdict) -> Iterator[str]:
    p, prose = found.proposition, found.reading.surroundings.prose
    symbols = p.formulas.free_symbols
    if p.relation == "=" and symbols and any(map(decimals.may_be_rounded, found.marks.values())):
        yield "its decimals are exact"
    if p.relation == "=" and found.sign in "≈≃":
        yield "≈ is meant as =, since it gives no number of digits"
    if p.relation == "≐" and sp.S(p.remainder) >= 1 and verdict.is_near:
        yield "≈ is meant to the last digit"
    if not (has_context(found) or found.reading.surroundings.has_prose):
        return
    if found.sign in "≈≃" and re.search(r"approxim|estimat|rough", prose):
        yield "its digits are said to be right"
    if not symbols and all(
        re.fullmatch(r"[-\d\s]+", found.reading.sources[i].text) for i in found.members
    ):
        yield "it is asserted, and is no contradiction that was sought"
    if p.relation == "=" and "has no value" in verdict.evidence[0]:
        yield "it is more than a formal identity"
    said, moving = found.reading.hypotheses, p.limit and p.limit.variable
    is_ranged = all(s.name in said.given or s == moving for s in symbols)
    for s, value in (verdict.counterexample or {}).items():  # "for t ≤ 1" may be said of a time
        is_ranged &= bool(
            value > 0
            or p.domain.range(s)[0].is_finite
            or s.name in said.reals
            or s not in p.domain.symbols
        )
    is_lone = (
        bool(p.lhs.free_symbols and p.rhs.free_symbols) and p.lhs.free_symbols != p.rhs.free_symbols
    )
    is_posed = p.relation == "=" and (is_lone or not (p.lhs.free_symbols and p.rhs.free_symbols))
    if symbols and not (verdict.is_near or (is_ranged and not is_posed) or says_identically(prose)):
        yield "it is said of all values, and is no equation or condition"


def _of_a_limit(found: Interpretation, verdict: Verdict) -> Iterator[str]:
    p, choice, reading = found.proposition, found.choice, found.reading
    assert choice is not None
    is_plain = not p.rhs.has(Omitted)
    is_loose = is_plain and found.sign in "≈≃"
    if is_loose and any(decimals.value_of(text).q > 4 for text in found.marks.values()):
        yield "≈ is meant as ∼, although it has decimals"
    if is_loose and OF_LOGARITHMS in verdict.remarks:
        yield "≈ is meant as ∼, although it is true of the logarithms"
    if p.relation == "≫" and found.sign == "=" and verdict.right is None:
        yield "Ω is Knuth's, and not Hardy and Littlewood's"
    if not has_context(found):
        return
    if not is_firm(reading, choice):
        # With no O() to name the variable, terms may fall in a symbol that is not meant to move.
        is_shown = choice.origin != "default" and not (is_plain and p.parameters)
        is_natural = is_shown or only_grows(reading, choice.name)
        is_natural &= not (is_plain and p.rhs.is_number)  # kR ∼ 1 is an order of magnitude
        is_natural &= p.relation in "=∼" or only_grows(reading, choice.name)
        if not (is_natural or (verdict.is_near and not is_loose and p.relation in "=∼")):
            yield limit_guess(choice)
    if found.sign in "≪≫≲≳" and not is_firm(reading, choice):
        yield f"{found.sign} is asserted, and is no hypothesis"
    if p.relation == "ω" and "omega" in reading.surroundings.discussed:
        yield "ω() is an order"
    left, right = p.lhs.free_symbols, without_omissions(p.rhs).free_symbols
    if (left and right) or p.relation == "→":
        for s in sorted(
            (left ^ right) - p.domain.stated - {p.approach.variable, *p.exists}, key=str
        ):
            yield f"{s.name} is free, though it stands on one side alone"


def doubts(found: Interpretation, verdict: Verdict) -> Iterator[str]:
    p, reading = found.proposition, found.reading
    around, said = reading.surroundings, reading.hypotheses
    if hedge := hedge_in(around.prose):
        yield f"it is asserted, despite the words '{hedge}'"
    if verdict.right is not None and any(
        e.base == -1 and e.exp.is_Rational and e.exp.q % 2 for e in verdict.right.atoms(sp.Pow)
    ):
        yield "an odd root of a negative number is its principal one"
    if reading.chain.is_doubtful:
        yield "no relation on its line is a condition"
    yield from _of_names(found, verdict)
    yield from _of_definitions(found, verdict)
    is_exact = p.is_exact or p.limit is None
    yield from (_of_an_exact_relation if is_exact else _of_a_limit)(found, verdict)
    for s in sorted(p.parameters - {*p.exists}, key=str):
        is_in_a_bound = not (without_omissions(p.formulas) if p.relation == "=" else p.lhs).has(s)
        was_given = s.name in (around.distant | around.doubts) - said.stated
        if s.name in said.exists or (IMPLIED.fullmatch(s.name) and is_in_a_bound):
            yield f"it is said of every {s.name}, and not of some"
        elif was_given and not _is_borne_out(found, verdict):
            yield f"{s.name} is free, and not as it was given before"
