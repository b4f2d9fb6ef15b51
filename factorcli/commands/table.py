from typing import Any

from factorcli.commands import TOOLS, Command
from factorcli.settings.declare import option
from factorcli.settings.kinds import Text
from factorcli.settings.source import Input, Source


class Stored(Input):
    """A folder of results, or one report."""

    metavar = "DIR"
    python_type = "PathLike"
    is_whole_job = True

    def parse(self, value: Any) -> Source:
        source = super().parse(value)
        if source.frame is not None or source.options:
            raise ValueError("must be the path of a folder that --out wrote.")
        return source

    def schema(self) -> dict[str, Any]:
        job = {"type": "object", "properties": {"job": Text().schema()}, "required": ["job"]}
        return {"anyOf": [{"type": "string"}, {**job, "additionalProperties": False}]}


class SideBySide(Command):
    """Set stored results of one command side by side, as a journal's table and as one table for scripts.

    The runs stand in columns, and in panels too if they form a grid. They are headed by what differs between them.
    """

    name = "table"
    section = TOOLS
    argument = "folder"
    package = "running"
    example = "factorcli table results/batch/breaks --out results/table --format paper"
    summary_keys = "n_runs:i command:s"
    result_keys = "job:s"

    folder: tuple[Source, ...] = option(
        Stored(), (), "Folders with reports in or below them. In a batch, the default is its other jobs.", many=True
    )
    under: str | None = option(
        Text("HEADING"), None, "Print this column of each run's own table in brackets under its estimates."
    )
    row: tuple[str, ...] = option(
        Text("NAME"), (), "Print only the rows with these names, in this order; * and ? are patterns.", many=True
    )
