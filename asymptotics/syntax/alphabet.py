"""Greek letters by name, and the raised and lowered forms of characters."""

import unicodedata

GREEK = {
    letter: (str.title if letter.isupper() else str.lower)(
        unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    )
    for letter in "αβγδεϵζηθϑικλμµνξπρστυφϕχψωΓΔΘΛΞΠΣΦΨΩ"
} | {"ϵ": "epsilon", "ϑ": "theta", "µ": "mu", "ϕ": "phi"}
RAISED, LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿᴺ", "₀₁₂₃₄₅₆₇₈₉ₙₖₘₚⱼᵢ"
LEVELLED = str.maketrans(RAISED + LOWERED, "0123456789+-()nN0123456789nkmpji")
