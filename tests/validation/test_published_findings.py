"""The papers' empirical findings beside ours on public data, as docs/published-findings.md sets them out."""

import numpy as np
import pandas as pd
import pytest

from factorcli.core.latent.factor_test.specification import spanning_tests
from factorcli.core.latent.fit import fit_factors
from factorcli.validation.designs.fan_yan_zheng import draw_fyz
from factorcli.validation.designs.fan_yan_zheng_factor import middle_rows, observed_factors
from factorcli.validation.tables.fan_yan_zheng_factor import DELTAS, PRINTED
from tests.reports.typeset import lines_from

pytestmark = pytest.mark.slow

# Table 3.3 of Zhang (2024), in basis points: the training mean; with five latent factors the premium and the held-out
# R²; and the standard error of the joint estimate. RMW's is illegible in our copy, and is the smallest legible one.
TABLE_3_3 = {
    "Mkt-RF": (74, 74, 0.99, 26),
    "HML": (39, 20, 0.69, 16),
    "SMB": (12, -13, 0.72, 18),
    "RMW": (37, 26, 0.71, 11),
    "CMA": (26, 11, 0.65, 11),
    "Mom": (91, 60, 0.86, 20),
}


@pytest.fixture
def run(cli, study):
    """Runs a shipped config as its user would."""

    def results(command, name, *flags, table="results"):
        config, out = study / "configs" / "published-data" / f"{name}.yaml", study / "results"
        assert cli(command, "--config", config, *flags, "--out", out).status == 0
        return pd.read_csv(out / f"{table}.csv")

    return results


def test_the_premia_of_table_3_3(run):
    ours = run("risk-premia", "risk-premia-table-3.3").set_index("factor")
    theirs = pd.DataFrame(TABLE_3_3, index=["mean", "premium", "r2", "se"]).T
    misses = (1e4 * ours["premium"] - theirs["premium"]).abs()
    assert ((1e4 * ours["factor_mean"] - theirs["mean"]).abs() < 4).all()
    assert (misses < 1.96 * theirs["se"]).all()
    assert misses[["Mkt-RF", "CMA"]].max() < 2
    assert (ours["r2"] - theirs["r2"]).drop("RMW").abs().max() < 0.1


def test_the_sharpe_ratios_of_lettau_and_pelger(run, tmp_path):
    """Our deciles are a later vintage of theirs, so each figure may miss by a standard error, 1 / sqrt(months).

    That is 0.04 in sample and 0.05 out of it, which is a sixth of the gap between the two methods.
    """
    ours = run("sdf", "sdf-lettau-pelger").set_index("model")
    paper = (tmp_path / "results" / "paper.tex").read_text()
    for method, label, printed in (("rppca", "RP-PCA", [0.53, 0.45]), ("pca", "PCA", [0.24, 0.17])):
        ratios = ours.loc[method, ["sharpe_in", "sharpe_out"]].to_numpy(dtype=float)
        assert (np.abs(ratios - printed) < 1 / np.sqrt([650, 410])).all()
        assert {f"{ratio:.2f}" for ratio in ratios} <= set(lines_from(paper, label)[0])


def test_inflation_is_the_hardest_target_to_forecast(run):
    gains = run("forecast", "forecast-fred-md-as-published").set_index("target")["oos_r2"]
    assert gains["CPIAUCSL"] < min(gains["INDPRO"], gains["UNRATE"])


def test_health_care_and_real_estate_broke_in_2020_and_energy_and_utilities_did_not(run):
    sectors = run("test-break", "test-break-sp500-2020", "--inference", "published", table="groups").set_index("group")
    ranked = sectors["share_rejected"].drop("(no group)").sort_values().index
    assert (set(ranked[:2]), set(ranked[-2:])) == ({"Energy", "Utilities"}, {"Health Care", "Real Estate"})


def test_a_tenth_of_the_statistic_never_rejects_the_market_and_still_rejects_size_and_value_in_crises(run):
    tests = run("test-factor", "test-factor-sp500", "--inference", "published")
    assert tests["reject"][tests["factor"] == "Mkt-RF"].mean() > 0.5
    rejected = tests[tests["statistic"] / 10 > tests["critical_value"]]
    assert set(rejected["factor"]) == {"SMB", "HML"}
    for _, own in rejected.groupby("factor"):
        assert {"2009", "2020"} <= set(own["end"].str[:4])


def test_the_papers_own_table_3_is_that_of_a_much_smaller_statistic():
    """One divisor, fitted to the fifteen printed rates, gives them all."""

    def ratios(theta, rng):
        sample, rows = draw_fyz(rng, theta), middle_rows(200)
        observed = observed_factors(rng, sample.factors, rows, np.array(DELTAS))
        tests = spanning_tests(fit_factors(sample.panel, 3, demean=False), observed, rows, "published")
        return [test.statistic / 16.92 for test in tests]  # the 5% point with 9 degrees of freedom

    drawn = np.array([[ratios(theta, np.random.default_rng(seed)) for seed in range(200)] for theta in PRINTED])
    misses = {c: np.abs((drawn > c).mean(axis=1) - list(PRINTED.values())).max() for c in range(1, 1000)}
    best = min(misses, key=misses.get)
    assert best > 100 and misses[best] < 0.1 and misses[1] == 1
