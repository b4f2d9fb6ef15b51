"""Open a file, folder, stream or archive, and tell its format from its first bytes."""

import hashlib
import io
import sys
import zlib
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import IO

from factorcli.context import Context
from factorcli.errors import DataError, suggest
from factorcli.inputs.fields import field_of
from factorcli.inputs.formats import folders, limits, signatures
from factorcli.inputs.formats.asset_files import asset_files_table
from factorcli.inputs.formats.fingerprint import files_digest
from factorcli.inputs.formats.signatures import CHUNK_BYTES, COLUMNAR, COMPRESSORS, OLD_EXCEL, ZIP, damaged, is_notes
from factorcli.inputs.formats.table import Table, choose_outer, listing
from factorcli.parallel.memory import require_memory
from factorcli.settings.reading import Reading
from factorcli.settings.source import STDIN, Source

MAX_NESTING = 3
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}

Digest = Callable[[], str]


def open_table(
    source: Source, reading: Reading, context: Context, *, words_only: bool = False, likely: Collection[str] = ()
) -> tuple[Table, Digest]:
    """The table, and a function that waits for the input's SHA-256. A `words_only` table need hold no number.

    If the plain names of the `likely` columns are given, text and Parquet files decode no others until one is fetched.
    """
    if source.path is None:
        from factorcli.inputs.formats.frames import frame_digest, frame_table

        return frame_table(source.frame, source.name, "dataframe"), _in_background(frame_digest, source.frame)
    path = Path(source.path)
    name = source.name
    try:
        if source.path == STDIN:
            data = _standard_input(context)
        elif path.is_dir() or (path.is_file() and _head(path).startswith(COLUMNAR)):
            files = folders.parts(path, name)
            digest = _in_background(files_digest, path, files)
            return _from_files(path, files, name, reading, context, likely), digest
        else:
            data = _read_file(path, name)
    except FileNotFoundError:
        raise DataError(f"There is no file {name}. {_nearest_file(path)}") from None
    except OSError as error:
        raise signatures.unreadable(name, error) from None
    digest = _in_background(lambda: hashlib.sha256(data).hexdigest())
    return _from_bytes(data, name, reading, context, words_only, likely), digest


def _from_files(
    path: Path, files: list[Path], name: str, reading: Reading, context: Context, likely: Collection[str]
) -> Table:
    from factorcli.inputs.formats.columnar import columnar_table, warn_of_absent_columns

    if not path.is_dir():
        return columnar_table(path, files, name, likely)
    folders.warn_of_unread(path, files, name, context)
    if all(map(folders.is_parquet, files)):
        flat = all(file.parent == path for file in files)
        if not (flat and _are_asset_files(files, reading)):
            table = columnar_table(path, files, name)
            warn_of_absent_columns(path, files, name, context)
            return table
    limits.check_unpacked(name, sum(file.stat().st_size for file in files))
    tables: list[Table] = []
    n_cells = 0
    for file in files:
        tables.append(table := _from_bytes(_read_file(file, str(file)), str(file), reading, context, False))
        n_cells += table.n_rows * len(table.headers)
        limits.check_cells(name, n_cells, 1)
    return asset_files_table(tables, files, name, reading, context)


def _are_asset_files(files: list[Path], reading: Reading) -> bool:
    """Whether Parquet files are not the parts of one table: each holds one asset, or only some have adjusted prices."""
    from factorcli.inputs.formats.columnar import columnar_table

    tables = (columnar_table(file, [], str(file)) for file in files)
    if len({"adjusted" in map(field_of, table.headers) for table in tables}) > 1:
        return True
    first = [columnar_table(file, [], str(file)) for file in files[:20]]
    return reading.asset_column is None and folders.share_dates(first)


def _read_file(path: Path, name: str) -> bytes:
    limits.check_unpacked(name, path.stat().st_size)
    with path.open("rb") as stream:
        return _read_all(stream, name)


def _from_bytes(
    data: bytes, name: str, reading: Reading, context: Context, words_only: bool, likely: Collection[str] = ()
) -> Table:
    found: dict[str, str] = {}
    for _ in range(MAX_NESTING):
        if module := next((module for mark, module in COMPRESSORS.items() if data.startswith(mark)), None):
            data, found["container"] = _decompress(data, module, name), module.replace("lzma", "xz")
        elif data.startswith(ZIP) and (member := _unzip(data, name, reading)):
            (data, found["member"], reading), found["container"] = member, "zip"
        else:
            break
    table = _parse(data, name, reading, context, words_only, likely)
    table.read.update(found)
    return table


def _parse(
    data: bytes, name: str, reading: Reading, context: Context, words_only: bool, likely: Collection[str]
) -> Table:
    if data.startswith(COLUMNAR):
        from factorcli.inputs.formats.columnar import columnar_table

        return columnar_table(data, [], name, likely)
    if data.startswith((*ZIP, OLD_EXCEL)):
        from factorcli.inputs.formats.sheets import sheet_table

        return sheet_table(data, name, reading, context, words_only)
    if data.startswith(b"<stata_dta>") or (b"f" <= data[:1] <= b"s" and data[1:4] in (b"\1\1\0", b"\2\1\0")):
        from factorcli.inputs.formats.stata import stata_table

        return stata_table(data, name)
    if data.startswith(signatures.SAS):
        from factorcli.inputs.formats.sas import sas_table

        return sas_table(data, name)
    if data.startswith(signatures.R):
        from factorcli.inputs.formats.r import r_table

        return r_table(data, name, reading)
    if data.startswith(signatures.MATLAB):
        from factorcli.inputs.formats.matlab import matlab_table

        return matlab_table(data, name, reading, context)
    from factorcli.inputs.formats.text import text_table

    return text_table(data, name, reading, context, words_only, likely)


def _read_all(stream: IO[bytes], name: str, packed: IO[bytes] | None = None) -> bytes:
    """Read to the end, but stop as soon as a limit is passed. `packed` is what the stream unpacks."""
    data = io.BytesIO()
    line = 0
    binary = None
    while chunk := stream.read(CHUNK_BYTES):
        data.write(chunk)
        limits.check_unpacked(name, data.tell(), None if packed is None else packed.tell())
        require_memory(2 * data.tell(), f"Reading {name}", limits.SMALLER)
        binary = chunk.startswith(signatures.BINARY) if binary is None else binary
        line = 0 if binary or b"\n" in chunk or b"\r" in chunk else line + len(chunk)
        limits.check_line(name, line)
    return data.getvalue()


def _decompress(data: bytes, module: str, name: str) -> bytes:
    import lzma

    try:
        with import_module(module).open(packed := io.BytesIO(data)) as stream:
            return _read_all(stream, name, packed)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise damaged(name, "compressed", error) from None


def _unzip(data: bytes, name: str, reading: Reading) -> tuple[bytes, str, Reading] | None:
    """The member to read, its name, and the options left for it. None if the archive is a workbook."""
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if WORKBOOK_PARTS & set(archive.namelist()):
                limits.check_unpacked(name, sum(entry.file_size for entry in archive.infolist()), len(data))
                return None
            member, reading = _choose_member(archive.namelist(), name, reading)
            limits.check_unpacked(name, archive.getinfo(member).file_size, len(data))
            with archive.open(member) as stream:
                return _read_all(stream, name), member, reading
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError) as error:
        raise damaged(name, "zip", error) from None


def _choose_member(entries: list[str], name: str, reading: Reading) -> tuple[str, Reading]:
    files = [entry for entry in entries if not entry.endswith("/") and not entry.startswith("__MACOSX")]
    files = [entry for entry in files if not PurePosixPath(entry).name.startswith(".")]
    members = [entry for entry in files if not is_notes(PurePosixPath(entry).name)] or files
    if not members:
        raise DataError(f"{name} is an empty archive. Download or pack it again.")
    if len(members) == 1 and not f"{reading.table}/".startswith(f"{members[0]}/"):
        return members[0], reading
    if reading.table is None:
        raise DataError(f"{name} holds {len(members)} files. Choose one, as with --table 1: {listing(members)}.")
    at, within = choose_outer(members, reading.table, name, "member")
    return members[at], reading.replace(table=within)


def _standard_input(context: Context) -> bytes:
    kept = {} if context.cache is None else context.cache
    if STDIN not in kept:
        if sys.stdin is None or sys.stdin.isatty():
            raise DataError("Nothing is piped to standard input. Pipe a file in, or name it instead of '-'.")
        stream = getattr(sys.stdin, "buffer", None) or io.BytesIO(sys.stdin.read().encode())
        kept[STDIN] = _read_all(stream, "standard input")
    return kept[STDIN]


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(8)


def _nearest_file(path: Path) -> str:
    try:
        hint = suggest(path.name, sorted(entry.name for entry in path.parent.iterdir()))
    except OSError:
        hint = ""
    return hint if hint.startswith("Did you") else "Check the path."


def _in_background(function: Callable[..., str], *arguments: object) -> Digest:
    pool = ThreadPoolExecutor(1)
    future = pool.submit(function, *arguments)
    pool.shutdown(wait=False)
    return future.result
