"""Replace the result in a folder whole or not at all, and leave every other file alone.

report.json lists the files that belong to it, with their hashes, and replacing it is the one step that commits.
While the other files are being swapped, it points at kept copies of the earlier ones. So whenever the process dies,
report.json and the tables that it names are one result, and the next run puts the folder back in order.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock

from factorcli.errors import UsageError

REPORT = "report.json"
LOCK = ".factorcli.lock"
PENDING = ".factorcli-pending"


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stored_report(path: Path) -> dict[str, Any] | None:
    """The report at `path`, or None if there is no report of ours there."""
    try:
        report = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    parts = ("versions", "settings", "summary", "tables")
    ours = isinstance(report, dict) and all(isinstance(report.get(part), dict) for part in parts)
    return report if ours and "schema_version" in report else None


def listed_files(report: Mapping[str, Any] | None) -> dict[str, str]:
    """The hash of each file that a report lists inside its own folder."""
    files = (report or {}).get("files") or {}
    return {name: digest for name, digest in files.items() if not Path(name).anchor and ".." not in Path(name).parts}


def is_intact(path: Path, digest: str) -> bool:
    return path.is_file() and sha256_of(path) == digest


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Lock `folder`, and yield an empty place in it to write the new result. Whatever is unpublished is undone."""
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / LOCK):
        _recover(folder)
        try:
            (folder / PENDING / "new").mkdir(parents=True)
            yield folder / PENDING / "new"
        finally:
            with suppress(OSError):  # the next run tries again
                _recover(folder)


def edited_files(folder: Path, names: Collection[str], inputs: Collection[Path]) -> dict[str, str]:
    """Check that `names` may be written. For each file of ours that has since been edited, a name to keep it under."""
    earlier = stored_report(folder / REPORT)
    listed = listed_files(earlier)
    kept = {}
    for name in [*names, *([] if earlier else [REPORT])]:
        path = folder / name
        if not os.path.lexists(path):
            continue
        if name not in listed or not path.is_file() or path.resolve() in inputs:
            cause = "is an input of this run" if path.resolve() in inputs else "is not part of a result of factorcli's"
            raise UsageError(f"{path} {cause}, and would be overwritten. Move it, or choose another --out.")
        if not is_intact(path, listed[name]):
            spare = (Path(name).with_stem(f"{path.stem}.edited-{number}").as_posix() for number in count(1))
            kept[name] = next(other for other in spare if not os.path.lexists(folder / other))
    return kept


def publish(folder: Path, names: Collection[str], inputs: Collection[Path], edited: Mapping[str, str]) -> None:
    """Move the staged files `names` and their report into place, and remove what only the earlier result had."""
    new, old = folder / PENDING / "new", folder / PENDING / "old"
    for name in [*names, REPORT]:
        with (new / name).open("rb+") as file:
            os.fsync(file.fileno())
    earlier = stored_report(folder / REPORT)
    listed = listed_files(earlier)
    stale = [n for n in listed if n not in names and is_intact(folder / n, listed[n])]
    stale = [name for name in stale if (folder / name).resolve() not in inputs]
    for name, other in edited.items():
        _duplicate(folder / name, folder / other)
    touched = [name for name in [*names, *stale, REPORT] if (folder / name).exists()]
    for name in touched:
        _duplicate(folder / name, old / name)
    (folder / PENDING / "begun").touch()
    if earlier:
        tables = {key: f"{PENDING}/old/{name}" if name in touched else name for key, name in earlier["tables"].items()}
        interim = folder / PENDING / "interim"
        interim.write_text(json.dumps({**earlier, "tables": tables}, indent=2) + "\n", encoding="utf-8")
        interim.replace(folder / REPORT)
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (new / name).replace(folder / name)
    for name in stale:
        (folder / name).unlink()
    (new / REPORT).replace(folder / REPORT)
    for parent in {(folder / name).parent for name in stale} - {folder}:
        with suppress(OSError):  # it holds something else too
            parent.rmdir()


def _duplicate(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copy2(source, target)


def _recover(folder: Path) -> None:
    """Undo a publication that began and did not commit, and clear away the staging place."""
    pending = folder / PENDING
    uncommitted = stored_report(pending / "new" / REPORT) if (pending / "begun").exists() else None
    if uncommitted is not None:
        for name, digest in listed_files(uncommitted).items():
            if not (pending / "old" / name).exists() and is_intact(folder / name, digest):
                (folder / name).unlink()
        kept = [path.relative_to(pending / "old") for path in (pending / "old").rglob("*") if path.is_file()]
        for path in sorted(kept, key=lambda path: path == Path(REPORT)):
            (pending / "restored").unlink(missing_ok=True)
            _duplicate(pending / "old" / path, pending / "restored")
            (pending / "restored").replace(folder / path)
    if pending.exists():
        (pending / "begun").unlink(missing_ok=True)
        shutil.rmtree(pending)
