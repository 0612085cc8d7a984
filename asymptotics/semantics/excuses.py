"""The senses in which a claim that fails is true all the same."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import product

import sympy as sp

from asymptotics.checking.verdict import Verdict
from asymptotics.errors import AsymptoticsError
from asymptotics.expansion.sizes import written_terms
from asymptotics.semantics.assertion import Assertion, without_omissions
from asymptotics.semantics.setting import Setting
from asymptotics.symbolic.sampling import sample_parameters

_MOST_DECIMALS = 6
_SIZES = (10**2 + 1, 10**6 + 1)


def _range(text: str) -> tuple[sp.Rational, sp.Rational]:
    """The numbers that are rounded, or cut, to this decimal."""
    value = Decimal(text.rstrip("…"))
    unit = sp.Rational(10) ** int(value.as_tuple().exponent)
    return sp.Rational(str(value)) - unit / 2, sp.Rational(str(value)) + unit


def is_rounding(
    marked: sp.Expr, decimals: dict[sp.Symbol, str], mended: sp.Expr | None, setting: Setting
) -> bool:
    """Whether the decimals could have been rounded from the mended claim, term by term."""
    if mended is None or not 0 < len(decimals) <= _MOST_DECIMALS:
        return False
    x, limit = setting.x, setting.limit
    corners = [
        dict(zip(decimals, c, strict=True)) for c in product(*map(_range, decimals.values()))
    ]
    sample = sample_parameters(mended.free_symbols - {x}, 1)[0]
    for n in _SIZES:
        at = sample | {x: limit.in_n.subs(limit.n, n)}

        def value(term: sp.Expr, at: dict[sp.Symbol, sp.Expr] = at) -> sp.Expr:
            return term.xreplace({s: sp.Float(v, 60) for s, v in at.items()}).evalf(60)

        terms = written_terms(without_omissions(marked), x)
        ranges = [[value(term.xreplace(corner)) for corner in corners] for term in terms]
        true = [value(term) for term in written_terms(mended, x)]
        if len(true) != len(ranges) or not all(v.is_real for some in (true, *ranges) for v in some):
            return False
        for y, ends in zip(
            sorted(true, key=abs), sorted(ranges, key=lambda r: abs(r[0])), strict=True
        ):
            if not min(ends) - abs(y) * 1e-12 <= y <= max(ends) + abs(y) * 1e-12:
                return False
    return True


def is_near(found: Assertion, verdict: Verdict, setting: Setting) -> bool:
    """Whether the claim's first term has the right size, which a wrong guess would hardly give."""
    if verdict.right is None or verdict.wrong is None or found.claim == 0:
        return False
    with suppress(AsymptoticsError):
        ways = [setting.compare(term, found.claim) for term in (verdict.wrong, verdict.right)]
        return max(ways) < 0 or (ways == [0, 0] and setting.compare(found.claim, 1) != 0)
    return False


def _holds_relatively(found: Assertion, setting: Setting) -> bool:
    if found.order != "O" or found.bound is None or setting.compare(found.bound, 1) >= 0:
        return False
    is_fast = setting.sizes.in_powers(setting.size(found.claim).log_size) > 0
    return is_fast and bool(
        setting.verdict(found.claim, found.truth, found.claim * found.bound, "O")
    )


def _holds_of_logarithms(found: Assertion, verdict: Verdict, setting: Setting) -> bool:
    """Whether the sizes differ, but the ratio of their logarithms tends to 1."""
    if verdict.mended is None:
        return False
    sizes, (true, stated) = setting.sizes, map(setting.size, (verdict.mended, found.claim))
    if not sizes.compare(true.log_size, stated.log_size) or stated.log_size == 0:
        return False
    gap, whole = (
        sizes.of(sp.expand_mul(e)) for e in (true.log_size - stated.log_size, stated.log_size)
    )
    is_positive = (true.constant / stated.constant).is_positive
    return bool(is_positive) and sizes.compare(gap.log_size, whole.log_size) < 0


def excuses(found: Assertion, verdict: Verdict, setting: Setting) -> Iterator[str]:
    with suppress(AsymptoticsError):
        if found.claim != 0 and _holds_relatively(found, setting):
            yield "It is true if the O() is meant relative to the first term."
        elif found.claim != 0 and _holds_of_logarithms(found, verdict, setting):
            yield "It is true of the logarithms: their ratio tends to 1."
