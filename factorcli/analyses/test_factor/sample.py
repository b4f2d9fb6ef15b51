"""The panel, and observed factors that need not cover all of it."""

import pandas as pd

from factorcli.commands.test_factor import TestFactor
from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.align import align
from factorcli.inputs.observed import Observed
from factorcli.inputs.panel import Panel
from factorcli.inputs.sample import load_sample
from factorcli.settings.shared import WithSample


def load_panel_and_factors(settings: TestFactor, context: Context) -> tuple[Panel, pd.DataFrame]:
    """The factors are on the panel's periods, with NaN where they do not exist.

    With --test-period the panel is kept whole. Otherwise it is cut to the periods that all the files share.
    """
    values = {name: getattr(settings, name) for name in WithSample.options}
    unneeded = {} if settings.risk_free else {"factors": None, "factor_units": None}
    panel = load_sample(WithSample(**values | unneeded), context).panel
    parts = Observed(settings, context).factors(settings.factor)
    if not parts:
        raise DataError("--factors holds only the risk-free rate. Add a file with a factor to test.")
    if settings.test_period:
        panel.locate(settings.test_period, "--test-period")
        parts = [_shared_with(panel, part, context) for part in parts]
    else:
        n_periods = panel.n_periods
        panel, *parts = align([panel, *parts], context)
        if panel.n_periods < n_periods:
            context.chose("start", panel.label(0))
            context.chose("end", panel.label(-1))
    frames = [pd.DataFrame(part.values, part.index, list(part.columns)).reindex(panel.index) for part in parts]
    return panel, pd.concat(frames, axis=1)


def _shared_with(panel: Panel, factors: Panel, context: Context) -> Panel:
    """Join as usual, but without the warning that the panel loses periods, since it does not."""
    joining = Context()
    _, factors = align([panel, factors], joining)
    for notice in joining.warnings:
        if notice.code != "periods_unmatched":
            context.warn(notice.code, notice.message)
    return factors
