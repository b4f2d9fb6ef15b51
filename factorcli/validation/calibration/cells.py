"""The rows of the calibration table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import pandas as pd

from factorcli.validation.study import Cell

Measure = Literal["size", "coverage", "power", "power-gap", "any-rejection", "false-discoveries", "warned"]

PAPER_DESIGN = "paper"
MOST_ANY = 0.12
"""The acceptable share of null panels with any rejection after the adjustment for many tests, at the 5% level."""
POWER_GAP = (-0.10, 1.0)
"""The acceptable range of robust power minus published power, at equal size."""


@dataclass(frozen=True)
class Answer:
    """The parts of a command's report that a replication uses."""

    summary: Mapping[str, Any]
    results: pd.DataFrame
    tables: Mapping[str, Any]
    warnings: frozenset[str]


class Analyse(Protocol):
    def __call__(self, command: str, **settings: Any) -> Answer:
        """Run a command by its name, with inputs as DataFrames."""


def calibration_cell(
    key: str,
    method: str,
    measure: Measure,
    design: str,
    inference: str,
    n_periods: int,
    target: tuple[float, float] | None = None,
) -> Cell:
    """The mean of `key` over replications. `inference` is published, robust or defaults; published has no target."""
    return Cell(
        f"{method} {measure}, {design}, T={n_periods}, {inference}",
        key,
        "mean" if measure == "power-gap" else "rate",
        decimals=3,
        target=target if inference != "published" else None,
        labels={"method": method, "measure": measure, "design": design, "inference": inference, "n_periods": n_periods},
    )


def size_target(significance: float, most: float = 0.07, least: float = 0.03) -> tuple[float, float]:
    """The acceptable range of a test's size. It is stated for the 5% level, and scaled in proportion for any other."""
    return least * significance / 0.05, min(most * significance / 0.05, 1)


def coverage_target(significance: float) -> tuple[float, float]:
    """At least 92% coverage for a 95% interval. At other levels the allowed miss rate is scaled in proportion."""
    return max(1 - 0.08 * significance / 0.05, 0), 1
