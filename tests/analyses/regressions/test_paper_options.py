"""The options that follow the papers in place of our defaults: forecast's, and the nuclear-norm comparators."""

import numpy as np
import pandas as pd
import pytest

import factorcli
from factorcli.analyses.regressions.panel_regress import table as paper
from factorcli.commands.panel_regress import METHODS, NUCLEAR
from factorcli.errors import MethodError, UsageError
from factorcli.validation.designs.beyhum_gautier import simulate
from tests.support import codes, monthly

PLAIN = {"target_lags": 0, "standardize": False}


@pytest.fixture(scope="module")
def world():
    """Predictors on uneven scales, and a target that follows their two factors."""
    rng = np.random.default_rng(0)
    factors = rng.standard_normal((151, 2))
    x = (factors[1:] @ rng.standard_normal((2, 30)) + rng.standard_normal((150, 30))) * rng.uniform(0.3, 3, 30)
    y = factors[:-1] @ [1, 0.7] + 0.3 * rng.standard_normal(150)
    return monthly(x), monthly(y[:, None]).set_axis(["y"], axis=1)


def literal_spca(x, y, select, screen, threshold):
    """Algorithm 1 with (1.6) and (1.7), one period ahead: the forecast, and the number of factors."""
    past, last, outcome = x[:-1] - x[:-1].mean(axis=0), x[-1] - x[:-1].mean(axis=0), y[1:] - y[1:].mean()
    forecast = y[1:].mean()
    for rank in range(11):
        scores = np.abs(past.T @ outcome) / len(past)
        if screen == "correlation":
            scores /= past.std(axis=0) * outcome.std()
        kept = np.argsort(-scores)[:select]
        if scores[kept].min() < threshold:
            return forecast, rank
        direction = np.linalg.svd(past[:, kept])[2][0]
        factor, latest = past[:, kept] @ direction, last[kept] @ direction
        alpha, beta = outcome @ factor / (factor @ factor), past.T @ factor / (factor @ factor)
        forecast += alpha * latest
        past, last, outcome = past - np.outer(factor, beta), last - latest * beta, outcome - alpha * factor
    raise AssertionError("the rule never stopped")


@pytest.mark.parametrize(
    ("screen", "threshold"), [("correlation", 0.2), ("covariance", 0.2), ("covariance", 0.6), ("covariance", 50)]
)
def test_screening_and_stopping_match_the_literal_algorithm(world, screen, threshold):
    x, y = world
    report = factorcli.forecast(x, targets=y, select=8, screen=screen, stop_threshold=threshold, **PLAIN)
    forecast, rank = literal_spca(x.to_numpy(), y["y"].to_numpy(), 8, screen, threshold)
    assert (report.results["forecast"].item(), report.results["rank"].item()) == (pytest.approx(forecast), rank)
    assert set(codes(report)) - {"looks_like_percent"} == (set() if rank else {"no_factors"})


def test_covariance_screening_keeps_the_largest_covariances(world):
    x, y = world
    report = factorcli.forecast(x, targets=y, select=8, rank=1, screen="covariance", **PLAIN)
    covariances = x[:-1].apply(lambda column: abs(np.cov(column, y["y"][1:], ddof=0)[0, 1])).nlargest(8)
    selected = report.tables["selected"].set_index("predictor")["score"]
    assert selected.to_dict() == pytest.approx(covariances.to_dict())


def test_a_threshold_that_never_stops_is_flagged_and_one_beside_a_rank_refused(world):
    x, y = world
    assert "rank_at_limit" in codes(factorcli.forecast(x, targets=y, stop_threshold=1e-6, max_rank=3))
    with pytest.raises(UsageError, match="Leave out --rank"):
        factorcli.forecast(x, targets=y, stop_threshold=0.1, rank=2)


def test_forward_fill_is_the_same_as_filling_by_hand_and_spares_no_sparse_series(world):
    x, y = world
    holed = x.copy()
    holed.iloc[40:45, 0] = holed.iloc[-1, 1] = holed.iloc[100:140, 2] = np.nan
    options = {"targets": y, "rank": 2, "select": 8, "backtest": True, "step": 37}
    ours = factorcli.forecast(holed, forward_fill=True, **options)
    pd.testing.assert_frame_equal(
        ours.tables["backtest"], factorcli.forecast(holed.ffill(), **options).tables["backtest"]
    )
    strict = factorcli.forecast(holed, targets=y, rank=2, forward_fill=True, max_missing=0.1)
    by_hand = factorcli.forecast(holed.drop(columns=x.columns[2]).ffill(), targets=y, rank=2)
    assert strict.results["forecast"].item() == pytest.approx(by_hand.results["forecast"].item())
    assert {"gaps_carried", "sparse_series"} <= set(codes(strict))


def test_the_nuclear_methods_find_the_slope_and_need_a_balanced_panel():
    panel = simulate(np.random.default_rng(0), 150, 150).tables["panel"]
    model = {"outcome": "y", "regressor": "x", "method": ["nuclear", "nuclear-bai", "ols"]}
    rows = factorcli.panel_regress(panel, **model).results.set_index("method")
    assert (abs(rows["coefficient"] - 1) < 3 * rows["se"]).tolist() == [True, True, False]
    assert rows.loc["nuclear-bai", "rank"] == 4  # two of the error and two of the regressor
    with pytest.raises(MethodError, match="balanced"):
        factorcli.panel_regress(panel[1:], **model)


def test_every_method_has_a_heading_in_the_journal_table():
    assert set(paper.METHODS) == {*METHODS, *NUCLEAR}
