"""The inputs among a command's settings."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from factorcli.commands import Command
from factorcli.settings.source import Aliased, Source


def opened_at(source: Source, path: str | Path) -> Source:
    if isinstance(source, Aliased):
        return replace(source, path=str(path))
    return Aliased(str(path), None, source.options, source.key, source.name)


def sources_of(settings: Command) -> list[Source]:
    values = (value if isinstance(value, tuple) else (value,) for value in settings.values().values())
    return [item for items in values for item in items if isinstance(item, Source)]


def map_sources(settings: Command, change: Callable[[Source], Source]) -> Command:
    def changed(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(changed, value))
        return change(value) if isinstance(value, Source) else value

    return settings.replace(**{name: changed(value) for name, value in settings.values().items()})
