"""Formulas as MathML. They come from our printer, and never straight from a user's text."""

import re
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

from latex2mathml.converter import convert

from asymptotics.report.typeset import breakable

_TAGS = (
    "math mrow mi mn mo mtext mspace mfrac msqrt mroot msub msup msubsup munder mover munderover"
)
_TAGS += " mtable mtr mtd mstyle"
_ATTRIBUTES = ("stretchy", "fence", "form", "width", "linethickness", "minsize", "maxsize")


def _cleaned(element: ElementTree.Element) -> None:
    """Only plain MathML is left. A box becomes the mark on a wrong term."""
    tag = element.tag.rpartition("}")[2]
    element.tag = tag if tag in _TAGS.split() else "mrow"
    is_upright = element.get("mathvariant") == "normal"
    element.attrib = {name: v for name, v in element.attrib.items() if name in _ATTRIBUTES}
    element.attrib |= {"class": "wrong"} if tag == "menclose" else {}
    element.attrib |= {"mathvariant": "normal"} if is_upright else {}
    text = element.text or ""
    if tag == "mo" and (len(text) > 1 or text == "∞"):  # it must not be spaced as a sign
        element.tag = "mi"
    elif text in ("~", "∼"):
        element.tag, element.text = "mo", "∼"
    elif text == "/":
        element.attrib |= {"lspace": "0", "rspace": "0"}
    for child in element:
        _cleaned(child)


def mathml(latex: str) -> str:
    """One element for each piece, so that a long formula wraps."""
    pieces = []
    for piece in breakable(latex, 90):
        root = ElementTree.fromstring(convert(piece, display="block"))
        _cleaned(root)
        root.attrib = {"displaystyle": "true"}
        pieces.append(ElementTree.tostring(root, encoding="unicode"))
    return " ".join(pieces)


class MathLine:
    """Text with formulas in it, as parts that the page can tell apart."""

    def __init__(self, latex: Callable[[Any], str]) -> None:
        self._latex, self._formulas = latex, list[str]()

    def mark(self, formula: Any) -> str:
        self._formulas.append(self._latex(formula))
        return f"\0{len(self._formulas) - 1}\0"

    def parts(self, line: str) -> list[dict[str, str]]:
        pieces = re.split("\0", line)
        return [
            {"math": mathml(self._formulas[int(piece)])} if i % 2 else {"text": piece}
            for i, piece in enumerate(pieces)
            if piece
        ]
