"""Test assets and factors on common periods, split so that what is held out has no say in the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.lags import lags_are_automatic, resolve_lags
from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.latent.fit import fill_gaps
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.pricing.betas import first_redundant
from factorcli.core.pricing.market import Market
from factorcli.core.pricing.prepare import ar1_innovations, blank_outliers, fill_from_average
from factorcli.core.stats.hac import default_lags
from factorcli.errors import DataError, MethodError, some
from factorcli.inputs.panels.sample import load_sample
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.kinds import Span
from factorcli.settings.pricing import WithTestAssets, WithTuning

FEWEST_TRAINING, FEWEST_HELD_OUT = 10, 5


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


def chosen_lags(settings: WithTestAssets, n_periods: int, context: Context) -> int:
    lags = default_lags(n_periods) if settings.given_lags is None else settings.given_lags
    if lags > n_periods // 2:
        raise MethodError(f"--lags {lags} is too many for {n_periods} periods. Use at most {n_periods // 2}.")
    context.chose("lags", lags)
    return lags


def lags_for(settings: WithTuning, panel: Panel, n_periods: int, scores: Callable[[], Floats], context: Context) -> int:
    """The lags that the `scores` of `n_periods` call for where they are automatic, and `chosen_lags` otherwise."""
    if lags_are_automatic(settings, panel):
        return resolve_lags(settings, panel, scores, context)
    return chosen_lags(settings, n_periods, context)


def load_test_assets(
    settings: WithTestAssets, names: Sequence[str], context: Context, flags: Mapping[str, str] | None = None
) -> tuple[Panel, Panel]:
    """The assets, and the factors in `names`, or all of them. Both still have their gaps."""
    values = {name: getattr(settings, name) for name in WithTestAssets.options}
    values["missing"] = "em" if settings.missing == "observed" else settings.missing  # Either keeps the gaps.
    sample = load_sample(WithTestAssets(**{**values, "factor": tuple(dict.fromkeys(names))}), context, flags=flags)
    context.choices.pop("factor", None)
    return sample.panel, sample.factors or sample.panel.take(columns=slice(0))


def doubt_total_returns(context: Context) -> None:
    """For figures that take the zero-beta rate to be zero, to which a forgotten risk-free rate is added in full."""
    if any(notice.code == "not_excess_returns" for notice in context.warnings):
        context.doubt("no risk-free rate was subtracted")


def periods_with_factors(factors: Panel, context: Context) -> Indices:
    """The periods in which every factor is observed. A factor is never filled in."""
    gaps = np.isnan(factors.values)
    rows = np.flatnonzero(~gaps.any(axis=1))
    if len(rows) < factors.n_periods:
        counts = gaps.sum(axis=0)
        worst = some(f"{factors.columns[k]} lacks {counts[k]}" for k in np.argsort(-counts, kind="stable") if counts[k])
        if len(rows) < FEWEST_TRAINING:
            raise DataError(
                f"Only {len(rows)} of {factors.n_periods} periods have every factor in {factors.name} ({worst}). Name "
                "fewer factors with --factor."
            )
        context.sample["periods_without_factors"] = factors.n_periods - len(rows)
        context.warn(
            "factor_gaps",
            f"{factors.n_periods - len(rows)} of {factors.n_periods} periods are left out, as they lack a factor "
            f"({worst}). Run the other factors apart to use their whole span.",
        )
    return rows


def require_variation(factors: Panel) -> None:
    if flat := [name for name, span in zip(factors.columns, np.ptp(factors.values, axis=0), strict=True) if span == 0]:
        raise DataError(
            f"{some(flat)} in {factors.name} does not vary from {factors.labels[0]} to {factors.labels[-1]}, so it is "
            "no factor. Name the others with --factor."
        )


def require_independence(factors: Floats, names: Sequence[str]) -> None:
    """Too short a sample is left for the regression to refuse."""
    if len(factors) > len(names) and (column := first_redundant(factors)) is not None:
        raise MethodError(
            f"The factor {names[column]} is a combination of the others ({some(names[:column])}). Leave it out."
        )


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
    training = fill_gaps(panel.take(rows[rows < boundary]), settings, context)
    kept = panel.take(columns=panel.find(training.columns, "--asset"))
    held_out = _complete_held_out(kept, rows, boundary, training, settings, context)
    _require_periods(training.n_periods, held_out.n_periods, settings)
    if held_out.n_periods and not np.ptp(held_out.values, axis=0).any():
        raise DataError(f"No asset of {panel.name} varies from {held_out.labels[0]} on. Move --end or --holdout.")
    whole = replace(
        training, values=np.vstack([training.values, held_out.values]), index=training.index.append(held_out.index)
    )
    factors = factors.take(factors.index.get_indexer(whole.index))
    require_variation(factors.take(slice(training.n_periods)))
    return SplitSample(whole, factors, training.n_periods)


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
    values, previous = factors.values.copy(), np.roll(factors.values, 1, axis=0)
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
    """An asset is not dropped for a gap that lies ahead, as that would change the portfolios."""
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
    held_out, filled = held_out.take(~dropped), int(gaps[~dropped].sum())
    context.sample["holdout"] = {"dropped_periods": int(dropped.sum()), "filled_cells": filled}
    context.warn(
        "holdout_gaps",
        f"{int(gaps.any(axis=0).sum())} assets have gaps in the periods held out: {int(dropped.sum())} periods are "
        f"dropped, and {filled} cells are filled from the asset's beta on the average asset. To avoid this, --exclude "
        "them or move --end.",
    )
    return replace(held_out, values=fill_from_average(held_out.values, training.values)) if filled else held_out
