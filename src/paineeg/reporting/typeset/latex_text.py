"""Text as LaTeX that needs no package, and about how wide it is set."""

import re
import unicodedata

from paineeg.reporting.typeset.numbers import FIGURE_SPACE

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi"
_MATH = dict(zip("αβγδεζηθικλμνξ", (f"\\{name}" for name in _GREEK.split()), strict=True))
_MATH |= {"π": r"\pi", "ρ": r"\rho", "σ": r"\sigma", "τ": r"\tau", "φ": r"\phi", "χ": r"\chi"}
_MATH |= {"ω": r"\omega", "Δ": r"\Delta", "µ": r"\mu", "±": r"\pm", "×": r"\times", "−": "-"}
_MATH |= {"≤": r"\leq", "≥": r"\geq", "∞": r"\infty", "²": "{}^2", "°": r"{}^\circ"}
_MATH |= {"†": r"{}^\dagger", "‡": r"{}^\ddagger", "§": r"{}^\mathsection"}
_MATH |= {"¶": r"{}^\mathparagraph", "<": "<", ">": ">", "|": "|"}
_ESCAPES = (
    {char: f"${command}$" for char, command in _MATH.items()}
    | {char: "\\" + char for char in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "[": "{[}",
        "*": "{*}",
        "`": "{`}",
        '"': "''",
        "–": "--",
        "‘": "{`}",
        FIGURE_SPACE: r"\phantom{0}",
    }
)
_LETTERS = "ßæÆœŒøØłŁ‘’“”—"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
# In digits of Computer Modern.
_WIDTHS = {
    char: width
    for chars, width in (
        ("ijl.,:;'![]|", 0.56),
        (" -", 0.67),
        ("frst()I", 0.8),
        ("cez", 0.9),
        (f"0123456789agovxy/*–†‡§¶{FIGURE_SPACE}", 1.02),
        ("bdhknpqu", 1.12),
        ("m%", 1.7),
        ("MW", 2.06),
    )
    for char in chars
}
_OTHER_WIDTH = 1.56
LONGEST_WORD = 16


def width(text: str) -> float:
    return sum(_WIDTHS.get(char, _OTHER_WIDTH) for char in text)


def pieces(word: str) -> list[str]:
    """Where a word that may be wider than its column can be broken."""
    if len(word) <= LONGEST_WORD:
        return [word]
    return re.findall(rf".{{1,{LONGEST_WORD - 1}}}?[-_+/]|.{{1,{LONGEST_WORD // 2}}}", word)


def escape(text: str, breakable: bool = False) -> str:
    def whole(part: str) -> str:
        return "".join(_ESCAPES.get(char, char) for char in part.replace("--", "-\u200b-"))

    text = re.sub(r"`([^`]*)`", r"‘\1'", text)
    text = re.sub(r"(?<!\w)'(?=\w)", "‘", unicodedata.normalize("NFC", text))
    text = "".join(" " if unicodedata.category(char) == "Cc" else char for char in text)
    words = (pieces(word) if breakable else [word] for word in text.split(" "))
    joined = " ".join(r"\allowbreak{}".join(map(whole, parts)) for parts in words)
    return joined.replace("\u200b", "{}")


def unknown_to_pdflatex(source: str) -> list[str]:
    """The characters that LaTeX's default fonts lack."""

    def is_known(char: str) -> bool:
        base, *marks = list(unicodedata.normalize("NFD", char))
        latin = base.isascii() and len(marks) < 2 and set(marks) <= set(_ACCENTS)
        return char.isascii() or char in _LETTERS or (latin and ord(char) < 0x180)

    return sorted(char for char in set(source) if not is_known(char))
