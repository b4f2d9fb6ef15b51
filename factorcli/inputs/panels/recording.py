"""Read an input once, record it in the report, and share it among the jobs of a batch."""

from collections.abc import Callable, Collection, Hashable
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from factorcli.context import Context, Notice
from factorcli.errors import FactorcliError, MethodError
from factorcli.inputs.formats.containers import open_table
from factorcli.inputs.formats.fingerprint import fingerprint
from factorcli.inputs.formats.table import Table, listing
from factorcli.inputs.tables.publishers import publisher_of
from factorcli.parallel.progress import stage
from factorcli.settings.reading import Reading
from factorcli.settings.source import STDIN, Source

Result = TypeVar("Result")

TEXT_OPTIONS = ("delimiter", "encoding", "header", "table")


class NotInBatchesError(Exception):
    """A large file must be read whole. The message is the reason, as a clause."""


@dataclass(frozen=True)
class InBatches:
    """How to read a large file without holding it."""

    read: Callable[[Reading, Context], tuple[Any, dict[str, Any]]]
    """Gives the result and the record of how the file was read, or raises NotInBatchesError."""
    selection: Hashable
    """What decides the rows that are read."""


def own_reading(source: Source, reading: Reading | None) -> Reading:
    """The reading options of `reading`, which may be a whole command, overridden by the source's own."""
    return source.reading(**{name: getattr(reading, name) for name in Reading.options if reading is not None})


def read_input(
    source: Source,
    reading: Reading,
    context: Context,
    setting: str,
    interpret: Callable[..., Result],
    *arguments: Any,
    words_only: bool = False,
    likely: Collection[str] = (),
    large: InBatches | None = None,
) -> Result:
    """`interpret(table, reading, context, *arguments)`. The caller owns the result, and may change it.

    Readers name the panel's flags in their messages. Here those become the words that reach this input.
    """
    place = id(source.frame) if source.path is None else (source.path, source.name, Path.cwd())
    asked = (interpret.__name__, arguments, large and large.selection)
    key = ("input", place, _stamp(source), tuple(reading.values().items()), *asked)
    kept = {} if context.cache is None else context.cache

    def read_whole(inner: Context) -> tuple[Result, dict[str, Any], str]:
        table, digest = open_table(source, reading, inner, words_only=words_only, likely=likely)
        _warn_of_unused(table, reading, inner)
        if reading.asset_column and "+" in reading.asset_column and reading.asset_column not in table.headers:
            table = table.joined(reading.asset_column, "--asset-column")
        return interpret(table, reading, inner, *arguments), table.read, digest()

    if key not in kept:
        inner = Context(cache=context.cache)
        try:
            with stage(f"Reading {source.name}"):
                found = _read_large(source, reading, large, read_whole, inner) if large else read_whole(inner)
            # The source is kept too, so that no other DataFrame can take its id.
            kept[key] = *found, inner, source
        except FactorcliError as error:
            error.args = (source.reworded(str(error)),)
            raise
    result, read, sha256, inner, _ = kept[key]
    warnings = [Notice(code=notice.code, message=source.reworded(notice.message)) for notice in inner.warnings]
    context.adopt(Context(warnings=warnings, doubts=inner.doubts, reading=inner.reading))
    context.record_input(setting, source.recorded_path, sha256, deepcopy(read))
    return result if context.cache is None else deepcopy(result)


def _read_large(
    source: Source,
    reading: Reading,
    large: InBatches,
    read_whole: Callable[[Context], tuple[Result, dict[str, Any], str]],
    inner: Context,
) -> tuple[Result, dict[str, Any], str]:
    """Read in batches, or else whole. Warnings go to `inner`, and only those of the reading that succeeds."""
    trial = Context()
    try:
        result, read = large.read(reading, trial)
    except NotInBatchesError as error:
        reason = str(error)
    else:
        _warn_of_unused(Table(source.name, [], 0, lambda _: None, read), reading, inner)
        inner.adopt(trial)
        with stage("Computing its hash"):
            return result, read, fingerprint(str(source.path))
    try:
        result, read, sha256 = read_whole(inner)
    except MethodError as error:
        raise MethodError(f"{error} It cannot be read in batches, since {reason}.") from None
    read["read_whole_since"] = reason
    return result, read, sha256


def _stamp(source: Source) -> tuple[int, int] | None:
    """Identify the file's present state for the cache, since one job of a batch may write what the next reads."""
    if source.path is None or source.path == STDIN:
        return None
    try:
        status = Path(source.path).stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


def _warn_of_unused(table: Table, reading: Reading, context: Context) -> None:
    form = table.read["format"]
    several = "member" in table.read or "variable" in table.read
    unused = {"text": (), "spreadsheet": TEXT_OPTIONS[:2]}.get(form, TEXT_OPTIONS[: 3 if several else 4])
    for name in unused:
        if getattr(reading, name) is not None:
            context.warn("option_ignored", f"--{name} was ignored: {table.name} is {form}, not text.")
    if table.by_default and publisher_of(table) != "french":
        outer = "".join(f"{table.read[key]}/" for key in ("member", "sheet") if key in table.read)
        context.warn(
            "several_tables",
            f"{table.name} holds several tables, and the first was read. "
            f"Choose with --table {outer}N: {listing(table.read['tables'])}.",
        )
