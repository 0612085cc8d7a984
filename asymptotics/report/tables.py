"""A DataFrame as text, in each output format.

A cell is a number, text, a SymPy formula or missing. A Decimal is printed with exactly the digits
it holds, so `numeric.rounding.significant` is the way to round one. Text is escaped and
stays text.
"""

import csv
import io
import json
import math
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import mpmath
import pandas as pd
import sympy

from asymptotics.inputs import choice
from asymptotics.printing.printer import show

SUFFIXES = {".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex"}
_SYMBOL = re.compile(
    r"rho|theta|mu|sigma|[abqxG]|[cve]_\d+"
)  # headings that are set as mathematics
_LONG_FORMULA = 30  # characters; its column then breaks its lines
_LATEX_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # else an argument of \\
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def is_number(cell: object) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool | sympy.Basic)


def plain(cell: Any) -> str:
    """A cell with every digit it has, and no escaping."""
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, Fraction):
        places = cell.denominator.bit_length()
        scaled = cell * 10**places
        if scaled.denominator != 1:
            return repr(float(cell))
        while places and scaled % 10 == 0:
            scaled, places = scaled / 10, places - 1
        cell = Decimal(f"{scaled}e-{places}")
    if isinstance(cell, Decimal):
        return format(cell, "e" if cell and cell.adjusted() < -4 else "g")
    if hasattr(cell, "_mpf_") and is_number(cell):
        return str(mpmath.nstr(cell, max(17, math.ceil(cell.bc * math.log10(2)))))
    return str(cell)


def _line(cell: object) -> str:
    """A cell on one line, free of the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", plain(cell))


def rows(frame: pd.DataFrame) -> list[list[Any]]:
    """The header, then the body."""
    return [list(frame.columns), *map(list, frame.itertuples(index=False))]


def numeric_columns(frame: pd.DataFrame) -> list[bool]:
    return [any(map(is_number, column)) for _, column in frame.items()]


def _aligned(frame: pd.DataFrame, text: Callable[[Any], str]) -> list[list[str]]:
    cells = [[text(cell) for cell in row] for row in rows(frame)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    layout = list(zip(widths, numeric_columns(frame), strict=True))
    return [
        [c.rjust(w) if right else c.ljust(w) for c, (w, right) in zip(row, layout, strict=True)]
        for row in cells
    ]


def _table(frame: pd.DataFrame) -> list[str]:
    head, *body = _aligned(frame, lambda c: _line(show(c) if isinstance(c, sympy.Basic) else c))
    rule = "  ".join("-" * len(cell) for cell in head)
    lines = ["  ".join(row).rstrip() for row in (head, *body)]
    # A long formula wraps on the screen; a rule as long as it would fill the screen with dashes.
    return [lines[0], re.sub("-{81,}", "-" * 80, rule), *lines[1:]]


def _csv_cell(cell: Any) -> str:
    text = plain(cell)
    # A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
    runs = not is_number(cell) and re.match(r"\s*[=+\-@]|[\t\r]", text)
    return "'" + text if runs else text


def _csv(frame: pd.DataFrame) -> list[str]:
    def record(row: list[Any]) -> str:
        buffer = io.StringIO()
        csv.writer(buffer).writerow(map(_csv_cell, row))
        return buffer.getvalue().removesuffix("\r\n")

    return [record(row) for row in rows(frame)]


def _json_cell(cell: Any) -> str:
    text = plain(cell)
    if not text and not isinstance(cell, str):
        return "null"
    if pd.api.types.is_bool(cell):
        return text.lower()
    return text if is_number(cell) and text[-1].isdigit() else json.dumps(text)


def _json(frame: pd.DataFrame) -> list[str]:
    head, *body = rows(frame)
    keys = [json.dumps(str(name)) for name in head]
    records = (
        ", ".join(f"{key}: {_json_cell(cell)}" for key, cell in zip(keys, row, strict=True))
        for row in body
    )
    return ["[", ",\n".join(f"  {{{record}}}" for record in records), "]"]


def _markdown_cell(cell: Any) -> str:
    if isinstance(cell, sympy.Basic):
        return "$" + show(cell, "latex").replace("|", r"\vert ") + "$"
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _line(cell))


def _markdown(frame: pd.DataFrame) -> list[str]:
    head, *body = _aligned(frame, _markdown_cell)
    rule = [
        "-" * (len(cell) - 1) + (":" if right else "-")
        for cell, right in zip(head, numeric_columns(frame), strict=True)
    ]
    return [f"| {' | '.join(row)} |" for row in (head, rule, *body)]


def _latex_cell(cell: Any) -> str:
    if isinstance(cell, sympy.Basic):
        # TeX never breaks a line between \left and \right.
        return "$" + re.sub(r"\\(?:left|right)(?=[()])", "", show(cell, "latex")) + "$"
    text = _line(cell)
    if is_number(cell) and text:
        power = re.sub(r"e(.+)", lambda e: rf" \times 10^{{{int(e[1])}}}", text)
        return "$" + power.replace("inf", r"\infty") + "$"
    return text.translate(_LATEX_ESCAPES)


def _is_long(cell: Any) -> bool:
    return isinstance(cell, sympy.Basic) and len(show(cell)) > _LONG_FORMULA


def _latex(frame: pd.DataFrame) -> list[str]:
    names, *cells = rows(frame)
    names = [sympy.Symbol(name) if _SYMBOL.fullmatch(str(name)) else name for name in names]
    head, *body = (" & ".join(map(_latex_cell, row)) + r" \\" for row in (names, *cells))
    wide = [name for name, column in frame.items() if any(map(_is_long, column))]
    columns = "".join(
        rf"p{{{0.8 / len(wide):.2g}\linewidth}}" if name in wide else "lr"[right]
        for name, right in zip(frame.columns, numeric_columns(frame), strict=True)
    )
    return [
        rf"\begin{{tabular}}{{{columns}}}",
        *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
        r"\end{tabular}",
    ]


FORMATS = {"table": _table, "csv": _csv, "json": _json, "markdown": _markdown, "latex": _latex}


def render(frame: pd.DataFrame, form: str = "table") -> str:
    """The frame, without its index, in one of FORMATS."""
    return "\n".join(FORMATS[choice("format", form, FORMATS)](frame)) + "\n"
