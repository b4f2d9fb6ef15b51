"""Each study passes with the real method, and fails on the same draws with a wrong one in its place."""

from dataclasses import dataclass, replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from factorcli.core.latent import directions
from factorcli.core.regression import nuclear
from factorcli.parallel.tasks import Runner
from factorcli.validation.catalogue import all_studies
from factorcli.validation.measure import measure
from factorcli.validation.tables import (
    beyhum_gautier,
    fan_yan_zheng_betas,
    fan_yan_zheng_coverage,
    fan_yan_zheng_factor,
    liao_tong_wang_xiu,
    rank_criteria,
    spca_forecasts,
    spca_pricing,
    zhang_zhou_wang,
)


@dataclass(frozen=True)
class Substitution:
    label: str
    module: object
    name: str
    wrong: object
    """Given the real thing, returns what takes its place."""


def always_rejects(real):
    return lambda *given: [SimpleNamespace(p_value=0.0) for _ in real(*given)]


def too_eager(real):
    """A break test with a size of 22%."""
    return lambda noise: SimpleNamespace(at=lambda split: SimpleNamespace(p_value=real(noise).at(split).p_value ** 2))


def small_errors(real):
    return lambda *given: (effect := real(*given)) and replace(effect, se=effect.se / 1.5)


def forecasts_by_pca(real):
    return lambda history, method, *tuning: real(history, "pca" if method == "spca" else method, *tuning)


def larger_weights(real):
    return lambda *given: {method: 1.5 * weights for method, weights in real(*given).items()}


def inconsistent_factors(real):
    """An error that no number of assets or periods removes."""

    def fit(panel, rank, **options):
        factors = real(panel, rank, **options).factors
        return SimpleNamespace(factors=factors + 0.2 * np.roll(factors, 1, axis=0))

    return fit


def two_at_most(real):
    return lambda data: real(data, 2)


ALWAYS_REJECTS = Substitution("always-rejects", fan_yan_zheng_factor, "spanning_tests", always_rejects)
NARROW = Substitution(
    "85%-intervals", fan_yan_zheng_coverage, "published_systematic", lambda f: lambda fit, _: f(fit, 0.15)
)
NO_LOADINGS = Substitution("factors-only", beyhum_gautier, "fit_augmented", lambda _: beyhum_gautier.fit_factor_only)
HEAVY_PENALTY = Substitution("penalty-times-3", nuclear, "MARGIN", lambda margin: 3 * margin)
SMALL_ERRORS = Substitution("errors-over-1.5", liao_tong_wang_xiu, "estimate_effect", small_errors)
PCA_FORECASTS = Substitution("pca-for-spca", spca_forecasts, "fit_direct", forecasts_by_pca)
PCA_PRICES = Substitution("pca-for-spca", spca_pricing, "Estimator", lambda f: lambda m: f(m.replace("spca", "pca")))
LARGER_WEIGHTS = Substitution("weights-times-1.5", spca_pricing, "sdf_weights", larger_weights)
SMALL_SETS = Substitution("half-the-radius", directions, "squared_radii", lambda f: lambda *given: f(*given) / 4)

# The study, the one experiment of it that is run, its draws, and the wrong method.
CASES = [
    ("bg-table-1", "N=T=50", 500, NO_LOADINGS),
    ("bg-table-2", "N=T=150", 100, NO_LOADINGS),
    ("bg-nuclear-1", "N=T=50", 40, HEAVY_PENALTY),
    ("bg-nuclear-2", "N=T=150", 10, HEAVY_PENALTY),
    ("fyz-table-2", "theta=4.5", 40, NARROW),
    ("fyz-table-3", "theta=5.5", 20, ALWAYS_REJECTS),
    ("fyz-table-4", "theta=5.5", 200, Substitution("size-of-22%", fan_yan_zheng_betas, "PublishedBreak", too_eager)),
    ("ltwx-table-1", "T=100", 200, SMALL_ERRORS),
    ("ltwx-table-2", "alpha=0.0", 200, SMALL_ERRORS),
    ("ltwx-table-3", "T=100", 200, SMALL_ERRORS),
    ("rank-criteria", "strong", 10, Substitution("two-at-most", rank_criteria, "apply_criteria", two_at_most)),
    ("spca-figure-1.1", "N=2000 T=120", 80, PCA_FORECASTS),
    ("spca-figure-2.2", "T=240", 20, PCA_PRICES),
    ("spca-table-1.1", "N=2000 T=60", 20, PCA_FORECASTS),
    ("spca-table-1.2", "N=2000 T=60", 80, PCA_FORECASTS),
    ("spca-table-2.1", "T=240", 25, PCA_PRICES),
    ("spca-table-2.1", "T=240", 25, LARGER_WEIGHTS),
    ("spca-table-2.2", "T=240", 25, PCA_PRICES),
    ("spca-table-2.2", "T=240", 25, LARGER_WEIGHTS),
    ("spca-table-2.3", "T=240", 25, PCA_PRICES),
    (
        "zzw-acf",
        "ar, growing T",
        30,
        Substitution("inconsistent", zhang_zhou_wang, "fit_factors", inconsistent_factors),
    ),
    ("zzw-direction-sets", "ar, T=120", 50, SMALL_SETS),
    ("zzw-rank", "little noise", 20, Substitution("two-at-most", zhang_zhou_wang, "apply_criteria", two_at_most)),
]
QUICK = ("fyz-table-2", "fyz-table-3", "zzw-rank")


def failures(name, experiment, draws):
    study = all_studies()[name]
    (chosen,) = (one for one in study.experiments if one.name == experiment)
    return [one.cell.name for one in measure(replace(study, experiments=[chosen]), draws, 0, Runner()) if one.fails]


real_failures = cache(failures)


@pytest.mark.parametrize(
    ("name", "experiment", "draws", "substitution"),
    [
        pytest.param(*case, id=f"{case[0]}-{case[3].label}", marks=() if case[0] in QUICK else pytest.mark.slow)
        for case in CASES
    ],
)
def test_a_wrong_method_fails_where_the_real_one_passes(monkeypatch, name, experiment, draws, substitution):
    assert real_failures(name, experiment, draws) == []
    module, attribute = substitution.module, substitution.name
    monkeypatch.setattr(module, attribute, substitution.wrong(getattr(module, attribute)))
    assert failures(name, experiment, draws)


def test_every_study_has_a_substitution():
    assert {case[0] for case in CASES} == set(all_studies())
