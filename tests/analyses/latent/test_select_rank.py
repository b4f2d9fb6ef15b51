import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.multivariate.pca import PCA

import factorcli
from factorcli.settings.shared import CRITERIA
from tests.core.latent.rank_twins import literal_held_out_errors, literal_ranks
from tests.support import SAMPLE, codes, factor_panel, monthly


def ranks_of(report):
    return dict(zip(report.results["criterion"], report.results["rank"], strict=True))


@given(seed=st.integers(0, 10_000), shape=st.sampled_from([(60, 35), (35, 60)]), noise=st.floats(0.02, 0.15))
def test_each_criterion_matches_its_formula(seed, shape, noise):
    panel = factor_panel(np.random.default_rng(seed), *shape, 4, noise)[0]
    found = factorcli.select_rank(monthly(panel), max_rank=8, criterion="ed", cross_validate=False)
    assert ranks_of(found) == literal_ranks(panel - panel.mean(axis=0), 8)


@pytest.mark.parametrize("shape", [(41, 15), (22, 30)])
def test_the_held_out_error_is_that_of_predicting_each_cell_from_the_others(shape):
    panel = factor_panel(np.random.default_rng(0), *shape, 2)[0]
    report, expected = (
        factorcli.select_rank(monthly(panel), max_rank=4),
        literal_held_out_errors(panel - panel.mean(axis=0), 4),
    )
    np.testing.assert_allclose(report.tables["scree"]["held_out_error"][:4], expected[1:], rtol=1e-9)
    assert ranks_of(report)["cv"] == np.argmin(expected)


def test_one_volatile_asset_is_detected_but_not_recommended_as_a_factor():
    rng = np.random.default_rng(0)
    panel = factor_panel(rng, 600, 24, 1)[0] + 0.1
    panel += rng.standard_normal(panel.shape) * 0.06 * 0.85 ** np.arange(24)
    summary = factorcli.select_rank(monthly(panel)).summary
    assert summary["rank"] == summary["rank_dominant"] < summary["rank_upper"]


@pytest.mark.parametrize("name", CRITERIA)
def test_a_criterion_names_a_rank(name):
    panel = monthly(factor_panel(np.random.default_rng(6), 80, 40, 5, 0.06)[0])
    report = factorcli.estimate(panel, rank=name, intervals=False).to_dict()
    assert report["summary"]["rank"] == max(1, ranks_of(factorcli.select_rank(panel))[name])
    assert report["requested"]["rank"] == name


def test_fred_md_has_the_seven_or_eight_factors_of_the_literature(real_data):
    """McCracken and Ng (2016)."""
    summary = factorcli.select_rank(real_data / "macro" / "fredmd_current_2019.csv").summary
    assert summary["rank"] in (7, 8)
    assert summary["rank_dominant"] < summary["rank"] <= summary["rank_upper"]


def test_information_criteria_match_statsmodels():
    panel = factor_panel(np.random.default_rng(0), 90, 50, 5, 0.07)[0]
    found = ranks_of(factorcli.select_rank(monthly(panel), max_rank=10))
    assert [found[f"icp{n}"] for n in (1, 2, 3)] == list(PCA(panel, ncomp=10, standardize=False).ic.argmin(axis=0))


def test_all_criteria_find_strong_factors():
    report = factorcli.select_rank(monthly(factor_panel(np.random.default_rng(1), 300, 200, 3)[0]), max_rank=8)
    assert set(ranks_of(report).values()) == {3}
    assert report.summary["rank"] == 3


def test_pure_noise_has_no_factor_and_the_least_that_can_be_fitted_is_recommended():
    report = factorcli.select_rank(monthly(0.05 * np.random.default_rng(2).standard_normal((200, 150))))
    assert ranks_of(report)["icp2"] == ranks_of(report)["er"] == 0
    assert report.summary["rank"] == 1


def test_a_choice_at_the_limit_is_flagged():
    report = factorcli.select_rank(
        monthly(factor_panel(np.random.default_rng(3), 200, 100, 5)[0]), max_rank=2, criterion="icp2"
    )
    assert report.results.set_index("criterion").loc["icp2", "at_limit"]
    assert "rank_at_limit" in codes(report)


def test_a_small_panel_explains_why_ed_is_absent():
    report = factorcli.select_rank(monthly(factor_panel(np.random.default_rng(4), 100, 5, 1, 0.005)[0]), criterion="ed")
    row = next(row for row in report.to_dict()["results"] if row["criterion"] == "ed")
    assert row["rank"] is None
    assert "eigenvalues beyond" in row["reason"]
    assert (report.summary["criterion"], report.summary["rank"]) == ("er", 1)


def test_a_limit_beyond_the_panel_is_refused():
    with pytest.raises(factorcli.MethodError, match="at most 9"):
        factorcli.select_rank(monthly(factor_panel(np.random.default_rng(5), 100, 10, 1)[0]), max_rank=10)


def test_the_samples_strong_factors_are_found(cli):
    finished = cli("select-rank", SAMPLE / "returns.csv")
    assert "Use 3 factors" in finished.out
    assert "#" * 20 in finished.out


@pytest.mark.parametrize(
    ("file", "options", "expected"),
    [
        ("stocks/sp500_monthly_adj_close_2000_2022.csv", {"units": "prices"}, [1, 2, 6]),
        ("portfolios/hks_deciles_wide.csv", {"start": "1990-01", "missing": "drop-assets"}, [1, 4, 11]),
    ],
)
def test_real_panels_give_the_ranks_of_an_independent_numpy_trial(real_data, file, options, expected):
    found = ranks_of(factorcli.select_rank(real_data / file, max_rank=15, **options))
    assert [found["er"], found["ed"], found["icp2"]] == expected
