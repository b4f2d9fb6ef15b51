"""The defaults of release 0.1.0 that 0.2.0 changed. Its simulation studies are in `studies_0_1_0.py`."""

from factorcli.commands.estimate import FIRST_MEND_BELOW, Estimate
from factorcli.commands.panel_regress import PanelRegress
from factorcli.commands.replicate import Replicate
from factorcli.commands.risk_premia import RiskPremia
from factorcli.commands.select_rank import SelectRank
from factorcli.commands.test_alpha import TestAlpha
from factorcli.commands.test_factor import TestFactor
from factorcli.compat.release import AS_RECORDED, Default, Release
from factorcli.settings.loadings import WithLoadingTests
from factorcli.settings.long_run import WithLongRun
from factorcli.settings.shared import WithLags, WithLatentSample
from factorcli.version import FIRST_RELEASE

DEFAULTS = (
    Default(WithLatentSample, "rank", "ed", lambda asked, _: asked.get("rank") == "auto"),
    Default(WithLags, "lags", AS_RECORDED),
    Default(WithLongRun, "long_run", "plain"),
    Default(WithLoadingTests, "by_rank", False),
    Default(
        Estimate, "wide_intervals", True, lambda _, used: used.get("intervals") and used.get("inference") == "robust"
    ),
    Default(Estimate, "mend_below", FIRST_MEND_BELOW, lambda _, used: "covariance" in (used.get("save") or ())),
    Default(Estimate, "block_length", AS_RECORDED, lambda _, used: used.get("direction_sets")),
    Default(PanelRegress, "rank", "ed", lambda asked, _: asked.get("rank") == "auto"),
    Default(PanelRegress, "loading_rank", "ed", lambda asked, _: asked.get("loading_rank") == "auto"),
    Default(Replicate, "part", FIRST_RELEASE),
    Default(RiskPremia, "debias", False, lambda _, used: used.get("method") in ("spca", "all")),
    Default(SelectRank, "cross_validate", False),
    Default(TestAlpha, "bootstrap", False),
    Default(TestFactor, "span", AS_RECORDED),
)

RELEASE = Release(FIRST_RELEASE, DEFAULTS, later_keys=("output",), same_diagnostics=False)
