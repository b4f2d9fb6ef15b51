from pathlib import Path

from factorcli.commands import TOOLS, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import Folder, Number
from factorcli.settings.shared import WithOutput, WithWorkers


class Check(Command, WithWorkers):
    """Run a stored report again from its settings, and list whatever differs.

    Exits with status 5 if an input, a number, the finding or a stored file has changed.
    """

    name = "check"
    section = TOOLS
    argument = "report"
    package = "running"
    example = "factorcli check results/estimate/report.json"
    summary_keys = "passed:b n_differences:i"
    result_keys = "where:s stored:s rerun:s n_differing:i"

    report: Path = option(Folder(), None, "A report.json, or a folder: every report in it and below it.")
    tolerance: float = option(Number(0), 1e-7, "The relative difference to allow between two numbers.")
    inputs: Path | None = option(Folder(), None, "Look for the inputs in this folder, by their file names.")
    refresh: bool = with_default(
        WithOutput, "refresh", False, "Also fetch a report's https addresses, if their bytes are not at hand."
    )

    def check(self) -> None:
        if self.report is None:
            raise UsageError("No report was given. Name it: factorcli check results/report.json")
        if self.out is not None and self.out.resolve() in (self.report.resolve(), self.report.resolve().parent):
            raise UsageError(f"--out would replace the report being checked, in {self.out}. Choose another folder.")
