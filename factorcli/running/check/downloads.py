"""Find the bytes that a report downloaded. The report may be anyone's, so it is not trusted to say what to fetch."""

from pathlib import Path
from typing import Any

from factorcli.addresses import HIDDEN
from factorcli.commands.check import Check
from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.downloads import cache
from factorcli.inputs.downloads.catalogue import find_remote
from factorcli.inputs.downloads.renewal import Downloads
from factorcli.settings.reading import Reading

CHANGED = "publisher_changed"
BY_HAND = "name a folder that holds the file with --inputs DIR"


def locate_download(entry: dict[str, Any], report: Path, check: Check, downloads: Downloads, context: Context) -> str:
    """The recorded bytes if they are at hand, and else today's. A name's address is ours, never the report's."""
    remote = find_remote(str(entry["path"]))
    folders = [check.inputs, check.inputs / cache.KEPT] if check.inputs else []
    folders += [parent / cache.KEPT for parent in report.resolve().parents]
    if found := cache.find(remote, entry["sha256"], folders):
        return str(found)
    absent = f"{report} was made from a copy of {remote.name} that is neither in the cache nor beside it."
    if check.offline:
        raise DataError(f"{absent} Leave out --offline, or {BY_HAND}.")
    if HIDDEN in remote.name:
        raise DataError(f"{absent} The report hides a part of that address, so {BY_HAND}.")
    if remote.publisher is None and not check.refresh:
        raise DataError(f"{absent} If you trust that address, pass --refresh to fetch it; or {BY_HAND}.")
    copy, stale = downloads.get(remote, Reading(), offline=False, refresh=check.refresh or not remote.is_frozen)
    if stale:
        raise DataError(f"{absent} Nor can today's be fetched. Try again later, or {BY_HAND}.")
    if copy.sha256 != entry["sha256"]:
        context.warn(
            CHANGED,
            f"{absent} The publisher's file has changed since, and today's was used in its place. Ask the report's "
            "author for the folder that --keep-downloads writes.",
        )
    return str(copy.path)
