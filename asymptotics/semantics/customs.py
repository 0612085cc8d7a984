"""What a letter is by custom: a count, or a constant that is only named."""

import re

import sympy as sp

from asymptotics.checking.statement import COUNTS
from asymptotics.semantics.formulas.vocabulary import DEGREES
from asymptotics.semantics.limits import Choice
from asymptotics.semantics.reading import Reading
from asymptotics.symbolic.degrees import OF_ANY_DEGREE

CONSTANT = re.compile(r"(?:[ABCKLabcd]|kappa|ell|l)(?:_?\w)?")  # one that a paper does not give
IMPLIED = re.compile(r"[CcKM](?:_?\w+)?")  # in a bound, one that is only said to exist
_OSCILLATING = (sp.sin, sp.cos, sp.tan, sp.cot, sp.floor, sp.ceiling, sp.frac, sp.I)


def counts(reading: Reading, choice: Choice | None, is_exact: bool) -> list[str]:
    """The facts that make integers of the symbols that count, unless they are said to be real."""
    formulas, moving = reading.formulas, choice and choice.name
    symbols = formulas.free_symbols
    signs = sp.Tuple(*(e.exp for e in formulas.atoms(sp.Pow) if e.base.is_negative))
    orders = sp.Tuple(*(f.args[0] for f in formulas.atoms(sp.polygamma) if f.args[0].is_Symbol))
    found = signs.free_symbols | orders.free_symbols
    degrees = {f.args[0] for f in formulas.atoms(*OF_ANY_DEGREE)} & symbols
    natural = {s for s in degrees if s.name in DEGREES and s.name != moving}
    parities = sp.Tuple(*formulas.atoms(sp.factorial2, sp.bernoulli))
    found |= {s for s in symbols if parities.has(s) and (is_exact or s.name == moving)}
    if is_exact:
        ends = sp.Tuple(*(e.limits for e in formulas.atoms(sp.Sum, sp.Product)))
        counted = sp.Tuple(*formulas.atoms(sp.factorial, sp.factorial2, sp.binomial, sp.harmonic))
        natural |= {s for s in symbols if ends.has(s) and s.name[0] not in "txyzTX"}
        natural |= {
            s for s in symbols if s.name in ("n", "N") or (counted.has(s) and s.name in DEGREES)
        }
    if formulas.has(*_OSCILLATING):
        found |= {s for s in symbols if s.name in COUNTS and s.name == moving}
    if choice is not None and choice.point.is_finite:
        found, natural = ({s for s in some if s.name != moving} for some in (found, natural))
    said = reading.hypotheses
    names = {s.name for s in (found | natural) & symbols if not s.is_integer} - said.reals
    unsigned = {s.name for s in natural if s.is_nonnegative is None} - said.bounded
    sign = " positive" if is_exact else " nonnegative"
    return [
        f"{name} integer{sign if name in unsigned else ''}"
        for name in sorted(names - said.complexes)
    ]


def customary_value(name: str) -> sp.Expr | None:
    """The number for which a name usually stands, although it may be any constant."""
    if match := re.fullmatch(r"(gamma|zeta)_?(\d)", name):
        return sp.stieltjes(int(match[2])) if match[1] == "gamma" else sp.zeta(int(match[2]))
    return {"G": sp.Catalan, "K": sp.Catalan}.get(name)
