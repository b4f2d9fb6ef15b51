"""From settings to the panel and observed factors that an analysis works on."""

from dataclasses import dataclass

import pandas as pd

from factorcli.context import Context
from factorcli.inputs.panel import Panel
from factorcli.settings.shared import WithSample


@dataclass(frozen=True)
class Sample:
    panel: Panel
    """Decimal returns, less the risk-free rate if one was named. Gaps are still NaN."""
    factors: Panel | None
    """The observed factors on the same periods, if the command uses any. They may have gaps."""


def load_sample(settings: WithSample, context: Context) -> Sample:
    frame = settings.panel.frame
    if frame is None:
        frame = pd.read_csv(settings.panel.path, index_col=0, parse_dates=True)
    index = pd.PeriodIndex(frame.index, freq="M")
    panel = Panel(frame.to_numpy(float), index, tuple(map(str, frame.columns)), "monthly", settings.panel.name)
    return Sample(panel, None)
