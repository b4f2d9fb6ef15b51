import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import factorcli
from factorcli.errors import DataError, MethodError
from factorcli.reports.report import UNEXPLAINED
from factorcli.settings.pricing import PREMIUM_METHODS
from tests.core.pricing.twins import priced_market
from tests.support import SAMPLE, codes, monthly

FILES = {"panel": SAMPLE / "returns.csv", "factors": SAMPLE / "factors.csv", "risk_free": "RF"}
FLAGS = ("risk-premia", FILES["panel"], "--factors", FILES["factors"], "--risk-free", "RF")
FIXED = {"rank": 3, "select": 8}


def test_spca_finds_the_planted_weak_factor_and_pca_does_not():
    truth = json.loads((SAMPLE / "truth.json").read_text())
    report = factorcli.risk_premia(**FILES, draws=2, non_traded=truth["non_traded_factors"])
    spca = report.results.set_index("factor")
    pca = factorcli.risk_premia(**FILES, method="pca", rank=4).results.set_index("factor")
    for name, premium in truth["risk_premia"].items():
        assert spca["ci_low"][name] < premium < spca["ci_high"][name]
    assert pca["ci_high"]["OIL"] < truth["risk_premia"]["OIL"] and spca["r2"]["OIL"] > pca["r2"]["OIL"] + 0.3
    steps = report.tables["selected"].groupby("step")["asset"].agg(set)
    assert any(assets <= set(truth["weak_factor"]["assets"]) for assets in steps)
    assert list(spca.index[~spca["hedgeable"]]) == ["NOISE"] and "hedge NOISE" in report.finding
    assert list(spca.index[spca["factor_mean"].isna()]) == truth["non_traded_factors"]
    strengths = report.tables["strengths"].set_index("step")
    assert strengths["strength"][4] > strengths["pca_strength"][4]


def test_all_methods_stand_side_by_side_with_reasons(small):
    report = factorcli.risk_premia(small[0], factors=small[1], method="all", draws=1, max_rank=4, holdout=0.3)
    results = report.results
    assert list(results["method"]) == list(PREMIUM_METHODS) * 3
    assert set(results["method"][results["se"].notna()]) == {"spca", "pca", "two-pass", "four-split"}
    assert results["reason"][results["se"].isna()].str.contains("standard error").all()
    assert UNEXPLAINED not in set(results["reason"])
    hedged = report.tables["hedge_returns"].groupby(["sample", "factor", "method"])
    indexed = results[results["method"] != "lasso"].set_index(["factor", "method"]).sort_index()
    np.testing.assert_allclose(hedged["hedge_return"].mean()["training"], indexed["premium"], rtol=1e-9)
    r2 = hedged.apply(lambda rows: 1 - (rows["factor_value"] - rows["hedge_return"]).var() / rows["factor_value"].var())
    np.testing.assert_allclose(r2["holdout"], indexed["r2"], rtol=1e-9)
    np.testing.assert_allclose(r2["training"], indexed["r2_in"], rtol=1e-9)
    chosen = report.tables["tuning"].query("chosen and criterion == 'r2' and method != 'spca'")
    chosen = chosen.set_index(["factor", "method"])
    np.testing.assert_allclose(chosen["score_out"], indexed["r2"][chosen.index], rtol=1e-7)
    plain = factorcli.risk_premia(small[0], factors=small[1], draws=1, max_rank=4, holdout=0.3, debias=False)
    np.testing.assert_allclose(plain.tables["tuning"].query("chosen")["score_out"], plain.results["r2"], rtol=1e-7)


def test_one_method_that_fails_leaves_the_others(small):
    returns, factors = small[0].iloc[:, :6], small[1]
    report = factorcli.risk_premia(returns, factors=factors, method="all", draws=1, rank=3)
    failed = report.results[report.results["premium"].isna()]
    assert set(failed["method"]) == {"four-split"} and failed["reason"].str.contains("7 assets").all()
    assert "method_failed" in codes(report)
    with pytest.raises(MethodError, match="7 assets"):
        factorcli.risk_premia(returns, factors=factors, method="four-split")


@pytest.mark.parametrize("missing", ["drop-assets", "em", "median", "drop-periods"])
def test_held_out_data_change_no_choice_weight_filled_value_or_innovation(small, missing):
    returns, factors = small
    returns.iloc[[5, 20], [2, 7]] = np.nan
    later_returns, later_factors = returns.copy(), factors.copy()
    later_returns.iloc[60:] = np.random.default_rng(0).normal(0, 0.05, (30, 24))
    later_returns.iloc[70:, 0], later_returns.iloc[65, 1], later_factors.iloc[60:] = (
        np.nan,
        0.9,
        factors.iloc[:30].values,
    )
    later_returns.iloc[61:70, 0] = 0.01
    settings = {"holdout": "2005-01", "missing": missing, "innovations": "F2", "outliers": 8, "max_rank": 4, "draws": 1}
    settings["method"] = "all" if missing == "drop-assets" else "spca"
    before = factorcli.risk_premia(returns, factors=factors, **settings)
    after = factorcli.risk_premia(later_returns, factors=later_factors, **settings)
    assert "holdout_gaps" in codes(after) and before.summary["holdout_start"] == "2005-01"
    assert not np.allclose(before.results["r2"], after.results["r2"])
    for name, looks_ahead in {
        "results": ["r2", "factor_mean_out"],
        "tuning": ["score_out"],
        "hedge_weights": [],
    }.items():
        pd.testing.assert_frame_equal(*(r.tables[name].drop(columns=looks_ahead) for r in (before, after)), rtol=1e-12)
    trained = (r.tables["hedge_returns"].query("sample == 'training'").reset_index(drop=True) for r in (before, after))
    pd.testing.assert_frame_equal(*trained, rtol=1e-9)


def test_a_holdout_is_a_share_or_a_date_and_fits_as_a_shorter_sample_would(small):
    returns, factors = small
    short = factorcli.risk_premia(returns, factors=factors, end="2003-09", **FIXED)
    for holdout in (0.5, "2003-10"):
        report = factorcli.risk_premia(returns, factors=factors, holdout=holdout, **FIXED)
        assert (report.summary["n_training"], report.summary["n_holdout"]) == (45, 45)
        np.testing.assert_allclose(report.results[["premium", "se"]], short.results[["premium", "se"]], rtol=1e-12)


def test_several_ranks_are_a_grid_but_rows_under_a_holdout(small):
    returns, factors = small
    settings = {"factors": factors, "rank": [1, 2], "select": [8, 24], "draws": 1}
    tuned = factorcli.risk_premia(returns, **settings)
    grid = tuned.tables["tuning"].groupby(["rank", "select"])["score"].mean()
    assert set(zip(tuned.results["rank"], tuned.results["select"], strict=True)) == {grid.idxmax()}
    assert "grid_edge" in codes(tuned) and tuned.settings["rank"] == [2]

    report = factorcli.risk_premia(returns, **settings, holdout=0.5, one_at_a_time=True, non_traded="F2")
    table = report.tables["premia_by_rank"]
    assert list(report.results["rank"]) == [1, 2] * 3 and "se_joint_only" in codes(report)
    np.testing.assert_allclose(table["factor_mean"], [*factors.iloc[:45, :2].mean(), np.nan])
    np.testing.assert_allclose(table["factor_mean_out"], [*factors.iloc[45:, :2].mean(), np.nan])
    joint = factorcli.risk_premia(returns, **settings | {"rank": 2}, holdout=0.5).results
    np.testing.assert_allclose(table[["joint_premium", "joint_se"]], joint[["premium", "se"]])
    alone = factorcli.risk_premia(returns, **settings | {"rank": 2}, holdout=0.5, factor="F1").results
    np.testing.assert_allclose(
        table.loc[[1], ["premium_2", "select_2", "r2_2"]], alone[["premium", "select", "r2"]].astype(float)
    )


def test_a_factor_that_cannot_be_hedged_is_never_significant():
    rng = np.random.default_rng(1)
    returns = monthly(priced_market(rng, 120, 60, 1)[0] + 0.02)
    noise = monthly(rng.normal(0, 0.02, (120, 40)), "F")
    results = factorcli.risk_premia(returns, factors=noise, rank=2, select=4, one_at_a_time=True).results
    assert (results["t_stat"].abs() > 1.96).mean() > 0.2, "the t-test alone is fooled by the selection"
    assert (results["p_value"] < 0.05).mean() <= 0.1
    assert ((results["p_value"] < 0.05) == (results["ci_low"] * results["ci_high"] > 0)).all()
    sound = results[results["t_stat"].abs() < 1.95]
    np.testing.assert_allclose(sound["p_value"], 2 * norm.sf(sound["t_stat"].abs()))


def test_published_inference_is_the_t_test_and_the_in_sample_check():
    rng = np.random.default_rng(1)
    returns = monthly(priced_market(rng, 120, 60, 1)[0] + 0.02)
    noise = monthly(rng.normal(0, 0.02, (120, 10)), "F")
    report = factorcli.risk_premia(returns, factors=noise, rank=2, select=4, one_at_a_time=True, inference="published")
    results = report.results
    np.testing.assert_allclose(results["p_value"], 2 * norm.sf(results["t_stat"].abs()))
    np.testing.assert_allclose(results["ci_low"], results["premium"] - norm.isf(0.025) * results["se"])
    np.testing.assert_allclose(results["weak_p_value"], report.tables["weak_factors"]["p_in_sample"])


@pytest.mark.parametrize("settings", [{"method": "lasso", "penalty": 1}, {"stop_threshold": 0.999, "select": 9}])
def test_a_setting_that_keeps_no_asset_is_blamed_and_the_assets_are_not(small, settings):
    assert list(codes(factorcli.risk_premia(small[0], factors=small[1], **settings))) == ["nothing_selected"]


def test_two_pass_warns_of_a_useless_factor_only(french):
    returns, factors = french
    assert "weak_betas" not in codes(factorcli.risk_premia(returns, factors=factors, method="two-pass"))
    factors = factors.assign(useless=np.random.default_rng(0).normal(0, 0.02, len(factors)))
    (warning,) = factorcli.risk_premia(returns, factors=factors, method="two-pass").warnings
    assert warning.code == "weak_betas" and "on useless is" in warning.message


def test_the_zero_beta_rate_is_doubted_where_market_betas_are_alike(french, small):
    alike = factorcli.risk_premia(french[0], factors=french[1], method="pca", rank=4, zero_beta=True)
    (warning,) = alike.warnings
    assert warning.code == "zero_beta_confounded" and "similar betas on MktRF," in warning.message
    assert not factorcli.risk_premia(small[0], factors=small[1], method="pca", rank=3, zero_beta=True).warnings


def test_innovations_are_the_residuals_of_an_ar1(small):
    returns, factors = small
    level = factors["F2"].ewm(alpha=0.2).mean()
    residuals = level.iloc[1:] - np.polyval(np.polyfit(level.iloc[:-1], level.iloc[1:], 1), level.iloc[:-1].to_numpy())
    ours = factorcli.risk_premia(returns, factors=factors.assign(F2=level), innovations="F2", **FIXED).results
    direct = factorcli.risk_premia(returns, factors=factors.iloc[1:].assign(F2=residuals), **FIXED).results
    np.testing.assert_allclose(ours[["premium", "se"]], direct[["premium", "se"]], rtol=1e-9)
    assert list(ours["factor_mean"].isna()) == [False, False, True]


def test_periods_that_lack_a_factor_go_before_assets_are_dropped(small):
    returns, factors = small
    returns.iloc[:10, 0] = factors.iloc[:12, 1] = factors.iloc[40, 2] = np.nan
    report = factorcli.risk_premia(returns, factors=factors, **FIXED)
    assert (report.summary["n_assets"], report.summary["n_periods"]) == (24, 77) and "factor_gaps" in codes(report)
    known = factors.notna().all(axis=1)
    expected = factorcli.risk_premia(returns[known], factors=factors[known], **FIXED)
    np.testing.assert_allclose(report.results["premium"], expected.results["premium"])


def test_controls_are_held_in_the_hedge_and_not_priced(small):
    returns, factors = small
    report = factorcli.risk_premia(returns, factors=factors, control="F0", rank=2, select=8)
    weights = report.tables["hedge_weights"].pivot(index="asset", columns="factor", values="weight")
    assert list(report.results["factor"]) == report.settings["factor"] == ["F1", "F2"]
    np.testing.assert_allclose(returns.join(factors).mean()[weights.index] @ weights, report.results["premium"])


def test_the_threshold_rule_stops_at_the_true_rank():
    returns, factors = priced_market(np.random.default_rng(2), 400, 60)
    noisy = monthly(factors + np.random.default_rng(3).normal(0, 0.03, factors.shape), "F")
    settings = {"panel": monthly(returns), "factors": noisy, "select": 15}
    assert set(factorcli.risk_premia(**settings, stop_threshold=0.25).results["rank"]) == {3}
    assert "threshold_not_reached" in codes(factorcli.risk_premia(**settings, stop_threshold=0.25, max_rank=2))
    none = factorcli.risk_premia(**settings, stop_threshold=0.99).results
    assert (none["premium"] == 0).all() and none["reason"].str.contains("no latent factor").all()


def test_the_recorded_settings_give_the_same_results(small):
    for method in ("spca", "lasso", "rppca"):
        first = factorcli.risk_premia(small[0], factors=small[1], method=method, draws=1)
        again = factorcli.risk_premia(**first.settings | {"panel": small[0], "factors": small[1]})
        pd.testing.assert_frame_equal(first.results, again.results)


def test_a_setting_that_the_method_ignores_is_pointed_out(small):
    report = factorcli.risk_premia(small[0], factors=small[1], method="two-pass", **FIXED)
    assert [notice.message for notice in report.warnings] == ["--method two-pass has no use for --rank, --select."]


def test_data_that_cannot_be_priced(small):
    returns, factors = small
    with pytest.raises(DataError, match=r"F1 .* does not vary"):
        factorcli.risk_premia(returns, factors=factors.assign(F1=0.01))
    with pytest.raises(MethodError, match="combination of the others"):
        factorcli.risk_premia(returns, factors=factors.assign(F2=factors["F0"] - factors["F1"]), method="two-pass")
    with pytest.raises(MethodError, match="only 3 independent directions"):
        factorcli.risk_premia(
            monthly(factors.to_numpy() @ returns.to_numpy()[:3]), factors=factors, method="pca", rank=4
        )
    with pytest.raises(MethodError, match="Raise --penalty"):
        factorcli.risk_premia(returns.iloc[:15], factors=factors, method="lasso", penalty=1e-6)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--method two-pass --control SMB", 2, "takes no --control"),
        ("--method ridge --penalty 0", 2, "above 0"),
        ("--rank 3 --stop-threshold 0.2", 2, "chooses the rank"),
        ("--control SMB --zero-beta", 2, "Use one of them"),
        ("--holdout 1.5", 2, "share below 1"),
        ("--holdout 2050-01", 3, "--holdout"),
        ("--holdout 0.99", 4, "periods to fit"),
        ("--non-traded LIQQ", 3, "Did you mean 'LIQ'"),
        ("--rank 121", 4, "120 or less"),
        ("--select 121", 4, "120 assets"),
        ("--lags 200", 4, "at most 120"),
    ],
)
def test_bad_requests_get_one_message(cli, flags, status, words):
    finished = cli(*FLAGS, *flags.split())
    assert finished.status == status and words in " ".join(finished.err.split()) and not finished.out


def test_a_premium_that_is_not_found_comes_with_the_one_that_would_be():
    given = {"factors": SAMPLE / "factors.csv", "risk_free": "RF", "factor": ["Mkt-RF", "SMB", "NOISE"]}
    report = factorcli.risk_premia(SAMPLE / "returns.csv", **given, method="pca", rank=4)
    _, smb, noise = report.results.itertuples()
    assert smb.detectable == pytest.approx((1.960 + 0.842) * smb.se, rel=1e-3)
    assert f"For SMB, a premium of {smb.detectable:.2%} a month would have been found" in report.finding
    assert np.isnan(noise.detectable) and "without a hedge" in noise.reason


@pytest.mark.parametrize("settings", [{"rank": 2, "select": 20}, {"method": "pca", "rank": 2, "one_at_a_time": True}])
def test_a_premium_that_is_only_the_markets_is_told_from_the_market_and_from_a_risk_of_its_own(settings):
    rng = np.random.default_rng(0)
    market, value, noise = rng.normal([[0.01], [0.01], [0]], [[0.04], [0.03], [0.08]], (3, 600))
    returns = market[:, None] + np.outer(value, np.linspace(-1, 1, 20)) + rng.normal(0, 0.01, (600, 20))
    factors = monthly(np.column_stack([market, value, market + noise])).set_axis(["MKT", "VALUE", "ECHO"], axis=1)
    report = factorcli.risk_premia(monthly(returns), factors=factors, **settings)
    assert (report.results["p_value"] < 0.05).all()
    for text in (report.finding, " ".join(report.described().note)):
        assert "The hedge of ECHO is mostly the average test asset" in text
    assert "hedged_by_average" not in codes(
        factorcli.risk_premia(monthly(returns), factors=factors, zero_beta=True, **settings)
    )
