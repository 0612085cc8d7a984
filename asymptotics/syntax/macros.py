"""Following LaTeX's macros, and the user's, until only plain Unicode is left. Nothing is run."""

import re
from collections.abc import Iterable, Mapping
from itertools import groupby, islice
from typing import NamedTuple

from asymptotics.errors import InputError
from asymptotics.syntax.commands import (
    COMMANDS,
    FONTS,
    LAYOUTS,
    NEWLINE,
    THIN,
    UPRIGHT_WORD,
    WIDE,
    Macro,
)
from asymptotics.syntax.source import ReadingError, Source

MAX_LENGTH = 2000  # characters of a formula in plain text
MAX_LATEX = 20_000  # characters of LaTeX, as typed and with its macros put in
MAX_STEPS = 100_000  # pieces that the macros of one formula may produce
MAX_PREAMBLE = 200_000

# The commands that define a macro, each with its number of arguments, the macro's name included.
DEFINERS = {
    **dict.fromkeys(("newcommand", "renewcommand", "providecommand", "DeclareRobustCommand"), 2),
    **dict.fromkeys(("def", "gdef", "edef", "xdef", "let", "DeclareMathOperator"), 2),
    **dict.fromkeys(("DeclarePairedDelimiter", "NewDocumentCommand", "RenewDocumentCommand"), 3),
}
_PIECE = re.compile(r"\\[A-Za-z@]+|\\.|%[^\n]*|#[1-9]|[ \t\r\n]+|.", re.DOTALL)
_LENGTH = re.compile(r"\s*-?[\d.]+\s*(?:pt|ex|em|mm|cm|in|\\[a-z]+)\s*")
# Braces around one letter or word do nothing, except after a function: \log{n}^2 is unclear.
_IDLE_BRACES = re.compile(
    rf"({UPRIGHT_WORD}{{2}}\s*)?(\{{)\s*(?:[^\s\d{{}},]?|{UPRIGHT_WORD}+)\s*(\}})"
)

Macros = Mapping[str, Macro]


class _Token(NamedTuple):
    text: str
    place: int


def _gap_after(token: str) -> str:
    """A space after a command's name, so that the next letter does not join it."""
    return " " if token[1:].isalpha() else ""


class _MacroExpander:
    """Reads LaTeX and follows its macros. `waiting` holds the pieces to come, the next one last."""

    def __init__(self, text: str, macros: Macros) -> None:
        self.origin = Source(text, tuple(range(len(text) + 1)), text, True)
        self.own, self.steps = dict(macros), 0
        found = (_Token(m[0], m.start()) for m in _PIECE.finditer(text) if m[0][0] != "%")
        self.waiting = list(found)[::-1]
        self.current = _Token("", 0)

    def refuse(self, cause: str) -> ReadingError:
        return self.origin.refusal(self.current.place, cause)

    def macro(self, name: str) -> Macro | None:
        return self.own.get(name, COMMANDS.get(name))

    def peek(self) -> str:
        while len(self.waiting) > 1 and (self.waiting[-1].text + self.waiting[-2].text).isspace():
            self.waiting.pop()
        return next((p.text for p in self.waiting[:-3:-1] if not p.text.isspace()), "")

    def pop(self) -> _Token:
        while self.waiting:
            if not (piece := self.waiting.pop()).text.isspace():
                return piece
        raise self.refuse(f"{self.current.text} lacks an argument")

    def take(self, text: str) -> bool:
        return self.peek() == text and bool(self.pop())

    def until(self, closing: str) -> list[_Token]:
        pieces, depth = list[_Token](), 0
        while self.waiting:
            piece = self.waiting.pop()
            if depth == 0 and piece.text == closing:
                return pieces
            depth += (piece.text == "{") - (piece.text == "}")
            pieces.append(piece)
        raise self.refuse(f"a {closing} is missing after {self.current.text}")

    def argument(self, whole_call: bool = False) -> list[_Token]:
        """Read one argument. With `whole_call`, a macro brings its own, as in \\sqrt\\frac12."""
        pieces, wanted = list[_Token](), 1
        while wanted:
            piece, wanted = self.pop(), wanted - 1
            if piece.text == "}":
                raise self.refuse(f"{self.current.text} lacks an argument")
            if piece.text == "{":
                inside = self.until("}")
                pieces += [piece, *inside, piece._replace(text="}")] if pieces else inside
            else:
                pieces.append(piece)
                macro = self.macro(piece.text) if whole_call else None
                wanted += macro.arity - (macro.default is not None) if macro else 0
        return pieces

    def words(self) -> str:
        """An argument as text. A space keeps a command apart from the letters after it."""
        return "".join(p.text + _gap_after(p.text) for p in self.argument())

    def option(self) -> str | None:
        return "".join(p.text for p in self.until("]")) if self.take("[") else None

    def push(self, body: str, arguments: list[list[_Token]]) -> None:
        pieces = []
        for text in _PIECE.findall(body):
            if text[0] == "#" and text[1:] and int(text[1]) <= len(arguments):
                pieces += arguments[int(text[1]) - 1]
            else:
                pieces.append(_Token(text, self.current.place))
        self.steps += len(pieces) + 1
        if self.steps > MAX_STEPS:
            raise self.refuse(
                f"macros may take at most {MAX_STEPS:,} steps; does one of them call itself?"
            )
        self.waiting += pieces[::-1]

    def call(self, macro: Macro) -> None:
        if macro.body is None:
            raise self.refuse(f"the definition of {self.current.text} cannot be followed")
        if macro.takes_star:
            self.take("*")
        arguments = []
        if macro.default is not None:
            default = [_Token(text, self.current.place) for text in _PIECE.findall(macro.default)]
            arguments.append(self.until("]") if self.take("[") else default)
        is_own = self.current.text in self.own
        arguments += [self.argument(not is_own) for _ in range(macro.arity - len(arguments))]
        self.push(macro.body, arguments)

    def define(self, how: str) -> None:
        self.take("*")
        name, macro = self.words().strip(), Macro(None)
        if how == "let":
            self.take("=")
            other = self.pop().text
            macro = self.macro(other) or Macro(other if other != name else None)
        elif how.endswith("def"):
            pattern = "".join(p.text for p in self.until("{")).strip()
            self.waiting.append(_Token("{", self.current.place))
            body, count = self.words(), len(pattern) // 2
            is_plain = pattern == "".join(f"#{i + 1}" for i in range(count))
            macro = Macro(body if is_plain else None, count)
        elif how == "DeclareMathOperator":
            macro = Macro(rf"\operatorname{{{self.words()}}}")
        elif how == "DeclarePairedDelimiter":
            macro = Macro(f"{self.words()} #2 {self.words()}", 2, "", takes_star=True)
        elif how.endswith(("command", "RobustCommand")):
            count_, default = (self.option() or "0").strip(), self.option()
            if count_ not in list("0123456789"):
                raise self.refuse(f"{name} must take from 0 to 9 arguments")
            macro = Macro(self.words(), int(count_), default)
        else:
            self.option(), self.argument(), self.argument()
        if not re.fullmatch(r"\\(?:[A-Za-z@]+|.)", name):
            raise self.refuse(f"\\{how} must be followed by the name of a command")
        if how != "providecommand" or self.macro(name) is None:
            self.own[name] = macro

    def layout(self, command: str) -> str:
        """What is left of a command that has a syntax of its own."""
        if command in (r"\begin", r"\end"):
            name = self.words().strip().rstrip("*")
            if name not in LAYOUTS:
                return f"{command}{{{name}}}"
            if (
                command == r"\begin"
                and name in ("aligned", "array", "empheq")
                and self.peek() == "["
            ):
                self.option()
            for _ in range(LAYOUTS[name] if command == r"\begin" else 0):
                self.argument()
        elif command == r"\hspace":
            self.take("*")
            return WIDE if re.search(r"cm|in|\d\d|[1-9]\s*em", self.words()) else THIN
        else:  # a brace with a remark
            inside = self.argument()
            if self.take("_" if command == r"\underbrace" else "^"):
                self.argument(whole_call=True)
            self.push("{#1}", [inside])
        return " "

    def flattened(self) -> Iterable[_Token]:
        fonts: list[Mapping[str, str]] = [{}]
        outer: list[Mapping[str, str]] = []  # the font of a \text, while $...$ interrupts it
        while self.waiting:
            text, place = self.current = self.waiting.pop()
            macro, after = self.macro(text), self.peek()
            if text not in self.own:
                if text in (r"\left", r"\right") or text[:4].lower() == r"\big":
                    self.take(".")
                elif text == r"\sqrt" and after == "(":
                    text, macro = "√", None
                elif text == "&" and self.take("&"):
                    text = WIDE
                elif text in ("$", r"\(", r"\)") and (outer or fonts[-1]):
                    outer, fonts[-1] = ([], outer[0]) if outer else ([fonts[-1]], {})
            if text in ("^", "_") and (script := self.macro(after)) and script.arity:
                self.push("{#1}", [self.argument(whole_call=True)])
            if macro is not None:
                self.call(macro)
                continue
            if text[0] == "\\" and text[1:] in DEFINERS:
                self.define(text[1:])
                text = " "
            elif text in (r"\begin", r"\end", r"\underbrace", r"\overbrace", r"\hspace"):
                text = self.layout(text)
            elif text in FONTS:
                fonts[-1], text = FONTS[text], " "
            elif text in ("{", "⦃", r"\@open"):
                fonts.append(fonts[-1])
            elif text in ("}", "⦄", r"\@close") and len(fonts) > 1:
                fonts.pop()
            elif text == NEWLINE and after == "[":
                length = "".join(p.text for p in self.waiting[:-30:-1]).strip()[1:].split("]")[0]
                if _LENGTH.fullmatch(length):
                    self.option()
            if text in ("$", r"\@open", r"\@close") or not text.strip(" \t\r\n"):
                text = " "
            yield _Token(fonts[-1].get(text, text) + _gap_after(text), place)


def flattened(text: str, macros: Macros) -> Source:
    r"""LaTeX as plain Unicode. A command that is not known stays as it is.

    >>> flattened(r"\def\h#1{\tfrac#12} \h\pi \sim \int", {}).text.replace(" ", "")
    '\\@frac⦃π⦄⦃2⦄∼∫'
    """
    if len(text) > MAX_LATEX:
        raise InputError(f"a formula in LaTeX may have at most {MAX_LATEX:,} characters")
    found = groupby(_MacroExpander(text, macros).flattened(), key=lambda piece: piece.text == " ")
    pieces = [piece for is_space, run in found for piece in (islice(run, 1) if is_space else run)]
    places = (*(piece.place for piece in pieces for _ in piece.text), len(text))
    source = Source("".join(piece.text for piece in pieces), places, text, True)
    if len(source.text) > MAX_LATEX:
        raise InputError(f"with its macros, a formula may have at most {MAX_LATEX:,} characters")
    for _ in range(2):  # as in {{x}}
        idle = (m for m in _IDLE_BRACES.finditer(source.text) if not m[1])
        source = source.blanked([m.span(i) for m in idle for i in (2, 3)])
    return source


def read_macros(text: str, known: Macros | None = None) -> dict[str, Macro]:
    """The `known` macros, and those that a preamble defines. The rest of it is passed over."""
    if not isinstance(text, str):
        raise InputError(f"macros must be text, as in a preamble; got {text!r:.40}")
    if len(text) > MAX_PREAMBLE:
        raise InputError(f"the macros may have at most {MAX_PREAMBLE:,} characters")
    expander = _MacroExpander(text, known or {})
    while expander.waiting:
        expander.current = piece = expander.waiting.pop()
        if piece.text[0] == "\\" and piece.text[1:] in DEFINERS:
            expander.define(piece.text[1:])
    return expander.own


def source_of(text: str, macros: Macros | None = None) -> Source:
    """A text as a `Source`. It is LaTeX if it has a backslash, or starts with a dollar."""
    if not isinstance(text, str):
        raise InputError(f"the formula must be text; got {text!r:.40}")
    if "\\" in text or text.lstrip().startswith("$"):
        return flattened(text, macros or {})
    if len(text) > MAX_LENGTH:
        raise InputError(f"a formula may have at most {MAX_LENGTH:,} characters")
    return Source.plain(text)
