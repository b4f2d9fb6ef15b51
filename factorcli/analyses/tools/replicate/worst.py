"""Each command's worst design, among the figures of the commands given only the data."""

import pandas as pd

ERRORS = ("size", "any-rejection", "false-discoveries", "coverage")
"""The measures that count errors, which should each be made at the nominal level."""
USUAL_LIMIT = 0.08
"""The rate of errors that most targets allow. It stands in where a figure has no target."""
PEERS = ("test-alpha grs", "test-alpha pesaran-yamagata")
"""Tests that are shown for comparison. Where the finding rests on one, `test-alpha verdict` measures that."""
COMMAND_OF = {"systematic-share": "systematic-risk"}
"""Any other method's name starts with its command."""


def target_ends(rows: pd.DataFrame) -> pd.DataFrame:
    """The `low` and `high` of targets that are stored as text, such as "0.03 to 0.08". NaN where there is none."""
    return rows["target"].fillna("").astype(str).str.extract(r"(?P<low>\S+) to (?P<high>\S+)").astype(float)


def commands(rows: pd.DataFrame) -> pd.Series:
    return rows["method"].str.split().str[0].replace(COMMAND_OF)


def error_rates(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that count errors, worst first, with their `command`, `error_rate` and `excess`.

    An interval errs when it does not cover. The excess is over what the target allows.
    """
    rows = rows[rows["measure"].isin(ERRORS) & ~rows["method"].isin(PEERS) & rows["measured"].notna()]
    is_coverage = rows["measure"] == "coverage"
    ends = target_ends(rows)
    rates = rows["measured"].mask(is_coverage, 1 - rows["measured"])
    allowed = ends["high"].mask(is_coverage, 1 - ends["low"]).fillna(USUAL_LIMIT)
    rows = rows.assign(command=commands(rows), error_rate=rates, excess=(rates - allowed).round(10))
    return rows.sort_values("excess", ascending=False, kind="stable")


def worst_designs(rows: pd.DataFrame) -> pd.DataFrame:
    """A row of `error_rates` for each command: the one furthest beyond its target, or else the nearest to missing."""
    return error_rates(rows).drop_duplicates("command").reset_index(drop=True)
