"""The finding of sources."""

from collections.abc import Sequence

from factorcli.english import counted, sentences


def finding(names: Sequence[str], folder: str, n_cached: int, *, searched: bool) -> str:
    return sentences(
        f"Give a name in place of any input file, as in: factorcli inspect {names[0]}.",
        "" if searched else f"'factorcli sources WORD' searches all {len(names)} names.",
        f"The cache, in {folder}, has copies from {counted(n_cached, 'address', 'addresses')}.",
    )
