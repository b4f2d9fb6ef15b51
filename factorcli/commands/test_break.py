from typing import Literal

from factorcli.commands import LATENT, TESTED, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option
from factorcli.settings.kinds import Date, DateSpan, Integer, Span
from factorcli.settings.loadings import WithLoadingTests
from factorcli.settings.returns import WithGroups
from factorcli.settings.sections import METHOD


class TestBreak(Command, WithLoadingTests, WithGroups):
    """Test each asset for a change in its factor loadings, at a given date or at one that is searched for."""

    name = "test-break"
    section = LATENT
    example = "factorcli test-break data/sample/returns.csv --at 2014-01 --groups data/sample/sectors.csv"
    summary_keys = "rank:i n_rejected:i"
    result_keys = f"asset:s {TESTED} p_adjusted:n"

    at: str | None = option(Date(), None, "The first period after the break. Default: search for each asset's date.")
    before: Span | None = option(DateSpan(), None, "The periods of the first regime.")
    after: Span | None = option(DateSpan(), None, "The periods of the second regime; any in between are left out.")
    control_rank: int | Literal["auto"] | None = option(
        Integer(1, ("auto",)),
        None,
        "Hold the principal components up to this rank fixed while the loadings on the first --rank are tested. "
        "Default: auto under --rank auto.",
        group=METHOD,
    )

    def check(self) -> None:
        if self.control_rank is not None and self.inference == "published":
            raise UsageError("The published test holds no components fixed. Drop --control-rank, or --inference.")
        if isinstance(self.control_rank, int) and isinstance(self.rank, int) and self.control_rank < self.rank:
            raise UsageError(
                f"--control-rank counts the tested factors too, so it cannot be below --rank {self.rank}. Raise it."
            )
        if self.at and (self.before or self.after):
            raise UsageError("--at and --before with --after both say where the break is. Give only one of them.")
        if bool(self.before) != bool(self.after):
            given, lacking = ("--before", "--after") if self.before else ("--after", "--before")
            raise UsageError(f"{given} names one regime. Name the other with {lacking}, or use --at.")
