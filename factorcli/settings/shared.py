"""Groups of settings that several commands share. A command inherits only the groups that apply to it."""

from pathlib import Path
from typing import Literal

from factorcli.errors import UsageError
from factorcli.settings.declare import Settings, option
from factorcli.settings.kinds import Choice, Date, Flag, Folder, Integer, Number, Text, runs_backwards
from factorcli.settings.reading import Reading
from factorcli.settings.source import Input, Source

SAMPLE, OBSERVED, METHOD, OUTPUT, RUNNING = "Sample", "Observed factors", "Method", "Output", "Running"

Missing = Literal["em", "median", "drop-assets", "drop-periods", "error"]
Inference = Literal["robust", "published"]
Adjustment = Literal["bh", "by", "holm", "none"]
TableFormat = Literal["csv", "parquet", "latex"]


class WithPanel(Reading):
    panel: Source = option(Input(), None, "The panel: a file, or - for standard input.", group="Reading")

    def check(self) -> None:
        if self.panel is None and getattr(self, "argument", "panel") == "panel":
            raise UsageError("No panel was given. Name its file after the command, or as 'panel' in the config.")
        if self.panel is not None and self.panel.name.lower().endswith((".yaml", ".yml")):
            raise UsageError(f"{self.panel.name} is a config, not a panel. Give it as --config {self.panel.name}")


class WithRange(Settings):
    asset: tuple[str, ...] = option(Text("NAME"), (), "Use only this asset.", group=SAMPLE, many=True)
    exclude: tuple[str, ...] = option(Text("NAME"), (), "Leave this asset out.", group=SAMPLE, many=True)
    start: str | None = option(Date(), None, "The first period to use.", group=SAMPLE)
    end: str | None = option(Date(), None, "The last period to use.", group=SAMPLE)
    frequency: str | None = option(
        Choice("daily", "weekly", "monthly", "quarterly", "annual"),
        None,
        "Compound finer returns to this frequency.",
        group=SAMPLE,
    )

    def check(self) -> None:
        if runs_backwards(self.start, self.end):
            raise UsageError(f"--start {self.start} is after --end {self.end}. Swap them.")


class WithGaps(Settings):
    missing: Missing = option(
        Choice("em", "median", "drop-assets", "drop-periods", "error"), "em", "What to do about gaps.", group=SAMPLE
    )
    max_missing: float | None = option(
        Number(0, 1), None, "First drop assets that lack more than this share of periods.", group=SAMPLE
    )
    outliers: float | None = option(
        Number(0, strict=True),
        None,
        "Treat as missing a value over this many interquartile ranges from its series' median.",
        group=SAMPLE,
    )


class WithRiskFree(Settings):
    factors: tuple[Source, ...] = option(
        Input(), (), "A file of observed factors or the risk-free rate.", group=OBSERVED, many=True
    )
    factor_units: str | None = option(
        Choice("decimal", "percent", "prices"), None, "What the values in --factors are.", group=OBSERVED
    )
    risk_free: str | None = option(
        Text("COLUMN"), None, "Subtract this column, of --factors or of the panel, from every asset.", group=OBSERVED
    )


class WithReturns(WithPanel, WithRange, WithRiskFree):
    """A panel of returns, cut to the assets and periods wanted."""


class WithSample(WithReturns, WithGaps):
    """Returns, and a rule for their gaps."""


class WithFactors(WithRiskFree):
    factor: tuple[str, ...] = option(
        Text("NAME"), (), "An observed factor to use. Default: all but the risk-free rate.", group=OBSERVED, many=True
    )


class WithGroups(Settings):
    groups: Source | None = option(Input(), None, "A file that gives each asset a group or sector.", group=SAMPLE)


class WithScaling(Settings):
    demean: bool = option(Flag(), True, "Subtract each asset's mean.", group=SAMPLE)
    standardize: bool | None = option(
        Flag(), None, "Scale each series to unit variance. Default: only for a FRED-MD file.", group=SAMPLE
    )


class WithMaxRank(Settings):
    max_rank: int | None = option(
        Integer(1), None, "The largest rank to consider. Default: 15, or less on a small panel.", group=METHOD
    )


class WithLatentSample(WithSample, WithScaling, WithMaxRank):
    """A sample to which latent factors are fitted."""

    rank: int | Literal["auto"] = option(Integer(1, ("auto",)), "auto", "The number of latent factors.", group=METHOD)


class WithSignificance(Settings):
    significance: float = option(
        Number(0, 1, strict=True), 0.05, "The level of tests; intervals cover one minus this.", group=METHOD
    )


class WithInference(WithSignificance):
    inference: Inference = option(
        Choice("robust", "published"),
        "robust",
        "Inference that holds on real data, or the paper's formula to the letter.",
        group=METHOD,
    )


class WithNoiseCovariance(Settings):
    threshold: Literal["soft", "hard", "scad"] = option(
        Choice("soft", "hard", "scad"), "soft", "How residual correlations are thresholded.", group=METHOD
    )
    threshold_constant: float = option(Number(0), 1.0, "C in the threshold C sqrt(ln N / T).", group=METHOD)


class WithAdjustment(Settings):
    adjust: Adjustment = option(
        Choice("bh", "by", "holm", "none"), "bh", "How p-values are adjusted for many tests.", group=METHOD
    )


class WithLags(Settings):
    lags: int | None = option(Integer(0), None, "Lags of serial correlation to allow for.", group=METHOD)


class WithSeed(Settings):
    seed: int = option(Integer(0), 0, "The seed of all random draws.", group=METHOD)


class WithDraws(WithSeed):
    draws: int | None = option(Integer(1), None, "The number of random draws.", group=METHOD)


class WithVerdict(Settings):
    fail_on_reject: bool = option(
        Flag(), False, "Exit with status 5 if any row of the results rejects.", group=OUTPUT, recorded=False
    )


class WithWorkers(Settings):
    jobs: int = option(Integer(1), 1, "Worker processes for independent tasks.", group=RUNNING, recorded=False)
    scheduler: str | None = option(
        Text("ADDRESS"), None, "Run independent tasks on this Dask scheduler.", group=RUNNING, recorded=False
    )


class WithOutput(Settings):
    out: Path | None = option(Folder(), None, "Write report.json and the tables here.", group=OUTPUT, recorded=False)
    json: bool = option(Flag(), False, "Print the report as JSON, and nothing else.", group=OUTPUT, recorded=False)
    format: tuple[TableFormat, ...] = option(
        Choice("csv", "parquet", "latex"), (), "The format of the tables in --out. Default: csv.",
        group=OUTPUT, many=True, recorded=False,
    )  # fmt: skip
    html: bool = option(Flag(), False, "Also write report.html and figures to --out.", group=OUTPUT, recorded=False)
    quiet: bool = option(Flag(), False, "Print only errors, failed checks and --json.", group=OUTPUT, recorded=False)
    threads: int | None = option(Integer(1), None, "Threads for linear algebra.", group=RUNNING, recorded=False)

    def check(self) -> None:
        if self.out is None and (self.html or self.format):
            raise UsageError(f"{'--html' if self.html else '--format'} writes files. Say where with --out DIR.")
