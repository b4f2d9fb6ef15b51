"""What both regressions share: an estimate in a sentence, and when to warn."""

import math

from factorcli.analyses.common.wording import confidence_level
from factorcli.context import Context

NO_ERROR = "no standard error: the fit is exact, or the residuals cancel within each cluster"
DOMINANT_SHARE = 0.5
"""A sandwich variance is far too small if one row or cluster holds more of the identifying variation than this. A rule
of thumb."""
FEW_CLUSTERS = 20
"""Clustered standard errors tend to be too small with fewer clusters. A rule of thumb."""
UNEVEN_SCALES = 10
"""Variables this many times larger than the rest dominate the principal components. A rule of thumb."""


def with_interval(row: dict[str, float], significance: float) -> str:
    """An estimate in a sentence: 0.41 (95% interval 0.3 to 0.52)."""
    if math.isnan(row["se"]):
        return f"{row['coefficient']:.4g} (with no standard error)"
    level = confidence_level(significance)
    return f"{row['coefficient']:.4g} ({level} interval {row['ci_low']:.4g} to {row['ci_high']:.4g})"


def warn_of_few_clusters(n_clusters: int, context: Context) -> None:
    if n_clusters < FEW_CLUSTERS:
        context.warn(
            "few_clusters",
            f"Standard errors rest on {n_clusters} clusters. With fewer than {FEW_CLUSTERS} they tend to be too small, "
            "so treat marginal p-values with care.",
        )
