"""`factorcli select-rank`: the number of latent factors, by every criterion."""

from functools import partial

import numpy as np
import pandas as pd

from factorcli.analyses.latent.filling import complete
from factorcli.analyses.latent.fit import require_fit_memory
from factorcli.analyses.latent.scree import scree_table
from factorcli.analyses.latent.select_rank import display
from factorcli.analyses.summary import sample_summary
from factorcli.commands.select_rank import SelectRank
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.factors import centre
from factorcli.core.rank import EDGE_POINTS, Criteria, apply_criteria, correlation_rank
from factorcli.errors import MethodError
from factorcli.inputs.panels.sample import load_sample
from factorcli.reports.outcome import Outcome
from factorcli.settings.shared import CRITERIA


def run(settings: SelectRank, context: Context) -> Outcome:
    panel = load_sample(settings, context).panel
    done = complete(panel, None, partial(_rank_for_filling, settings), settings, context)
    require_fit_memory(done.values, copies=settings.cross_validate)
    data = centre(done.values, demean=done.demean, standardize=done.standardize, overwrite=True).data
    criteria = apply_criteria(data, settings.max_rank)
    _require_eigenvalues(criteria, panel.name, settings)
    limit, count = criteria.max_rank, len(criteria.eigenvalues)
    context.chose("max_rank", limit)
    context.chose("standardize", done.standardize)

    ranks, scree = (
        dict(criteria.ranks),
        scree_table(criteria.eigenvalues * data.shape[1], min(count, limit + EDGE_POINTS)),
    )
    if settings.cross_validate:
        ranks["cv"] = int(np.argmin(criteria.held_out))
        scree["held_out_error"] = pd.Series(criteria.held_out[1:]).replace(np.inf, np.nan)
    ranks["act"] = correlation_rank(data, limit, overwrite=True)
    criterion = "er" if settings.criterion == "ed" and ranks["ed"] is None else settings.criterion
    context.chose("criterion", criterion)
    rank = _chosen(criteria, settings.criterion) if settings.criterion in ("auto", "ed") else int(ranks[criterion] or 0)
    if rank >= limit:
        context.warn("rank_at_limit", f"{criterion} chose {rank}, the most that it could. Raise --max-rank.")

    summary = {
        **sample_summary(done.panel),
        "rank": rank,
        "rank_dominant": criteria.dominant,
        "rank_upper": max(criteria.detectable, rank),
        "criterion": criterion,
        "max_rank": limit,
        "variance_share": scree["variance_share"].iloc[:rank].sum(),
    }
    return display.outcome(summary, _results(ranks, criteria), scree, settings)


def _chosen(criteria: Criteria, name: str) -> int:
    return criteria.recommended if name == "auto" else criteria.named(name)


def _rank_for_filling(settings: SelectRank, data: Floats) -> int:
    return _chosen(apply_criteria(data, settings.max_rank), settings.criterion)


def _require_eigenvalues(criteria: Criteria, name: str, settings: SelectRank) -> None:
    if not criteria.ranks or criteria.max_rank < (settings.max_rank or 0):
        count = len(criteria.eigenvalues)
        remedy = f"Use a --max-rank of at most {count - 1}." if count > 1 else "Use more series or periods."
        raise MethodError(
            f"{name} varies in {count} independent directions, too few to compare ranks up to "
            f"{settings.max_rank or criteria.max_rank}. {remedy}"
        )


def _results(ranks: dict[str, int | None], criteria: Criteria) -> pd.DataFrame:
    names = [name for name in CRITERIA if name in ranks]
    chosen = pd.array([ranks[name] for name in names], dtype="Int64")
    spare = len(criteria.eigenvalues) - criteria.max_rank
    why = f"needs {EDGE_POINTS} eigenvalues beyond --max-rank, and there are {spare}"
    reasons = [why if ranks[name] is None else None for name in names]
    return pd.DataFrame(
        {"criterion": names, "rank": chosen, "at_limit": chosen == criteria.max_rank, "reason": reasons}
    )
