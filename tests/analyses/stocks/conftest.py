import pandas as pd
import pytest

from tests.support import SAMPLE


@pytest.fixture(scope="session")
def sample():
    return pd.read_csv(SAMPLE / "stocks.csv")


@pytest.fixture
def stocks(sample):
    """The first three years of the sample, in which no stock is delisted."""
    return sample[sample["date"] <= "2016-12"].reset_index(drop=True)
