"""`--missing observed` and `--missing auto`, on panels whose assets come and go."""

import numpy as np
import pandas as pd
import pytest

import factorcli
from factorcli.analyses.tools.replicate.analyse import analyse
from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.intervals.regions import rotated_truth
from factorcli.errors import MethodError, UsageError
from factorcli.validation.calibration.defaults.short_lives import experiments
from factorcli.validation.designs.short_lives import draw_lives, draw_market


def frame(values, prefix="A"):
    periods = pd.period_range("1970-01", periods=len(values), freq="M")
    return pd.DataFrame(values, periods, [f"{prefix}{number}" for number in range(values.shape[1])])


def r2(truth, report):
    regressors = np.column_stack([report.tables["factors"].iloc[:, 1:], np.ones(len(truth))])
    return 1 - np.var(truth - regressors @ np.linalg.lstsq(regressors, truth)[0], axis=0) / np.var(truth, axis=0)


def codes(report):
    return {warning["code"] for warning in report.warnings}


@pytest.fixture(scope="module")
def market():
    return draw_market(np.random.default_rng(0), 900, 120, rank=2, mean_life=50)


@pytest.fixture(scope="module")
def panel(market):
    return frame(market.panel())


@pytest.fixture(scope="module")
def observed(market):
    return frame(market.factors, "G")


def test_estimate_keeps_every_stock_finds_the_factors_and_covers_them(market, panel):
    report = factorcli.estimate(panel, save=["residuals", "covariance"])
    assert (report.settings["missing"], report.summary["rank"], report.summary["n_assets"]) == ("observed", 2, 900)
    assert report.tables["assets"]["n_observed"].min() == 1
    assert "gaps_filled" not in codes(report)
    assert r2(market.factors, report).min() > 0.85
    residuals = report.tables["residuals"].iloc[:, 1:].to_numpy()
    np.testing.assert_array_equal(np.isnan(residuals), panel.isna())
    total = np.nansum((panel.to_numpy() - report.tables["assets"]["mean"].to_numpy()) ** 2)
    assert report.summary["variance_share"] == pytest.approx(1 - np.nansum(residuals**2) / total)
    assert np.linalg.eigvalsh(report.tables["covariance"].iloc[:, 1:])[0] > 0
    estimated = report.tables["factors"].iloc[:, 1:].to_numpy()
    truths = rotated_truth(estimated, market.factors - market.factors.mean(axis=0), market.loadings)
    for name, truth in zip(("factor_intervals", "loading_intervals"), truths, strict=True):
        table = report.tables[name]
        assert 0.91 < np.mean((table["ci_low"] < truth.ravel()) & (truth.ravel() < table["ci_high"])) < 0.99


def test_select_rank_has_only_the_criterion_that_needs_no_filling(panel):
    report = factorcli.select_rank(panel)
    results = report.results.set_index("criterion")
    assert report.summary["rank"] == results.loc["cv", "rank"] == 2
    assert results.drop("cv")["rank"].isna().all()
    assert results.drop("cv")["reason"].str.contains("full panel").all()


def test_filled_eigenvalues_are_not_offered_as_evidence(panel):
    report = factorcli.select_rank(panel.iloc[:40, :200], missing="em")
    assert "rank_from_filled_cells" in codes(report)
    assert "cannot tell the rank" in report.finding


@pytest.mark.parametrize(
    ("change", "chosen"),
    [
        ({"asset": [f"A{number}" for number in range(70)]}, "em"),
        ({"max_missing": 0.1, "end": "1972-12"}, "em"),
        ({"inference": "published", "end": "1972-12"}, "em"),
        ({"end": "1970-04"}, "em"),
        ({"end": "1972-12"}, "observed"),
    ],
)
def test_auto_switches_only_on_wide_panels_with_many_gaps(panel, change, chosen):
    automatic, named = (factorcli.estimate(panel, rank=1, missing=rule, **change) for rule in ("auto", chosen))
    assert automatic.settings["missing"] == chosen
    pd.testing.assert_frame_equal(automatic.tables["factors"], named.tables["factors"])


def test_what_needs_a_full_panel_is_refused_with_a_remedy(panel, observed):
    with pytest.raises(MethodError, match=r"--rank icp2 needs the eigenvalues.*--rank cv"):
        factorcli.estimate(panel, rank="icp2")
    with pytest.raises(UsageError, match="--inference published needs a full panel"):
        factorcli.test_break(panel, missing="observed", inference="published")
    with pytest.raises(UsageError, match="--direction-sets needs a full panel"):
        factorcli.estimate(panel, missing="observed", direction_sets=True)
    with pytest.raises(UsageError, match=r"needs a full panel.*--missing em"):
        factorcli.risk_premia(panel, factors=observed, missing="observed")


def test_survivors_are_called_so(panel, observed):
    premia = factorcli.risk_premia(panel, factors=observed, method="two-pass")
    assert premia.settings["missing"] == "drop-assets"
    for report, remedy in ((premia, "portfolios"), (factorcli.estimate(panel, missing="drop-assets"), "observed")):
        assert remedy in next(warning["message"] for warning in report.warnings if warning["code"] == "survivors")
    assert "survivors" not in codes(factorcli.estimate(panel, missing="drop-assets", end="1970-06"))


def test_eras_that_share_no_asset_are_pointed_out(market):
    values = market.panel()
    halves = [np.where((np.arange(120) < 60)[:, None] == early, values, np.nan) for early in (True, False)]
    assert "eras_unlinked" in codes(factorcli.estimate(frame(np.hstack(halves)), rank=1, intervals=False))


def test_a_break_is_found_and_dated_where_it_is(market, panel):
    long = panel.count().to_numpy() > 100
    broken = np.flatnonzero(long & (market.noise_volatilities < 0.1))[:5]
    changed = panel.copy()
    changed.iloc[60:, broken] += 4 * market.factors[60:, :1]
    results = factorcli.test_break(changed, by_rank=False).results
    assert results["reject"].iloc[broken].all()
    assert results["break_date"].iloc[broken].between("1974-05", "1975-09").all()
    assert results["reject"].drop(broken).mean() < 0.075
    assert results.loc[results["statistic"].isna(), "reason"].str.contains("periods in all").all()


def test_pairs_are_told_apart_and_twins_are_not(market, panel):
    noise, lived = np.random.default_rng(1).normal(0, 0.03, (120, 80)), np.arange(120)[:, None] > np.arange(80) // 2
    loadings = np.where(np.arange(80) % 4 == 3, [[2], [-1]], [[1], [0.5]])
    added = frame(np.where(lived, market.factors @ loadings + noise, np.nan), "X")
    pairs = [f"X{first},X{first + 1}" for first in range(0, 80, 2)]
    rejects = factorcli.two_sample(panel.join(added), pair=pairs, rank=2, by_rank=False).results["reject"]
    assert rejects[::2].sum() <= 3
    assert rejects[1::2].all()


@pytest.mark.slow
def test_true_factors_are_spanned_and_noisy_ones_are_not(panel, observed):
    tested = observed.assign(noisy=observed["G0"] + np.random.default_rng(1).normal(0, 0.03, 120))
    assert factorcli.test_factor(panel, factors=tested).results["reject"].tolist() == [False, False, True]
    rolling = factorcli.test_factor(panel, factors=tested, window=60, step=60, span=30, rank=2)
    assert rolling.settings["missing"] == "observed"
    assert rolling.results["reject"].tolist() == [False, False, True] * 2


def test_systematic_variance_is_covered_for_short_lives_too(market, panel):
    results = factorcli.systematic_risk(panel).results
    truth = market.loadings**2 @ [0.045**2, 0.03**2]
    covered = (results["ci_low"] < truth) & (truth < results["ci_high"])
    assert covered.mean() > 0.9
    assert covered[results["n_periods"] < 12].mean() > 0.9
    rolling = factorcli.systematic_risk(panel, window=40, step=80, rank=2)
    alive = [panel.iloc[rows].notna().any().sum() for rows in (slice(40), slice(80, 120))]
    assert rolling.tables["windows"]["n_assets"].tolist() == alive


@pytest.mark.slow
def test_the_simulated_market_is_a_long_parquet_file_that_check_repeats(tmp_path):
    factorcli.simulate(
        "short-lives", n_assets=500, n_periods=60, parameter=["mean_life=30"], out=tmp_path, format="parquet"
    )
    assert pd.read_parquet(tmp_path / "panel.parquet").columns.tolist() == ["date", "asset", "return"]
    assert factorcli.estimate(tmp_path / "panel.parquet", out=tmp_path / "fit").settings["missing"] == "observed"
    assert factorcli.check(tmp_path / "fit").summary["passed"]


@pytest.mark.slow
def test_the_whole_market_design_gives_its_rank_and_its_factors():
    markets = [draw_market(np.random.default_rng([1, draw]), 4000, 600) for draw in range(10)]
    reports = [factorcli.estimate(frame(market.panel()), intervals=False) for market in markets]
    assert sum(report.summary["rank"] == 4 for report in reports) >= 9
    assert min(r2(market.factors, report).min() for market, report in zip(markets, reports, strict=True)) >= 0.93


@pytest.mark.slow
def test_lives_cut_out_of_real_returns_give_the_full_panels_factors(real_data):
    prices = pd.read_csv(real_data / "stocks/sp500_daily_close_2013_2018.csv.gz", index_col=0).dropna(axis=1)
    returns = (prices / prices.shift() - 1).to_numpy()[1:]
    starts, stops = draw_lives(np.random.default_rng(0), returns.shape[1], len(returns), len(returns) / 4)
    times = np.arange(len(returns))[:, None]
    cut, truth = frame(np.where((times >= starts) & (times < stops), returns, np.nan)), fit_factors(returns, 3).factors
    found, filled = (r2(truth, factorcli.estimate(cut, rank=4, missing=rule)) for rule in ("auto", "em"))
    assert (found > [0.95, 0.6, 0.6]).all()
    assert found.sum() > filled.sum()


@pytest.mark.slow
def test_the_defaults_hold_their_size_and_coverage_on_real_noise(real_data):
    prices = pd.read_csv(real_data / "stocks/sp500_daily_close_2013_2018.csv.gz", index_col=0).dropna(axis=1)
    for experiment in experiments(frame((prices / prices.shift() - 1).to_numpy()[1:]), analyse, 0.05):
        means = pd.DataFrame([experiment.replicate(np.random.default_rng(draw)) for draw in range(20)]).mean()
        for cell in experiment.cells:
            low, high = cell.target or (0.15, 1)
            assert low <= means[cell.key] <= high, (experiment.name, cell.key)
