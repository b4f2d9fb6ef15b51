"""Groups of settings that several commands share. A command inherits only the groups that apply to it."""

from pathlib import Path
from typing import ClassVar, Literal, get_args

from factorcli.errors import UsageError
from factorcli.settings.declare import Settings, option
from factorcli.settings.kinds import Choice, Flag, Folder, Integer, Label, Number, Text
from factorcli.settings.returns import WithReturns
from factorcli.settings.sections import METHOD, OUTPUT, RUNNING, SAMPLE

Missing = Literal["auto", "observed", "em", "median", "drop-assets", "drop-periods", "error"]
CRITERIA = ("er", "gr", "ed", "act", "icp1", "icp2", "icp3", "pcp1", "pcp2", "pcp3", "cv")
RANK_WORDS = ("auto", *CRITERIA)
"""What `--rank` takes in place of a number."""

Inference = Literal["robust", "published"]
Adjustment = Literal["bh", "by", "holm", "none"]
TableFormat = Literal["csv", "parquet", "latex", "xlsx", "paper"]


class GapRule(Choice):
    """`auto` means `usual`, unless the gaps are many and the command can do without filling them."""

    def __init__(self, usual: Missing) -> None:
        super().__init__(*get_args(Missing))
        self.usual = usual


class WithGaps(Settings):
    """Missing values. A command that declares `missing` as a plain `Choice` must handle each word that it lists."""

    fits_unbalanced_panels: ClassVar[bool] = False

    missing: Missing = option(
        GapRule("em"),
        "auto",
        "How to treat missing values. auto fills them by EM; if they are many, it fits the non-missing cells alone "
        "(observed) where the command can.",
        group=SAMPLE,
    )
    max_missing: float | None = option(
        Number(0, 1), None, "First drop assets that lack more than this share of periods.", group=SAMPLE
    )
    outliers: float | None = option(
        Number(0, strict=True),
        None,
        "Treat a value as missing if it lies more than this many interquartile ranges from its series' median.",
        group=SAMPLE,
    )

    @property
    def gap_rule(self) -> Missing:
        """`missing`, with `auto` as it is for few gaps."""
        kind = self.options["missing"].kind
        return kind.usual if self.missing == "auto" and isinstance(kind, GapRule) else self.missing

    @classmethod
    def refused_choices(cls) -> dict[str, tuple[str, ...]]:
        if cls.fits_unbalanced_panels or not isinstance(cls.options["missing"].kind, GapRule):
            return super().refused_choices()
        return super().refused_choices() | {"missing": ("observed",)}

    def needs_full_panel(self) -> str | None:
        """What in this run rules out `--missing observed`, if anything."""
        return "This command" if "observed" in self.options["missing"].kind.refused else None

    def check(self) -> None:
        if self.missing == "observed" and (what := self.needs_full_panel()):
            raise UsageError(
                f"{what} needs a full panel, and --missing observed fills nothing. Use --missing em to fill the gaps, "
                "or --missing drop-assets."
            )


class WithSample(WithReturns, WithGaps):
    """Returns, and a rule for their gaps."""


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

    rank: int | str = option(
        Integer(1, RANK_WORDS),
        "auto",
        "The number of latent factors, or the rule that chooses it. auto is the rule that suits the command, and a "
        "criterion of select-rank, such as ed, may be named.",
        group=METHOD,
    )

    @property
    def rank_word(self) -> str | None:
        """`auto` or a criterion, unless a number was given. The papers' formulas go with ED."""
        if isinstance(self.rank, int):
            return None
        return "ed" if self.rank == "auto" and getattr(self, "inference", None) == "published" else self.rank

    def needs_full_panel(self) -> str | None:
        is_published = getattr(self, "inference", None) == "published"
        return "--inference published" if is_published else super().needs_full_panel()


class WithSignificance(Settings):
    significance: float = option(
        Number(0, 1, strict=True),
        0.05,
        "The significance level of tests. Intervals have one minus this coverage.",
        group=METHOD,
    )


class WithInference(WithSignificance):
    inference: Inference = option(
        Choice("robust", "published"),
        "robust",
        "Inference that is robust to the features of real returns, or exactly the paper's formula.",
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
    lags: int | Literal["auto"] | None = option(
        Integer(0, ("auto",)),
        None,
        "Lags of serial correlation to allow for. Default: auto for dated data under robust inference.",
        group=METHOD,
    )

    @property
    def given_lags(self) -> int | None:
        """None if they are left to the command."""
        return None if self.lags == "auto" else self.lags


class WithSeed(Settings):
    seed: int = option(Integer(0), 0, "The seed of all random draws.", group=METHOD)


class WithDraws(WithSeed):
    draws: int | None = option(Integer(1), None, "The number of random draws.", group=METHOD)


class WithVerdict(Settings):
    fail_on_reject: bool = option(
        Flag(), False, "Exit with status 5 if any row of the results rejects.", group=OUTPUT, recorded=False
    )


PYTHON_DEFAULTS = {"jobs": 1}
"""Where a Python call differs from the command line: it starts no processes unless it asks for them."""


class WithWorkers(Settings):
    jobs: int | str = option(
        Integer(1, ("auto",)), "auto",
        "Worker processes for independent tasks. With auto, the cores that this process may use, when the work repays "
        "starting them. Default: auto, and 1 in Python.",
        group=RUNNING, recorded=False,
    )  # fmt: skip
    scheduler: str | None = option(
        Text("ADDRESS"), None, "Run independent tasks on this Dask scheduler.", group=RUNNING, recorded=False
    )


class WithOutput(Settings):
    out: Path | None = option(Folder(), None, "Write report.json and the tables here.", group=OUTPUT, recorded=False)
    json: bool = option(Flag(), False, "Print the report as JSON, and nothing else.", group=OUTPUT, recorded=False)
    format: tuple[TableFormat, ...] = option(
        Choice("csv", "parquet", "latex", "xlsx", "paper"), (),
        "The format of the tables in --out; paper adds the table that a journal would print. Default: csv.",
        group=OUTPUT, many=True, recorded=False,
    )  # fmt: skip
    html: bool = option(Flag(), False, "Also write report.html and figures to --out.", group=OUTPUT, recorded=False)
    label: tuple[str, ...] = option(
        Label(), (), "What tables, findings and figures call a series. Stored tables keep its name.",
        group=OUTPUT, many=True,
    )  # fmt: skip
    quiet: bool = option(Flag(), False, "Print only errors, failed checks and --json.", group=OUTPUT, recorded=False)
    threads: int | None = option(Integer(1), None, "Threads for linear algebra.", group=RUNNING, recorded=False)
    offline: bool = option(Flag(), False, "Download nothing, and use the cached copies.", group=RUNNING, recorded=False)
    refresh: bool = option(Flag(), False, "Download each named input again.", group=RUNNING, recorded=False)
    keep_downloads: bool = option(
        Flag(), False, "Copy the downloaded inputs to --out, where check finds them.", group=OUTPUT, recorded=False
    )

    def check(self) -> None:
        if self.offline and self.refresh:
            raise UsageError("--offline forbids what --refresh asks for. Turn one off, as with --no-offline.")
        if self.out is None and self.keep_downloads:
            raise UsageError("--keep-downloads writes files. Say where with --out DIR.")
        if self.out is None and (self.html or self.format):
            raise UsageError(f"{'--html' if self.html else '--format'} writes files. Say where with --out DIR.")
