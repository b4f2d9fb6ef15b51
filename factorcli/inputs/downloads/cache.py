"""Downloads on disk: files/HASH holds the bytes, and index/KEY.json says which copy of an address is the latest.

Each is written under another name and then moved into place, the file first, so a reader needs no lock.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import unquote, urlsplit

from filelock import FileLock

from factorcli.digests import is_intact, sha256_of
from factorcli.errors import UsageError
from factorcli.inputs.downloads.catalogue import Remote

SHA256 = re.compile(r"[0-9a-f]{64}")
KEPT = "downloads"
"""The folder beside a study's results in which its downloads are kept."""


@dataclass(frozen=True)
class Copy:
    """An entry of the index. It holds no secret."""

    name: str
    address: str
    sha256: str
    retrieved: str
    n_bytes: int

    @property
    def path(self) -> Path:
        return cache_folder() / "files" / self.sha256

    @property
    def age(self) -> timedelta:
        return datetime.now(UTC) - datetime.fromisoformat(self.retrieved)


def cache_folder() -> Path:
    if given := os.environ.get("FACTORCLI_CACHE"):
        return Path(os.path.expanduser(given)).absolute()  # noqa: PTH111 - Path.expanduser fails without a home
    from platformdirs import user_cache_path

    return user_cache_path("factorcli", appauthor=False)


def _entry(remote: Remote) -> Path:
    """The key leaves out the password, which could be guessed from its hash."""
    parts = urlsplit(remote.address)
    identity = (parts.username, parts.hostname, parts.port, parts.path, parts.query)
    return cache_folder() / "index" / f"{hashlib.sha256(json.dumps(identity).encode()).hexdigest()}.json"


def _read(entry: Path) -> Copy | None:
    """None if the entry is absent or damaged, or its file is gone."""
    try:
        copy = Copy(**json.loads(entry.read_bytes()))
        return copy if SHA256.fullmatch(copy.sha256) and copy.age is not None and copy.path.is_file() else None
    except (OSError, ValueError, TypeError):
        return None


def latest(remote: Remote) -> Copy | None:
    """The last good copy, if its bytes are still those that were downloaded."""
    copy = _read(_entry(remote))
    return copy if copy and _holds(copy.path, copy.sha256) else None


def copies() -> list[Copy]:
    """The last good copy of every address."""
    return list(filter(None, map(_read, sorted((cache_folder() / "index").glob("*.json")))))


@contextmanager
def receiving(remote: Remote) -> Iterator[Path]:
    """Wait until no other process is fetching this address, and yield a place for its bytes."""
    entry = _entry(remote)
    for folder in (entry.parent, cache_folder() / "files"):
        folder.mkdir(parents=True, exist_ok=True)
    with FileLock(entry.with_suffix(".lock"), mode=0o666):
        try:
            yield entry.with_suffix(".part")
        finally:
            entry.with_suffix(".part").unlink(missing_ok=True)


def admit(remote: Remote, received: Path) -> Copy:
    """Make the bytes that `receiving` took the latest copy. Earlier copies stay, for the reports that used them."""
    now = datetime.now(UTC).isoformat(timespec="seconds")
    copy = Copy(remote.name, remote.public_address, sha256_of(received), now, received.stat().st_size)
    if not _holds(copy.path, copy.sha256):
        received.replace(copy.path)
    received.write_text(json.dumps(asdict(copy), indent=2) + "\n", encoding="utf-8")
    received.replace(_entry(remote))
    return copy


def _holds(path: Path, sha256: str) -> bool:
    try:
        return is_intact(path, sha256)
    except OSError:
        return False


def _file_name(remote: Remote) -> str:
    """The publisher's name for the file, in characters that every system takes."""
    name = unquote(urlsplit(remote.public_address).path).rpartition("/")[2]
    return re.sub(r"[^A-Za-z0-9_.-]+", "", name)[-80:].strip(".") or "download"


def keep(remote: Remote, copy: Copy, results: Path) -> None:
    """Put a download beside the results, where `find` looks."""
    target = results / KEPT / f"{copy.sha256[:12]}-{_file_name(remote)}"
    try:
        if not _holds(target, copy.sha256):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(copy.path, target)
    except OSError as error:
        raise UsageError(
            f"{target} could not be written: {error.strerror}. Make room, or choose another --out."
        ) from None


def find(remote: Remote, sha256: str, folders: Iterable[Path]) -> Path | None:
    """The file with this hash, in one of `folders` or in the cache. The hash may come from anyone's report."""
    if not SHA256.fullmatch(sha256):
        return None
    places = [place for folder in folders for place in (*folder.glob(f"{sha256[:12]}-*"), folder / _file_name(remote))]
    return next((place for place in (*places, cache_folder() / "files" / sha256) if _holds(place, sha256)), None)
