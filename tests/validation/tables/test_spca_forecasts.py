from dataclasses import replace

import numpy as np
import pytest

from factorcli.parallel.tasks import Runner
from factorcli.validation.catalogue import all_studies
from factorcli.validation.designs.spca_forecasts import draw_forecast
from factorcli.validation.measure import measure
from factorcli.validation.tables.spca_forecasts import GAPS

STUDIES = [all_studies()[f"spca-{name}"] for name in ("table-1.1", "table-1.2", "figure-1.1")]


def test_the_design_has_the_stated_moments():
    sample = draw_forecast(np.random.default_rng(0), 1500, 400, 0.1, multivariate=True)
    noise = sample.predictors - sample.factors @ sample.loadings.T
    shocks = sample.targets[1:] - sample.factors[:-1] - 0.2 * sample.targets[:-1]
    assert noise.var() == pytest.approx(3 * 13 / 12, rel=0.1)
    assert shocks.var() == pytest.approx(1, rel=0.15)
    assert (sample.loadings**2).mean(axis=0) == pytest.approx([1, 1, 0.109], abs=0.1)


@pytest.mark.parametrize("study", STUDIES[:2], ids=lambda study: study.name)
def test_the_first_panel_of_each_table_agrees(study):
    found = measure(replace(study, experiments=study.experiments[:1]), 25, 0, Runner())
    judged = [one for one in found if one.cell.published is not None]
    assert len(judged) >= 10
    assert [one.cell.name for one in judged if one.fails] == []


def test_every_gap_names_a_cell():
    names = {cell.name for study in STUDIES for experiment in study.experiments for cell in experiment.cells}
    assert set(GAPS) <= names


@pytest.mark.slow
def test_supervision_restores_the_size_that_a_weak_factor_distorts():
    sizes = {one.cell.name: one.value for one in measure(STUDIES[2], 100, 0, Runner())}
    assert sizes["spca robust y3"] < 0.15 < sizes["pca published y3"]
