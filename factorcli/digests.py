"""Whether a file is the one that a report recorded."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

CHUNK_BYTES = 2**22


def sha256_of(path: Path) -> str:
    """The chunks are large, because a thread that hashes must win back the interpreter's lock after each."""
    digest = hashlib.sha256()
    buffer = memoryview(bytearray(CHUNK_BYTES))
    with path.open("rb", buffering=0) as file:
        while size := file.readinto(buffer):
            digest.update(buffer[:size])
    return digest.hexdigest()


def is_intact(path: Path, digest: str) -> bool:
    """Whether the file has this SHA-256, or is text that has it with the other line ends, as git may convert them."""
    return path.is_file() and (sha256_of(path) == digest or digest in _with_either_line_end(path))


def _with_either_line_end(path: Path) -> set[str]:
    """The SHA-256 of a text file with LF throughout, and with CRLF. As for git, a file with a NUL is not text."""
    unix, windows = hashlib.sha256(), hashlib.sha256()
    for chunk in _chunks(path):
        if b"\0" in chunk:
            return set()
        text = chunk.replace(b"\r\n", b"\n")
        unix.update(text)
        windows.update(text.replace(b"\n", b"\r\n"))
    return {unix.hexdigest(), windows.hexdigest()}


def _chunks(path: Path) -> Iterator[bytes]:
    """None ends between a CR and its LF."""
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            splits_a_line_end = chunk.endswith(b"\r") and file.peek(1).startswith(b"\n")
            yield chunk + file.read(1) if splits_a_line_end else chunk
