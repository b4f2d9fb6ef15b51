from dataclasses import replace

import numpy as np
import pytest

import factorcli
from factorcli.parallel.tasks import Runner
from factorcli.validation.catalogue import all_studies
from factorcli.validation.designs.spca_pricing import NOISE_VOLATILITY, SCENARIOS, draw_economy, simulate
from factorcli.validation.measure import measure

STUDIES = [study for name, study in all_studies().items() if "-2." in name]


def test_the_designs_true_moments_are_those_of_a_long_sample():
    economy = draw_economy(np.random.default_rng(0), 8, 60_000, SCENARIOS["f"])
    covariance, weights = np.cov(economy.returns.T), economy.sdf_weights
    assert weights @ covariance @ weights == pytest.approx(economy.variances(weights), rel=0.03)
    assert economy.variances(weights) == pytest.approx(weights @ economy.means, rel=1e-10)
    noise = economy.returns - economy.means - economy.innovations @ economy.betas.T
    assert noise.std() == pytest.approx(NOISE_VOLATILITY, rel=0.01)
    assert np.mean(noise[1:] * noise[:-1]) / noise.var() == pytest.approx(0.8, abs=0.01)


def test_a_simulated_economy_can_be_priced():
    drawn = simulate(np.random.default_rng(0), 300, 200, "noise")
    panel, factors = (drawn.tables[name].set_index("date") for name in ("panel", "factors"))
    results = factorcli.risk_premia(panel, factors=factors, rank=3, select=100).results
    assert list(results["hedgeable"]) == [True, True, True, False] and drawn.truth["risk_premia"]["V"] == 0


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)
def test_a_few_draws_agree_with_the_paper(study):
    cells = measure(replace(study, experiments=study.experiments[:1]), 8, 0, Runner())
    assert [found.cell.name for found in cells if found.fails] == []
    assert sum(bool(found.agrees) for found in cells) > len(cells) / 2
