"""The criteria for the number of factors, on a full or filled panel and on an unbalanced one."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from factorcli.analyses.common.gaps import FilledPanel, complete, require_fit_memory
from factorcli.analyses.latent.scree import scree_table
from factorcli.analyses.latent.unbalanced import (
    NEEDS_EIGENVALUES,
    require_unbalanced_criterion,
    search_ranks,
    unbalanced_fitter,
)
from factorcli.commands.select_rank import SelectRank
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import centre
from factorcli.core.latent.rank import EDGE_POINTS, Criteria, Ranks, apply_criteria, correlation_rank
from factorcli.core.latent.unbalanced.fit import COMPARING_ROUNDS
from factorcli.errors import MethodError
from factorcli.inputs.samples.gaps import apply_gap_rule
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.shared import CRITERIA


@dataclass(frozen=True)
class RankEstimates:
    """Each criterion's number of factors, and the eigenvalues behind them."""

    panel: Panel
    criteria: Ranks
    ranks: dict[str, int | None]
    reason: str
    """Why a criterion has no rank."""
    scree: pd.DataFrame
    completed: FilledPanel | None = None
    """None for an unbalanced panel, in which nothing is filled."""


def chosen_rank(criteria: Ranks, name: str) -> int:
    return criteria.recommended if name == "auto" else criteria.named(name)


def ranks_of_full_panel(panel: Panel, settings: SelectRank, context: Context) -> RankEstimates:
    done = complete(panel, None, partial(_rank_for_filling, settings), settings, context)
    require_fit_memory(done.values, copies=settings.cross_validate)
    data = centre(done.values, demean=done.demean, standardize=done.standardize, overwrite=True).data
    criteria = apply_criteria(data, settings.max_rank)
    _require_eigenvalues(criteria, panel.name, settings)
    context.chose("standardize", done.standardize)
    ranks = dict(criteria.ranks)
    limit = criteria.max_rank
    eigenvalues = criteria.eigenvalues * data.shape[1]
    shown = slice(limit + EDGE_POINTS)
    scree = scree_table(eigenvalues[shown], eigenvalues[shown] / eigenvalues.sum())
    if settings.cross_validate:
        ranks["cv"] = int(np.argmin(criteria.held_out))
        scree["held_out_error"] = pd.Series(criteria.held_out[1:]).replace(np.inf, np.nan)
    ranks["act"] = correlation_rank(data, limit, overwrite=True)
    reason = f"needs {EDGE_POINTS} eigenvalues beyond --max-rank, and there are {len(eigenvalues) - limit}"
    return RankEstimates(done.panel, criteria, ranks, reason, scree, done)


def ranks_of_unbalanced_panel(panel: Panel, settings: SelectRank, context: Context) -> RankEstimates:
    require_unbalanced_criterion("--criterion", settings.criterion)
    panel, source = unbalanced_fitter(apply_gap_rule(panel, settings, context), 1, settings, context)
    criteria = search_ranks(source, settings.max_rank, for_cv=True)
    fit = source.fit(len(criteria.held_out) - 1, COMPARING_ROUNDS)
    scree = scree_table(fit.singular_values**2, fit.variance_shares).assign(held_out_error=criteria.held_out[1:])
    ranks = {**dict.fromkeys(CRITERIA), "cv": int(np.argmin(criteria.held_out))}
    return RankEstimates(panel, criteria, ranks, NEEDS_EIGENVALUES, scree)


def _rank_for_filling(settings: SelectRank, data: Floats) -> int:
    return chosen_rank(apply_criteria(data, settings.max_rank), settings.criterion)


def _require_eigenvalues(criteria: Criteria, name: str, settings: SelectRank) -> None:
    if not criteria.ranks or criteria.max_rank < (settings.max_rank or 0):
        count = len(criteria.eigenvalues)
        remedy = f"Use a --max-rank of at most {count - 1}." if count > 1 else "Use more series or periods."
        raise MethodError(
            f"{name} varies in {count} independent directions, too few to compare ranks up to "
            f"{settings.max_rank or criteria.max_rank}. {remedy}"
        )
