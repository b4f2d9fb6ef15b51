"""The steps that every analysis of latent factors shares: the gap rule, scaling, the rank and the fit."""

from dataclasses import dataclass
from typing import Any

from factorcli.context import Context
from factorcli.core.factors import FactorFit, centre
from factorcli.core.gaps import fill_median, fit_with_gaps
from factorcli.core.rank import automatic_rank
from factorcli.inputs.panel import Panel
from factorcli.settings.shared import WithLatentSample


@dataclass(frozen=True)
class Latent:
    panel: Panel
    """The assets and periods that were fitted. Take labels from it, and numbers from `fit`."""
    fit: FactorFit

    def summary(self) -> dict[str, Any]:
        labels = self.panel.labels
        sizes = {"n_assets": self.panel.n_assets, "n_periods": self.panel.n_periods}
        return {
            **sizes,
            "start": labels[0],
            "end": labels[-1],
            "frequency": self.panel.frequency,
            "rank": self.fit.rank,
        }


def fit_latent(panel: Panel, settings: WithLatentSample, context: Context, *, overwrite: bool = False) -> Latent:
    """Apply the gap rule to `panel`, choose the rank if it is `auto`, and fit.

    `overwrite` lets the fit reuse the panel's memory. For a rolling window, pass a new Context and gather its warnings.
    """
    standardize = panel.kind == "macro" if settings.standardize is None else settings.standardize
    rank = settings.rank
    if rank == "auto":
        data = centre(fill_median(panel.values), demean=settings.demean, standardize=standardize).data
        rank = automatic_rank(data, settings.max_rank)
    context.chose("rank", rank)
    return Latent(panel, fit_with_gaps(panel.values, rank, demean=settings.demean, standardize=standardize))
