"""Names of series in which `*` stands for any characters and `?` for any one, as in `--asset 'FF25_*'`."""

import re
from collections.abc import Collection, Iterable

from factorcli.english import some
from factorcli.errors import DataError


def is_pattern(name: str) -> bool:
    return "*" in name or "?" in name


def matches(name: str, known: Collection[str]) -> list[str]:
    """The series that has exactly this name, or else those that fit it as a pattern, in their own order."""
    if name in known:
        return [name]
    if not is_pattern(name):
        return []
    # fnmatch would read brackets as a set of characters, and names such as `Spread [bp]` have them.
    fits = re.compile(re.escape(re.sub(r"\*+", "*", name)).replace(r"\*", ".*").replace(r"\?", "."), re.DOTALL)
    return [other for other in known if fits.fullmatch(other)]


def expand(names: Iterable[str], known: Iterable[str], flag: str, where: str) -> list[str]:
    """Each pattern replaced by its matches, without repeats. Plain names stay, for the caller to look up."""
    known = dict.fromkeys(known)
    expanded = []
    for name in names:
        found = matches(name, known) if is_pattern(name) else [name]
        if not found:
            raise DataError(
                f"Nothing in {where} matches '{name}' ({flag}). A pattern must fit a whole name, in the same case. "
                f"The choices are: {some(known, 12) or 'none'}."
            )
        expanded += found
    return list(dict.fromkeys(expanded))


def may_be_among(name: str, names: Collection[str]) -> bool:
    """For a check of the settings alone. If patterns leave it open, it is made again once they are expanded."""
    return name in names or any(map(is_pattern, (name, *names)))
