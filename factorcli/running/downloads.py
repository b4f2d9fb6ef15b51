"""Replace the names and addresses among a command's inputs with files, before anything is computed."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from factorcli.addresses import is_remote
from factorcli.commands import Command
from factorcli.context import Notice
from factorcli.inputs.downloads import cache
from factorcli.inputs.downloads.catalogue import Remote, find_remote
from factorcli.inputs.downloads.renewal import STALE, Downloads
from factorcli.inputs.panels.recording import own_reading
from factorcli.running.sources import map_sources, sources_of
from factorcli.settings.reading import Reading
from factorcli.settings.source import Aliased, Source

LICENCE = "non_commercial_licence"
DOWNLOAD_WARNINGS = {STALE, LICENCE}
"""These come from fetching an input, not from its analysis."""


@dataclass(frozen=True, eq=False)
class Downloaded(Aliased):
    """A copy of a remote file. It holds no secret, and so may go to a worker."""

    carried: Mapping[str, Any] = field(default_factory=dict)
    """The reading options that come with its name."""
    origin: Mapping[str, str] = field(default_factory=dict)
    """What the report adds to its entry in `inputs`."""
    warnings: tuple[Notice, ...] = ()

    def reading(self, **defaults: Any) -> Reading:
        """The panel's flags overrule its name. --factor-units does not, as it may be meant for another file."""
        given = [name for name, value in defaults.items() if value != Reading.options[name].default]
        carried = {name: value for name, value in self.carried.items() if self.key != "panel" or name not in given}
        return super().reading(**{**defaults, **carried})


def downloaded(source: Source, remote: Remote, path: Path, name: str, **more: Any) -> Downloaded:
    carried = remote.publisher.reading if remote.publisher else {}
    return Downloaded(str(path), None, source.options, source.key, name, carried, **more)


def with_downloads(settings: Command, downloads: Downloads, results: Path | None) -> Command:
    """The settings with each remote input fetched. `results` is the folder for --keep-downloads."""
    names: dict[str, str] = {}

    def fetched(source: Source) -> Source:
        if not _is_to_fetch(source):
            return source
        remote = find_remote(str(source.path))
        reading = own_reading(source, settings if source.key == "panel" and isinstance(settings, Reading) else None)
        copy, stale = downloads.get(remote, reading, offline=settings.offline, refresh=settings.refresh)
        if settings.keep_downloads and results is not None:
            cache.keep(remote, copy, results)
        name = names.setdefault(str(source.path), _unused(remote.name, names.values()))
        origin = {"address": remote.public_address, "retrieved": copy.retrieved}
        return downloaded(source, remote, copy.path, name, origin=origin, warnings=tuple(_warnings(remote, stale)))

    return map_sources(settings, fetched) if any(map(_is_to_fetch, sources_of(settings))) else settings


def downloads_of(settings: Command) -> dict[str, Downloaded]:
    return {source.name: source for source in sources_of(settings) if isinstance(source, Downloaded)}


def has_stale_download(settings: Command) -> bool:
    return any(notice.code == STALE for source in downloads_of(settings).values() for notice in source.warnings)


def _is_to_fetch(source: Source) -> bool:
    """An alias stands for a file that has been found already, so nothing that a report names is fetched here."""
    return source.path is not None and not isinstance(source, Aliased) and is_remote(source.path)


def _unused(name: str, used: Collection[str]) -> str:
    """Addresses that differ only in what is hidden are numbered."""
    return next(other for n in count(1) if (other := name if n == 1 else f"{name}#{n}") not in used)


def _warnings(remote: Remote, stale: Notice | None) -> Iterator[Notice]:
    if stale:
        yield stale
    if (publisher := remote.publisher) and publisher.is_non_commercial:
        yield Notice(code=LICENCE, message=f"{remote.name} is under {publisher.terms}. Cite {publisher.citation}.")
