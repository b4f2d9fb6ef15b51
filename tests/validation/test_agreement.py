"""The rule for `agrees`, on designs whose truth is known."""

from functools import partial

import numpy as np
import pytest

import factorcli
from factorcli.analyses.tools import replicate
from factorcli.validation.catalogue import all_studies
from factorcli.validation.measure import summarise
from factorcli.validation.recorded import RECORDED
from factorcli.validation.study import Cell, Experiment, Study

TRUTHS = {"mean": 1.0, "median": 1.0, "std": 2.0, "rmse": 5**0.5, "rate": 0.05}


def draws_for(statistic, rng, count):
    return (rng.uniform(size=count) < 0.05).astype(float) if statistic == "rate" else rng.normal(1, 2, count)


def normal(mean, rng):
    return {"x": (value := rng.normal(mean)), "centred": value - mean}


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


def test_a_mean_square_of_a_third_of_the_printed_one_does_not_agree():
    squares, cell = np.repeat([2.0, 0.0], [27, 173]), Cell("c", "x", published=0.89)  # 0.27, with an error of 0.048
    assert summarise(cell, squares, 1000, simple_rule=True).agrees
    assert not summarise(cell, squares, 1000).agrees


def test_a_rate_of_26_in_200_does_not_agree_with_none_in_200():
    cell = Cell("c", "x", "rate", published=0, decimals=3)
    assert [summarise(cell, np.repeat([1.0, 0.0], [k, 200 - k]), 200).agrees for k in (4, 26)] == [True, False]


@pytest.mark.parametrize("statistic", ["mean", "std", "rmse"])
def test_the_precision_bounds_the_true_difference(statistic):
    rng, cell = np.random.default_rng(4), Cell("c", "x", statistic, 1.1 * TRUTHS[statistic], decimals=9)
    bounds = np.array([summarise(cell, draws_for(statistic, rng, 4000), None).precision for _ in range(500)])
    assert 0.95 <= np.mean(bounds >= 0.1 / 1.1) < 1


def toy(monkeypatch, *cells, **options):
    study = Study("toy", "A toy", [Experiment("e", partial(normal, 3), cells)], 50, 100, **options)
    monkeypatch.setattr(replicate, "all_studies", lambda: {"toy": study})


def test_the_three_classes(monkeypatch):
    toy(
        monkeypatch,
        Cell("close", "x", published=3),
        Cell("noisy", "centred", published=0.05),
        Cell("zero", "centred", published=0),
        Cell("far", "x", published=9),
        Cell("unprinted", "x"),
    )
    report = factorcli.replicate("toy")
    assert report.results["verdict"].tolist() == ["reproduced", *["too noisy to tell"] * 2, "different", "not compared"]
    assert [report.summary[key] for key in ("n_reproduced", "n_too_noisy", "n_different", "n_agree")] == [1, 2, 1, 3]
    assert factorcli.replicate("toy", jobs=2).to_json() == report.to_json()


def test_theory_checks_are_counted_apart(monkeypatch):
    toy(monkeypatch, Cell("slope", "x", published=3), Cell("range", "x", target=(8, 9)), theory=True)
    summary = factorcli.replicate("toy").summary
    assert [summary[key] for key in ("n_checks_held", "n_checks_failed", "n_reproduced", "n_different")] == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("published", "recorded", "status"), [(9, None, 5), (9, (2.8, 3.2), 0), (9, (5, 6), 5), (3, (5, 6), 5)]
)
def test_a_difference_passes_only_as_a_gap_within_its_recorded_range(cli, monkeypatch, published, recorded, status):
    toy(monkeypatch, Cell("c", "x", published=published, gap=recorded and "it is left open", recorded=recorded))
    assert cli("replicate", "all").status == status


def test_every_gap_has_a_recorded_range_and_nothing_else_has():
    gaps = {(name, cell.name) for name, study in all_studies().items() for cell in study.cells if cell.gap}
    assert gaps == {(name, cell) for name, cells in RECORDED.items() for cell in cells}
