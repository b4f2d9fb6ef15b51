import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from factorcli.core.regression.augmented import estimate_spaces, fit_augmented, fit_factor_only, usual_max_rank
from factorcli.core.regression.interactive import fit_interactive, interactive_rank
from factorcli.core.regression.slopes import standard_errors
from factorcli.core.regression.sweep import Nuisance, sweep
from factorcli.core.stats.distributions import t_critical
from factorcli.validation.design import autoregress
from factorcli.validation.designs.beyhum_gautier import draw_bg
from tests.core.regression import twins

EFFECTS = ["none", "unit", "time", "two-way"]


def split(values):
    return np.nan_to_num(values), ~np.isnan(values[0])


def augmented(values, effects="two-way", ranks=(2, 2), **options):
    variables, observed = split(values)
    spaces = estimate_spaces(variables, observed, effects, ranks, usual_max_rank(*observed.shape), **options)
    return fit_augmented(variables, observed, effects, spaces), spaces


@pytest.mark.parametrize("effects", EFFECTS)
@pytest.mark.parametrize("ranks", [(None, None), (2, 3), (4, None)])
def test_augmented_matches_the_paper(effects, ranks):
    values = twins.draw_panel(np.random.default_rng(1))
    slopes, spaces = augmented(values, effects, ranks)
    beta, errors, rank_u, rank_v = twins.beyhum_gautier([twins.within(v.T, effects) for v in values], *ranks[::-1])
    assert (spaces.loadings.shape[1], spaces.factors.shape[1]) == (rank_u, rank_v)
    assert_allclose(slopes.coefficients, beta, rtol=1e-8)
    assert_allclose(standard_errors(slopes, "asymptotic").values, errors, rtol=1e-8)


def test_factor_only_is_the_paper_without_loadings():
    values = twins.draw_panel(np.random.default_rng(2))
    slopes = fit_factor_only(*split(values), "none", augmented(values, "none", (3, 2))[1])
    beta, errors, _, _ = twins.beyhum_gautier([v.T for v in values], 0, 3)
    assert_allclose(slopes.coefficients, beta, rtol=1e-8)
    assert_allclose(standard_errors(slopes, "asymptotic").values, errors, rtol=1e-8)


@pytest.mark.parametrize("effects", EFFECTS)
def test_bai_matches_the_paper(effects):
    values = twins.draw_panel(np.random.default_rng(3))
    fit = fit_interactive(*split(values), effects, 2)
    beta, errors, corrected = twins.bai([twins.within(v.T, effects) for v in values], 2)
    assert fit.converged
    assert_allclose(fit.slopes.coefficients, beta, rtol=1e-8)
    assert_allclose(standard_errors(fit.slopes, "asymptotic").values, errors, rtol=1e-8)
    assert_allclose(fit.corrected - fit.slopes.coefficients, corrected - beta, rtol=1e-6)
    assert_allclose(fit.corrected, corrected, rtol=1e-8)


def test_bai_with_gaps_minimises_the_observed_squares():
    values = twins.draw_panel(np.random.default_rng(4), gaps=0.15)
    fit = fit_interactive(*split(values), "unit", 2)
    assert fit.corrected is None
    # A quasi-Newton search finds a minimum to about the root of machine precision.
    assert_allclose(fit.slopes.coefficients, twins.bai_with_gaps([v.T for v in values], 2, twins.SLOPES), rtol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_bai_finds_the_lowest_of_its_minima(seed):
    """With one factor too few, the profile sum of squares often has two minima."""
    variables = draw_bg(np.random.default_rng(seed), 23, 14).variables
    fit = fit_interactive(variables, np.ones((14, 23), dtype=bool), "none", 1)

    def squares(slope):
        return np.sum(np.linalg.svd(variables[0] - slope * variables[1], compute_uv=False)[1:] ** 2)

    assert squares(fit.slopes.coefficients[0]) <= min(map(squares, np.linspace(-2, 5, 300)))


def test_bai_counts_the_factors_of_the_error():
    values = twins.draw_panel(np.random.default_rng(5), 30, 45)
    assert interactive_rank(*split(values), "two-way", 5) == 2


@given(st.integers(0, 10**6), st.integers(0, 3), st.integers(0, 2), st.sampled_from([0, 0.1, 0.25]))
def test_sweep_is_least_squares_on_the_dummies_of_lemma_2_1(seed, n_factors, n_loadings, gaps):
    rng = np.random.default_rng(seed)
    variables, observed = split(twins.draw_panel(rng, 11, 14, gaps))
    nuisance = Nuisance(rng.standard_normal((11, n_factors)), rng.standard_normal((14, n_loadings)))
    design = twins.dummy_design(observed, nuisance.factors, nuisance.loadings)
    swept, seen = sweep(variables, observed, nuisance), variables[:, observed].T
    assert_allclose(swept.variables[:, observed].T, seen - design @ np.linalg.lstsq(design, seen, 1e-10)[0], atol=1e-8)
    assert swept.unit_parameters + swept.period_parameters == (np.linalg.matrix_rank(design) if design.size else 0)
    assert not swept.variables[:, ~observed].any()


@given(st.integers(0, 10**6), st.floats(1e-6, 1e6))
def test_order_and_units_change_nothing(seed, unit):
    rng = np.random.default_rng(seed)
    values = twins.draw_panel(rng)
    changed = values[:, rng.permutation(17)][:, :, rng.permutation(26)]
    changed[2] *= unit
    for fit in (lambda v: augmented(v, standardize=True)[0], lambda v: fit_interactive(*split(v), "two-way", 2).slopes):
        before, after = fit(values), fit(changed)
        assert_allclose(after.coefficients * [1, unit, 1], before.coefficients, rtol=1e-7)
        errors = [standard_errors(slopes, "clustered").values for slopes in (before, after)]
        assert_allclose(errors[1] * [1, unit, 1], errors[0], rtol=1e-7)


def test_the_correction_removes_most_of_the_bias_from_uneven_variances():
    """The noisy half of the units is the half whose regressor follows the first factor."""
    errors = []
    for draw in range(40):
        rng = np.random.default_rng([6, draw])
        factors, loadings, noisy = rng.normal(0.5, 1, (60, 2)), rng.normal(1, 1, (30, 2)), np.arange(30) % 2
        x = factors @ (loadings * np.column_stack([0.5 + 2 * noisy, np.ones(30)])).T + rng.standard_normal((60, 30))
        y = x + factors @ loadings.T + rng.standard_normal((60, 30)) * (0.5 + 1.5 * noisy)
        fit = fit_interactive(np.stack([y, x]), np.ones((60, 30), dtype=bool), "none", 2)
        errors.append([fit.slopes.coefficients[0] - 1, fit.corrected[0] - 1])
    plain, corrected = np.mean(errors, axis=0)
    assert abs(plain) > 4 * np.std(errors, axis=0)[0] / np.sqrt(40)
    assert abs(corrected) < abs(plain) / 2


@pytest.mark.parametrize("gaps", [0, pytest.param(0.15, marks=pytest.mark.slow)])
def test_clustered_intervals_cover(gaps):
    covered = []
    for draw in range(150):
        slopes, _ = augmented(twins.draw_panel(np.random.default_rng([7, draw]), 20, 50, gaps))
        errors = standard_errors(slopes, "clustered")
        covered.append(np.abs(slopes.coefficients - twins.SLOPES) <= t_critical(0.05, errors.df) * errors.values)
    assert np.mean(covered) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / 450))


@pytest.mark.parametrize("effects", ["none", "time", "two-way"])
def test_bai_with_gaps_recovers_a_panel_without_noise(effects):
    rng = np.random.default_rng(0)
    x, common = rng.standard_normal((12, 15)), np.outer(rng.standard_normal(12), rng.standard_normal(15))
    y = 2 * x + common
    if effects != "none":
        y += rng.standard_normal((12, 1))
    if effects == "two-way":
        y += rng.standard_normal(15)
    observed = rng.random(y.shape) > 0.1
    fit = fit_interactive(np.stack([y, x]) * observed, observed, effects, 1)
    assert fit.converged
    assert_allclose(fit.slopes.coefficients, 2, rtol=1e-7)
    assert_allclose(fit.unexplained, twins.within(common.T, effects).T, atol=1e-6)


def test_whitening_keeps_persistent_noise_from_hiding_a_weak_factor_in_bais_rank():
    rng = np.random.default_rng(0)
    x, common = rng.standard_normal((40, 80)), rng.standard_normal((40, 2)) * [3, 0.6] @ rng.standard_normal((2, 80))
    variables = np.stack([x + common + autoregress(rng.standard_normal((40, 80)), 0.8), x])
    assert interactive_rank(variables, np.ones((40, 80), bool), "unit", 5, "auto") == 2


@pytest.mark.parametrize("seed", range(8))
def test_bai_counts_the_local_minima_of_the_profile_sum_of_squares(seed):
    variables = draw_bg(np.random.default_rng(seed), 23, 14).variables
    unexplained = variables[0] - np.linspace(-4, 7, 500)[:, None, None] * variables[1]
    squares = np.sum(np.linalg.svd(unexplained, compute_uv=False)[:, 1:] ** 2, axis=1)
    n_minima = np.sum((squares[1:-1] < squares[:-2]) & (squares[1:-1] < squares[2:]))
    assert fit_interactive(variables, np.ones((14, 23), dtype=bool), "none", 1).n_minima == n_minima
