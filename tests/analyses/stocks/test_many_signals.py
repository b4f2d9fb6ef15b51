"""Findings on several signals rest on adjusted p-values, and say what they would have found."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.power import TTestPower

import factorcli

NOISE = [f"x{number}" for number in range(11)]
COMMANDS = pytest.mark.parametrize("command", [factorcli.sort, factorcli.fama_macbeth])


@pytest.fixture
def useless(stocks):
    return stocks.assign(**dict(zip(NOISE, np.random.default_rng(0).normal(size=(11, len(stocks))), strict=True)))


def signals_of(report):
    results = report.results
    return results[results["portfolio"] == "long-short"] if "portfolio" in results else results[1:]


@COMMANDS
@pytest.mark.parametrize(("adjust", "peer"), [("bh", "fdr_bh"), ("holm", "holm")])
def test_p_values_are_adjusted_over_the_signals_alone(useless, command, adjust, peer):
    rows = signals_of(command(useless, signal=NOISE, adjust=adjust))
    assert_allclose(rows["p_adjusted"], multipletests(rows["p_value"], method=peer)[1])


@COMMANDS
def test_a_signal_that_is_significant_only_alone_is_no_finding(useless, command):
    level = 1.001 * signals_of(command(useless, signal=NOISE))["p_value"].min()
    adjusted = command(useless, signal=NOISE, significance=level, adjust="holm").finding
    assert "Tested alone, x" in adjusted
    assert "would have been found with 80% power" in adjusted
    assert "80% power" not in command(useless, signal=NOISE, significance=level, adjust="none").finding


@COMMANDS
def test_the_detectable_effect_has_80_percent_power_at_the_level_for_a_lone_signal(useless, command):
    row = signals_of(command(useless, signal=NOISE, lags=0)).iloc[0]
    size = row["detectable"] / (row["se"] * np.sqrt(row["n_periods"]))
    assert TTestPower().power(size, row["n_periods"], 0.05 / 11) == pytest.approx(0.8, abs=1e-4)


def test_ipca_adjusts_over_the_signals_without_the_constant(useless):
    signals = factorcli.ipca(useless, signal=NOISE, rank=1).results[:-1]
    assert_allclose(signals["p_adjusted"], multipletests(signals["p_value"], method="fdr_bh")[1])
    level = 1.001 * signals["p_value"].min()
    finding = factorcli.ipca(useless, signal=NOISE, rank=1, significance=level, adjust="holm").finding
    assert "no signal clearly moves the loadings, after the Holm adjustment. Tested alone, x" in finding
