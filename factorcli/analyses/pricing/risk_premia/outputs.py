"""The tables that `risk-premia` writes beside its results."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.pricing.risk_premia.fits import Fit, MethodRun, Problem
from factorcli.analyses.pricing.risk_premia.results import in_sample_p_values
from factorcli.analyses.pricing.tuning import parameters
from factorcli.core.pricing.market import Neutraliser
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.core.stats.ols import demean
from factorcli.settings.pricing import RANKED


def premia_tables(runs: Sequence[MethodRun], problem: Problem) -> dict[str, pd.DataFrame]:
    """Each is left out if no method of the run has it."""
    fits = [fit for run in runs for fit in run.fits]
    pieces = {
        "hedge_weights": [frame for fit in fits for frame in _hedge_weights(fit, problem)],
        "hedge_returns": [frame for fit in fits for frame in _hedge_returns(fit, problem)],
        "selected": [frame for fit in fits for frame in _selected(fit, problem)],
        "strengths": list(_strengths(fits, problem)),
        "tuning": [frame for run in runs for frame in _tuning(run, problem)],
        "weak_factors": [_weak_factors(fit, problem) for fit in fits if fit.out_of_fold is not None],
    }
    return {
        name: pd.concat(frames, ignore_index=True).astype({"rank": "Int64"})
        for name, frames in pieces.items()
        if frames
    }


def _keyed(fit: Fit, factor: Any, **columns: Any) -> pd.DataFrame:
    rank = fit.tuning.rank if fit.method in RANKED else np.nan
    return pd.DataFrame({"factor": factor, "method": fit.method, "rank": rank, **columns})


def _hedge_weights(fit: Fit, problem: Problem) -> Iterator[pd.DataFrame]:
    if fit.premia.hedges is not None:
        positions = [*problem.sample.panel.columns, *dict.fromkeys(problem.settings.control)]
        for target, weights in zip(fit.targets, fit.premia.hedges.T, strict=True):
            yield _keyed(fit, problem.names[target], asset=positions, weight=weights)


def _hedge_returns(fit: Fit, problem: Problem) -> Iterator[pd.DataFrame]:
    if fit.premia.hedges is not None:
        periods = {"date": problem.sample.panel.labels, "sample": problem.sample.parts}
        for target, returns in zip(fit.targets, problem.market.portfolio_returns(fit.premia.hedges).T, strict=True):
            values = problem.market.targets[:, target]
            yield _keyed(fit, problem.names[target], **periods, hedge_return=returns, factor_value=values)


def _selected(fit: Fit, problem: Problem) -> Iterator[pd.DataFrame]:
    if fit.method == "spca" and (steps := fit.steps):
        step, position = np.indices(steps.selected.shape).reshape(2, -1) + 1
        assets = np.array(problem.sample.panel.columns)[steps.selected.ravel()]
        label = problem.label(fit.targets)
        yield _keyed(fit, label, step=step, position=position, asset=assets, score=steps.scores.ravel())


def _strengths(fits: Sequence[Fit], problem: Problem) -> Iterator[pd.DataFrame]:
    """Each latent factor's eigenvalue divided by the number of assets behind it, beside that of plain PCA."""
    fits = [fit for fit in fits if fit.method in ("spca", "pca") and fit.tuning.rank]
    if not fits:
        return
    returns = Neutraliser.fitted(problem.training, problem.settings.zero_beta).apply(problem.training)[0]
    plain = truncated_svd(demean(returns), max(fit.tuning.rank for fit in fits)).values ** 2 / returns.size
    for fit in fits:
        steps = fit.steps
        assert steps is not None
        strengths = steps.strengths / steps.selected.shape[1]
        label = problem.label(fit.targets)
        yield _keyed(fit, label, step=np.arange(steps.rank) + 1, strength=strengths, pca_strength=plain[: steps.rank])


def _tuning(run: MethodRun, problem: Problem) -> Iterator[pd.DataFrame]:
    """Every candidate's score in cross-validation and, where periods are held out, on those."""
    tuned = run.tuned
    n_assets = problem.market.n_assets
    if tuned is None or np.isnan(tuned.scores).all():
        return
    held_out = tuned.search.score(problem.sample.split(problem.market)) if problem.sample.n_held_out else None
    for index, scores in enumerate(tuned.scores):
        targets = [index] if tuned.search.criterion == "r2" else problem.all_targets
        cells = tuned.cells(scores, n_assets)
        if held_out is not None:
            cells["score_out"] = tuned.cells(held_out[index], n_assets)["score"]
        ranks = problem.settings.ranks if problem.by_rank and run.method in RANKED else (None,)
        group = targets if problem.settings.one_at_a_time else problem.all_targets
        chosen = [parameters(run.method, tuned.choose(group, rank), n_assets) for rank in ranks]
        keys = ["rank", "select", "penalty"]
        marked = cells[keys].merge(pd.DataFrame(chosen).astype(cells[keys].dtypes), how="left", indicator=True)
        cells.insert(0, "method", run.method)
        cells.insert(0, "factor", problem.label(targets))
        yield cells.assign(chosen=marked["_merge"] == "both")


def _weak_factors(fit: Fit, problem: Problem) -> pd.DataFrame:
    tested = fit.weak_statistics is not None and fit.premia.factors is not None
    return _keyed(
        fit,
        [problem.names[target] for target in fit.targets],
        statistic=fit.weak_statistics if tested else np.nan,
        df=fit.premia.factors.shape[1] if tested and fit.premia.factors is not None else np.nan,
        p_in_sample=in_sample_p_values(fit),
        p_out_of_fold=fit.out_of_fold,
    ).astype({"df": "Int64"})


def premia_by_rank(results: pd.DataFrame, joint: pd.DataFrame, ranks: Sequence[int]) -> pd.DataFrame:
    """A row for each factor, with a group of columns for each rank, and the joint estimate at the largest."""
    rows = []
    for key, fits in results[results["rank"].notna()].groupby(["factor", "method"], sort=False):
        row = fits.iloc[0][["factor", "method", "factor_mean", "factor_mean_out"]].to_dict()
        for rank, fit in zip(ranks, fits.to_dict("records"), strict=True):
            row |= {f"{column}_{rank}": fit[column] for column in ("premium", "select", "r2")}
        together = joint.set_index(["factor", "method"]).loc[key]
        rows.append({**row, "joint_premium": together["premium"], "joint_se": together["se"]})
    return pd.DataFrame(rows)
