import numpy as np
import pandas as pd
import pytest

import factorcli
from factorcli.context import Context
from factorcli.inputs.panels.variables import load_variables
from factorcli.inputs.samples.gaps import apply_gap_rule
from factorcli.inputs.samples.groups import load_groups
from factorcli.settings.shared import WithGaps
from tests.inputs.helpers import FRENCH, read, sample, source, wide
from tests.support import SAMPLE, codes


def test_nothing_is_dropped_or_filled(cli, write):
    frame = wide().assign(empty=np.nan, flat=0.0, copy=wide()["ON"])
    frame.iloc[:4, 0] = np.nan
    report = cli("inspect", write(frame.to_csv()), "--json").report
    expected = {"n_assets": 8, "n_periods": 18, "start": "2019-01", "end": "2020-06", "frequency": "monthly"}
    expected |= {"n_missing": 22, "n_empty": 1, "n_constant": 1, "n_duplicated": 1}
    assert report["summary"].items() >= expected.items()
    results = pd.DataFrame(report["results"]).set_index("asset")
    np.testing.assert_allclose(results[["n", "mean", "std"]].astype(float), frame.agg(["count", "mean", "std"]).T)
    assert (results.loc["empty", "reason"], results.loc["NA", "start"]) == ("no values", "2019-05")


@pytest.mark.parametrize("units", ["prices", None])
def test_a_bad_price_leads_the_suspects(units):
    prices = 50 * (1 + wide()).cumprod()
    prices.iloc[7, 1] /= 10
    report = factorcli.inspect(prices, units=units)
    assert report.tables["suspects"][["asset", "date"]].to_numpy().tolist() == [["ON", "2019-08"], ["ON", "2019-09"]]
    assert "suspect_cells" in codes(report)


def test_the_terminal_lists_the_tables(cli, write):
    finished = cli("inspect", write(FRENCH))
    assert "Number of Firms" in finished.out
    assert "read as percent" in finished.out


def test_a_table_without_dates_is_described():
    report = factorcli.inspect(SAMPLE / "sectors.csv")
    assert report.summary["n_rows"] == len(pd.read_csv(SAMPLE / "sectors.csv"))
    assert codes(report) == {"no_dates"}


def test_recorded_settings_reproduce_the_reading(write):
    first = factorcli.inspect(write(FRENCH))
    assert first.settings["units"] == "percent"
    again = factorcli.inspect(**first.settings).to_dict()
    assert all(again[key] == first.to_dict()[key] for key in ("results", "inputs", "warnings"))


# The file, the options it needs, and its assets, first and last period and gaps.
REAL = [
    ("french/25_Portfolios_5x5.csv", {}, (25, "1926-07", "2025-11", 0)),
    ("french/49_Industry_Portfolios_CSV.zip", {}, (49, "1926-07", "2025-12", 2868)),
    ("french/F-F_Research_Data_5_Factors_2x3.csv", {"table": 2}, (6, "1964", "2024", 0)),
    ("french/F-F_Research_Data_5_Factors_2x3_daily_CSV.zip", {}, (6, "1963-07-01", "2025-10-31", 0)),
    ("french/F-F_Research_Data_Factors.CSV", {}, (4, "1926-07", "2019-10", 0)),
    ("french/F-F_Momentum_Factor.csv", {}, (1, "1927-01", "2025-11", 0)),
    ("portfolios/liq_data_1962_2018.txt", {}, (3, "1962-08", "2018-12", 65)),
    ("stocks/yfinance_multiheader_hourly.csv", {}, (5, "2025-12-08 15:30:00+00:00", "2025-12-12 20:30:00+00:00", 0)),
    ("macro/fredmd_current_2019.csv", {}, (128, "1959-03", "2019-09", 1006)),
    ("panel/Cigar.csv", {"value_column": "Sales"}, (46, "63", "92", 0)),
    ("panel/EmplUK.csv", {"value_column": "Emp"}, (140, "1976", "1984", 140 * 9 - 1031)),
    ("panel/kim_oka_divorce.csv", {"value_column": "div_rate_rev02"}, (50, "1956", "1988", 0)),
]


@pytest.mark.parametrize(("name", "options", "expected"), REAL)
def test_real_files(real_data, name, options, expected):
    summary = factorcli.inspect(real_data / name, **options).summary
    assert tuple(summary[key] for key in ("n_assets", "start", "end", "n_missing")) == expected


@pytest.mark.parametrize(
    ("name", "arguments", "warned"),
    [
        ("french/100_Portfolios_10x10_trimmed.CSV", {"na_values": [-99.99]}, {"missing_codes", "looks_like_percent"}),
        ("portfolios/hks_deciles_wide.csv", {}, set()),
        ("portfolios/fgx_factors.csv", {}, set()),
        ("portfolios/fgx_port202.csv", {"header": None}, {"looks_like_percent"}),
        ("portfolios/q5_factors_monthly_2024.csv", {"index_col": [0, 1]}, {"looks_like_percent"}),
        ("stocks/pypfopt_daily_prices_20_unbalanced.csv", {}, {"looks_like_prices"}),
    ],
)
def test_real_values_match_pandas(real_data, name, arguments, warned):
    expected = pd.read_csv(real_data / name, **{"index_col": 0, **arguments})
    panel, context = read(real_data / name)
    np.testing.assert_array_equal(panel.values, expected)
    assert codes(context) == warned


def test_real_long_files_match_pandas(real_data):
    path = real_data / "stocks/daily_long_ohlcv.csv"
    prices = pd.read_csv(path).pivot(index="date", columns="ticker", values="adj_close")
    panel, _ = read(path, value_column="adj_close", units="prices")
    np.testing.assert_allclose(panel.values, prices[list(panel.columns)].pct_change()[1:], atol=1e-14)
    firms = load_variables(source(real_data / "panel/EmplUK.csv"), None, ["Wage"], Context())["Wage"]
    expected = pd.read_csv(real_data / "panel/EmplUK.csv").pivot(index="Year", columns="Firm", values="Wage")
    np.testing.assert_allclose(firms.values, expected)


def test_real_stocks_have_one_bad_price_and_most_have_sectors(real_data):
    path = real_data / "stocks/sp500_monthly_adj_close_2000_2022.csv"
    assert factorcli.inspect(path, units="prices").tables["suspects"].iloc[0, :2].tolist() == ["MO", "2008-03"]
    groups = load_groups(source(real_data / "stocks/sp500_constituents_2022-12.csv"), read(path)[0], Context())
    assert sum(group is not None for group in groups) == 329


def test_fred_md_has_the_outliers_of_mccracken_and_ng(real_data):
    """727 by 128 with 1,006 gaps and 89 outliers, by their MATLAB code."""
    panel = apply_gap_rule(read(real_data / "macro/fredmd_current_2019.csv")[0], WithGaps(outliers=10), Context())
    assert (panel.values.shape, np.isnan(panel.values).sum()) == ((727, 128), 1006 + 89)


def test_the_daily_rate_compounds_to_the_monthly_one(real_data):
    monthly, daily = (real_data / f"french/F-F_Research_Data_5_Factors_2x3{end}" for end in (".csv", "_daily_CSV.zip"))
    loaded, _ = sample(monthly, asset="RF", factors=daily, factor="RF", frequency="monthly")
    assert loaded.panel.extent == "1963-07 to 2025-10"
    # Each of up to 23 daily rates is rounded to a basis point.
    np.testing.assert_allclose(loaded.factors.values, loaded.panel.values, atol=23 * 0.00005 + 0.00005)
