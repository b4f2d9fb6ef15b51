"""Choose the ranks, and fit IPCA at each: without alphas, with them, and out of sample."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from factorcli.analyses.stocks.ipca.data import IpcaData
from factorcli.commands.ipca import HIGHEST_DEFAULT_RANK, Ipca
from factorcli.context import Context
from factorcli.core.characteristics.ipca.fit import IpcaFit, Stopping, fit_ipca, last_factor_strength
from factorcli.core.characteristics.ipca.holdout import HeldOut, hold_out
from factorcli.core.stats.ols import with_intercept
from factorcli.english import counted, some
from factorcli.errors import MethodError

WEAK_BELOW = 1.5
"""A factor with a lower strength is taken for noise. A rule of thumb: pure noise has a strength of about 1, and
somewhat more if the stocks' volatilities differ."""
ROUGH_TOLERANCE = 1e-4
"""For fits that only serve a strength or a test. Those need few digits, and factors of noise converge slowly."""


@dataclass(frozen=True)
class RankFit:
    restricted: IpcaFit
    unrestricted: IpcaFit | None
    """The fit with alphas. None if it is not needed, or if there are too few instruments or periods for it."""
    reported: IpcaFit
    held_out: HeldOut | None
    strength: float
    """What the restricted fit's last latent factor explains, over what pure noise would. NaN at rank 0."""


def highest_rank(data: IpcaData, with_alpha: bool) -> int:
    """The highest rank that the instruments and the periods allow."""
    by_periods = data.n_training - (data.held_out.n_periods > 0) - 1
    return min(len(data.instruments) - with_alpha, by_periods) - data.observed.n_assets


def _default_ranks(data: IpcaData, settings: Ipca) -> list[int]:
    """The ranks from 1 up to the last factor that stands out from the noise."""
    stopping = Stopping(ROUGH_TOLERANCE, settings.max_iterations)
    highest = 0
    for rank in range(1, min(HIGHEST_DEFAULT_RANK, highest_rank(data, with_alpha=True)) + 1):
        try:
            fit = fit_ipca(data.training, rank, data.observed.values[: data.n_training], stopping)
            if last_factor_strength(data.training, fit, stopping) < WEAK_BELOW:
                break
        except np.linalg.LinAlgError:
            break
        highest = rank
    return list(range(1, highest + 1)) or [0 if data.observed.n_assets else 1]


def how_to_make_room(data: IpcaData, rank: int) -> str:
    """The remedies, as a sentence, for a model with too many factors. A rank is named only if it can be lowered."""
    remedies = []
    if data.observed.n_assets:
        remedies += ["pass --latent-only to fit no observed factor", "name fewer of them with --factor"]
    if rank > highest_rank(data, with_alpha=True) >= (0 if data.observed.n_assets else 1):
        remedies.append("lower --rank")
    more = "signals" if len(data.instruments) < data.n_training - 1 else "periods"
    return f"{', or '.join([*remedies, f'add {more}']).capitalize()}."


def chosen_ranks(data: IpcaData, settings: Ipca, context: Context) -> list[int]:
    ranks = sorted(set(settings.rank)) or _default_ranks(data, settings)
    sizes = f"{len(data.instruments)} instruments (the signals and a constant) and {data.n_training} periods to fit"
    if ranks[-1] > (room := highest_rank(data, settings.alpha)):
        n_observed = data.observed.n_assets
        most = counted(max(room + n_observed, 0), "factor" if n_observed else "latent factor")
        asked = f"{ranks[-1]} latent and {n_observed} observed" if n_observed else ranks[-1]
        raise MethodError(
            f"{sizes} allow at most {most}{' beside alphas' if settings.alpha else ''}, and the model has {asked}. "
            f"{how_to_make_room(data, ranks[-1])}"
        )
    if not settings.rank and ranks == [0] and highest_rank(data, with_alpha=True) < 1:
        context.warn(
            "no_latent_factor",
            f"--factors gives {counted(data.observed.n_assets, 'observed factor')} ({some(data.observed.columns)}), "
            f"and {sizes} leave no room for a latent one as well as alphas. {how_to_make_room(data, 0)}",
        )
    context.chose("rank", ranks)
    return ranks


@contextmanager
def refusing_singular(rank: int) -> Iterator[None]:
    try:
        yield
    except np.linalg.LinAlgError:
        raise MethodError(
            f"Rank {rank} cannot be fitted: the returns hold fewer factors, or in some period too few signals vary. "
            "Lower --rank, or move --start or --end past such periods."
        ) from None


def fit_rank(data: IpcaData, rank: int, settings: Ipca, context: Context) -> RankFit:
    stopping = Stopping(settings.tolerance, settings.max_iterations)
    observed = data.observed.values
    unrestricted = held_out = None
    with refusing_singular(rank):
        restricted = fit_ipca(data.moments, rank, observed, stopping)
        rough = Stopping(ROUGH_TOLERANCE, settings.max_iterations)
        strength = last_factor_strength(data.moments, restricted, rough) if rank else np.nan
        is_bootstrapped = settings.inference == "published" and settings.draws
        if (settings.alpha or is_bootstrapped) and rank <= highest_rank(data, with_alpha=True):
            unrestricted = fit_ipca(data.moments, rank, with_intercept(observed), stopping)
        if data.held_out.n_periods:
            held_out = hold_out(data.moments, rank, observed, data.n_training, stopping)
    if not all(fit.converged for fit in (restricted, unrestricted, held_out) if fit):
        context.warn(
            "not_converged",
            f"A fit of rank {rank} had not converged after {settings.max_iterations:,} steps, as happens when the last "
            "factor is no stronger than the next. Lower --rank, or raise --max-iterations.",
        )
    reported = unrestricted if settings.alpha and unrestricted else restricted
    return RankFit(restricted, unrestricted, reported, held_out, strength)


def warn_of_weak_factor(fit: RankFit, context: Context) -> None:
    if fit.strength < WEAK_BELOW:
        context.warn(
            "weak_factor",
            f"F{fit.reported.rank} cannot be told from noise: it explains {fit.strength:.2f} times what a factor of "
            "pure noise would. Its loadings are arbitrary. Lower --rank, or leave it to be chosen.",
        )
