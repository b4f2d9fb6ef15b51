"""Only observed cells count."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import factorcli
from tests.support import codes, factor_panel, monthly

EVERY_WAY = pytest.mark.parametrize(
    "options", [{"missing": fill, "inference": kind} for fill in ("em", "median") for kind in ("robust", "published")]
)


@pytest.fixture(scope="module")
def frames():
    """A hundred of 400 assets list halfway. Each has a twin among the next hundred."""
    rng = np.random.default_rng(3)
    values, factors, loadings = factor_panel(rng, 160, 400, 2)
    values[:, :100] += factors @ (loadings[100:200] - loadings[:100]).T
    late = values.copy()
    late[:80, :100] = np.nan
    return monthly(values), monthly(late)


@EVERY_WAY
@pytest.mark.parametrize("at", ["2009-07", None])
def test_listing_late_is_not_a_break(frames, options, at):
    results = factorcli.test_break(frames[1], at=at, rank=2, **options).results[:100]
    assert results["reject"].notna().all()
    assert results["reject"].sum() <= 12  # exceeded with chance 0.0015 at a size of 5%
    assert set(results["n_before"] + results["n_after"]) == {80}


@EVERY_WAY
def test_others_do_not_break_when_many_list(frames, options):
    results = factorcli.test_break(frames[1], at="2006-09", rank=2, **options).results[100:]
    assert results["reject"].sum() <= 27  # of 300: exceeded with chance 0.0013


@EVERY_WAY
def test_listing_late_does_not_part_twins(frames, options):
    pairs = [(f"A{k}", f"A{100 + k}") for k in range(100)]
    results = factorcli.two_sample(frames[1], pair=pairs, rank=2, **options).results
    assert results["reject"].sum() <= 12
    assert set(results["n_periods"]) == {80}


@EVERY_WAY
def test_listing_late_widens_the_interval(frames, options):
    whole, late = (factorcli.systematic_risk(frame, rank=2, **options).results[:100] for frame in frames)
    wider = ((late["ci_high"] - late["ci_low"]) / (whole["ci_high"] - whole["ci_low"])).median()
    assert wider > (1.3 if options["inference"] == "published" else 1.05)
    for column in ("systematic_variance", "idiosyncratic_variance"):
        assert_allclose((late[column] / whole[column]).median(), 1, atol=0.07)


def test_an_asset_absent_from_a_regime_has_a_reason(frames):
    report = factorcli.test_break(frames[1], at="2005-01", rank=2)
    absent = report.results[:100]
    assert absent[["statistic", "p_value", "p_adjusted", "reject", "change"]].isna().all(axis=None)
    assert absent["reason"].str.contains("0 periods before").all()
    assert report.summary["n_tests"] == 300
    assert "assets_untested" in codes(report)


@pytest.mark.parametrize("inference", ["robust", "published"])
def test_a_pair_that_never_overlaps_has_a_reason(frames, inference, tmp_path):
    frame = frames[1].iloc[:, 95:130].copy()
    frame.iloc[80:, -1] = np.nan
    report = factorcli.two_sample(frame, all_pairs=True, rank=2, inference=inference, out=tmp_path)
    pairs = report.tables["pairs"]
    assert list(pairs["asset_a"][pairs["reason"].notna()]) == [f"A{k}" for k in range(95, 100)]
    assert pairs["statistic"].isna().sum() == 5
    assert report.results["statistic"].notna().all()


def test_a_window_without_a_holding_has_no_portfolio(frames, tmp_path):
    (tmp_path / "weights.csv").write_text("asset,weight\nA0,0.5\nA300,0.5\n")
    report = factorcli.systematic_risk(frames[1], rank=2, window=80, step=80, weights=tmp_path / "weights.csv")
    held = report.results[report.results["kind"] == "portfolio"]
    assert held["systematic_variance"].isna().tolist() == [True, False]
    assert "A0" in held["reason"].iloc[0]
