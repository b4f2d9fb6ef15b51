"""Replace the result in a folder whole or not at all, and leave every other file alone.

report.json lists the files that belong to it, with their hashes, and replacing it is the one step that commits.
While the other files are being swapped, it points at kept copies of the earlier ones. So whenever the process dies,
report.json and the tables that it names are one result, and the next run puts the folder back in order.
"""

import errno
import json
import os
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from factorcli.digests import is_intact, sha256_of
from factorcli.errors import UsageError
from factorcli.reports.sharing import locked, make_within

REPORT = "report.json"
PENDING = ".factorcli-pending"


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
    files = (report or {}).get("files")
    listed = files.items() if isinstance(files, dict) else ()
    return {name: digest for name, digest in listed if not Path(name).anchor and ".." not in Path(name).parts}


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Lock `folder`, and yield an empty place in it to write the new result. Whatever is unpublished is undone."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            _recover(folder)
            try:
                make_within(folder, folder / PENDING / "new")
                yield folder / PENDING / "new"
            finally:
                with suppress(OSError):  # the next run tries again
                    _recover(folder)
    except OSError as error:
        raise unwritten(folder, error) from None


def unwritten(folder: Path, error: OSError) -> UsageError:
    """Say which file could not be written and why, and what the folder holds."""
    place = error.filename or f"The result in {folder}"
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        remedy = "Make room"
    elif isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY):
        remedy = "Close any program that has it open and check your rights to it and its folder"
    else:
        remedy = "Check the path and its drive"
    state = "Any earlier result is intact."
    if os.path.lexists(folder / PENDING / "begun"):
        state = (
            f"{folder} is left with new and old tables mixed until a run succeeds. Any earlier result is kept in "
            f"{PENDING}/old."
        )
    return UsageError(
        f"{place} could not be written: {error.strerror or error}. {state} {remedy}, or choose another --out."
    )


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
    touched = [name for name in [*names, *stale, REPORT] if (folder / name).exists()]
    for name in touched:
        make_within(folder, (old / name).parent)
        with _about(folder / name):
            _duplicate(folder / name, old / name)
    for name, other in edited.items():
        make_within(folder, (new / other).parent)
        _duplicate(folder / name, new / other)
    (folder / PENDING / "begun").touch()
    if earlier:
        tables = {key: f"{PENDING}/old/{name}" if name in touched else name for key, name in earlier["tables"].items()}
        interim = folder / PENDING / "interim"
        interim.write_text(json.dumps({**earlier, "tables": tables}, indent=2) + "\n", encoding="utf-8")
        _move(interim, folder / REPORT)
    for name in names:
        make_within(folder, (folder / name).parent)
        _move(new / name, folder / name)
    for name in stale:
        with _about(folder / name):
            (folder / name).unlink()
    for other in edited.values():
        _move(new / other, folder / other)
    _move(new / REPORT, folder / REPORT)
    for parent in {(folder / name).parent for name in stale} - {folder}:
        with suppress(OSError):  # it holds something else too
            parent.rmdir()


@contextmanager
def _about(path: Path) -> Iterator[None]:
    """A failure names the user's file, and not its staged twin."""
    try:
        yield
    except OSError as error:
        raise type(error)(error.errno, error.strerror or str(error), str(path)) from None


def _move(source: Path, target: Path) -> None:
    with _about(target):
        source.replace(target)


def _duplicate(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copy2(source, target)


def _recover(folder: Path) -> None:
    """Undo a publication that began and did not commit, and clear away the staging place."""
    pending = folder / PENDING
    uncommitted = stored_report(pending / "new" / REPORT) if (pending / "begun").exists() else None
    if uncommitted is not None:
        _roll_back(folder, listed_files(uncommitted))
    if pending.exists():
        (pending / "begun").unlink(missing_ok=True)
        shutil.rmtree(pending)


def _roll_back(folder: Path, staged: Mapping[str, str]) -> None:
    """Put back every file that can be. The earlier report.json returns only once all its files have."""
    old = folder / PENDING / "old"
    kept = [path.relative_to(old).as_posix() for path in old.rglob("*") if path.is_file()]
    failures = []
    for name in sorted({*staged, *kept} - {REPORT}):
        try:
            if name in kept:
                _restore(folder, name)
            elif is_intact(folder / name, staged[name]):
                (folder / name).unlink()
        except OSError as error:
            failures.append(error)
    if failures:
        raise failures[0]
    if REPORT in kept:
        _restore(folder, REPORT)


def _restore(folder: Path, name: str) -> None:
    """A file that was never replaced is left alone: it may be the very one that cannot be."""
    kept, spare, target = folder / PENDING / "old" / name, folder / PENDING / "restored", folder / name
    if not (target.is_file() and (target.samefile(kept) or sha256_of(target) == sha256_of(kept))):
        spare.unlink(missing_ok=True)
        _duplicate(kept, spare)
        _move(spare, target)
