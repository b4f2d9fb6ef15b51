# Written by `python -m tools.api`. Do not edit.
"""Empirical asset pricing with latent factors, weak ones included.

The names in `__all__` are the public API. Everything in a submodule may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from factorcli.errors import DataError, FactorcliError, MethodError, UsageError
from factorcli.version import __version__

__all__ = [
    "DataError",
    "FactorcliError",
    "MethodError",
    "Report",
    "UsageError",
    "__version__",
    "check",
    "compare_models",
    "describe",
    "estimate",
    "fama_macbeth",
    "forecast",
    "inspect",
    "ipca",
    "panel_regress",
    "portfolio_risk",
    "replicate",
    "risk_premia",
    "sdf",
    "select_rank",
    "signals",
    "simulate",
    "sort",
    "sources",
    "systematic_risk",
    "table",
    "test_alpha",
    "test_break",
    "test_factor",
    "test_model",
    "test_new_factor",
    "treatment_effect",
    "two_sample",
]

if TYPE_CHECKING:
    from factorcli.api.check import check
    from factorcli.api.compare_models import compare_models
    from factorcli.api.describe import describe
    from factorcli.api.estimate import estimate
    from factorcli.api.fama_macbeth import fama_macbeth
    from factorcli.api.forecast import forecast
    from factorcli.api.inspect import inspect
    from factorcli.api.ipca import ipca
    from factorcli.api.panel_regress import panel_regress
    from factorcli.api.portfolio_risk import portfolio_risk
    from factorcli.api.replicate import replicate
    from factorcli.api.risk_premia import risk_premia
    from factorcli.api.sdf import sdf
    from factorcli.api.select_rank import select_rank
    from factorcli.api.signals import signals
    from factorcli.api.simulate import simulate
    from factorcli.api.sort import sort
    from factorcli.api.sources import sources
    from factorcli.api.systematic_risk import systematic_risk
    from factorcli.api.table import table
    from factorcli.api.test_alpha import test_alpha
    from factorcli.api.test_break import test_break
    from factorcli.api.test_factor import test_factor
    from factorcli.api.test_model import test_model
    from factorcli.api.test_new_factor import test_new_factor
    from factorcli.api.treatment_effect import treatment_effect
    from factorcli.api.two_sample import two_sample
    from factorcli.reports.report import Report
else:

    def __getattr__(name: str) -> object:
        """Import the public names on first use, so that importing the package costs nothing."""
        if name not in __all__:
            raise AttributeError(f"module 'factorcli' has no attribute {name!r}")
        module = import_module("factorcli.reports.report" if name == "Report" else f"factorcli.api.{name}")
        return globals().setdefault(name, getattr(module, name))


def __dir__() -> list[str]:
    return sorted(__all__)
