"""The tests: of the alphas at each rank, and of each instrument and observed factor at the highest."""

from factorcli.analyses.stocks.ipca.data import IpcaData
from factorcli.analyses.stocks.ipca.fits import RankFit, highest_rank, how_to_make_room
from factorcli.analyses.stocks.ipca.testing.clustered import clustered_tests
from factorcli.analyses.stocks.ipca.testing.published import bootstrap_tests
from factorcli.analyses.stocks.ipca.testing.result import Test, Tests
from factorcli.commands.ipca import Ipca
from factorcli.context import Context

SKIPPED = "--draws 0 skips the tests."
NO_SPARE_INSTRUMENTS = "There are as many factors as instruments, so the factors can fit anything."


def run_tests(data: IpcaData, fits: list[RankFit], settings: Ipca, context: Context) -> Tests:
    n_instruments = len(data.instruments)
    with_alphas = [fit for fit in fits if fit.restricted.rank <= highest_rank(data, with_alpha=True)]
    last = fits[-1].restricted
    testable = last if last.gamma.shape[1] < n_instruments else None
    alphas: list[Test] = []
    others: list[Test] = []
    if settings.draws:
        method = bootstrap_tests if settings.inference == "published" else clustered_tests
        alphas, others = method(data, with_alphas, testable, settings, context)
    absent = Test(reason=f"{NO_SPARE_INSTRUMENTS} {how_to_make_room(data, last.rank)}" if settings.draws else SKIPPED)
    alphas += [absent] * (len(fits) - len(alphas))  # It is the highest ranks that leave no room for alphas.
    others = others or [absent] * (n_instruments + data.observed.n_assets)
    return Tests(alphas, others[:n_instruments], others[n_instruments:])
