"""What the tests of factor models share: a sample without gaps, its lags, and why a figure does not exist."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from factorcli.analyses.common.lags import resolve_lags
from factorcli.analyses.latent.fit import fill_gaps
from factorcli.analyses.pricing.sample import periods_with_factors, require_variation
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.pricing.betas import first_redundant
from factorcli.core.pricing.two_pass import SPARE_PERIODS
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.shared import WithGaps, WithLags

Result = TypeVar("Result")

FEWEST_PERIODS, PERIODS_PER_FACTOR = 12, 2


class Reasons(dict[str, str]):
    """Why each part of an analysis could not be computed."""

    def attempt(self, part: str, compute: Callable[[], Result], obstacle: str | None = None) -> Result | None:
        """None, with the reason kept, if there is a known `obstacle` or the method refuses."""
        try:
            if obstacle is None:
                return compute()
            self[part] = obstacle
        except MethodError as error:
            self[part] = str(error)
        return None

    def of(self, *parts: str) -> str | None:
        return sentences([self.get(part) for part in parts])


def sentences(texts: Sequence[str | None]) -> str | None:
    """Each of them once, or None."""
    return " ".join(dict.fromkeys(filter(None, texts))) or None


def founded(p_values: Floats, identification: Floats, significance: float) -> Floats:
    """The t-ratio of a factor that is not identified is not normal. If it rejects, the other test's p-value stands."""
    return np.where((p_values < significance) & (identification >= significance), identification, p_values)


def complete_sample(panel: Panel, factors: Panel, settings: WithGaps, context: Context) -> tuple[Panel, Panel]:
    """The periods that have every factor, with the assets' gaps treated as `--missing` says."""
    panel = fill_gaps(panel.take(periods_with_factors(factors, context)), settings, context)
    factors = factors.take(factors.index.get_indexer(panel.index))
    require_usable(factors)
    return panel, factors


def require_usable(factors: Panel) -> None:
    if factors.n_periods < (fewest := max(FEWEST_PERIODS, PERIODS_PER_FACTOR * factors.n_assets + SPARE_PERIODS)):
        raise MethodError(
            f"The {factors.n_periods} periods from {factors.extent} are too few for {factors.n_assets} factors. Use "
            f"at least {fewest}, or name fewer factors."
        )
    require_variation(factors)


def model_lags(settings: WithLags, panel: Panel, scores: Callable[[], Floats], context: Context) -> int:
    """Those given, those that the `scores` call for, or none."""
    if (lags := resolve_lags(settings, panel, scores, context)) > (most := panel.n_periods // 2):
        raise MethodError(f"--lags {lags} is too many for {panel.n_periods} periods. Use at most {most}.")
    return lags


def obstacle_to_inverting(panel: Panel, factors: Panel | None = None) -> str | None:
    """Why the covariance of the assets, or of their residuals on `factors`, has no inverse that can be used."""
    values = panel.values if factors is None else np.hstack([factors.values, panel.values])
    if panel.n_periods < panel.n_assets + SPARE_PERIODS:
        return (
            f"The covariance of {panel.n_assets} assets cannot be inverted with {panel.n_periods} periods. Use "
            "portfolios, or a longer sample."
        )
    if panel.n_periods <= values.shape[1]:
        return f"{panel.n_periods} periods are too few for the assets and factors together. Use fewer of either."
    if (column := first_redundant(values)) is None:
        return None
    name = panel.columns[column - values.shape[1]]
    others = "other assets" if factors is None else "the factors and other assets"
    return f"{name} is a combination of {others}, so a covariance cannot be inverted. Leave it out with --exclude."
