"""Fit each method of panel-regress, with its ranks given or chosen."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from factorcli.analyses.regressions.panel_regress.data import PanelData
from factorcli.commands.panel_regress import NUCLEAR, PanelRegress
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.regression.augmented import (
    Spaces,
    estimate_spaces,
    fit_augmented,
    fit_factor_only,
    fit_least_squares,
    shared_persistence,
    usual_max_rank,
)
from factorcli.core.regression.interactive import fit_interactive, interactive_rank
from factorcli.core.regression.low_rank import low_rank
from factorcli.core.regression.nuclear import nuclear_spaces
from factorcli.core.regression.slopes import Slopes, norms
from factorcli.core.regression.sweep import additive
from factorcli.core.stats.tolerances import ROUNDING_LENGTH
from factorcli.errors import MethodError


@dataclass(frozen=True)
class MethodFit:
    method: str
    slopes: Slopes
    spaces: Spaces
    """The factors and loadings that were projected out, besides the additive effects."""
    corrected: Floats | None = None
    n_minima: int = 1

    @property
    def rank(self) -> int:
        return int(self.spaces.factors.shape[1])

    @property
    def loading_rank(self) -> int:
        return int(self.spaces.loadings.shape[1])

    @property
    def has_factors(self) -> bool:
        return self.rank + self.loading_rank > 0


def fit_additive(data: PanelData, settings: PanelRegress) -> MethodFit:
    """Least squares, which also shows whether the effects leave anything to estimate."""
    slopes = fit_least_squares(data.variables, data.observed, settings.effects)
    removed = "the intercept" if settings.effects == "none" else f"--effects {settings.effects}"
    if norms(slopes.swept.variables)[0] <= ROUNDING_LENGTH * norms(data.variables)[0]:
        raise MethodError(
            f"Nothing is left of the outcome '{settings.outcome}' after {removed}. Choose an outcome that varies "
            "over both units and periods, or fewer --effects."
        )
    if not slopes.kept.any():
        raise MethodError(
            f"Nothing is left of {', '.join(settings.regressor)} after {removed}, so no coefficient can be estimated. "
            "Choose a regressor that varies over both units and periods, or fewer --effects."
        )
    n_periods, n_units = data.observed.shape
    return MethodFit("ols", slopes, Spaces(np.empty((n_periods, 0)), np.empty((n_units, 0))))


def fit_methods(data: PanelData, plain: MethodFit, settings: PanelRegress, context: Context) -> list[MethodFit]:
    """One fit for each method asked for. A method with no factors to remove is `plain` least squares."""
    rank, loading_rank = _given_ranks(settings)
    limit = _check_ranks(data, settings, rank, loading_rank)
    arrays = data.variables, data.observed, settings.effects
    word = min(settings.rank_words, default="ed")
    if word == "auto" and settings.inference == "published":
        word = "ed"
    rule = _shared_rule(word, data, settings, limit) if None in (rank, loading_rank) else "ratio"
    persistence = _persistence(rule, data, settings, limit, context)
    spaces_at = partial(
        estimate_spaces, *arrays, max_rank=limit, standardize=settings.standardize, rule=rule, persistence=persistence
    )
    fits = {method: MethodFit(method, plain.slopes, plain.spaces) for method in settings.methods}
    if "augmented" in fits and (rank, loading_rank) != (0, 0):
        spaces = spaces_at((rank, loading_rank))
        fits["augmented"] = MethodFit("augmented", fit_augmented(*arrays, spaces), spaces)
    if "factor" in fits and rank != 0:
        spaces = spaces_at((rank, rank))
        if not data.observed.all() and (chosen := spaces.factors.shape[1]) != spaces.loadings.shape[1]:
            # Fill the gaps as a run that is given this rank does.
            spaces = spaces_at((chosen, chosen))
        spaces = replace(spaces, loadings=plain.spaces.loadings)
        fits["factor"] = MethodFit("factor", fit_factor_only(*arrays, spaces), spaces)
    if "bai" in fits and rank != 0:
        fit = fit_interactive(*arrays, rank or interactive_rank(*arrays, limit, word))
        spaces = Spaces(fit.factors, fit.loadings, fit.converged)
        fits["bai"] = MethodFit("bai", fit.slopes, spaces, fit.corrected, fit.n_minima)
    _record_ranks(fits, limit, settings, context)
    return list((fits | _fit_nuclear(data, settings)).values())


def _fit_nuclear(data: PanelData, settings: PanelRegress) -> dict[str, MethodFit]:
    """Fit the nuclear-norm methods that were asked for. There is nothing to fit if the first step finds no factor."""
    if not set(NUCLEAR) & set(settings.methods):
        return {}
    if not data.observed.all():
        raise MethodError(
            f"The nuclear-norm methods need a balanced panel, and {data.panel.name} has gaps. Use --missing "
            "drop-assets or drop-periods, or another --method."
        )
    first = nuclear_spaces(data.variables, settings.effects)
    fits = {}
    arrays = data.variables, data.observed, settings.effects
    rank = first.factors.shape[1]
    if rank and "nuclear" in settings.methods:
        fits["nuclear"] = MethodFit("nuclear", fit_augmented(*arrays, first), first)
    if rank and "nuclear-bai" in settings.methods:
        fit = fit_interactive(*arrays, rank)
        spaces = Spaces(fit.factors, fit.loadings, fit.converged and first.converged)
        fits["nuclear-bai"] = MethodFit("nuclear-bai", fit.slopes, spaces, n_minima=fit.n_minima)
    return fits


def _shared_rule(word: str, data: PanelData, settings: PanelRegress, limit: int) -> str:
    """The rule that chooses the ranks of the augmented and factor-only estimators.

    The paper's eigenvalue ratio is kept under --inference published, and where every regressor has low rank, since a
    more generous rule would absorb such regressors.
    """
    if word not in ("auto", "ed"):
        return word
    is_published = settings.inference == "published"
    return "ratio" if is_published or low_rank(data.variables[1:], data.observed, limit).all() else word


def _persistence(rule: str, data: PanelData, settings: PanelRegress, limit: int, context: Context) -> float:
    if not {"augmented", "factor"} & set(settings.methods):
        return 0.0
    persistence = settings.persistence or 0.0
    if settings.persistence is None and rule == "auto":
        arrays = data.variables, data.observed, settings.effects
        persistence = shared_persistence(*arrays, limit, standardize=settings.standardize)
    context.chose("persistence", persistence)
    return persistence


def _given_ranks(settings: PanelRegress) -> tuple[int | None, int | None]:
    """The rank and the loading rank: None if it is to be chosen, and zero if no method needs it."""
    rank = settings.rank if settings.takes_rank else 0
    loading_rank = settings.rank if settings.loading_rank is None else settings.loading_rank
    loading_rank = loading_rank if "augmented" in settings.methods else 0
    return None if isinstance(rank, str) else rank, None if isinstance(loading_rank, str) else loading_rank


def _check_ranks(data: PanelData, settings: PanelRegress, rank: int | None, loading_rank: int | None) -> int:
    """Refuse a rank that would leave nothing of the panel, and return the largest to consider."""
    n_periods, n_units = data.observed.shape
    base = additive(settings.effects, n_periods, n_units)
    by_period = n_periods - base.factors.shape[1] - 1
    by_unit = n_units - base.loadings.shape[1] - 1
    most = min(by_period, by_unit)
    automatic = None in (rank, loading_rank)
    for flag, value, largest in (
        ("--rank", 1 if rank is None else rank, most),
        ("--loading-rank", 1 if loading_rank is None else loading_rank, by_unit),
        ("--max-rank", (settings.max_rank or 0) if automatic else 0, most),
    ):
        if value > largest:
            remedy = f"Give {flag} {largest} or less." if largest else "Only --method ols can be computed."
            raise MethodError(
                f"A rank of {value} is too large for {n_units} units over {n_periods} periods with --effects "
                f"{settings.effects}. {remedy}"
            )
    return settings.max_rank or max(1, min(usual_max_rank(n_periods, n_units), most - 1))


def _record_ranks(fits: dict[str, MethodFit], limit: int, settings: PanelRegress, context: Context) -> None:
    """Record the automatic choices. Where the methods chose differently, the ranks are only in the results."""
    rank, loading_rank = _given_ranks(settings)
    chosen = {name: fit.rank for name, fit in fits.items() if rank is None and name not in ("ols", *NUCLEAR)}
    if len(set(chosen.values())) == 1:
        context.chose("rank", max(chosen.values()))
    if settings.methods == ("ols",):
        context.chose("rank", 0)
    if "augmented" in fits:
        context.chose("loading_rank", fits["augmented"].loading_rank)
        if loading_rank is None:
            chosen["augmented"] = max(chosen.get("augmented", 0), fits["augmented"].loading_rank)
    if at_limit := [name for name, value in chosen.items() if value == limit]:
        context.warn(
            "rank_at_limit",
            f"The rank chosen for {', '.join(at_limit)} is {limit}, the largest considered. Raise --max-rank, or "
            "compare several values of --rank.",
        )
