from factorcli.commands import ESTIMATED, REGRESSIONS, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import Integer, Text
from factorcli.settings.long_run import WithLongRun
from factorcli.settings.returns import WithPanel, WithRange
from factorcli.settings.sections import METHOD
from factorcli.settings.shared import RANK_WORDS, WithGaps, WithMaxRank, WithScaling
from factorcli.settings.source import STDIN, Input, Source

ROLES = ("outcome", "treatment", "instrument", "cluster")


class TreatmentEffect(Command, WithPanel, WithGaps, WithScaling, WithMaxRank, WithLongRun):
    """Estimate the effect of a treatment, holding fixed the principal components of many controls.

    PANEL holds the controls, with a row for each person or date.
    """

    name = "treatment-effect"
    section = REGRESSIONS
    example = (
        "factorcli treatment-effect data/sample/survey.csv --outcome wage_growth --treatment training "
        "--instrument voucher --cluster household"
    )
    result_keys = f"rank:i method:s coefficient:n {ESTIMATED} p_value:n"

    outcome: str = option(Text("COLUMN"), None, "The variable to explain.")
    treatment: str = option(Text("COLUMN"), None, "The variable whose effect is wanted.")
    instrument: str | None = option(Text("COLUMN"), None, "An instrument for the treatment. IV is then shown too.")
    cluster: str | None = option(Text("COLUMN"), None, "Cluster the standard errors by this column.")
    data: Source | None = option(Input(), None, "A file that holds those columns, joined to PANEL by period or id.")
    id_column: str | None = option(Text("COLUMN"), None, "The column that identifies rows. Default: detected.")
    rank: tuple[int | str, ...] = option(
        Integer(0, RANK_WORDS),
        ("auto",),
        "The number of principal components to control for. auto tries several, from zero to well above the "
        "estimated number of factors. A criterion of select-rank does the same, and estimates that number.",
        group=METHOD,
        many=True,
    )
    max_rank: int | None = with_default(
        WithMaxRank, "max_rank", None, "The most factors to look for in the controls. Default: 15, or less if few."
    )
    asset: tuple[str, ...] = with_default(WithRange, "asset", (), "Use only this control.")
    exclude: tuple[str, ...] = with_default(WithRange, "exclude", (), "Leave this column out of the controls.")
    start: str | None = with_default(WithRange, "start", None)
    end: str | None = with_default(WithRange, "end", None)

    @property
    def roles(self) -> dict[str, str]:
        """The columns that were named, by their part in the model."""
        return {role: getattr(self, role) for role in ROLES if getattr(self, role) is not None}

    @property
    def rank_words(self) -> set[str]:
        """The criteria that --rank names. That of `auto` is `ed`."""
        return {"ed" if rank == "auto" else rank for rank in self.rank if isinstance(rank, str)}

    @property
    def criterion(self) -> str:
        return min(self.rank_words, default="ed")

    def check(self) -> None:
        if len(self.rank_words) > 1:
            raise UsageError("One criterion counts the factors. Give --rank one name, and any numbers.")
        if self.outcome is None or self.treatment is None:
            raise UsageError("Name the columns to relate, with --outcome COLUMN and --treatment COLUMN.")
        for role, name in self.roles.items():
            if role != "outcome" and name == self.outcome:
                raise UsageError(f"--{role} and --outcome both name '{name}'. Name different columns.")
            if name in self.asset:
                raise UsageError(f"'{name}' is the {role}, so it cannot be a control too. Remove --asset {name}.")
        if self.cluster is not None and (self.lags or self.long_run == "corrected"):
            raise UsageError(
                "--cluster and --lags (or --long-run) are two ways to allow for dependent errors. Choose one."
            )
        if self.data is not None and self.data.path == self.panel.path == STDIN:
            raise UsageError("Standard input can be read only once. Give PANEL or --data as a file.")
