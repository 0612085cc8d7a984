"""A formula that is to be expanded, and which of its symbols tends where."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp

from asymptotics.errors import InputError
from asymptotics.semantics.clauses import approaches
from asymptotics.semantics.formulas.assumptions import declared
from asymptotics.semantics.formulas.cursor import Scope
from asymptotics.semantics.formulas.parser import read, read_formula
from asymptotics.semantics.hypotheses import Hypotheses, hypotheses_of
from asymptotics.semantics.lines import chains_in, conditions_in
from asymptotics.symbolic.domain import Domain
from asymptotics.syntax.macros import read_macros, source_of


class Subject(NamedTuple):
    """A formula as it was understood, with its limit. Parse further formulas with `symbols`."""

    formula: Any
    N: Any
    to: Any
    side: str
    symbols: dict[str, Any]
    macros: Any = None
    domain: Domain = Domain()  # of the parameters

    def read(self, text: str) -> Any:
        return read_formula(text, self.symbols, (self.N, self.to), self.macros)


class IntegralSubject(NamedTuple):
    """An integral as it was understood. Parse further formulas with `symbols`."""

    integrand: Any
    limits: tuple[Any, Any, Any]
    N: Any
    symbols: dict[str, Any]


def assumed(assume: Sequence[str] | str | None) -> Hypotheses:
    """What the user's assumptions say, each written as a statement's conditions are."""
    texts = [assume] if isinstance(assume, str) else assume or ()
    conditions = [condition for text in texts for condition in conditions_in(text)]
    found = hypotheses_of(conditions, lambda side, symbols: read(side, Scope(symbols)))
    for condition in found.unread:
        raise InputError(f"the assumption {condition.source.typed!r:.40} is not understood")
    return found


def parse(text: str, macros: str = "", assume: Sequence[str] | str = ()) -> sp.Expr:
    r"""Read a formula in plain text, Unicode or LaTeX. The text is never evaluated as Python.

    `macros` are definitions as in a preamble. Symbols are real, and `assume` says more of them,
    as "0 < a < 1" or "k integer".

    >>> parse("sqrt(a²) Φ⁻¹(t)", assume=["a > 0"])
    a*Phi_inv(t)
    >>> parse(r"\int_0^1 \frac{\dif t}{1 + t^n}", macros=r"\newcommand{\dif}{\mathrm{d}}")
    Integral(1/(t**n + 1), (t, 0, 1))
    """
    return read_formula(text, declared(assumed(assume).facts), macros=read_macros(macros))


def gamma_as_a_symbol(*texts: str | None) -> list[str]:
    """The assumption that makes γ a parameter, if a plain integrand, truth or cumulant has one."""
    is_plain = (text for text in texts if text and "\\" not in text)
    return ["gamma real"] * any(re.search(r"γ(?!\s*[(\[{_\d₀-₉])", text) for text in is_plain)


def symbol_name(flag: str, text: str) -> str:
    """The name that an option gives, with a Greek letter spelt out."""

    try:
        [name] = declared([text])
    except ValueError:
        raise InputError(f"{flag} must be the name of a symbol; got {text!r:.40}") from None
    return name


def names_in(texts: Sequence[str], symbols: dict[str, Any], macros: Any = None) -> set[str]:
    """The names of the symbols that these formulas hold."""

    return {
        s.name for text in texts for s in read_formula(text, symbols, None, macros).free_symbols
    }


def with_large(
    texts: Sequence[str],
    large: str | None,
    assume: Sequence[str] | None,
    fact: str = "> 0",
    macros: Any = None,
) -> tuple[Any, dict[str, Any]]:
    """The large parameter of these formulas, declared with `fact`, and all the declared symbols."""

    facts = assumed(assume).facts
    if large is None:
        large = "n" if names_in(texts, declared(facts), macros) & {"N", "n"} == {"n"} else "N"
    name = symbol_name("--large", large)
    symbols = declared([*facts, f"{name} {fact}"])
    return symbols[name], symbols


def read_integral(
    integrand: str,
    lower: str | None,
    upper: str | None,
    *,
    variable: str | None = None,
    large: str | None = None,
    assume: Sequence[str] | None = None,
    fact: str = "> 0",
    macros: Any = None,
) -> IntegralSubject:
    """Parse an integrand and its limits, and settle which symbol is which.

    >>> read_integral("x^n e^-x", "0", "inf")[:3]
    (x**n*exp(-x), (x, 0, oo), n)
    """

    if lower is None or upper is None:
        raise InputError("give the limits of the integral, as --from 0 --to oo")
    name = None if variable is None else symbol_name("--var", variable)
    facts = [*(assume or ()), *([name] if name else [])]
    texts = [integrand, lower, upper]
    N, symbols = with_large(texts, large, facts, fact, macros)
    if N.name not in names_in(texts, symbols, macros):
        raise InputError(f"the integral does not hold {N}; name the large parameter with --large")
    f, a, b = (read_formula(text, symbols, None, macros) for text in texts)
    others = {s.name for s in f.free_symbols} - {N.name}
    if any(s.name == "d" for s in f.free_symbols) and integrand.rstrip()[-2:-1] == "d":
        raise InputError(f"leave {integrand.rstrip()[-2:]} out of the integrand")
    if name is None:
        if "t" not in others:  # a symbol with an assumption, or in a limit, is a parameter
            others = others - set(symbols) - {s.name for s in sp.Tuple(a, b).free_symbols} or others
        if "t" not in others and len(others) > 1:
            raise InputError(f"name the variable with --var: one of {', '.join(sorted(others))}")
        name = "t" if "t" in others or not others else min(others)
    elif name not in others:
        raise InputError(f"--var must be a symbol of the integrand other than {N}; got {name}")
    if sp.Tuple(f, a, b).has(sp.Order):
        raise InputError("an integral cannot hold O(...)")
    t = symbols.setdefault(name, sp.Symbol(name, real=True))
    return IntegralSubject(f, (t, a, b), N, symbols)


def domain_of(assume: Sequence[str] | None, symbols: dict[str, Any]) -> Domain:
    return assumed(assume).domain(s for s in symbols.values() if isinstance(s, sp.Symbol))


def _with_its_limit(text: str, macros: Any) -> tuple[str, str | None]:
    """The formula alone, and the limit that follows it, as in "1/sin x, x → 0"."""
    line, *others = chains_in(source_of(text, macros))
    if others or len(line.limits) != 1 or len(line.unread) != 1 or line.conditions:
        return text, None
    name, point, side = line.limits[0]
    return line.unread[0].typed, f"{name} → {point.text}{side}"


def read_subject(
    text: str,
    others: Sequence[str] = (),
    lower: str | None = None,
    upper: str | None = None,
    variable: str | None = None,
    limit: str | None = None,
    assume: Sequence[str] | None = None,
    macros: Any = None,
    *,
    name: str | None = None,
) -> Subject:
    """A formula, or its integral in `variable` if there are limits.

    `others` are texts that share its symbols. `limit` is a point, with or without the symbol that
    tends to it; that may also be given as `name`.

    >>> read_subject("1/sin(x) as x -> pi-")[:4]
    (1/sin(x), x, pi, '-')
    """
    (text, stated), known = _with_its_limit(text, macros), declared(assumed(assume).facts)
    limit, is_integral = limit or stated or "oo", lower is not None or upper is not None
    if "\\" in limit and (found := approaches(source_of(limit))):
        limit = f"{found[0].name} → {found[0].point.text}{found[0].side}"
    match = re.fullmatch(
        r"\s*(?:(\w+)\s*(?:->|→))?\s*([^>→=]*?[^\s^>→=])\s*\^?\s*(\+-|[-+⁺⁻]?)\s*", limit
    )
    if not match or re.fullmatch(r"\s*(?!oo)[^\W\d]\s*", limit):
        raise InputError(
            f"the limit (--as) must be like 'N->oo', 'x->0+' or 'x->1-'; got {limit!r:.40}"
        )
    name, point, side = name or match[1], match[2], match[3]
    if name is None and not is_integral:
        names = names_in([text, *others], known, macros)
        if not names & {"N", "n"} and len(names) != 1:
            raise InputError("name the variable and its limit: add ', x -> oo', or --as 'x->oo'")
        name = None if names & {"N", "n"} else min(names)
    to, side = read_formula(point, known), {"": "+", "⁺": "+", "⁻": "-"}.get(side, side)
    near = to if to != 0 else sp.S(("+" in side) - ("-" in side))
    fact = "> 0" if near.is_extended_positive else "< 0" if near.is_extended_negative else "real"
    if is_integral:
        f, limits, N, symbols = read_integral(
            text,
            lower,
            upper,
            variable=variable,
            large=name,
            assume=assume,
            fact=fact,
            macros=macros,
        )
        return Subject(
            sp.Integral(f, limits), N, to, side, symbols, macros, domain_of(assume, symbols)
        )
    if variable is not None:
        raise InputError("--var is for an integral; give --from and --to")
    N, symbols = with_large([text, *others], name, assume, fact, macros)
    if N.name not in names_in([text, *others], symbols, macros):
        raise InputError(f"the formula does not hold {N}; name the variable with --as")
    formula = read_formula(text, symbols, None, macros)
    return Subject(formula, N, to, side, symbols, macros, domain_of(assume, symbols))
