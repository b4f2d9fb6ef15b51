"""The flags of `factorcli run`."""

from typing import ClassVar

from factorcli.settings.declare import option
from factorcli.settings.kinds import Flag, Text
from factorcli.settings.shared import WithOutput, WithVerdict, WithWorkers


class Run(WithOutput, WithVerdict, WithWorkers):
    """Run the analysis, the list of analyses or the grid that a config describes.

    A job is skipped if the result already in its folder has the same inputs, settings and version.
    """

    example = "factorcli run configs/batch.yaml --out results/batch"
    summary_keys: ClassVar[str] = "n_jobs:i n_done:i n_skipped:i n_failed:i"
    result_keys: ClassVar[str] = "job:s command:s status:s exit_status:i out:s message:s"

    config: str = option(Text("FILE"), None, "The YAML file.")
    force: bool = option(Flag(), False, "Run every job, changed or not.")
