"""How large an input may be. Each limit is far above real use, and is checked before the memory is taken."""

from factorcli.errors import DataError
from factorcli.parallel.memory import require_memory

MAX_CELLS = 1_000_000_000
MAX_COLUMNS = 200_000
MAX_LINES = 200_000_000
MAX_SHORT_LINES = 10_000_000
"""The most lines in a text whose lines average under four bytes, and so hold no rows."""
MAX_LINE_BYTES = 16 * 2**20
MAX_UNPACKED_BYTES = 8 * 2**30
MAX_SHEET_CELLS = 50_000_000
MAX_CELLS_PER_VALUE = 100
ANY_SHEET_CELLS = 2_000_000
"""Up to this size a sheet may be as empty as it likes."""
SHEET_CELL_BYTES = 100
MAX_PACKING_RATIO = 200
ANY_RATIO_BYTES = 128 * 2**20
"""Up to this size an archive may unpack at any ratio."""
MAX_CELLS_PER_ROW = 1000
ANY_SPARSITY_CELLS = 50_000_000
"""Up to this size the panel of a long file may be as empty as it likes."""

SMALLER = "Keep only the assets and periods that you need."


def check_cells(name: str, n_rows: int, n_columns: int) -> None:
    if n_columns > MAX_COLUMNS:
        raise DataError(f"{name} has {n_columns:,} series, and the limit is {MAX_COLUMNS:,}. {SMALLER}")
    if n_rows * n_columns > MAX_CELLS:
        raise DataError(f"{name} makes {n_rows:,} by {n_columns:,} cells, and the limit is {MAX_CELLS:,}. {SMALLER}")
    require_memory(8 * n_rows * n_columns, f"Reading {name}", SMALLER)


def check_long(name: str, n_rows: int, n_periods: int, n_assets: int) -> None:
    if n_periods * n_assets > max(ANY_SPARSITY_CELLS, MAX_CELLS_PER_ROW * n_rows):
        raise DataError(
            f"{name} spreads {n_rows:,} rows over {n_periods:,} periods by {n_assets:,} assets, and the limit is "
            f"{MAX_CELLS_PER_ROW:,} cells a row. Check --asset-column and --date-column."
        )
    check_cells(name, n_periods, n_assets)


def check_sheet(name: str, n_rows: int, n_columns: int, n_written: int) -> None:
    limit = min(MAX_SHEET_CELLS, max(ANY_SHEET_CELLS, MAX_CELLS_PER_VALUE * n_written))
    if n_rows * n_columns > limit:
        raise DataError(
            f"{name} has a sheet of {n_rows:,} by {n_columns:,} cells, and the limit for one with {n_written:,} values "
            f"is {limit:,}. Delete stray cells, or save the table as CSV."
        )
    require_memory(SHEET_CELL_BYTES * n_rows * n_columns, f"Reading {name}", "Save the table as CSV.")


def check_laid_out(name: str, n_bytes: int, n_packed: int) -> None:
    """For a format that packs its own arrays, and says how large they are."""
    if n_bytes > min(MAX_UNPACKED_BYTES, max(ANY_RATIO_BYTES, MAX_PACKING_RATIO * n_packed)):
        raise DataError(
            f"{name} unpacks to more than the limit of {MAX_PACKING_RATIO} times its size, or of "
            f"{MAX_UNPACKED_BYTES // 2**30} GiB. Save the table that you need as CSV or Parquet."
        )
    require_memory(3 * n_bytes, f"Reading {name}", SMALLER)


def check_line(name: str, n_bytes: int) -> None:
    if n_bytes > MAX_LINE_BYTES:
        raise DataError(
            f"{name} has a line longer than the limit of {MAX_LINE_BYTES // 2**20} MiB. "
            "Check that it is a table, or save it as Parquet."
        )


def check_lines(name: str, n_lines: int, n_bytes: int) -> None:
    if n_lines > (limit := MAX_LINES if n_bytes >= 4 * n_lines else MAX_SHORT_LINES):
        raise DataError(f"{name} has {n_lines:,} lines, and the limit is {limit:,}. {SMALLER}")
    require_memory(2 * n_bytes + 60 * n_lines, f"Reading {name}", SMALLER)


def check_unpacked(name: str, n_bytes: int, n_packed: int | None = None) -> None:
    if n_bytes > MAX_UNPACKED_BYTES:
        raise DataError(f"{name} holds more than the limit of {MAX_UNPACKED_BYTES // 2**30} GiB. {SMALLER}")
    if n_packed is not None and n_bytes > max(ANY_RATIO_BYTES, MAX_PACKING_RATIO * n_packed):
        raise DataError(
            f"{name} unpacks to more than the limit of {MAX_PACKING_RATIO} times its size. "
            "If you trust it, unpack it first."
        )
