"""Small seeded guards of size, power and coverage."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.loadings.breaks import PublishedBreak, RobustBreak
from factorcli.core.latent.loadings.pairs import PublishedPairs, RobustPairs
from factorcli.core.latent.noise_covariance import NoiseCovariance
from factorcli.validation.calibration.dgp import spread_dgps
from factorcli.validation.calibration.loadings import coverage, powers, sizes
from factorcli.validation.design import autoregress
from factorcli.validation.designs.fan_yan_zheng import draw_fyz
from factorcli.validation.designs.loadings import simulate_break, simulate_twins
from factorcli.validation.tables.fan_yan_zheng_betas import rejections


def average(replicate, draws):
    return pd.DataFrame([replicate(np.random.default_rng([0, draw])) for draw in range(draws)]).mean()


def assert_targets(dgps, draws):
    for design in ("period-flips", "ar1"):
        size = average(partial(sizes, dgps, design, 0.05), draws).filter(like="robust")
        assert size.between(0.03, 0.07).all(), size
    covered = average(partial(coverage, dgps, 0.05), draws)
    assert covered.filter(like="robust").between(0.92, 0.99).all(), covered
    assert covered["systematic-risk published"] < 0.9


def test_size_and_coverage_with_heavy_tails_and_swings_in_volatility():
    rng = np.random.default_rng(0)
    volatility = np.exp(0.3 * autoregress(rng.standard_normal((240, 1)), 0.9))
    common = rng.standard_normal((240, 8)) * [4, 2, 1.5, 0.8, 0.7, 0.6, 0.5, 0.5] @ rng.standard_normal((8, 150))
    panel = volatility * (common + 3 * rng.standard_t(5, (240, 150)))
    assert_targets(spread_dgps(panel, range(240), 3, 120), 30)


@pytest.mark.slow
@pytest.mark.parametrize("length", [60, 120, 240])
def test_size_and_coverage_on_real_returns(real_data, length):
    returns = pd.read_csv(real_data / "stocks" / "sp500_monthly_adj_close_2000_2022.csv", index_col=0).pct_change()[1:]
    assert_targets(spread_dgps(returns.to_numpy(), returns.index, 3, length), 150)


def test_power_is_within_ten_points_of_the_published_tests():
    power = average(partial(powers, 0.05), 12)
    assert (power.filter(like="gap") > -0.1).all()
    assert power.filter(like="robust").between(0.3, 0.9).all()


def test_lags_remove_most_of_the_excess_when_factors_and_noise_both_persist():
    def rejected(rng):
        factors, noise = (
            autoregress(rng.standard_normal((240, 2)), 0.5),
            autoregress(rng.standard_normal((240, 400)), 0.3),
        )
        fit = fit_factors(factors @ np.tile(rng.standard_normal((2, 200)), 2) + noise, 2)
        tests = {
            lags: (RobustBreak(fit, lags).at(120), RobustPairs(fit, lags=lags).pairs(*np.arange(400).reshape(2, -1)))
            for lags in (0, 6)
        }
        return {lags: np.mean([np.mean(test.p_value < 0.05) for test in both]) for lags, both in tests.items()}

    size = average(rejected, 10)
    assert size[0] > 0.09
    assert abs(size[6] - 0.05) < (size[0] - 0.05) / 2


def test_the_published_tests_have_their_size_in_the_papers_design():
    """Twins lie in different blocks. Within one, the soft threshold shrinks their covariance, and the size is 3%."""

    def rejected(rng):
        sample = draw_fyz(rng, theta=5.5)
        panel = sample.factors @ np.tile(sample.loadings[:150].T, 2) + sample.noise
        noise = NoiseCovariance(fit_factors(panel, 3, demean=False))
        tests = PublishedBreak(noise).at(100), PublishedPairs(noise).pairs(*np.arange(300).reshape(2, -1))
        return {"break": np.mean(tests[0].p_value < 0.05), "two-sample": np.mean(tests[1].p_value < 0.05)}

    size = average(rejected, 20)
    assert size.between(0.03, 0.07).all(), size


def test_the_published_tests_have_the_power_of_table_4():
    assert average(partial(rejections, 5.5), 10)[["break, delta=1", "two-sample, j=3"]].min() >= 0.9


def test_the_designs_plant_what_they_say():
    broken = simulate_break(np.random.default_rng(0), n_assets=30, n_periods=24, n_breaks=2)
    before, after = (broken.tables[name].set_index("asset") for name in ("true_loadings", "true_loadings_after"))
    assert list(before.index[(before != after).any(axis=1)]) == broken.truth["break"]["assets"] == ["A01", "A02"]
    assert broken.truth["break"]["at"] == "2001-01"
    paired = simulate_twins(np.random.default_rng(0), n_assets=30, n_periods=24, n_pairs=3)
    loadings = paired.tables["true_loadings"].set_index("asset")
    assert list(loadings.index[loadings.duplicated()]) == [second for _, second in paired.truth["twins"]]
