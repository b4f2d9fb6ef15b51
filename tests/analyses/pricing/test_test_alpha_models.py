"""test-alpha under several models, the t-ratios of its betas, its grids, and what it says it could have found."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import factorcli
from factorcli.errors import DataError, MethodError, UsageError
from factorcli.reports.store import paper_text
from factorcli.reports.terminal import render
from tests.reports.typeset import lines_from
from tests.support import SAMPLE, codes, monthly

MODELS = {"one": ["F0"], "two": ["F2", "F0"]}
NAMED = ["one=F0", "two=F2,F0"]


@pytest.mark.parametrize("given", [{}, {"latent": 1}, {"window": 60, "step": 15}, {"inference": "published"}])
def test_each_model_is_as_if_tested_alone_on_the_periods_that_all_have(small, given):
    returns, factors = small
    factors.iloc[:6, 2] = np.nan
    given |= {"factors": factors, "lags": 0, "draws": 99}
    report = factorcli.test_alpha(returns, model=NAMED, **given)
    models = report.tables["models"].set_index("model")
    for name, names in MODELS.items():
        alone = factorcli.test_alpha(returns[6:], factor=names, **given)
        for key, expected in alone.tables.items():
            found = report.tables[key].query("model == @name").reset_index(drop=True)
            assert_frame_equal(found[expected.columns], expected, check_dtype=False)
        assert_allclose(report.results.query("model == @name")["p_value"], alone.results["p_value"])
        alphas = alone.tables["alphas"]
        expected = [*alone.results.loc[0, ["statistic", "p_value"]], alphas["alpha"].abs().mean(), alphas["r2"].mean()]
        assert_allclose(models.loc[name, ["grs", "p_value", "mean_abs_alpha", "mean_r2"]].astype(float), expected)
    assert "under two" in render(report, None)


def test_one_named_model_reads_as_its_factors_do_and_factor_joins_it(small):
    named = factorcli.test_alpha(small[0], factors=small[1], factor="F0", model="m=F2")
    plain = factorcli.test_alpha(small[0], factors=small[1], factor=["F0", "F2"])
    assert named.summary == plain.summary | {"n_models": 1}
    assert (named.finding, paper_text(named)) == (plain.finding, paper_text(plain))


def test_the_finding_tells_the_true_model_from_the_false_and_the_report_checks(cli, tmp_path):
    flags = ["--factors", SAMPLE / "factors.csv", "--risk-free", "RF", "--out", tmp_path, "--format", "paper"]
    flags += ["--model", "ff3=Mkt-RF,SMB,HML", "--model", "oil=Mkt-RF,SMB,HML,OIL", "--format", "csv"]
    assert cli("test-alpha", SAMPLE / "returns.csv", *flags, "--fail-on-reject").status == 5
    assert "the bootstrap rejects ff3, but not oil" in (tmp_path / "report.json").read_text()
    assert cli("check", tmp_path).status == 0
    alphas = pd.read_csv(tmp_path / "alphas.csv")
    for asset, rows in list(alphas.groupby("asset"))[::17]:
        t_ratios = lines_from((tmp_path / "paper.tex").read_text(), asset)[1]
        assert t_ratios[2:] == [f"({t_stat:z.2f})" for t_stat in rows["t_stat"]]


@pytest.mark.parametrize(
    ("models", "error", "words"),
    [
        (["a=F0", "a=F1"], UsageError, "same name"),
        (["a=F0", "b=F9"], DataError, r"F9.*--model"),
        (["a=F0,F1", "b=F0,F1,sum"], MethodError, "Model b: The factor sum is a combination"),
    ],
)
def test_a_faulty_model_is_named(small, models, error, words):
    with pytest.raises(error, match=words):
        factorcli.test_alpha(small[0], factors=small[1].eval("sum = F0 + F1"), model=models)


@pytest.mark.parametrize(
    ("given", "peer"),
    [
        ({"lags": 0, "long_run": "corrected"}, {"cov_type": "HC2"}),
        ({"lags": 3}, {"cov_type": "HAC", "cov_kwds": {"maxlags": 3, "use_correction": True}}),
        ({"inference": "published"}, {}),
    ],
)
def test_errors_of_alphas_and_betas_are_those_of_statsmodels(small, given, peer):
    returns, factors = small
    returns.iloc[:60, 0] = np.nan
    tables = factorcli.test_alpha(returns, factors=factors, missing="observed", bootstrap=False, **given).tables
    for at, asset in enumerate(returns.columns[:2]):
        fit = sm.OLS(returns[asset], sm.add_constant(factors), missing="drop").fit(**peer)
        betas = tables["betas"].query("asset == @asset")
        assert_allclose([tables["alphas"]["se"][at], *betas["se"]], fit.bse)
        assert_allclose(betas["t_stat"], fit.tvalues[1:])


def test_the_portfolios_of_our_own_double_sort_are_printed_as_a_grid():
    sorted_ = factorcli.sort(SAMPLE / "stocks.csv", signal="value", control="size", portfolios=3)
    report = factorcli.test_alpha(sorted_.tables["portfolios"], factors=SAMPLE / "stock_market.csv", factor="Mkt-RF")
    big = [f"value_{column}_size_2" for column in (1, 2, 3)]
    betas = report.tables["betas"].set_index("asset").loc[big]
    text = paper_text(report)
    row = lines_from(text[text.index("Betas on") :], "2")[0]
    assert row[1:] == [f"{figure:.2f}" for figure in (*betas["beta"], *betas["t_stat"])]


def test_alphas_of_the_stated_sizes_are_found_with_80_percent_power(small):
    """For given factors and normal residuals, GRS has a noncentral F distribution, and a t-ratio a noncentral t."""
    returns, factors = small
    report = factorcli.test_alpha(returns, factors=factors, inference="published", adjust="holm")
    assert report.finding.count("would have been found with 80% power") == 2
    sharpe = np.sqrt(factors.mean() @ np.linalg.solve(factors.cov(ddof=0), factors.mean()))
    gain = (sharpe + report.summary["detectable_sharpe_gain"]) ** 2 - sharpe**2
    assert stats.ncf.sf(stats.f.isf(0.05, 24, 63), 24, 63, 90 * gain / (1 + sharpe**2)) == pytest.approx(0.8, abs=1e-4)
    alphas = report.tables["alphas"]
    power = stats.nct.sf(stats.t.isf(0.025 / 24, 86), 86, alphas["detectable"] / alphas["se"])
    assert_allclose(power, 0.8, atol=1e-4)


def test_a_period_that_dominates_a_factor_is_named_with_its_model(small):
    returns, factors = small
    assert "dominant_period" not in codes(factorcli.test_alpha(returns, factors=factors))
    factors.iloc[40, 2] = 10 * factors["F2"].std()
    (warning,) = factorcli.test_alpha(returns, factors=factors, model=NAMED).warnings
    assert warning.code == "dominant_period" and warning.message.startswith(f"Model two: {factors.index[40]} makes 5")


@pytest.mark.parametrize(
    ("shape", "alpha", "is_doubted"), [((40, 1), 0.5, True), ((40, 400), 0.09, True), ((200, 20), 0.1, False)]
)
def test_a_rejection_by_the_bootstrap_is_doubted_where_it_rejects_too_often(shape, alpha, is_doubted):
    rng = np.random.default_rng(0)
    returns = monthly(0.02 * (alpha + rng.standard_normal(shape)))
    report = factorcli.test_alpha(returns, factors=monthly(rng.normal(0.005, 0.04, (shape[0], 1)), "F"))
    assert report.results["reject"][2]
    assert ("bootstrap_in_doubt" in codes(report)) == is_doubted


def test_grs_does_not_decide_where_drifting_residuals_explain_its_rejection():
    """The spreads between the assets drift, which each asset's own variance hides under a common shock."""
    rng = np.random.default_rng(0)
    verdicts = []
    for _ in range(12):
        spreads = 0.001 * (rng.standard_normal((600, 20)) + 0.3 * np.repeat(rng.standard_normal((50, 20)), 12, axis=0))
        returns = monthly(spreads + rng.normal(0, 0.02, (600, 1)))
        report = factorcli.test_alpha(returns, factors=monthly(rng.normal(0.005, 0.04, (600, 1)), "F"), draws=99)
        verdicts.append((report.results["reject"][0], report.summary["reject"], "slowly drifting" in report.finding))
    by_grs, by_verdict, explained = np.sum(verdicts, axis=0)
    assert by_grs >= 4 and by_verdict <= 2 and explained > by_grs / 2  # the rule on δ catches a few first
