"""Drop useless and unpriced factors one at a time (Gospodinov, Kan and Robotti 2014)."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.specification.inference import standard_errors
from factorcli.core.pricing.two_pass import fit_two_pass
from factorcli.core.stats.distributions import normal_critical


@dataclass(frozen=True)
class Step:
    factors: list[int]  # those still in
    t_ratios: Floats  # robust, of their GLS slopes in the SDF
    critical: float
    dropped: int | None


def screen_factors(returns: Floats, factors: Floats, lags: int, significance: float) -> list[Step]:
    """Drop the weakest of k factors unless it is significant at the Bonferroni level `significance` / k, and repeat.

    It is possible that no factor survives.
    """
    kept = list(range(factors.shape[1]))
    steps = []
    while kept:
        fit = fit_two_pass(returns, factors[:, kept], "gls")
        t_ratios = fit.sdf_slopes / standard_errors(fit.slope_influence(), lags)
        critical = normal_critical(significance / len(kept))
        weakest = int(np.argmin(np.abs(t_ratios)))
        dropped = kept[weakest] if abs(t_ratios[weakest]) <= critical else None
        steps.append(Step(kept, t_ratios, critical, dropped))
        if dropped is None:
            break
        kept = [factor for factor in kept if factor != dropped]
    return steps
