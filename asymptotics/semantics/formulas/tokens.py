"""Cutting a formula into numbers, names and signs."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterator
from typing import NamedTuple

from asymptotics.semantics.formulas.vocabulary import (
    BINDERS,
    CALLED_ONLY,
    CONSTANTS,
    FUNCTIONS,
    INDEXED,
    SEQUENCES,
)
from asymptotics.syntax.alphabet import GREEK, LEVELLED, LOWERED, RAISED
from asymptotics.syntax.commands import ACCENTS, ITALIC, NEWLINE, THIN, UPRIGHT_WORD, WIDE
from asymptotics.syntax.source import Source, Undefined

MAX_RUN = 3  # more single letters in a row than this are likelier a misspelt word
BRACKETS = {"(": ")", "[": "]", "{": "}", "⦅": "⦆", "⦃": "⦄", "⌊": "⌋", "⌈": "⌉"}
SPACES = THIN + WIDE + NEWLINE + "~"  # the spaces that LaTeX shows

SAME_SIGNS = str.maketrans("−–×·⋅∗÷⁄⋯'’⩽⩾𝒪𝐎ℴℓ", "--****//…′′≤≥OOol") | {
    twin: letter for twin, letter in ITALIC.items() if twin > 0xFFFF
}
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TEX_NUMBER = re.compile(rf"[0-9]*\.[0-9]+(?:{THIN}\s*[0-9]+)*|[0-9]+")
_THOUSANDS = re.compile(rf"[1-9][0-9]{{0,2}}(?:(?:,|\{{,\}}|{THIN})\s*[0-9]{{3}})+(?![0-9])")
_DECIMAL_COMMA = re.compile(r"[0-9]+\{,\}[0-9]+")
_SUBSCRIPT = re.compile(f"_[A-Za-z0-9]+|[0-9₀-₉]+|[{LOWERED}]+")
_SUPERSCRIPT = re.compile(f"[{RAISED}]+")
_POWER = rf"[{RAISED}]+|(?:\^|\*\*)(?:-?\d+|\(-?\d+\)|\{{-?\d+\}})"
_POWER_OF_A_CALL = re.compile(rf"(?:{_POWER}|[′″‴]+)[(\[]")
_USUAL_SYMBOLS = ("beta", "gamma")  # β²(1 - t) is a product, and Γ²(t) is not
_OTHER_WORDS = ("lg", "lb", "ld", "mod", "div", "det", "gcd", "lcm", "arg", "Re", "Im")
_LETTERS, _WORD = re.compile("[A-Za-z]+"), re.compile(UPRIGHT_WORD + "+")
_SIGN = re.compile(r"\*\*|!!|[<>]=|\.\.\.|[-+*/^!|,;=<>≤≥∈()\[\]{}⦅⦆⦃⦄⌊⌋⌈⌉√∫∬∭∑∏′″‴…±∓]")
_KINDS = {"**": "^", "<=": "≤", ">=": "≥", "...": "…", ";": ","}
_COMMAND = re.compile(
    r"\\(?:@(frac|binom|root)|(over|choose)\b|(?:begin|end)\{\w*\}|[A-Za-z@]+|.?)"
)
_COUNT = r"(?:_\s*(\d)|_\s*\{\s*(\d)\s*\}|([₀-₉]))"
_HYPERGEOMETRIC = re.compile(rf"{_COUNT}\s*F\s*{_COUNT}(?=\s*[(\[])")
_EMPTY_GROUP = re.compile(rf"[\s{THIN}]*-?\s*;")  # as in ₀F₁(; b; z) and ₀F₁(-; b; z)
_BRACED_NAME = re.compile(  # as in {H^{(1)}_ν}(z)
    r"(?<![_^])(\{)\s*[A-Za-z](?:\s*[_^]\s*(?:\{[^{}]*\}|[^{}\s])){2}\s*(\})(?=\s*\()"
)
ARROW = re.compile("→|->|↓|↑|⟶")
_SIDE = re.compile(r"[\^_]? ?\{? ?([-+⁺⁻₊₋])0? ?\}?\Z")
_STRUVE = re.compile(r"𝐇(?=\s*_)")
_ACCENT = re.compile(rf"\s*([{''.join(ACCENTS.values())}])")
_ACCENT_NAMES = {mark: name for name, mark in ACCENTS.items()}
_SCRIPT = re.compile(rf"\s*({UPRIGHT_WORD}+|[0-9]+|\S)")
_PLAIN_SCRIPT = re.compile(r"(-?[^\W_]+|-?∞)")


class Token(NamedTuple):
    """One token, from `start` to `end` in the text. A whole subscript is one, of kind "_"."""

    kind: str  # "number", "name", "function", "binder", "end", or the sign itself
    text: str
    start: int
    end: int
    glued: bool = True  # no space that a reader sees comes before it


def closing(text: str, start: int) -> int:
    """Where the bracket that opens here is closed, by one of any kind; else the end."""
    depth = 0
    for at in range(start, len(text)):
        depth += (text[at] in BRACKETS) - (text[at] in BRACKETS.values())
        if depth == 0:
            return at
    return len(text)


def script(source: Source, at: int) -> tuple[int, int, int]:
    """For the _ or ^ at this place: the start and end of its content, and where to read on."""
    text = source.text
    match = _SCRIPT.match(text, at + 1)
    if match and match[1] in ("{" if source.is_latex else "{("):
        if (end := closing(text, match.start(1))) < len(text):
            return match.end(), end, end + 1
    elif match and source.is_latex and match[1].isdigit() and len(match[1]) > 1:
        raise source.refusal(at, f"LaTeX takes one digit here; write {text[at]}{{{match[1]}}}")
    elif match := match if source.is_latex else _PLAIN_SCRIPT.match(text, at + 1):
        return match.start(1), match.end(), match.end()
    raise source.refusal(at, f"{text[at]} lacks its argument")


def destination(source: Source, arrow: re.Match[str]) -> tuple[Source, str]:
    """The point after an arrow, and the side: "+", "-", "+-" for ±∞, or "" if none is given."""
    point = source.cut(arrow.end()).stripped("&~")
    text = point.text.translate(SAME_SIGNS)
    if (mark := _SIDE.search(text)) and mark.end() - mark.start() < 8:
        side = "+" if mark[1] in "+⁺₊" else "-"
        return point.cut(0, mark.start()) if mark.start() else Source.plain("0"), side
    if text[:1] == "±":
        return point.cut(1).stripped(), "+-"
    return point, {"↓": "+", "↑": "-"}.get(arrow[0], "")


def _binds(text: str, at: int, word: str) -> bool:
    """Whether a call with commas starts here. Without them, int is the product i n t."""
    if (
        not text.startswith(word, at)
        or (rest := text[at + len(word) :].lstrip())[:1] not in BRACKETS
    ):
        return False
    depth = 0
    for letter in rest:
        depth += (letter in BRACKETS) - (letter in BRACKETS.values())
        if depth == 0 or (depth == 1 and letter == ","):
            return depth == 1
    return False


class _Cutter:
    """Cuts a source into tokens.

    `declared` are whole names, and `indexed` the names whose subscript is an argument.
    """

    def __init__(self, source: Source, declared: Collection[str], indexed: Collection[str]) -> None:
        self.source, self.declared, self.indexed = source, declared, indexed
        self.text, self.is_latex = source.text.translate(SAME_SIGNS), source.is_latex
        words = {*declared, *FUNCTIONS, *CONSTANTS, *GREEK.values(), *INDEXED}
        if self.is_latex:  # there, nu and xi are products
            words = {w for w in words if w.isalpha()} - {"mu", "nu", "xi", "pi", "oo"}
        self.words = sorted(words, key=lambda w: (-len(w), w))
        self.found: list[Token] = []
        self.in_call: list[bool] = []  # for each open bracket, whether a comma parts arguments

    def is_called(self, at: int) -> bool:
        return self.text[at:].lstrip()[:1] in BRACKETS

    def word_at(self, at: int) -> str:
        """The longest known word at this place, or else one letter.

        log2 and E1 are functions only before a bracket: log2t is log(2t).
        """
        for word in (w for w in self.words if self.text.startswith(w, at)):
            is_short = self.is_latex and len(word) == 2 and word not in ("ln", "li")
            is_rare = word in CALLED_ONLY or is_short or not word.isalpha()
            after = self.text[at + len(word) :].lstrip(" " * self.is_latex)[:1]
            if (
                word in self.declared
                or not is_rare
                or after in ("(", "′", *("_" + LOWERED) * (word == "Li"))
            ):
                return word
        return self.text[at]

    def takes_index(self, name: str, subscript: re.Match[str]) -> bool:
        index = subscript[0].translate(LEVELLED).lstrip("_")
        if subscript[0][0] in "0123456789" or {f"{name}_{index}", name + index} & {*self.declared}:
            return False
        after = subscript.end()
        is_called = self.text.startswith("(", after) or _POWER_OF_A_CALL.match(self.text, after)
        is_sequence = name in SEQUENCES and len(index) == 1 and index.isalpha()
        return name in self.indexed or is_sequence or (name in INDEXED and bool(is_called))

    def name_at(self, at: int) -> Token:
        text, word = self.text, self.word_at(at)
        name, after = GREEK.get(word, word), at + len(word)
        if self.is_latex:
            is_function = word in FUNCTIONS and word not in GREEK.values()
            return Token("function" if is_function else "name", name, at, after)
        subscript = _SUBSCRIPT.match(text, after)
        plain = name not in CONSTANTS and (name not in FUNCTIONS or name in GREEK.values())
        if subscript and plain and not self.takes_index(name, subscript):
            name, after = name + subscript[0].translate(LEVELLED), subscript.end()
        called = self.is_called(after)
        if name not in self.declared and (power := _POWER_OF_A_CALL.match(text, after)):
            called = name not in _USUAL_SYMBOLS or "-" in power[0].translate(LEVELLED)
        function = name in FUNCTIONS and (called or name not in {*self.declared, *GREEK.values()})
        return Token("function" if function else "name", name, at, after)

    def names(self, start: int) -> Iterator[Token]:
        """Split a run of letters into the longest known words, and single letters between them."""
        text, declared, refusal = self.text, self.declared, self.source.refusal
        run, pieces, at = _LETTERS.match(text, start), list[Token](), start
        while at < (run.end() if run else start + 1):
            if binder := next((w for w in BINDERS if _binds(text, at, w)), None):
                pieces.append(Token("binder", binder, at, at := at + len(binder)))
                break
            pieces.append(self.name_at(at))
            at = pieces[-1].end
        kind, names, word = pieces[-1].kind, [piece.text for piece in pieces], text[start:at]
        if word == "lim" or re.match(r"lim\s*_", text[start:]):
            yield Token("lim", "lim", start, start + 3)
            return
        if word in _OTHER_WORDS and word not in declared and kind != "function":
            raise refusal(start, f"unknown name {word}; write a product with *")
        if self.is_latex and re.match(r"\d?pi", text[max(start - 1, 0) :].lstrip()):
            raise refusal(start, r"pi is ambiguous in LaTeX; write \pi or p\,i")
        if text.startswith("log10", start) and text[start + 5 : start + 6].isalpha():
            raise refusal(start, "log10x is ambiguous; write log10(x) or log(10 x)")
        is_called = text[at : at + 1] in BRACKETS
        is_usual = set(names) <= {*declared, *"ntx"}
        if word in BINDERS and kind != "binder" and is_called and not is_usual:
            raise refusal(start, f"write {word}({BINDERS[word].usage})")
        # Nt(1-t) and Nsin(t) are products; sinn(t) and J0(t) are not.
        factors = set(names[:-1] if kind in ("function", "binder") else names)
        is_long = len(word) > 1 + self.is_latex
        is_strange = is_called and is_long and factors - {*declared, *GREEK.values(), *"NintxO"}
        letters = sum(len(n) == 1 and n not in declared for n in names)
        if is_strange or letters > MAX_RUN + self.is_latex:
            lowered = {w.lower(): w for w in sorted(self.words)}
            close = difflib.get_close_matches(word.lower(), lowered, 1)
            hint = f"did you mean {lowered[close[0]]}?" if close else "write a product with *"
            raise refusal(start, f"unknown name {word}; {hint}")
        yield from pieces

    def upright(self, match: re.Match[str]) -> Iterator[Token]:
        word, (start, end) = match[0].translate(ITALIC), match.span()
        word = word.replace("＿", "_")
        if word + self.text[end : end + 1] in FUNCTIONS and len(word) > 3:  # as atan2
            word, end = word + self.text[end : end + 1], min(end + 1, len(self.text))
        if word in BINDERS and _binds(word + self.text[end:], 0, word):
            yield Token("binder", word, start, end)
        elif word in FUNCTIONS or word == "lim":
            yield Token("function" if word in FUNCTIONS else word, word, start, end)
        elif len(word) == 1 or word in {*self.declared, *self.indexed, *CONSTANTS, *INDEXED}:
            yield Token("name", word, start, end)
        elif len(word) == 2 and word[0] == "d":
            yield from (Token("name", word[i], start + i, start + i + 1) for i in (0, 1))
        else:
            raise self.source.refusal(start, f"{word} is never defined", Undefined)

    def number(self, at: int) -> re.Match[str] | None:
        if not self.is_latex:
            return _NUMBER.match(self.text, at)
        grouped = _THOUSANDS.match(self.text, at)
        if grouped and "," in grouped[0].replace("{,}", "") and any(self.in_call[-1:]):
            grouped = None
        if grouped and re.fullmatch(r"\d\{,\}\d\d[1-9]", grouped[0]):
            raise self.source.refusal(
                at, "this comma may be a decimal mark; write a point, or none"
            )
        return grouped or _DECIMAL_COMMA.match(self.text, at) or _TEX_NUMBER.match(self.text, at)

    def tokens_at(self, at: int) -> Iterator[Token]:
        text, refusal = self.text, self.source.refusal
        if match := self.number(at):
            end = match.end() - (match[0].endswith(".") and text.startswith("..", match.end()))
            if text.startswith(".(", end - 1):
                raise refusal(at, "write a repeating decimal as a fraction")
            digits = text[at:end].replace("{,}", "." if match.re is _DECIMAL_COMMA else "")
            yield Token("number", re.sub(r"[\s,]", "", digits), at, end)
        elif match := _SIGN.match(text, at):
            if match[0] in BRACKETS:
                follows_name = bool(self.found) and self.found[-1].kind in ("name", "function", "_")
                self.in_call.append(follows_name and match[0] in "([")
            elif match[0] in BRACKETS.values():
                del self.in_call[-1:]
            opens_0f = match[0] in "([" and self.found and self.found[-1].text.startswith("hyp0f")
            end = ((opens_0f and _EMPTY_GROUP.match(text, match.end())) or match).end()
            yield Token(_KINDS.get(match[0], match[0]), match[0], at, end)
        elif match := _HYPERGEOMETRIC.match(text, at):
            p, q = (count.translate(LEVELLED) for count in match.groups() if count)
            if (name := f"hyp{p}f{q}") not in FUNCTIONS:
                raise refusal(at, "pFq is covered for q from 1 to 4, and p up to q + 1")
            yield Token("function", name, at, match.end())
        elif _STRUVE.match(text, at):
            yield Token("name", text[at], at, at + 1)
        elif match := _SUPERSCRIPT.match(text, at):
            raised = Source.plain(f"^{{{match[0].translate(LEVELLED)}}}")
            inner = tokenize(raised, self.declared)[:-1]
            yield from (token._replace(start=at, end=match.end()) for token in inner)
        elif text[at] in LOWERED and (match := _SUBSCRIPT.match(text, at)):
            yield Token("_", match[0].translate(LEVELLED), at, match.end())
        elif text[at] in "∞½⅓¼":
            same = "oo" if text[at] == "∞" else f"({unicodedata.normalize('NFKC', text[at])})"
            inner = tokenize(Source.plain(same), ())[:-1]
            yield from (token._replace(start=at, end=at + 1) for token in inner)
        elif match := _WORD.match(text, at):
            yield from self.upright(match)
        elif text[at] in GREEK or _LETTERS.match(text, at):
            yield from self.names(at)
        elif match := _COMMAND.match(text, at):
            if not match.lastindex:
                raise refusal(at, f"unknown command {match[0]}")
            yield Token(match[match.lastindex], match[0], at, match.end())
        elif (letter := unicodedata.normalize("NFKC", text[at])) in _LETTERS.findall(letter):
            raise refusal(at, f"{text[at]} is never defined", Undefined)
        else:
            raise refusal(at, f"{text[at]!r} is not allowed")

    def tokens(self) -> list[Token]:
        text, at, gap = self.text, 0, ""
        while at < len(text):
            if text[at].isspace() or (self.is_latex and text[at] in SPACES + "&"):
                at, gap = at + 1, gap + text[at]
                continue
            if (accent := _ACCENT.match(text, at)) and self.found and self.found[-1].kind == "name":
                name = self.found[-1].text + _ACCENT_NAMES[accent[1]]
                self.found[-1], at, gap = self.found[-1]._replace(text=name), accent.end(), ""
                continue
            if text[at] == "_" and not _HYPERGEOMETRIC.match(text, at):
                start, end, at = script(self.source, at)
                first, others = Token("_", text[start:end], start, end), list[Token]()
            else:
                first, *others = self.tokens_at(at)
                at = [first, *others][-1].end
            spaced = any(c in SPACES for c in gap) if self.is_latex else bool(gap)
            self.found += [first._replace(glued=not spaced), *others]
            gap = ""
        return [*self.found, Token("end", "", len(text), len(text))]


def tokenize(
    source: Source, declared: Collection[str], indexed: Collection[str] = ()
) -> list[Token]:
    """The tokens, closed by one of kind "end"."""
    for twins in ("εϵ", "φϕ", "θϑ") if source.is_latex else ():
        if all(letter in source.text for letter in twins):
            at = source.text.index(twins[1])
            raise source.refusal(at, f"{twins[0]} and {twins[1]} would be taken for one symbol")
    braces = [match.span(i) for match in _BRACED_NAME.finditer(source.text) for i in (1, 2)]
    return _Cutter(source.blanked(braces) if braces else source, declared, indexed).tokens()
