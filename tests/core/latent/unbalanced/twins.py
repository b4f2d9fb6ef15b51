"""Slow, literal versions of the fit on observed cells and of its test of breaks, an asset and a period at a time."""

import numpy as np


def gappy(seed, n_periods=90, n_assets=60, rank=2):
    """Lives of uneven length, with holes in them."""
    rng = np.random.default_rng(seed)
    factors, loadings = rng.standard_normal((n_periods, rank)), rng.normal(0.5, 1, (n_assets, rank))
    values = factors @ loadings.T + rng.standard_normal((n_periods, n_assets)) * rng.uniform(0.3, 1.5, n_assets)
    starts = rng.integers(-n_periods // 2, n_periods - 5, n_assets)
    stops = np.maximum(starts, 0) + rng.integers(4, n_periods, n_assets)
    times = np.arange(n_periods)[:, None]
    alive = (times >= starts) & (times < stops) & (rng.random(values.shape) > 0.05)
    alive[:, : 4 * rank] = True
    return np.where(alive, values, np.nan)


def asset_posterior(series, model, noise):
    """The conditional normal distribution, from the joint one of the coefficients and the observed cells."""
    non_missing = ~np.isnan(series)
    design, prior = model.regressors[non_missing], model.prior_covariance
    gain = prior @ design.T @ np.linalg.inv(design @ prior @ design.T + np.diag(noise * model.levels[non_missing]))
    return model.prior_mean + gain @ (series[non_missing] - design @ model.prior_mean), prior - gain @ design @ prior


def log_likelihood(values, model, regressors):
    """With each asset's coefficients integrated out."""
    total = 0
    for series, noise in zip(values.T, model.noise, strict=True):
        non_missing = ~np.isnan(series)
        design = regressors[non_missing]
        covariance = design @ model.prior_covariance @ design.T + np.diag(noise * model.levels[non_missing])
        errors = series[non_missing] - design @ model.prior_mean
        total -= (np.linalg.slogdet(covariance)[1] + errors @ np.linalg.solve(covariance, errors)) / 2
    return total


def break_statistic(series, factors, controls, weights, error, split, lags):
    """(2.1) to (2.10) of docs/methods/score-tests.md for one asset, as docs/methods/observed-cells.md changes them."""
    (n_periods, rank), non_missing = factors.shape, ~np.isnan(series)
    before, omega = np.arange(n_periods) < split, (weights * non_missing)[:, None]
    design = omega * np.column_stack([factors, controls, before, ~before])
    hat, early = design @ np.linalg.pinv(design), omega * factors * before[:, None]
    rest, shares = np.eye(n_periods) - hat, (np.linalg.pinv(design) @ early)[:rank]
    noise, directions, later = (
        rest @ (omega[:, 0] * np.nan_to_num(series)),
        rest @ early,
        rest @ (omega * error.components),
    )
    leverage, projection = np.diag(hat), directions @ np.linalg.pinv(directions)
    apart = leverage @ projection**2 @ leverage / np.sum(leverage * (1 - leverage))
    mean = rank - 2 * np.sum(leverage / (1 - leverage) * np.diag(projection) ** 2) + 2 * apart
    terms = directions * (noise * np.sqrt(np.clip(mean / rank, 0.5, 1) / (1 - leverage)))[:, None]
    extra = np.zeros(rank)
    for j, component in enumerate(later.T):
        total = component @ noise
        exposure = np.sign(total) * np.sqrt(max(total**2 - component**2 @ noise**2, 0)) / (component @ component)
        for other, influence in zip(later.T, error.influence, strict=True):
            terms += exposure * ((component * before) @ other * influence - component @ other * influence @ shares)
        extra += 4 * (exposure * component @ early) ** 2 / n_periods * np.sum(error.influence[j] ** 2, axis=0)
    kernel = np.maximum(1 - np.abs(np.subtract.outer(*[np.arange(n_periods)] * 2)) / (lags + 1), 0)
    score = directions.T @ noise
    return score @ np.linalg.solve(terms.T @ kernel @ terms + np.diag(extra), score)
