import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import factorcli
from factorcli.errors import DataError, MethodError
from tests.core.forecasting.twins import literal_critical, literal_forecasts, literal_variances
from tests.core.latent.supervised.twins import factor_world
from tests.support import SAMPLE, codes, monthly

MACRO = SAMPLE / "macro.csv"
FIXED = {"rank": 3, "select": 10, "target_lags": 2}
FIGURES = ["forecast", "se", "outcome_low"]


@pytest.fixture
def panel():
    return monthly(0.01 * factor_world(90, 24, 1)[0])


@pytest.mark.parametrize("method", ["spca", "pca", "pls", "sw"])
@pytest.mark.parametrize("cumulate", [False, True])
def test_the_command_is_the_literal_algorithm(panel, method, cumulate):
    others = monthly(0.01 * factor_world(90, 3, 1, 5)[0], "Y")
    targets, observed = others[["Y0", "Y1"]], others[["Y2"]]
    options = {"rank": 3, "method": method, "cumulate": cumulate, **({"select": 10} if method == "spca" else {})}
    report = factorcli.forecast(panel, targets=targets, factors=observed, horizon=2, target_lags=1, **options)
    outcomes = targets.shift(-2) + cumulate * targets.shift(-1)
    arrays = ((panel - panel.mean()) / panel.std()).to_numpy(), np.c_[np.ones(90), others], outcomes.to_numpy()
    assert_allclose(
        report.results["forecast"], literal_forecasts(*arrays, np.arange(88), -1, method, 3, 10), atol=1e-10
    )
    assert report.results[["origin", "date", "n_training"]].iloc[0].tolist() == ["2007-06", "2007-08", 88]


@pytest.mark.parametrize("inference", ["robust", "published"])
def test_the_interval_is_theorem_4(panel, inference):
    options = {"horizon": 3, "inference": inference, "significance": 0.1, "standardize": False, **FIXED}
    row = factorcli.forecast(panel, target="A0", exclude="A0", long_run="plain", **options).results.iloc[0]
    own = panel["A0"]
    arrays = panel.to_numpy()[:, 1:], np.c_[np.ones(90), own, own.shift().fillna(0)], np.c_[own.shift(-3)]
    se = np.sqrt(literal_variances(*arrays, np.arange(1, 87), "spca", 3, 10, 4, inference == "robust")[0])
    critical = literal_critical(0.1, 86, 4) if inference == "robust" else 1.644853627
    assert_allclose([row["se"], (row["ci_high"] - row["forecast"]) / critical], se, rtol=1e-8)


def test_the_corrected_interval_allows_for_a_richer_model(panel):
    options = {"lags": 0, "long_run": "corrected", "standardize": False, **FIXED}
    row = factorcli.forecast(panel, target="A0", exclude="A0", **options).results.iloc[0]
    own, rows = panel["A0"], np.arange(1, 89)
    arrays = panel.to_numpy()[:, 1:], np.c_[np.ones(90), own, own.shift().fillna(0)], np.c_[own.shift(-1)]
    models = ("spca", 3, 10), ("spca", 5, 20)
    gap = np.subtract(*(literal_forecasts(*arrays, rows, -1, *model)[0] for model in models))
    larger = max(literal_variances(*arrays, rows, *model, 0, True)[0] for model in models)
    assert_allclose(row["se"] ** 2, larger + gap**2, rtol=1e-8)


def test_the_coefficients_rebuild_the_forecast(panel):
    report = factorcli.forecast(panel, target="A0", regressor="A5", horizon=3, **FIXED)
    terms = report.tables["coefficients"]
    values = [1 if row.role == "intercept" else panel[row.term].iloc[-1 - row.lag] for row in terms.itertuples()]
    assert terms["coefficient"] @ values == pytest.approx(report.results["forecast"][0], abs=1e-12)


def test_one_at_a_time_is_separate_runs_and_joint_is_not(panel):
    both = {"target": ["A0", "A1"], "horizon": [1, 4], **FIXED}
    alone = [factorcli.forecast(panel, target=t, horizon=h, **FIXED).results for t in ("A0", "A1") for h in (1, 4)]
    separate = factorcli.forecast(panel, one_at_a_time=True, **both).results
    assert_frame_equal(separate, pd.concat(alone, ignore_index=True))
    assert not np.isclose(factorcli.forecast(panel, **both).results["forecast"], separate["forecast"]).any()
    pooled = factorcli.forecast(panel, joint_horizons=True, **both)
    assert len(pooled.tables["selected"][["step", "position", "predictor"]].drop_duplicates()) == 30


def test_an_excluded_series_can_be_the_target(panel):
    inside = factorcli.forecast(panel, target="A0", exclude="A0", **FIXED)
    outside = factorcli.forecast(panel.drop(columns="A0"), targets=panel[["A0"]], **FIXED)
    assert_frame_equal(inside.results, outside.results)


def test_a_late_target_or_a_nearly_empty_row_moves_the_origin(panel):
    expected = factorcli.forecast(panel[:-1], target="A0", **FIXED).results
    for columns in (slice(0, 1), slice(3, None)):
        ragged = panel.copy()
        ragged.iloc[-1, columns] = np.nan
        report = factorcli.forecast(ragged, target="A0", **FIXED)
        assert "origin_moved" in codes(report)
        assert_frame_equal(report.results, expected)


def test_without_lags_a_late_target_is_forecast_from_the_last_period(panel):
    report = factorcli.forecast(panel, targets=panel[["A0"]][5:-2], target_lags=0, rank=2)
    assert report.results[["origin", "n_training"]].iloc[0].tolist() == ["2007-06", 83]


def test_a_horizon_counts_periods_and_not_rows(panel):
    holed = panel.copy()
    holed.iloc[40:43] = np.nan
    skipped, blank = (factorcli.forecast(data, target="A0", horizon=2, **FIXED) for data in (holed.dropna(), holed))
    assert_frame_equal(skipped.results, blank.results)
    assert skipped.results["n_training"][0] == 87 - 6


def test_numbered_and_daily_periods(panel):
    expected = factorcli.forecast(panel, target="A0", **FIXED).results[FIGURES]
    numbered = factorcli.forecast(panel.set_axis(np.arange(1, 91)), target="A0", **FIXED).results
    daily = factorcli.forecast(panel.set_axis(pd.bdate_range("2020-01-01", periods=90)), target="A0", **FIXED).results
    assert_frame_equal(numbered[FIGURES], expected)
    assert_frame_equal(daily[FIGURES], expected)
    assert (numbered["date"][0], "date" in daily) == ("91", False)


def test_factor_var_forecasts_the_whole_panel_towards_its_means(panel):
    results = factorcli.forecast(panel, method="factor-var", horizon=[1, 60], rank=3).results
    assert len(results) == 48
    assert_allclose(results.query("horizon == 60")["forecast"], panel.mean(), atol=1e-10)
    assert_allclose(results.query("horizon == 60").eval("outcome_high - forecast"), 1.959964 * panel.std(ddof=0), 1e-6)


def test_the_outcome_interval_is_not_fooled_by_overfitting():
    noise = monthly(0.01 * np.random.default_rng(0).standard_normal((60, 301)))
    for options in ({"method": "pls"}, {"select": 5}):
        row = factorcli.forecast(noise, target="A0", exclude="A0", rank=8, **options).results.iloc[0]
        assert row["outcome_high"] - row["forecast"] > 1.96 * 0.9 * noise["A0"].std()


def test_the_sample_s_leading_indicators_are_found(cli):
    report = cli("forecast", MACRO, "--target", "OUTPUT1", "--horizon", 3, "--method", "all", "--json").report
    assert [row["se"] is None for row in report["results"]] == [False, False, True, False, True]
    assert all(row["reason"] and row["outcome_low"] < row["forecast"] for row in report["results"])
    selected = factorcli.forecast(MACRO, target="OUTPUT1", horizon=3, select=4, rank=1).tables["selected"]
    assert selected["predictor"].str.startswith("SPREAD").all()


def test_the_sample_is_what_its_design_draws(cli, tmp_path):
    assert cli("simulate", "sample-macro", "--out", tmp_path).status == 0
    assert (tmp_path / "macro.csv").read_text() == MACRO.read_text()


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("", 2, "--target"),
        ("--method factor-var --rank 1 --rank 2", 2, "one --rank"),
        ("--target OUTPUT1 --step 2", 2, "--backtest"),
        ("--target OUTPUT1 --rank 2 --max-rank 5", 2, "--max-rank"),
        ("--target OUTPUT1 --lags 500", 4, "--lags 500 is too many"),
        ("--target OUTPUT1 --horizon 0", 2, "at least 1"),
        ("--target OUTPT1", 3, "Did you mean 'OUTPUT1'"),
        ("--target OUTPUT1 --regressor GDP", 3, "--regressor"),
        ("--target HOUSING4 --end 2006-12", 3, "has no values"),
        ("--target OUTPUT1 --missing error", 3, "--missing"),
        ("--target OUTPUT1 --rank 49", 4, "at most 48"),
        ("--method factor-var --rank 49", 4, "at most 48"),
        ("--target OUTPUT1 --select 49", 4, "48 predictors"),
        ("--target OUTPUT1 --horizon 900", 4, "--horizon"),
        ("--target OUTPUT1 --horizon 235", 4, "Only 3 periods"),
        ("--target OUTPUT1 --target-lags 999999999", 4, "fewer regressors"),
        ("--target OUTPUT1 --window 1", 3, "never vary"),
        ("--target OUTPUT1 --window 238 --backtest", 4, "237 or less"),
    ],
)
def test_bad_requests_get_one_clear_message(cli, arguments, status, words):
    finished = cli("forecast", MACRO, *arguments.split())
    assert (finished.status, finished.out) == (status, "")
    assert words in " ".join(finished.err.split())


@pytest.mark.parametrize(
    ("method", "ignored"),
    [
        ("pca", {"select": 5}),
        ("pls", {"inference": "published", "lags": 500}),
        ("factor-var", {"target_lags": 2, "regressor": "A1", "factors": monthly(np.eye(40)[:, :1] / 50, "G")}),
    ],
)
def test_an_option_that_the_method_ignores_is_named_and_changes_nothing(panel, method, ignored):
    plain, report = (factorcli.forecast(panel, target="A0", method=method, rank=2, **more) for more in ({}, ignored))
    assert_frame_equal(report.results, plain.results)
    (message,) = (notice.message for notice in report.warnings if notice.code == "option_ignored")
    assert all(f"--{name.replace('_', '-')}" in message for name in ignored)


def test_targets_that_look_like_percent_are_warned_of(panel):
    assert "looks_like_percent" in codes(factorcli.forecast(panel, targets=300 * panel[["A0"]], **FIXED))


def test_unusable_targets_are_explained(panel):
    with pytest.raises(DataError, match="do not overlap"):
        factorcli.forecast(panel, targets=monthly(panel.to_numpy()[:, :1], "Y", "1950-01"))
    with pytest.raises(DataError, match="targets' DataFrame is monthly"):
        factorcli.forecast(panel.set_axis(pd.bdate_range("2020-01-01", periods=90)), targets=panel[["A0"]])
    panel.iloc[-2, 0] = np.nan
    with pytest.raises(MethodError, match="'A0' is missing in 2007-05"):
        factorcli.forecast(panel, target="A0", **FIXED)
    report = factorcli.forecast(panel, target=["A0", "A1"], one_at_a_time=True, **FIXED)
    assert report.results["forecast"].isna().tolist() == [True, False]
    assert "method_failed" in codes(report)


def test_fred_md_as_downloaded(cli, real_data):
    path = real_data / "macro" / "fredmd_current_2019.csv"
    report = cli("forecast", path, "--target", "INDPRO", "--horizon", 3, "--json").report
    row, growth = report["results"][0], np.log(pd.read_csv(path, skiprows=[1])["INDPRO"]).diff()
    assert (report["summary"]["n_assets"], row["origin"], row["date"]) == (128, "2019-09", "2019-12")
    assert row["outcome_low"] < row["ci_low"] < row["forecast"] < row["ci_high"] < row["outcome_high"]
    assert 0.7 < (row["outcome_high"] - row["forecast"]) / 1.96 / growth.std() < 1.1


def test_one_period_is_not_called_a_sum(panel):
    one, two = (factorcli.forecast(panel, target="A0", horizon=h, cumulate=True, **FIXED).finding for h in (1, 2))
    assert ", 1 period after" in one and "summed over the 2 periods after" in two
