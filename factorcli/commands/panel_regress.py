from typing import Literal

from factorcli.commands import ESTIMATED, REGRESSIONS, Command
from factorcli.errors import UsageError
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import Choice, Flag, Integer, Number, Text
from factorcli.settings.reading import Units
from factorcli.settings.returns import WithLongPanel, WithRange
from factorcli.settings.sections import METHOD, SAMPLE
from factorcli.settings.shared import RANK_WORDS, WithInference, WithMaxRank

METHODS = ("augmented", "factor", "bai", "ols")
NUCLEAR = ("nuclear", "nuclear-bai")
"""Comparators that find their own ranks. `all` leaves them out."""


class PanelRegress(Command, WithLongPanel, WithMaxRank, WithInference):
    """Regress an outcome on regressors in a long panel, when latent factors move both.

    PANEL has a row for each unit and period. Its values are used as they are.
    """

    name = "panel-regress"
    section = REGRESSIONS
    example = (
        "factorcli panel-regress data/sample/firms.csv --outcome investment --regressor tobin_q "
        "--regressor cash_flow --effects two-way --method all"
    )
    summary_keys = "rank:i"
    result_keys = f"term:s method:s coefficient:n {ESTIMATED} p_value:n"

    outcome: str = option(Text("COLUMN"), None, "The variable to explain.")
    regressor: tuple[str, ...] = option(Text("COLUMN"), (), "An explanatory variable.", many=True)
    method: tuple[str, ...] = option(
        Choice(*METHODS, *NUCLEAR, "all"),
        ("augmented",),
        "The estimator. augmented removes factors and loadings, factor removes factors only, bai fits interactive "
        "effects, and ols fits no factors; all runs these four. nuclear and nuclear-bai find the factors by a "
        "nuclear-norm penalty.",
        many=True,
    )
    effects: Literal["none", "unit", "time", "two-way"] = option(
        Choice("none", "unit", "time", "two-way"), "none", "Additive fixed effects."
    )
    rank: int | str = option(
        Integer(0, RANK_WORDS),
        "auto",
        "The number of latent factors, or a criterion of select-rank. auto may choose more under --inference robust "
        "than under published.",
        group=METHOD,
    )
    loading_rank: int | str | None = option(
        Integer(0, RANK_WORDS), None, "The number of loading vectors that augmented removes. Default: as --rank.",
        group=METHOD,
    )  # fmt: skip
    persistence: float | None = option(
        Number(0, 0.99),
        None,
        "The errors' autocorrelation, which augmented and factor remove before they estimate the factors. Default: "
        "estimated under --rank auto and robust inference, and otherwise 0.",
        group=METHOD,
    )
    max_rank: int | None = with_default(
        WithMaxRank,
        "max_rank",
        None,
        "The largest rank to consider. Default: the square root of the smaller of N and T.",
    )
    asset: tuple[str, ...] = with_default(WithRange, "asset", (), "Use only this unit.")
    exclude: tuple[str, ...] = with_default(WithRange, "exclude", (), "Leave this unit out.")
    start: str | None = with_default(WithRange, "start", None)
    end: str | None = with_default(WithRange, "end", None)
    missing: Literal["auto", "observed", "em", "drop-assets", "drop-periods", "error"] = option(
        Choice("auto", "observed", "em", "drop-assets", "drop-periods", "error"),
        "auto",
        "How to treat an unbalanced panel. auto, observed and em are alike here: each uses all complete observations "
        "and fills nothing.",
        group=SAMPLE,
    )
    standardize: bool = option(
        Flag(), False, "Give the variables equal weight when their shared factors are estimated.", group=SAMPLE
    )
    units: Units | None = with_default(WithLongPanel, "units", None, "The variables are always used as written.")

    @property
    def methods(self) -> tuple[str, ...]:
        named = (*METHODS, *self.method) if "all" in self.method else self.method
        return tuple(dict.fromkeys(name for name in named if name != "all"))

    @property
    def takes_rank(self) -> bool:
        return bool(set(self.methods) - {"ols", *NUCLEAR})

    @classmethod
    def refused_choices(cls) -> dict[str, tuple[str, ...]]:
        return super().refused_choices() | {"units": ("percent", "prices", "log")}

    @property
    def rank_words(self) -> set[str]:
        return {rank for rank in (self.rank, self.loading_rank) if isinstance(rank, str)}

    def check(self) -> None:
        if len(self.rank_words) > 1:
            raise UsageError("--rank and --loading-rank name different criteria. Name the same one, or give a number.")
        if self.outcome is None or not self.regressor:
            raise UsageError("Name the columns to regress, with --outcome COLUMN and at least one --regressor COLUMN.")
        names = [self.outcome, *self.regressor]
        for name in names:
            if names.count(name) > 1:
                raise UsageError(f"'{name}' is named twice among --outcome and --regressor. Name each column once.")
        reading = self.panel.reading(units=self.units, value_column=self.value_column, layout=self.layout)
        if reading.units not in (None, "decimal"):
            raise UsageError("Regression variables are used as they are, so --units does not apply. Remove it.")
        if reading.value_column is not None or reading.layout == "wide":
            raise UsageError(
                "panel-regress reads the columns that --outcome and --regressor name from a long file. Remove "
                f"{'--layout wide' if reading.layout == 'wide' else '--value-column'}."
            )
