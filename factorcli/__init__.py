"""Empirical asset pricing with latent factors, weak ones included.

The names in `__all__` are the public API. Everything in a submodule may change.
"""

from typing import TYPE_CHECKING, Any

from factorcli.errors import DataError, FactorcliError, MethodError, UsageError
from factorcli.version import __version__

if TYPE_CHECKING:
    from factorcli.api import Analysis
    from factorcli.reports.report import Report

check: "Analysis"
estimate: "Analysis"
forecast: "Analysis"
inspect: "Analysis"
panel_regress: "Analysis"
replicate: "Analysis"
risk_premia: "Analysis"
sdf: "Analysis"
select_rank: "Analysis"
simulate: "Analysis"
systematic_risk: "Analysis"
test_alpha: "Analysis"
test_break: "Analysis"
test_factor: "Analysis"
treatment_effect: "Analysis"
two_sample: "Analysis"

__all__ = [
    "DataError",
    "FactorcliError",
    "MethodError",
    "Report",
    "UsageError",
    "__version__",
    "check",
    "estimate",
    "forecast",
    "inspect",
    "panel_regress",
    "replicate",
    "risk_premia",
    "sdf",
    "select_rank",
    "simulate",
    "systematic_risk",
    "test_alpha",
    "test_break",
    "test_factor",
    "treatment_effect",
    "two_sample",
]


def __getattr__(name: str) -> Any:
    """Build the public names on first use, so that importing the package costs nothing."""
    if name == "Report":
        from factorcli.reports.report import Report

        return Report
    if name in __all__:
        from factorcli.api import function

        return globals().setdefault(name, function(name.replace("_", "-")))
    raise AttributeError(f"module 'factorcli' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
