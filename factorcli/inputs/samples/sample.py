"""From settings to the panel and observed factors that an analysis works on."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.inputs.large.panel import Selection, load_selection
from factorcli.inputs.panels.align import align, on_periods, on_periods_of, side_by_side
from factorcli.inputs.panels.names import is_risk_free, known_factors
from factorcli.inputs.panels.read import LoadedPanel
from factorcli.inputs.panels.risk_free import check_stated, check_unstated, per_period, refuse_fred_yield
from factorcli.inputs.panels.sentences import of_panel, of_rate
from factorcli.inputs.samples.calendars import on_common_days, resolve_sunday_weeks
from factorcli.inputs.samples.excess import as_excess, less_rate, warn_of_not_subtracted, warn_without_rate, with_rate
from factorcli.inputs.samples.factor_files import FactorFiles
from factorcli.inputs.samples.joined import with_joined_files
from factorcli.inputs.samples.selection import select_returns
from factorcli.inputs.samples.suspects import warn_of_heavy_suspects
from factorcli.inputs.samples.timing import warn_of_offset
from factorcli.inputs.tables.layouts import SeriesRequest
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.patterns import matches
from factorcli.settings.pricing import WithTestAssets
from factorcli.settings.returns import WithFactors, WithReturns

KEEPS_GAPS = ("em", "median", "observed")


@dataclass(frozen=True)
class Sample:
    panel: Panel
    """Decimal returns, less the risk-free rate if one was named. Gaps are still NaN."""
    factors: Panel | None
    """The observed factors on the same periods, if the command uses any. They may have gaps."""
    unused_rate: Panel | None = None
    """A factor file's risk-free rate, if none was named and the panel does not say whether its returns include one."""
    total_returns: tuple[str, ...] = ()
    """The assets that are known to include a risk-free rate, since none was taken off."""
    holds_returns: bool = True
    whole_factors: tuple[Panel, ...] = ()
    """The same factors, with all the periods of their own files."""
    rate: Panel | None = None
    """The rate that was subtracted, with all the periods of its file."""
    n_later_periods: int = 0
    """How many of the panel's last periods were left out, because the rate or the factors end before them."""


def load_sample(
    settings: WithReturns,
    context: Context,
    *,
    keep_periods: bool = False,
    with_factors: bool = True,
    flags: Mapping[str, str] | None = None,
    more_files: bool = False,
    is_traded: Callable[[str], bool] = lambda name: True,
) -> Sample:
    """Load the panel and its factors on their common periods.

    With `keep_periods` the panel keeps all its periods, and the factors have gaps where their files lack one.
    Without `with_factors`, their files supply only the risk-free rate.
    `more_files` says that the caller reads others itself, which may hold a series that `--summed` names. `is_traded`
    says which factors it takes for returns.
    """
    names = settings.factor if isinstance(settings, WithFactors) else ()
    loaded, observed = _load_files(settings, names, flags, context)
    observed.share_rate(loaded)
    borrowed = observed.borrow(loaded)
    if not more_files:
        observed.check_summed(loaded.panel.columns)
    loaded = resolve_sunday_weeks(loaded, observed, context)
    apart = _not_assets(loaded, observed, borrowed, settings, context)
    files = with_joined_files(loaded, apart, settings, context)
    is_unknown = _may_be_excess(loaded, settings)
    # Test assets from which no rate is taken are priced as excess returns, and so are compounded as such.
    assets = [as_excess(file, file.panel.columns) if _may_be_excess(file, settings) else file for file in files]
    assets = [with_rate(file, [*observed.files, *files], settings) for file in assets]
    panel = select_returns(assets[0], settings, context, without=apart, joined=assets[1:])
    excess = frozenset().union(*(file.excess for file in files))
    factors = observed.factors() if with_factors and isinstance(settings, WithFactors) else []
    rates = _risk_free(loaded, panel, observed, settings, context)
    for file, part in _parts(files, panel):
        if settings.risk_free:
            warn_of_not_subtracted(file, part, list(filter(is_traded, borrowed)) if file is files[0] else [], context)
        else:
            warn_without_rate(file, observed.names, bool(factors), settings, context)
    # A return that reaches across a holiday must not stand beside a filled one for that day.
    needs_common_days = loaded.units == "prices" or getattr(settings, "gap_rule", None) not in KEEPS_GAPS
    if needs_common_days and not settings.keeps_own_periods:
        written = replace(loaded, panel=panel, units="decimal") if settings.join else loaded
        panel, *others = on_common_days(written, panel, [*factors, *rates], context)
        factors, rates = others[: len(factors)], others[len(factors) :]
    if loaded.holds_returns:
        _check_values(panel, factors, borrowed, settings, context)
    unjoined = panel
    whole_factors = tuple(factors)
    if keep_periods:
        factors = [on_periods_of(panel, part, context) for part in factors]
    panel, *others = align([panel, *factors, *rates], context)
    if rates:
        panel = less_rate(panel, others.pop(), excess, context)
        others = [part.take(part.index.isin(panel.index)) for part in others]
    for file, part in _parts(assets, panel):
        n_excess = len(excess.intersection(part.columns))
        rate = of_rate(rates[0] if rates else None, part, n_excess, settings.risk_free_units, len(settings.factors) > 1)
        context.say_read(of_panel(file, part, settings.column_noun, rate if file.holds_returns or rates else ""))
    observed.say_read(factors, unjoined, context)
    context.choose_threads(panel.n_assets, panel.n_periods)
    unused = _unused_rate(loaded, observed, panel) if is_unknown and excess.isdisjoint(panel.columns) else None
    total = {name for file in files if file.gives_total_returns and not rates for name in file.panel.columns} - excess
    return Sample(
        panel,
        side_by_side(others) if others else None,
        unused,
        tuple(name for name in panel.columns if name in total),
        all(file.holds_returns for file in files),
        whole_factors,
        rates[0] if rates else None,
        int((unjoined.index > panel.index[-1]).sum()),
    )


def _may_be_excess(file: LoadedPanel, settings: WithReturns) -> bool:
    return isinstance(settings, WithTestAssets) and not (settings.risk_free or file.gives_total_returns)


def _parts(files: Sequence[LoadedPanel], panel: Panel) -> list[tuple[LoadedPanel, Panel]]:
    """Each file that has some of the panel's assets, with those assets under its own name."""
    if len(files) == 1:
        return [(files[0], panel)]
    parts = [(file, panel.take(columns=np.isin(panel.columns, file.panel.columns))) for file in files]
    named = [(file, replace(part, name=file.panel.name, key=file.panel.key)) for file, part in parts if part.n_assets]
    return [(file, part.trimmed()) for file, part in named]


def _not_assets(
    loaded: LoadedPanel, observed: FactorFiles, borrowed: Sequence[str], settings: WithReturns, context: Context
) -> list[str]:
    """The series of the panel's file that are the rate or factors. `borrowed` are the factors that are used."""
    names = [name for name in borrowed if name not in settings.asset]
    names += _unused_factors(loaded, borrowed, settings, context)
    if settings.risk_free in loaded.panel.columns and not observed.has_rate:
        names.append(settings.risk_free)
    if settings.skips_unused_rate and loaded.panel.n_assets > 1:
        names += loaded.rate_names.difference(settings.asset)
    return names


def _unused_factors(loaded: LoadedPanel, borrowed: Sequence[str], settings: WithReturns, context: Context) -> list[str]:
    """Where the factors are columns of the panel, the other well-known ones beside them, which are no test assets.

    If the file has nothing else, they are what the user means to test.
    """
    if not borrowed or settings.asset:
        return []
    excluded = [found for name in settings.exclude for found in matches(name, loaded.panel.columns)]
    others = [name for name in loaded.panel.columns if name not in (*borrowed, *excluded, settings.risk_free)]
    known = known_factors(loaded.panel.columns, loaded.read)
    unused = [name for name in others if name in known]
    if not unused or all(name in known or is_risk_free(name) for name in others):
        return []
    context.warn(
        "factors_not_assets",
        f"{loaded.panel.name} has {counted(len(unused), 'unused factor')}, left out of the assets: {some(unused)}. Use "
        f"one, as with --factor {shlex.quote(unused[0])}, or name all the assets to test with --asset.",
    )
    return unused


def _unused_rate(loaded: LoadedPanel, observed: FactorFiles, panel: Panel) -> Panel | None:
    for file in (*observed.files, loaded):
        if file.compounding_rate and file.compounding_rate.frequency == panel.frequency:
            return on_periods(file.compounding_rate.take(file.compounding_rate.index.isin(panel.index)), panel.index)
    return None


def _load_files(
    settings: WithReturns, names: Sequence[str], flags: Mapping[str, str] | None, context: Context
) -> tuple[LoadedPanel, FactorFiles]:
    """Read the factor files first, since a stock may have the same name as their rate. The report lists them second."""
    side = Context(cache=context.cache, choices=context.choices, sample=context.sample)
    observed = FactorFiles(settings, names, side, flags)
    rate = None if observed.has_rate else settings.risk_free
    wanted = SeriesRequest.of((*settings.asset, *names), settings.exclude, rate, settings.risk_free_units)
    own = [name for name in (*names, rate) if name and name not in observed.names]
    # A series of a joined file is compared with all of its namesake, to see whether it is a copy.
    selection = Selection() if settings.join else Selection.of(settings, own)
    loaded = load_selection(settings.panel, settings, context, wanted, selection).summing(settings.summed)
    refuse_fred_yield(loaded.panel, rate)
    context.adopt(side)
    observed.context = context
    return loaded, observed


def _check_values(panel: Panel, factors: list[Panel], own: list[str], settings: WithReturns, context: Context) -> None:
    """Check units and timing. `own` are the factors from the panel's file, whose dates cannot be misaligned."""
    if getattr(settings, "outliers", None) is None:
        warn_of_heavy_suspects(panel, context)
    for name in dict.fromkeys(part.name for part in factors if part.columns[0] not in own):
        parts = [part for part in factors if part.name == name and part.columns[0] not in own]
        warn_of_offset(panel, side_by_side(parts), context)


def _risk_free(
    loaded: LoadedPanel, panel: Panel, observed: FactorFiles, settings: WithReturns, context: Context
) -> list[Panel]:
    """The rate as a panel of one series, if one was named."""
    name = settings.risk_free
    if name is None:
        if settings.risk_free_units:
            context.warn("option_ignored", "--risk-free-units was ignored, because no --risk-free was named.")
        return []
    if quoted := next((file.rate for file in (*observed.files, loaded) if file.rate), None):
        rate = per_period(quoted, str(settings.risk_free_units), panel, settings.frequency, context)
        check_stated(panel, rate, context)
        return [rate]
    if name in loaded.panel.columns and name not in observed.names:
        own = loaded.take(loaded.panel.find([name], "--risk-free"))
        rate = own.returns(settings.frequency, Context())
        beside = None
    else:
        rate, beside = observed.rate(name, loaded.panel)
    check_unstated(panel, rate, beside, settings.factor_units, context)
    return [rate]
