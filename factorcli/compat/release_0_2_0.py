"""The defaults of release 0.2.0 that have changed since. `release_0_1_0.py` has examples of entries."""

from factorcli.commands.compare_models import CompareModels
from factorcli.commands.portfolio_risk import PortfolioRisk
from factorcli.commands.replicate import CALIBRATION, Replicate
from factorcli.commands.test_alpha import TestAlpha
from factorcli.commands.test_model import TestModel
from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.compat.release import AS_RECORDED, Default, Release
from factorcli.settings.long_run import WithWandering
from factorcli.settings.models import WithIdentification
from factorcli.settings.stocks import WithWeightedMeans

DEFAULTS = (
    Default(Replicate, "release", "0.2.0", lambda _, used: used.get("study") == CALIBRATION),
    Default(WithWandering, "long_run", "plain"),
    Default(CompareModels, "safeguards", False),
    Default(TestModel, "missing", "drop-assets"),
    Default(TestAlpha, "long_run", "plain"),
    Default(TestNewFactor, "common_periods", False),
    Default(TestNewFactor, "lags", AS_RECORDED),
    Default(WithIdentification, "identification_lags", "shared"),
    Default(WithWeightedMeans, "adjust", "none"),
    Default(PortfolioRisk, "volatility_model", "window"),
    Default(PortfolioRisk, "window", AS_RECORDED, lambda _, used: used.get("backtest")),
)

RELEASE = Release("0.2.0", DEFAULTS)
