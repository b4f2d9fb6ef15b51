"""The bootstrap tests: of the alphas at each rank, and of each instrument and observed factor at the highest."""

from dataclasses import dataclass

import numpy as np

from factorcli.analyses.stocks.ipca.data import IpcaData
from factorcli.analyses.stocks.ipca.fits import RankFit, refusing_singular
from factorcli.commands.ipca import Ipca
from factorcli.context import Context
from factorcli.core.arrays import Floats, Mask
from factorcli.core.characteristics.ipca.bootstrap import Bootstrap, draw_shocks, drawn_statistics, prepare_bootstrap
from factorcli.core.characteristics.ipca.fit import IpcaFit
from factorcli.core.characteristics.ipca.moments import Moments

SKIPPED = "--draws 0 skips the tests."
NO_SPARE_INSTRUMENTS = (
    "There are as many factors as instruments, so the factors can fit anything. Lower --rank, or add signals."
)


@dataclass(frozen=True)
class Test:
    statistic: float = np.nan
    p_value: float = np.nan
    reason: str | None = None


@dataclass(frozen=True)
class Tests:
    alphas: list[Test]
    """One for each rank."""
    instruments: list[Test]
    observed: list[Test]


def run_tests(data: IpcaData, fits: list[RankFit], settings: Ipca, context: Context) -> Tests:
    def test(fit: IpcaFit | None, tested: Mask, label: str) -> list[Test]:
        if not settings.draws or fit is None:
            return [Test(reason=NO_SPARE_INSTRUMENTS if settings.draws else SKIPPED)] * len(tested)
        bootstrap = prepare_bootstrap(data.moments, fit, tested)
        with refusing_singular(fit.rank):
            drawn = context.runner.map(_draw, (data.moments, bootstrap, settings.seed), range(settings.draws), label)
        return list(map(Test, bootstrap.statistics, bootstrap.p_values(np.array(drawn))))

    if settings.draws and 1 / (1 + settings.draws) >= settings.significance:
        context.warn(
            "too_few_draws",
            f"With --draws {settings.draws} no p-value can be below {settings.significance:g}, so no test can reject. "
            "Use more draws.",
        )
    n_instruments = len(data.instruments)
    n_observed = data.observed.n_assets
    last = fits[-1].restricted
    alphas = []
    for fit in fits:
        rank = fit.restricted.rank
        alphas += test(fit.unrestricted, _columns(n_instruments, rank + n_observed + 1)[-1:], f"Alphas, rank {rank}")
    tested = np.concatenate([_rows(last), _columns(*last.gamma.shape)[last.rank :]])
    others = test(last if last.gamma.shape[1] < n_instruments else None, tested, "Signals")
    return Tests(alphas, others[:n_instruments], others[n_instruments:])


def _columns(n_instruments: int, n_factors: int) -> Mask:
    """(M, L, M): for each factor, a mask of its column of Γ."""
    return np.repeat(np.eye(n_factors, dtype=bool)[:, None], n_instruments, axis=1)


def _rows(fit: IpcaFit) -> Mask:
    """(L, L, M): for each instrument, a mask of its row of Γ: the latent factors, or at rank 0 the observed ones."""
    n_instruments, n_factors = fit.gamma.shape
    return np.eye(n_instruments, dtype=bool)[..., None] & (np.arange(n_factors) < (fit.rank or n_factors))


def _draw(shared: tuple[Moments, Bootstrap, int], index: int) -> Floats:
    moments, bootstrap, seed = shared
    return drawn_statistics(moments, bootstrap, draw_shocks(np.random.default_rng([seed, index]), len(moments.counts)))
