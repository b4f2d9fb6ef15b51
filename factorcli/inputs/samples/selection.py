"""The assets and periods that `--asset`, `--exclude`, `--start` and `--end` choose."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.arrays import Mask
from factorcli.inputs.panels.align import side_by_side
from factorcli.inputs.panels.compound import refuse_coarser_series
from factorcli.inputs.panels.non_return_series import warn_of_other_series
from factorcli.inputs.panels.read import LoadedPanel
from factorcli.inputs.panels.units import warn_of_mixed_scales
from factorcli.inputs.samples.joined import join_panels
from factorcli.inputs.samples.padding import without_padding
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.kinds import Span
from factorcli.settings.patterns import expand
from factorcli.settings.returns import WithRange


def select_returns(
    loaded: LoadedPanel,
    settings: WithRange,
    context: Context,
    without: Sequence[str] = (),
    joined: Sequence[LoadedPanel] = (),
) -> Panel:
    """The returns of PANEL and of any `joined` files, for the assets, frequency and periods asked for."""
    context.chose("layout", loaded.read["layout"])
    context.chose("units", loaded.units)
    if "field" in loaded.read:
        context.chose("value_column", loaded.read["field"])
    if not joined:
        return _returns_of(loaded, select_assets(loaded.panel, settings, without, loaded.headers), settings, context)
    files = [loaded, *joined]
    no_rows = side_by_side([file.panel.take(slice(0)) for file in files])
    names = select_assets(no_rows, settings, without, {name for file in files for name in file.headers}).columns
    parts = [(file, file.panel.take(columns=np.isin(file.panel.columns, names))) for file in files]
    returns = [_returns_of(file, assets, settings, context) for file, assets in parts if assets.n_assets]
    panel = join_panels(returns, settings.keeps_own_periods, context)
    return panel.take(columns=panel.find(names, "--asset"))


def _returns_of(loaded: LoadedPanel, assets: Panel, settings: WithRange, context: Context) -> Panel:
    refuse_coarser_series(assets)
    panel = cut_periods(replace(loaded, panel=assets).returns(settings.frequency, context), settings)
    loaded.check_returns(panel, context)
    if not loaded.holds_returns:
        return panel
    warn_of_mixed_scales(panel, context)
    warn_of_other_series(panel, assets, loaded.units == "prices", bool(getattr(settings, "risk_free", None)), context)
    return without_padding(panel, settings.trim_stale, context)


def select_assets(
    panel: Panel, settings: WithRange, without: Sequence[str] = (), headers: Collection[str] = ()
) -> Panel:
    """The assets that `--asset` and `--exclude` leave, in the order asked for. The latter may name any of `headers`."""
    if panel.n_assets and not (settings.asset or settings.exclude or without):
        return panel
    wanted = panel.matching(settings.asset, "--asset") or range(panel.n_assets)
    gone = set(headers) - set(panel.columns)
    excluded = expand(settings.exclude, [*panel.columns, *sorted(gone)], "--exclude", panel.name)
    unwanted = set(panel.find([name for name in (*excluded, *without) if name not in gone], "--exclude"))
    if not (kept := [at for at in wanted if at not in unwanted]):
        raise DataError(f"No asset of {panel.name} is left. Check --asset, --exclude, --factor and --risk-free.")
    return panel.take(columns=kept)


def wanted_assets(panel: Panel, asset: Sequence[str], exclude: Sequence[str]) -> Mask:
    """Which columns `--asset` and `--exclude` leave, for a long file whose order must be kept."""
    wanted = np.full(len(panel.columns), not asset)
    wanted[panel.matching(asset, "--asset")] = True
    wanted[panel.matching(exclude, "--exclude")] = False
    return wanted


def cut_periods(panel: Panel, settings: WithRange) -> Panel:
    """The periods from `--start` to `--end`."""
    flags = [flag for flag, date in (("--start", settings.start), ("--end", settings.end)) if date is not None]
    return panel.take(panel.locate(Span(settings.start, settings.end), ", ".join(flags))) if flags else panel
