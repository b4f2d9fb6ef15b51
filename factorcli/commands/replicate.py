from factorcli.commands import TOOLS, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import flag_name, option, with_default
from factorcli.settings.kinds import Integer, Text
from factorcli.settings.shared import METHOD, WithReturns, WithSeed, WithWorkers
from factorcli.settings.source import Source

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

    study: str | None = option(Text("STUDY"), None, "A study, the start of several names (fyz), all, or calibration.")
    draws: int | None = option(Integer(2), None, "Replications. Default: the study's own.", group=METHOD)
    rank: int | None = option(Integer(1), None, "Calibration: the factors in the known truth. Default: 3.")
    window: tuple[int, ...] = option(
        Integer(24), (), "Calibration: a window length in periods. Default: 60, 120 and 240.", many=True
    )
    panel: Source = with_default(WithReturns, "panel", None, "Calibration: the returns whose noise is used.")

    def check(self) -> None:
        if self.study == CALIBRATION and self.panel is None:
            raise UsageError("Calibration needs real returns. Name their file with --panel FILE.")
        own = ("rank", "window", *WithReturns.options)
        for name in own if self.study != CALIBRATION else ():
            if getattr(self, name) != self.options[name].default:
                raise UsageError(f"{flag_name(name)} applies only to the study '{CALIBRATION}'. Remove it.")
