from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from factorcli.core.characteristics.ipca.bootstrap import draw_shocks, drawn_statistics, prepare_bootstrap
from factorcli.core.characteristics.ipca.fit import Stopping, fit_ipca, last_factor_strength, stock_r2
from factorcli.core.characteristics.ipca.moments import sum_moments
from factorcli.core.stats.ols import with_intercept
from tests.core.characteristics import twins
from tests.core.characteristics.worlds import World

NONE = np.empty((120, 0))


@pytest.mark.parametrize(("rank", "n_given"), [(2, 0), (1, 2), (0, 1)])
def test_the_fit_from_sums_is_the_fit_to_the_stocks(rank, n_given):
    rng = np.random.default_rng(0)
    gamma, given = rng.normal(size=(4, rank + n_given)), rng.normal(size=(10, n_given))
    periods = []
    for count, g in zip(range(15, 25), given, strict=True):
        z = rng.normal(size=(count, 4))
        periods.append((z, z @ gamma @ np.r_[rng.normal(size=rank), g] + 0.3 * rng.normal(size=count)))
    moments = sum_moments(periods)
    fit = fit_ipca(moments, rank, given, Stopping(1e-11))
    fitted, returns = twins.ipca(periods, rank, given, 40), np.concatenate([r for _, r in periods])
    assert_allclose(np.concatenate([z @ c for (z, _), c in zip(periods, fit.slopes, strict=True)]), fitted, atol=1e-7)
    assert stock_r2(moments, fit.slopes) == pytest.approx(1 - np.sum((returns - fitted) ** 2) / (returns @ returns))
    assert_allclose(fit.gamma[:, :rank].T @ fit.gamma, np.eye(rank, rank + n_given), atol=1e-12)


def test_a_factor_of_noise_has_a_strength_of_about_one():
    rng = np.random.default_rng(0)
    moments, rough = World(rng).draw(rng), Stopping(1e-4)
    real, noise = (last_factor_strength(moments, fit_ipca(moments, rank, NONE, rough), rough) for rank in (2, 3))
    assert 0.7 < noise < 1.3 < 2 < real


def test_refits_that_stop_early_fall_on_the_side_of_cold_and_complete_ones():
    rng = np.random.default_rng(0)
    moments = World(rng).draw(rng)
    fit = fit_ipca(moments, 2, NONE, Stopping())
    bootstrap = prepare_bootstrap(moments, fit, np.repeat(np.eye(8, dtype=bool)[..., None], 2, axis=2))
    exceeded = []
    for _ in range(4):
        shocks = draw_shocks(rng, 120)
        noise = (np.sqrt(moments.counts) * shocks.multipliers)[:, None] * bootstrap.residuals[shocks.periods]
        refits = [fit_ipca(replace(moments, managed=x + noise), 2, NONE, Stopping(1e-6)) for x in bootstrap.managed]
        exceeded.append([np.sum(own.gamma[row] ** 2) for row, own in enumerate(refits)] >= bootstrap.statistics)
        assert ((drawn_statistics(moments, bootstrap, shocks) >= bootstrap.statistics) == exceeded[-1]).all()
    assert 0 < np.mean(exceeded) < 1


def rejection_rate(world, rng, n_samples, alpha=0.0, scale=1.0):
    """Of the alpha test at 5%: the share of samples whose statistic beats all of 19 draws."""

    def rejects(moments):
        bootstrap = prepare_bootstrap(moments, fit_ipca(moments, 2, with_intercept(NONE), Stopping(1e-5)), tested)
        for shocks in (draw_shocks(rng, 120) for _ in range(19)):
            scaled = replace(shocks, multipliers=scale * shocks.multipliers)
            if drawn_statistics(moments, bootstrap, scaled) >= bootstrap.statistics:
                return False
        return True

    tested = np.arange(3) == np.full((1, len(world.gamma), 1), 2)
    return np.mean([rejects(world.draw(rng, alpha)) for _ in range(n_samples)])


@pytest.mark.slow
@pytest.mark.parametrize("wild", [False, True])
def test_the_alpha_test_has_its_size_and_power_unless_its_multipliers_are_unscaled(wild):
    rng = np.random.default_rng(0)
    world = World(rng, wild=wild)
    rates = [rejection_rate(world, rng, *design) for design in ((2000,), (100, 0.012), (500, 0, np.sqrt(5 / 3)))]
    assert 0.03 <= rates[0] <= 0.07
    assert rates[1] > 0.6
    assert rates[2] < 0.03
