import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import factorcli
from tests.core.latent.supervised.twins import factor_world
from tests.support import SAMPLE, codes, monthly

OPTIONS = {"target": "A0", "regressor": "A1", "horizon": 3, "cumulate": True, "outliers": 3, "max_rank": 3}


@pytest.fixture
def panel():
    values = 0.01 * factor_world(84, 16, 1)[0]
    values[:, 2:][np.random.default_rng(0).random((84, 14)) < 0.04] = np.nan
    values[:30, 9], values[20, 4] = np.nan, 0.9
    return monthly(values)


@pytest.mark.parametrize("expanding", [False, True])
def test_changing_the_future_changes_no_earlier_forecast(panel, expanding):
    changed = panel.copy()
    changed.iloc[66:] = 0.005 + 1.5 * changed.iloc[66:].to_numpy()[::-1]
    changed.iloc[66:, 5] = np.nan
    options = {**OPTIONS, "method": "all", "backtest": True, "window": 50, "step": 8, "expanding": expanding}
    before, after = (factorcli.forecast(data, **options).tables for data in (panel, changed))
    for name in ("backtest", "backtest_selected"):
        early = [
            tables[name].query("origin <= '2005-06'").drop(columns="actual", errors="ignore").reset_index(drop=True)
            for tables in (before, after)
        ]
        assert early[0]["origin"].max() == "2005-06"
        assert_frame_equal(*early, check_exact=True)
    late = [tables["backtest"].query("origin > '2005-06'")["forecast"] for tables in (before, after)]
    assert len(late[0]) == 5
    assert not np.isclose(*late).any()


@pytest.mark.parametrize("expanding", [False, True])
def test_each_past_forecast_is_a_run_on_its_window(panel, expanding):
    report = factorcli.forecast(panel, backtest=True, window=50, step=10, expanding=expanding, **OPTIONS)
    past = report.tables["backtest"]
    for stop, row in zip((50, 60, 70, 80), past.itertuples(), strict=True):
        alone = factorcli.forecast(panel[0 if expanding else stop - 50 : stop], **OPTIONS).results.iloc[0]
        assert (row.origin, row.date, row.rank) == (alone["origin"], alone["date"], alone["rank"])
        assert_allclose([row.forecast, row.outcome_low], [alone["forecast"], alone["outcome_low"]], atol=1e-10)
        assert row.actual == pytest.approx(panel["A0"][stop : stop + 3].sum())
    own, theirs = (((past["actual"] - past[name]) ** 2).sum() for name in ("forecast", "benchmark"))
    assert report.results["oos_r2"][0] == pytest.approx(1 - own / theirs)
    assert "too few" in report.results["reason"][0]


def test_windows_without_a_forecast_are_counted(panel):
    panel.iloc[:45, 0] = np.nan
    report = factorcli.forecast(panel, target="A0", backtest=True, window=40, step=5, rank=2, select=8)
    assert "window_skipped" in codes(report)
    assert report.results["n_forecasts"][0] == 6  # ten outcomes are known from the 55th period on


def test_leading_indicators_beat_the_autoregression():
    options = {"horizon": 2, "cumulate": True, "rank": 2, "select": 10, "outliers": 10, "missing": "median"}
    report = factorcli.forecast(SAMPLE / "macro.csv", target="OUTPUT1", backtest=True, step=2, **options)
    row = report.results.iloc[0]
    assert (report.settings["window"], report.settings["expanding"]) == (119, True)
    assert row["oos_r2"] > 0
    assert row["dm_statistic"] > 0
    assert row["coverage"] >= 0.85


@pytest.mark.slow
def test_workers_and_figures(panel, tmp_path):
    options = {**OPTIONS, "method": "all", "backtest": True, "window": 50, "step": 3}
    report = factorcli.forecast(panel, jobs=2, out=tmp_path, html=True, **options)
    assert_frame_equal(report.results, factorcli.forecast(panel, **options).results, check_exact=True)
    drawn = {path.stem for path in (tmp_path / "figures").glob("*.png")}
    assert drawn == {"forecast_fan", "tuning", "backtest", "backtest_gain", "backtest_selected"}


def test_rounding_is_not_scored_when_the_benchmark_is_exact(panel):
    trend = monthly(0.001 * np.arange(84.0)[:, None], "Y")
    options = {"method": "factor-var", "rank": 2, "backtest": True, "step": 4, "missing": "median"}
    row = factorcli.forecast(panel, targets=trend, **options).results.iloc[0]
    assert np.isnan(row["oos_r2"])
    assert "exact" in row["reason"]


def test_a_short_backtest_claims_no_test(cli):
    options = ("--horizon", 1, "--horizon", 2, "--rank", 2, "--select", 9, "--backtest", "--step", 50)
    shown = " ".join(cli("forecast", SAMPLE / "macro.csv", "--target", "OUTPUT1", *options).out.split())
    assert "too little evidence to test" in shown
    assert "significantly" not in shown
