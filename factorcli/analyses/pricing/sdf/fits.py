"""Fit the SDFs of `sdf`: an observed model's, and a latent one at each rank."""

from dataclasses import dataclass
from functools import partial
from operator import call
from typing import Any, cast

import numpy as np
import pandas as pd

from factorcli.analyses.common.holdout import SplitSample
from factorcli.analyses.common.sample import require_independence
from factorcli.analyses.pricing.grid_boundary import Boundary, boundaries_of
from factorcli.analyses.pricing.tuning import parameters, plan_search, record_tuning, tune
from factorcli.commands.sdf import Sdf
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.pricing.mean_variance import tangency_weights
from factorcli.core.pricing.sdf.estimators import Estimator, Method, Portfolios, Tuning, build_portfolios
from factorcli.errors import MethodError
from factorcli.settings.pricing import RANKED, Model


@dataclass(frozen=True)
class Candidate:
    """A portfolio, whose SDF is one less its return in excess of the training mean."""

    model: str
    parameters: dict[str, Any]
    chosen: bool
    positions: tuple[str, ...]
    weights: Floats
    training: Floats
    """Its returns in the periods that it was fitted to."""
    held_out: Floats
    """Its returns out of sample. With windows, each is that of the last portfolio fitted before it."""
    held_out_sdf: Floats
    latent: Floats | None = None
    """(N, rank): the portfolios of its latent factors."""

    @classmethod
    def holding(cls, weights: Floats, returns: Floats, n_training: int, **description: Any) -> "Candidate":
        training, held_out = np.split(returns @ weights, [n_training])
        sdf = 1 - held_out + training.mean()
        return cls(weights=weights, training=training, held_out=held_out, held_out_sdf=sdf, **description)


@dataclass(frozen=True)
class LatentSdfs:
    candidates: list[Candidate]
    tuning: pd.DataFrame | None
    boundaries: list[Boundary]
    """The ends of the grid on which the chosen candidate lies."""


def observed_sdf(model: Model, sample: SplitSample) -> Candidate:
    factors = sample.market(model.factors).targets
    if len(model.factors) > sample.n_training - 2:
        raise MethodError(
            f"The model {model.name} has {len(model.factors)} factors, too many for {sample.n_training} periods. Name "
            "fewer with --factor or --model."
        )
    require_independence(factors[: sample.n_training], model.factors)
    weights = tangency_weights(factors[: sample.n_training])
    description = {"model": model.name, "parameters": {"rank": len(model.factors)}, "positions": model.factors}
    return Candidate.holding(weights, factors, sample.n_training, chosen=True, **description)


def latent_sdfs(method: str, model: Model, sample: SplitSample, settings: Sdf, context: Context) -> LatentSdfs:
    """One SDF for each rank, with the selection size or penalty tuned at that rank."""
    market = sample.market(model.factors)
    training = sample.split(market)[0]
    targets = range(len(model.factors))
    estimator = Estimator(cast(Method, method), settings.screen)
    tuned = tune(plan_search(estimator, training, settings, context, sdf=True), training, settings, context)
    best = tuned.choose(targets)
    tunings = [tuned.choose(targets, rank) for rank in tuned.search.candidates.ranks]
    if len(settings.model) <= 1:
        record_tuning(tuned, tunings, settings, context)
    candidates = []
    build = partial(build_portfolios, estimator, training.returns, training.targets)
    for tuning, portfolios in zip(tunings, context.runner.map(call, build, tunings, "Ranks"), strict=True):
        if not _reaches_rank(method, portfolios, tuning, first=tuning == tunings[0]):
            context.warn(
                "rank_not_reached",
                f"{method} has no factor {tuning.rank} for {model.name or 'these assets'}: nothing is left to explain.",
            )
            continue
        described = parameters(method, tuning, market.n_assets)
        if method == "lasso":
            described["select"] = np.count_nonzero(portfolios.sdf)
        candidate = Candidate.holding(
            portfolios.sdf,
            market.returns,
            sample.n_training,
            model=method,
            parameters=described,
            chosen=tuning == best,
            positions=sample.panel.columns,
            latent=portfolios.latent,
        )
        candidates.append(candidate)
    scored = not np.isnan(tuned.scores).all()
    cells = tuned.cells(tuned.surface(targets), market.n_assets) if scored else None
    return LatentSdfs(candidates, cells, list(boundaries_of(tuned.search, best, training, ranks=False)))


def _reaches_rank(method: str, portfolios: Portfolios, tuning: Tuning, *, first: bool) -> bool:
    """It is an error to miss the lowest rank that was asked for."""
    found = tuning.rank if portfolios.latent is None else portfolios.latent.shape[1]
    if method not in RANKED or found == tuning.rank:
        return True
    if first:
        raise MethodError(f"{method} finds only {found} factors here, not {tuning.rank}. Lower --rank.")
    return False
