"""Other software's results on published returns, through the command. They are quoted to ten digits."""

import numpy as np
import pandas as pd
import pytest

import factorcli
from benchmarks import risk_trial

# The trace, the sum, entries (1, 1) and (1, 2), the least eigenvalue, and the first minimum-variance weight.
MATRICES = {
    # scikit-learn 1.9.1
    ("ledoit-wolf", "tall"):
        (0.01458851132, 0.2380203757, 2.087449729e-4, 5.992176456e-5, 2.869454169e-5, -0.01191602942),
    ("ledoit-wolf", "wide"): (1.553549836, 17.76597973, 0.0081125196, 0.001686011223, 0.004080500417, 0.02217292041),
    # Ledoit and Wolf's QIS.py, with a symmetric eigensolver
    ("qis", "tall"): (0.01464663288, 0.244487933, 2.172144949e-4, 6.467476877e-5, 2.803383909e-5, -0.009572976011),
    ("qis", "wide"): (1.579881189, 20.07609759, 0.008171407685, 0.002405427082, 0.004079989243, 0.01970519208),
    # R's POET 2.0, with K = 3, C = 0.5, soft and vad
    ("poet", "tall"): (0.01458851132, 0.2618058907, 2.063240008e-4, 8.239961886e-5, 3.188463341e-5, -0.004592585098),
}  # fmt: skip
# Realised volatility in percent a year, from scikit-learn and from QIS.py.
TRIAL = {
    ("sp500-monthly", 60): (11.80689832, 11.58357713),
    ("sp500-monthly", 120): (10.81568921, 10.40954558),
    ("sp500-daily", 252): (9.718189263, 8.78621713),
    ("sp500-daily", 504): (10.93492806, 9.165199537),
    ("ftse", 252): (12.5730534, 12.37877844),
}


@pytest.fixture(scope="module")
def slices(real_data):
    def returns(name):
        return risk_trial.inputs(name, real_data)["panel"].pct_change().iloc[1:]

    return {
        "tall": returns("sp500-daily").iloc[:252].loc[:, "A":"BBT"],
        "wide": returns("sp500-monthly").iloc[:60].loc[:, "AIG":"EA"],
    }


def with_matrix(frame, **options):
    report = factorcli.portfolio_risk(frame, save="covariance", volatility_model="window", **options)
    return report, report.tables["covariance"].set_index("asset").to_numpy()


@pytest.mark.parametrize(("method", "shape"), MATRICES)
def test_covariances(slices, method, shape):
    options = {"rank": 3, "threshold_constant": 0.5, "adaptive_threshold": True} if method == "poet" else {}
    report, matrix = with_matrix(slices[shape], method=method, **options)
    weight = report.tables["assets"]["min_variance_weight"][0]
    found = [np.trace(matrix), matrix.sum(), *matrix[0, :2], np.linalg.eigvalsh(matrix)[0], weight]
    np.testing.assert_allclose(found, MATRICES[method, shape], rtol=1e-8)


def test_exponential_weights_match_pandas(slices):
    matrix = with_matrix(slices["tall"], method="sample", half_life=63)[1]
    np.testing.assert_allclose(matrix[0, :2], [0.0002193848868, 5.634059064e-05], rtol=1e-8)


def test_long_only_weights_and_historical_tails_match_skfolio(slices):
    """Its solver is iterative, and good to 1e-4 in a weight."""
    report, matrix = with_matrix(slices["tall"], method="ledoit-wolf", long_only=True, tail=[0.05, 0.01])
    weights = report.tables["assets"].set_index("asset")["min_variance_weight"]
    assert (weights.idxmax(), (weights > 1e-4).sum()) == ("ABC", 18)
    assert weights.max() == pytest.approx(0.1403021882, abs=1e-4)
    assert weights @ matrix @ weights == pytest.approx(3.681031202e-05, rel=1e-4)
    tails = report.tables["tails"].query("model == 'historical'")[["value_at_risk", "expected_shortfall"]]
    np.testing.assert_allclose(tails, [[0.01391219538, 0.01942638308], [0.0252288999, 0.02691581159]], rtol=1e-8)


def test_contributions_match_skfolio(slices):
    """It takes finite differences."""
    weights = pd.DataFrame({"asset": slices["tall"].columns, "weight": np.arange(1, 61) / 1830})
    equal = weights.assign(weight=1 / 60)
    report, _ = with_matrix(slices["tall"], method="sample", weights=weights, benchmark=equal)
    figures = [report.summary["volatility"], report.summary["tracking_error"]]
    np.testing.assert_allclose(figures, [0.008570425837, 0.0008903690264], rtol=1e-8)
    expected = [4.825155932e-06, 9.339149078e-06, 1.275992826e-05, 0.0002389415576]
    np.testing.assert_allclose(report.tables["assets"]["contribution"][[0, 1, 2, 59]], expected, rtol=1e-6)


@pytest.mark.slow
def test_coverage_matches_rugarch_and_the_bias_statistic_skfolio(real_data):
    returns = risk_trial.inputs("ftse", real_data)["panel"].pct_change().loc[:"2009-12-31"].iloc[-1272 - 250 :]
    report = factorcli.portfolio_risk(
        returns, backtest=True, method="sample", window=250, step=1, volatility_model="window", tail=[0.01, 0.05]
    )
    found = report.tables["coverage"].query("model == 'normal'")[["exceedances", "kupiec", "christoffersen"]]
    np.testing.assert_allclose(found, [[39, 35.38240944, 35.86505754], [81, 4.629138326, 5.310130434]], rtol=1e-8)
    assert report.summary["portfolio_bias"] == pytest.approx(1.151851151, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "window"), TRIAL)
def test_the_blend_holds_its_own_against_the_peers_out_of_sample(real_data, name, window):
    found = risk_trial.backtest(name, window, real_data)
    assert (found["ledoit-wolf"], found["qis"]) == pytest.approx(TRIAL[name, window], rel=1e-8)
    assert found["blend"] <= found["ledoit-wolf"]
    assert found["blend"] <= found["qis"] * (0.96 if name == "sp500-daily" else 1.04)
    assert 0.9 < found["bias"] < 1.15 < found["raw_bias"]
