"""Split a sample into training and held-out periods. Nothing that is held out influences the training sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.gaps import fill_gaps
from factorcli.analyses.common.sample import FEWEST_TRAINING, factors_for, periods_with_factors, require_variation
from factorcli.analyses.common.summary import sample_summary
from factorcli.context import Context
from factorcli.core.arrays import Indices
from factorcli.core.pricing.market import Market
from factorcli.core.pricing.prepare import ar1_innovations, blank_outliers, fill_from_average
from factorcli.errors import DataError, MethodError
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.kinds import Span
from factorcli.settings.pricing import WithTuning

FEWEST_HELD_OUT = 5
"""The fewest periods on which a fit is evaluated. A rule of thumb, which refuses only hopeless samples."""


@dataclass(frozen=True)
class SplitSample:
    """Complete panels. The first `n_training` periods are fitted, and any others are held out."""

    panel: Panel
    factors: Panel
    n_training: int

    @property
    def n_held_out(self) -> int:
        return self.panel.n_periods - self.n_training

    @property
    def parts(self) -> list[str]:
        """Each period's label in a table's `sample` column."""
        return ["training"] * self.n_training + ["holdout"] * self.n_held_out

    def market(self, targets: Sequence[str], controls: Sequence[str] = ()) -> Market:
        wanted = (self.factors.values[:, self.factors.find(names, "--factor")] for names in (targets, controls))
        return Market(self.panel.values, *wanted)

    def split(self, market: Market) -> tuple[Market, Market]:
        return market.periods(slice(self.n_training)), market.periods(slice(self.n_training, None))

    def summary(self) -> dict[str, Any]:
        start = self.panel.labels[self.n_training] if self.n_held_out else None
        sizes = {"n_training": self.n_training, "n_holdout": self.n_held_out, "holdout_start": start}
        return {**sample_summary(self.panel), **sizes}


def split_sample(
    panel: Panel, factors: Panel, settings: WithTuning, context: Context, innovations: Sequence[str] = ()
) -> SplitSample:
    """Choose the assets, fill their gaps and fit any AR(1) on the training periods alone."""
    rows = periods_with_factors(factors, context)
    boundary = _first_held_out(panel, rows, settings.holdout)
    _require_periods(int((rows < boundary).sum()), int((rows >= boundary).sum()), settings)
    require_variation(factors.take(rows[rows < boundary]))
    if innovations:
        factors = _with_innovations(factors, innovations, boundary)
        rows = np.flatnonzero(~np.isnan(factors.values).any(axis=1))
    sample = split_at(panel, factors, rows, boundary, settings, context)
    _require_periods(sample.n_training, sample.n_held_out, settings)
    held_out = sample.panel.take(slice(sample.n_training, None))
    if held_out.n_periods and not np.ptp(held_out.values, axis=0).any():
        raise DataError(f"No asset of {panel.name} varies from {held_out.labels[0]} on. Move --end or --holdout.")
    require_variation(sample.factors.take(slice(sample.n_training)))
    return sample


def split_at(
    panel: Panel, factors: Panel, rows: Indices, boundary: int, settings: WithTuning, context: Context
) -> SplitSample:
    """Of these `rows`, train on those before `boundary`, which alone choose the assets, and hold out the others."""
    training = fill_gaps(panel.take(rows[rows < boundary]), settings, context)
    kept = panel.take(columns=panel.find(training.columns, "--asset"))
    held_out = _complete_held_out(kept, rows, boundary, training, settings, context)
    whole = replace(
        training, values=np.vstack([training.values, held_out.values]), index=training.index.append(held_out.index)
    )
    return SplitSample(whole, factors_for(whole, factors), training.n_periods)


def _first_held_out(panel: Panel, rows: Indices, holdout: float | str) -> int:
    if isinstance(holdout, str):
        return int(panel.locate(Span(holdout, None), "--holdout").start)
    end = int(rows[-1]) + 1
    return end - int(holdout * (end - rows[0]) + 1e-9)


def _require_periods(n_training: int, n_held_out: int, settings: WithTuning) -> None:
    if settings.holdout and (n_training < FEWEST_TRAINING or n_held_out < FEWEST_HELD_OUT):
        raise MethodError(
            f"--holdout {settings.holdout} leaves {n_training} periods to fit and {n_held_out} to evaluate; at least "
            f"{FEWEST_TRAINING} and {FEWEST_HELD_OUT} are needed. Move it, or use a longer sample."
        )
    if n_training < FEWEST_TRAINING:
        raise MethodError(f"{n_training} periods are too few. Use a sample of at least {FEWEST_TRAINING}.")


def _with_innovations(factors: Panel, names: Sequence[str], boundary: int) -> Panel:
    """Replace the named factors by the residuals of an AR(1) that is fitted to the rows before `boundary`."""
    values = factors.values.copy()
    previous = np.roll(factors.values, 1, axis=0)
    previous[0] = np.nan
    if isinstance(factors.index, pd.PeriodIndex) and factors.frequency in ("monthly", "quarterly", "annual"):
        previous[1:][np.diff(factors.index.asi8) > 1] = np.nan
    for column in factors.find(names, "--innovations"):
        try:
            values[:, column] = ar1_innovations(factors.values[:, column], previous[:, column], boundary)
        except MethodError:
            raise MethodError(
                f"{factors.columns[column]} varies over too few consecutive periods for an AR(1) (--innovations). "
                "Use a frequency at which it has no gaps."
            ) from None
    return replace(factors, values=values)


def _complete_held_out(
    kept: Panel, rows: Indices, boundary: int, training: Panel, settings: WithTuning, context: Context
) -> Panel:
    """Fill or drop the held-out gaps. Dropping the asset instead would let the future choose the portfolios."""
    held_out = kept.take(rows[rows >= boundary])
    if settings.outliers is not None:
        before = kept.values[rows[rows < boundary]]
        held_out = replace(held_out, values=blank_outliers(held_out.values, before, settings.outliers))
    gaps = np.isnan(held_out.values)
    if not gaps.any():
        return held_out
    if settings.missing == "error":
        row, column = np.argwhere(gaps)[0]
        raise DataError(
            f"{kept.name} has no value for {kept.columns[column]} in {held_out.labels[row]}, which is held out. Choose "
            "another --missing policy."
        )
    dropped = gaps.any(axis=1) if settings.missing == "drop-periods" else gaps.all(axis=1)
    held_out = held_out.take(~dropped)
    filled = int(gaps[~dropped].sum())
    context.sample["holdout"] = {"dropped_periods": int(dropped.sum()), "filled_cells": filled}
    context.warn(
        "holdout_gaps",
        f"{int(gaps.any(axis=0).sum())} assets have gaps in the periods held out: {int(dropped.sum())} periods are "
        f"dropped, and {filled} cells are filled from the asset's beta on the average asset. To avoid this, --exclude "
        "them or move --end.",
    )
    return replace(held_out, values=fill_from_average(held_out.values, training.values)) if filled else held_out
