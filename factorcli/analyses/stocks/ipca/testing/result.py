"""What either kind of inference gives."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Test:
    statistic: float = np.nan
    p_value: float = np.nan
    reason: str | None = None


@dataclass(frozen=True)
class AlphaTest(Test):
    detectable: float = np.nan
    """The stocks' root-mean-square alpha that would be found with 80% power. The bootstrap gives none."""


@dataclass(frozen=True)
class Tests:
    alphas: list[Test]
    """One for each rank."""
    instruments: list[Test]
    observed: list[Test]
