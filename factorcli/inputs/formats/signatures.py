"""The first bytes by which formats are told apart, and the errors for a file that cannot be read."""

import codecs

from factorcli.errors import DataError

CHUNK_BYTES = 2**22
GZIP = b"\x1f\x8b"
COMPRESSORS = {GZIP: "gzip", b"\xfd7zXZ": "lzma", **{b"BZh%d" % level: "bz2" for level in range(1, 10)}}
ARROW_STREAM = b"\xff\xff\xff\xff"
PARQUET = b"PAR1"
COLUMNAR = (PARQUET, b"ARROW1", b"FEA1", ARROW_STREAM)
ZIP = (b"PK\x03\x04", b"PK\x05\x06")
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
SAS = bytes(12) + b"\xc2\xea\x81\x60"
R = (b"X\n\0\0\0", b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
MATLAB = (b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file")
BINARY = (*COMPRESSORS, *COLUMNAR, *ZIP, OLD_EXCEL, b"<stata", SAS, *R, *MATLAB)
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in BYTE_ORDER_MARKS if data.startswith(mark)), None)


def is_notes(file_name: str) -> bool:
    return file_name.lower().startswith(("readme", "license", "licence", "notes"))


def cause_of(error: Exception) -> str:
    """The first line of a library's error, which may have no words."""
    return str(error).strip().partition("\n")[0][:200].rstrip(".") or "its content is not laid out as expected"


def unreadable(name: str, error: OSError) -> DataError:
    return DataError(f"{name} cannot be read: {error.strerror or error}. Check the path and its rights.")


def damaged(name: str, kind: str, error: Exception) -> DataError:
    """A library fails alike on a broken file and on a feature that it lacks, so there is a remedy for each."""
    return DataError(
        f"{name} cannot be read as a {kind} file: {cause_of(error)}. If the program that wrote it can open it, "
        "save the table from there as CSV. If not, download or save it again."
    )
