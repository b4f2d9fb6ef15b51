"""A large file, read in batches, gives what the ordinary reader gives of the whole."""

import gzip
import os
from collections import Counter
from contextlib import contextmanager, nullcontext
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from factorcli.analyses.stocks.sample import load_stocks
from factorcli.commands.estimate import Estimate
from factorcli.commands.sort import Sort
from factorcli.context import Context
from factorcli.errors import DataError, UsageError
from factorcli.inputs.samples.sample import load_sample
from factorcli.parallel.progress import shown_on
from factorcli.settings.source import Source

ENGINE_KEYS = ("n_batches", "periods_read", "read_whole_since")
FLAWS = ("gaps", "absent", "duplicates", "codes", "letters", "dlret", "holidays", "closures")


@contextmanager
def in_batches(rows=600):
    """Every file counts as large, and no values are read from disk before they are needed."""
    with (
        patch.dict(os.environ, FACTORCLI_LARGE_MB="0"),
        patch("factorcli.inputs.large.panel.BATCH_ROWS", rows),
        patch("factorcli.inputs.stocks.large.BATCH_ROWS", rows),
        patch("factorcli.inputs.large.head.HEAD_CELLS", 2000),
        patch("factorcli.inputs.large.head.HEAD_BYTES", 10_000),
        patch("factorcli.inputs.tables.stored.SMALL_CELLS", 0),
        patch("factorcli.inputs.tables.stored.BLOCK_COLUMNS", 2),
    ):
        yield


def long_rows(seed=0, flaws=(), units="decimal", order="permno", n_days=260):
    """Eight stocks, of which three are listed throughout, in no order of their numbers."""
    rng = np.random.default_rng(seed)
    days = pd.bdate_range("2015-01-07", periods=n_days)
    holidays = rng.random(n_days) < (0.04 if "holidays" in flaws else 0)
    closures = rng.random(n_days) < (0.03 if "closures" in flaws else 0)
    stocks = []
    for at, permno in enumerate(rng.permutation(8) + 10001):
        returns = rng.normal(0, 0.02, n_days).round(5)
        values = {"decimal": returns, "percent": 100 * returns, "prices": (20 * np.cumprod(1 + returns)).round(3)}
        rows = pd.DataFrame({"permno": permno, "date": days, "ret": values[units], "size": rng.random(n_days)})
        rows.loc[closures | (holidays & (at % 2 == 0)), "ret"] = np.nan
        life = slice(None) if at % 3 == 0 else slice(rng.integers(n_days // 2), rng.integers(n_days // 2 + 9, n_days))
        stocks.append(rows[life])
    rows = pd.concat(stocks, ignore_index=True)

    def few():
        return rng.choice(rows.index, 6, replace=False)

    if "gaps" in flaws:
        rows.loc[few(), "ret"] = 0 if units == "prices" else np.nan
    if "codes" in flaws:
        rows.loc[few(), "ret"] = rng.choice([-66, -99] if units == "decimal" else [-99.99, -999], 6)
    if "dlret" in flaws:
        rows["dlret"] = np.where(rows["permno"].duplicated(keep="last"), np.nan, -0.3)
    if "letters" in flaws:
        rows["ret"] = rows["ret"].map(lambda value: None if np.isnan(value) else repr(value))
        rows.loc[few(), "ret"] = rng.choice(["B", "C"], 6)
    if "absent" in flaws:
        rows = rows.drop(few())
    if "duplicates" in flaws:
        rows = pd.concat([rows, rows.loc[few()]]).sort_index()
    if order != "permno":
        rows = rows.sort_values("date", kind="stable") if order == "date" else rows.sample(frac=1, random_state=seed)
    return rows.rename(columns={"ret": "price"}) if units == "prices" else rows


def write(rows, path, date_format=None):
    if path.suffix == ".parquet":
        rows.to_parquet(path, index=False, row_group_size=500)
    else:
        rows.to_csv(path, index=False, date_format=date_format)
    return Source(str(path))


def write_rate(folder):
    days = pd.bdate_range("2015-01-01", "2022-12-31")
    rates = pd.DataFrame({"date": days, "RF": np.linspace(1e-5, 2e-4, len(days))})
    return write(rates, folder / "rate.csv")


def read_both(load, command, rows=600):
    whole = Context()
    parts = Context()
    expected = load(command, whole)
    with in_batches(rows):
        found = load(command, parts)
    return expected, found, whole, parts


def record_of(context):
    return next(entry for entry in context.inputs if entry["setting"] == "panel")


def assert_same_panel(found, expected):
    assert found.columns == expected.columns
    assert found.labels == expected.labels
    assert type(found.values) is np.ndarray
    np.testing.assert_array_equal(found.values, expected.values)


def assert_same_account(parts, whole):
    assert Counter(map(str, parts.warnings)) == Counter(map(str, whole.warnings))
    assert (parts.reading, parts.sample, parts.choices) == (whole.reading, whole.sample, whole.choices)
    record = record_of(parts)
    read = {key: value for key, value in record["read"].items() if key not in ENGINE_KEYS}
    assert {**record, "read": read} == record_of(whole)


@settings(max_examples=20, deadline=None)
@given(
    seed=st.integers(0, 1000),
    flaws=st.sets(st.sampled_from(FLAWS)),
    units=st.sampled_from(["decimal", "percent", "prices"]),
    order=st.sampled_from(["permno", "date", "none"]),
    name=st.sampled_from(["r.parquet", "r.csv"]),
    frequency=st.sampled_from([None, "weekly", "monthly"]),
    has_rate=st.booleans(),
)
def test_the_panel_and_the_warnings_are_the_same(
    tmp_path_factory, seed, flaws, units, order, name, frequency, has_rate
):
    folder = tmp_path_factory.mktemp("same")
    source = write(long_rows(seed, flaws, units, order), folder / name)
    rate = {"factors": (write_rate(folder),), "risk_free": "RF"} if has_rate else {}
    column = "price" if units == "prices" else None
    command = Estimate(panel=source, units=units, value_column=column, frequency=frequency, **rate)
    expected, found, whole, parts = read_both(load_sample, command)
    assert record_of(parts)["read"]["n_batches"] > 1
    assert_same_panel(found.panel, expected.panel)
    assert_same_account(parts, whole)


@pytest.mark.parametrize(
    ("name", "units", "options"),
    [
        ("r.parquet", "decimal", {}),
        ("r.parquet", "decimal", {"shift": 2}),
        ("r.parquet", "prices", {"frequency": "annual"}),
        ("r.csv", "decimal", {"frequency": "monthly"}),
        ("r.csv.gz", "prices", {"frequency": "weekly"}),
    ],
)
def test_a_span_is_read_without_the_rest(tmp_path, name, units, options):
    rows = long_rows(1, ("gaps",), units, n_days=2000).drop(columns="size")
    source = write(rows, tmp_path / name, "%m/%d/%Y")
    command = Estimate(panel=source, units=units, start="2019-03", end="2020-02", **options)
    expected, found, whole, parts = read_both(load_sample, command, 3000)
    first, last = record_of(parts)["read"]["periods_read"].split(" to ")
    assert "2015-12" < first < "2018-03" and "2020-02" < last < "2022"
    assert_same_panel(found.panel, expected.panel)
    assert parts.reading == whole.reading
    assert "partial_periods" not in [notice.code for notice in parts.warnings]


def test_holidays_in_a_span_are_judged_by_the_whole_file(tmp_path):
    source = write(long_rows(2, ("holidays",), n_days=1000), tmp_path / "r.parquet")
    expected, found, whole, parts = read_both(
        load_sample, Estimate(panel=source, start="2018", missing="drop-assets"), 3000
    )
    assert "holidays_differ" in [notice.code for notice in parts.warnings]
    assert_same_panel(found.panel, expected.panel)
    assert_same_account(parts, whole)


def test_named_assets_are_read_with_their_rate_and_without_the_rest(tmp_path):
    rows = long_rows().rename(columns={"permno": "ticker", "ret": "excess"}).drop(columns="size")
    rows["ticker"] = "S" + rows["ticker"].astype(str)
    rate = pd.DataFrame({"ticker": "RF", "date": rows["date"].unique(), "excess": 1e-4})
    source = write(pd.concat([rows, rate]), tmp_path / "r.csv")
    command = Estimate(panel=source, asset=("S10003", "*2"), frequency="monthly")
    expected, found, whole, parts = read_both(load_sample, command, 2000)
    assert found.panel.columns == ("S10003", "S10002")
    assert record_of(parts)["read"]["n_batches"] == 1
    assert_same_panel(found.panel, expected.panel)
    assert_same_account(parts, whole)
    with in_batches(), pytest.raises(DataError, match=r"no series 'S1003'.*S10003"):
        load_sample(command.replace(asset=("S1003",)), Context())


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "Daily returns\n\n" + text,
        lambda text: text + "Source: invented\n",
        lambda text: text + "#10001,2016-03-01,0.5,0.5\n",
        lambda text: text + " 10001,2016-01-06,0.01,0.5\n",
        lambda text: text + "10099,2015-01-07,-99,0.5\n10099,2015-01-08,0.01,0.5\n" + "1,2015-01-07,-150,0.5\n",
    ],
)
def test_an_untidy_file_is_read_whole(tmp_path, change):
    path = tmp_path / "r.csv"
    path.write_text(change(long_rows().to_csv(index=False)))
    expected, found, whole, parts = read_both(load_sample, Estimate(panel=Source(str(path))))
    assert "read_whole_since" in record_of(parts)["read"]
    assert_same_panel(found.panel, expected.panel)
    assert_same_account(parts, whole)


def test_a_code_that_only_one_batch_would_blank_is_left_to_the_whole_file(tmp_path):
    rows = long_rows().rename(columns={"permno": "ticker"})
    rows.loc[[3, len(rows) - 3], "ret"] = [-66, -2]
    expected, found, _, parts = read_both(load_sample, Estimate(panel=write(rows, tmp_path / "r.parquet")))
    assert "depends on all its rows" in record_of(parts)["read"]["read_whole_since"]
    assert np.nanmin(found.panel.values) == -66
    assert_same_panel(found.panel, expected.panel)


@pytest.mark.parametrize("name", ["r.parquet", "it's [1].csv"])
def test_a_fault_is_placed_by_its_row_in_the_file(tmp_path, name):
    rows = long_rows(order="date").reset_index(drop=True)
    rows.loc[len(rows)] = rows.loc[900]
    rows.loc[900, "ret"] = 0.123456
    command = Estimate(panel=write(rows, tmp_path / name))
    with in_batches(), pytest.raises(DataError, match=rf"row {len(rows)}: .* is a duplicate of (data )?row 901"):
        load_sample(command, Context())


def test_a_wide_file_is_read_whole(tmp_path):
    path = tmp_path / "r.csv.gz"
    path.write_bytes(gzip.compress(long_rows().pivot(index="date", columns="permno", values="ret").to_csv().encode()))
    expected, found, _, parts = read_both(load_sample, Estimate(panel=Source(str(path))))
    assert record_of(parts)["read"]["read_whole_since"] == "it is not long"
    assert_same_panel(found.panel, expected.panel)


def test_reading_shows_progress_and_can_be_shared(tmp_path):
    totals = []
    steps = []

    def display(label, total):
        totals.extend([total] if label == "Reading its rows" else [])
        return nullcontext(steps.append)

    context = Context(cache={})
    command = Estimate(panel=write(long_rows(), tmp_path / "r.parquet"), frequency="monthly")
    with in_batches(), shown_on(display):
        first, second = (load_sample(command, context).panel for _ in range(2))
    assert totals == [sum(steps)] == [record_of(context)["read"]["n_batches"]]
    assert_same_panel(first, second)


def test_the_threshold_must_be_a_number(tmp_path, monkeypatch):
    monkeypatch.setenv("FACTORCLI_LARGE_MB", "1GB")
    with pytest.raises(UsageError, match="FACTORCLI_LARGE_MB is '1GB'"):
        load_sample(Estimate(panel=Source("r.csv")), Context())


def assert_same_stocks(found, expected):
    found, expected = (sample.history.between(sample.wanted.start, sample.wanted.stop) for sample in (found, expected))
    assert (found.names, found.calendar.labels) == (expected.names, expected.calendar.labels)
    for name in ("starts", "assets", "returns"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name))
    for name, values in expected.columns.items():
        assert not np.isnan(values).all()
        np.testing.assert_allclose(found.columns[name], values, rtol=1e-12)


@pytest.mark.parametrize(("order", "name"), [("permno", "r.csv"), ("date", "r.parquet")])
def test_the_months_of_stocks_are_the_same(tmp_path, order, name):
    source = write(long_rows(3, ("gaps", "codes", "letters", "dlret", "closures"), order=order), tmp_path / name)
    expected, found, whole, parts = read_both(load_stocks, Sort(panel=source, signal=("volatility",), weight="size"))
    assert record_of(parts)["read"]["n_batches"] > 1
    assert_same_stocks(found, expected)
    assert_same_account(parts, whole)


@pytest.mark.parametrize(
    "options",
    [
        {"signal": ("size",), "delay": 900},
        {"signal": ("old",), "define": ("late = lag(size, 20)", "old = lag(late, 20)"), "frequency": "monthly"},
        {"signal": ("long_reversal",)},
    ],
)
def test_a_span_of_stocks_has_the_history_that_it_needs(tmp_path, options):
    source = write(long_rows(4, n_days=3000), tmp_path / "r.parquet")
    command = Sort(panel=source, start="2025-01", end="2025-09", **options)
    expected, found, whole, parts = read_both(load_stocks, command, 9000)
    assert record_of(parts)["read"]["periods_read"] > "2016"
    assert_same_stocks(found, expected)
    assert parts.reading == whole.reading
    assert "partial_periods" not in [notice.code for notice in parts.warnings]
