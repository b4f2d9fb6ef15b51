"""test-break and two-sample given only the data. Each guard is shown to fail without the part that it guards."""

import numpy as np
import pytest

import factorcli
from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.loadings import controls
from factorcli.core.latent.loadings.breaks import RobustBreak
from tests.support import codes, factor_panel, monthly

AT, SPLIT = "2012-07", 150


def drifting(rng, n_assets=60):
    """No loading changes, but a weak second factor moves with the first before the split and against it after."""
    factors = rng.standard_normal((2 * SPLIT, 2))
    factors[:, 1] += np.where(np.arange(2 * SPLIT) < SPLIT, 0.5, -0.5) * factors[:, 0]
    loadings = np.column_stack([rng.normal(0.05, 0.01, n_assets), rng.normal(0, 0.012, n_assets)])
    return factors @ loadings.T + 0.02 * rng.standard_normal((2 * SPLIT, n_assets))


def share_rejected(reports):
    return np.mean([report.results["reject"].mean() for report in reports])


def test_an_omitted_factors_drift_is_no_break_once_it_is_held_fixed():
    panels = [monthly(drifting(np.random.default_rng(seed))) for seed in range(12)]

    def size(**settings):
        return share_rejected(factorcli.test_break(panel, at=AT, by_rank=False, **settings) for panel in panels)

    assert 0.03 <= size() <= 0.08
    assert 0.03 <= size(rank=1, control_rank="auto") <= 0.08
    assert size(rank=1) > 0.3


def test_controls_hold_their_size_with_late_listings():
    panels = [drifting(np.random.default_rng(seed)) for seed in range(6)]
    for panel in panels:
        panel[:60, :20] = np.nan
    settings = {"at": AT, "rank": 1, "control_rank": 3, "by_rank": False}
    assert share_rejected(factorcli.test_break(monthly(panel), **settings) for panel in panels) <= 0.08


def test_controls_do_not_hide_a_break_that_many_assets_share(monkeypatch):
    panel, factors, _ = factor_panel(np.random.default_rng(0), 2 * SPLIT, 90, 1)
    panel[SPLIT:, :20] += 0.012 * factors[SPLIT:]
    fit, regimes = fit_factors(panel, 1), (np.arange(2 * SPLIT) >= SPLIT).astype(int)

    def power(tested):
        return np.mean(RobustBreak(tested, rank=1).at(SPLIT).p_value[:20] < 0.05)

    assert power(controls.with_controls(fit, 3, regimes)) >= power(fit) - 0.1
    monkeypatch.setattr(controls, "CLEAR_BREAK", 1e-200)
    assert power(controls.with_controls(fit, 3, regimes)) < power(fit) - 0.3


def test_each_regimes_loadings_are_those_of_a_regression_with_the_controls():
    fit = fit_factors(drifting(np.random.default_rng(0)), 3)
    before = (np.arange(2 * SPLIT) < SPLIT)[:, None]
    design = np.hstack([fit.factors[:, :1] * before, fit.factors[:, :1] * ~before, fit.factors[:, 1:], before, ~before])
    found = RobustBreak(fit, rank=1).regimes(SPLIT)
    np.testing.assert_allclose(np.hstack([found.before, found.after]).T, np.linalg.lstsq(design, fit.data)[0][:2])


def test_noisy_and_quiet_twins_are_equal_in_a_long_narrow_panel():
    def twins(rng):
        loadings = np.repeat(rng.normal(0.04, 0.01, 8), 2)
        noise = rng.standard_normal((1500, 16)) * np.tile([0.02, 0.045], 8)
        return monthly(rng.standard_normal((1500, 1)) * loadings + noise)

    panels = [twins(np.random.default_rng(seed)) for seed in range(10)]
    settings = {"pair": [f"A{first},A{first + 1}" for first in range(0, 16, 2)]}
    assert share_rejected(factorcli.two_sample(panel, by_rank=False, **settings) for panel in panels) <= 0.08
    plain = [factorcli.two_sample(panel, rank=1, by_rank=False, **settings) for panel in panels]
    assert share_rejected(plain) > 0.3
    assert sum("noise_bias" in codes(report) for report in plain) >= 8


@pytest.mark.parametrize(
    ("command", "settings"), [("test_break", {"at": AT}), ("test_break", {}), ("two_sample", {"against": "A0"})]
)
def test_recorded_settings_and_by_rank_repeat_the_results(command, settings):
    analyse, panel = getattr(factorcli, command), monthly(drifting(np.random.default_rng(1)))
    report = analyse(panel, **settings)
    recorded = {name: value for name, value in report.settings.items() if name not in ("panel", "max_rank")}
    own = report.tables["by_rank"].query(f"rank == {report.summary['rank']}")
    for p_values in (analyse(panel, **recorded).results["p_value"], own["p_value"]):
        np.testing.assert_allclose(p_values, report.results["p_value"], rtol=1e-8)
    assert "the first " in report.finding


def test_the_rank_is_warned_of_only_where_it_changes_the_verdicts():
    panel = monthly(drifting(np.random.default_rng(2)))
    too_few = factorcli.test_break(panel, at=AT, rank=1)
    assert "rank_criteria_differ" in codes(too_few) and "The verdicts change at rank" in too_few.finding
    assert not codes(factorcli.test_break(panel, at=AT))


def test_a_lone_pairs_finding_names_every_rank_that_reverses_it():
    """The pair differs only on the second of three factors."""
    rng = np.random.default_rng(0)
    factors = np.linalg.qr(rng.normal(size=(240, 3)))[0] * np.sqrt(240) * [0.06, 0.03, 0.015]
    loadings = np.column_stack([np.ones(80), np.tile([1, -1], 40), np.tile([1, 1, -1, -1], 20)])
    panel = monthly(factors @ loadings.T + rng.normal(0, 0.02, (240, 80)))
    for rank, words in ((1, "reversed at ranks 2 and 3,"), (3, "")):
        report = factorcli.two_sample(panel, pair="A0,A1", rank=rank)
        assert words in report.finding
        assert ("rank_criteria_differ" in codes(report)) == bool(words)


def test_a_factor_beyond_the_detectable_ones_is_warned_of():
    assert "weak_last_factor" in codes(factorcli.test_break(monthly(drifting(np.random.default_rng(2))), at=AT, rank=4))


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"rank": 3, "control_rank": 2}, factorcli.UsageError, "cannot be below --rank 3"),
        ({"control_rank": 3, "inference": "published"}, factorcli.UsageError, "holds no components fixed"),
        ({"control_rank": 60}, factorcli.MethodError, "Use at most 59"),
    ],
)
def test_impossible_controls_are_refused(settings, error, words):
    with pytest.raises(error, match=words):
        factorcli.test_break(monthly(drifting(np.random.default_rng(0))), at=AT, **settings)
