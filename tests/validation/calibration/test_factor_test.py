"""Known truths. A limit is the promised size plus two simulation errors."""

import numpy as np
import pandas as pd
import pytest

from factorcli.core.latent.factor_test.specification import spanning_tests
from factorcli.parallel.tasks import Runner
from factorcli.validation.calibration import factor_test
from factorcli.validation.calibration.dgp import fit_dgp, spread_dgps
from factorcli.validation.measure import measure
from factorcli.validation.tables.fan_yan_zheng_factor import STUDIES
from tests.core.panels import fit_with_gaps

FILES = {"stocks": "stocks/sp500_monthly_adj_close_2000_2022.csv", "deciles": "portfolios/hks_deciles_wide.csv"}


def limit(size, draws):
    return size + 2 * np.sqrt(size * (1 - size) / draws)


def rates(dgp, design, draws):
    """Of each spanned series, and last of the one with a misfit."""
    found = [factor_test.dgp_p_values(dgp, design, np.random.default_rng([1, draw])) for draw in range(draws)]
    return {kind: np.mean([one[kind] < 0.05 for one in found], axis=0) for kind in found[0]}


def real_worlds(real_data, name, length):
    frame = pd.read_csv(real_data / FILES[name], index_col=0)
    frame = frame.pct_change().iloc[1:] if name == "stocks" else frame
    return spread_dgps(frame.to_numpy(), list(frame.index), 3, length)


@pytest.fixture(scope="module")
def dgp():
    """Like stocks: a market, a tail of ever weaker factors, heavy tails, and volatility by asset and by period."""
    rng = np.random.default_rng(0)
    loadings = rng.standard_normal((8, 150)) * 0.6 / np.arange(1, 9)[:, None] ** 0.6
    loadings[0] += 1
    noise = rng.standard_t(5, (60, 150)) * rng.uniform(0.5, 1.2, 150) * np.exp(0.25 * rng.standard_normal((60, 1)))
    return fit_dgp(rng.standard_normal((60, 8)) @ loadings + noise, 3)


@pytest.mark.parametrize("design", factor_test.LARGEST_SIZE)
def test_robust_holds_its_size_where_published_does_not(dgp, design):
    found, most = rates(dgp, design, 100), limit(factor_test.LARGEST_SIZE[design], 100)
    assert found["robust"][:-1].max() <= most < found["published"][:-1].max()
    assert found["robust"][-1] > 0.5


def test_robust_holds_its_size_when_most_assets_leave(dgp):
    rejected = []
    for draw in range(40):
        panel = dgp.panel(np.random.default_rng([2, draw]), "gaussian")
        panel[-6:, 50:] = np.nan
        tests = spanning_tests(fit_with_gaps(panel, 3), dgp.factors, np.arange(48, 60))
        rejected += [test.p_value < 0.05 for test in tests]
    assert np.mean(rejected) <= limit(0.08, len(rejected))


def test_power_at_equal_size_on_the_papers_design():
    found = [factor_test.paper_p_values(np.random.default_rng([3, d]), [0, factor_test.PAPER_DELTA]) for d in range(25)]
    null, shifted = ({kind: np.hstack([one[kind][:, at] for one in found]) for kind in found[0]} for at in (0, 1))
    power = {kind: np.mean(shifted[kind] < np.quantile(null[kind], 0.05)) for kind in null}
    assert 0.3 < power["published"] < 0.95
    assert power["robust"] >= power["published"] - 0.10
    assert 0.01 < np.mean(null["robust"] < 0.05) <= 0.08


def test_table_3_agrees_outside_its_gaps():
    cells = measure(STUDIES[0], 20, 0, Runner())
    assert len(cells) == 15
    assert all(found.agrees for found in cells if not found.cell.gap)


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_size_with_real_cross_correlation(real_data, name):
    found = rates(real_worlds(real_data, name, 60)[-1], "shuffled", 60)
    assert found["robust"][:-1].max() <= limit(0.10, 60) < found["published"][:-1].max()


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("length", [60, 120, 240])
@pytest.mark.parametrize("design", factor_test.LARGEST_SIZE)
def test_size_in_every_window_and_for_every_factor(real_data, name, length, design):
    for dgp in real_worlds(real_data, name, length):
        assert rates(dgp, design, 200)["robust"][:-1].max() <= limit(factor_test.LARGEST_SIZE[design], 200)
