"""Text from users' files, made safe to print."""

import re

CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str, *, lines: bool = False) -> str:
    """Spell out control characters, which a terminal would obey. `lines` keeps line breaks."""

    def spelt(match: re.Match[str]) -> str:
        return match[0] if lines and match[0] == "\n" else match[0].encode("unicode_escape").decode()

    return CONTROLS.sub(spelt, text)
