"""The first bytes by which formats are told apart, and the error for a file that belies them."""

from factorcli.errors import DataError

CHUNK_BYTES = 2**22
COMPRESSORS = {b"\x1f\x8b": "gzip", b"BZh9": "bz2", b"\xfd7zXZ": "lzma"}
COLUMNAR = (b"PAR1", b"ARROW1", b"FEA1")
ZIP, OLD_EXCEL = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0"


def damaged(name: str, kind: str, error: Exception) -> DataError:
    cause = str(error).strip().partition("\n")[0][:200]
    return DataError(f"{name} cannot be read as a {kind} file: {cause}. Download or save it again.")
