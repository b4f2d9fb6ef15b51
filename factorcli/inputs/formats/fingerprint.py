"""The hash by which a report knows an input."""

from pathlib import Path

from factorcli.digests import is_intact
from factorcli.errors import DataError
from factorcli.inputs.formats.containers import files_digest
from factorcli.inputs.formats.folders import parts


def fingerprint(name: str) -> str:
    """The SHA-256 that reading the file or folder `name` would record."""
    path = Path(name)
    if not (path.is_file() or path.is_dir()):
        raise DataError(f"{name} is not a file that can be read again. Save the data to one.")
    try:
        return files_digest(path, parts(path, name))
    except OSError as error:
        raise DataError(f"{name} cannot be read: {error.strerror or error}. Check the path and its rights.") from None


def is_unchanged(name: str, recorded: str) -> bool:
    """Whether the input is the one that a report recorded, line ends apart."""
    return fingerprint(name) == recorded or is_intact(Path(name), recorded)
