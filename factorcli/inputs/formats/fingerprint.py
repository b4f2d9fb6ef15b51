"""The hash by which a report knows an input."""

import hashlib
from pathlib import Path

from factorcli.digests import is_intact, sha256_of
from factorcli.errors import DataError
from factorcli.inputs.formats.folders import parts
from factorcli.inputs.formats.signatures import unreadable


def fingerprint(name: str) -> str:
    """The SHA-256 that reading the file or folder `name` would record."""
    path = Path(name)
    if not (path.is_file() or path.is_dir()):
        raise DataError(f"{name} is not a file that can be read again. Save the data to one.")
    try:
        return files_digest(path, parts(path, name))
    except OSError as error:
        raise unreadable(name, error) from None


def is_unchanged(name: str, recorded: str) -> bool:
    """Whether the input is the one that a report recorded, line ends apart."""
    return fingerprint(name) == recorded or is_intact(Path(name), recorded)


def files_digest(root: Path, files: list[Path]) -> str:
    """A file's hash, or the hash of a folder's names and hashes."""
    if files == [root]:
        return sha256_of(root)
    listed = "".join(f"{sha256_of(file)}  {file.relative_to(root).as_posix()}\n" for file in files)
    return hashlib.sha256(listed.encode(errors="replace")).hexdigest()
