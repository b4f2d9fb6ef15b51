from functools import partial

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import factorcli
from factorcli.analyses.tools.replicate.analyse import analyse
from factorcli.errors import UsageError
from factorcli.validation.calibration.defaults import regressions
from factorcli.validation.design import autoregress
from tests.support import codes, monthly

TREATED = {"outcome": "y", "treatment": "g"}


def coverage(design, draws, **settings):
    rng = np.random.default_rng(0)
    return np.mean([design(partial(analyse, **settings), 0.05, rng)["coverage"] for _ in range(draws)])


def dated(rho, n_periods=200, rank=2, lead=0):
    rng = np.random.default_rng(1)
    series = autoregress(rng.standard_normal((n_periods, rank + 2)), rho)
    factors, (own, error) = series[:, :rank], series[:, rank:].T
    controls = factors @ rng.standard_normal((rank, 30)) + 0.3 * rng.standard_normal((n_periods, 30))
    return 0.01 * monthly(controls).assign(g=own + factors[:, 0], y=own + np.roll(factors.sum(axis=1), lead) + error)


def long_panel(share_missing=0):
    rng = np.random.default_rng(2)
    common = rng.standard_normal((20, 2)) @ rng.standard_normal((2, 40))
    x, error = (common + autoregress(rng.standard_normal((20, 40)), 0.7) for _ in range(2))
    years, units = np.indices(x.shape).reshape(2, -1)
    frame = pd.DataFrame({"id": units, "year": 1990 + years, "y": (x + error).ravel(), "x": x.ravel()})
    return frame[rng.random(len(frame)) >= share_missing]


def assert_repeats(command, frame, report):
    assert_frame_equal(command(**{**report.settings, "panel": frame}).results, report.results)


def test_a_weak_factor_is_counted_only_after_whitening():
    def ranks(**settings):
        found, rng = [], np.random.default_rng(0)

        def recording(command, **given):
            found.append(analyse(command, **given, **settings))
            return found[-1]

        for _ in range(6):
            regressions.panel_slope(0.7, 0.2, recording, 0.05, rng)
        return np.median([answer.summary["rank"] for answer in found])

    assert (ranks(), ranks(rank="ed")) == (2, 1)


@pytest.mark.slow
def test_a_weak_factor_under_persistent_noise_is_covered():
    design = partial(regressions.panel_slope, 0.7, 0.25)
    assert coverage(design, 400) >= 0.9 > coverage(design, 100, rank="ed")


@pytest.mark.slow
@pytest.mark.parametrize(
    "design",
    [partial(regressions.treatment, 0.8), partial(regressions.forecast_mean, 0.8)],
    ids=["treatment", "forecast"],
)
def test_persistent_data_are_covered(design):
    two_errors = 2 * np.sqrt(0.9 * 0.1 / 600)
    assert coverage(design, 600) >= 0.9 - two_errors
    assert coverage(design, 600, long_run="plain") < 0.9


@pytest.mark.parametrize(("rho", "least", "most"), [(0, 0.9, 1.1), (0.8, 1.7, 3)])
def test_the_interval_widens_as_theory_says(rho, least, most):
    """The scores are AR(1) at rho^2, whose long-run standard deviation is 2.13 times their own at 0.8."""
    frame = dated(rho, 1000)
    report, plain = (factorcli.treatment_effect(frame, rank=4, long_run=how, **TREATED) for how in (None, "plain"))
    assert least < report.summary["se"] / plain.summary["se"] < most
    assert plain.settings["lags"] == 0


def test_a_treatment_effect_records_its_lags():
    frame = dated(0.8)
    frame.iloc[50:53, -1] = np.nan
    report = factorcli.treatment_effect(frame, **TREATED)
    assert report.settings["lags"] > 0
    assert (report.settings["long_run"], report.summary["standard_errors"]) == ("corrected", "Newey-West")
    assert_repeats(factorcli.treatment_effect, frame, report)
    given = factorcli.treatment_effect(frame, lags=report.settings["lags"], **TREATED)
    assert given.summary["se"] < report.summary["se"]
    assert factorcli.treatment_effect(frame, inference="published", **TREATED).settings["lags"] == 0


@pytest.mark.parametrize("rho", [0, 0.8])
def test_rows_without_dates_get_a_warning_instead(rho):
    report = factorcli.treatment_effect(dated(rho).reset_index(drop=True), **TREATED)
    assert report.settings["lags"] == 0
    assert ("serial_correlation" in codes(report)) == bool(rho)


@pytest.mark.parametrize(("effects", "share_missing"), [("none", 0), ("two-way", 0.05)])
def test_a_panel_records_its_persistence(effects, share_missing):
    frame = long_panel(share_missing)
    report = factorcli.panel_regress(frame, outcome="y", regressor="x", effects=effects)
    assert report.settings["persistence"] == pytest.approx(0.7, abs=0.2)
    assert report.summary["rank"] == report.summary["loading_rank"]
    assert_repeats(factorcli.panel_regress, frame, report)


def test_a_given_rank_takes_no_persistence_out_and_bai_warns_of_it():
    report = factorcli.panel_regress(long_panel(), outcome="y", regressor="x", rank=2, method=["augmented", "bai"])
    assert report.settings["persistence"] == 0
    assert "persistent_errors" in codes(report)


def test_a_forecast_records_its_lags_and_keeps_its_interval_for_the_outcome():
    frame, options = dated(0.8, lead=1), {"target": "y", "exclude": "y", "target_lags": 0}
    report, plain = (factorcli.forecast(frame, long_run=how, **options) for how in (None, "plain"))
    assert report.settings["lags"] > plain.settings["lags"] == 0
    assert report.results["se"][0] > 1.3 * plain.results["se"][0]
    assert report.results["outcome_low"][0] == plain.results["outcome_low"][0]
    assert_repeats(factorcli.forecast, frame, report)


@pytest.mark.parametrize(("ranks", "warns"), [((1, 2), True), ((2, 4), False)])
def test_the_edge_of_the_grid_is_news_only_if_more_factors_help(ranks, warns):
    report = factorcli.forecast(dated(0, rank=4, lead=1), target="y", exclude=["y", "g"], method="pca", rank=ranks)
    assert report.results["rank"][0] == ranks[-1]
    assert ("grid_edge" in codes(report)) == warns


@pytest.mark.parametrize("name", ["ed", "icp2", "cv"])
def test_a_criterion_can_be_named(name):
    frame = dated(0, rank=3).drop(columns="A0")
    report = factorcli.treatment_effect(frame, rank=name, **TREATED)
    assert report.summary["selected_rank"] == 3
    assert_repeats(factorcli.treatment_effect, frame, report)
    assert (
        factorcli.forecast(frame, target="y", exclude=["y", "g"], rank=name, standardize=False).results["rank"][0] == 3
    )
    options = {"outcome": "y", "regressor": "x", "method": ["augmented", "bai"], "persistence": 0.7}
    assert factorcli.panel_regress(long_panel(), rank=name, **options).results["rank"].min() >= 2


def test_contradictions_are_refused():
    with pytest.raises(UsageError, match="no corrections"):
        factorcli.treatment_effect(dated(0), long_run="corrected", inference="published", **TREATED)
    with pytest.raises(UsageError, match="one name"):
        factorcli.treatment_effect(dated(0), rank=["cv", "auto"], **TREATED)
