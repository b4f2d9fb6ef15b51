"""The first bytes by which formats are told apart, and the error for a file that belies them."""

from factorcli.errors import DataError

CHUNK_BYTES = 2**22
COMPRESSORS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ": "lzma", **{b"BZh%d" % level: "bz2" for level in range(1, 10)}}
ARROW_STREAM = b"\xff\xff\xff\xff"
COLUMNAR = (b"PAR1", b"ARROW1", b"FEA1", ARROW_STREAM)
ZIP, OLD_EXCEL = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0"
SAS = bytes(12) + b"\xc2\xea\x81\x60"
R = (b"X\n\0\0\0", b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
MATLAB = (b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file")
BINARY = (*COMPRESSORS, *COLUMNAR, *ZIP, OLD_EXCEL, b"<stata", SAS, *R, *MATLAB)


def is_notes(file_name: str) -> bool:
    return file_name.lower().startswith(("readme", "license", "licence", "notes"))


def cause_of(error: Exception) -> str:
    """The first line of a library's error, which may have no words."""
    return str(error).strip().partition("\n")[0][:200].rstrip(".") or "its content is not laid out as expected"


def damaged(name: str, kind: str, error: Exception) -> DataError:
    """A library fails alike on a broken file and on a feature that it lacks, so there is a remedy for each."""
    return DataError(
        f"{name} cannot be read as a {kind} file: {cause_of(error)}. If the program that wrote it can open it, "
        "save the table from there as CSV. If not, download or save it again."
    )
