"""Datastream: columns of #ERROR for codes that it lacks, and monthly prices taken on the day that the request names."""

import re

from factorcli.context import Context
from factorcli.english import counted
from factorcli.inputs.formats.table import Table
from factorcli.inputs.tables.keys import Dated

SERIES = re.compile(r".+(?: - (?:TOT RETURN IND|PRICE INDEX|NET RETURN)|\((?:RI|PI|P|NR)\))(?: ?\(?~\S+)?")


def without_errors(table: Table, columns: list[int], context: Context) -> list[int]:
    kept = [at for at in columns if not table.headers[at].upper().startswith("#ERROR")]
    if n_failed := len(columns) - len(kept):
        table.read["n_error_columns"] = n_failed
        context.warn(
            "error_columns", f"{table.name}: left out {counted(n_failed, 'column')} that Datastream heads #ERROR."
        )
    return kept


def warn_of_first_days(dated: Dated, frequency: str, context: Context) -> None:
    """A price of 1 February closes January. Yahoo Finance, by contrast, dates February's last price by the 1st."""
    table = dated.table
    stamps = dated.dates.stamps
    if frequency not in ("monthly", "quarterly", "annual") or dated.dates.grain != "day":
        return
    if any(map(SERIES.fullmatch, table.headers[:5])) and (stamps - stamps.astype("M8[M]")).max().item().days < 3:
        context.warn(
            "prices_at_start",
            f"{table.name} has Datastream's prices of each period's first day, so each return is dated one period "
            "late. Pass --shift -1.",
        )
