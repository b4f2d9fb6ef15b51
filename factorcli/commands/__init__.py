"""Every command's name, help and settings, one module each.

The module `commands/test_break.py` declares `factorcli test-break`, and `analyses/latent/test_break/` computes it.
"""

import pkgutil
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import ClassVar

from factorcli.errors import UsageError, suggest
from factorcli.settings.shared import WithDraws, WithOutput, WithWorkers

LATENT = "Latent factors"
PRICING = "Asset pricing"
STOCKS = "Stocks with characteristics"
RISK = "Portfolio risk"
REGRESSIONS = "Forecasts and regressions"
TOOLS = "Tools"
SECTIONS = {
    LATENT: "latent",
    PRICING: "pricing",
    STOCKS: "stocks",
    RISK: "risk",
    REGRESSIONS: "regressions",
    TOOLS: "tools",
}
"""The sections of --help in their order, each with its folder in `analyses`."""

TESTED = "statistic:n df:n p_value:n reject:b"
ESTIMATED = "se:n ci_low:n ci_high:n"
"""Runs of `result_keys` that several commands share."""


class Command(WithOutput):
    """The settings of a command that yields a report. The subclass's docstring is its help."""

    jobs: int | str
    scheduler: str | None
    name: ClassVar[str]
    section: ClassVar[str]
    example: ClassVar[str]
    """A command line that works in a folder made by `factorcli init`. The tests run it."""
    argument: ClassVar[str] = "panel"
    """The setting that is given by position."""
    package: ClassVar[str] = "analyses"
    """The package that computes it. In `analyses`, it is in its section's folder."""
    summary_keys: ClassVar[str] = ""
    """The keys that `summary` always has, for the report's schema, as in "rank:i passed:b".

    The letter is the type: s for a string, n for a number, i for an integer and b for a boolean.
    """
    result_keys: ClassVar[str] = ""
    """The keys that every row of `results` has, written as `summary_keys` is."""

    @classmethod
    def module(cls) -> str:
        """The module whose `run` computes it."""
        home = f"analyses.{SECTIONS[cls.section]}" if cls.package == "analyses" else cls.package
        return f"factorcli.{home}.{cls.name.replace('-', '_')}"

    def __init_subclass__(cls) -> None:
        """A script may give every command its seed and workers. Where they change nothing, help does not list them."""
        super().__init_subclass__()
        for name, option in (WithDraws.options | WithWorkers.options).items():
            cls.options.setdefault(name, replace(option, recorded=False, hidden=True))


@cache
def command_names() -> tuple[str, ...]:
    return tuple(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))


def find_command(name: str) -> type[Command]:
    if name not in command_names():
        raise UsageError(f"There is no command '{name}'. {suggest(name, command_names())}")
    module = import_module(f"{__name__}.{name.replace('-', '_')}")
    return next(
        item
        for item in vars(module).values()
        if isinstance(item, type) and issubclass(item, Command) and vars(item).get("name") == name
    )
