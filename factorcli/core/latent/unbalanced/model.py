"""A random-coefficients factor model, fitted by EM to the non-missing cells.

The factors are parameters. Each asset's loadings and mean are drawn from one normal distribution, and each asset has
its own noise variance. The symbols are those of docs/methods/observed-cells.md.
"""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats, outer
from factorcli.core.latent.unbalanced.panel import RIDGE, UnbalancedPanel
from factorcli.core.stats.lanczos import lanczos

PRIOR_PERIODS = 4
"""Each asset's noise variance is shrunk towards the median, which counts as this many periods. A rule of thumb: it
keeps a very short life from getting a huge weight, and barely moves a long one.
"""
PRIOR_ASSETS = 10
"""Each period's noise level is shrunk towards 1, which counts as this many assets. A rule of thumb, as above."""
LEAST_LEVEL = 0.2
"""Lower bound on a period's noise level. A rule of thumb: no quiet period gets over five times the usual weight."""
LEAST_NOISE = 1e-12
"""Lower bound on a noise variance, as a share of the panel's mean square, to avoid dividing by zero."""
LEAST_SPREAD = 0.1
"""Lower bound on the starting variance of the assets' means, as a share of their sampling variance. A rule of thumb: EM
cannot leave a variance of zero.
"""
TOLERANCE = 1e-4
"""The fit has converged once a round moves the factors by this mean square, which is 1% of a standard error."""
MOST_ROUNDS = 300
"""The cap on the rounds. A fit that reaches it is reported as not settled."""
ROUGH_TOLERANCE = 3e-2
"""The tolerance while factors are being added, when a fit is only compared or used as a start."""
ROUGH_ROUNDS = 25
"""The cap on the rounds of those fits."""
CLIP = 3
"""Residuals are winsorised at this many standard deviations, but only to start a new factor. A rule of thumb: otherwise
one outlier would be the leading component.
"""
LANCZOS_STEPS = 12
"""The steps taken to start a new factor. EM refines the start, so a few are enough."""


@dataclass(frozen=True)
class Model:
    """A cell is regressors[t] @ coefficients[i] plus noise. A constant, if any, is the last regressor."""

    rank: int
    regressors: Floats  # (T, p)
    coefficients: Floats  # (N, p): b, the posterior means
    covariances: Floats  # (N, p, p): C, the posterior covariances
    noise: Floats  # (N,): s
    levels: Floats  # (T,): v, with a mean of 1. A cell's noise has the variance s v
    prior_mean: Floats  # (p,): m
    prior_covariance: Floats  # (p, p): S
    rounds: int = 0
    settled: bool = True

    @property
    def factors(self) -> Floats:
        return self.regressors[:, : self.rank]

    @property
    def loadings(self) -> Floats:
        return self.coefficients[:, : self.rank]

    def residuals(self, panel: UnbalancedPanel) -> UnbalancedPanel:
        return panel.minus_fitted(self.regressors, self.coefficients)

    def strengths(self, panel: UnbalancedPanel) -> Floats:
        """The mean over periods of the sum of b b' / s over the period's assets, (r, r)."""
        return self.loadings.T * (panel.periods_per_asset / panel.n_periods / self.noise) @ self.loadings

    def transformed(self, matrix: Floats) -> "Model":
        """The same model with the regressors times the (p, p) `matrix`."""
        inverse = np.linalg.inv(matrix)
        return replace(
            self,
            regressors=self.regressors @ matrix,
            coefficients=self.coefficients @ inverse.T,
            covariances=inverse @ self.covariances @ inverse.T,
            prior_mean=inverse @ self.prior_mean,
            prior_covariance=inverse @ self.prior_covariance @ inverse.T,
        )


def without_factors(panel: UnbalancedPanel, demean: bool) -> Model:
    """The model of rank 0. The variance of the means starts from a moment estimate, as EM lowers a large one slowly."""
    constant = np.ones((panel.n_periods, int(demean)))
    n_cells = panel.periods_per_asset.sum()
    size = int(demean)
    noise = _shrunk_variances(panel.own_residuals(constant).squares, panel)
    sums = panel.times_series(constant)
    mean = sums.sum(axis=0) / n_cells
    spread = (
        np.sum((sums - np.outer(panel.periods_per_asset, mean)) ** 2 / panel.periods_per_asset.clip(1)[:, None])
        - noise.sum()
    )
    prior = max(spread, LEAST_SPREAD * noise.sum()) / n_cells * np.eye(size)
    unfitted = np.zeros((panel.n_assets, size)), np.zeros((panel.n_assets, size, size))
    return _fit_assets(panel, Model(0, constant, *unfitted, noise, np.ones(panel.n_periods), mean, prior))


def with_another_factor(panel: UnbalancedPanel, model: Model, most_rounds: int = ROUGH_ROUNDS) -> Model:
    """Add a factor, started from the leading component of the residuals, and refit to a loose tolerance."""
    residuals = model.residuals(panel) if model.regressors.size else panel
    factor = _leading_component(residuals, model.noise)
    sums = residuals.times_series(factor[:, None])[:, 0]
    squares = panel.sum_over_periods(factor**2) + RIDGE
    spread = np.sum(sums**2 / squares) / squares.sum() + LEAST_NOISE * model.noise.mean()
    prior = np.insert(np.insert(model.prior_covariance, model.rank, 0, axis=0), model.rank, 0, axis=1)
    prior[model.rank, model.rank] = spread
    wider = replace(
        model,
        rank=model.rank + 1,
        regressors=np.insert(model.regressors, model.rank, factor, axis=1),
        prior_mean=np.insert(model.prior_mean, model.rank, sums.sum() / squares.sum()),
        prior_covariance=prior,
    )
    return refined(panel, wider, ROUGH_TOLERANCE, most_rounds)


def refined(
    panel: UnbalancedPanel, model: Model, tolerance: float = TOLERANCE, most_rounds: int = MOST_ROUNDS
) -> Model:
    """Alternate between updating the assets' coefficients and the periods' factors, until the factors converge.

    Plain alternation is slow, because information passes along the sample only through overlapping lives. So the
    factors take Nesterov's momentum, which restarts whenever a step goes against the previous one.
    """
    previous = model.factors
    errors = None
    rounds = run = 0  # `run` counts the rounds since the momentum last restarted.
    settled = False
    while rounds < most_rounds and not settled:
        model = _fit_assets(panel, model, errors)
        factors, information, levels = _fit_periods(panel, model)
        errors = np.asarray(np.linalg.inv(information), float)
        step = factors - model.factors
        weighted = np.einsum("tkl,tl->tk", information, step) / levels[:, None]
        rounds = rounds + 1
        settled = bool(np.mean(weighted * step) <= tolerance)
        run = run + 1 if np.sum(weighted * (factors - previous)) > 0 and not settled else 1
        ahead = factors + (run - 1) / (run + 2) * (factors - previous)
        previous = factors
        model = replace(model, regressors=np.hstack([ahead, model.regressors[:, model.rank :]]), levels=levels)
    return replace(_fit_assets(panel, model, errors), rounds=rounds, settled=settled)


def _fit_periods(panel: UnbalancedPanel, model: Model) -> tuple[Floats, Floats, Floats]:
    """Each period's factors, (T, r); the sum of (b b' + C) / s over its assets, (T, r, r); and v, (T,)."""
    rank = model.rank
    precisions = 1 / model.noise
    moments = panel.sum_over_assets((outer(model.coefficients) + model.covariances) * precisions[:, None, None])
    sums = panel.times_weights(model.coefficients * precisions[:, None])
    information = moments[:, :rank, :rank] * (1 + RIDGE * np.eye(rank))
    factors = np.linalg.solve(information, (sums[:, :rank] - moments[:, :rank, rank:].sum(axis=2))[..., None])[..., 0]
    fitted = np.hstack([factors, model.regressors[:, rank:]])
    explained = np.sum(fitted * (2 * sums - np.einsum("tkl,tl->tk", moments, fitted)), axis=1)
    squares = panel.squares_by_period(precisions) - explained
    levels = np.maximum(
        (squares + rank * model.levels + PRIOR_ASSETS) / (panel.assets_per_period + PRIOR_ASSETS), LEAST_LEVEL
    )
    return np.asarray(factors, float), information, levels / levels.mean()


def _fit_assets(panel: UnbalancedPanel, model: Model, factor_errors: Floats | None = None) -> Model:
    """Update b and C, and from them s, m and S.

    v_t times the (T, r, r) `factor_errors` is the covariance of the estimated factors. Adding it to the expected
    squared residuals restores the noise that the factors absorbed. Without it, a factor can collapse onto one asset,
    whose noise variance then goes to zero.
    """
    products = outer(model.regressors) / model.levels[:, None, None]
    grams = panel.sum_over_periods(products)
    sums = panel.times_series(model.regressors / model.levels[:, None])
    prior = np.linalg.inv(model.prior_covariance)
    covariances = np.linalg.inv(grams / model.noise[:, None, None] + prior)
    coefficients = np.einsum("nkl,nl->nk", covariances, sums / model.noise[:, None] + prior @ model.prior_mean)
    moments = outer(coefficients) + covariances
    if factor_errors is not None:
        grams[:, : model.rank, : model.rank] += panel.sum_over_periods(factor_errors)
    squares = panel.squares_by_asset(1 / model.levels) - 2 * np.einsum("nk,nk->n", coefficients, sums)
    squares += np.einsum("nkl,nkl->n", grams, moments)
    mean = coefficients.mean(axis=0)
    spread = (coefficients - mean).T @ (coefficients - mean) / panel.n_assets + covariances.mean(axis=0)
    return Model(
        model.rank,
        model.regressors,
        coefficients,
        covariances,
        _shrunk_variances(squares, panel),
        model.levels,
        mean,
        (spread + spread.T) / 2 * (1 + RIDGE * np.eye(len(mean))),
    )


def _shrunk_variances(squares: Floats, panel: UnbalancedPanel) -> Floats:
    """Noise variances from each asset's sum of squares, shrunk towards their median."""
    median = np.median(squares / np.maximum(panel.periods_per_asset, 1))
    floor = LEAST_NOISE * panel.squares.sum() / panel.periods_per_asset.sum()
    return np.maximum((squares + PRIOR_PERIODS * median) / (panel.periods_per_asset + PRIOR_PERIODS), floor)


def _leading_component(residuals: UnbalancedPanel, noise: Floats) -> Floats:
    """Roughly the leading eigenvector of the periods' products of scaled residuals, with a unit mean square, (T,).

    The diagonal is left out, since a period's own noise is no factor. A few Lanczos steps do for a start.
    """
    deviations = np.sqrt(noise)
    scales = 1 / np.sqrt(residuals.assets_per_period)
    scaled = residuals.with_values(
        lambda tile: np.clip(tile.values / deviations[tile.assets, None], -CLIP, CLIP) * scales[tile.periods]
    )
    diagonal = scaled.each_period(lambda tile: np.einsum("nt,nt->t", tile.values, tile.values))

    def times(block: Floats) -> Floats:
        products = scaled.each_period(lambda tile: tile.values @ block[0, tile.periods] @ tile.values)
        return products - diagonal * block

    start = np.random.default_rng(0).standard_normal((1, residuals.n_periods))
    found = lanczos(times, start, min(LANCZOS_STEPS, residuals.n_periods))
    return found.vectors[:, 0] * np.sqrt(residuals.n_periods)


class RankPath:
    """Rough fits at ranks 0, 1, ..., each started from the one before."""

    def __init__(self, panel: UnbalancedPanel, demean: bool) -> None:
        self.panel = panel
        self._models = [without_factors(panel, demean)]

    def at(self, rank: int) -> Model:
        while len(self._models) <= rank:
            self._models.append(with_another_factor(self.panel, self._models[-1]))
        return self._models[rank]
