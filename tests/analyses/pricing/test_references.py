"""Figures from other people's software, on public data.

Risk premia: the MATLAB code of Giglio, Xiu and Zhang (dkzhang19/weak_factor, commit 172dab1), for the market, SMB and
HML jointly. Alpha tests: the R package spantest 1.4-1.
"""

import numpy as np
import pytest
from linearmodels.asset_pricing import LinearFactorModel, TradedFactorModel

import factorcli
from tests.support import ROOT

SETTINGS = {
    "spca": {"rank": 4, "lags": 2},
    "pca": {"rank": 4, "lags": 2},
    "four-split": {"lags": 0},
    "two-pass": {},
    "rppca": {"rank": 4, "penalty": 10},
    "ridge": {"penalty": 0.001},
}
LINEARMODELS = {
    "select": 15,
    "spca": ([0.006419663391, 0.001614913351, 0.002234077923], [0.001542888056, 0.001027250553, 0.0009444040314]),
    "pca": ([0.007140434401, 0.001081813895, 0.0009097821731], [0.001553157442, 0.001040501439, 0.000913283337]),
    "four-split": (
        [0.006918493046, 0.0007536571127, 0.0009457163034],
        [0.001556263996, 0.001773396265, 0.001659812219],
    ),
    "two-pass": ([0.006664818328, 0.0005420502471, 0.001214039182], None),
    "rppca": ([0.007106619681, 0.001264243801, 0.002057817495], None),
    "ridge": ([0.006785539705, 0.00140982702, 0.001376425865], None),
    "alpha tests": [6.99612205, 28.13277639],
}
FRENCH_25 = {
    "select": 12,
    "spca": ([0.005204584491, 0.002828214477, 0.002212175189], [0.001657338584, 0.001122384866, 0.001187925697]),
    "pca": ([0.005035258413, 0.002689590937, 0.003137848328], [0.001648692909, 0.001146611835, 0.001213828751]),
    "four-split": ([0.005703095558, 0.001687816722, 0.003467915015], [0.001706884554, 0.001311958795, 0.001318511157]),
    "two-pass": ([0.00541077794, 0.002041004568, 0.003484163608], None),
    "rppca": ([0.004977325264, 0.0028790251, 0.003232515543], None),
    "ridge": ([0.005560432353, 0.002090764165, 0.002413626471], None),
    "alpha tests": [3.65479385, 7.633035759],
}


@pytest.fixture(params=["linearmodels", "25 portfolios"])
def case(request, french):
    if request.param == "linearmodels":
        return {"panel": french[0], "factors": french[1]}, LINEARMODELS
    folder = request.getfixturevalue("real_data") / "french"
    files = {"panel": folder / "25_Portfolios_5x5.csv", "factors": folder / "F-F_Research_Data_5_Factors_2x3.csv"}
    sample = {"factor": ["Mkt-RF", "SMB", "HML"], "risk_free": "RF", "start": "1963-07", "end": "2024-12"}
    return files | sample, FRENCH_25


@pytest.mark.parametrize("method", SETTINGS)
def test_premia_match_the_authors_code(case, method):
    inputs, expected = case
    select = {"select": expected["select"]} if method == "spca" else {}
    results = factorcli.risk_premia(**inputs, method=method, **SETTINGS[method], **select).results
    premia, se = expected[method]
    np.testing.assert_allclose(results["premium"], premia, rtol=1e-7)
    if se:
        np.testing.assert_allclose(results["se"], se, rtol=1e-7)


def test_alpha_tests_match_spantest(case):
    inputs, expected = case
    results = factorcli.test_alpha(**inputs, bootstrap=False).results
    assert list(results["test"]) == ["grs", "pesaran-yamagata"]
    np.testing.assert_allclose(results["statistic"], expected["alpha tests"], rtol=1e-7)


@pytest.mark.parametrize(("lags", "zero_beta"), [(0, False), (5, False), (3, True)])
def test_two_pass_matches_linearmodels(french, lags, zero_beta):
    returns, factors = french
    peer = LinearFactorModel(returns, factors, risk_free=zero_beta).fit(cov_type="kernel", bandwidth=lags)
    results = factorcli.risk_premia(returns, factors=factors, method="two-pass", lags=lags, zero_beta=zero_beta).results
    np.testing.assert_allclose(results["premium"], peer.risk_premia.iloc[-3:], rtol=1e-8)
    np.testing.assert_allclose(results["se"], peer.risk_premia_se.iloc[-3:], rtol=1e-8)
    if zero_beta:
        np.testing.assert_allclose(results["zero_beta_rate"], peer.risk_premia.iloc[0], rtol=1e-8)
        np.testing.assert_allclose(results["zero_beta_se"], peer.risk_premia_se.iloc[0], rtol=1e-8)


def test_alphas_and_betas_match_linearmodels(french):
    returns, factors = french
    peer = TradedFactorModel(returns, factors).fit(cov_type="kernel", bandwidth=4)
    tables = factorcli.test_alpha(returns, factors=factors, lags=4).tables
    np.testing.assert_allclose(tables["alphas"]["alpha"], peer.alphas, rtol=1e-8)
    np.testing.assert_allclose(tables["alphas"]["se"], peer.std_errors["alpha"], rtol=1e-8)
    np.testing.assert_allclose(tables["betas"]["beta"], peer.betas.to_numpy().ravel(), rtol=1e-8)


def published_config(name, real_data, tmp_path):
    """The shipped config, reading the real files."""
    text = (ROOT / "configs" / "published-data" / name).read_text()
    for file in real_data.glob("*/*"):
        text = text.replace(f"../../data/downloads/{file.name}", str(file))
    (tmp_path / name).write_text(text)
    return tmp_path / name


@pytest.mark.slow
def test_the_config_of_table_3_1(cli, real_data, tmp_path):
    config = published_config("risk-premia-anomalies.yaml", real_data, tmp_path)
    report = cli("risk-premia", "--config", config, "--draws", 1, "--json").report
    rows = {(row["factor"], row["rank"]): row for row in report["results"]}
    assert len(rows) == 40
    market, intermediary = rows["MktRf", 11], rows["Intermediary", 11]
    assert market["r2"] > 0.98 and market["premium"] == pytest.approx(market["factor_mean"], abs=3e-4)
    assert intermediary["r2"] > 0.5 and intermediary["factor_mean"] is None  # the paper finds 0.52 to 0.59


@pytest.mark.slow
def test_the_config_of_the_three_models(cli, real_data, tmp_path):
    config = published_config("sdf-factor-models.yaml", real_data, tmp_path)
    report = cli("sdf", "--config", config, "--draws", 1, "--select", 50, "--json").report
    assert list(report["summary"]["diagnoses"]) == ["capm", "ff3", "ff5"]
    assert {report["summary"]["diagnoses"][name] for name in ("capm", "ff3")} == {"missing-factor"}  # as in the paper
    observed = {row["model"]: row for row in report["results"] if row["model"] == row["benchmark"]}
    assert observed["capm"]["sharpe_in"] < observed["ff3"]["sharpe_in"] < observed["ff5"]["sharpe_in"]
