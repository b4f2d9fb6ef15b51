"""Plurals and lists, for messages, findings and notes."""

from collections.abc import Iterable

MOST_NAMES = 6
MOST_COLUMNS = 50
"""For a list of a file's columns from which the reader is to choose."""


def plural(count: int, one: str, several: str = "") -> str:
    """The word that agrees with a count: `plural(n, "asset")`, or `plural(n, "has", "have")`."""
    if count == 1:
        return one
    return several or (one if one.endswith("s") else f"{one}s")


def counted(count: int, one: str, several: str = "") -> str:
    """Such as 1 asset, or 1,200 assets."""
    return f"{count:,} {plural(count, one, several)}"


def some(names: Iterable[object], limit: int = MOST_NAMES) -> str:
    """The first few names with commas between them, and a count of the rest."""
    words = [str(name) for name in names]
    rest = f" and {len(words) - limit} more" if len(words) > limit else ""
    return ", ".join(words[:limit]) + rest


def listed(names: Iterable[object]) -> str:
    """A, B and C; or the first few and a count of the rest."""
    words = [str(name) for name in names]
    return f"{', '.join(words[:-1])} and {words[-1]}" if 1 < len(words) <= MOST_NAMES else some(words)


def sentences(*parts: str | None) -> str:
    """A paragraph of the parts that are not empty, each said once."""
    return " ".join(dict.fromkeys(part for part in parts if part))
