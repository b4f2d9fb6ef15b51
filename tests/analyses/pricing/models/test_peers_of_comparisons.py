"""compare-models and test-new-factor beside other people's software, on public data.

Kan's MATLAB programs (version 1.2); the C++ of wave1122/SNSharpeRatio, less its small-sample factor; linearmodels 7.1;
R's anova.mlm; Feng, Giglio and Xiu's DS.m, with glmnet's threshold at 1e-18.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import factorcli

FF3, FF5 = "ff3=Mkt-RF,SMB,HML", "ff5=Mkt-RF,SMB,HML,RMW,CMA"
KAN = {
    "ols": {
        "nested_r2_diff": 0.0988564326,
        "nested_wald_p": 0.3182983799,
        "r2_diff": 0.1163152327,
        "same_sdf_p": 0.1447732351,
        "normal_p": 0.3469688118,
    },
    "gls": {
        "nested_r2_diff": 0.04815254143,
        "nested_wald_p": 0.2910596138,
        "r2_diff": 0.0553210571,
        "same_sdf_p": 0.06471252072,
        "normal_p": 0.3935150704,
    },
}
DOUBLE_SELECTION = {
    "BAB": (1.731768419e-11, -1.370139033, 2.597537503, -16.56518012, [5, 40, 15]),
    "QMJ": (2.156173263e-11, 6.580231416, 7.138003613, 43.16485045, [5, 28, 28]),
    "RMW": (3.491086602e-12, 9.67959241, 8.34210109, 57.97449223, [5, 48, 40]),
    "HXZ_ROE": (6.534138778e-13, 14.35401737, 6.481917402, 97.32696273, [5, 82, 7]),
    "Intermediary": (8.905860256e-10, 0.1213519285, 1.14078248, 5.216548328, [5, 8, 3]),
}
NO_SELECTION = {
    "BAB": (9.191573118, 1.671968557, 106.6997789),
    "RMW": (10.17940328, 2.108834577, 56.09401747),
    "HXZ_ROE": (11.48003283, 1.923829377, 73.32295451),
}


def close(ours, theirs, rtol=1e-8):
    assert_allclose(np.asarray(ours, dtype=float), theirs, rtol=rtol)


@pytest.mark.parametrize("weighting", KAN)
def test_r2_comparisons_are_kans(public, weighting):
    models, kan = [FF5, FF3, "other=Mkt-RF,RMW,CMA"], KAN[weighting]
    results = factorcli.compare_models(
        public[0], factors=public[1], model=models, weighting=weighting, safeguards=False, lags=6
    ).results
    nested, _, other = (row for _, row in results[results["measure"] == "r2"].iterrows())
    assert (nested["relation"], other["relation"]) == ("nested", "overlapping")
    close(nested["difference"], kan["nested_r2_diff"])
    close(nested["p_value"], kan["nested_wald_p"], 0.02)  # Kan's nested test does not demean the returns
    close(other[["difference", "wald_p_value", "p_value"]], [kan["r2_diff"], kan["same_sdf_p"], kan["normal_p"]])


@pytest.mark.parametrize(("lags", "se"), [(0, 0.02517768124), (6, 0.02595574676)])
def test_squared_sharpe_ratios_of_traded_factors(public, lags, se):
    report = factorcli.compare_models(factors=public[1], model=[FF5, "q=R_MKT,R_ME,R_IA,R_ROE"], lags=lags)
    close(report.tables["models"]["sharpe2"], [0.100391451, 0.1674603856])
    close(report.results["se"], se)
    assert report.summary["best"] == "q"


def test_squared_sharpe_ratios_of_mimicking_portfolios(public):
    models = ["liquidity=Mkt-RF,LIQ", FF3]
    report = factorcli.compare_models(public[0], factors=public[1], model=models, non_traded="LIQ", lags=0)
    close(report.tables["models"]["sharpe2"], [0.01960416931, 0.03684759156])
    close(report.results.loc[0, ["difference", "se"]], [0.01960416931 - 0.03684759156, 0.02083448574])
    assert report.summary["best"] is None


def test_spanning_regressions(public):
    report = factorcli.compare_models(factors=public[1], model=[FF3, FF5], lags=6)
    close(report.tables["spanning"]["alpha"], [0.003279435929, 0.002197387967])
    close(report.tables["spanning"]["se"], [0.001049987586, 0.000637586157])
    close(report.results.loc[0, ["wald", "grs", "grs_p_value"]], [29.53523355, 18.60018916, 1.445112532e-08])


@pytest.fixture(scope="module")
def zoo(real_data):
    dates = pd.period_range("1976-07", "2017-12", freq="M")
    factors = pd.read_csv(real_data / "portfolios/fgx_factors.csv", index_col=0).set_axis(dates)
    returns = pd.read_csv(real_data / "portfolios/fgx_port202.csv", header=None, index_col=0).set_axis(dates) / 100
    return {"panel": returns, "factors": factors, "risk_free": "RF", "lags": 0}


@pytest.mark.slow
def test_double_selection_is_the_authors_with_an_exact_lasso(zoo):
    penalties, slopes, se, basis_points, sizes = zip(*DOUBLE_SELECTION.values(), strict=True)
    report = factorcli.test_new_factor(
        **zoo,
        factor=list(DOUBLE_SELECTION),
        control=list(zoo["factors"].loc[:, "MktRf":"em"]),
        penalty_returns=4.335742454e-08,
        penalty_factor=penalties,
    )
    close(report.results[["sdf_slope", "se", "scaled_slope"]].T, [slopes, se, np.divide(basis_points, 1e4)], 1e-7)
    controls = report.tables["controls"].set_index("control")
    assert controls.groupby("factor", sort=False).sum().to_numpy().tolist() == list(sizes)
    assert set(controls.index[controls["by_returns"]]) == {"saleinv", "SMB", "ps", "tb", "nxf"}


def test_penalties_of_zero_select_nothing_away(zoo):
    report = factorcli.test_new_factor(
        **zoo, factor=list(NO_SELECTION), control=["MktRf", "SMB", "HML"], penalty_returns=0, penalty_factor=0
    )
    close(report.results[["sdf_slope", "se", "scaled_slope"]] * [1, 1, 1e4], list(NO_SELECTION.values()), 1e-7)
