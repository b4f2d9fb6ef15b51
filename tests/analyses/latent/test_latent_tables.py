"""Each latent command's table shows the report's own figures, in the right place and units, in both its forms."""

import math

import numpy as np
import pytest

import factorcli
from tests.reports.shown import row_in_paper, row_on_screen, screen_of
from tests.support import SAMPLE, factor_panel, monthly

RETURNS = SAMPLE / "returns.csv"
FACTORS = SAMPLE / "factors.csv"
SECTORS = SAMPLE / "sectors.csv"
both_forms = pytest.mark.parametrize("row", [row_on_screen, row_in_paper])


@pytest.fixture(scope="module")
def estimated():
    return factorcli.estimate(
        RETURNS, rank=3, factors=FACTORS, groups=SECTORS, save=["dynamics"], direction_sets=True, draws=39
    )


@both_forms
def test_estimate_has_shares_and_loadings_in_percent_and_correlations_as_they_are(row, estimated):
    second = estimated.results.iloc[1]
    shares = [f"{100 * second.variance_share:.1f}", f"{100 * second.cumulative_share:.1f}"]
    assert row(estimated, "F2")[1:] == [*shares, f"{second.signal_to_noise:.2f}"]
    group = estimated.tables["group_loadings"].iloc[0]
    assert row(estimated, group.group) == [
        f"{100 * group.F1:.2f}",
        f"{100 * group.F2:.2f}",
        f"{100 * group.F3:.2f}",
        str(group.n_assets),
    ]
    market = estimated.tables["factor_correlations"].iloc[0]
    assert row(estimated, market.observed) == [
        f"{market.F1:.2f}",
        f"{market.F2:.2f}",
        f"{market.F3:.2f}",
        f"{100 * market.r2:.1f}",
    ]


@both_forms
def test_estimate_has_the_signs_of_loadings_the_dynamics_and_the_direction_sets(row, estimated):
    assert row(estimated, "F2", 1)[0] == f"{100 * np.mean(estimated.tables['loadings']['F2'] > 0):.0f}"
    factor = estimated.tables["factors"]["F2"].to_numpy()
    assert row(estimated, "F2", 2)[0] == f"{factor[1:] @ factor[:-1] / (factor @ factor):.2f}"
    assert row(estimated, "F2", 3)[1] == f"{estimated.tables['direction_sets']['angle_degrees'][1]:.1f}"


@both_forms
def test_select_rank_has_the_scree_and_each_criterions_choice(row):
    report = factorcli.select_rank(RETURNS, max_rank=6)
    second = report.tables["scree"].iloc[1]
    keys = ("variance_share", "cumulative_share", "held_out_error")
    assert row(report, "2")[1:4] == [f"{100 * second[key]:.1f}" for key in keys]
    assert row(report, "Edge distribution (Onatski 2010)")[-1] == "3"


def test_systematic_risk_has_square_roots_of_the_variances():
    report = factorcli.systematic_risk(RETURNS, rank=3, weights=SAMPLE / "weights.csv")
    held = report.results.iloc[0]
    variances = (held.systematic_variance, held.ci_low, held.ci_high, held.idiosyncratic_variance)
    volatility, low, high, idiosyncratic = (f"{100 * math.sqrt(variance):.2f}" for variance in variances)
    share = [f"{100 * held.systematic_share:.1f}", f"[{100 * held.share_ci_low:.1f}, {100 * held.share_ci_high:.1f}]"]
    assert row_on_screen(report, "Portfolio") == [volatility, f"[{low}, {high}]", idiosyncratic, *share]
    assert row_in_paper(report, "Portfolio") == [volatility, idiosyncratic, share[0]]
    assert [f"[{low}, {high}]", "", share[1]] == row_in_paper(report, "Portfolio", below=1)


@both_forms
def test_rolling_systematic_risk_ends_with_the_last_windows_medians(row):
    report = factorcli.systematic_risk(RETURNS, rank=3, window=120, step=120)
    last = report.results[report.results["end"] == "2023-12"]
    medians = [f"{100 * np.sqrt(last.systematic_variance).median():.2f}", f"{100 * last.systematic_share.median():.1f}"]
    assert row(report, "December 2023") == ["120", "3", *medians]


@both_forms
def test_test_break_has_the_clearest_asset_and_the_counts_by_group(row):
    report = factorcli.test_break(RETURNS, rank=3, at="2014-01", groups=SECTORS)
    first = report.results.nsmallest(1, "p_value").iloc[0]
    changes = [f"{100 * first.change:.2f}", f"{100 * first.relative_change:.1f}"]
    assert row(report, first.asset)[:4] == [first.group, *changes, f"{first.statistic:.2f}"]
    members = report.results[report.results["group"] == first.group]
    assert row(report, first.group)[-2:] == [str((members[key] < 0.05).sum()) for key in ("p_value", "p_adjusted")]


@both_forms
def test_test_factor_has_r2_in_percent_and_the_verdict(row):
    report = factorcli.test_factor(RETURNS, factors=FACTORS, factor=["LIQ"], rank=3)
    test = report.results.iloc[0]
    shown = row(report, "LIQ")
    assert shown[:4] == [
        f"{100 * test.r2:.1f}",
        f"{100 * test.critical_r2:.1f}",
        f"{test.statistic:,.1f}",
        str(test.df),
    ]
    assert shown[-1] == "rejected"


@both_forms
def test_rolling_test_factor_counts_the_windows_that_reject(row):
    report = factorcli.test_factor(RETURNS, factors=FACTORS, factor=["LIQ"], rank=3, window=80, step=80)
    r2 = 100 * report.results["r2"]
    assert row(report, "LIQ")[:5] == ["3", f"{r2.median():.1f}", f"{r2.min():.1f}", "3", "100.0"]


@both_forms
def test_two_sample_has_the_distance_in_percent_and_the_test_at_each_plausible_rank(row):
    report = factorcli.two_sample(RETURNS, rank=4, pair=["XFYC,XAIZ"])
    test = report.results.iloc[0]
    assert row(report, "XFYC")[:3] == ["XAIZ", f"{100 * test.distance:.2f}", f"{test.statistic:.2f}"]
    at_three = report.tables["by_rank"].set_index("rank").loc[3]
    assert row(report, "3")[0] == f"{at_three.statistic:.2f}"


def test_select_rank_shows_no_eigenvalues_of_a_mostly_filled_panel():
    rng = np.random.default_rng(0)
    values = factor_panel(rng, 60, 30, 2)[0]
    values[rng.random(values.shape) < 0.25] = np.nan
    shown = screen_of(factorcli.select_rank(monthly(values), missing="median", max_missing=0.9))
    assert "no evidence" in shown and "Principal components" not in shown


def test_macroeconomic_series_are_not_called_assets():
    note = " ".join(factorcli.select_rank(SAMPLE / "macro.csv").described().note)
    assert "The sample is 48 series" in note
