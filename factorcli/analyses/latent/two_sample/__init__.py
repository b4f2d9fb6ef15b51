"""`factorcli two-sample`: do two assets have the same loadings?"""

import numpy as np

from factorcli.analyses.latent.fit import Latent, fit_latent
from factorcli.analyses.latent.loadings import observed_fit, record_choices, verdict_counts, warn_of_few_periods
from factorcli.analyses.latent.two_sample import display
from factorcli.analyses.latent.two_sample.all_pairs import closest_matches, compare_all, pairs_table, require_room
from factorcli.analyses.latent.two_sample.comparisons import Comparisons
from factorcli.analyses.latent.two_sample.names import fitted_positions, named_pairs
from factorcli.commands.two_sample import TwoSample
from factorcli.context import Context
from factorcli.core.loadings.observed import SPARE_PERIODS
from factorcli.core.loadings.pairs import PairTest, PublishedPairs, RobustPairs
from factorcli.core.noise import NoiseCovariance
from factorcli.errors import MethodError
from factorcli.inputs.panels.sample import load_sample
from factorcli.inputs.words import counted
from factorcli.reports.outcome import Outcome


def run(settings: TwoSample, context: Context) -> Outcome:
    panel = load_sample(settings, context).panel
    names = named_pairs(panel, settings)
    if settings.all_pairs:
        require_room(panel.n_assets)
    record_choices(settings, context)
    latent = fit_latent(panel, settings, context, overwrite=True)
    test = _pair_test(latent, settings, context)
    if settings.all_pairs:
        compared = Comparisons(latent.panel.columns, test, compare_all(test, context), settings)
        results, tables = closest_matches(compared), {"pairs": pairs_table(compared)}
    else:
        first, second = fitted_positions(names, latent.panel, settings)
        compared = Comparisons(latent.panel.columns, test, test.pairs(first, second), settings)
        results, tables = compared.results(first, second, slice(None)), {}
    counts = verdict_counts(compared.found.p_value, compared.p_adjusted, settings.significance)
    _check(compared, counts["n_tests"], context)
    return display.outcome({**latent.summary(), **counts}, results, tables, settings)


def _pair_test(latent: Latent, settings: TwoSample, context: Context) -> PairTest:
    fit = observed_fit(latent, settings, context)
    scales = None if latent.panel.kind == "macro" else fit.scales
    if settings.inference == "published":
        return PublishedPairs(NoiseCovariance(fit, settings.threshold, settings.threshold_constant), scales)
    return RobustPairs(fit, scales, settings.given_lags or 0)


def _check(compared: Comparisons, n_tests: int, context: Context) -> None:
    found, rank = compared.found, compared.test.fit.rank
    needs = f"a pair needs {rank + SPARE_PERIODS} periods in common, and noise that differs between its assets"
    if not n_tests:
        raise MethodError(f"No pair can be tested: at rank {rank}, {needs}. Choose other assets, or lower --rank.")
    if untested := len(found.p_value) - n_tests:
        context.warn("pairs_untested", f"No test for {counted(untested, 'pair')}: {needs}.")
    warn_of_few_periods(found.n_periods[~np.isnan(found.p_value)], rank, "pair", context)
