"""Cutting a displayed line into clauses, and finding their signs and limits."""

import re
from collections.abc import Iterator
from dataclasses import replace
from operator import add
from typing import NamedTuple

from asymptotics.semantics.formulas.calls import CALLS
from asymptotics.semantics.formulas.names import label
from asymptotics.semantics.formulas.tokens import ARROW, BRACKETS, SAME_SIGNS, closing, destination
from asymptotics.semantics.formulas.vocabulary import FUNCTIONS
from asymptotics.syntax.alphabet import GREEK, LEVELLED, LOWERED
from asymptotics.syntax.commands import ACCENTS, ITALIC, NEWLINE, THIN, UPRIGHT_WORD, WIDE
from asymptotics.syntax.source import Source

ASYMPTOTIC, BOUNDS, INEQUALITIES = "∼≈≃≍∝", "≪≫≲≳", "<>≤≥≠∈"
_SIGNS = f"={ASYMPTOTIC}{BOUNDS}{INEQUALITIES}→"
NOTE = "note"  # stands before a clause that is a side note
_PADDING = "&~.,;:"
_LETTER = rf"(?:{'|'.join(sorted({*GREEK.values()}, key=len, reverse=True))}|eps|[^\W\d_])"
STEM = rf"{_LETTER}(?:\s*[{''.join(ACCENTS.values())}])?"
INDEX = rf"\s*_\s*(?:\{{[^{{}}]*\}}|\w+)|[0-9{LOWERED}]+"
NAME = rf"{STEM}(?:{INDEX})?"
_MOVING = re.compile(rf"(?:[^\W\d]{{2,}} )*(?P<over>1 ?/ ?)?(?P<bar>\|)? ?(?P<name>{NAME}) ?\|?")
RELATION = re.compile(
    rf":\s*=|=\s*:|~=|<=|>=|<<|>>|->|\\not\s*=|(?<![\w)])!=|!=(?=\s*0)|[≔≕↓↑⟶{_SIGNS}]"
)
_ARROW_FOLLOWS = re.compile(rf"[\s~]*{NAME}\s*[→↓↑]")
_INTEGERS = r"-?\d+(?:\s*,\s*-?\d+)*"
LISTING = re.compile(  # n = 1, 2, … and k = 0, …, n
    rf"(?<![\w^])(?P<name>{NAME})\s*(?:=|∈\s*[⦅{{])\s*(?P<first>{_INTEGERS})\s*,\s*"
    r"(?:(?:…|\.\.\.)(?:\s*,\s*(?P<last>\w(?:\s*[-+]\s*\w)?)(?![\w\s]*[=<>≤≥]))?"
    r"|(?P<only>\d+)(?=\s*(?:$|[;.⦆}])))(?:\s*[⦆}])?"
)
BOX = re.compile(  # 0 < x, y < 1
    rf"(?<![\w^_])(?P<low>-?[\d.]+)\s*(?P<first><=?|≤)\s*(?P<names>{NAME}(?:\s*,\s*{NAME})+)"
    r"\s*(?P<second><=?|≤)(?P<high>[^,;<>≤≥=]+)"
)
_JOINING = "as for when whenever where with and if while uniformly fixed all provided since so"
_JOINING += " then hence thus in the limit is at by quand lorsque pour et si avec und wenn"
_SIZE = re.compile(
    rf"\b(?P<a>large|small)\s+(?:values\s+of\s+)?(?P<x>{NAME})(?!\w)"
    rf"|(?<!\w)(?P<y>{NAME})\s+(?:is\s+)?(?:sufficiently\s+|very\s+)?(?P<b>large|small)\b"
)
_NUMBERED = re.compile(
    rf"(?:{WIDE}|[{THIN}~] ?[{THIN}~]|   ?|[.,])[\s&]{{0,9}}"
    r"(\( ?(?:(?:[A-Z]\.?)?[1-9][\d.]*[a-z]?|\*+) ?\))"
    rf"[\s&.,]*(?=$|{NEWLINE})"
)
_SIDE_NOTE = re.compile(rf"[{WIDE};][\s&]*(\(?{UPRIGHT_WORD}{{2,}}[^{NEWLINE}]*)")
_REPEATED = re.compile(rf"([-+*=∼])[\s&]*{NEWLINE}[\s&]*\1")
OMISSION = re.compile(
    r"(?:^|[-+])[\s&]*(?:[ΘΩω]|Theta|[Oo]mega)\s*\(|(?<![A-Za-z]{2})[Oo]\s*(?:_\s*(?:\{[^{}]*\}|\S)\s*)?[\s{]*[(\[⦅]"
    r"|\\(?:[Bb]ig|[Ll]ittle|[Ss]mall|cal)?(?:[Oo]h?|[Oo]rder|Ord)\b|[-+±∓][\s&]*(?:…|\.\.\.)"
)
_ZERO, _INFINITY = Source.plain("0"), Source.plain("oo")
_TRAILING_DOTS = re.compile(r"(?:…|\.\.\.)[\s&]*(?:$|[)\]⦆}])")


class WrittenLimit(NamedTuple):
    """name → point, from the `side` "+", "-" or "+-". A name or a side not given is ""."""

    name: str
    point: Source
    side: str


def letters(source: Source) -> str:
    """The source's text with one form for each letter and sign, and so of the same length."""
    return source.text.translate(SAME_SIGNS).translate(ITALIC)


def omits(member: Source) -> bool:
    """Whether a member leaves terms out, by O(), o() or dots.

    Dots count if they end a sum, or are followed only by the general term and more dots.
    """
    text = letters(member)
    found = [
        m for m in OMISSION.finditer(text) if m[0][-1] not in ".…" or _TRAILING_DOTS.search(text)
    ]
    return bool(found or re.search(r"[+-].*[^\d\s.,]\s*(?:…|\.\.\.)[\s&]*[)\]⦆]*$", text))


def name_of(text: str) -> str:
    """The name that the parser gives to the symbol written as `text`."""
    name = label(text.translate(LEVELLED))
    for accent, mark in ACCENTS.items():
        name = name.replace(mark, accent)
    return name


def _is_called(text: str) -> bool:
    return any(word in FUNCTIONS for word in text.split()[:-1])


def signs_in(text: str) -> list[re.Match[str]]:
    """The relation signs that are in no bracket."""
    found: list[re.Match[str]] = []
    for at in outermost(text):
        if (not found or at >= found[-1].end()) and (match := RELATION.match(text, at)):
            found.append(match)
    return found


def _limit_at(source: Source, sign: re.Match[str]) -> list[WrittenLimit]:
    left = " ".join(letters(source)[: sign.start()].replace("&", " ").split())
    (point, side), moving = destination(source, sign), _MOVING.fullmatch(left)
    if (
        not moving
        or _is_called(left)
        or re.search(r"_[ {]*[nNkm]\b", left)
        or point.text[:1] in "_^"
    ):
        return []
    if sign[0] in ("≫", "≪", ">>", "<<") and point.text == "1":
        point = _INFINITY if sign[0] in ("≫", ">>") else _ZERO
    elif not ARROW.fullmatch(sign[0]):
        return []
    if moving["over"]:
        return [WrittenLimit(name_of(moving["name"]), _INFINITY, "")] if point.text == "0" else []
    if moving["bar"] and point.text.lstrip("+ ") not in ("0", "∞", "oo", "inf"):
        return []
    return [WrittenLimit(name_of(moving["name"]), point, "+-" if moving["bar"] else side)]


def approaches(source: Source) -> list[WrittenLimit]:
    """The limits that a clause states, as x → 0⁺, n ≫ 1 or "for large n"."""
    text, found = letters(source), []
    if signs := signs_in(text):
        return _limit_at(source, signs[0]) if len(signs) == 1 else []
    for match in _SIZE.finditer(text):
        point = _INFINITY if "large" in (match["a"], match["b"]) else _ZERO
        if (name := match["x"] or match["y"]) != "a" or source.is_latex:
            found.append(WrittenLimit(name_of(name), point, ""))
    return found


def outermost(text: str) -> Iterator[int]:
    """The places that are in no bracket, and those of the brackets that open there."""
    at = 0
    while at < len(text):
        yield at
        at = closing(text, at) + 1 if text[at] in BRACKETS else at + 1


def _is_aside(text: str, at: int) -> bool:
    """Whether the bracket here holds a limit or a condition, as (x → 0) and (n ≥ 2) do."""
    signs = signs_in(text[at + 1 : closing(text, at)])
    before = text[:at].rstrip(" &")[-1:]
    has_arrow = any(ARROW.fullmatch(sign[0]) for sign in signs)
    is_apart = before in f",{WIDE}{THIN}~" or text[at - 1] == " "
    is_in_a_sum = re.search(r"[∑∏]\s*_?\Z", text[:at])
    return before != "_" and not is_in_a_sum and (has_arrow or (is_apart and bool(signs)))


def _breaks(source: Source) -> Iterator[tuple[int, int]]:
    """Yield the spans that part clauses: punctuation, wide spaces, new lines and joining words."""
    text, after = letters(source), 0
    listings = [*LISTING.finditer(text), *BOX.finditer(text)]
    for at in outermost(text):
        if at < after:
            continue
        word = re.compile("[A-Za-z]+").match(text, at)
        if word:
            is_apart = not text[at - 1 : at].strip() and re.match(
                r"\s+[\w|(−-]" if len(word[0]) > 2 else r"\s+(?:[^\W\d]|[|\d])", text[word.end() :]
            )
            is_prose = is_apart or (source.is_latex and not source.text[at].isascii())
            after = word.end()
            is_call = text[after:].lstrip()[:1] in CALLS
            is_function = is_call and (word[0] in FUNCTIONS or word[0][0].isupper())  # si is French
            is_function |= word[0] == "Si"
            if word[0].lower() in _JOINING.split() and is_prose and not is_function:
                yield at, after
        elif text[at] == "," and any(m.start() < at < m.end() for m in listings):
            continue
        elif text[at] in THIN + "~" and _ARROW_FOLLOWS.match(text, at) and signs_in(text[:at]):
            yield at, at + 1
        elif text[at] == "," and re.fullmatch(r"\d,\s?\d{3}\D?", text[at - 1 : at + 5]):
            continue
        elif text[at] in f",;⇒⇔{WIDE}{NEWLINE}" or (
            text[at] == ":" and "=" not in text[at - 1 : at + 3]
        ):
            yield at, at + 1


def _clauses(source: Source) -> Iterator[tuple[Source, str]]:
    """Yield each clause, with the separators that came before it."""
    start, before, text = 0, "", list(source.text)
    for at in outermost(whole := letters(source)):
        if whole[at] == "(" and _is_aside(whole, at) and (end := closing(whole, at)) < len(whole):
            text[at] = text[end] = ";"
    source = replace(source, text="".join(text))
    for low, high in [*_breaks(source), (len(source.text), len(source.text))]:
        if (clause := source.cut(start, low)).stripped(_PADDING).text:
            yield clause.stripped(), before
            before = ""
        start, before = high, f"{before} {letters(source.cut(low, high)).lower()}".strip(" ")
    if "uniformly" in before or "fixed" in before:
        yield source.cut(0, 0), before


def _continues(previous: Source, clause: Source, before: str) -> bool:
    """Whether `clause` goes on from `previous`, so that the break between them is only layout."""
    last, text = letters(previous).rstrip("&~ \n" + THIN)[-1:], letters(clause)
    first = text.lstrip("&~ \n" + THIN)[:1]
    if before.strip(f", {WIDE}{NEWLINE}") or approaches(clause):
        return False
    if first in "*/" + _SIGNS or (last in "+-*/" + _SIGNS and "," not in before):
        return True
    has_sign = bool(signs_in(text))
    if "," in before or is_remark(clause):
        return False
    if first in "+-":
        is_indented = (text[0] == "&" and previous.text[0] != "&") or WIDE in before.partition(
            NEWLINE
        )[2]
        return first == "+" or not has_sign or is_indented
    return not has_sign and (NEWLINE in before or first in "([⦅")


def is_remark(clause: Source) -> bool:
    """Whether a clause is words and nothing else."""
    rest = re.sub(rf"{UPRIGHT_WORD}|[\s&~().,'’-]", "", clause.text)
    is_words = bool(re.search(UPRIGHT_WORD + "{3}", clause.text)) and not rest.strip("0123456789")
    return is_words and not approaches(clause)


def _in_columns(text: str) -> str:
    """Put a ; for each & that parts columns of `align`, and a wide space for a row of thin ones."""
    rows = [row.split("&") for row in text.split(NEWLINE)]
    marks = (("&;" if len(row) > 3 and len(row) % 2 == 0 else "&&") * len(row) for row in rows)
    joined = ("".join(map(add, row, some))[:-1] for row, some in zip(rows, marks, strict=True))
    return re.sub(f"(?:{THIN} ?){{3,}}", lambda m: WIDE.ljust(len(m[0])), NEWLINE.join(joined))


def _unwrapped(source: Source) -> Source:
    """The line without a bracket round it all, equation numbers, or signs repeated on a new row."""
    while (source := source.stripped()).text[:1] in ("{", "(", "⦅") and source.is_latex:
        end = closing(source.text, 0)
        if source.cut(end + 1).stripped(_PADDING).text or not RELATION.search(source.text):
            break
        source = source.cut(1, end)
    source = replace(source, text=_in_columns(source.text))
    text = letters(source)
    numbers = [m.span(1) for m in _NUMBERED.finditer(text) if source.is_latex != (m[0][0] == " ")]
    return source.blanked(numbers + [m.span(1) for m in _REPEATED.finditer(text)])


def _ended(source: Source) -> Source:
    """The clause without its full stop. Dots that stand for terms are kept."""
    source = source.stripped("&~")
    has_stop = source.text.endswith(".") and not re.search(r"(?<!\.)\.\.\.$", source.text)
    return source.cut(0, len(source.text) - 1).stripped("&~") if has_stop else source


def _side_notes(source: Source) -> list[tuple[int, int]]:
    """The spans of the words beside the rows of a chain, each to the end of its row."""
    text, places = letters(source), {*outermost(source.text)}
    rows = (row.lstrip("& \n" + THIN + WIDE)[:1] for row in text.split(NEWLINE)[1:])
    if not any(first and first in _SIGNS for first in rows):
        return []
    notes = (match.span(1) for match in _SIDE_NOTE.finditer(source.text) if match.start() in places)
    return [(a, b) for a, b in notes if re.split(r"\W", text[a:b].lstrip("("))[0] not in FUNCTIONS]


def clauses(source: Source) -> list[tuple[Source, str]]:
    """The clauses of a line, each with the separators before it. Rows that go on are joined."""
    joined, remarks = list[tuple[Source, str]](), list[tuple[Source, str]]()
    notes = _side_notes(source := _unwrapped(source))
    for note in (source.cut(*span).stripped() for span in notes):
        is_a_clause = re.match(r"(?:for|if|when\w*|where|with|uniformly)\b|as\b.*→", letters(note))
        remarks += _clauses(note) if is_a_clause else [(note, NOTE)]
    for clause, before in _clauses(source.blanked(notes)):
        if joined and _continues(joined[-1][0], clause, before):
            joined[-1] = (joined[-1][0] + clause, joined[-1][1])
        else:  # a remark between two rows does not part them
            (remarks if is_remark(clause) else joined).append((clause, before))
    return [(_ended(clause), before) for clause, before in (*joined, *remarks)]
