"""Arrow has several layouts for the same values. These become the plain ones, which all its functions accept."""

import pyarrow as pa
import pyarrow.compute as pc

PLAIN_TYPES = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary(), pa.float16(): pa.float64()}
"""Polars writes all its text as views."""


def plain_table(table: pa.Table) -> pa.Table:
    if all(map(is_plain, set(table.schema.types))):
        return table
    return pa.table([plain_cells(cells) for cells in table.columns], table.column_names, metadata=table.schema.metadata)


def is_plain(kind: pa.DataType) -> bool:
    if pa.types.is_dictionary(kind):
        return is_plain(kind.value_type)
    return kind not in PLAIN_TYPES and not pa.types.is_run_end_encoded(kind) and not pa.types.is_nested(kind)


def plain_cells(cells: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Lists and structures are neither names nor numbers, so they become a word that says what they were."""
    kind = cells.type
    if is_plain(kind):
        return cells
    if isinstance(cells, pa.ChunkedArray):
        return pa.chunked_array([plain_cells(chunk) for chunk in cells.chunks or [pa.nulls(0, kind)]])
    if pa.types.is_dictionary(kind):
        return plain_cells(cells.dictionary).take(cells.indices)
    if pa.types.is_run_end_encoded(kind):
        runs = pa.RunEndEncodedArray.from_arrays(cells.run_ends, plain_cells(cells.values))
        return pc.run_end_decode(runs.slice(cells.offset, len(cells)))
    return pa.repeat("(nested)", len(cells)) if pa.types.is_nested(kind) else cells.cast(PLAIN_TYPES[kind])
