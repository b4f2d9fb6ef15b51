"""test-model on unbalanced panels, and findings that agree with the figures beside them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import factorcli
from factorcli.errors import UsageError
from factorcli.reports.store import paper_text
from tests.support import codes

TRUE = ["F0", "F1", "F2"]
CAPITAL = "intermediary_capital_risk_factor"


def with_gaps(returns, n_assets):
    gapped = returns.copy()
    gapped.iloc[:150, :n_assets] = np.nan
    return gapped


@pytest.mark.parametrize(("n_gapped", "rule", "n_assets"), [(3, "drop-assets", 12), (4, "observed", 15)])
def test_auto_keeps_the_gaps_once_over_a_fifth_of_the_assets_have_them(world, n_gapped, rule, n_assets):
    report = factorcli.test_model(with_gaps(world[0], n_gapped), factors=world[1][TRUE])
    assert (report.settings["missing"], report.summary["n_assets"]) == (rule, n_assets)


def test_with_gaps_the_premia_are_given_and_what_needs_a_full_panel_is_null_with_its_reason(world):
    report = factorcli.test_model(with_gaps(world[0], 9), factors=world[1][TRUE], zero_beta=True)
    results = report.results
    assert results["priced"].all()
    assert ((results["set_low"] < [0.01, 0.008, 0.008]) & (results["set_high"] > [0.01, 0.008, 0.008])).all()
    assert report.summary["specification_p_value"] is report.summary["hj_distance"] is None
    assert "needs a full panel" in report.summary["reason"]
    assert report.tables["tests"].dropna(subset="p_value")["test"].tolist() == ["rank-score"]
    assert "own periods" in paper_text(report)


def test_with_gaps_a_useless_factor_is_not_priced_and_there_are_no_sets(world):
    results = factorcli.test_model(with_gaps(world[0], 9), factors=world[1]).results
    assert list(results["identified"]) == [True, True, True, False]
    assert results["set_kind"].isna().all()
    assert "identify every premium" in results["reason"][0]


def test_very_short_lives_and_nearly_empty_periods_are_left_out_and_named(world):
    returns = with_gaps(world[0], 9)
    returns.iloc[:295, 0] = returns.iloc[0, :13] = np.nan
    report = factorcli.test_model(returns, factors=world[1][TRUE])
    assert (report.summary["n_assets"], report.summary["n_periods"]) == (14, 299)
    assert {"thin_assets_dropped", "thin_periods_dropped"} <= codes(report)


def test_gls_cannot_keep_the_gaps(world):
    settings = {"factors": world[1][TRUE], "weighting": "gls"}
    assert factorcli.test_model(with_gaps(world[0], 4), **settings).summary["n_assets"] == 11
    with pytest.raises(UsageError, match="--weighting gls"):
        factorcli.test_model(world[0], missing="observed", **settings)


def test_a_factor_in_the_panels_file_need_not_be_a_return(world):
    panel = world[0].join(world[1][TRUE]).assign(RF=0.001)
    assert "factor_not_excess" not in codes(factorcli.test_model(panel, factor=TRUE, risk_free="RF"))
    settings = {"model": ["a=F0", "b=F0,F1"], "risk_free": "RF", "non_traded": "F1", "exclude": "F2"}
    messages = str(factorcli.compare_models(panel, **settings).warnings)
    assert "but not from F0." in messages


def test_a_finding_of_nothing_says_what_would_have_been_found(world):
    report = factorcli.test_model(world[0] - world[0].mean(), factors=world[1][TRUE])
    assert_allclose(report.results["detectable"], 2.8016 * report.results["se"], rtol=1e-4)
    assert f"a premium of {report.results['detectable'].min():.2%} a month would have been found" in report.finding
    assert "Pricing errors with a standard deviation of" in report.finding


def test_each_r2_is_the_same_whichever_weighting_was_asked_for(world):
    settings = {"factors": world[1][TRUE[:2]], "zero_beta": True}
    ols, gls = (factorcli.test_model(world[0], weighting=one, **settings) for one in ("ols", "gls"))
    assert_allclose([ols.summary["r2_gls"], gls.summary["r2_ols"]], [gls.summary["r2"], ols.summary["r2"]])
    assert "by GLS" in paper_text(ols)


@pytest.fixture(scope="module")
def intermediaries(real_data):
    path = real_data / "portfolios/He_Kelly_Manela_Factors_And_Test_Assets.csv"
    names = pd.read_csv(path, nrows=0).columns

    def run(prefix, **settings):
        assets = [name for name in names if name.startswith(prefix)]
        settings = {"factor": ["mkt_rf", CAPITAL], "zero_beta": True, **settings}
        return factorcli.test_model(path, asset=assets, risk_free="rf", **settings)

    return run


def test_he_kelly_and_manelas_premium_on_all_their_assets(intermediaries):
    """Their Table 5 prints 9.35% a quarter, and an R² of 0.71."""
    report = intermediaries("All_")
    assert report.summary["n_assets"] == 124
    assert report.results["premium"][1] == pytest.approx(0.0935, abs=5e-5)
    assert report.summary["r2_explained"] == pytest.approx(0.71, abs=0.005)
    assert "the confidence set excludes the estimate" in report.finding


@pytest.mark.parametrize(
    ("prefix", "printed"),
    [
        ("FF25", "2.16"),
        ("US_bonds", "2.58"),
        ("Sov", "1.66"),
        ("Options", "2.02"),
        ("CDS", "3.44"),
        ("Commod", "1.90"),
        ("FX", "3.12"),
    ],
)
def test_their_t_ratio_for_each_class_is_in_the_paper(intermediaries, prefix, printed):
    """The paper rounds to 0.01, and the file's returns to four decimals."""
    report = intermediaries(prefix, missing="drop-periods")
    ours = report.results["premium"][1] / report.results["se_correct_model"][1]
    assert ours == pytest.approx(float(printed), abs=0.01)
    assert f"{ours:.2f}" in paper_text(report)


def test_an_unbounded_premium_is_never_plainly_called_priced(world):
    rng = np.random.default_rng(0)
    findings = []
    for noise in np.linspace(0.03, 0.15, 12):
        factors = world[1][["F0", "F1"]] + [0, noise] * rng.standard_normal((300, 2))
        findings.append(factorcli.test_model(world[0], factors=factors).finding)
    unbounded = [finding for finding in findings if "no bound" in finding]
    assert any("tentative" in finding for finding in unbounded)
    assert not any(claim in finding for finding in unbounded for claim in ("is identified", "is priced", "are priced"))


def test_a_factor_is_called_priced_only_if_its_confidence_set_leaves_out_zero(world):
    returns, factors = world[0], world[1][TRUE]
    betas = np.linalg.lstsq(factors - factors.mean(), returns)[0]
    seen = set()
    for cut in np.linspace(0, 0.004, 5):
        report = factorcli.test_model(
            returns - factors.mean().to_numpy() @ betas + (0.008 - cut) * betas[1], factors=factors
        )
        row = report.results.iloc[1]
        holds_zero = row["set_low"] < 0 < row["set_high"]
        assert row["priced"]
        assert ("is priced" in report.finding) != holds_zero
        assert ("confidence set includes zero" in report.finding) == holds_zero
        seen.add(holds_zero)
    assert seen == {True, False}


def test_no_factor_is_called_priced_where_no_premia_fit(world):
    finding = factorcli.test_model(world[0] + np.linspace(-0.01, 0.01, 15), factors=world[1][TRUE]).finding
    assert "no premia fit" in finding
    assert "significant t-ratio" in finding
    assert "priced" not in finding
