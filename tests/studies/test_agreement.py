"""The rule for `agrees`, on designs whose truth is known."""

from functools import partial

import numpy as np
import pytest

import factorcli
from factorcli.analyses.tools import replicate
from factorcli.studies.measure import summarise
from factorcli.studies.study import Cell, Experiment, Study

TRUTHS = {"mean": 1.0, "median": 1.0, "std": 2.0, "rmse": 5**0.5, "rate": 0.05}


def draws_for(statistic, rng, count):
    return (rng.uniform(size=count) < 0.05).astype(float) if statistic == "rate" else rng.normal(1, 2, count)


def normal(mean, rng):
    return {"x": rng.normal(mean)}


@pytest.mark.parametrize("statistic", TRUTHS)
def test_the_standard_error_is_the_spread_of_the_statistic(statistic):
    rng = np.random.default_rng(0)
    found = [summarise(Cell("c", "x", statistic), draws_for(statistic, rng, 400), None) for _ in range(500)]
    assert np.mean([m.value for m in found]) == pytest.approx(TRUTHS[statistic], rel=0.03)
    assert np.mean([m.se for m in found]) == pytest.approx(np.std([m.value for m in found]), rel=0.12)


@pytest.mark.parametrize("statistic", TRUTHS)
def test_a_true_figure_agrees_even_at_twenty_draws_and_a_doubled_one_does_not_at_many(statistic):
    rng = np.random.default_rng(1)
    right, wrong = (Cell("c", "x", statistic, round(TRUTHS[statistic] * k, 3), decimals=3) for k in (1, 2))
    assert np.mean([summarise(right, draws_for(statistic, rng, 20), 1000).agrees for _ in range(500)]) >= 0.99
    assert not summarise(wrong, draws_for(statistic, rng, 4000), 4000).agrees


def test_a_true_mean_of_skewed_squares_agrees_at_twenty_draws():
    rng, cell = np.random.default_rng(2), Cell("c", "x", "mean", 1.0, decimals=3)
    assert np.mean([summarise(cell, rng.standard_normal(20) ** 2, 1000).agrees for _ in range(2000)]) >= 0.999


def test_rounding_and_scale_are_allowed_for():
    values = np.full(50, 0.01234)
    assert summarise(Cell("c", "x", published=1.2, decimals=1, scale=100), values, 100).agrees
    assert not summarise(Cell("c", "x", published=1.2, decimals=2, scale=100), values, 100).agrees


@pytest.mark.parametrize(("gap", "status"), [(None, 5), ("the design is left open", 0)])
def test_only_an_unexplained_disagreement_sets_the_exit_status(cli, monkeypatch, gap, status):
    cells = [Cell("right", "x", published=3), Cell("wrong", "x", published=9, gap=gap)]
    study = Study("toy", "A toy", [Experiment("e", partial(normal, 3), cells)], 50, 100)
    monkeypatch.setattr(replicate, "all_studies", lambda: {"toy": study})
    assert cli("replicate", "all").status == status
    serial = factorcli.replicate("toy")
    assert serial.results["agrees"].tolist() == [True, False]
    assert factorcli.replicate("toy", jobs=2).to_json() == serial.to_json()
