"""The default tests, which are clustered by stock and by period."""

import numpy as np

from factorcli.analyses.stocks.ipca.data import IpcaData
from factorcli.analyses.stocks.ipca.fits import ROUGH_TOLERANCE, RankFit, refusing_singular
from factorcli.analyses.stocks.ipca.testing.result import AlphaTest, Test
from factorcli.commands.ipca import Ipca
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.characteristics.ipca.fit import IpcaFit, Stopping
from factorcli.core.characteristics.ipca.moments import Moments
from factorcli.core.characteristics.ipca.scores import (
    ColumnScores,
    RowScores,
    factors_without,
    observed_scores,
    with_zero_loadings,
)
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.parallel.progress import stage

NO_TEST = (
    "The test needs more periods and more stocks than it has coefficients, and returns that the factors do not fit "
    "exactly. Use a longer sample, fewer signals or a lower --rank, or pass --inference published."
)


def clustered_tests(
    data: IpcaData, ranks: list[RankFit], fit: IpcaFit | None, settings: Ipca, context: Context
) -> tuple[list[Test], list[Test]]:
    """The tests of the alphas at these ranks; and those of the instruments and then the observed factors of `fit`."""
    if settings.is_set("draws"):
        context.warn("option_ignored", "--draws has no effect, as only --inference published has a bootstrap.")
    moments = data.moments
    n_stocks = len(data.stocks.names)
    ones = np.ones(len(data.rows))
    alphas = [ColumnScores(moments, with_zero_loadings(own.restricted, ones), -1, n_stocks) for own in ranks]
    observed = []
    rows = []
    if fit:
        rough = Stopping(ROUGH_TOLERANCE, settings.max_iterations)
        columns = range(fit.rank, fit.gamma.shape[1])
        with refusing_singular(fit.rank):
            observed = [observed_scores(moments, fit, column, rough, n_stocks) for column in columns]
        factors = context.runner.map(_refit, (moments, fit, rough), range(len(fit.gamma)), "Fits without each signal")
        rows = [RowScores(moments, fit, factors, n_stocks)]
    every_test: list[ColumnScores | RowScores] = [*alphas, *rows, *observed]
    with stage("Tests", len(data.rows)) as advance:
        for period, cross_section in enumerate(data.cross_sections()):
            for scores in every_test:
                scores.add(period, *cross_section)
            advance(1)
    of_rows = [scores.test(row) for scores in rows for row in range(len(data.instruments))]
    of_observed = [scores.test() for scores in observed]
    of_alphas: list[Test] = [
        AlphaTest(**vars(_explained(scores.test())), detectable=scores.detectable(settings.significance))
        for scores in alphas
    ]
    return of_alphas, [_explained(test) for test in of_rows + of_observed]


def _refit(shared: tuple[Moments, IpcaFit, Stopping], instrument: int) -> Floats:
    moments, fit, stopping = shared
    return factors_without(moments, fit, instrument, stopping) if fit.rank else fit.given


def _explained(test: HypothesisTest[float]) -> Test:
    return Test(reason=NO_TEST) if np.isnan(test.p_value) else Test(test.statistic, test.p_value)
