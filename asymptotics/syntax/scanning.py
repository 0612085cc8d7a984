"""Finding the mathematics in a document, and the sentence that each formula stands in."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from asymptotics.errors import InputError
from asymptotics.syntax.commands import LAYOUTS, Macro
from asymptotics.syntax.loading import BLANK, Document
from asymptotics.syntax.macros import DEFINERS, MAX_LATEX, Macros, read_macros

_ENVIRONMENT = rf"(?:{'|'.join(LAYOUTS)})\*?"
_START = re.compile(
    rf"```\{{?math[^\n]*|\$`|\$\$?|\\[(\[]|\\begin\s*\{{(?P<layout>{_ENVIRONMENT})\}}"
    r"|\\begin\{\w+\*?\}|\\(?P<command>[A-Za-z@]+)|\\."
)
_ENDS = {"$$": "$$", "$`": "`$", r"\(": r"\)", r"\[": r"\]"}
_DEFINERS = DEFINERS | {"newenvironment": 3, "renewenvironment": 3}
_PART = re.compile(
    rf"[\s{BLANK}*=]*(?:(?P<free>#\d|\[[^\]]{{0,200}}\]|[^\\{{\s])|\\(?:[A-Za-z@]+|.)|\{{)"
)
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_DOLLAR = re.compile(r"\\.|[{}$]|\n[ \t]*\n", re.DOTALL)
_GOES_ON = re.compile(r"[ \n]?\$(?= ?(?:[-+=]|\\(?:sim|simeq|approx)\b))")  # $a$ $= b$
_DEEPEST = 40  # the deepest nesting of braces in an inline formula
_SECTION = re.compile(r"\\(?:chapter|section)\b|^#{1,2} ", re.MULTILINE)
_BREAK = re.compile(
    r"(?P<hard>\\(?:item|par|(?:sub)*section|chapter|paragraph)\b"
    r"|\\(?:begin|end)\{(?!subeq)|^#+ |^[ \t]{0,8}[-*+] )"
    r"|(?P<empty>\n[ \t]*\n)|(?<!\be\.g)(?<!\bi\.e)(?<!\bcf)(?<!\b[Ee]q)(?<!\bal)[.!?](?=[\s~]|\Z)",
    re.MULTILINE,
)


class Span(NamedTuple):
    """A formula or a run of prose. The numbers of its sentence and so on only ever rise."""

    text: str
    start: int
    macros: Macros | None  # None for prose
    sentence: int
    paragraph: int
    section: int
    is_displayed: bool = False


def _end_of_definition(text: str, at: int, count: int) -> int:
    limit = min(at + MAX_LATEX, len(text))
    while count and (part := _PART.match(text, at, limit)):
        at, count, depth = part.end(), count - (part["free"] is None), 1
        for brace in _BRACE.finditer(text, at, limit) if part[0].endswith("{") else ():
            if not (depth := depth + (brace[0] == "{") - (brace[0] == "}")):
                at = brace.end()
                break
    return at


def _end_of_inline(text: str, at: int, is_markdown: bool, joins: bool = True) -> int:
    """The index of the $ that closes an inline formula, or -1. In Markdown, $5 and $6 is money."""
    depth = 0
    for match in _DOLLAR.finditer(text, at, at + MAX_LATEX):
        depth += (match[0] == "{") - (match[0] == "}")
        if match[0] == "$" and depth <= 0:
            is_price = re.fullmatch(r"(?:\d|\w+\W+\w\w).*\s", text[at : match.start()], re.DOTALL)
            if is_markdown and (is_price or text[match.end() : match.end() + 1].isdigit()):
                return -1
            more = _GOES_ON.match(text, match.end())
            return (
                max(_end_of_inline(text, more.end(), is_markdown, False), match.start())
                if more and joins
                else match.start()
            )
        if match[0][0] == "\n" or depth > _DEEPEST:
            break
    return -1


def _ends(opening: re.Match[str], macros: Macros) -> list[str]:
    """What may close a displayed formula. A macro may stand for either end of one."""
    if macro := macros.get(opening[0]):
        if not (inner := _START.match((macro.body or "").strip())) or inner["command"]:
            return []
        opening = inner
    end = rf"\end{{{opening['layout']}}}" if opening["layout"] else _ENDS.get(opening[0])
    if (end := "```" if opening[0].startswith("```") else end) is None:
        return []
    bodies = {name: "".join((macro.body or "").split()) for name, macro in macros.items()}
    return [end, *(name for name, body in bodies.items() if body.endswith(end))]


def _with_environment(definition: str, macros: Macros) -> Macros:
    """The macros, and two more if `definition` is of an environment that opens a display."""
    name = re.match(r"\\\w+\*?\s*\{(\w+\*?)\}\s*\{\s*", definition)
    if not name or not (inner := _START.match(definition, name.end())) or not _ends(inner, {}):
        return macros
    own = {
        rf"\begin{{{name[1]}}}": Macro(inner[0]),
        rf"\end{{{name[1]}}}": Macro(_ends(inner, {})[0]),
    }
    return {**macros, **own}


def _pieces(document: Document) -> Iterator[tuple[int, int, Macros | None, bool]]:
    """Yield each formula or run of prose: start, end, macros (None for prose), is displayed."""
    text, at, prose, unclosed = document.text, 0, 0, set[str]()
    macros: Macros = {}
    while opening := _START.search(text, at):
        at, end, own = opening.end(), -1, macros.get(opening[0])
        start, after = opening.start() if opening["layout"] or (own and own.arity) else at, at
        if opening["command"] in _DEFINERS:
            at = _end_of_definition(text, at, _DEFINERS[opening["command"]])
            definition = text[opening.start() : at].replace(BLANK, " ")
            with suppress(InputError):
                is_macro = opening["command"] in DEFINERS
                macros = (read_macros if is_macro else _with_environment)(definition, macros)
            yield prose, opening.start(), None, False
            prose = at
        elif (
            own and own.arity and own.body is not None and "#" not in own.body
        ):  # it drops its text
            yield prose, opening.start(), None, False
            prose = at = _end_of_definition(text, at, own.arity)
        elif opening[0] == r"\ensuremath" or (
            own and own.arity and opening[0] in _ends(opening, macros)
        ):
            after = end = _end_of_definition(text, at, own.arity if own else 1)
        elif opening[0] == "$":
            after = (end := _end_of_inline(text, at, document.is_markdown)) + 1
        elif opening[0] not in unclosed and (ends := _ends(opening, macros)):
            words = (re.escape(e) + ("(?![A-Za-z])" if e[-1].isalpha() else "") for e in ends)
            if closing := re.compile(rf"(?<!\\)(?:\\\\)*({'|'.join(words)})").search(text, at):
                end, after = closing.span(1)
            else:
                unclosed.add(opening[0])
        if end >= 0:
            yield prose, opening.start(), None, False
            yield start, end, macros, opening[0] not in ("$", "$`", r"\(", r"\ensuremath")
            if any(name in text[start:end] for name in (r"\newcommand", r"\def", r"\Declare")):
                with suppress(InputError):
                    macros = read_macros(text[start:end].replace(BLANK, " "), macros)
            at = prose = after
    yield prose, len(text), None, False


def spans(document: Document) -> Iterator[Span]:
    sentence = paragraph = section = 0
    is_open = False  # whether a sentence is under way
    for start, end, macros, is_displayed in _pieces(document):
        text = document.text[start:end]
        if macros is not None:
            place = (sentence, paragraph, section)
            yield Span(text.replace(BLANK, " "), start, macros, *place, is_displayed)
            bare = re.sub(r"\\(?:label|tag|end)\*?\{[^}]*\}|\\[,;]|\\q?quad|\(\d[\d.]*\)", "", text)
            is_open = not (is_displayed and re.search(r"(?<![.t])\.\Z", bare.rstrip(BLANK + " \n")))
            sentence += not is_open
            continue
        at = 0
        for match in [*_BREAK.finditer(text), None]:
            part = text[at : match.start() if match else None].replace(BLANK, " ")
            yield Span(part, start + at, None, sentence, paragraph, section)
            is_open |= bool(part.strip())
            if match is None:
                break
            at, rest = match.end(), text[match.end() : match.end() + 80].lstrip(BLANK + " \n")
            if (
                match["empty"]
                and is_open
                and (not rest or (not part.strip() and rest[0].islower()))
            ):
                continue  # Markdown sets a displayed formula apart within its sentence
            sentence, is_open = sentence + 1, False
            paragraph += bool(match["hard"] or match["empty"])
            section += bool(_SECTION.match(text, match.start()))
