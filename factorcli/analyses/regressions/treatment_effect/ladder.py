"""The ranks at which a treatment effect is estimated, and the warnings that go with them."""

from dataclasses import dataclass

from factorcli.analyses.regressions.treatment_effect.data import TreatmentData
from factorcli.commands.treatment_effect import TreatmentEffect
from factorcli.context import Context
from factorcli.core.latent.rank import apply_criteria
from factorcli.core.regression.fixed_order import DOUBTFUL_RATE, generous_rank, rate_ratio
from factorcli.errors import MethodError

RUNGS = (0, 1, 2, 3, 5, 7, 10, 15, 20, 30)
MARGIN = 2
"""How far above the number of factors the leading estimate stands: too many components are safer than too few."""
ROWS_PER_COMPONENT = 3
MANY_COMPONENTS = 0.1
"""The share of the rows from which HC0 is visibly too small."""


@dataclass(frozen=True)
class Ladder:
    ranks: list[int]
    selected: int
    """The number of factors found in the controls."""
    ample: int
    """A rank safely above that."""
    rate_ratio: float

    @property
    def sufficient(self) -> list[int]:
        return [rank for rank in self.ranks if rank >= self.selected]

    @property
    def leading(self) -> int:
        """The rank whose estimate the summary gives."""
        return min(reversed(self.sufficient or self.ranks), key=lambda rank: abs(rank - self.ample))


def build_ladder(data: TreatmentData, settings: TreatmentEffect, context: Context) -> Ladder:
    n_rows, n_controls = data.controls.data.shape
    criteria = apply_criteria(data.controls.data, settings.max_rank)
    selected, most = criteria.named(settings.criterion), min(len(criteria.eigenvalues), n_rows - 3)
    ample = max(selected + MARGIN, generous_rank(criteria) if settings.criterion == "ed" else 0)
    ranks = {rank for rank in settings.rank if isinstance(rank, int)}
    if max(ranks, default=0) > most:
        raise MethodError(
            f"--rank {max(ranks)} is too large: {n_controls} controls on {n_rows} rows allow at most {most} components."
        )
    if settings.rank_words:
        top = min(most, max(ample, min(max(RUNGS[-1], 2 * selected), n_rows // ROWS_PER_COMPONENT)))
        ranks |= {rank for rank in (*RUNGS, selected, ample, top) if rank <= top}
    ladder = Ladder(sorted(ranks), selected, ample, rate_ratio(criteria.eigenvalues, (n_rows, n_controls), selected))
    if settings.criterion == "ed":  # Another criterion stays on record, since it also decides the leading rank.
        context.chose("rank", ladder.ranks)
    context.chose("max_rank", criteria.max_rank)
    if selected >= criteria.max_rank > 1:
        context.warn("rank_at_limit", f"The controls show {selected} factors, the most looked for. Raise --max-rank.")
    _warn(ladder, n_rows, settings, context)
    return ladder


def _warn(ladder: Ladder, n_rows: int, settings: TreatmentEffect, context: Context) -> None:
    if not ladder.sufficient:
        context.warn(
            "rank_too_low",
            f"The controls show {ladder.selected} factors, more than any rank asked for, so confounding may remain. "
            f"Add --rank {ladder.ample}.",
        )
    if ladder.rate_ratio > DOUBTFUL_RATE:
        context.warn(
            "weak_factors",
            f"Factor {ladder.selected} of the controls is weak for {n_rows:,} rows (the root of the rows over its "
            f"strength is {ladder.rate_ratio:.2g}, above {DOUBTFUL_RATE}). If it confounds the treatment, the "
            "components remove only part of it and intervals are too narrow at any rank. More controls would help.",
        )
    if settings.inference == "published" and ladder.ranks[-1] > MANY_COMPONENTS * n_rows:
        context.warn(
            "many_components",
            f"With up to {ladder.ranks[-1]} components on {n_rows:,} rows, the published standard errors are too "
            "small. Use --inference robust.",
        )
