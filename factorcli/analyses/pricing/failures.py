"""Why a part of a model's tests could not be computed, so that the other parts are still reported."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from factorcli.core.pricing.mean_variance import SPARE_PERIODS
from factorcli.core.stats.ols import first_redundant
from factorcli.english import sentences
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel

Result = TypeVar("Result")


class Failures(dict[str, str]):
    """Why each part of an analysis could not be computed."""

    def attempt(self, part: str, compute: Callable[[], Result], obstacle: str | None = None) -> Result | None:
        """The result of `compute`. If there is an `obstacle` or a MethodError, record it and return None."""
        try:
            if obstacle is None:
                return compute()
            self[part] = obstacle
        except MethodError as error:
            self[part] = str(error)
        return None

    def of(self, *parts: str) -> str | None:
        """Why those of `parts` that failed did so."""
        return join_reasons([self.get(part) for part in parts])


def join_reasons(texts: Sequence[str | None]) -> str | None:
    """The distinct reasons as one text, or None if there are none."""
    return sentences(*texts) or None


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
