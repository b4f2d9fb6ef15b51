import numpy as np
import pandas as pd

from factorcli.analyses.tools.replicate.analyse import analyse
from factorcli.validation.calibration.defaults import value_at_risk
from tests.core.risk.markets import stocks
from tests.support import monthly


def test_a_value_at_risk_of_independent_returns_covers_and_passes_its_tests():
    returns = monthly(stocks(0, 360, 12)[0])
    (experiment,) = value_at_risk.experiments(returns, analyse, 0.05)
    rates = pd.DataFrame([experiment.replicate(np.random.default_rng(draw)) for draw in range(6)]).mean()
    assert 0.93 < rates["covered"] < 0.97
    assert rates[["kupiec", "christoffersen"]].max() < 0.5
    assert not value_at_risk.experiments(returns[:150], analyse, 0.05)
