"""Any text as LaTeX that pdfLaTeX can set with no package."""

import math
import re
import unicodedata
from functools import cache, lru_cache
from itertools import groupby

from factorcli.reports.text import printable

FOREIGN = r"\foreigntext"
"""The command around characters that the standard fonts lack. It takes them, and their code points."""

ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{character: f"{{{character}}}" for character in "[]*"},  # after \\, these would be its arguments
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "²": r"\textsuperscript{2}",
    }
)
ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
LATIN = "ss ae AE oe OE o O l L i pounds S"
GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
OTHER_SYMBOLS = "Gamma Delta Theta Lambda Pi Sigma Phi Omega times pm le ge"
RAISED = dict(zip("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", strict=True))
SPELT = {
    **{raised: f"\\textsuperscript{{{sign.replace('-', '$-$')}}}" for sign, raised in RAISED.items()},
    **{letter: f"{{\\{name}}}" for letter, name in zip("ßæÆœŒøØłŁı£§", LATIN.split(), strict=True)},
    **{letter: f"$\\{name}$" for letter, name in zip("αβγδεζηθικλμνξπρστφχψω", GREEK.split(), strict=True)},
    **{symbol: f"$\\{name}$" for symbol, name in zip("ΓΔΘΛΠΣΦΩ×±≤≥", OTHER_SYMBOLS.split(), strict=True)},
    "–": "{--}",
    "—": "{---}",
    "−": "$-$",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    "\xa0": "~",
    '"': "{''}",
    "`": "{`}",
    "€": r"\texteuro{}",
    "†": r"$^\dagger$",
    "…": r"\dots{}",
}
WIDE = re.compile("[A-Z&%#@<>_×]")
ITALIC = re.compile(r"\b([tpF](?=-(?:ratio|value|statistic))|R(?=²))")


def escape(text: str) -> str:
    """Disarm the characters that LaTeX would obey, and leave all others."""
    return re.sub("-(?=-)", "-{}", text.translate(ESCAPES))


def as_figure(text: str) -> str:
    """With a true minus sign, and a power of ten in place of an exponent."""
    powers = re.sub(
        r"(?<=\d)e([-+]\d+)", lambda match: "×10" + "".join(map(RAISED.__getitem__, str(int(match[1])))), text
    )
    return re.sub(r"(?<!\w)-(?=\d)", "−", powers)


def as_latex(text: str) -> str:
    """The letters of t-ratio, p-value and R² are set in italics."""
    pieces = ITALIC.split(unicodedata.normalize("NFC", printable(text)))
    return "".join(f"${piece}$" if at % 2 else _upright(piece) for at, piece in enumerate(pieces))


def _upright(text: str) -> str:
    runs = ((known, "".join(run)) for known, run in groupby(text, lambda character: bool(_spelt(character))))
    spelt = (
        "".join(map(_spelt, run)) if known else f"{FOREIGN}{{{run}}}{{{_code_points(run)}}}" for known, run in runs
    )
    return re.sub("(?<!{)-(?=-)", "-{}", "".join(spelt))


@cache
def _spelt(character: str) -> str:
    """Empty for a character that the fonts lack."""
    if character in SPELT:
        return SPELT[character]
    if character.isascii():
        return escape(character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    if not (base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in ACCENTS):
        return ""
    return f"\\{ACCENTS[marks[0]]}{{{base}}}"


def _code_points(text: str) -> str:
    return "".join(f"{{[}}U+{ord(character):04X}{{]}}" for character in text)


@lru_cache(maxsize=2**16)  # each arrangement that is tried measures the same cells
def length(text: str) -> int:
    """In digits' widths: one for most characters, more for a capital or a sign, and ten for a code point."""
    return math.ceil(sum(1.6 if WIDE.match(sign) else 1 if _spelt(sign) else 10 for sign in as_figure(text)))
