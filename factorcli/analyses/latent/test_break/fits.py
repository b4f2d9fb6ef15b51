"""The test of breaks at one rank, with its controls and its lags."""

from dataclasses import dataclass

import numpy as np

from factorcli.analyses.latent.fit import Latent
from factorcli.analyses.latent.loadings import fit_for_inference, score_lags
from factorcli.analyses.latent.wandering import wandering_bandwidth
from factorcli.commands.test_break import TestBreak
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.loadings.breaks import BreakTest, PublishedBreak, RobustBreak
from factorcli.core.latent.loadings.controls import default_control_rank, with_controls
from factorcli.core.latent.loadings.search import candidate_splits, largest_statistic, least_squares_splits
from factorcli.core.latent.loadings.unbalanced_breaks import UnbalancedBreak
from factorcli.core.latent.loadings.unbalanced_controls import with_unbalanced_controls
from factorcli.core.latent.noise_covariance import NoiseCovariance
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.errors import MethodError

SEARCH_REGIMES = 4
"""When the date is unknown, loadings may differ among this many equal subsamples while the control components and
the wandering are estimated, so that a break is mistaken for neither. A rule of thumb: each costs degrees of freedom."""


@dataclass(frozen=True)
class Breaks:
    test: BreakTest
    found: HypothesisTest[Floats]

    def searched_splits(self) -> Indices:
        return least_squares_splits(self.test, candidate_splits(self.test))


def find_breaks(latent: Latent, split: int | None, settings: TestBreak, context: Context) -> Breaks:
    """Test for a break at row `split`, or at an unknown date if it is None."""
    fit = fit_for_inference(latent, settings, context)
    test: BreakTest
    if settings.inference == "published":
        test = PublishedBreak(NoiseCovariance(fit, settings.threshold, settings.threshold_constant))
    else:
        periods = np.arange(fit.n_periods)
        regimes = periods * SEARCH_REGIMES // fit.n_periods if split is None else (periods >= split).astype(np.intp)
        control_rank = _control_rank(latent, int(regimes[-1]), settings, context)
        lags = score_lags(latent, fit, settings, context)
        bandwidth = wandering_bandwidth(latent.panel, settings, context)
        if isinstance(fit, UnbalancedFit):
            controlled = with_unbalanced_controls(fit, control_rank, regimes, wanders=bool(bandwidth))
            test = UnbalancedBreak(fit, controlled, lags)
        else:
            test = RobustBreak(with_controls(fit, control_rank, regimes), lags, fit.rank)
        if bandwidth:
            test.allow_for_wandering(regimes, lags, bandwidth)
    if split is not None:
        return Breaks(test, test.at(split))
    grid = candidate_splits(test)
    return Breaks(test, largest_statistic(test, grid, context.runner.map(_test_at, test, grid, "Dates")))


def _test_at(test: BreakTest, splits: Indices) -> HypothesisTest[Floats]:
    return test.at(splits)


def _control_rank(latent: Latent, n_breaks: int, settings: TestBreak, context: Context) -> int:
    """The number of components in the regression: the tested factors, and the further ones held fixed."""
    fit = latent.fit
    n_periods, n_assets = fit.typical_shape
    asked = settings.control_rank or ("auto" if settings.rank == "auto" else None)
    if asked is None:
        return fit.rank
    if asked == "auto":
        rank = default_control_rank(fit.rank, latent.plausible_ranks()[-1], (n_periods, n_assets))
    else:
        rank = max(asked, fit.rank)
    most = min(n_assets, fit.n_periods - n_breaks * fit.rank - 2) - 1
    if rank > max(most, fit.rank):
        raise MethodError(
            f"--control-rank {rank} is too large for {n_assets} assets and {fit.n_periods} periods. Use at most "
            f"{max(most, fit.rank)}."
        )
    context.chose("control_rank", rank)
    return rank
