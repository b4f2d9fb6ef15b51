"""The settings that say which returns, factors and periods to use."""

from typing import ClassVar

from factorcli.errors import UsageError
from factorcli.settings.declare import Settings, option, with_default
from factorcli.settings.kinds import Choice, Date, Flag, Text, runs_backwards
from factorcli.settings.reading import UNITS, Layout, Reading, Shift
from factorcli.settings.sections import OBSERVED, READING, SAMPLE
from factorcli.settings.source import Input, Source


class WithPanel(Reading):
    panel: Source = option(
        Input(), None, "The panel: a file, a name such as french:ff5, or - for standard input.", group=READING
    )

    def check(self) -> None:
        if self.panel is None and getattr(self, "argument", "panel") == "panel":
            raise UsageError("No panel was given. Name its file after the command, or as 'panel' in the config.")
        if self.panel is not None and self.panel.name.lower().endswith((".yaml", ".yml")):
            raise UsageError(f"{self.panel.name} is a config, not a panel. Give it as --config {self.panel.name}")


class WithLongPanel(WithPanel):
    """A panel that can only be long, because each unit and period has several variables."""

    layout: Layout = with_default(Reading, "layout", "auto", "The file is long, with a row for each unit and period.")

    @classmethod
    def refused_choices(cls) -> dict[str, tuple[str, ...]]:
        return super().refused_choices() | {"layout": ("wide", "transposed", "grid")}


class WithRange(Settings):
    keeps_own_periods: ClassVar[bool] = False
    """Whether each series keeps all its periods, whatever the span of a joined file or the holidays of the others."""

    asset: tuple[str, ...] = option(
        Text("NAME"), (), "Use only this asset, or those that fit a pattern with * or ?.", group=SAMPLE, many=True
    )
    exclude: tuple[str, ...] = option(
        Text("NAME"), (), "Leave out this asset, or those that fit a pattern.", group=SAMPLE, many=True
    )
    start: str | None = option(Date(), None, "The first period to use.", group=SAMPLE)
    end: str | None = option(Date(), None, "The last period to use.", group=SAMPLE)
    frequency: str | None = option(
        Choice("daily", "weekly", "monthly", "quarterly", "annual"),
        None,
        "Compound finer returns to this frequency.",
        group=SAMPLE,
    )
    trim_stale: bool = option(
        Flag(),
        False,
        "Treat as missing the zero returns that pad a series before its first trade or after its last.",
        group=SAMPLE,
    )

    def check(self) -> None:
        if runs_backwards(self.start, self.end):
            raise UsageError(f"--start {self.start} is after --end {self.end}. Swap them.")


class WithRiskFree(Settings):
    factors_are_traded: ClassVar[bool] = False
    """Whether the command takes every factor for an excess or long-short return."""

    factors: tuple[Source, ...] = option(
        Input(), (), "A file of observed factors or the risk-free rate.", group=OBSERVED, many=True
    )
    factor_units: str | None = option(Choice(*UNITS), None, "The units of --factors.", group=OBSERVED)
    factor_shift: int | None = option(Shift(), None, "Move the periods of --factors by N.", group=OBSERVED)
    summed: tuple[str, ...] = option(
        Text("NAME"),
        (),
        "A series that is a change and no return, so that --frequency adds it up.",
        group=OBSERVED,
        many=True,
    )
    risk_free: str | None = option(
        Text("COLUMN"), None, "Subtract this column, of --factors or of the panel, from every asset.", group=OBSERVED
    )
    risk_free_units: str | None = option(
        Choice("decimal", "percent", "decimal-a-year", "percent-a-year"),
        None,
        "How the risk-free rate is quoted. Default: per period, in the units of its file.",
        group=OBSERVED,
    )


class WithReturns(WithPanel, WithRange, WithRiskFree):
    """A panel of returns, cut to the assets and periods wanted."""

    column_noun: ClassVar[str] = "asset"
    """What the sentence on reading calls a column of the panel."""
    skips_unused_rate: ClassVar[bool] = False
    """Whether a column such as RF is no asset, even if --risk-free does not name it."""

    join: tuple[Source, ...] = option(
        Input(),
        (),
        "A file of more assets, joined by period. It has its own reading options, as in --set join.units=percent.",
        group=SAMPLE,
        many=True,
    )


class WithFactors(WithRiskFree):
    factor: tuple[str, ...] = option(
        Text("NAME"),
        (),
        "An observed factor, in --factors or else in the panel. It may be a pattern, or FILE/NAME where two files "
        "share a name. Default: all of --factors but the risk-free rate.",
        group=OBSERVED,
        many=True,
    )


class WithGroups(Settings):
    groups: Source | None = option(Input(), None, "A file that gives each asset a group or sector.", group=SAMPLE)


class WithHoldings(Settings):
    """How the files of a portfolio's holdings are read."""

    weights_units: str | None = option(
        Choice("decimal", "percent", "values"),
        None,
        "The units of the holdings. values are amounts of money, and are divided by their sum. Default: detected.",
        group=READING,
    )
    unmatched: str = option(
        Choice("error", "drop"),
        "error",
        "What to do with a holding that has no returns. drop reports the share left out, and does not rescale.",
        group=READING,
    )
