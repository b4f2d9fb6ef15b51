"""The ranks at which a treatment effect is estimated, and the warnings that go with them."""

from dataclasses import dataclass

from factorcli.analyses.regressions.treatment_effect.data import TreatmentData
from factorcli.commands.treatment_effect import TreatmentEffect
from factorcli.context import Context
from factorcli.core.latent.rank import apply_criteria
from factorcli.core.regression.fixed_order import MAX_RATE_RATIO, conservative_rank, rate_ratio
from factorcli.errors import MethodError

DEFAULT_RANKS = (0, 1, 2, 3, 5, 7, 10, 15, 20, 30)
"""The grid of --rank auto, to which the selected and the leading ranks are added."""
MARGIN = 2
"""The leading estimate uses this many more components than there are factors. A rule of thumb: surplus components cost
little precision, whereas an omitted factor biases the estimate."""
ROWS_PER_COMPONENT = 3
"""The default grid stops at a third of the rows, to leave degrees of freedom. A rule of thumb."""
MANY_COMPONENTS = 0.1
"""Warn of HC0 errors once the components exceed this share of the rows. Its variance is too small by about as much."""


@dataclass(frozen=True)
class RankGrid:
    ranks: list[int]
    selected: int
    """The number of factors found in the controls."""
    generous: int
    """A rank safely above that number."""
    rate_ratio: float

    @property
    def sufficient(self) -> list[int]:
        """The ranks that are high enough to span the factors."""
        return [rank for rank in self.ranks if rank >= self.selected]

    @property
    def leading(self) -> int:
        """The rank whose estimate the summary gives."""
        return min(reversed(self.sufficient or self.ranks), key=lambda rank: abs(rank - self.generous))


def choose_ranks(data: TreatmentData, settings: TreatmentEffect, context: Context) -> RankGrid:
    n_rows, n_controls = data.controls.data.shape
    criteria = apply_criteria(data.controls.data, settings.max_rank)
    selected = criteria.named(settings.criterion)
    most = min(len(criteria.eigenvalues), n_rows - 3)
    generous = max(selected + MARGIN, conservative_rank(criteria) if settings.criterion == "ed" else 0)
    ranks = {rank for rank in settings.rank if isinstance(rank, int)}
    if max(ranks, default=0) > most:
        raise MethodError(
            f"--rank {max(ranks)} is too large: {n_controls} controls on {n_rows} rows allow at most {most} components."
        )
    if settings.rank_words:
        top = min(most, max(generous, min(max(DEFAULT_RANKS[-1], 2 * selected), n_rows // ROWS_PER_COMPONENT)))
        ranks |= {rank for rank in (*DEFAULT_RANKS, selected, generous, top) if rank <= top}
    grid = RankGrid(sorted(ranks), selected, generous, rate_ratio(criteria.eigenvalues, (n_rows, n_controls), selected))
    if settings.criterion == "ed":  # Another criterion stays on record, since it also decides the leading rank.
        context.chose("rank", grid.ranks)
    context.chose("max_rank", criteria.max_rank)
    if selected >= criteria.max_rank > 1:
        context.warn("rank_at_limit", f"The controls show {selected} factors, the most looked for. Raise --max-rank.")
    _warn(grid, n_rows, settings, context)
    return grid


def _warn(grid: RankGrid, n_rows: int, settings: TreatmentEffect, context: Context) -> None:
    if not grid.sufficient:
        context.warn(
            "rank_too_low",
            f"The controls show {grid.selected} factors, more than any rank asked for, so confounding may remain. "
            f"Add --rank {grid.generous}.",
        )
    if grid.rate_ratio > MAX_RATE_RATIO:
        context.warn(
            "weak_factors",
            f"Factor {grid.selected} of the controls is weak for {n_rows:,} rows (√rows divided by its "
            f"strength is {grid.rate_ratio:.2g}, above {MAX_RATE_RATIO}). If it confounds the treatment, the "
            "components remove only part of it and intervals are too narrow at any rank. More controls would help.",
        )
    if settings.inference == "published" and grid.ranks[-1] > MANY_COMPONENTS * n_rows:
        context.warn(
            "many_components",
            f"With up to {grid.ranks[-1]} components on {n_rows:,} rows, the published standard errors are too "
            "small. Use --inference robust.",
        )
