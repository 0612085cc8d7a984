"""A document's text, with its inputs put in and with what is not typeset blanked out."""

import codecs
import os
import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from asymptotics.errors import InputError

MAX_BYTES = 5_000_000  # of a document with all its inputs
MAX_INPUTS, MAX_INPUT_DEPTH = 500, 16
MARKDOWN = (".md", ".markdown", ".qmd", ".rmd")
SUFFIXES = (".tex", ".ltx", ".latex", *MARKDOWN)
BLANK = "\x01"  # fills hidden text; spaces would turn a comment into an empty line

_VERBATIM = "verbatim|Verbatim|lstlisting|minted|comment|alltt|filecontents|tikzpicture"
_HIDDEN_IN_TEX = re.compile(
    rf"(?P<hidden>\\begin\{{(?P<name>(?:{_VERBATIM})\*?)\}}.*?(?:\\end\{{(?P=name)\}}|\Z)"
    r"|\\(?:verb\*?|lstinline)(?P<mark>[^\w\s*{])[^\n]{0,2000}?(?P=mark)"
    r"|\\(?:url|href|lstinline)\{[^}\n]{0,2000}\}|%[^\n]*"
    r"|\\if(?:false\b|0)(?:\\if(?!f\b)[a-z]*\b.*?\\fi\b|.)*?(?:\\fi\b|\\else\b|\Z))"
    r"|\\let\s*\\[A-Za-z@]+\s*=?\s*\\[A-Za-z@]+"
    r"|\\(?P<how>input|include|subfile|usepackage|InputIfFileExists|(?:sub)?import)\s*"
    r"(?:\[[^\]]{0,500}\]|\{(?P<folder>[^{}\n]{0,500}/)\})?\{(?P<file>[^{}\n]{1,500})\}"
    r"|\\input\s+(?P<bare>[^\s{}\\%]{1,500})|(?P<end>(?<!\{)\\end\{document\}|\\endinput\b)|\\.",
    re.DOTALL,
)
_HIDDEN_IN_MARKDOWN = re.compile(
    r"^[ >]{0,8}```\{?math[^\n]*\n.*?(?:^[ >]*```|\Z)|\$`[^`\n]*`\$|\\(?!\\[,;!()])[^\n]"
    r"|(?P<hidden>\\(?=\\[,;!()])|^[ >]{0,8}(?P<fence>```+|~~~+)[^`\n]*\n.*?(?:^[ >]*(?P=fence)|\Z)"
    r"|<!--.*?(?:-->|\Z)|<(?P<tag>pre|code)\b.*?(?:</(?P=tag)>|\Z)"
    r"|(?<!`)(?P<ticks>`{1,4})(?!`)[^\n]{1,2000}?(?P=ticks)|^(?:> ?)+"
    r"|(?<=\n\n)(?P<indented>(?:(?: {4}|\t)(?![ \t]*(?:\$\$|[-*+] |\d+\. |\\))[^\n]*\n?)+))",
    re.DOTALL | re.MULTILINE,
)
_DIRECTIVE = re.compile(r"(?:%+|<!--)\s*asymptotics\s*:(.*?)(?:-->)?\s*\Z", re.DOTALL)


class Place(NamedTuple):
    file: str
    line: int


@dataclass
class Document:
    """A loaded text. `directives` are its `asymptotics:` comments, `omitted` its unread inputs."""

    is_markdown: bool
    text: str = ""
    directives: list[tuple[int, str]] = field(default_factory=list)
    omitted: list[tuple[int, str]] = field(default_factory=list)
    _starts: list[int] = field(default_factory=list)
    _places: list[Place] = field(default_factory=list)

    def place(self, offset: int) -> Place:
        return self._places[max(bisect_right(self._starts, offset) - 1, 0)]


def _decoded(path: Path, most: int) -> str:
    if not path.is_file():
        raise OSError(0, "it is a folder" if path.is_dir() else "there is no such file")
    with path.open("rb") as stream:
        data = stream.read(most + 1)
    if len(data) > most:
        raise InputError(f"a document, with its inputs, may have at most {MAX_BYTES:,} bytes")
    try:
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    if "\0" in text:
        raise OSError(0, "it is not text")
    return re.sub(r"\r\n?", "\n", text)


def _is_in_a_list(text: str, at: int) -> bool:
    """Whether an indented block goes on with a list, a note or a formula, and is no code."""
    lines = (line for line in text[max(at - 4000, 0) : at].split("\n")[::-1] if line[:1].strip())
    return bool(re.match(r"[-*+] |\d+[.)] |!!!|\$\$\s*$", next(lines, "")))


class _Loader:
    def __init__(self, folder: Path | None, is_markdown: bool) -> None:
        self.folder, self.document = folder, Document(is_markdown)
        self.parts, self.length, self.inputs, self.room = list[str](), 0, 0, MAX_BYTES

    def add(self, text: str, place: Place) -> Place:
        lines = [0, *(match.end() for match in re.finditer("\n", text))]
        self.document._starts += [self.length + start for start in lines]
        self.document._places += [Place(place.file, place.line + i) for i in range(len(lines))]
        self.parts.append(text)
        self.length += len(text)
        return self.document._places[-1]

    def candidates(self, name: str, how: str) -> Iterator[Path]:
        if self.folder is not None:
            endings = (".sty",) if how == "usepackage" else (".tex", "")
            yield from (self.folder / (name.strip().strip('"') + ending) for ending in endings)

    def put_in(self, name: str, how: str, open_files: tuple[str, ...]) -> None:
        try:
            path = next((p for p in self.candidates(name, how) if os.path.lexists(p)), None)
            if self.folder is None:
                raise OSError(0, "only the one file is read here")
            real = os.path.realpath(path or self.folder / name)
            if not Path(real).is_relative_to(os.path.realpath(self.folder)):
                raise OSError(0, "it lies outside the document's folder")
            if real in open_files:
                raise OSError(0, "it inputs itself")
            self.inputs += path is not None
            if len(open_files) > MAX_INPUT_DEPTH or self.inputs > MAX_INPUTS:
                raise OSError(0, f"at most {MAX_INPUTS} inputs are read, {MAX_INPUT_DEPTH} deep")
            text = _decoded(path or Path(real), self.room)
        except (OSError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            if how != "usepackage":
                cause = getattr(error, "strerror", None) or error
                self.document.omitted.append((self.length - 1, f"{name} is not read: {cause}"))
        else:
            self.read(text, os.path.normpath(path or real), (*open_files, real))

    def read(self, text: str, file: str, open_files: tuple[str, ...]) -> None:
        pattern = _HIDDEN_IN_MARKDOWN if self.document.is_markdown else _HIDDEN_IN_TEX
        place, start, self.room = Place(file, 1), 0, self.room - len(text)
        for match in pattern.finditer(text):
            found = {name: value for name, value in match.groupdict().items() if value}
            if not found or ("indented" in found and _is_in_a_list(text, match.start())):
                continue
            place, start = self.add(text[start : match.start()], place), match.end()
            if "end" in found:
                return
            if directive := _DIRECTIVE.match(match[0]):
                self.document.directives.append((self.length, directive[1].strip()))
            place = self.add(re.sub("[^\n]", BLANK, match[0]), place)
            if "hidden" not in found:
                how = found.get("how", "input")
                names = found.get("folder", "") + found.get("file", found.get("bare", ""))
                for name in names.split(",") if how == "usepackage" else [names]:
                    self.put_in(name, how, open_files)
        self.add(text[start:], place)

    def loaded(self, text: str, file: str, open_files: tuple[str, ...]) -> Document:
        self.read(text, file, open_files)
        self.document.text = "".join(self.parts)
        return self.document


def load(path: str | os.PathLike[str]) -> Document:
    """Read a document with its inputs. Nothing is run, and no input outside its folder is read."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name a .tex or Markdown file; got {path!r:.40}")
    file = Path(os.path.expanduser(path))
    try:
        text = _decoded(file, MAX_BYTES)
    except OSError as error:
        raise InputError(f"cannot read {str(path)!r:.80}: {error.strerror}") from None
    loader = _Loader(file.parent, file.suffix.lower() in MARKDOWN)
    return loader.loaded(text, str(file), (os.path.realpath(file),))


def from_text(text: str, name: str) -> Document:
    """A document that is no file, and so has no inputs."""
    loader = _Loader(None, name.lower().endswith(MARKDOWN))
    return loader.loaded(re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff")), name, ())
