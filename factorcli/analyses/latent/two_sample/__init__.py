"""`factorcli two-sample`: do two assets have the same loadings?"""

import pandas as pd

from factorcli.analyses.common.dominant_period import warn_of_dominant_period
from factorcli.analyses.latent.fit import Latent, fit_latent
from factorcli.analyses.latent.loadings import (
    fit_for_inference,
    score_lags,
    verdict_counts,
    warn_of_unused_threshold,
    warn_of_weak_factor,
)
from factorcli.analyses.latent.rank_sensitivity import by_rank_table, warn_if_rank_matters
from factorcli.analyses.latent.two_sample import display
from factorcli.analyses.latent.two_sample.all_pairs import (
    closest_matches,
    compare_all,
    pairs_table,
    require_pair_memory,
)
from factorcli.analyses.latent.two_sample.checks import check_pairs, warn_of_noise_bias
from factorcli.analyses.latent.two_sample.comparisons import Comparisons, listed_pairs
from factorcli.analyses.latent.two_sample.names import fitted_positions, named_pairs
from factorcli.analyses.latent.wandering import wandering_bandwidth
from factorcli.commands.two_sample import TwoSample
from factorcli.context import Context
from factorcli.core.arrays import Indices
from factorcli.core.latent.loadings.pairs import PairResults, PairTest, PublishedPairs, RobustPairs
from factorcli.core.latent.loadings.wandering import wandering_of
from factorcli.core.latent.noise_covariance import NoiseCovariance
from factorcli.core.latent.rank import shared
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.english import sentences
from factorcli.inputs.samples.sample import load_sample
from factorcli.reports.outcome import Outcome, StreamedTable


def run(settings: TwoSample, context: Context) -> Outcome:
    panel = load_sample(settings, context).panel
    names = named_pairs(panel, settings)
    if settings.all_pairs:
        require_pair_memory(panel.n_assets)
    warn_of_unused_threshold(settings, context)
    warn_of_dominant_period(context, assets=panel)
    latent = fit_latent(panel, settings, context, shared, overwrite=True)
    latent = latent.with_criteria() if settings.by_rank else latent
    test = _pair_test(latent, settings, context)
    compared, results, tables = _compare(latent, test, names, settings, context)
    counts = verdict_counts(compared.found.p_value, compared.p_adjusted, settings.significance)
    check_pairs(compared, counts["n_tests"], context)
    warn_of_weak_factor(latent, settings, context)
    answered = results.dropna(subset="statistic")
    on_rank = ""
    if settings.by_rank:
        tables["by_rank"] = by_rank = _by_rank(latent, answered, settings, context)
        if not settings.all_pairs:  # Closest matches were selected for not rejecting, so other ranks would reject more.
            on_rank = warn_if_rank_matters(by_rank, latent, "pair", settings.significance, context)
    if isinstance(test, RobustPairs) and settings.noise_bias is None and settings.rank != "auto":
        corrected = test.with_noise_bias().pairs(*_positions(latent, answered))
        warn_of_noise_bias(answered["p_value"].to_numpy(float), corrected.p_value, settings.significance, context)

    summary = {**latent.summary(), **counts}
    tested = listed_pairs(results, as_given=bool(settings.pair)).dropna(subset="statistic")
    finding = sentences(display.finding(summary, tested.iloc[0], settings), on_rank)
    return Outcome(summary, results, finding, tables, charts=[display.chart(tested)])


def _compare(
    latent: Latent, test: PairTest, names: list[tuple[str, str]], settings: TwoSample, context: Context
) -> tuple[Comparisons, pd.DataFrame, dict[str, pd.DataFrame | StreamedTable]]:
    """Every test, the results and the other tables. With --all-pairs, the results are each asset's closest match."""
    if settings.all_pairs:
        compared = Comparisons(latent.panel.columns, test, compare_all(test, context), settings)
        return compared, closest_matches(compared), {"pairs": pairs_table(compared)}
    first, second = fitted_positions(names, latent.panel, settings)
    compared = Comparisons(latent.panel.columns, test, test.pairs(first, second), settings)
    return compared, compared.results(first, second, slice(None)), {}


def _pair_test(latent: Latent, settings: TwoSample, context: Context) -> PairTest:
    fit = fit_for_inference(latent, settings, context)
    scales = None if latent.panel.kind == "macro" else fit.scales
    if settings.inference == "published":
        return PublishedPairs(NoiseCovariance(fit, settings.threshold, settings.threshold_constant), scales)
    noise_bias = settings.rank == "auto" if settings.noise_bias is None else settings.noise_bias
    context.chose("noise_bias", noise_bias)
    lags = score_lags(latent, fit, settings, context)
    bandwidth = wandering_bandwidth(latent.panel, settings, context)
    return RobustPairs(fit, scales, lags, noise_bias, wandering_of(fit, lags, bandwidth) if bandwidth else None)


def _positions(latent: Latent, results: pd.DataFrame) -> tuple[Indices, Indices]:
    """The columns of the panel that hold each pair's first asset, and its second."""
    columns = pd.Index(latent.panel.columns)
    return columns.get_indexer(results["asset_a"]), columns.get_indexer(results["asset_b"])


def _by_rank(latent: Latent, results: pd.DataFrame, settings: TwoSample, context: Context) -> pd.DataFrame:
    """Test the pairs in `results` again at the other plausible ranks."""
    keys = {side: results[side].tolist() for side in ("asset_a", "asset_b")}
    first, second = _positions(latent, results)
    in_use = HypothesisTest(results["statistic"].to_numpy(float), results["p_value"].to_numpy(float))

    def test_at(other: Latent) -> PairResults:
        return _pair_test(other, settings, Context()).pairs(first, second)

    # All pairs have started the workers already, and have needed more memory than a fit does.
    return by_rank_table(latent, keys, in_use, test_at, settings, context.runner if settings.all_pairs else None)
