"""One round of the fit, and the drift of the factors, against the formulas of docs/methods/observed-cells.md."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from factorcli.core.latent.unbalanced.drift import drift_variances
from factorcli.core.latent.unbalanced.fit import UnbalancedFitter
from factorcli.core.latent.unbalanced.model import refined
from factorcli.core.latent.unbalanced.panel import unbalanced_panel
from tests.core.latent.unbalanced import twins


def expected_square(value, regressors, mean, covariance):
    """E (y - x'b)^2, for b with this mean and covariance."""
    return (value - regressors @ mean) ** 2 + regressors @ covariance @ regressors


def literal_asset_step(values, model, factor_errors):
    """b, C, s, m and S. The (T, r, r) `factor_errors` are the inverses of A_t."""
    rank, counts = model.rank, np.sum(~np.isnan(values), axis=0)
    posteriors = [twins.asset_posterior(series, model, s) for series, s in zip(values.T, model.noise, strict=True)]
    b, c = map(np.array, zip(*posteriors, strict=True))
    squares = np.zeros(len(b))
    for t, i in np.argwhere(~np.isnan(values)):
        squares[i] += expected_square(values[t, i], model.regressors[t], b[i], c[i]) / model.levels[t]
        squares[i] += np.trace(factor_errors[t] @ (np.outer(b[i], b[i]) + c[i])[:rank, :rank])
    return replace(
        model,
        coefficients=b,
        covariances=c,
        noise=(squares + 4 * np.median(squares / counts)) / (counts + 4),
        prior_mean=b.mean(axis=0),
        prior_covariance=np.cov(b.T, ddof=0) + c.mean(axis=0),
    )


def literal_period_step(values, model):
    """The model with new f and v, and the inverses of A_t."""
    rank, b, c, s = model.rank, model.coefficients, model.covariances, model.noise
    regressors = model.regressors.copy()
    levels, inverses = [], []
    for t, row in enumerate(values):
        assets = np.flatnonzero(~np.isnan(row))
        moments = sum((np.outer(b[i], b[i]) + c[i]) / s[i] for i in assets)
        sums = sum(b[i] * row[i] / s[i] for i in assets)
        inverses.append(np.linalg.inv(moments[:rank, :rank]))
        regressors[t, :rank] = inverses[-1] @ (sums[:rank] - moments[:rank, rank:] @ regressors[t, rank:])
        squares = sum(expected_square(row[i], regressors[t], b[i], c[i]) / s[i] for i in assets)
        levels.append(max((squares + rank * model.levels[t] + 10) / (len(assets) + 10), 0.2))
    return replace(model, regressors=regressors, levels=levels / np.mean(levels)), inverses


@pytest.mark.parametrize("demean", [True, False])
def test_a_round_is_the_literal_one_with_the_factors_error_in_the_noise(demean):
    values = twins.gappy(2, 40, 30)
    fitter = UnbalancedFitter(values, demean=demean)
    start = fitter.path.at(2)
    expected = literal_asset_step(values, start, np.zeros((40, 2, 2)))
    expected = literal_asset_step(values, *literal_period_step(values, expected))
    found = refined(fitter.panel, start, tolerance=0, most_rounds=1)
    assert (found.rounds, found.settled) == (1, False)
    for name in ("regressors", "levels", "coefficients", "covariances", "noise", "prior_mean", "prior_covariance"):
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-6, atol=1e-7, err_msg=name)


def literal_drift(values, fit):
    """Term 4 of the factors' covariance. Only the refits themselves are the product's."""
    (n_periods, n_assets), non_missing = values.shape, ~np.isnan(values)
    x, counts = fit.model.regressors, non_missing.sum(axis=0)
    common = x @ fit.model.coefficients.T
    n_cosines = min(round(2 * n_periods / np.average(counts, weights=counts)), n_periods // (4 * x.shape[1]))
    cosines = [np.sqrt(2) * np.cos(np.pi * j * (np.arange(n_periods) + 0.5) / n_periods) for j in range(n_cosines + 1)]
    design = np.hstack([x] + [cosine[:, None] * x for cosine in cosines[1:]])
    weights = np.diag(non_missing.sum(axis=1))
    solver = np.linalg.inv(design.T @ weights @ design) @ design.T @ weights
    rng = np.random.default_rng(0)
    total = np.zeros((x.shape[1], fit.rank))
    for _ in range(4):
        flipped = common + (values - common) * rng.choice([-1.0, 1.0], n_assets)
        refitted = refined(unbalanced_panel(flipped, non_missing), fit.model, 1e-3, 30).regressors
        for k, change in enumerate((refitted @ np.linalg.pinv(refitted) @ fit.factors - fit.factors).T):
            slopes = solver @ change
            sampling = np.diag(solver @ np.diag((change - design @ slopes) ** 2) @ solver.T)
            for place in range(x.shape[1], design.shape[1]):
                total[place % x.shape[1], k] += slopes[place] ** 2 - sampling[place]
    return np.maximum(total / 4, 0)


@pytest.mark.parametrize("demean", [True, False])
def test_the_drift_is_the_mean_square_of_slow_changes_in_refitted_factors(demean):
    """Only four assets span the two halves of the sample, so the factors do drift."""
    rng = np.random.default_rng(0)
    values = rng.standard_normal((80, 2)) @ rng.normal(0.5, 1, (2, 64)) + rng.standard_normal((80, 64))
    values[40:, 4:34] = values[:40, 34:] = np.nan
    fit = UnbalancedFitter(values, demean=demean).fit(2)
    expected = literal_drift(values, fit)
    assert expected.max() > 1e-6, "A drift of zero would make the comparison empty."
    assert_allclose(drift_variances(fit), expected, rtol=1e-6, atol=1e-10)


@pytest.mark.parametrize("spread", [0, 2])
def test_the_variance_of_the_means_starts_from_its_moment_estimate_or_a_tenth_of_their_sampling_variance(spread):
    values = twins.gappy(2, 40, 30)
    values += spread * np.linspace(0, 1, 30) - np.nanmean(values, axis=0)
    counts = np.sum(~np.isnan(values), axis=0)
    variances = np.nanvar(values, axis=0)
    noise = (counts * variances + 4 * np.median(variances)) / (counts + 4)
    between = counts @ (np.nanmean(values, axis=0) - np.nanmean(values)) ** 2 - noise.sum()
    prior = (between if spread else 0.1 * noise.sum()) / counts.sum()
    assert_allclose(UnbalancedFitter(values).path.at(0).covariances[:, 0, 0], 1 / (counts / noise + 1 / prior))
