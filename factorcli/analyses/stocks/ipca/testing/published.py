"""The tests of --inference published: Kelly, Pruitt and Su's bootstrap."""

import numpy as np

from factorcli.analyses.stocks.ipca.data import IpcaData
from factorcli.analyses.stocks.ipca.fits import RankFit, refusing_singular
from factorcli.analyses.stocks.ipca.testing.result import Test
from factorcli.commands.ipca import Ipca
from factorcli.context import Context
from factorcli.core.arrays import Floats, Mask
from factorcli.core.characteristics.ipca.bootstrap import Bootstrap, draw_shocks, drawn_statistics, prepare_bootstrap
from factorcli.core.characteristics.ipca.fit import IpcaFit
from factorcli.core.characteristics.ipca.moments import Moments


def has_too_few_draws(settings: Ipca) -> bool:
    """Whether the bootstrap's smallest p-value is too large to reject."""
    return settings.inference == "published" and 1 / (1 + settings.draws) >= settings.significance


def bootstrap_tests(
    data: IpcaData, ranks: list[RankFit], fit: IpcaFit | None, settings: Ipca, context: Context
) -> tuple[list[Test], list[Test]]:
    """As `clustered_tests`."""

    def test(own: IpcaFit, tested: Mask, label: str) -> list[Test]:
        bootstrap = prepare_bootstrap(data.moments, own, tested)
        with refusing_singular(own.rank):
            drawn = context.runner.map(_draw, (data.moments, bootstrap, settings.seed), range(settings.draws), label)
        return list(map(Test, bootstrap.statistics, bootstrap.p_values(np.array(drawn))))

    if has_too_few_draws(settings):
        context.warn(
            "too_few_draws",
            f"With --draws {settings.draws} no p-value can be below {settings.significance:g}, so no test can reject. "
            "Use more draws.",
        )
    with_alphas = [own.unrestricted for own in ranks if own.unrestricted]
    alphas = [test(own, _columns(own)[-1:], f"Alphas, rank {own.rank}")[0] for own in with_alphas]
    return alphas, test(fit, np.concatenate([_rows(fit), _columns(fit)[fit.rank :]]), "Signals") if fit else []


def _columns(fit: IpcaFit) -> Mask:
    """(M, L, M): for each factor, a mask of its column of Γ."""
    n_instruments, n_factors = fit.gamma.shape
    return np.repeat(np.eye(n_factors, dtype=bool)[:, None], n_instruments, axis=1)


def _rows(fit: IpcaFit) -> Mask:
    """(L, L, M): for each instrument, a mask of its row of Γ: the latent factors, or at rank 0 the observed ones."""
    n_instruments, n_factors = fit.gamma.shape
    return np.eye(n_instruments, dtype=bool)[..., None] & (np.arange(n_factors) < (fit.rank or n_factors))


def _draw(shared: tuple[Moments, Bootstrap, int], index: int) -> Floats:
    moments, bootstrap, seed = shared
    return drawn_statistics(moments, bootstrap, draw_shocks(np.random.default_rng([seed, index]), len(moments.counts)))
