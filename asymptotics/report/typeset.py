"""Formulas as inline SVG, which looks the same in every browser and needs no font or script."""

import re
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

from markupsafe import Markup
from ziamath.zmath import Latex

from asymptotics.printing.printer import show

POINTS_PER_EM = 17
MAX_PIECE = 160  # characters of LaTeX; a longer formula may break between its terms


_BREAK = re.compile(r"\\left|\\right|[{}]| (?:[-+=]|\\(?:sim|simeq|approx)) ")


def _opened(latex: str) -> str:
    """With a fixed size for the brackets of a sum: no line breaks between \\left and \\right."""
    starts, marks = [], set[int]()
    for match in re.finditer(r"\\left\(|\\right\)", latex):
        if match[0] == r"\left(":
            starts.append(match.start())
        elif starts and re.search(" [-+] ", latex[(start := starts.pop()) : match.start()]):
            marks |= {start, match.start()} if latex[match.end() :][:1] != "^" else set()
    return re.sub(r"\\left|\\right", lambda m: r"\Big" if m.start() in marks else m[0], latex)


def breakable(latex: str, longest: int = MAX_PIECE) -> list[str]:
    """Cut where a line may break: at relations, and between the terms of a long sum."""
    is_long, pieces, start, depth = len(latex) > longest, [], 0, 0
    latex = _opened(latex) if is_long else latex
    for match in _BREAK.finditer(latex):
        sign = match[0].strip()
        depth += (sign in ("{", r"\left")) - (sign in ("}", r"\right"))
        if depth == 0 and match[0][0] == " " and (is_long or sign not in "+-"):
            pieces.append(("{}" if start else "") + latex[start : match.start()])
            start = match.start() + 1
    return [*pieces, ("{}" if start else "") + latex[start:]]


class Typesetter:
    """Sets the formulas of one page. Each glyph is stored once, in `glyphs()`."""

    def __init__(self) -> None:
        self._glyphs: dict[str, str] = {}
        self._marked: list[str] = []

    def __call__(self, formula: Any, *, inline: bool = False) -> Markup:
        """A SymPy object, or LaTeX of our own; never a user's text."""
        parts = [formula] if isinstance(formula, str) else breakable(show(formula, "latex"))
        return Markup(" ").join(self._svg(latex, inline) for latex in parts)

    def marker(self, shown: Callable[[Any, str], str]) -> Callable[[Any], str]:
        """Writes a formula into a line of text as a mark, which `within` then typesets."""

        def marked(formula: Any) -> str:
            self._marked.append(shown(formula, "latex"))
            return f"\0{len(self._marked) - 1}\0"

        return marked

    def within(self, line: str) -> Markup:
        parts = line.split("\0")
        formulas = (breakable(self._marked[int(number)]) for number in parts[1::2])
        parts[1::2] = [Markup(" ").join(map(self, pieces)) for pieces in formulas]
        return Markup("").join(parts)

    def glyphs(self) -> Markup:
        return Markup(
            f'<svg class="glyphs" aria-hidden="true">{"".join(self._glyphs.values())}</svg>'
        )

    def _svg(self, latex: str, inline: bool) -> Markup:
        # ziamath spaces a leading minus as a subtraction, and sets \epsilon upright.
        tidy = re.sub(r"([(\[=]|\\frac\{)\s*-", r"\1\\text{−}", latex)
        tidy = tidy.replace(r"\epsilon", r"\varepsilon").replace(r"\sim ", "∼ ")
        root = Latex(tidy, size=POINTS_PER_EM, inline=inline).svgxml()
        for symbol in root.findall("symbol"):
            self._glyphs[symbol.attrib["id"]] = ElementTree.tostring(symbol, encoding="unicode")
            root.remove(symbol)
        _, top, _, height = map(float, re.split(r"\s+", root.attrib["viewBox"]))
        root.attrib.pop("xmlns", None)
        root.attrib |= {
            "class": "math",
            "role": "img",
            "aria-label": latex.removeprefix("{}"),
            "style": f"vertical-align:{-top - height:.1f}px",  # y = 0 is the baseline
        }
        return Markup(ElementTree.tostring(root, encoding="unicode"))
