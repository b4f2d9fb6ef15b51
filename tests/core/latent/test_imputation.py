import numpy as np
import pytest

import factorcli
from factorcli.core.latent import imputation as gaps
from factorcli.core.latent.imputation import fill_em, fill_median
from tests.support import codes, factor_panel, monthly


def listed_halfway(panel):
    gappy = panel.copy()
    gappy[: len(panel) // 2, : panel.shape[1] // 2] = np.nan
    return gappy


def test_em_recovers_a_panel_without_noise():
    panel = factor_panel(np.random.default_rng(0), 120, 50, 3, noise=0)[0] + 0.01
    filling = fill_em(listed_halfway(panel), 3)
    assert filling.settled
    np.testing.assert_allclose(filling.values, panel, atol=1e-5)


def test_em_keeps_observed_cells_and_fills_near_the_common_component():
    panel, factors, loadings = factor_panel(np.random.default_rng(1), 200, 80, 3)
    gappy = listed_halfway(panel)
    filled, missing = fill_em(gappy, 3).values, np.isnan(gappy)
    assert np.array_equal(filled[~missing], panel[~missing])
    assert np.std((filled - factors @ loadings.T)[missing]) < 0.02 / 2  # half the noise of an observed cell


def test_the_warm_start_on_large_panels_settles_where_exact_steps_do(monkeypatch):
    gappy = listed_halfway(factor_panel(np.random.default_rng(2), 90, 70, 3)[0])
    monkeypatch.setattr(gaps, "TOLERANCE", 1e-20)
    monkeypatch.setattr(gaps, "PLAIN_STEPS", 1000)
    exact = fill_em(gappy, 3).values
    monkeypatch.setattr(gaps, "WARM_FROM", 0)
    np.testing.assert_allclose(fill_em(gappy, 3).values, exact, atol=1e-8)


def test_the_median_is_each_assets_own():
    panel = np.array([[1, np.nan], [2, 10], [np.nan, 30], [9, 20]])
    assert fill_median(panel).tolist() == [[1, 20], [2, 10], [2, 30], [9, 20]]


def test_assets_that_share_a_gap_do_not_pass_for_factors():
    frame = monthly(listed_halfway(factor_panel(np.random.default_rng(3), 200, 100, 3)[0]))
    assert factorcli.select_rank(frame).summary["rank"] == 3
    assert factorcli.estimate(frame, intervals=False).summary["rank"] == 3


def test_too_many_factors_for_the_gaps_do_not_blow_up_the_fill():
    """Early assets are far noisier before the others list, so plain EM takes their noise for large factors."""
    panel = factor_panel(np.random.default_rng(4), 300, 12, 1, noise=0.05)[0]
    panel[:150, 6:] *= 4
    filling = fill_em(listed_halfway(panel), 4)
    assert filling.shrunk
    assert filling.settled
    assert (filling.values[:, :6].std(axis=0) < 1.2 * panel[:, :6].std(axis=0)).all()


def test_an_asset_with_too_few_values_for_the_rank_is_left_out_by_name():
    panel = factor_panel(np.random.default_rng(5), 100, 30, 3)[0]
    panel[5:, 7] = np.nan
    report = factorcli.estimate(monthly(panel), rank=3)
    assert report.summary["n_assets"] == 29
    assert report.sample["thin_assets_dropped"] == ["A7"]
    assert "thin_assets_dropped" in codes(report)


def test_fred_md_gives_the_figures_of_mccracken_and_ngs_code(real_data):
    """Their MATLAB code under Octave: 7 factors of at most 8 by ICp2, which explain 0.448082."""
    file = real_data / "macro" / "fredmd_current_2019.csv"
    chosen = factorcli.select_rank(file, outliers=10, max_rank=8, criterion="icp2").summary
    assert (chosen["n_periods"], chosen["n_assets"], chosen["rank"]) == (727, 128, 7)
    share = factorcli.estimate(file, outliers=10, rank=7, intervals=False).summary["variance_share"]
    assert share == pytest.approx(0.448082, abs=5e-7)
