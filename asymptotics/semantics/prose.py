"""What the words around a formula say: a limit, or that a letter has a meaning of its own."""

import re
from collections.abc import Iterator

from asymptotics.semantics.chains import WrittenChain
from asymptotics.semantics.clauses import NAME, WrittenLimit, approaches, letters, name_of, omits
from asymptotics.semantics.formulas.vocabulary import FUNCTIONS
from asymptotics.semantics.hypotheses import ADJECTIVE
from asymptotics.syntax.source import Source

# A formula stands in the sentence as ⟨its text⟩.
_X = rf"⟨\s*\|?\s*(?P<name>{NAME})[\s|]*⟩"
_VERY = r"(?:(?:very|sufficiently|all|positive|negative|real|values of)\s+)*"
_GOES = r"(?:(?:tends|tending|goes|going|grows|increases|decreases)\s+to(?:wards?)?|approach\w*)"
_LIMITS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"\b(?P<to>large|small)\s+{_VERY}(?:\w+\s+)?{_X}",
        rf"{_X}[\s~-]*(?:(?:is|be|becomes|gets|grows)\s+)?{_VERY}(?P<to>large|small)\b",
        rf"{_X}\s+{_GOES}\s+(?P<to>infinity|zero|one|\d+|⟨[^⟩]{{1,30}}⟩)",
        rf"{_X}\s+(?P<to>grows|increases)\b(?!\s+to)",
        rf"{_X}\s+(?:is\s+)?(?:close to|near)\s+(?P<to>zero|one|\d+|⟨[^⟩]{{1,30}}⟩)",
        rf"⟨\s*(?P<name>{NAME})\s*≈\s*(?P<to>[01])\s*⟩",
        r"(?<!⟩ )\b(?:near|at|about|around|voisinage de|en)\s+(?:the )?"
        r"(?P<to>origin|zero|infinity|⟨[-+]?[01∞]⟩)",
        rf"\bnear\s+⟨\s*(?P<name>{NAME})\s*=(?P<to>[^⟩]{{1,30}})⟩",
        r"\bas\s+(?P<name>[^\W\d])\s*(?:→|->|tends to)\s*(?P<to>∞|infinity|0)(?![\w.]\w)",
    )
]
_POINTS = dict.fromkeys(("large", "infinity", "grows", "increases"), "oo")
_POINTS |= {"origin": "0", "small": "0", "zero": "0", "one": "1"}
_BEFORE = re.compile(
    rf"(?:(?:{ADJECTIVE}|an?\b|for\b|in\b|uniformly\b|that\b)\s*)*\Z", re.IGNORECASE
)
_AFTER = re.compile(
    rf"\s*(?:(?:is|be|are)\s+)?(?:an?\s+)?(?:{ADJECTIVE}\s*)+(?=[,.;]|$|and\b|we\b)"
)
_UNIFORMLY = re.compile(
    r"\buniformly\b(?!\s+(?:distrib|at random|chosen|random|spaced|contin|bounded))", re.IGNORECASE
)
_SUPPOSED = re.compile(
    r"\b(?:if|suppos\w+|assum\w+|such|provided|when(?:ever)?|unless|setting|solv\w+|requir\w+|"
    r"(?P<weak>for|let|where|with|at|as))(?:\s+that)?[\s,:]*\Z",
    re.IGNORECASE,
)
_HEDGES = re.compile(
    r"not true|false that|contradict\w*|absurd|up to (?:an? )?(?:\w+ )?const\w*|order of magn\w*|"
    r"\b(?:do(?:es)? not|don't|cannot|never|no longer|incorrect\w*|not correct|wrong\w*|mistake\w*|"
    r"blunder|erroneous\w*|fails?|modulo|mod|formal(?:ly)?|would|naive\w*|tempting|whereas)\b",
    re.IGNORECASE,
)
_NEUTRAL = re.compile(
    rf"⟨[^⟩]*⟩|\\\w+(?:\{{\w*\}})?|\b(?:{ADJECTIVE}|as|for|let|be|an?|and|if|we|have|in|is|where|"
    r"when|with|large|small|uniformly|holds)\b",
    re.IGNORECASE,
)
_HEAD = "⟨([^⟩=]{1,30})⟩"
_VAGUE = "function|sum|numbers?|sequence|integral|series|quantity|constant|term|value|symbol"
_INTRODUCED = {
    "let": re.compile(rf"{_HEAD}\s+(?:be|denote)\b"),
    "is": re.compile(
        rf"{_HEAD}\s+(?:denotes|is (?:the|an?)|are the|represents|stands for|counts)\b"
    ),
    "by": re.compile(rf"\b(?:[Dd]enoted?\s+by|[Ww]rite|[Dd]efine|called)\s+{_HEAD}"),
    "the": re.compile(rf"\b[Tt]he\s+(?:[a-z]+\s+)?(?!(?:{_VAGUE}|of|for|and)\b)[a-z]+\s+{_HEAD}"),
}
_STANDARD_WORDS = re.compile(
    "harmonic|bernoulli|bessel|euler|gamma|normal|gauss|lambert|airy|zeta|imaginary|legendre|"
    "hermite|laguerre|chebyshev poly|error function|exponential integral|logarithmic (?:int|der)|"
    "macdonald|beta func|base of",
    re.IGNORECASE,
)
_LAW = re.compile(
    r"(?P<name>[A-Za-z]+|\S)\s*(?P<marks>(?:[_^]\s*(?:\{[^{}]*\}|\S)\s*)*)(?P<call>[(\[⦅].*[)\]⦆])?",
    re.DOTALL,
)
_GIVEN = r"[^()|]*(?:\\mid|\|)[^|]*"
# A capital or a usual Greek letter with its marks; or a list of them, or one given another.
_VARIATE = re.compile(rf"(?![HB]\s*_)[A-ZεϵξηθΘΛΨ𝐀-𝐳][^()!+]*|{_GIVEN}|\([^()]*,.*", re.DOTALL)


def with_its_side(limit: WrittenLimit, before: str, after: str) -> WrittenLimit:
    """The limit, with the side or the sign that the words around it give."""
    if limit.point.text == "oo" and re.search(r"\bnegative\b", before + after.split(",")[0][:20]):
        return limit._replace(point=Source.plain("-oo"))
    side = re.match(r"\s*(?:from|on) (?:the )?(?:(left|below)|right|above)", after)
    return limit._replace(side="-" if side[1] else "+") if side else limit


def limits_in(sentence: str) -> Iterator[tuple[int, WrittenLimit]]:
    """Yield each limit that a sentence states, after its place in the sentence."""
    for match in (match for pattern in _LIMITS for match in pattern.finditer(sentence)):
        point = _POINTS.get(match["to"].lower(), match["to"].strip("⟨⟩ "))
        for limit in approaches(Source.plain(f"x → {point}")):
            limit = limit._replace(name=name_of(match.groupdict().get("name") or ""))
            yield match.start(), with_its_side(limit, match[0], sentence[match.end() :][:40])


def words_about(sentence: str, start: int, end: int) -> str:
    """The words that qualify the formula at this place, as "for all integers" and "is even"."""
    before, after = (
        _BEFORE.search(sentence[max(start - 60, 0) : start]),
        _AFTER.match(sentence, end),
    )
    words = f"{before[0] if before else ''} {after[0] if after else ''}".lower()
    # "uniformly" reaches to the end of its sentence, or to a symbol that is fixed.
    is_uniform = _UNIFORMLY.search(sentence[:start]) and "fixed" not in words
    return f"{words} uniformly" if is_uniform else words


def is_a_centre(before: str) -> bool:
    """Whether the x = c after these words is a point of expansion, and gives x no value."""
    return bool(
        re.search(r"\b(?:about|around|near)\s*\Z|(?:[Ee]xpan|[Tt]aylor|series).*\bat\s*\Z", before)
    )


def is_uniform(sentence: str) -> bool:
    return bool(_UNIFORMLY.search(sentence))


def is_supposed(before: str, is_displayed: bool) -> bool:
    """Whether these words make a hypothesis of the formula after them."""
    match = _SUPPOSED.search(_BEFORE.sub("", before) + " ") or _SUPPOSED.search(before)
    return bool(match and not (is_displayed and match["weak"]))


def hedge_in(sentence: str) -> str:
    """The words by which a sentence's formula may not be asserted as it stands."""
    return match[0] if (match := _HEDGES.search(sentence)) else ""


def has_content(sentence: str) -> bool:
    """Whether a sentence has words beyond those that give a limit or a range."""
    return bool(re.search(r"[^\W\d]{2}", _NEUTRAL.sub("", sentence)))


def says_identically(sentence: str) -> bool:
    return bool(
        re.search(r"\bidentically\b|\b[Tt]he function ⟨[^⟩]*=[^⟩]*⟩ (?:satisfies|solves)", sentence)
    )


def introduced(sentence: str) -> Iterator[tuple[Source, str]]:
    """Yield each name given a meaning of its own, and the word: "let", "is", "by" or "the"."""
    for how, pattern in _INTRODUCED.items():
        for match in pattern.finditer(sentence):
            if not _STANDARD_WORDS.search(sentence[max(match.start() - 40, 0) : match.end() + 60]):
                yield Source.plain(re.sub(r"^[(⦅](.*)[)⦆]$", r"\1", match[1])), how


def is_a_distribution(statement: WrittenChain, defined: set[str]) -> bool:
    """Whether a statement's ∼ means "is distributed as". The text defines the names `defined`."""
    if not statement.asymptotic_links or not statement.members[0].text:
        return False
    link = statement.asymptotic_links[0]
    sign, (left, right) = statement.signs[link], statement.members[link : link + 2]
    subject, law = letters(left).strip(), _LAW.fullmatch(letters(right).strip())
    if sign.kind != "=" and re.search(r"i\.?i\.?d|ind|^[da]$|appr", sign.note):
        return True
    if sign.kind != "∼" or law is None or omits(right) or (name := law["name"]) in defined:
        return False
    has_two = "," in (law["call"] or "")
    is_word = len(name) > 1 and name not in FUNCTIONS and (name[0].isupper() or len(name) > 3)
    is_word |= name in ("Beta", "Gamma") and has_two and right.is_latex
    is_script = len(name) == 1 and ord(name) > 0x2100 and name.isalpha()
    if is_word or is_script or (name in "NU" and has_two) or (name == "χ" and "2" in law["marks"]):
        return True
    is_variate = bool(_VARIATE.fullmatch(subject)) and subject[0] not in defined
    is_variate |= link > 0 and bool(re.fullmatch(_GIVEN, letters(statement.members[0])))
    is_variate &= name not in subject
    is_lone = len(subject) == 1 and subject not in defined
    is_law = name in ("Γ", "β", "exp", "t") or name.isupper() or not law["call"]
    is_power = "^" in law["marks"] or name.isdigit()
    return (is_variate or is_lone) and is_law and not is_power and not statement.limits
