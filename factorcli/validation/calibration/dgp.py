"""Data-generating processes (DGPs) whose factors and loadings are known, and whose noise is that of a real panel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.rank import dominant_rank
from factorcli.core.stats.ols import demean, one_minus_leverage
from factorcli.validation.calibration.reordering import calendar_blocks
from factorcli.validation.design import autoregress

Noise = Literal["period-flips", "cell-flips", "gaussian", "shuffled", "ar1"]

AR_COEFFICIENT = 0.3
WINDOWS = 4
ASSETS_PER_FACTOR = 3
PERIODS_PER_FACTOR = 3


@dataclass(frozen=True)
class DGP:
    """A data-generating process: one window's fitted factor model, taken as the truth."""

    factors: Floats  # (T, r): zero means, and factors.T @ factors / T the identity
    loadings: Floats  # (N, r)
    residuals: Floats  # (T, N), each period divided by sqrt(1 - leverage)
    name: str = ""

    @property
    def n_periods(self) -> int:
        return len(self.factors)

    @property
    def n_assets(self) -> int:
        return len(self.loadings)

    @property
    def rank(self) -> int:
        return int(self.factors.shape[1])

    def noise(self, rng: np.random.Generator, design: Noise = "period-flips") -> Floats:
        """(T, N) noise with zero mean given the factors.

        period-flips  one random sign a period: real tails, volatility swings and cross-correlation
        cell-flips    one random sign a cell: the same without cross-correlation
        gaussian      independent normal draws with each asset's own variance
        shuffled      period-flips, with the residual series dealt out afresh among the assets
        ar1           period-flips, as the innovations of an AR(1) with coefficient 0.3
        """
        if design == "gaussian":
            return rng.standard_normal(self.residuals.shape) * np.sqrt(np.mean(self.residuals**2, axis=0))
        if design == "cell-flips":
            return self.residuals * random_signs(rng, self.residuals.shape)
        flipped = self.residuals * random_signs(rng, (self.n_periods, 1))
        if design == "shuffled":
            return flipped[:, rng.permutation(self.n_assets)]
        return autoregress(flipped, AR_COEFFICIENT) if design == "ar1" else flipped

    def panel(self, rng: np.random.Generator, design: Noise = "period-flips") -> Floats:
        """(T, N): the common component plus fresh noise."""
        return self.factors @ self.loadings.T + self.noise(rng, design)

    def panel_with_flipped_years(self, rng: np.random.Generator, dates: pd.Index) -> Floats:
        """(T, N): the noise takes one random sign for each of the `calendar_blocks` of the (T,) `dates`.

        Each loading then wanders about its true value as the real one does about its mean.
        """
        return self.factors @ self.loadings.T + self.residuals * yearly_signs(rng, dates)

    def resampled(self, rng: np.random.Generator) -> "DGP":
        """Periods drawn with replacement, each with its factors and its residuals.

        The factors then have unit variance in the population but not in the sample, so that an asset's true
        systematic variance is the squared length of its loadings.
        """
        rows = rng.integers(self.n_periods, size=self.n_periods)
        return DGP(self.factors[rows], self.loadings, self.residuals[rows], self.name)


FitDGP = Callable[[Floats, int, str], DGP | None]


def random_signs(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    return rng.integers(2, size=shape) * 2.0 - 1


def yearly_signs(rng: np.random.Generator, dates: pd.Index) -> Floats:
    """(T, 1): one random sign for each of the `calendar_blocks`."""
    lengths = [len(block) for block in calendar_blocks(dates)]
    return np.repeat(random_signs(rng, (len(lengths), 1)), lengths, axis=0)


def complete_assets(window: Floats) -> Floats:
    """The columns that vary and have no gap. The range of one with a gap is NaN."""
    return window[:, np.ptp(window, axis=0) > 0]


def evenly_spaced(n_choices: int, most: int) -> Indices:
    """Up to `most` distinct positions, from the first to the last."""
    return np.unique(np.linspace(0, n_choices - 1, most).round().astype(int))


def fit_dgp(window: Floats, rank: int, name: str = "") -> DGP | None:
    """Fit the complete, varying assets of a (T, N) window. None if they or the periods are too few."""
    complete = complete_assets(window)
    if rank > _most_factors(complete):
        return None
    fit = fit_factors(complete, rank)
    leverage = (1 + np.sum(fit.factors**2, axis=1, keepdims=True)) / fit.n_periods
    return DGP(fit.factors, fit.loadings, fit.residuals() / np.sqrt(one_minus_leverage(leverage)), name)


def fit_dominant_dgp(window: Floats, rank: int, name: str = "") -> DGP | None:
    """The same with more than `rank` factors, if the window has more that stand clear of its noise.

    A factor that is left among the residuals stays a factor when their signs are flipped. A command that chooses its
    own rank finds it, and is then right that two assets with the same "true" loadings differ.
    """
    complete = complete_assets(window)
    if rank <= (most := _most_factors(complete)):
        rank = int(np.clip(dominant_rank(demean(complete)), rank, most))
    return fit_dgp(complete, rank, name)


def _most_factors(window: Floats) -> int:
    return int(min(len(window) // PERIODS_PER_FACTOR, window.shape[1] // ASSETS_PER_FACTOR)) - 1


def spread_dgps(
    values: Floats, labels: Sequence[str], rank: int, length: int, count: int = WINDOWS, fit: FitDGP = fit_dgp
) -> list[DGP]:
    """Up to `count` windows of `length` periods, evenly spaced from the start of the panel to its end."""
    if length > len(values):
        return []
    starts = evenly_spaced(len(values) - length + 1, count)
    dgps = (fit(values[s : s + length], rank, f"{labels[s]}:{labels[s + length - 1]}") for s in starts)
    return [dgp for dgp in dgps if dgp is not None]


def pick(dgps: Sequence[DGP], rng: np.random.Generator) -> DGP:
    """One window's DGP at random, so that a figure averages over all the windows."""
    return dgps[int(rng.integers(len(dgps)))]
