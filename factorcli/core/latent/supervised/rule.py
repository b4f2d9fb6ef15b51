"""How each step of the loop chooses its factor, and why the loop stops."""

from dataclasses import dataclass
from typing import Literal

Method = Literal["spca", "pca", "pls"]
Screen = Literal["correlation", "covariance"]
Stop = Literal["rank", "threshold", "panel", "targets"]
"""The rank asked for was reached; the last asset kept scored below the threshold; no variation is left in the panel;
nothing that the panel could explain is left in the targets."""


@dataclass(frozen=True)
class Rule:
    """Only `spca` selects, so the other methods ignore `screen`, `threshold` and the selection size."""

    method: Method = "spca"
    screen: Screen = "correlation"
    threshold: float | None = None  # c in (2.10), on the scale of `screen`; covariances have divisor T


SPCA = Rule()
