from factorcli.commands import LATENT, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option
from factorcli.settings.kinds import Choice, Flag
from factorcli.settings.shared import RANK_WORDS, WithMaxRank, WithSample, WithScaling


class SelectRank(Command, WithSample, WithScaling, WithMaxRank):
    """Count the latent factors by eleven criteria, and recommend one rank."""

    name = "select-rank"
    section = LATENT
    example = "factorcli select-rank data/sample/returns.csv --max-rank 8"
    summary_keys = "rank:i"
    result_keys = "criterion:s rank:i at_limit:b"
    fits_unbalanced_panels = True

    criterion: str = option(
        Choice(*RANK_WORDS),
        "auto",
        "The criterion that gives the recommended rank. auto is the plausible rank that best predicts held-out cells.",
    )
    cross_validate: bool = option(Flag(), True, "Measure each rank's error on held-out cells, for the criterion cv.")

    def check(self) -> None:
        if not self.cross_validate and self.criterion in ("auto", "cv"):
            raise UsageError(
                f"--criterion {self.criterion} needs the held-out cells. Name another, such as --criterion ed, or drop "
                "--no-cross-validate."
            )
