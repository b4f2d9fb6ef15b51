"""Factors as parameters, each asset's coefficients as a draw from one normal distribution, and its own noise."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats, outer
from factorcli.core.latent.unbalanced.panel import RIDGE, UnbalancedPanel
from factorcli.core.stats.lanczos import lanczos

PRIOR_PERIODS = 4
"""Each noise variance is drawn towards the median by this many periods' worth."""
PRIOR_ASSETS, LEAST_LEVEL = 10, 0.2
"""Each period's level of noise is drawn towards 1 by this many assets' worth, and has this floor."""
LEAST_NOISE = 1e-12
"""The floor under a noise variance, as a share of the panel's mean square."""
LEAST_SPREAD = 0.1
"""The least starting variance of the means, as a share of their sampling variance."""
TOLERANCE, MOST_ROUNDS = 1e-4, 300
"""A fit has settled once a round moves the factors by this mean square, in units of their standard errors."""
ROUGH_TOLERANCE, ROUGH_ROUNDS = 3e-2, 25
CLIP = 3
"""In noise standard deviations. It applies only to the search for a new factor's starting values."""
LANCZOS_STEPS = 12


@dataclass(frozen=True)
class Model:
    """An observed cell is regressors[t] @ coefficients[i] plus noise. A constant, if any, is the last regressor."""

    rank: int
    regressors: Floats  # (T, p)
    coefficients: Floats  # (N, p): b, their means given the asset's cells
    covariances: Floats  # (N, p, p): C, their covariances given those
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
        """The mean over periods of the sum of b b' / s over the observed assets, (r, r)."""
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
    """The means' spread starts from its moments, since the rounds are slow to bring a wide one down."""
    constant, n_cells, size = np.ones((panel.n_periods, int(demean))), panel.periods_per_asset.sum(), int(demean)
    noise, sums = _pooled(panel.own_residuals(constant).squares, panel), panel.times_series(constant)
    mean = sums.sum(axis=0) / n_cells
    spread = (
        np.sum((sums - np.outer(panel.periods_per_asset, mean)) ** 2 / panel.periods_per_asset.clip(1)[:, None])
        - noise.sum()
    )
    prior = max(spread, LEAST_SPREAD * noise.sum()) / n_cells * np.eye(size)
    unfitted = np.zeros((panel.n_assets, size)), np.zeros((panel.n_assets, size, size))
    return _fit_assets(panel, Model(0, constant, *unfitted, noise, np.ones(panel.n_periods), mean, prior))


def with_another_factor(panel: UnbalancedPanel, model: Model, most_rounds: int = ROUGH_ROUNDS) -> Model:
    """Start it from the leading component of the residuals, and fit roughly."""
    residuals = model.residuals(panel) if model.regressors.size else panel
    factor = _leading_component(residuals, model.noise)
    sums, squares = residuals.times_series(factor[:, None])[:, 0], panel.sum_over_periods(factor**2) + RIDGE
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
    """Fit the assets and the periods in turn.

    What is known of a factor passes from one era to the next only through the lives that span both, which is slow. So
    the factors keep Nesterov's momentum, for as long as each round goes the way of the last.
    """
    previous, run, errors, rounds, settled = model.factors, 0, None, 0, False
    while rounds < most_rounds and not settled:
        model = _fit_assets(panel, model, errors)
        factors, information, levels = _fit_periods(panel, model)
        errors, step = np.asarray(np.linalg.inv(information), float), factors - model.factors
        weighted = np.einsum("tkl,tl->tk", information, step) / levels[:, None]
        rounds, settled = rounds + 1, bool(np.mean(weighted * step) <= tolerance)
        run = run + 1 if np.sum(weighted * (factors - previous)) > 0 and not settled else 1
        ahead, previous = factors + (run - 1) / (run + 2) * (factors - previous), factors
        model = replace(model, regressors=np.hstack([ahead, model.regressors[:, model.rank :]]), levels=levels)
    return replace(_fit_assets(panel, model, errors), rounds=rounds, settled=settled)


def _fit_periods(panel: UnbalancedPanel, model: Model) -> tuple[Floats, Floats, Floats]:
    """Each period's factors, (T, r); the sum of (b b' + C) / s over its observed assets, (T, r, r); and v, (T,)."""
    rank, precisions = model.rank, 1 / model.noise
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
    """New b and C, and from them new s, m and S.

    The (T, r, r) `factor_errors`, which are over v, give back to s the noise that the factors took in. Without that, a
    factor can become one asset, whose noise then falls to nothing.
    """
    products = outer(model.regressors) / model.levels[:, None, None]
    grams, sums = panel.sum_over_periods(products), panel.times_series(model.regressors / model.levels[:, None])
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
        _pooled(squares, panel),
        model.levels,
        mean,
        (spread + spread.T) / 2 * (1 + RIDGE * np.eye(len(mean))),
    )


def _pooled(squares: Floats, panel: UnbalancedPanel) -> Floats:
    """Noise variances, from each asset's sum of squared noise."""
    usual = np.median(squares / np.maximum(panel.periods_per_asset, 1))
    floor = LEAST_NOISE * panel.squares.sum() / panel.periods_per_asset.sum()
    return np.maximum((squares + PRIOR_PERIODS * usual) / (panel.periods_per_asset + PRIOR_PERIODS), floor)


def _leading_component(residuals: UnbalancedPanel, noise: Floats) -> Floats:
    """Roughly the leading eigenvector of the periods' products of scaled residuals, with a unit mean square, (T,).

    The diagonal is left out, since a period's own noise is no factor. A few Lanczos steps do for a start.
    """
    deviations, scales = np.sqrt(noise), 1 / np.sqrt(residuals.assets_per_period)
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
        self.panel, self._models = panel, [without_factors(panel, demean)]

    def at(self, rank: int) -> Model:
        while len(self._models) <= rank:
            self._models.append(with_another_factor(self.panel, self._models[-1]))
        return self._models[rank]
