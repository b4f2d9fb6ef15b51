"""Loadings that are drawn afresh each year have no break, however much they differ between two halves."""

import numpy as np
import pandas as pd
import pytest

import factorcli
from factorcli.analyses.tools.replicate.analyse import analyse
from factorcli.compat.calibration import released_experiments
from factorcli.validation.calibration.defaults import default_experiments
from factorcli.validation.calibration.reordering import reordered_rows
from factorcli.validation.designs.short_lives import draw_lives

MONTHS = pd.period_range("1981-01", periods=480, freq="M")
DAYS = pd.bdate_range("2001-01-01", periods=1260)
N_ASSETS = 300


def wandering_panel(dates=MONTHS, length=12, spread=0.3, change=0):
    """Every mean loading is 1. That of the first 30 assets rises by `change` at mid-sample."""
    rng = np.random.default_rng(0)
    loadings = 1 + spread * np.repeat(rng.standard_normal((len(dates) // length, N_ASSETS)), length, axis=0)
    loadings[len(dates) // 2 :, :30] += change
    factor = rng.standard_normal((len(dates), 1))
    values = loadings * factor / factor.std() + rng.standard_normal(loadings.shape)
    return pd.DataFrame(0.02 * values, dates).add_prefix("A")


def with_late_listings(panel):
    starts = np.linspace(-100, 180, N_ASSETS)
    return panel.where(np.arange(len(panel))[:, None] >= starts)


@pytest.mark.parametrize(
    ("panel", "settings"),
    [
        (wandering_panel(), {"at": "2001-01"}),
        (wandering_panel(), {}),
        (wandering_panel(DAYS, 21, 0.25), {"at": "2003-06-02"}),
        (with_late_listings(wandering_panel()), {"at": "2006-01", "missing": "observed"}),
    ],
    ids=["date", "search", "daily", "unbalanced"],
)
def test_wandering_is_no_break(panel, settings):
    """Over 300 assets, a true 5% is above 9% once in a thousand samples."""
    default, plain = (
        factorcli.test_break(panel, rank=1, by_rank=False, long_run=long_run, **settings)
        for long_run in (None, "plain")
    )
    assert 0.01 < default.results["reject"].mean() < 0.09 < plain.results["reject"].mean()
    assert default.summary["n_rejected_adjusted"] == 0
    assert "ordinarily wander" in default.finding
    assert "wander" not in plain.finding


@pytest.mark.slow
def test_the_drift_of_omitted_factors_is_seldom_a_break_among_portfolios_with_gaps(real_data):
    """With the years reordered no date is special. A true 10% exceeds 7 in 30 under once in a hundred runs."""
    portfolios = pd.read_csv(real_data / "portfolios/fgx_port202.csv", header=None, index_col=0) / 100
    dates = pd.period_range("1976-07", periods=len(portfolios), freq="M")
    rows, rng = np.arange(len(dates))[:, None], np.random.default_rng(0)
    n_with_break = 0
    for _ in range(30):
        starts, stops = draw_lives(rng, portfolios.shape[1], len(dates), 0.6 * len(dates))
        panel = portfolios.iloc[reordered_rows(dates, rng)].set_axis(dates).where((starts <= rows) & (rows < stops))
        report = factorcli.test_break(panel.add_prefix("A"), at="1997-01", by_rank=False)
        n_with_break += report.summary["n_rejected_adjusted"] > 0
    assert n_with_break <= 7


@pytest.mark.parametrize("at", ["2001-01", None])
def test_a_break_is_not_taken_for_wandering(at):
    still, broken = (
        factorcli.test_break(wandering_panel(change=change), rank=1, at=at, by_rank=False) for change in (0, 0.8)
    )
    assert broken.results["reject"][:30].mean() > 0.9
    assert broken.summary["variance_ratio"] < 1.05 * still.summary["variance_ratio"]


def test_assets_that_wander_about_one_loading_are_twins():
    pairs = [f"A{one},A{one + 1}" for one in range(0, N_ASSETS, 2)]
    default, plain = (
        factorcli.two_sample(wandering_panel(spread=0.4), rank=1, pair=pairs, by_rank=False, long_run=long_run)
        for long_run in (None, "plain")
    )
    assert default.results["reject"].mean() < 0.11 < plain.results["reject"].mean()


def test_intervals_cover_the_loading_about_which_an_asset_wanders():
    def coverage(long_run):
        intervals = factorcli.estimate(wandering_panel(), rank=1, long_run=long_run).tables["loading_intervals"]
        return np.mean((intervals["ci_low"] < 0.02) & (intervals["ci_high"] > 0.02))

    assert coverage("plain") < 0.91 < coverage(None) < 0.99


def test_the_recorded_settings_give_the_same_tests():
    panel = wandering_panel().iloc[:120, :40]
    first = factorcli.test_break(panel, rank=1, at="1986-01")
    again = factorcli.test_break(panel, rank=1, at="1986-01", lags=first.settings["lags"], long_run="corrected")
    assert first.settings["long_run"] == "corrected"
    pd.testing.assert_frame_equal(first.results, again.results)


def test_calibration_on_reordered_years_tells_the_two_defaults_apart():
    panel = wandering_panel(spread=0.4)

    def size(**settings):
        experiments = default_experiments(panel, lambda *name, **given: analyse(*name, **given, **settings), 0.05)
        (design,) = (one for one in experiments if one.name == "test-break, reordered years")
        return design.replicate(np.random.default_rng(0))["size"]

    assert size() < 0.1 < size(long_run="plain")


def test_calibration_of_0_2_0_has_its_designs_and_its_defaults():
    given = []

    def recorded(command, **settings):
        given.append(settings["long_run"])
        return analyse(command, **settings)

    experiments = {
        one.name: one for one in released_experiments("0.2.0", wandering_panel().iloc[:120, :40], recorded, 0.05)
    }
    experiments["test-break, reordered periods"].replicate(np.random.default_rng(0))
    assert given == ["plain", "plain"]
    assert not [name for name in experiments if "years" in name]
