import numpy as np
import pytest

from tests.core.pricing.twins import priced_market
from tests.support import monthly


@pytest.fixture(scope="session")
def french():
    """linearmodels' 30 portfolios in excess of the risk-free rate, and the three factors."""
    from linearmodels.datasets import french

    data = french.load().set_index("dates")
    returns = data.drop(columns=["MktRF", "SMB", "HML", "Mom", "RF"]).sub(data["RF"], axis=0)
    return returns, data[["MktRF", "SMB", "HML"]]


@pytest.fixture
def small():
    """24 assets over 90 months, priced by the traded factors F0, F1 and F2."""
    returns, factors = priced_market(np.random.default_rng(3), 90, 24)
    return monthly(returns), monthly(factors, "F")
