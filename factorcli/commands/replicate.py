from typing import Literal

from factorcli.commands import TOOLS, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import flag_name, option, with_default
from factorcli.settings.kinds import Choice, Integer, Text
from factorcli.settings.returns import WithReturns
from factorcli.settings.sections import METHOD
from factorcli.settings.shared import WithSeed, WithWorkers
from factorcli.settings.source import Source
from factorcli.version import FIRST_RELEASE

CALIBRATION = "calibration"


class Replicate(Command, WithReturns, WithSeed, WithWorkers):
    """Run a paper's simulations and set our figures beside the printed ones.

    The study `calibration` measures size, power and coverage with the noise of your own --panel. Without STUDY, list
    the studies.
    """

    name = "replicate"
    section = TOOLS
    argument = "study"
    example = "factorcli replicate bg-table-1 --draws 20"

    study: str | None = option(
        Text("STUDY"), None, "A study's name, a prefix of several (such as fyz), all, or calibration."
    )
    draws: int | None = option(Integer(2), None, "Replications. Default: the study's own.", group=METHOD)
    rank: int | None = option(Integer(1), None, "Calibration: the true number of factors. Default: 3.")
    window: tuple[int, ...] = option(
        Integer(24), (), "Calibration: a window length in periods. Default: 60, 120 and 240.", many=True
    )
    part: Literal["all", "defaults", "true-rank", "0.1.0"] = option(
        Choice("all", "defaults", "true-rank", FIRST_RELEASE),
        "all",
        "Calibration: what to measure. defaults is the commands given only the data, and true-rank the methods given "
        "the true rank. 0.1.0 runs any study with that release's methods, designs and rule of agreement.",
    )
    release: Literal["0.2.0", "0.3.0"] | None = option(
        Choice("0.2.0", "0.3.0"),
        None,
        "Calibration: measure that release's defaults, on the designs that it had.",
        group=METHOD,
    )
    only: tuple[str, ...] = option(
        Text(), (), "Calibration: measure only the designs whose name holds this, such as test-break.", many=True
    )
    skip: tuple[str, ...] = option(
        Text(), (), "Calibration: leave out the designs whose name holds this, such as risk-premia.", many=True
    )
    panel: Source = with_default(
        WithReturns, "panel", None, "Calibration: the returns whose residuals are the simulated noise."
    )

    def check(self) -> None:
        if self.study == CALIBRATION and self.panel is None:
            raise UsageError("Calibration needs real returns. Name their file with --panel FILE.")
        for name in ("rank", "window", "release", "only", "skip", "part", *WithReturns.options):
            is_for_any_study = name == "part" and self.part == FIRST_RELEASE
            if self.study != CALIBRATION and self.is_set(name) and not is_for_any_study:
                raise UsageError(f"{flag_name(name)} applies only to the study '{CALIBRATION}'. Remove it.")
