"""What the user says of symbols, as "a > 0" or "k integer"."""

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp

from asymptotics.errors import InputError
from asymptotics.syntax.alphabet import GREEK
from asymptotics.syntax.commands import ITALIC
from asymptotics.syntax.macros import source_of

_RELATIONS = {">": "positive", ">=": "nonnegative", "<": "negative", "<=": "nonpositive"}
_RELATIONS |= {"!=": "nonzero"}
_PROPERTIES = (*_RELATIONS.values(), "real", "integer", "even", "odd", "function")
_NAME = r"[A-Za-z][A-Za-z0-9_]*"


def assumption(text: str) -> tuple[list[str], list[str]]:
    """The names in one assumption, and what is said of them."""
    plain = re.sub(r"[{}]", "", source_of(text).text.translate(ITALIC))
    plain = plain.translate(str.maketrans(GREEK | {"≥": ">=", "≤": "<=", "≠": "!="})).strip()
    if match := re.fullmatch(r"0\s*([<>]=?)\s*(.*)", plain):
        plain = match[2] + match[1].translate(str.maketrans("<>", "><")) + "0"
    plain = re.sub(r"([<>]=?|!=)\s*0$", lambda m: " " + _RELATIONS[m[1]], plain)
    match = re.fullmatch(rf"({_NAME}(?:\s*,\s*{_NAME})*)(?:\s+is)?((?:\s+[a-z]+)*)", plain)
    if not match or set(match[2].split()) - set(_PROPERTIES):
        raise InputError(
            f"an assumption compares a symbol with 0, as a>0, or calls it one of "
            f"{', '.join(_PROPERTIES)}; got {text!r:.40}"
        )
    return re.findall(_NAME, match[1]), match[2].split()


def declared(assumptions: Sequence[str] | str) -> dict[str, Any]:
    """Real symbols with the properties that the assumptions give them, and undefined functions.

    >>> k = declared(["a, k > 0", "k integer"])["k"]
    >>> k.is_positive, k.is_integer
    (True, True)
    """
    facts: dict[str, set[str]] = {}
    for text in [assumptions] if isinstance(assumptions, str) else assumptions:
        names, properties = assumption(text)
        for name in names:
            facts.setdefault(name, {"real"}).update(properties)
    symbols = {}
    for name, known in facts.items():
        try:
            symbols[name] = (
                sp.Function(name)
                if "function" in known
                else sp.Symbol(name, **dict.fromkeys(known, True))
            )
        except ValueError:
            raise InputError(f"the assumptions on {name} contradict each other") from None
    return symbols
