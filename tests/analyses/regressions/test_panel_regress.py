import numpy as np
import pandas as pd
import pytest
from linearmodels import PanelOLS
from numpy.testing import assert_allclose
from scipy import stats

import factorcli
from factorcli.errors import DataError, MethodError, UsageError
from factorcli.validation.designs.beyhum_gautier import draw_bg
from tests.core.regression import twins
from tests.support import SAMPLE, codes

REGRESSORS = ["x1", "x2", "x3"]
FIGURES = ["coefficient", "se", "p_value", "ci_low", "ci_high"]


def regress(frame, **settings):
    return factorcli.panel_regress(frame, **{"outcome": "y", "regressor": REGRESSORS, **settings})


@pytest.fixture
def values():
    return twins.draw_panel(np.random.default_rng(11))


@pytest.fixture
def frame(values):
    return twins.as_long(values)


@pytest.fixture
def gappy():
    return twins.as_long(twins.draw_panel(np.random.default_rng(12), gaps=0.03))


@pytest.mark.parametrize("gaps", [0, 0.2])
@pytest.mark.parametrize("effects", ["none", "unit", "time", "two-way"])
def test_ols_matches_linearmodels(effects, gaps):
    frame = twins.as_long(twins.draw_panel(np.random.default_rng(13), gaps=gaps))
    indexed = frame.set_index(["firm", "year"]).assign(constant=1.0)
    by_unit, by_period = effects in ("unit", "two-way"), effects in ("time", "two-way")
    model = PanelOLS(indexed["y"], indexed[[*REGRESSORS, "constant"]], entity_effects=by_unit, time_effects=by_period)
    peer, ours = model.fit(), regress(frame, method="ols", effects=effects, inference="published").results
    expected = pd.concat([peer.params, peer.std_errors, peer.pvalues, peer.conf_int()], axis=1).iloc[:3]
    assert_allclose(ours[FIGURES], expected, rtol=1e-8, atol=1e-14)

    plain = model.fit(cov_type="clustered", cluster_entity=True, debiased=False, auto_df=False, count_effects=False)
    n, parameters = len(frame), 3 + (17 if by_period else 1)
    ours = regress(frame, method="ols", effects=effects).results
    assert_allclose(ours["se"], plain.std_errors[:3] * np.sqrt(26 / 25 * (n - 1) / (n - parameters)), rtol=1e-8)
    assert_allclose(ours["p_value"], 2 * stats.t.sf(np.abs(ours["t_stat"]), 25), rtol=1e-8)


def test_the_defaults_are_the_paper(values, frame):
    report = regress(frame.sample(frac=1, random_state=0), inference="published", significance=0.1)
    beta, errors, rank_u, rank_v = twins.beyhum_gautier([v.T for v in values])
    assert (report.summary["loading_rank"], report.summary["rank"]) == (rank_u, rank_v)
    assert_allclose(report.results["coefficient"], beta, rtol=1e-8)
    assert_allclose(report.results["ci_high"], beta + stats.norm.ppf(0.95) * errors, rtol=1e-8)


@pytest.mark.parametrize("n_periods", [7, 20])
def test_the_default_finds_a_factor_that_the_ratio_rule_misses(n_periods):
    """The second of two factors is small beside the first. Seven periods are too few for Onatski's criterion."""
    rng = np.random.default_rng(15)
    factors = np.linalg.qr(rng.standard_normal((n_periods, 2)))[0] * np.sqrt(n_periods) * [12, 1.5]
    loadings, noise = rng.standard_normal((90, 2)), rng.standard_normal((2, n_periods, 90))
    x = (factors * [0.1, 1]) @ loadings.T + noise[0]
    frame = twins.as_long(np.stack([x + (factors * [4, 1]) @ loadings.T + noise[1], x]))
    paper = regress(frame, regressor="x1", inference="published").summary
    assert (paper["rank"], paper["loading_rank"]) == (1, 1)
    results = regress(frame, regressor="x1", method=["augmented", "bai"]).results
    assert (results[["rank", "loading_rank"]] == 2).all(axis=None)
    assert (np.abs(results["coefficient"] - 1) < 3 * results["se"]).all()


@pytest.mark.slow
def test_default_intervals_cover_in_a_short_panel():
    panels = (twins.as_long(draw_bg(np.random.default_rng([16, draw]), 140, 10).variables) for draw in range(200))
    results = pd.concat([regress(panel, regressor="x1").results for panel in panels])
    assert ((results["ci_low"] < 1) & (results["ci_high"] > 1)).mean() > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 200)


def test_both_ranks_can_be_given(values, frame):
    report = regress(frame, rank=3, loading_rank=4)
    assert_allclose(report.results["coefficient"], twins.beyhum_gautier([v.T for v in values], 4, 3)[0], rtol=1e-8)


def test_clustered_errors_are_those_of_the_regression_on_dummies(frame):
    report = regress(frame, rank=2, loading_rank=3)
    factors, loadings = (report.tables[name].filter(regex=r"F\d").dropna(axis=1) for name in ("factors", "loadings"))
    frame = frame.sort_values(["year", "firm"])
    dummies = twins.dummy_design(np.ones((17, 26), dtype=bool), factors.to_numpy(), loadings.to_numpy())
    swept = pd.DataFrame(twins.annihilator(dummies) @ frame[["y", *REGRESSORS]].to_numpy())
    swept.index = pd.MultiIndex.from_frame(frame[["firm", "year"]])
    peer = PanelOLS(swept[0], swept[[1, 2, 3]]).fit(cov_type="clustered", cluster_entity=True, debiased=False)
    scale = 26 / 25 * (442 - 1) / (442 - 3 - 3 * (17 - 2) - 1)
    assert_allclose(report.results["coefficient"], peer.params, rtol=1e-8)
    assert_allclose(report.results["se"], peer.std_errors * np.sqrt(scale), rtol=1e-8)


def test_each_estimate_of_bai_has_its_own_interval(values, frame):
    results = regress(frame, method="bai", rank=2, effects="unit", inference="published").results
    beta, errors, corrected = twins.bai([twins.within(v.T, "unit") for v in values], 2)
    for ending, centre in (("", beta), ("_corrected", corrected)):
        assert_allclose(results["coefficient" + ending], centre, rtol=1e-8)
        assert_allclose(results["ci_low" + ending], centre - stats.norm.ppf(0.975) * errors, rtol=1e-8)
        assert_allclose(results["p_value" + ending], 2 * stats.norm.sf(np.abs(centre / errors)), rtol=1e-5)


@pytest.mark.parametrize("effects", ["none", "two-way"])
def test_rank_zero_is_least_squares(frame, effects):
    results = regress(frame, method="all", rank=0, effects=effects).results.set_index("method")
    for method in ("augmented", "factor", "bai"):
        assert_allclose(results.loc[method, FIGURES], results.loc["ols", FIGURES])


def test_a_method_gives_the_same_alone_beside_others_and_from_its_settings(gappy):
    together = regress(gappy, method="all", effects="two-way").results.set_index("method")
    for method in ("augmented", "factor", "bai", "ols"):
        alone = regress(gappy, method=method, effects="two-way")
        recorded = {name: alone.settings[name] for name in ("rank", "loading_rank")}
        again = regress(gappy, method=method, effects="two-way", **recorded)
        for report in (alone, again):
            assert_allclose(report.results[FIGURES], together.loc[method, FIGURES], rtol=1e-9)


def test_an_unbalanced_panel_is_estimated_and_reported(gappy):
    report = regress(gappy, method=["augmented", "bai"], effects="two-way")
    assert (report.summary["n_observations"], report.summary["balanced"]) == (len(gappy), False)
    assert "unbalanced_panel" in codes(report)
    assert (np.abs(report.results["coefficient"] - np.tile(twins.SLOPES, 2)) < 3.5 * report.results["se"]).all()
    assert report.results["coefficient_corrected"].isna().all()
    assert "balanced" in report.results["reason"].iloc[-1]


@pytest.mark.parametrize(("missing", "key", "size"), [("drop-assets", "firm", 17), ("drop-periods", "year", 26)])
def test_a_panel_can_be_balanced_by_dropping(gappy, missing, key, size):
    report = regress(gappy, missing=missing, rank=2)
    whole = gappy[gappy.groupby(key)["y"].transform("size") == size]
    matrices = [whole.pivot(index="firm", columns="year", values=name).to_numpy() for name in ("y", *REGRESSORS)]
    assert_allclose(report.results["coefficient"], twins.beyhum_gautier(matrices, 2, 2)[0], rtol=1e-8)
    assert codes(report) & {"assets_dropped", "periods_dropped"}


def test_a_blank_cell_is_an_absent_row(frame):
    blank = regress(frame.assign(x2=frame["x2"].mask(frame.index == 40)), rank=2)
    assert_allclose(blank.results[FIGURES], regress(frame.drop(40), rank=2).results[FIGURES])
    assert "incomplete_rows" in codes(blank)


def test_the_sample_can_be_cut(frame):
    cut = regress(frame, start=1982, end=1994, exclude="F003", rank=2)
    kept = frame[frame["year"].between(1982, 1994) & (frame["firm"] != "F003")]
    assert_allclose(cut.results[FIGURES], regress(kept, rank=2).results[FIGURES])


@pytest.mark.parametrize("balanced", [True, False])
def test_a_regressor_that_the_effects_wipe_out_has_no_coefficient(frame, gappy, balanced):
    frame = frame if balanced else gappy
    frame["age"] = frame["year"] * 0.1 - frame["firm"].str[1:].astype(int) ** 2
    settings = {"method": "all", "effects": "two-way", "rank": 2}
    report = regress(frame, regressor=["age", *REGRESSORS], **settings)
    wiped = report.results["term"] == "age"
    assert report.results.loc[wiped, FIGURES].isna().all(axis=None)
    assert report.results.loc[wiped, "reason"].str.contains("two-way effects").all()
    assert_allclose(report.results.loc[~wiped, FIGURES], regress(frame, **settings).results[FIGURES], rtol=1e-7)
    assert "regressor_wiped_out" in codes(report)
    with pytest.raises(MethodError, match="Nothing is left of age"):
        regress(frame, regressor="age", **settings)


def test_a_regressor_that_is_all_factors_has_no_coefficient():
    rng = np.random.default_rng(14)
    factors, loadings = rng.standard_normal((20, 2)), rng.standard_normal((31, 2))
    pure, other = (factors * [2, 1]) @ loadings.T, factors @ loadings.T + rng.standard_normal((20, 31))
    frame = twins.as_long(np.stack([pure + other + factors @ loadings.T + rng.standard_normal((20, 31)), pure, other]))
    results = regress(frame, regressor=["x1", "x2"], method=["augmented", "factor"], rank=2).results
    assert list(results["reason"].fillna("")) == ["wiped out by the factors", ""] * 2
    assert_allclose(results["coefficient"][1::2], 1, atol=0.15)
    with pytest.raises(MethodError, match="wipe out x1"):
        regress(frame, regressor="x1", rank=2)


@pytest.mark.parametrize("gaps", [0, 0.03])
def test_a_policy_dummy_is_not_counted_as_a_factor(gaps):
    rng = np.random.default_rng(17)
    policy = 1.0 * np.outer(np.arange(30) > 15, np.arange(50) < 20)
    y = policy + rng.standard_normal((30, 2)) @ rng.standard_normal((2, 50)) + rng.standard_normal((30, 50))
    y[rng.random(y.shape) < gaps] = np.nan
    report = regress(twins.as_long(np.stack([y, policy])), regressor="x1", effects="two-way")
    row = report.results.iloc[0]
    assert row["rank"] == 2 and abs(row["coefficient"] - 1) < 3 * row["se"]
    assert "low_rank_regressor" in codes(report)
    with pytest.raises(MethodError, match="--method bai"):
        regress(twins.as_long(np.stack([y, 100 * policy])), regressor="x1", effects="two-way")


def test_two_periods_do_not_make_a_regressor_one_of_low_rank(frame):
    assert "low_rank_regressor" not in codes(regress(frame, end=1981, rank=1))


def test_a_column_of_ones_gives_bai_an_intercept(values, frame):
    results = regress(frame.assign(y=frame["y"] + 3, one=1.0), regressor=[*REGRESSORS, "one"], method="bai", rank=2)
    expected = twins.bai([values[0].T + 3, *(v.T for v in values[1:]), np.ones((26, 17))], 2)[0]
    assert_allclose(results.results["coefficient"][:3], expected[:3], rtol=1e-8)


def test_an_exact_fit_has_a_coefficient_and_no_standard_error(frame):
    results = regress(frame.assign(y=2 * frame["x1"]), regressor="x1", method="all", rank=2).results
    assert_allclose(results["coefficient"], 2)
    assert results["se"].isna().all() and results["reason"].str.contains("exact").all()


def test_a_collinear_regressor_is_left_out(frame):
    frame["total"] = frame["x1"] + 2 * frame["x2"]
    report = regress(frame, regressor=[*REGRESSORS, "total"], method="all", rank=2)
    assert "collinear_regressors" in codes(report)
    expected = regress(frame, method="all", rank=2).results[FIGURES]
    assert_allclose(report.results.dropna(subset="coefficient")[FIGURES], expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ({"rank": 1}, "factors_remain"),
        ({"rank": 3, "inference": "published"}, "many_parameters"),
        ({"rank": 8}, "many_parameters"),
        ({"max_rank": 1}, "rank_at_limit"),
        ({"method": "factor"}, "factor_only_bias"),
        ({"method": "ols", "rank": 2}, "option_ignored"),
        ({"method": "bai", "standardize": True}, "option_ignored"),
        ({"regressor": ["x1", "large"]}, "uneven_scales"),
        ({"regressor": ["x1", "policy"], "method": "bai", "rank": 2}, "low_rank_regressor"),
        ({"regressor": ["x1", "lone"], "method": "ols"}, "dominant_unit"),
        ({"asset": [f"F00{i}" for i in range(9)]}, "few_clusters"),
    ],
)
def test_warnings(frame, settings, code):
    frame = frame.assign(large=1000 * frame["x2"], policy=1.0 * (frame["year"] > 1988) * (frame["firm"] > "F012"))
    frame["lone"] = frame["policy"] * (frame["firm"] == "F020")
    assert code in codes(regress(frame, effects="two-way", **settings))


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"regressor": []}, UsageError, "--regressor"),
        ({"regressor": ["x1", "y"]}, UsageError, "named twice"),
        ({"units": "percent"}, UsageError, "--units"),
        ({"regressor": "x11"}, DataError, "Did you mean 'x1'"),
        ({"missing": "error"}, DataError, "unbalanced"),
        ({"asset": "F001"}, DataError, "at least two"),
        ({"rank": 17}, MethodError, "--rank 16 or less"),
        ({"rank": 16, "method": "bai"}, MethodError, "--rank"),
        ({"end": 1981, "effects": "unit"}, MethodError, "Only --method ols"),
        ({"loading_rank": 26}, MethodError, "--loading-rank"),
    ],
)
def test_bad_requests(gappy, settings, error, words):
    with pytest.raises(error, match=words):
        regress(gappy, **settings)


def test_the_planted_slopes_of_the_sample_are_found(cli):
    report = cli("panel-regress", "--config", SAMPLE.parent.parent / "configs/panel-regress.yaml", "--json").report
    truth = {"tobin_q": 0.5, "cash_flow": 0.3}
    assert (report["summary"]["rank"], report["warnings"]) == (2, [])
    for row in report["results"]:
        assert (abs(row["coefficient"] - truth[row["term"]]) < 3 * row["se"]) == (row["method"] != "ols")
