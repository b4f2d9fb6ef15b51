import numpy as np
import pandas as pd
import pytest

import factorcli

COMMANDS = {
    "two_sample": lambda factors: {"pair": ["A0,A1"]},
    "test_model": lambda factors: {"factors": factors},
    "compare_models": lambda factors: {"factors": factors, "model": ["one=F0", "two=F0,F1"]},
    "test_new_factor": lambda factors: {"factors": factors, "factor": ["F1"], "draws": 2},
}


@pytest.fixture
def world():
    rng = np.random.default_rng(0)
    months = pd.period_range("2000-01", periods=120, freq="M")
    factors = rng.normal(0.005, 0.04, (120, 3))
    returns = factors @ rng.normal(0.5, 0.5, (3, 12)) + rng.normal(0, 0.01, (120, 12))
    return pd.DataFrame(returns, months).add_prefix("A"), pd.DataFrame(factors, months).add_prefix("F")


def messages(command, returns, factors, **settings):
    report = getattr(factorcli, command)(panel=returns, **COMMANDS[command](factors), **settings)
    return [warning.message for warning in report.warnings if warning.code == "dominant_period"]


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(("month", "setting", "date"), [("2008-01", "end", "2007-12"), ("2001-01", "start", "2001-02")])
def test_an_extreme_return_is_named_with_a_remedy_that_works(world, command, month, setting, date):
    returns, factors = world
    returns.loc[month, "A7"] = 0.5
    (message,) = messages(command, returns, factors)
    assert message.startswith(f"{month} makes") and "A7 (+50%)" in message and f"--{setting} {date}." in message
    assert not messages(command, returns, factors, **{setting: date})


@pytest.mark.parametrize("command", ["test_model", "compare_models", "test_new_factor"])
def test_an_extreme_factor_is_named_with_its_share_of_the_variance(world, command):
    returns, factors = world
    factors.loc["2008-01", "F1"] = 0.4
    squares = (factors["F1"] - factors["F1"].mean()) ** 2
    (message,) = messages(command, returns, factors)
    assert message.startswith(f"2008-01 makes {squares.max() / squares.sum():.0%} of the variance of F1.")
