"""test-model beside other people's software, on the 25 portfolios from 1968 to 2018.

Kan's MATLAB programs (version 1.2); linearmodels 7.1; the R package intrinsicFRP 2.1.0; R's cancor, anova.mlm and lm;
ivmodels 0.10.0; Kroencke and Thimme's Omnibus.py. They printed ten digits, so the tolerance is 1e-8 unless stated.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import factorcli

MODELS = {"m1": ["Mkt-RF", "SMB", "HML"], "m2": ["Mkt-RF", "LIQ"]}
KAN = {
    ("m1", "ols"): {
        "gamma": [0.01253871172, -0.007202176149, 0.001264126117, 0.003320861882],
        "se_fama_macbeth": [0.002786966992, 0.003316887604, 0.001261919805, 0.001176122875],
        "se_shanken": [0.002840872572, 0.003361911881, 0.001263459855, 0.001177280386],
        "se_correct_model": [0.002746536131, 0.003299357884, 0.001261634909, 0.001173957462],
        "se_robust": [0.003073933413, 0.003623595772, 0.001260750471, 0.001182258599],
        "b": [0.01253871172, -3.611971941, 2.97938759, 2.79378699],
        "b_se_robust": [0.003073933413, 2.044509248, 1.577295427, 1.731888214],
        "r2": 0.6111640098,
        "r2_se": 0.1592946871,
        "p_r2_is_1": 8.864684028e-05,
        "p_r2_is_0": 0.04092274862,
        "csrt": 0.09522058448,
        "csrt_p_f": 8.82614442e-05,
    },
    ("m1", "gls"): {
        "gamma": [0.01313488995, -0.007883638599, 0.001646208194, 0.003114035565],
        "se_fama_macbeth": [0.002429678267, 0.003036003571, 0.001233124227, 0.001159207253],
        "se_shanken": [0.002484660464, 0.00308026499, 0.001233638733, 0.001159804126],
        "se_correct_model": [0.002458204106, 0.003054252976, 0.001231603857, 0.001161627646],
        "se_robust": [0.00274795293, 0.003329626543, 0.001230541904, 0.001164183856],
        "b": [0.01313488995, -4.12880907, 3.571824583, 2.357363559],
        "b_se_robust": [0.00274795293, 1.889852762, 1.56425249, 1.654203561],
        "r2": 0.1938200247,
        "r2_se": 0.08951738373,
        "p_r2_is_1": 6.766731665e-06,
        "p_r2_is_0": 0.002267306643,
        "csrt": 0.09527367822,
        "csrt_p_f": 8.74125375e-05,
    },
    ("m2", "ols"): {
        "gamma": [0.01305083685, -0.00648741115, 0.03109979801],
        "se_fama_macbeth": [0.003897276398, 0.004209916063, 0.01249212635],
        "se_shanken": [0.004651385446, 0.004883031445, 0.01483617133],
        "se_correct_model": [0.006047514734, 0.006188509568, 0.01804416415],
        "se_robust": [0.006186463673, 0.006481602671, 0.02116964723],
        "b": [0.01305083685, -8.003132757, 11.97802321],
        "b_se_robust": [0.006186463673, 5.310420894, 8.354706126],
        "r2": 0.3382274644,
        "r2_se": 0.3184811657,
        "p_r2_is_1": 0.05968736161,
        "p_r2_is_0": 0.2019380947,
        "csrt": 0.05922992878,
        "csrt_p_f": 0.04465117838,
    },
    ("m2", "gls"): {
        "gamma": [0.01280566017, -0.007503758589, 0.01587014795],
        "se_fama_macbeth": [0.002148139538, 0.002811742649, 0.008519991593],
        "se_shanken": [0.002308100143, 0.002935466505, 0.009111082087],
        "se_correct_model": [0.002619212129, 0.003090761895, 0.01018362646],
        "se_robust": [0.002751186052, 0.003285150466, 0.01557632225],
        "b": [0.01280566017, -6.397250984, 6.708885349],
        "b_se_robust": [0.002751186052, 2.778452582, 5.738657611],
        "r2": 0.1446842579,
        "r2_se": 0.1015836513,
        "p_r2_is_1": 0.00212898499,
        "p_r2_is_0": 0.0690410352,
        "csrt": 0.06535261202,
        "csrt_p_f": 0.01903751767,
    },
}
LINEARMODELS = {
    ("m1", False): ([0.004746299348, 0.001666099426, 0.003749983624], [0.00192506108, 0.001277589409, 0.001464656374]),
    ("m1", True): (
        [0.01253871172, -0.007202176149, 0.001264126117, 0.003320861882],
        [0.003328933875, 0.003716302255, 0.001278505875, 0.001440390557],
    ),
    ("m2", False): ([0.005481263258, 0.03107907054], [0.002072399895, 0.04900025285]),
    ("m2", True): ([0.01305083685, -0.00648741115, 0.03109979801], [0.006186463673, 0.006481602671, 0.02116964723]),
}
INTRINSIC_FRP = {
    "m1": {
        "ols_gamma": [0.004746299348, 0.001666099426, 0.003749983624],
        "ols_se_robust": [0.001924954443, 0.001272706665, 0.001447232766],
        "gls_gamma": [0.005234493576, 0.001711719228, 0.003272764338],
        "gls_se_robust": [0.001921810745, 0.001237250244, 0.001392164287],
        "tradable": [0.005200625168, 0.001743174035, 0.00318329903],
        "tradable_se": [0.001906768061, 0.001217430845, 0.001363549735],
        "hj2": 0.1548830369,
        "hj2_interval_95": [0.08483134453, 0.2249347292],
    },
    "m2": {
        "ols_gamma": [0.005481263258, 0.03107907054],
        "ols_se_robust": [0.00210112976, 0.04820491949],
        "gls_gamma": [0.005249968092, 0.01922272951],
        "gls_se_robust": [0.001921771658, 0.01706711557],
        "tradable": [0.005200625168, 0.003175185396],
        "tradable_se": [0.001906768061, 0.001322507821],
        "hj2": 0.1717137702,
        "hj2_interval_95": [0.08932919723, 0.2540983431],
    },
}
OMNIBUS = {
    ("m1", False): ([0.005, 0.002, 0.003], [3.712075907, 96.6156743, 5.693170807, 90.92250349], 6.528642404e-09),
    ("m1", True): ([0.005, 0.002, 0.003], [3.821401969, 95.31948297, 27.2258991, 68.09358387], 4.896094752e-09),
    ("m2", False): ([-0.007, 0.03], [160.2502774, 4170.616194, 4108.077233, 62.5389609], 0.0),
    ("m2", True): ([-0.007, 0.03], [2.061783031, 51.42495014, 6.997680361, 44.42726978], 0.002259993438),
}
SETS = [
    ("Mkt-RF", False, 0.05, "empty", None),
    ("Mkt-RF", False, 0.001, "interval", [0.004456245052, 0.006269006421]),
    ("Mkt-RF", True, 0.05, "empty", None),
    ("Mkt-RF", True, 0.001, "interval", [-0.01689320905, 0.006399722341]),
    ("HML", False, 0.05, "empty", None),
    ("HML", False, 0.001, "interval", [0.002493339175, 0.003777985532]),
    ("HML", True, 0.05, "interval", [0.001953979683, 0.003835415726]),
    ("HML", True, 0.001, "interval", [0.0008859488798, 0.004926200222]),
    ("LIQ", False, 0.05, "empty", None),
    ("LIQ", False, 0.001, "interval", [0.008106243804, 0.04372032405]),
    ("LIQ", True, 0.05, "interval", [-0.05366021606, -0.01190872891]),
    ("LIQ", True, 0.001, "two-rays", [0.04165716106, 1.326170325]),
]


def close(ours, theirs, rtol=1e-8, atol=0):
    assert_allclose(np.asarray(ours, dtype=float), theirs, rtol=rtol, atol=atol)


@pytest.fixture
def run(public):
    returns, factors = public
    return lambda names, **settings: factorcli.test_model(returns, factors=factors[names], **settings)


@pytest.mark.parametrize(("model", "weighting"), KAN)
def test_two_passes_are_kans(run, model, weighting):
    report = run(MODELS[model], weighting=weighting, zero_beta=True, lags={"m1": 0, "m2": 6}[model])
    kan, estimates, tests = KAN[model, weighting], report.tables["estimates"], report.tables["tests"].set_index("test")
    close(estimates["estimate"], kan["gamma"])
    for name in ("se_fama_macbeth", "se_shanken", "se_correct_model"):
        close(estimates[name], kan[name])
    close([report.summary["zero_beta_rate"], *report.results["premium"]], kan["gamma"])
    close([report.summary["zero_beta_se"], *report.results["se"]], kan["se_robust"])
    close(report.results["sdf_slope"], kan["b"][1:])
    close(report.results["sdf_slope_se"], kan["b_se_robust"][1:])
    close([report.summary["r2"], report.summary["r2_se"]], [kan["r2"], kan["r2_se"]])
    close(tests.loc["csrt", ["statistic", "p_value"]], [kan["csrt"], kan["csrt_p_f"]])
    tails = [report.summary["specification_p_value"], tests.loc["zero-r2", "p_value"]]
    close(tails, [kan["p_r2_is_1"], kan["p_r2_is_0"]], atol=1e-6)  # Kan's integral stops there


@pytest.mark.parametrize(("model", "zero_beta"), LINEARMODELS)
def test_the_robust_error_is_that_of_linearmodels(run, model, zero_beta):
    estimates = run(MODELS[model], zero_beta=zero_beta, lags=6).tables["estimates"]
    close(estimates[["estimate", "se"]].T, LINEARMODELS[model, zero_beta])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("weighting", ["ols", "gls"])
def test_tradable_premia_and_the_distance_are_those_of_intrinsic_frp(run, model, weighting):
    """It divides covariances by T - 1, which moves standard errors by under 0.5%."""
    report, peer = run(MODELS[model], weighting=weighting, lags=5), INTRINSIC_FRP[model]
    close(report.results["premium"], peer[f"{weighting}_gamma"])
    close(report.results["se"], peer[f"{weighting}_se_robust"], 5e-3)
    close(report.results["tradable_premium"], peer["tradable"])
    close(report.results["tradable_premium_se"], peer["tradable_se"], 5e-3)
    close(report.summary["hj_distance"] ** 2 * 611 / 612, peer["hj2"])
    close([report.summary["hj_squared_low"], report.summary["hj_squared_high"]], peer["hj2_interval_95"], 5e-3)


def test_gls_slopes_without_a_zero_beta_rate_are_kans(run):
    report = run(MODELS["m1"], weighting="gls", lags=6)
    close(report.results["sdf_slope"], [3.38813153, 0.9083977788, 5.59795286])
    close(report.results["sdf_slope_se"], [1.231185841, 1.454149364, 1.992788521])
    close([report.summary["hj_p_value"], report.summary["specification_p_value"]], 9.64861565e-06, atol=1e-6)


def test_screening_follows_kans_t_ratios(run):
    report = run(["Mkt-RF", "SMB", "HML", "RMW", "CMA", "Mom", "LIQ"], drop_useless=True, lags=6)
    assert report.summary["dropped"] == ["LIQ", "CMA", "RMW", "SMB"]
    assert list(report.results["factor"]) == ["Mkt-RF", "HML", "Mom"]
    t_stats = report.tables["screening"]["t_stat"]
    close(t_stats[:7], [0.6442628656, 1.010691129, 1.384945662, 0.8859228119, -0.5541317007, 2.491035646, 0.5283247691])
    close(t_stats[-3:], [3.51399526, 3.585640808, 2.800702764])


@pytest.mark.parametrize(
    ("model", "plain", "with_rate", "ivmodels"),
    [
        ("m1", [0.9983467804, 0.9898707264, 0.9840969026], [0.9911371767, 0.9889018214, 0.5690645869], 17985.75804),
        ("m2", [0.9960919668, 0.2531766835], [0.646579535, 0.2530103025], 40.13422257),
    ],
)
def test_the_rank_test_is_that_of_r_and_ivmodels(run, model, plain, with_rate, ivmodels):
    tables = run(MODELS[model]).tables
    close(tables["canonical_correlations"]["correlation"], plain)
    close(tables["tests"].set_index("test").loc["rank-f", ["statistic", "df"]].prod(), ivmodels)
    close(run(MODELS[model], zero_beta=True).tables["canonical_correlations"]["correlation"], with_rate)


def test_the_rank_test_of_one_factor_is_hotellings(run):
    tests = run(["LIQ"], zero_beta=True).tables["tests"].set_index("test")
    close(tests.loc["rank-f", ["statistic", "p_value"]], [2.810565255, 1.203828915e-05])


@pytest.mark.parametrize(("model", "zero_beta"), OMNIBUS)
def test_given_premia_are_tested_as_by_kroencke_and_thimme(run, model, zero_beta):
    premia, statistics, p_value = OMNIBUS[model, zero_beta]
    tests = run(MODELS[model], zero_beta=zero_beta, null_premium=premia).tables["tests"].set_index("test")
    close(tests.loc[["grs-far", "far", "gls-lm", "jgls"], "statistic"], statistics)
    close(tests.loc["grs-far", "p_value"], p_value, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "zero_beta", "level", "kind", "ends"), SETS)
def test_ex_post_sets_are_those_of_a_root_search(public, run, factor, zero_beta, level, kind, ends):
    settings = {"asset": list(public[0].columns[10:20]), "zero_beta": zero_beta, "significance": level}
    stored = run([factor], **settings).tables["ex_post_sets"].iloc[0]
    published = run([factor], inference="published", **settings).results.iloc[0]
    assert stored["kind"] == published["set_kind"] == kind
    close([stored[["low", "high"]], published[["set_low", "set_high"]]], [ends or [np.nan] * 2] * 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "counts", "strengths"),
    [
        ({}, [329, 39, 88, 60, 68], [0.9963807793, 0.6297905516, 0.7696839017, 0.7038449928, 0.7253613674]),
        (
            {"strength_size": 0.05, "strength_exponent": 0.5},
            [319, 15, 61, 17, 33],
            [0.9910745977, 0.4655317952, 0.7066864894, 0.4870481698, 0.6010728462],
        ),
    ],
)
def test_strengths_count_the_t_ratios_of_r(real_data, settings, counts, strengths):
    report = factorcli.test_model(
        real_data / "stocks/sp500_monthly_adj_close_2000_2022.csv",
        units="prices",
        factors=real_data / "french/F-F_Research_Data_5_Factors_2x3.csv",
        risk_free="RF",
        start="2012-01",
        end="2021-12",
        **settings,
    )
    assert list(report.results["n_exposed"]) == counts
    close(report.results["strength"], strengths)
