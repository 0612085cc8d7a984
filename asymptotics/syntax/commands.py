"""LaTeX's own commands, as macros whose bodies are plain Unicode.

Upright letters become their full-width twins, so that the word \\operatorname{nu} is not the
product n u. The arguments of \\frac and its kin stand in ⦃ ⦄, which are never dropped.
"""

import string
import unicodedata
from contextlib import suppress
from typing import NamedTuple

from asymptotics.syntax.alphabet import GREEK

THIN, WIDE, NEWLINE = "\u2009", "\u2003", "⏎"


class Macro(NamedTuple):
    """A macro. `default` is for an optional first argument; a `body` of None cannot be followed."""

    body: str | None
    arity: int = 0
    default: str | None = None
    takes_star: bool = False


def _font(*styles: str) -> dict[str, str]:
    letters = {}
    for letter in string.ascii_letters:
        name = f"{'CAPITAL' if letter.isupper() else 'SMALL'} {letter.upper()}"
        for style in styles:
            with suppress(KeyError):
                letters[letter] = unicodedata.lookup(f"{style} {name}")
    return letters


UPRIGHT = {letter: chr(ord(letter) + 0xFEE0) for letter in string.ascii_letters}
UPRIGHT_WORD = "[Ａ-Ｚａ-ｚ＿]"
ITALIC = str.maketrans(
    {
        twin: letter
        for font in (UPRIGHT, _font("MATHEMATICAL ITALIC"))
        for letter, twin in font.items()
    }
)
FONTS = {
    r"\rm": UPRIGHT,
    r"\it": {},
    r"\cal": _font("MATHEMATICAL SCRIPT", "SCRIPT"),
    r"\bf": _font("MATHEMATICAL BOLD"),
    r"\Bbb": _font("MATHEMATICAL DOUBLE-STRUCK", "DOUBLE-STRUCK"),
    r"\frak": _font("MATHEMATICAL FRAKTUR", "BLACK-LETTER"),
}
# Environments that only lay a formula out, and the number of arguments that each takes.
LAYOUTS = {
    **dict.fromkeys(("equation", "align", "aligned", "gather", "gathered", "split", "eqnarray"), 0),
    **dict.fromkeys(("multline", "multlined", "flalign", "displaymath", "math", "dmath"), 0),
    **dict.fromkeys(("alignat", "alignedat", "array", "IEEEeqnarray", "empheq"), 1),
}
ACCENTS = {"hat": "\u0302", "tilde": "\u0303", "bar": "\u0304", "check": "\u030c"}

_SIGNS = {
    "∞": "infty",
    "·": "cdot times ast cdotp",
    "÷": "div",
    "∼": "sim thicksim",
    "≈": "approx thickapprox approxeq cong",
    "≃": "simeq",
    "≔": "coloneqq coloneq triangleq equiv",
    "≕": "eqqcolon",
    "…": "dots ldots cdots dotsb dotsc dotsm dotso hdots mathellipsis",
    "→": "to rightarrow longrightarrow",
    "↓": "downarrow searrow",
    "↑": "uparrow nearrow",
    "⇒": "implies Rightarrow Longrightarrow therefore",
    "⇔": "iff Leftrightarrow Longleftrightarrow",
    "≤": "le leq leqslant leqq",
    "≥": "ge geq geqslant geqq",
    "≲": "lesssim",
    "≳": "gtrsim",
    "≍": "asymp",
    "∝": "propto",
    "≠": "ne neq",
    "<": "lt",
    ">": "gt",
    "≪": "ll",
    "≫": "gg",
    "∈": "in",
    "±": "pm",
    "∓": "mp",
    "′": "prime",
    "∫": "int intop smallint",
    "∬": "iint",
    "∭": "iiint",
    "∑": "sum",
    "∏": "prod",
    "|": "vert lvert rvert",
    "⌊": "lfloor",
    "⌋": "rfloor",
    "⌈": "lceil",
    "⌉": "rceil",
    "⦅": "{ lbrace",
    "⦆": "} rbrace",
    "[": "lbrack",
    "]": "rbrack",
    "(": "lparen",
    ")": "rparen",
    "/": "slash",
    ":": "colon",
    "ℓ": "ell",
    "ε": "varepsilon",
    "ϵ": "epsilon",
    "ϑ": "vartheta",
    "θ": "theta",
    "φ": "varphi",
    "ϕ": "phi",
    "ρ": "varrho rho",
    "π": "pi uppi",
    "μ": "mu",
    "Γ": "Gamma varGamma",
    "ｉ": "imath",
    "＿": "_",
    THIN: ", ; : > thinspace medspace thickspace enspace space",
    WIDE: "quad qquad hfill forall",
    " ": "! ( ) [ ] / displaystyle textstyle scriptstyle scriptscriptstyle limits nolimits "
    "nonumber notag allowbreak nobreak negthinspace relax mathstrut strut qedhere xspace protect "
    "left right middle big Big bigg Bigg bigl Bigl biggl Biggl bigr Bigr biggr Biggr bigm Bigm "
    "biggm Biggm mleft mright small footnotesize displaybreak",
}
_OPERATORS = (
    "sin cos tan cot sec csc sinh cosh tanh coth sech csch arcsin arccos arctan arccot arcsinh "
    "arccosh arctanh exp log ln lg min max arg ph lim Re Im erf erfc erfi sgn Ai Bi Ei li Li"
)
_WITH_ARGUMENTS = {
    "frac dfrac tfrac cfrac nicefrac sfrac": Macro(r"\@frac⦃#1⦄⦃#2⦄", 2),
    "binom dbinom tbinom": Macro(r"\@binom⦃#1⦄⦃#2⦄", 2),
    "sqrt": Macro(r"\@root⦃#1⦄⦃#2⦄", 2, "2"),
    "mathrm mathsf mathup operatorname": Macro(r"\@open\rm #1\@close ", 1, takes_star=True),
    "text textrm textnormal textup textit textbf mbox hbox emph": Macro(r"\@open\rm #1\@close ", 1),
    "intertext shortintertext": Macro(r"\\ \text{#1} \\ ", 1),
    "mathit mathnormal": Macro(r"\@open\it #1\@close ", 1),
    "mathcal mathscr": Macro(r"\@open\cal #1\@close ", 1),
    "mathbf boldsymbol bm": Macro(r"\@open\bf #1\@close ", 1),
    "mathbb": Macro(r"\@open\Bbb #1\@close ", 1),
    "mathfrak": Macro(r"\@open\frak #1\@close ", 1),
    "mathop mathrel mathbin mathord mathopen mathclose mathinner ensuremath boxed smash lefteqn "
    "mathclap mathllap mathrlap shoveleft shoveright substack": Macro("#1", 1),
    "label phantom vphantom hphantom color": Macro(" ", 1),
    "tag eqref ref cite": Macro(" ", 1, takes_star=True),
    "mspace": Macro(THIN, 1, takes_star=True),
    "textcolor": Macro("{#2}", 2),
    "xrightarrow": Macro("→_{#1,#2}", 2, " "),
    "exists": Macro(WIDE + r"\text{ some }"),
    "underset": Macro("#2_{#1}", 2),
    "overset stackrel": Macro("#2^{#1}", 2),
    "\\ cr newline": Macro(NEWLINE, takes_star=True),
    "eqno leqno": Macro(WIDE),
    "hat widehat": Macro("{#1}" + ACCENTS["hat"], 1),
    "tilde widetilde": Macro("{#1}" + ACCENTS["tilde"], 1),
    "bar": Macro("{#1}" + ACCENTS["bar"], 1),
    "check": Macro("{#1}" + ACCENTS["check"], 1),
}
COMMANDS: dict[str, Macro] = {
    **{f"\\{name}": Macro(letter) for letter, name in GREEK.items()},
    **{f"\\{name}": Macro(sign) for sign, names in _SIGNS.items() for name in names.split()},
    **{f"\\{name}": Macro(THIN) for name in " \n\t"},
    **{
        f"\\{name}": Macro(f" {name.translate(str.maketrans(UPRIGHT))} ")
        for name in _OPERATORS.split()
    },
    **{f"\\{name}": macro for names, macro in _WITH_ARGUMENTS.items() for name in names.split()},
}
