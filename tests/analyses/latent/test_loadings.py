"""The three commands as users run them."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

import factorcli
from tests.support import ROOT, SAMPLE, codes, factor_panel, monthly

RETURNS, SECTORS, WEIGHTS = (SAMPLE / f"{name}.csv" for name in ("returns", "sectors", "weights"))
TRUTH = json.loads((SAMPLE / "truth.json").read_text())
BOTH = pytest.mark.parametrize("inference", ["robust", "published"])


@pytest.fixture(scope="module")
def frame():
    return monthly(factor_panel(np.random.default_rng(5), 90, 40, 2)[0])


@BOTH
def test_the_planted_break_is_found_and_counted(inference):
    report = factorcli.test_break(RETURNS, at=TRUTH["break"]["at"], groups=SECTORS, inference=inference)
    results, groups = report.results, report.tables["groups"].set_index("group")
    assert set(results.nsmallest(3, "p_value")["asset"]) == set(TRUTH["break"]["assets"])
    assert set(results.nlargest(3, "change")["asset"]) == set(TRUTH["break"]["assets"])
    assert_allclose(results["p_adjusted"], multipletests(results["p_value"], method="fdr_bh")[1])
    assert groups["n_rejected"].to_dict() == results.groupby("group")["reject"].sum().to_dict()


@BOTH
def test_the_search_dates_the_planted_break(inference):
    found = factorcli.test_break(RETURNS, inference=inference).results.nsmallest(3, "p_value")
    assert set(found["asset"]) == set(TRUTH["break"]["assets"])
    assert all(abs((pd.Period(date) - pd.Period(TRUTH["break"]["at"])).n) <= 6 for date in found["break_date"])


@BOTH
def test_the_planted_twins_are_found(inference):
    one, other = TRUTH["twins"]
    matches = factorcli.two_sample(RETURNS, all_pairs=True, inference=inference).results.set_index("asset_a")
    assert matches.loc[[one, other], "asset_b"].tolist() == [other, one]
    assert not matches.loc[one, "reject"]


def test_periods_between_the_regimes_play_no_part(frame):
    spoilt = frame.copy()
    spoilt.iloc[36:48] *= 3
    regimes = {"before": "2000-01:2002-12", "after": "2004-01:", "rank": 2}
    one, other = (factorcli.test_break(panel, **regimes) for panel in (frame, spoilt))
    assert (one.summary["n_before"], one.summary["n_after"]) == (36, 42)
    pd.testing.assert_frame_equal(one.results, other.results)


def test_all_pairs_are_stored_and_agree_with_one_against_all(frame, tmp_path):
    report = factorcli.two_sample(frame, all_pairs=True, rank=2, out=tmp_path, format="parquet")
    pairs = pd.read_parquet(tmp_path / "pairs.parquet")
    own = pairs[(pairs["asset_a"] == "A7") | (pairs["asset_b"] == "A7")]
    against = factorcli.two_sample(frame, against="A7", rank=2).results
    assert len(pairs) == report.summary["n_tests"] == 40 * 39 // 2
    assert_allclose(own[["p_value", "distance"]], against[["p_value", "distance"]], rtol=1e-8)
    assert report.results["asset_b"][7] == against["asset_b"][against["statistic"].idxmin()]
    assert_allclose(pairs["p_adjusted"], multipletests(pairs["p_value"], method="fdr_bh")[1])


@BOTH
def test_identical_series_are_equal_and_names_may_hold_commas(frame, inference):
    copied = frame.assign(**{"Acme, Inc.": frame["A1"]})
    row = factorcli.two_sample(copied, pair="Acme, Inc.,A1", rank=2, inference=inference).results.iloc[0]
    assert (row["asset_a"], row["statistic"], row["p_value"]) == ("Acme, Inc.", 0, 1)


@pytest.mark.parametrize("standardize", [False, True])
def test_portfolios_split_their_own_variance(standardize):
    results = factorcli.systematic_risk(RETURNS, weights=WEIGHTS, groups=SECTORS, standardize=standardize).results
    total = results.set_index("asset").eval("systematic_variance + idiosyncratic_variance")
    returns, weights, sectors = (pd.read_csv(path, index_col=0) for path in (RETURNS, WEIGHTS, SECTORS))
    assert_allclose(total["portfolio"], (returns[weights.index] @ weights["weight"]).var(ddof=0))
    assert_allclose(total["Energy"], returns[sectors.index[sectors["sector"] == "Energy"]].mean(axis=1).var(ddof=0))
    assert_allclose(total[returns.columns], returns.var(ddof=0))


def test_a_rolling_window_is_the_run_on_its_own_periods(frame):
    rolling = factorcli.systematic_risk(frame, rank=2, window=50, step=20).results
    alone = factorcli.systematic_risk(frame[20:70], rank=2).results
    assert rolling["end"].unique().tolist() == ["2004-02", "2005-10", "2007-06"]
    assert_allclose(rolling["ci_high"][rolling["end"] == "2005-10"], alone["ci_high"], rtol=1e-10)


def test_doubtful_samples_are_warned_of(frame):
    assert not codes(factorcli.test_break(frame, at="2004-01", rank=2))
    assert "short_regime" in codes(factorcli.test_break(frame, at="2000-09", rank=2))
    assert "weak_last_factor" in codes(factorcli.test_break(frame, at="2004-01", rank=3))
    assert {"few_periods", "many_lags"} <= codes(factorcli.systematic_risk(frame[:20], rank=2, lags=5))
    assert "few_assets" in codes(factorcli.two_sample(frame.iloc[:, :8], against="A0", rank=2))
    assert "option_ignored" in codes(factorcli.two_sample(frame, against="A0", rank=2, threshold="hard"))


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("test-break --before 2005-01:2008-01", 2, "--after"),
        ("test-break --at 2010-01 --after 2011-01:2015-01", 2, "only one"),
        ("test-break --before 2005-01:2010-01 --after 2009-01:2015-01", 2, "must end before"),
        ("test-break --at 2010-01 --lags 2 --inference published", 2, "serial correlation"),
        ("test-break --at 1990-01", 3, "no period before"),
        ("test-break --at 2050-01", 3, "2050-01"),
        ("test-break --at 2004-03 --rank 3", 4, "each regime needs 5"),
        ("test-break --end 2004-08 --rank 3", 4, "8 periods in all"),
        ("two-sample", 2, "--all-pairs"),
        ("two-sample --pair XFYC", 2, "comma"),
        ("two-sample --pair XFYC,XFYC", 2, "twice"),
        ("two-sample --pair XFYC,XOKX", 3, "XOKZ"),
        ("systematic-risk --step 3", 2, "--window"),
        ("systematic-risk --window 999", 4, "Shorten"),
        ("systematic-risk --lags 999", 4, "Use at most 239"),
    ],
)
def test_bad_requests_get_a_message(cli, line, status, words):
    finished = cli(*line.split(), RETURNS)
    assert finished.status == status
    assert words in " ".join(finished.err.split())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["test-break-sp500-2008", "two-sample-sp500", "systematic-risk-sp500"])
def test_the_workflows_run_on_real_prices(cli, real_data, tmp_path, name):
    config = (ROOT / "configs" / "published-data" / f"{name}.yaml").read_text()
    (tmp_path / "run.yaml").write_text(config.replace("../../data/downloads", str(real_data / "stocks")))
    report = cli(name.split("-sp500")[0], "--config", tmp_path / "run.yaml", "--json").report
    assert report["summary"]["n_assets"] == 336
    assert not any(row.get("reason") for row in report["results"])
