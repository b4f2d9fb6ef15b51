from factorcli.commands import TOOLS, Command
from factorcli.settings.declare import option
from factorcli.settings.kinds import Integer, Text
from factorcli.settings.shared import WithSeed


class Simulate(Command, WithSeed):
    """Draw a panel from a paper's design, and write the truth beside it.

    Without DESIGN, list the designs and their parameters.
    """

    name = "simulate"
    section = TOOLS
    argument = "design"
    example = "factorcli simulate fyz --n-assets 100 --n-periods 60 --out results/simulated"

    design: str | None = option(Text("DESIGN"), None, "The design to draw from.")
    n_assets: int | None = option(Integer(2), None, "The number of assets. Default: the design's.")
    n_periods: int | None = option(Integer(2), None, "The number of periods. Default: the design's.")
    parameter: tuple[str, ...] = option(Text("NAME=VALUE"), (), "Another parameter of the design.", many=True)
