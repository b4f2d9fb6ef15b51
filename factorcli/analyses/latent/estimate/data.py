"""The returns, and the observed factors to compare with the latent ones. Those affect neither sample nor fit."""

from dataclasses import replace
from pathlib import Path

from factorcli.commands.estimate import Estimate
from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.panels.align import on_periods_of
from factorcli.inputs.samples.factor_files import FactorFiles
from factorcli.inputs.samples.sample import load_sample
from factorcli.inputs.samples.timing import warn_of_offset
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.source import STDIN, Source


def load_returns(settings: Estimate, context: Context) -> Panel:
    """The files of `--factors` are joined to the panel only for a risk-free rate."""
    more_files = bool(settings.factors) and not settings.risk_free
    if more_files:
        settings = settings.replace(factors=None, factor_units=None, factor_shift=None)
    return load_sample(settings, context, more_files=more_files).panel


def load_observed_factors(panel: Panel, settings: Estimate, context: Context) -> list[Panel]:
    """Every series of `--factors` but the risk-free rate, on the panel's periods and with gaps where it has none.

    A file may be there for its rate alone, so one that cannot be joined is passed over with a warning.
    """
    if not settings.factors:
        return []
    if settings.risk_free and (piped := [source.name for source in settings.factors if _is_piped(source)]):
        message = f"{piped[0]} was read for the risk-free rate, and cannot be read twice. Save it as a file to compare."
        context.warn("factors_not_compared", message)
        return []
    side = Context(cache=context.cache)  # Only its inputs and warnings are passed on.
    joined = []
    observed = FactorFiles(settings, (), side)
    observed.check_summed(panel.columns)
    try:
        parts = observed.factors()
    except DataError as error:
        parts = []
        side.warn("factors_not_compared", f"No observed factor was compared with the latent ones. {error}")
    for part in parts:
        try:
            joined.append(on_periods_of(panel, part, side))
        except DataError as error:
            side.warn("factors_not_compared", f"{part.name} was not compared with the latent factors. {error}")
        else:
            warn_of_offset(panel, part, side)
    if not (parts or side.warnings or settings.risk_free):
        side.warn("option_ignored", "--factors holds only a risk-free rate. To subtract it, name it with --risk-free.")
    observed.say_read(joined, panel, context)
    context.adopt(replace(side, doubts=[]))
    return joined


def _is_piped(source: Source) -> bool:
    return source.path is not None and (source.path == STDIN or Path(source.path).is_fifo())
