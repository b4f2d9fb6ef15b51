"""One window's predictors: screened, filled and scaled with no knowledge of any other period."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from factorcli.analyses.common.gaps import complete
from factorcli.commands.forecast import Forecast
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.fit import centre
from factorcli.core.latent.rank import dominant_rank
from factorcli.english import counted
from factorcli.errors import DataError
from factorcli.inputs.samples.gaps import apply_gap_rule
from factorcli.inputs.tables.panel import Panel
from factorcli.parallel.memory import require_memory

WORKING_COPIES = 8
"""The copies of the panel that the check of memory allows for."""


@dataclass(frozen=True)
class Predictors:
    values: Floats  # (T, n): less `means`, over `scales`; NaN in periods that the gap rule dropped
    columns: Indices  # (n,): their positions in the panel
    means: Floats
    scales: Floats


def prepare(panel: Panel, settings: Forecast, context: Context) -> Predictors:
    require_memory(WORKING_COPIES * panel.values.nbytes, "This forecast", "Use fewer predictors, or --window.")
    if settings.forward_fill:
        panel = _carry_forward(panel, settings.max_missing, context)
    done = complete(panel, _filling_rank(panel, settings), dominant_rank, settings, context)
    if done.panel.index[-1] != panel.index[-1]:
        raise DataError(
            f"Too many predictors are missing in {panel.label(-1)} to forecast from it. Choose an earlier --end, or "
            "change --missing or --outliers."
        )
    centred = centre(done.values, standardize=settings.standardize)
    values = np.full((panel.n_periods, done.panel.n_assets), np.nan)
    values[panel.index.get_indexer(done.panel.index)] = centred.data
    return Predictors(values, np.array(panel.find(done.panel.columns, "")), centred.means, centred.scales)


def _carry_forward(panel: Panel, max_missing: float | None, context: Context) -> Panel:
    """Fill gaps with the last value. Empty periods, and series that `max_missing` drops, are left to the gap rule."""
    gaps = np.isnan(panel.values)
    periods = ~gaps.all(axis=1, keepdims=True)
    shares = (gaps & periods).sum(axis=0) / max(periods.sum(), 1)
    fillable = periods & (shares <= (1 if max_missing is None else max_missing + 1e-12))
    values = np.where(fillable, pd.DataFrame(panel.values).ffill().to_numpy(), panel.values)
    if count := int(gaps.sum() - np.isnan(values).sum()):
        context.sample["n_cells_carried"] = count
        context.warn(
            "gaps_carried", f"Filled {counted(count, 'missing cell')} of {panel.name} with the last value before."
        )
    return replace(panel, values=values)


def _filling_rank(panel: Panel, settings: Forecast) -> int | None:
    """The rank for EM, chosen with the gaps set to their means: trying each rank in each window would be too slow."""
    if settings.gap_rule != "em" or (settings.outliers is None and not np.isnan(panel.values.sum())):
        return None
    values = apply_gap_rule(panel, settings, Context()).values
    if min(values.shape) < 3:
        return None
    scales = np.nanstd(values, axis=0) if settings.standardize else 1
    return dominant_rank(np.nan_to_num(values - np.nanmean(values, axis=0)) / np.where(scales, scales, 1))
