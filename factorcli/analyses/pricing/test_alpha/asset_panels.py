"""The panels of test-alpha's table that show single assets: grids for a double sort, and lists for the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.common.double_sorts import DoubleSort, outside
from factorcli.analyses.pricing.test_alpha.stored import StoredModel
from factorcli.core.arrays import Indices
from factorcli.english import plural
from factorcli.reports.report import Report
from factorcli.reports.table.formats import P_VALUE, PERCENT, RATIO, SHARE, WHOLE
from factorcli.reports.table.grid import PAPER_WHOLE_LIST
from factorcli.reports.table.model import Column, Panel, Shortlist, smallest

MOST_SIDE_BY_SIDE = 250
"""A paper lists so many assets under several models, which is about ten pages."""


def asset_panels(report: Report, models: list[StoredModel], sorts: Sequence[DoubleSort]) -> Iterator[Panel]:
    """The alphas under every model, and the betas under the last."""
    last = models[-1]
    if is_one_regression(models):
        yield _coefficients(last)
        return
    for sort in sorts:
        by = f", by {sort.down} and {sort.across}" if len(sorts) > 1 else ""
        yield from _grids(report, models, sort, by)
    rows = outside(sorts, len(last.alphas))
    regressions = _regressions(report, last, rows)
    if len(models) > 1:
        yield _side_by_side(report, models, rows)
        if len(rows) > PAPER_WHOLE_LIST:  # a shortlist of betas would be out of place after the whole list of alphas
            regressions = replace(regressions, only="screen")
    yield regressions


def is_one_regression(models: list[StoredModel]) -> bool:
    """Such as a spanning regression of one factor on the others."""
    return len(models) == len(models[0].alphas) == 1 and bool(models[0].shown_factors)


def _coefficients(model: StoredModel) -> Panel:
    """With the coefficients down the page, so that several such regressions can stand side by side."""
    alpha = model.alphas.iloc[0]
    betas = model.tables["betas"]
    column = Column(
        "Estimate",
        [alpha["alpha"], *betas["beta"]],
        [PERCENT, *[RATIO] * len(betas)],
        t=[alpha["t_stat"], *betas.get("t_stat", [])],
        main=True,
    )
    names = Column(alpha["asset"], ["Alpha (%)", *betas["factor"]])
    return Panel("Regression", [names], [column], foot=[Column("R² (%)", [alpha["r2"]], SHARE)])


def _is_significant(report: Report, alphas: pd.DataFrame) -> pd.Series:
    return alphas["p_adjusted"] < report.settings["significance"]


def _grids(report: Report, models: list[StoredModel], sort: DoubleSort, by: str) -> Iterator[Panel]:
    """As in Fama and French (2015, Table 7)."""
    for model in models:
        alphas = model.alphas
        marked = _is_significant(report, alphas)
        title = f"Alphas (%){model.under}{by}"
        yield from sort.panels(title, alphas["alpha"], PERCENT, t=alphas["t_stat"], marked=marked, main=True)
    last = models[-1]
    for factor in last.shown_factors:
        betas = last.betas(factor)
        yield from sort.panels(f"Betas on {factor}{last.under}{by}", betas["beta"], RATIO, t=betas["t_stat"])
    yield from sort.panels(f"R² (%){last.under}{by}", last.alphas["r2"], SHARE)


def _side_by_side(report: Report, models: list[StoredModel], rows: Indices) -> Panel:
    last = models[-1].alphas.iloc[rows]
    columns = [Column("Mean (%)", last["mean"], PERCENT)]
    for model in models:
        own = model.alphas.iloc[rows]
        marked = _is_significant(report, own)
        columns.append(
            Column(model.name, own["alpha"], PERCENT, group="Alpha (%)", t=own["t_stat"], marked=marked, main=True)
        )
    panel = _list("Alphas under each model", last, [*columns, *_lengths(report, last)], models[-1])
    return replace(panel, paper_rows=MOST_SIDE_BY_SIDE)


def _regressions(report: Report, model: StoredModel, rows: Indices) -> Panel:
    alphas = model.alphas.iloc[rows]
    columns = [Column("Alpha (%)", alphas["alpha"], PERCENT, t=alphas["t_stat"], main=True)]
    columns.append(Column("Adjusted p-value" if notes.adjusted(report) else "p-value", alphas["p_adjusted"], P_VALUE))
    group = plural(len(model.shown_factors), "Beta")
    for factor in model.shown_factors:
        betas = model.betas(factor).iloc[rows]
        columns.append(Column(factor, betas["beta"], RATIO, group=group, t=betas["t_stat"]))
    columns += [Column("R² (%)", alphas["r2"], SHARE), *_lengths(report, alphas)]
    return _list(f"Individual assets{model.under}", alphas, columns, model)


def _lengths(report: Report, alphas: pd.DataFrame) -> Iterator[Column]:
    if (alphas["n"] < report.summary["n_periods"]).any():
        yield Column(f"{notes.period(report).capitalize()}s", alphas["n"], WHOLE)


def _list(title: str, alphas: pd.DataFrame, columns: list[Column], model: StoredModel) -> Panel:
    words = f"Of {len(alphas):,} assets, the {notes.TOP} with the smallest p-values{model.under} are shown."
    clearest = Shortlist(smallest(alphas["p_value"], notes.TOP), words)
    return Panel(title, [Column("", alphas["asset"])], columns, reasons=alphas.get("reason"), shortlist=clearest)
