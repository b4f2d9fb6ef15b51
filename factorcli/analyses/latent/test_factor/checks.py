"""The warnings of test-factor."""

from factorcli.analyses.latent.loadings import ASSETS_PER_FACTOR
from factorcli.analyses.latent.test_factor.outputs import SpanningResults
from factorcli.commands.test_factor import TestFactor
from factorcli.context import Context
from factorcli.core.latent.factor_test.specification import CANNOT_TELL, NOT_REJECTED, POOR_FIT, REJECTED, SpanningTest
from factorcli.core.latent.fit import FactorFit
from factorcli.english import some
from factorcli.settings.declare import flag_name

FEWEST_PERIODS = 36
"""Warn of a shorter sample. A rule of thumb: three years of months."""


def warn_of_unused(settings: TestFactor, context: Context) -> None:
    for name in ("threshold", "threshold_constant"):
        if settings.scope == "window" and settings.is_set(name):
            context.warn(
                "option_ignored",
                f"{flag_name(name)} changes nothing in a test of the whole window. It is for --span and --test-period.",
            )


def warn_of_sample(fit: FactorFit, rank: int, n_tested: int, settings: TestFactor, context: Context) -> None:
    if fit.n_periods < FEWEST_PERIODS:
        context.warn(
            "few_periods",
            f"The latent factors rest on {fit.n_periods} periods, under {FEWEST_PERIODS}, so p-values may not hold. "
            "Use a longer sample or --window; with --test-period, the observed factors need not cover all of it.",
        )
    if settings.scope == "periods" and (n_assets := fit.typical_shape[1]) < ASSETS_PER_FACTOR * rank:
        context.warn(
            "few_assets",
            f"{n_assets} assets are few for rank {rank} (under {ASSETS_PER_FACTOR} a factor): the robust "
            "test of some periods has little power, and the published one rejects too often. Use more assets, or "
            "test the whole window.",
        )
    if fit.non_missing is not None and settings.missing == "median":
        context.warn(
            "median_fill_bias",
            f"Medians fill {1 - fit.non_missing.mean():.1%} of the cells. Long filled stretches distort the latent "
            "factors, which can reject a true null. --missing em has no such bias.",
        )
    if settings.inference == "published" and 2 * n_tested > fit.n_periods:
        context.warn(
            "long_test_period",
            f"The published test assumes that few periods are tested, and {n_tested} of {fit.n_periods} are. Test "
            "fewer, or use --inference robust.",
        )


def warn_of_factors(tests: dict[str, SpanningTest], settings: TestFactor, context: Context) -> None:
    if untested := [name for name, test in tests.items() if test.reason]:
        context.warn("untested_factors", f"No test of {some(untested)}. {tests[untested[0]].reason}")
    if partial := [name for name, test in tests.items() if test.intercept and not test.reason]:
        context.warn(
            "intercept_fitted",
            f"Some periods of the sample lack {some(partial)}, so the regression fits an intercept, which costs one "
            "degree of freedom.",
        )
    if unknown := [name for name, test in tests.items() if test.verdict(settings.significance) == CANNOT_TELL]:
        remedy = (
            "Use more periods, or more assets that are exposed to it."
            if settings.scope == "window"
            else "The test of the whole window has more power: give no --span or --test-period, under robust inference."
        )
        context.warn(
            "low_power",
            f"The test cannot tell whether the latent factors span {some(unknown)}: they are so noisy that an "
            f"adjusted R² of {POOR_FIT:g} would pass too. {remedy}",
        )


def warn_of_rank(tested: SpanningResults, detectable: int, settings: TestFactor, context: Context) -> None:
    """Warn if another rank reverses a verdict. Too low a rank rejects even a true factor, so that is no reversal."""
    doubts = []
    for name, test in tested.by_rank[tested.rank].items():
        verdict = test.verdict(settings.significance)
        others = {rank: tests[name].verdict(settings.significance) for rank, tests in tested.by_rank.items()}
        if verdict == REJECTED:
            passing = (NOT_REJECTED, CANNOT_TELL) if settings.scope == "window" else (NOT_REJECTED,)
            if ranks := [rank for rank, other in others.items() if rank > tested.rank and other in passing]:
                doubts.append(f"{name} is rejected at rank {tested.rank} but not at {ranks[0]}")
        elif verdict == NOT_REJECTED and (
            ranks := [rank for rank, other in others.items() if rank >= detectable and other == REJECTED]
        ):
            doubts.append(f"{name} is rejected at rank {ranks[-1]} but not at {tested.rank}")
    if doubts:
        context.warn(
            "rank_criteria_differ",
            f"The verdict depends on the rank: {some(doubts, 3)}. The criteria detect up to {detectable} factors. "
            "See the table by_rank, and say which rank you report.",
        )
