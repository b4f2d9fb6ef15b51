"""Size and power of the factor test."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.factor_test.specification import spanning_tests
from factorcli.core.latent.factor_test.window import WindowTest
from factorcli.core.latent.fit import FactorFit, fit_factors
from factorcli.core.stats.hac import default_lags
from factorcli.validation.calibration.cells import PAPER_DESIGN, POWER_GAP, calibration_cell, size_target
from factorcli.validation.calibration.dgp import AR_COEFFICIENT, DGP, Noise, pick
from factorcli.validation.design import autoregress
from factorcli.validation.designs.fan_yan_zheng import draw_fyz
from factorcli.validation.designs.fan_yan_zheng_factor import SPAN, WEIGHTS, observed_factors
from factorcli.validation.study import Experiment

METHOD = "test-factor"
INFERENCES = ("published", "robust")
LARGEST_SIZE: dict[Noise, float] = {"gaussian": 0.08, "cell-flips": 0.08, "shuffled": 0.10, "ar1": 0.10}
MISFIT = 0.5
"""For power, the standard deviation of the noise added to a factor, relative to the factor's. It gives an R² of 0.8."""
LEAST_POWER = 0.9
"""The least acceptable power against a factor of pure noise."""

PAPER_PERIODS = 200
PAPER_DELTA = 0.025
"""A tenth of the paper's smallest step, at which both tests always reject."""
PILOT_PANELS = 60


def panel_experiments(dgps: Sequence[DGP], significance: float) -> list[Experiment]:
    n_periods = dgps[0].n_periods
    experiments = []
    for design, most in LARGEST_SIZE.items():
        target = size_target(significance, most, least=0)
        cells = [calibration_cell(kind, METHOD, "size", design, kind, n_periods, target) for kind in INFERENCES]
        if design == "shuffled":
            cells += [
                calibration_cell(f"{kind} power", METHOD, "power", design, kind, n_periods) for kind in INFERENCES
            ]
        replicate = partial(_panel_rates, dgps, design, significance)
        experiments.append(Experiment(f"{METHOD}, {design}, T={n_periods}", replicate, cells))
    return [*experiments, _window_experiment(dgps, significance)]


def candidate_factors(dgp: DGP, rng: np.random.Generator) -> dict[str, Floats]:
    """The last true factor, the sum of them all with a misfit added, and pure noise, each (T,)."""
    total = dgp.factors.sum(axis=1)
    misfit, noise = rng.standard_normal((2, dgp.n_periods))
    return {"true": dgp.factors[:, -1], "proxy": total / total.std() + MISFIT * misfit, "noise": noise}


def paper_experiments(significance: float) -> list[Experiment]:
    """Each test's cut-off for equal size comes from a pilot run under the null."""
    pilot = [paper_p_values(np.random.default_rng([0, panel]), [0]) for panel in range(PILOT_PANELS)]
    cutoffs = {kind: float(np.quantile([found[kind] for found in pilot], significance)) for kind in INFERENCES}
    cell = partial(calibration_cell, method=METHOD, design=PAPER_DESIGN, n_periods=PAPER_PERIODS)
    target = size_target(significance, LARGEST_SIZE["gaussian"], least=0)
    cells = [cell(kind, measure="size", inference=kind, target=target) for kind in INFERENCES]
    cells += [cell(f"{kind} power", measure="power", inference=kind) for kind in INFERENCES]
    cells.append(cell("gap", measure="power-gap", inference="robust", target=POWER_GAP))
    return [Experiment(f"{METHOD}, {PAPER_DESIGN}", partial(_paper_rates, cutoffs, significance), cells)]


def dgp_p_values(dgp: DGP, design: Noise, rng: np.random.Generator) -> dict[str, Floats]:
    """The p-values for the last periods: of each true factor, of their sum, and of that sum with noise added.

    Under ar1 the innovations are shuffled among the assets too. Otherwise they would be orthogonal to the loadings, and
    the estimated factors would have almost no error.
    """
    noise = autoregress(dgp.noise(rng, "shuffled"), AR_COEFFICIENT) if design == "ar1" else dgp.noise(rng, design)
    fit = fit_factors(dgp.factors @ dgp.loadings.T + noise, dgp.rank)
    rows = np.arange(dgp.n_periods)[-max(SPAN, 2 * dgp.rank) :]
    total = dgp.factors.sum(axis=1)
    shifted = total + MISFIT * total[rows].std() * rng.standard_normal(dgp.n_periods)
    lags = default_lags(dgp.n_periods) if design == "ar1" else 0
    return _p_values(fit, np.column_stack([dgp.factors, total, shifted]), rows, lags)


def paper_p_values(rng: np.random.Generator, deltas: Sequence[float]) -> dict[str, Floats]:
    """The p-values for each block of twelve periods in one panel, (blocks, deltas)."""
    sample = draw_fyz(rng, n_periods=PAPER_PERIODS)
    rows = np.arange(PAPER_PERIODS // SPAN * SPAN)
    observed = [observed_factors(rng, sample.factors, part, np.array(deltas)) for part in rows.reshape(-1, SPAN)]
    found = _p_values(fit_factors(sample.panel, len(WEIGHTS), demean=False), np.hstack(observed), rows)
    return {kind: p_values.reshape(-1, len(deltas)) for kind, p_values in found.items()}


def _p_values(fit: FactorFit, observed: Floats, rows: Indices, lags: int = 0) -> dict[str, Floats]:
    return {
        kind: np.array([test.p_value for test in spanning_tests(fit, observed, rows, kind, lags=lags)])
        for kind in INFERENCES
    }


def _window_experiment(dgps: Sequence[DGP], significance: float) -> Experiment:
    length = dgps[0].n_periods
    method = f"{METHOD} window"
    cell = partial(calibration_cell, method=method, inference="robust", n_periods=length)
    size = size_target(significance, LARGEST_SIZE["shuffled"], least=0)
    cells = [
        cell("true", measure="size", design="shuffled", target=size),
        cell("proxy", measure="power", design="shuffled"),
        cell("noise", measure="power", design="pure noise", target=(LEAST_POWER, 1)),
    ]
    return Experiment(f"{method}, T={length}", partial(_window_rates, dgps, significance), cells)


def _window_rates(dgps: Sequence[DGP], significance: float, rng: np.random.Generator) -> dict[str, float]:
    dgp = pick(dgps, rng)
    fit = fit_factors(dgp.panel(rng, "shuffled"), dgp.rank)
    candidates = candidate_factors(dgp, rng)
    tests = WindowTest(fit).tests(np.column_stack(list(candidates.values())), dgp.rank)
    return {name: float(test.p_value < significance) for name, test in zip(candidates, tests, strict=True)}


def _panel_rates(dgps: Sequence[DGP], design: Noise, significance: float, rng: np.random.Generator) -> dict[str, float]:
    rates: dict[str, float] = {}
    for kind, p_values in dgp_p_values(pick(dgps, rng), design, rng).items():
        rejected = p_values < significance
        rates |= {kind: float(rejected[:-1].mean()), f"{kind} power": float(rejected[-1])}
    return rates


def _paper_rates(cutoffs: Mapping[str, float], significance: float, rng: np.random.Generator) -> dict[str, float]:
    rates: dict[str, float] = {}
    for kind, p_values in paper_p_values(rng, [0, PAPER_DELTA]).items():
        rates[kind] = float(np.mean(p_values[:, 0] < significance))
        rates[f"{kind} power"] = float(np.mean(p_values[:, 1] < cutoffs[kind]))
    return {**rates, "gap": rates["robust power"] - rates["published power"]}
