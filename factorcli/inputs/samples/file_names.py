"""FILE/NAME, which tells apart the series of one name in several files."""

from collections.abc import Sequence
from pathlib import PurePath

from factorcli.settings.patterns import matches
from factorcli.settings.source import Source


def spellings(source: Source) -> list[str]:
    """What may stand for FILE, shortest first: `a`, `a.csv`, `data/a`, `data/a.csv`, and then `factors.2`."""
    path = source.recorded_path or ""
    parts = PurePath(path).parts
    pieces = parts[-1].split(".") if parts else []
    stems = [".".join(pieces[: count + 1]) for count in range(len(pieces))]
    if len(parts) == 1 and ":" in path:  # `ff5` for `french:ff5`
        stems.insert(0, path.partition(":")[2])
    return [*("/".join([*parts[-depth:-1], stem]) for depth in range(1, len(parts) + 1) for stem in stems), source.key]


def qualified(name: str, source: Source, sources: Sequence[Source]) -> str:
    """The shortest FILE/NAME that fits no other of the `sources`."""
    others = {spelling for other in sources if other is not source for spelling in spellings(other)}
    return f"{next((spelling for spelling in spellings(source) if spelling not in others), source.key)}/{name}"


def own_name(name: str, source: Source) -> str | None:
    """NAME, if `name` is FILE/NAME for this source."""
    prefixes = [f"{spelling}/" for spelling in spellings(source)]
    return next((name.removeprefix(prefix) for prefix in prefixes if name.startswith(prefix)), None)


def qualified_names(pattern: str, sources: Sequence[Source], columns: Sequence[Sequence[str]]) -> list[str]:
    """The matches of FILE/PATTERN among each source's `columns`, each as FILE/NAME."""
    return [
        pattern.removesuffix(own) + name
        for source, names in zip(sources, columns, strict=False)
        if (own := own_name(pattern, source))
        for name in matches(own, names)
    ]
