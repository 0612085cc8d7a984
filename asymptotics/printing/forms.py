"""The three ways to write a formula down: Unicode, ASCII and LaTeX."""

import re
from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise
from typing import ClassVar, NamedTuple

from asymptotics.syntax.alphabet import GREEK, LEVELLED, LOWERED, RAISED
from asymptotics.syntax.commands import ACCENTS

_LETTERS = {name: letter for letter, name in reversed(GREEK.items())} | {"phi": "φ", "mu": "μ"}
_RAISE = {letter.translate(LEVELLED): letter for letter in RAISED} | {"−": "⁻"}
_LOWER = {letter.translate(LEVELLED): letter for letter in LOWERED[:11]}
_NAME = re.compile(rf"([A-Za-z]+?)({'|'.join(ACCENTS)}|star)?(?:_\{{?(.+?)\}}?|(\d+))?")
_SAFE_BEFORE_A_BRACKET = re.compile(r"(?:^|[\s\d}])(?:[a-ej-np-zN]|\\pi)$|[\dπ)]$")


class Level(IntEnum):
    """How tightly a piece holds together."""

    SUM = 0
    OPEN = 1  # an integral or a sum, which would swallow a factor after it
    QUOTIENT = 2
    PRODUCT = 3
    POWER = 4
    ATOM = 5


class Fragment(NamedTuple):
    text: str
    level: Level = Level.ATOM


class Unicode:
    minus, times = "−", "·"
    signs: ClassVar[dict[str, str]] = {}
    sides: ClassVar[dict[str, str]] = {"+": "⁺", "-": "⁻"}

    def sign(self, sign: str) -> str:
        """This form's spelling of a constant, a relation or another sign given in Unicode."""
        return self.signs.get(sign, sign)

    def bracket(self, text: str, pair: str = "()") -> Fragment:
        return Fragment(f"{pair[0]}{text}{pair[1]}")

    def held(self, piece: Fragment, level: Level) -> Fragment:
        return piece if piece.level >= level else self.bracket(piece.text)

    def letter(self, name: str) -> str:
        return _LETTERS.get(name, name)

    def accented(self, letter: str, accent: str) -> str:
        return letter + ACCENTS.get(accent, "^{*}")

    def name(self, name: str) -> str:
        if not (match := _NAME.fullmatch(name)):
            return name
        stem, accent, index = match[1], match[2], match[3] or match[4]
        if accent and len(stem) > 1 and stem not in _LETTERS:
            stem, accent = stem + accent, None
        text = self.accented(self.letter(stem), accent) if accent else self.letter(stem)
        return self.indexed(text, self.label(index)) if index else text

    def label(self, index: str) -> str:
        return index if index.isalnum() else index.replace("-", self.minus)

    def indexed(self, text: str, index: str) -> str:
        if index.isdigit() or (index == "n" and text in "HB"):
            return text + "".join(_LOWER[c] for c in index)
        is_short = index.isalnum() and (len(index) == 1 or (index.isascii() and index.isalpha()))
        return f"{text}_{index}" if is_short else f"{text}_({index})"

    def word(self, name: str) -> str:
        return name

    def words(self, text: str) -> str:
        return text

    def limit(self, approach: str) -> str:
        return f"lim_({approach})"

    def antiderivative(self, f: Fragment, t: str) -> Fragment:
        return Fragment(f"∫ {self.held(f, Level.OPEN).text} d{t}", Level.OPEN)

    def decimal(self, text: str) -> Fragment:
        return Fragment(text)

    def raised(self, text: str, exponent: Fragment) -> str:
        if re.fullmatch(r"−?(?:\d+|\d*[nN])|\(\d+\)", exponent.text):
            return text + "".join(_RAISE[c] for c in exponent.text)
        return f"{text}^{exponent.text if len(exponent.text) == 1 else f'({exponent.text})'}"

    def primed(self, text: str, order: int) -> str:
        return text + "′″‴"[order - 1] if order < 4 else self.raised(text, Fragment(f"({order})"))

    def root(self, radicand: Fragment) -> Fragment:
        is_short = len(radicand.text) == 1 or radicand.text.isdigit()
        return Fragment("√" + (radicand.text if is_short else f"({radicand.text})"), Level.POWER)

    def between(self, left: str, right: str) -> str:
        if right[0].isdigit() or (left.isdigit() and right.endswith("!")):
            return self.times
        if right[0] == "(" and not _SAFE_BEFORE_A_BRACKET.search(left):
            return (
                " " if left[-1] in RAISED + "!|" or re.search(r"[√^][a-z]$", left) else self.times
            )
        if right[0] == "(":
            return "" if left.isalnum() or (left[0] == "(" and left[-1] == ")") else " "
        is_letter = not re.match("[A-Za-z]{2}", right) and right[0] not in "∫∑∏[|⌊⌈"
        is_short = right[0].isalpha() and not right[1:2].isalpha() and "(" not in right
        has_greek = len(left) == 1 and is_short and not (left + right[0]).isascii()
        return "" if (left.isdigit() and is_letter) or has_greek else " "

    def product(self, factors: Sequence[Fragment]) -> Fragment:
        if len(factors) == 1:
            return factors[0]
        *first, last = factors
        texts = [self.held(f, Level.PRODUCT).text for f in first]
        texts.append(last.text if last.level is Level.OPEN else self.held(last, Level.PRODUCT).text)
        gaps = [self.between(a, b) for a, b in pairwise(texts)]
        text = "".join(t + gap for t, gap in zip(texts, [*gaps, ""], strict=True))
        return Fragment(text, Level.OPEN if last.level is Level.OPEN else Level.PRODUCT)

    def quotient(self, top: Fragment, bottom: Fragment) -> Fragment:
        above, below = self.held(top, Level.PRODUCT), self.held(bottom, Level.POWER)
        return Fragment(f"{above.text}/{below.text}", Level.QUOTIENT)

    def after(self, front: Fragment, rest: Fragment) -> Fragment:
        """Join a fraction to the bracket or the integral that it multiplies."""
        return Fragment(f"{front.text} {self.times} {rest.text}", min(front.level, rest.level))

    def binomial(self, top: str, bottom: str) -> Fragment:
        return Fragment(f"binomial({top}, {bottom})")

    def limits(self, sign: str, low: str, high: str) -> str:
        ends = (
            end if len(end) == 1 and (end.isascii() or end in "∞π") else f"({end})"
            for end in (low, high)
        )
        return "{}_{}^{}".format(sign, *ends)

    def integral(self, f: Fragment, t: str, low: str, high: str) -> Fragment:
        body = self.held(f, Level.OPEN).text
        return Fragment(f"{self.limits('∫', low, high)} {body} d{t}", Level.OPEN)

    def total(self, sign: str, f: Fragment, k: str, low: str, high: str) -> Fragment:
        body = self.held(f, Level.OPEN if sign == "∑" else Level.POWER).text
        return Fragment(f"{self.limits(sign, f'{k}={low}', high)} {body}", Level.OPEN)

    def coefficient(self, f: Fragment, z: str, n: Fragment) -> Fragment:
        return Fragment(f"[{self.raised(z, n)}] {self.held(f, Level.QUOTIENT).text}", Level.OPEN)


class Ascii(Unicode):
    minus, times = "-", "*"
    signs: ClassVar[dict[str, str]] = {
        **GREEK,
        **{"γ": "EulerGamma", "∞": "oo", "…": "...", "∼": "~", "≈": "~=", "≃": "~", "→": "->"},
        **{"≤": "<=", "≥": ">=", "≠": "!=", "≪": "<<", "≫": ">>", "≲": "<<", "≳": ">>"},
    }
    sides: ClassVar[dict[str, str]] = {"+": "+", "-": "-"}

    def antiderivative(self, f: Fragment, t: str) -> Fragment:
        return Fragment(f"int({f.text}, {t})")

    def name(self, name: str) -> str:
        return name

    def raised(self, text: str, exponent: Fragment) -> str:
        return f"{text}^{exponent.text if exponent.text.isalnum() else f'({exponent.text})'}"

    def primed(self, text: str, order: int) -> str:
        return text + "'" * order

    def root(self, radicand: Fragment) -> Fragment:
        return Fragment(f"sqrt({radicand.text})")

    def between(self, left: str, right: str) -> str:
        return self.times

    def integral(self, f: Fragment, t: str, low: str, high: str) -> Fragment:
        return Fragment(f"int({f.text}, {t}, {low}, {high})")

    def total(self, sign: str, f: Fragment, k: str, low: str, high: str) -> Fragment:
        return Fragment(f"{'sum' if sign == '∑' else 'prod'}({f.text}, {k}, {low}, {high})")

    def coefficient(self, f: Fragment, z: str, n: Fragment) -> Fragment:
        return Fragment(f"coeff({f.text}, {z}, {n.text})")


class Latex(Unicode):
    minus, times = "-", r" \cdot "
    signs: ClassVar[dict[str, str]] = {
        **{letter: "\\" + name for letter, name in GREEK.items()},
        **{"φ": r"\varphi", "ε": r"\varepsilon", "∞": r"\infty", "…": r"\cdots", "→": r"\to"},
        **{"∼": r"\sim", "≈": r"\approx", "≃": r"\simeq", "≤": r"\le", "≥": r"\ge", "≠": r"\ne"},
        **{"⌊": r"\lfloor ", "⌋": r"\rfloor", "⌈": r"\lceil ", "⌉": r"\rceil"},
        **{"∫": r"\int", "∑": r"\sum", "∏": r"\prod"},
        **{"≪": r"\ll", "≫": r"\gg", "≲": r"\lesssim", "≳": r"\gtrsim"},
        **{"≍": r"\asymp", "∝": r"\propto"},
    }
    sides: ClassVar[dict[str, str]] = {"+": "^+", "-": "^-"}
    _OWN = "sin cos tan cot sec csc sinh cosh tanh coth arcsin arccos arctan exp log min max"

    def bracket(self, text: str, pair: str = "()") -> Fragment:
        left, right = map(self.sign, pair)
        if pair == "||" or re.search(r"\\(?:frac|int|sum|prod|binom)", text):
            left, right = rf"\left{left}", rf"\right{right}"
        return Fragment(f"{left}{text}{right}")

    def letter(self, name: str) -> str:
        if name in _LETTERS:
            return self.sign(_LETTERS[name])
        return name if len(name) == 1 else rf"\mathit{{{name}}}"

    def accented(self, letter: str, accent: str) -> str:
        return rf"\{accent}{{{letter}}}" if accent in ACCENTS else f"{letter}^*"

    def label(self, index: str) -> str:
        is_word = index.isalpha() and len(index) > 2 and index not in _LETTERS
        return rf"\mathrm{{{index}}}" if is_word else self.sign(_LETTERS.get(index, index))

    def indexed(self, text: str, index: str) -> str:
        return f"{text}_{{{index}}}"

    def word(self, name: str) -> str:
        if name in self._OWN.split():
            return "\\" + name
        return name if len(name) == 1 else r"\operatorname{" + name.replace("_", r"\_") + "}"

    def words(self, text: str) -> str:
        spaced = re.sub(
            r" ?[a-z][a-z ]*", lambda m: rf" \text{{{m[0]}}} ", text.replace("   ", "\0")
        )
        return spaced.replace("\0", r" \quad").replace(", ", r",\quad ")

    def limit(self, approach: str) -> str:
        return rf"\lim_{{{approach}}}"

    def antiderivative(self, f: Fragment, t: str) -> Fragment:
        return Fragment(rf"\int {self.held(f, Level.OPEN).text}\,d{t}", Level.OPEN)

    def decimal(self, text: str) -> Fragment:
        digits, _, power = text.partition("e")
        return (
            Fragment(rf"{digits} \cdot 10^{{{int(power)}}}", Level.PRODUCT)
            if power
            else Fragment(text)
        )

    def raised(self, text: str, exponent: Fragment) -> str:
        return f"{text}^{{{exponent.text}}}"

    def primed(self, text: str, order: int) -> str:
        return text + "'" * order if order < 4 else f"{text}^{{({order})}}"

    def root(self, radicand: Fragment) -> Fragment:
        return Fragment(rf"\sqrt{{{radicand.text}}}", Level.POWER)

    def between(self, left: str, right: str) -> str:
        is_bracket = right.startswith(("(", r"\left("))
        is_name = left[-1].isalpha() or left[-1] == "*" or re.search(r"^[^(]*_\{", left)
        if right[0].isdigit() or (
            is_bracket and is_name and not _SAFE_BEFORE_A_BRACKET.search(left)
        ):
            return self.times
        is_wide = left.endswith(")") or left.startswith(r"\sqrt")
        return r"\," if is_wide and not is_bracket else " "

    def quotient(self, top: Fragment, bottom: Fragment) -> Fragment:
        return Fragment(rf"\frac{{{top.text}}}{{{bottom.text}}}", Level.PRODUCT)

    def after(self, front: Fragment, rest: Fragment) -> Fragment:
        return Fragment(f"{front.text} {rest.text}", min(front.level, rest.level))

    def binomial(self, top: str, bottom: str) -> Fragment:
        return Fragment(rf"\binom{{{top}}}{{{bottom}}}")

    def limits(self, sign: str, low: str, high: str) -> str:
        return f"{self.sign(sign)}_{{{low}}}^{{{high}}}"

    def integral(self, f: Fragment, t: str, low: str, high: str) -> Fragment:
        body = self.held(f, Level.OPEN).text
        return Fragment(rf"{self.limits('∫', low, high)} {body}\,d{t}", Level.OPEN)


FORMS = {"unicode": Unicode(), "ascii": Ascii(), "latex": Latex()}
