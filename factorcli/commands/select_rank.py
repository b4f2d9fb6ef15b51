from factorcli.commands import LATENT, Command
from factorcli.settings.declare import option
from factorcli.settings.kinds import Choice
from factorcli.settings.shared import WithMaxRank, WithSample, WithScaling

CRITERIA = ("er", "gr", "ed", "act", "icp1", "icp2", "icp3", "pcp1", "pcp2", "pcp3")


class SelectRank(Command, WithSample, WithScaling, WithMaxRank):
    """Count the latent factors by ten criteria, and recommend one rank."""

    name = "select-rank"
    section = LATENT
    example = "factorcli select-rank data/sample/returns.csv --max-rank 8"
    summary_keys = "rank:i"
    result_keys = "criterion:s rank:i at_limit:b"

    criterion: str = option(Choice(*CRITERIA), "ed", "The criterion whose choice is recommended.")
