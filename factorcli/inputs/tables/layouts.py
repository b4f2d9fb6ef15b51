"""Which columns of a wide or long table hold its series, and what those are called."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.errors import DataError, suggest
from factorcli.inputs.fields import field_of
from factorcli.inputs.formats.table import Table, as_name
from factorcli.inputs.tables import quotes
from factorcli.inputs.tables.keys import Dated
from factorcli.inputs.tables.numbers import is_numeric
from factorcli.inputs.tables.publishers import datastream
from factorcli.inputs.words import CLOSES, DAY, MISSING, RETURN_NAMES, by_spelling, plain_name
from factorcli.settings.patterns import is_pattern, matches
from factorcli.settings.reading import Reading


@dataclass(frozen=True)
class SeriesRequest:
    """What the settings say of a file's series, as far as that changes how it is read."""

    excluded: frozenset[str] = frozenset()
    """Columns that are not read, and so may be invalid or repeated. They may be patterns."""
    named: frozenset[str] = frozenset()
    """Columns asked for by name. They are series even if they look like quote fields, as `Mkt_Vol` does."""
    rate: str | None = None
    """The risk-free rate's column, if it has units of its own."""
    rate_in_percent: bool = False
    never_excluded: frozenset[str] = frozenset()
    """The columns that no pattern excludes, since they are asked for by name."""

    @classmethod
    def of(
        cls, named: Iterable[str], excluded: Iterable[str] = (), rate: str | None = None, units: str | None = None
    ) -> Self:
        """`rate` is `--risk-free`, and `units` are `--risk-free-units`."""
        names = {*named, *filter(None, [rate])}
        fields = frozenset(name for name in names if field_of(name) or quotes.split_field(name))
        excluded = frozenset(excluded) - names
        never_excluded = frozenset(names if any(map(is_pattern, excluded)) else ())
        return cls(excluded, fields, rate if units else None, str(units).startswith("percent"), never_excluded)

    def excluded_from(self, headers: Sequence[str]) -> set[str]:
        known = dict.fromkeys(headers)
        return {found for name in self.excluded for found in matches(name, known)} - self.never_excluded


def wide_columns(dated: Dated, reading: Reading, wanted: SeriesRequest, context: Context) -> dict[int, str]:
    """The columns of values, and their names. The empty column that a trailing delimiter leaves is skipped."""
    table, columns = dated.table, dated.others
    if table.fields and columns:
        field = _choose_field(table, list(dict.fromkeys(table.fields[at] for at in columns)), reading)
        columns, table.read["value_column"] = [at for at in columns if table.fields[at] == field], field
        reading = reading.replace(value_column=None, layout="wide")
    for at in (unnamed := [at for at in columns if not table.headers[at]]):
        if reading.value_column is None and any(as_name(cell) for cell in table.distinct(at)[1].to_pylist()):
            raise DataError(f"{table.name}: column {at + 1} has values but no name. Name it or remove it.")
    columns = [at for at in columns if table.headers[at]] if unnamed else columns
    return name_series(table, columns, reading, wanted, context)


def name_series(
    table: Table, columns: list[int], reading: Reading, wanted: SeriesRequest, context: Context
) -> dict[int, str]:
    """Those of `columns` that are assets, each with a name of its own."""
    columns = datastream.without_errors(table, columns, context)
    excluded = wanted.excluded_from(table.headers)
    kept = [at for at in columns if table.headers[at] not in excluded] or columns
    if table.upper and len({table.headers[at] for at in kept}) < len(kept):
        labelled = {at: "/".join(filter(None, (table.upper[at], table.headers[at]))) for at in kept}
        if len(set(labelled.values())) == len(kept):
            table = replace(table, headers=[labelled.get(at, header) for at, header in enumerate(table.headers)])
            excluded = wanted.excluded_from(table.headers)
            kept = [at for at in kept if table.headers[at] not in excluded] or kept
    if len(kept) < len(columns):
        table.read["excluded"] = list(dict.fromkeys(table.headers[at] for at in sorted(set(columns) - set(kept))))
    series = {} if wanted.named & set(table.headers) else _quoted_series(table, kept, reading, context)
    if not series and reading.value_column is not None:
        kept = [table.find(reading.value_column, "--value-column")]
    if not (series or kept):
        raise DataError(f"{table.name} has dates but no column of values. Check the file, and --delimiter.")
    table.check_headers(series or kept)
    return series or {at: table.headers[at] for at in kept}


def _quoted_series(table: Table, columns: list[int], reading: Reading, context: Context) -> dict[int, str]:
    """One column for each asset, if the assets are quoted in several."""
    asked = reading.value_column
    headers = [table.headers[at] for at in columns]
    if asked is None and reading.layout == "wide":
        return {}
    if asked is None and (order := quotes.one_asset(headers)):
        at = _close_of(table, [columns[at] for at in order], reading)
        chosen = {at: table.headers[at]}
        field = table.headers[at]
    elif fields := quotes.by_field(headers, reading.units == "prices"):
        kind = next(iter(fields)) if asked is None else field_of(asked)
        if kind not in fields:
            return {}
        chosen = {columns[at]: asset for at, asset in fields[kind].items()}
        field = (quotes.split_field(table.headers[next(iter(chosen))]) or ("", kind))[1]
        quoted = {at for own in fields.values() for at in own}
        chosen |= {columns[at]: header for at, header in enumerate(headers) if at not in quoted}
    else:
        return {}
    table.read["value_column"] = table.read["field"] = field
    if asked is None:
        others = [table.headers[at] for at in columns if at not in chosen]
        context.warn(
            "quotes_left_out",
            f"{table.name} quotes each asset in several columns. '{field}' was read, and {some(others, 4)} left out. "
            "Choose another with --value-column, or keep all with --layout wide.",
        )
    return dict(sorted(chosen.items()))


def _close_of(table: Table, fields: list[int], reading: Reading) -> int:
    """The closing price's column among one asset's fields, if prices are asked for.

    `fields` is in order of preference.
    """
    closed = field_of(table.headers[fields[0]]) in ("adjusted", "close")
    if closed and reading.units == "prices":
        return fields[0]
    best = table.headers[fields[0]]
    advice = f" Most want --value-column {best if best.isalnum() else repr(best)} --units prices." if closed else ""
    whose = "one asset a file" if table.origin else "one asset"
    raise DataError(
        f"{table.name} holds the quotes of {whose}. Choose one with --value-column: "
        f"{some((table.headers[at] for at in fields), 8)}.{advice}"
    )


def _choose_field(table: Table, fields: list[str], reading: Reading) -> str:
    by_name = {plain_name(field): field for field in fields}
    if reading.value_column is not None:
        if plain_name(reading.value_column) not in by_name:
            hint = suggest(reading.value_column, fields)
            raise DataError(f"{table.name} has no field '{reading.value_column}' (--value-column). {hint}")
        return by_name[plain_name(reading.value_column)]
    closes = [by_name[name] for name in CLOSES if name in by_name]
    if not closes and len(fields) > 1:
        raise DataError(f"{table.name} has two rows of column names. Choose with --value-column: {some(fields, 12)}.")
    return (closes or fields)[0]


def long_column(dated: Dated, asset: int, reading: Reading) -> int:
    table = dated.table
    if reading.value_column is not None:
        return table.find(reading.value_column, "--value-column")
    columns = [at for at in dated.others if at != asset and table.headers[at]]
    if returns := [at for at in table.named(RETURN_NAMES) if at in columns]:
        table.check_headers(returns)
        return min(returns, key=lambda at: "%" in table.headers[at])  # `Return` before `Return %`
    if table.origin and (order := quotes.one_asset([table.headers[at] for at in columns])):
        return _close_of(table, [columns[at] for at in order], reading)
    if len(columns) > 1:
        columns = [at for at in columns if is_numeric(table, at, reading)] or columns
    if not columns:
        raise DataError(f"{table.name} has dates and names but no column of values. Check --layout and the file.")
    if len(columns) > 1 and table.origin:
        raise DataError(
            f"{table.name} is read as a file for each asset, and they have {len(columns)} columns of values. Choose "
            f"one with --value-column: {some((table.headers[at] for at in columns), 12)}. If they are parts of one "
            "wide table, join them."
        )
    if len(columns) > 1:
        raise DataError(
            f"{table.name} is long (a row for each {table.label(asset)} and date), with {len(columns)} columns of "
            f"values. Choose one with --value-column: {some((table.headers[at] for at in columns), 12)}."
        )
    return columns[0]


def without_text(table: Table, columns: list[int], context: Context) -> list[int]:
    """Leave out columns, such as remarks, that hold words or dates and not one number."""

    def is_text(column: int) -> bool:
        names = [name for name in table.names(column)[1] if name not in MISSING]
        numbers = (re.match(r"\W*\d", name) and not re.match(DAY, name) for name in names)
        return bool(names) and not any(numbers) and not any(len(name) == 1 for name in names)

    kept = [at for at in columns if not is_text(at)] or columns
    if text_columns := [table.headers[at] for at in sorted(set(columns) - set(kept))]:
        table.read["text_columns"] = text_columns
        context.warn(
            "text_columns",
            f"{table.name}: left out {counted(len(text_columns), 'column')} of text: {some(text_columns)}.",
        )
    return kept


def warn_of_similar(names: Sequence[str], source: str, what: str, context: Context) -> None:
    if alike := [" and ".join(same) for same in by_spelling(names).values() if len(same) > 1]:
        context.warn(
            "similar_names",
            f"{source} has {what} whose names differ only in case or punctuation: {some(alike, 3)}. "
            "They were kept apart; if they are the same, spell them alike.",
        )
