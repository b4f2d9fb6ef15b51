"""The configs that go from publishers' files to a paper's table, held to the figures that the papers print.

Lettau and Pelger's is in test_published_findings.py.
"""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from tests.reports.typeset import complaints, lines_from, rows_of

pytestmark = pytest.mark.slow

# Fama and French (2015), from memory. Table 5: the GRS statistics of three factors and of five.
GRS = {"5x5": (3.62, 2.84), "ME_OP_5x5": (2.31, 1.87), "ME_INV_5x5": (4.56, 3.32)}
# He, Kelly and Manela (2017), Table 5: the price of capital risk in percent a quarter, and its t-ratio by GMM.
CAPITAL = {
    "FF25_*": (6.88, 2.16),
    "US_bonds_*": (7.56, 2.58),
    "Sov_bonds_*": (7.04, 1.66),
    "Options_*": (22.41, 2.02),
    "CDS_*": (11.08, 3.44),
    "Commod_*": (7.31, 1.90),
    "FX_*": (19.37, 3.12),
}
# Kan, Robotti and Shanken (2013), Table I, from memory: the R² of the CAPM and of three factors.
R2 = {"ols": (0.115, 0.747), "gls": (0.107, 0.298)}


@pytest.fixture
def run(cli, study):
    """Runs a config with no flag, checks that each paper.tex compiles within the margins, and gives its folder."""

    def folder(name):
        result = cli("run", study / "configs" / "published-data" / f"{name}.yaml")
        assert result.status == 0
        assert "--label" not in result.err
        out = study / "results" / name
        papers = sorted(out.rglob("paper.tex"))
        assert papers
        assert complaints(out, papers) == []
        return out

    return folder


def figures(cells):
    return [float(cell.replace(r"\rlap{$^\dagger$}", "").strip("()[]{}")) for cell in cells]


def test_fama_and_frenchs_grs_statistics(run):
    """French rebuilds his files from each new CRSP and Compustat, so the paper's returns are no longer to be had.

    A statistic may miss by its standard deviation under the null, 0.29 for F(25, 576). The two models are further
    apart than that in every panel.
    """
    out = run("fama-french-2015-grs")
    rows = rows_of((out / "table" / "paper.tex").read_text())
    three, five = ([float(row[1]) for row in rows if row[0] == f"{count} factors"] for count in ("Three", "Five"))
    np.testing.assert_allclose(np.column_stack([three, five]), list(GRS.values()), atol=stats.f(25, 576).std())
    assert (np.array(five) < three).all()


def test_the_other_four_factors_span_hml(run):
    """Their alpha of -0.04 (t = -0.47) is from memory. Revised data may move it by half its standard error, 0.04."""
    out = run("fama-french-2015-factors")
    alphas, t_ratios = (
        figures(line[1:]) for line in lines_from((out / "table-6/paper.tex").read_text(), r"Alpha (\%)")
    )
    assert alphas[2] == pytest.approx(-0.04, abs=0.04)
    assert t_ratios[2] == pytest.approx(-0.47, abs=0.5)
    assert min(np.delete(t_ratios, 2)) > 2


def test_the_factors_means_and_the_grids_of_slopes_are_those_of_statsmodels(run, real_data):
    """Tables 4 and 7 are held to a peer on today's files, as we have no printed figures of them."""

    def monthly(name, header):
        lines = (real_data / "french" / name).read_text().splitlines()
        first = next(at for at, line in enumerate(lines) if line.startswith(f",{header}"))
        frame = pd.read_csv(real_data / "french" / name, skiprows=first, nrows=1100 if header == "SMALL" else 700)
        return frame.set_index(frame.columns[0]).loc[196307:201312]

    factors = monthly("F-F_Research_Data_5_Factors_2x3.csv", "Mkt-RF")
    rate = factors.pop("RF")
    out = run("fama-french-2015-factors")
    row = lines_from((out / "table-4/paper.tex").read_text(), "HML")[0]
    expected = [factors["HML"].mean(), stats.ttest_1samp(factors["HML"], 0).statistic]
    assert row[1:3] == [f"{figure:.2f}" for figure in expected]

    small = monthly("25_Portfolios_5x5.csv", "SMALL").iloc[:, :5].sub(rate, axis=0)
    fits = [sm.OLS(small[name], sm.add_constant(factors)).fit() for name in small]
    row = lines_from((out / "table-7/paper.tex").read_text().split("Betas on RMW")[1], "Small")[0]
    expected = [*(fit.params["RMW"] for fit in fits), *(fit.tvalues["RMW"] for fit in fits)]
    assert row[1:] == [f"{figure:.2f}" for figure in expected]


def test_he_kelly_and_manelas_seven_asset_classes(run):
    """The data are the authors' own, but rounded to four decimals, so the last printed digit may be one off."""
    out = run("he-kelly-manela-2017-classes")
    rows = rows_of((out / "table" / "paper.tex").read_text())
    at = next(at for at, row in enumerate(rows) if row[0] == "Capital")
    printed = np.column_stack([figures(rows[at][1:]), figures(rows[at + 2][1:])])
    np.testing.assert_allclose(printed[:7], list(CAPITAL.values()), atol=0.0101)
    assert printed[7, 0] == 9.35


def test_he_kelly_and_manelas_124_assets(run):
    """The premium, and what they call R², agree to the printed digits.

    Their t-ratio of 2.52 is not reproduced. It lies between ours with the bias of noisy betas and ours without.
    """
    out = run("he-kelly-manela-2017-all")
    capital = pd.read_csv(out / "results.csv").iloc[0]
    paper = (out / "paper.tex").read_text()
    assert lines_from(paper, "Capital")[0][1] == "9.35"
    assert float(lines_from(paper, r"Variance of fitted over realised means (\%)")[0][1]) == pytest.approx(71, abs=0.5)
    assert capital["t_stat"] < 2.52 < capital["premium"] / capital["se_correct_model"]


def test_kan_robotti_and_shankens_r_squared(run):
    """French's portfolios have been revised since. An R² may miss by half its standard error, 0.04 to 0.10."""
    out = run("kan-robotti-shanken-2013")
    rows = rows_of((out / "table" / "paper.tex").read_text())
    ours, errors = (
        np.array([figures(row[1:]) for row in rows if row[0].startswith(name)]) / 100
        for name in ("Cross-sectional", "Standard error")
    )
    assert (np.abs(ours - list(R2.values())) < errors / 2).all()
    assert (pd.read_csv(out / "table" / "summaries.csv")["n_assets"] == 30).all()


def test_chen_and_zimmermanns_predictors_are_each_taken_over_their_own_months(run, real_data):
    """No table is printed for this vintage, so the figures are held to pandas and statsmodels."""
    returns = pd.read_csv(real_data / "portfolios" / "PredictorLSretWide.csv.gz", index_col=0, parse_dates=True) / 100
    out = run("chen-zimmermann-2022")
    means = pd.read_csv(out / "means" / "results.csv", index_col="asset")
    np.testing.assert_allclose(means["mean"], returns.mean())
    np.testing.assert_allclose(means["sharpe"], returns.mean() / returns.std())
    for job in ("means", "alphas"):
        names = {row[0].replace(r"\_", "_") for row in rows_of((out / job / "paper.tex").read_text())}
        assert names >= set(returns)

    alphas = pd.read_csv(out / "alphas" / "alphas.csv").query("model == 'CAPM'").set_index("asset")
    lines = (real_data / "french" / "F-F_Research_Data_5_Factors_2x3.csv").read_text().splitlines()
    market = pd.Series({line[:6]: float(line.split(",")[1]) / 100 for line in lines if line[:6].isdigit()})
    returns.index = returns.index.strftime("%Y%m")
    for name in ("Accruals", "Mom12m", "SmileSlope"):
        fit = sm.OLS(returns[name], sm.add_constant(market.reindex(returns.index)), missing="drop").fit()
        assert alphas.loc[name, "alpha"] == pytest.approx(fit.params["const"])
