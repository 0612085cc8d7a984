"""A text on its way to being read, which remembers where each character was typed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from asymptotics.errors import InputError

_SHOWN = 20  # characters on either side of a fault


class ReadingError(InputError):
    """A text cannot be read. `cause` says why, and `position` is the place, counted from 0."""

    cause: str
    position: int


class Undefined(ReadingError):
    """A name stands for a function or a sequence, and nothing says which."""


@dataclass(frozen=True)
class Source:
    """`text[i]` came from `original[places[i]]`. The last place is that of the end."""

    text: str
    places: tuple[int, ...]
    original: str
    is_latex: bool

    @classmethod
    def plain(cls, text: str) -> "Source":
        return cls(text, tuple(range(len(text) + 1)), text, False)

    def cut(self, start: int, end: int | None = None) -> "Source":
        end = len(self.text) if end is None else end
        return replace(self, text=self.text[start:end], places=self.places[start : end + 1])

    def group(self, match: re.Match[str], name: int | str) -> "Source":
        return self.cut(*match.span(name))

    def stripped(self, more: str = "") -> "Source":
        """The source without spaces, or any of the characters `more`, at its ends."""
        kept = [i for i, c in enumerate(self.text) if not c.isspace() and c not in more]
        return self.cut(kept[0], kept[-1] + 1) if kept else self.cut(0, 0)

    def blanked(self, spans: Iterable[tuple[int, int]]) -> "Source":
        letters = list(self.text)
        for start, end in spans:
            letters[start:end] = " " * (end - start)
        return replace(self, text="".join(letters))

    def __add__(self, other: "Source") -> "Source":
        return replace(self, text=f"{self.text} {other.text}", places=self.places + other.places)

    @property
    def typed(self) -> str:
        """What the user wrote for this, on one line."""
        start = min(self.places)
        opening = re.search(
            r"(?:\\[A-Za-z]+\*?\{|\\left)+\Z", self.original[max(start - 80, 0) : start]
        )
        start -= len(opening[0]) if opening else 0
        # What a macro adds has the macro's own place, so the end may lie before the last letter.
        end = max(self.places[-1], max(self.places[:-1], default=-1) + 1)
        while self.original.startswith("}", end) and (
            self.original.count("{", start, end) > self.original.count("}", start, end)
        ):
            end += 1
        return " ".join(self.original[start:end].split())

    def refusal(
        self, at: int, cause: object, kind: type[ReadingError] = ReadingError
    ) -> ReadingError:
        """An error that points at `text[at]`."""
        place, line = self.places[at], re.sub(r"\s", " ", self.original)
        reach = 2 * _SHOWN if self.is_latex else _SHOWN
        before, after = line[max(place - reach, 0) : place], line[place : place + reach]
        where = f"at position {place + 1}: {cause}"
        error = kind(
            f"cannot read the formula {where}\n  {before}{after}\n  {' ' * len(before)}^"
            if self.is_latex
            else f"cannot read {before + '▸' + after!r} {where}"
        )
        error.cause, error.position = str(cause), place
        return error
