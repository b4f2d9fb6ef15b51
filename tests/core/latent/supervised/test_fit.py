import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.supervised import Rule, fit_supervised
from tests.core.latent.supervised.twins import factor_world, literal_steps, target_weights

RULES = [Rule(), Rule(screen="covariance"), Rule("pca"), Rule("pls")]


@pytest.mark.parametrize(
    ("rule", "premia"),
    [  # Giglio, Xiu and Zhang's MATLAB code (dkzhang19/weak_factor, commit 172dab1), good to a relative 1e-7
        (Rule("spca"), [0.006419663391, 0.001614913351, 0.002234077923]),
        (Rule("pca"), [0.007140434401, 0.001081813895, 0.0009097821731]),
    ],
)
def test_premia_match_the_authors_code(rule, premia):
    from linearmodels.datasets import french

    data = french.load()
    returns = data.iloc[:, 6:].sub(data["RF"], axis=0).to_numpy()
    fit = fit_supervised(returns, data[["MktRF", "SMB", "HML"]].to_numpy(), 4, 15, rule)
    assert_allclose(fit.means @ target_weights(fit), premia, rtol=1e-7)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("shape", [(61, 37), (33, 90)])
def test_every_output_matches_the_literal_algorithm(rule, shape):
    panel, targets = factor_world(*shape, 3)
    fit = fit_supervised(panel, targets, 5, 12, rule)
    steps = list(literal_steps(panel, targets, 5, 12, method=rule.method, screen=rule.screen))
    assert (fit.rank, fit.stopped) == (5, "rank")
    for index, (kept, scores, *signed) in enumerate(steps):
        assert_array_equal(fit.selected[index], kept)
        assert_allclose(fit.scores[index], scores, atol=1e-8)
        betas = signed[2]
        assert_allclose(fit.strengths[index], (betas[kept] ** 2).sum(), rtol=1e-8)
        for ours, theirs in zip((fit.weights, fit.factors, fit.loadings, fit.coefficients), signed, strict=True):
            assert_allclose(ours[:, index], theirs * np.sign(betas.sum()), atol=1e-8)


def test_keeping_every_asset_is_pca():
    panel, targets = factor_world(50, 30, 2)
    assert_allclose(fit_supervised(panel, targets, 4, 30).factors, fit_factors(panel, 4).factors, atol=1e-8)


@given(st.integers(0, 999), st.integers(1, 20), st.integers(0, 5), st.sampled_from(RULES))
def test_fits_are_nested_orthonormal_and_blind_to_the_order_of_assets(seed, select, rank, rule):
    panel, targets = factor_world(28, 17, 2, seed)
    fit = fit_supervised(panel, targets, rank, select, rule)
    assert_allclose(fit.factors.T @ fit.factors / 28, np.eye(rank), atol=1e-10)
    assert_allclose((panel - fit.means) @ fit.weights, fit.factors, atol=1e-9)
    assert_allclose(targets.mean(axis=0) + fit.factors @ fit.coefficients.T + fit.residuals, targets, atol=1e-9)
    longer = fit_supervised(panel[:, ::-1], targets, 6, select, rule).first(rank)
    assert_allclose(target_weights(longer)[::-1], target_weights(fit), atol=1e-9)
    assert_allclose(longer.residuals, fit.residuals, atol=1e-9)


def test_threshold_stops_at_the_first_step_whose_last_asset_scores_below_it():
    panel, targets = factor_world(80, 40, 2)
    lowest = [scores[-1] for _, scores, *_ in literal_steps(panel, targets, 8, 10)]
    fit = fit_supervised(panel, targets, 8, 10, Rule(threshold=0.3))
    assert 0 < fit.rank == np.argmax(np.array(lowest) < 0.3)
    assert fit.stopped == "threshold"
    assert target_weights(fit_supervised(panel, targets, 8, 10, Rule(threshold=1.0))).shape == (40, 2)


@pytest.mark.parametrize("rule", RULES)
def test_an_exhausted_panel_stops_at_least_squares(rule):
    base, targets = factor_world(40, 3, 2)
    panel = np.column_stack([base, base @ [1, 2, 3], base[:, 0], np.full(40, 0.1)])
    fit = fit_supervised(panel, targets, 50, 2, rule)
    design = np.column_stack([np.ones(40), base])
    assert (fit.rank, fit.stopped) == (3, "panel")
    assert_allclose(fit.residuals, targets - design @ np.linalg.lstsq(design, targets)[0], atol=1e-9)


def test_exhausted_targets_stop_the_loop():
    panel, _ = factor_world(40, 9, 1)
    spanned = fit_supervised(panel, 2 * panel[:, [4]], 5, 1)
    assert (spanned.rank, spanned.stopped, spanned.selected.tolist()) == (1, "targets", [[4]])
    constant = fit_supervised(panel, np.full((40, 1), 0.1), 5, 3)
    assert (constant.rank, constant.stopped) == (0, "targets")


def test_ties_keep_exactly_the_number_asked_for():
    panel, targets = factor_world(40, 9, 1)
    doubled = np.repeat(panel, 2, axis=1)
    fit = fit_supervised(doubled, targets, 1, 3)
    assert_array_equal(np.flatnonzero(fit.weights), np.sort(fit.selected[0]))
