"""The outcome, treatment, instrument and controls of treatment-effect, on the same rows."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from factorcli.analyses.common.gaps import complete, require_fit_memory
from factorcli.analyses.regressions.inference import UNEVEN_SCALES
from factorcli.analyses.regressions.treatment_effect.records import (
    Records,
    find_column,
    is_identifier,
    join,
    read_records,
)
from factorcli.commands.treatment_effect import TreatmentEffect
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.fit import Centred, centre
from factorcli.core.latent.rank import apply_criteria
from factorcli.core.regression.fixed_order import conservative_rank
from factorcli.english import counted, some
from factorcli.errors import DataError, suggest
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.kinds import Span
from factorcli.settings.patterns import expand

COPY_TOLERANCE = 1e-6
"""A control whose squared correlation with a variable is this near to one is that variable, perhaps rounded."""
FEWEST_TO_COMPARE = 10
"""With fewer rows in common, two dummy variables could be perfectly correlated by chance."""


@dataclass(frozen=True)
class TreatmentData:
    panel: Panel
    """The controls, for their labels."""
    key: str
    """What labels the rows: `date`, the identifier's name, or `row`."""
    controls: Centred
    variables: Floats  # (T, 2 or 3): the outcome, the treatment and any instrument
    clusters: Indices | None  # (T,)
    positions: Indices  # (T,): each row's place among the rows of the controls' file


def load_treatment_data(settings: TreatmentEffect, context: Context) -> TreatmentData:
    read = partial(
        read_records, id_column=settings.id_column, model_columns=list(settings.roles.values()), context=context
    )
    whole = read(settings.panel, settings, setting="panel")
    tables = [_cut(whole, settings)]
    if settings.data is not None:
        tables = list(join(tables[0], read(settings.data, None, setting="data"), context))
    if settings.lags and whole.frequency is None:
        context.warn("rows_not_dated", f"{whole.name} has no dates, so --lags takes its rows to be in order of time.")
    named = _model_columns(tables, settings, context)
    panel = tables[0].on(named.index).panel(_control_names(tables[0], settings, context))
    context.choose_threads(panel.n_assets, panel.n_periods)
    done = complete(
        panel, None, lambda data: conservative_rank(apply_criteria(data, settings.max_rank)), settings, context
    )
    named = named.loc[done.panel.index]
    for role in named:
        if named[role].nunique() < 2:
            raise DataError(
                f"'{settings.roles[role]}' (--{role}) has one value in all {len(named):,} rows used. Name a column "
                "that varies."
            )
        if role != "cluster":
            _refuse_copies(named[role].to_numpy(float), role, done.panel, settings)
    context.chose("standardize", done.standardize)
    if not done.standardize:
        _warn_of_scales(done.values, done.panel.columns, context)
    require_fit_memory(done.values, copies=1)
    return TreatmentData(
        done.panel,
        whole.key,
        centre(done.values, demean=done.demean, standardize=done.standardize),
        named.drop(columns="cluster", errors="ignore").to_numpy(float),
        pd.factorize(named["cluster"])[0] if "cluster" in named else None,
        whole.frame.index.get_indexer(named.index),
    )


def _cut(records: Records, settings: TreatmentEffect) -> Records:
    if settings.start is None and settings.end is None:
        return records
    if records.frequency is None:
        raise DataError(f"{records.name} has no date for each row, so --start and --end cannot apply. Remove them.")
    rows = records.panel([]).locate(Span(settings.start, settings.end), "--start, --end")
    return records.on(records.frame.index[rows])


def _model_columns(tables: list[Records], settings: TreatmentEffect, context: Context) -> pd.DataFrame:
    """A column for each role, on the rows that have them all. These are never filled."""
    named = pd.DataFrame({role: find_column(name, f"--{role}", tables[::-1]) for role, name in settings.roles.items()})
    for role, name in settings.roles.items():
        if role != "cluster" and named[role].dtype != float:
            words = named[role][pd.to_numeric(named[role], errors="coerce").isna()].dropna().unique()
            raise DataError(
                f"'{name}' (--{role}) holds text, such as {some(words, 3)}. Code it as numbers, such as 0 and 1, or "
                "name a missing-value code with --na-values."
            )
    if settings.data is not None and not any(name in tables[1].frame for name in settings.roles.values()):
        context.warn(
            "option_ignored", f"{tables[1].name} (--data) holds none of the columns named, so it only picks rows."
        )
    lacking = some(settings.roles[role] for role in named if named[role].hasnans)
    kept = named.dropna()
    if lost := len(named) - len(kept):
        if kept.empty or settings.missing == "error":
            remedy = "Check those columns." if kept.empty else "Any other --missing leaves those rows out."
            raise DataError(f"{lost:,} of {counted(len(named), 'row')} lack a value of {lacking}. {remedy}")
        context.sample["n_incomplete_rows"] = lost
        context.warn("incomplete_rows", f"Left out {counted(lost, 'row')} without a value of {lacking}.")
    return kept


def _control_names(records: Records, settings: TreatmentEffect, context: Context) -> list[str]:
    """The columns that --asset names, or else every numeric column that is not a model variable or an identifier."""
    frame = records.frame
    numeric = [name for name in frame if frame[name].dtype == float]
    asked = expand(settings.asset, numeric, "--asset", records.name)
    excluded = expand(settings.exclude, frame.columns, "--exclude", records.name)
    for flag, given in (("--asset", asked), ("--exclude", excluded)):
        for name in given:
            if name not in frame and (flag, name) != ("--exclude", records.key):
                raise DataError(f"{records.name} has no control '{name}' ({flag}). {suggest(name, frame.columns)}")
            if flag == "--asset" and frame[name].dtype != float:
                raise DataError(f"{records.name}: '{name}' (--asset) holds text. Code it as dummy variables.")
    taken = {*settings.roles.values(), *excluded}
    free = [name for name in dict.fromkeys(asked or frame.columns) if name not in taken]
    labels = [
        name for name in free if not settings.asset and (frame[name].dtype != float or is_identifier(frame[name]))
    ]
    if labels:
        context.sample["not_controls"] = labels
        context.warn(
            "not_controls",
            f"Left out of the controls as text, identifiers or dates: {some(labels)}. Code categories as dummy "
            "variables, or list the controls with --asset.",
        )
    names = [name for name in free if name not in labels]
    if len(names) < 2:
        raise DataError(
            f"{records.name} leaves {counted(len(names), 'control')}, and principal components need at least two. "
            "PANEL must hold the controls; the outcome and treatment may come from --data."
        )
    return names


def _refuse_copies(variable: Floats, role: str, controls: Panel, settings: TreatmentEffect) -> None:
    """A control that is the outcome, treatment or instrument in other units would bias every rank above zero."""
    for name, control in zip(controls.columns, controls.values.T, strict=True):
        seen = ~np.isnan(control)
        own, other = (values[seen] - values[seen].mean() for values in (variable, control))
        if len(own) < FEWEST_TO_COMPARE or not own.any() or not other.any():
            continue
        if (own @ other / np.linalg.norm(own) / np.linalg.norm(other)) ** 2 > 1 - COPY_TOLERANCE:
            raise DataError(
                f"{controls.name}: the control '{name}' is perfectly correlated with '{settings.roles[role]}' "
                f"(--{role}), so holding it fixed would remove what is to be measured. Pass --exclude {name}."
            )


def _warn_of_scales(values: Floats, names: tuple[str, ...], context: Context) -> None:
    spreads = values.std(axis=0)
    if spreads.max() > UNEVEN_SCALES * np.quantile(spreads, 0.25, method="lower"):
        context.warn(
            "uneven_scales",
            f"The controls' standard deviations run from {spreads.min():.3g} ({names[spreads.argmin()]}) to "
            f"{spreads.max():.3g} ({names[spreads.argmax()]}), so the largest make the leading components. If they "
            "measure different things, pass --standardize.",
        )
