"""The steps that every analysis of latent factors shares: the gap rule, scaling, the rank and the fit."""

from dataclasses import dataclass, replace
from typing import Any

from factorcli.analyses.latent.filling import complete
from factorcli.analyses.summary import sample_summary
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.factors import Centred, FactorFit, centre, fit_centred
from factorcli.core.rank import Criteria, Rule, apply_criteria, dominant, dominant_rank
from factorcli.core.strength import WEAK_BELOW, signal_to_noise
from factorcli.inputs.tables.panel import Panel
from factorcli.machine.memory import require_memory
from factorcli.settings.shared import WithGaps, WithLatentSample


@dataclass(frozen=True)
class Latent:
    panel: Panel
    """The assets and periods that were fitted. Take labels from it, and numbers from `fit`."""
    fit: FactorFit
    signal_to_noise: Floats
    criteria: Criteria | None = None
    """The criteria and all the eigenvalues, if the rank was automatic."""

    def at_rank(self, rank: int) -> "Latent":
        """The same panel, with its gaps filled as they are, fitted at another rank."""
        old = self.fit
        fit = fit_centred(Centred(old.data, old.means, old.scales, old.demeaned), rank, old.observed)
        return replace(self, fit=fit, signal_to_noise=signal_to_noise(fit))

    def plausible_ranks(self) -> range:
        """From the dominant factors to the detectable ones, and the rank in use."""
        criteria, rank = self.criteria or apply_criteria(self.fit.data), self.fit.rank
        return range(min(criteria.dominant, rank), max(criteria.detectable, rank) + 1)

    def summary(self) -> dict[str, Any]:
        return {**sample_summary(self.panel), "rank": self.fit.rank}


def fit_latent(
    panel: Panel, settings: WithLatentSample, context: Context, rule: Rule = dominant, *, overwrite: bool = False
) -> Latent:
    """Apply the gap rule to `panel`, choose the rank if it is `auto`, and fit.

    `overwrite` lets the fit reuse the panel's memory. For a rolling window, pass a new Context and gather its warnings.
    """
    rank = None if settings.rank == "auto" else int(settings.rank)
    done = complete(panel, rank, lambda data: rule(apply_criteria(data, settings.max_rank)), settings, context)
    overwrite = done.observed is not None or (overwrite and context.cache is None and done.values.flags.writeable)
    require_fit_memory(done.values, copies=0 if overwrite else 1)
    centred = centre(done.values, demean=done.demean, standardize=done.standardize, overwrite=overwrite)
    context.chose("standardize", done.standardize)
    criteria = None
    if rank is None:
        criteria = apply_criteria(centred.data, settings.max_rank)
        rank = done.em_rank or rule(criteria)
        _explain_automatic(rank, criteria, context)
    elif settings.max_rank:
        context.warn("option_ignored", "--max-rank applies only to --rank auto, and was ignored.")
    context.chose("rank", rank)
    fit = fit_centred(centred, rank, done.observed)
    ratios = signal_to_noise(fit)
    if ratios[-1] < WEAK_BELOW:
        context.warn(
            "weak_last_factor",
            f"Factor {rank} is close to the noise (signal-to-noise ratio {ratios[-1]:.2f}, under {WEAK_BELOW}), so "
            f"intervals and p-values may not hold. {'Try a lower --rank, or use' if rank > 1 else 'Use'} more data.",
        )
    return Latent(done.panel, fit, ratios, criteria)


def fill_gaps(panel: Panel, settings: WithGaps, context: Context) -> Panel:
    """A complete panel under any policy. EM fills at the automatic rank, whatever rank the analysis then uses."""
    done = complete(panel, None, dominant_rank, settings, context)
    return replace(done.panel, values=done.values)


def require_fit_memory(values: Floats, copies: int) -> None:
    """The copies of the panel, and a Gram matrix of its shorter side with the eigensolver's workspace."""
    needed = copies * values.nbytes + 4 * 8 * min(values.shape) ** 2
    require_memory(needed, f"A panel of {values.shape[0]:,} by {values.shape[1]:,}", "Use fewer assets or periods.")


def _explain_automatic(rank: int, criteria: Criteria, context: Context) -> None:
    context.chose("max_rank", criteria.max_rank)
    others = [found for found in criteria.ranks.values() if found is not None]
    if rank >= criteria.max_rank > 1:
        context.warn(
            "rank_at_limit", f"--rank auto chose {rank}, the most that it could. Raise --max-rank, or give --rank."
        )
    elif others and min(others) != max(others):
        context.warn(
            "rank_criteria_differ",
            f"--rank auto chose {rank}; other criteria give {min(others)} to {max(others)}. Compare them with "
            "select-rank, or give --rank.",
        )
