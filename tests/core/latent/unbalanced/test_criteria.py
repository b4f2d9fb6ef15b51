"""The rank and the strengths of an unbalanced panel, against docs/methods/observed-cells.md."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from factorcli.core.latent.unbalanced import criteria
from factorcli.core.latent.unbalanced.criteria import UnbalancedCriteria, most_factors, unbalanced_criteria
from factorcli.core.latent.unbalanced.fit import UnbalancedFitter
from factorcli.core.latent.unbalanced.model import RankPath, _leading_component, without_factors
from factorcli.core.latent.unbalanced.panel import unbalanced_panel
from tests.core.latent.unbalanced import twins

VALUES = twins.gappy(0)
NON_MISSING = ~np.isnan(VALUES)


def tiled(values):
    return unbalanced_panel(values, ~np.isnan(values))


def dense(panel):
    values = np.full((panel.n_periods, panel.n_assets), np.nan)
    for tile in panel.tiles:
        values[tile.periods, tile.assets] = np.where(tile.non_missing, tile.values, np.nan).T
    return values


@pytest.mark.parametrize(
    ("held_out", "strengths", "detectable", "dominant", "cv"),
    [
        ([1, 0.8, 0.7, 0.698, 0.71], [20, 8, 4, 3], 3, 2, 3),
        ([1, 0.8, 0.7, 0.699, 0.71], [20, 8, 4.1, 1], 2, 1, 3),
        ([1, 0.8, 0.7, 0.8], [5, 4, 3], 2, 1, 2),
        ([1, 1.1, 1.2], [5, 1], 1, 1, 1),
    ],
)
def test_a_factor_must_lower_the_error_by_a_quarter_percent(held_out, strengths, detectable, dominant, cv):
    found = UnbalancedCriteria(np.array(held_out), np.array(strengths), 15)
    assert found.detectable == found.recommended == found.common == detectable
    assert found.dominant == found.shared == dominant
    assert (found.named("cv"), found.finds_none) == (cv, min(held_out) == 1)
    with pytest.raises(ValueError, match="does not exist"):
        found.named("ed")


def test_the_search_finds_the_planted_rank_and_ends_two_ranks_later():
    panel = tiled(VALUES)
    steps = []
    found = unbalanced_criteria(panel, True, advance=steps.append)
    assert (found.detectable, found.dominant, len(found.held_out), sum(steps)) == (2, 2, 5, 4)

    folds = [dense(fold.held_out) for fold in criteria._folds(panel, True)]
    times_held_out = np.sum(~np.isnan(folds), axis=0)
    assert times_held_out.max() == 1
    assert times_held_out.sum() / NON_MISSING.sum() == pytest.approx(0.4, abs=0.04)
    errors = np.zeros(5)
    for held_out in folds:
        path = RankPath(tiled(np.where(np.isnan(held_out), VALUES, np.nan)), True)
        for rank in range(5):
            predicted = path.at(rank).regressors @ path.at(rank).coefficients.T
            errors[rank] += np.nansum((held_out - predicted) ** 2 / without_factors(panel, True).noise)
    assert_allclose(found.held_out, errors / errors[0], rtol=1e-6)


def test_the_limit_is_that_of_a_typical_life_by_a_typical_period():
    panel = tiled(VALUES)
    counts = NON_MISSING.sum(axis=0)
    shape = int(np.average(counts, weights=counts)), int(np.median(NON_MISSING.sum(axis=1)))
    assert panel.typical_shape == shape
    assert most_factors(panel) == (min(shape) // 3, min(shape) - 2)
    assert len(unbalanced_criteria(panel, True, 1).held_out) == 2
    lives = [np.flatnonzero(column) for column in NON_MISSING.T]
    assert np.transpose(panel.starts_and_stops()).tolist() == [[life[0], life[-1] + 1] for life in lives]


def test_strengths_variances_and_shares_are_sums_over_the_non_missing_cells():
    fit = UnbalancedFitter(VALUES, standardize=True).fit(2)
    assert_allclose(fit.scales, np.where(NON_MISSING.sum(axis=0) > 1, np.nanstd(VALUES, axis=0), 1))
    centred = (VALUES - fit.means) / fit.scales
    assert_allclose(fit.centred(), np.nan_to_num(centred))
    assert_allclose(fit.variances, np.nanmean(centred**2, axis=0))
    squares = [np.nansum((centred - fit.factors[:, :k] @ fit.loadings[:, :k].T) ** 2) for k in range(3)]
    assert_allclose(fit.variance_shares, -np.diff(squares) / squares[0])

    own, residual = (
        np.mean(NON_MISSING @ (loadings**2 / fit.model.noise[:, None]), axis=0)
        for loadings in (fit.loadings, fit.residual_components.loadings)
    )
    assert_allclose(fit.signal_to_noise(), np.sqrt(own / (1 + residual.max())))
    assert_allclose(criteria._strengths(fit.model, fit.panel).sum(), own.sum())


def test_the_first_residual_component_is_the_factor_that_was_left_out():
    fitter = UnbalancedFitter(twins.gappy(0, 90, 300))
    whole = fitter.fit(2)
    fit = fitter.fit(1)
    found = fit.residual_components
    assert_allclose(np.mean(found.series**2, axis=0), np.ones(5))
    restored = fit.common() + np.outer(found.series[:, 0], found.loadings[:, 0])
    assert np.linalg.norm(fit.non_missing * (restored - whole.common())) < 0.3 * np.linalg.norm(
        fit.non_missing * (fit.common() - whole.common())
    )


def test_a_new_factor_starts_from_the_leading_eigenvector_of_clipped_products():
    noise = np.linspace(0.3, 2, 60)
    scaled = np.clip(np.nan_to_num(VALUES) / np.sqrt(noise), -3, 3) / np.sqrt(NON_MISSING.sum(axis=1))[:, None]
    expected = np.linalg.eigh(scaled @ scaled.T * (1 - np.eye(90)))[1][:, -1] * np.sqrt(90)
    found = _leading_component(tiled(VALUES), noise)
    assert_allclose(found * np.sign(found @ expected), expected, atol=1e-3)
