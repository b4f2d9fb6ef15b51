"""The designs of sort, fama-macbeth, ipca, sdf and describe, and that no command lacks one."""

import numpy as np
import pandas as pd
import pytest

from factorcli.analyses.tools.replicate.analyse import analyse
from factorcli.analyses.tools.replicate.worst import commands
from factorcli.commands import command_names
from factorcli.validation.calibration.defaults import default_experiments, means, sdf, signals
from tests.support import factor_panel, monthly

WITHOUT_TESTS = {"check", "inspect", "replicate", "select-rank", "signals", "simulate", "sources", "table"}


@pytest.fixture(scope="module")
def returns():
    values = factor_panel(np.random.default_rng(0), 240, 30, 3)[0]
    return monthly(0.05 * values / values.std())


def designs(returns, run=analyse):
    return [one for module in (means, sdf, signals) for one in module.experiments(returns, run, 0.05)]


def test_every_command_that_tests_something_has_a_design(returns):
    cells = [cell.labels for one in default_experiments(returns, analyse, 0.05) for cell in one.cells]
    assert set(commands(pd.DataFrame(cells))) == set(command_names()) - WITHOUT_TESTS


@pytest.mark.slow
def test_a_replication_gives_the_figures_of_its_cells_where_no_asset_spans_the_panel(returns):
    late = returns.copy()
    late.iloc[:50] = np.nan
    found = designs(late)
    assert len(found) == len(designs(returns))
    for design in found:
        figures = design.replicate(np.random.default_rng(0))
        assert set(figures) == {cell.key for cell in design.cells}
        assert all(0 <= figure <= 1 for figure in figures.values())


def test_the_priced_signal_is_last_periods_and_the_other_returns_are_the_panels_own(returns):
    useless, priced = signals.draw_stocks(np.random.default_rng(0), returns, ["S1", "S2"])
    assert useless["ret"].isin(returns.to_numpy().ravel()).all()
    delayed = useless.groupby("id")["S1"].shift()
    assert (priced["ret"] - useless["ret"]).corr(delayed) == pytest.approx(1)


@pytest.mark.slow
def test_the_design_of_useless_signals_catches_a_finding_that_is_not_adjusted(returns):
    """Eleven independent tests at 5% name a signal 43% of the time."""

    def rate(**changed):
        def run(command, **settings):
            return analyse(command, **settings, **changed)

        draws = [
            signals.mean_tests(np.random.default_rng(seed), returns, run, 0.05, "fama-macbeth") for seed in range(40)
        ]
        return np.mean([draw["any-rejection", signals.USELESS] for draw in draws])

    assert rate() < 0.2 < rate(adjust="none")
