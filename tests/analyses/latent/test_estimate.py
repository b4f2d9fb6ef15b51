import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.multivariate.pca import PCA
from statsmodels.tsa.stattools import acf

import factorcli
from factorcli.errors import MethodError
from factorcli.parallel import memory
from tests.core.panels import correlated_panel
from tests.support import SAMPLE, codes, factor_panel, monthly

RETURNS = SAMPLE / "returns.csv"
EVERYTHING = ["covariance", "common", "residuals", "dynamics"]


def numbers(report, table):
    return report.tables[table].iloc[:, 1:].to_numpy()


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("shape", [(50, 36), (30, 70)])
def test_eigenvalues_subspaces_and_denoised_panel_match_statsmodels(shape, standardize):
    panel = correlated_panel(*shape) + 0.01
    report = factorcli.estimate(monthly(panel), rank=3, standardize=standardize, save=["common"])
    peer = PCA(panel, 3, standardize=standardize, normalize=False)
    np.testing.assert_allclose(report.results["eigenvalue"], peer.eigenvals / shape[0], rtol=1e-8)
    assert report.summary["variance_share"] == pytest.approx(peer.rsquare[3])
    factors = numbers(report, "factors")
    np.testing.assert_allclose(factors @ factors.T / shape[0], peer.factors @ np.linalg.pinv(peer.factors), atol=1e-8)
    np.testing.assert_allclose(numbers(report, "common"), peer.projection, atol=1e-10)


@pytest.mark.parametrize("standardize", [False, True])
def test_every_table_is_in_the_series_own_units(standardize):
    panel = correlated_panel() * np.linspace(1, 3, 36)
    report = factorcli.estimate(monthly(panel), rank=3, standardize=standardize, inference="published", save=EVERYTHING)
    factors, loadings, residuals = (numbers(report, name) for name in ("factors", "loadings", "residuals"))
    np.testing.assert_allclose(panel.mean(axis=0) + factors @ loadings.T + residuals, panel, atol=1e-12)
    np.testing.assert_allclose(
        numbers(report, "covariance"), loadings @ loadings.T + numbers(report, "noise_covariance")
    )
    np.testing.assert_allclose(np.diag(numbers(report, "covariance")), panel.var(axis=0))
    np.testing.assert_allclose(report.tables["assets"]["idiosyncratic_variance"], residuals.var(axis=0))
    intervals = report.tables["loading_intervals"]
    np.testing.assert_allclose(intervals["se"], np.repeat(residuals.std(axis=0), 3) / np.sqrt(50))
    np.testing.assert_allclose(intervals["ci_high"], loadings.ravel() + 1.959964 * intervals["se"], atol=1e-8)
    np.testing.assert_allclose(report.tables["loading_regions"]["cov_F2_F2"], residuals.var(axis=0) / 50)
    assert ("standardized_loadings" in report.tables) == standardize


@pytest.mark.parametrize("inference", ["robust", "published"])
def test_an_asset_listed_halfway_gets_a_wider_interval_and_no_residuals_before(inference):
    """One sample's ratio of errors varies by about 0.1, so ten are averaged."""
    ratios = []
    for seed in range(10):
        panel = factor_panel(np.random.default_rng(seed), 400, 50, 2)[0]
        whole = factorcli.estimate(monthly(panel), rank=2, inference=inference)
        panel[:200, 0] = np.nan
        half = factorcli.estimate(monthly(panel), rank=2, inference=inference, save=["residuals"])
        ratios.append(half.tables["loading_intervals"]["se"][:2] / whole.tables["loading_intervals"]["se"][:2])
    assert np.mean(ratios) == pytest.approx(np.sqrt(2), rel=0.1)
    np.testing.assert_array_equal(np.isnan(numbers(half, "residuals")), np.isnan(panel))


def test_the_sample_factors_span_the_planted_market_and_can_be_read_back(cli, tmp_path):
    cli("estimate", RETURNS, "--rank", 3, "--save", "dynamics", "--out", tmp_path)
    factors = pd.read_csv(tmp_path / "factors.csv", index_col="date")
    market = pd.read_csv(SAMPLE / "factors.csv")["Mkt-RF"].to_numpy()
    assert np.sum((factors.T @ market / len(market)) ** 2) / market.var() > 0.95
    dynamics = pd.read_csv(tmp_path / "dynamics.csv").query("factor == 'F2'")
    np.testing.assert_allclose(dynamics["acf"], acf(factors["F2"], nlags=len(dynamics))[1:], atol=1e-10)
    assert cli("inspect", tmp_path / "factors.csv", "--json").report["summary"]["n_assets"] == 3


def test_no_intervals_leaves_their_tables_out():
    assert set(factorcli.estimate(RETURNS, rank=3, intervals=False).tables) - {"results"} == {
        "factors",
        "loadings",
        "largest_loadings",
        "assets",
    }


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--draws", 99], 2, "--direction-sets"),
        (["--block-length", 5], 2, "--direction-sets"),
        (["--direction-sets", "--draws", 5], 2, "too few"),
        (["--lags", 2, "--inference", "published"], 2, "robust"),
        (["--lags", 2, "--no-intervals"], 2, "robust"),
        (["--lags", 200], 4, "at most 60"),
        (["--rank", 500], 4, "too large"),
        (["--threshold", "scad"], 0, "changes nothing"),
    ],
)
def test_a_request_that_cannot_be_met_is_explained(cli, arguments, status, words):
    finished = cli("estimate", RETURNS, *arguments)
    assert finished.status == status
    assert words in finished.err


def test_a_covariance_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    with pytest.raises(MethodError, match="--save covariance for 5,000 assets"):
        factorcli.estimate(monthly(np.random.default_rng(0).normal(0, 0.05, (8, 5000))), rank=1, save=["covariance"])


def test_without_a_threshold_the_published_factor_error_vanishes_and_is_withheld():
    report = factorcli.estimate(RETURNS, rank=3, inference="published", threshold_constant=0)
    assert "no_interval" in codes(report)
    assert report.tables["factor_intervals"]["se"].isna().all()
    assert report.tables["factor_intervals"]["reason"].notna().all()


@given(st.integers(4, 12), st.integers(2, 8), st.sampled_from([0, 0.02]), st.sampled_from(["robust", "published"]))
def test_tiny_and_noiseless_panels_give_figures_or_reasons(n_periods, n_assets, noise, inference):
    rank = min(n_periods - 2, n_assets - 1)
    panel = factor_panel(np.random.default_rng(0), n_periods, n_assets, rank, noise)[0]
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        report = factorcli.estimate(monthly(panel), rank=rank, inference=inference, save=EVERYTHING)
    for table in (report.results, report.tables["factor_intervals"], report.tables["loading_intervals"]):
        lacking = ~np.isfinite(table.select_dtypes(float)).all(axis=1)
        assert not lacking.any() or table.loc[lacking, "reason"].notna().all()
    assert np.linalg.eigvalsh(numbers(report, "covariance"))[0] > 0


def test_fred_md_gives_the_variance_share_of_mccracken_and_ngs_code(real_data):
    report = factorcli.estimate(real_data / "macro/fredmd_current_2019.csv", rank=7, outliers=10)
    assert report.summary["variance_share"] == pytest.approx(0.448082, abs=1e-4)


def test_a_series_called_asset_keeps_its_name_in_saved_tables():
    panel = monthly(factor_panel(np.random.default_rng(0), 40, 12, 2)[0]).rename(columns={"A0": "asset"})
    covariance = factorcli.estimate(panel, rank=2, save="covariance").tables["covariance"].set_index("asset_")
    assert covariance.loc["asset", "asset"] == pytest.approx(panel["asset"].var(ddof=0))


def test_only_a_component_of_noise_is_called_weak():
    rng = np.random.default_rng(0)
    panel = monthly(factor_panel(rng, 90, 50, 2)[0])
    assert "weak_last_factor" in codes(factorcli.estimate(panel, rank=4))
    assert "weak_last_factor" in codes(factorcli.estimate(monthly(0.02 * rng.standard_normal((90, 50)))))
    assert "weak_last_factor" not in codes(factorcli.estimate(panel))


def test_wide_intervals_widen_the_factors_alone():
    panel = monthly(factor_panel(np.random.default_rng(0), 90, 30, 2)[0])
    usual, wide = (factorcli.estimate(panel, rank=2, wide_intervals=flag).tables for flag in (False, True))
    assert (wide["factor_intervals"]["se"] > usual["factor_intervals"]["se"]).all()
    pd.testing.assert_frame_equal(wide["loading_intervals"], usual["loading_intervals"])
