from dataclasses import replace

import numpy as np
import pytest

from factorcli.core.latent.dynamics import autocovariances
from factorcli.parallel.tasks import Runner
from factorcli.validation.catalogue import all_studies
from factorcli.validation.designs.zhang_zhou_wang import draw_factors
from factorcli.validation.measure import measure
from factorcli.validation.tables import zhang_zhou_wang

STUDIES = [study for name, study in all_studies().items() if name.startswith(("fyz-table-2", "zzw", "rank"))]


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)
def test_the_first_experiment_of_each_study_agrees(study):
    found = measure(replace(study, experiments=study.experiments[:1]), 20, 0, Runner())
    judged = [each for each in found if each.agrees is not None]
    assert judged
    assert [each.cell.name for each in judged if each.fails] == []


@pytest.mark.parametrize(("process", "first"), [("ar", 0.5), ("ar-t", 0.5), ("arma", 5 / 7)])
def test_factor_processes_have_their_theoretical_autocovariances(process, first):
    series = draw_factors(np.random.default_rng(0), 40_000, 1, process)
    np.testing.assert_allclose(autocovariances(series, 2).ravel(), [1, first, first / 2], atol=0.04)


@pytest.mark.slow
def test_direction_sets_cover_with_autocorrelated_factors():
    shares = [
        zhang_zhou_wang.direction_coverage("ar", 240, np.random.default_rng(seed))["covered"] for seed in range(400)
    ]
    assert 0.92 <= np.mean(shares) <= 0.98
