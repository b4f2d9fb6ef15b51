import numpy as np
from numpy.testing import assert_allclose

from factorcli.core.latent.strength import population_eigenvalues, signal_to_noise
from tests.core.panels import correlated_panel, fit_with_gaps


def test_population_eigenvalues_invert_baik_and_silverstein_above_the_edge_of_the_noise():
    spikes = np.array([1.6, 3, 40])
    assert_allclose(population_eigenvalues(spikes + 0.25 * spikes / (spikes - 1), 0.25), spikes)
    assert_allclose(population_eigenvalues(np.array([1.44, 2.1025]), 0.25), [1.2, 1.45])


def test_the_ratio_compares_population_eigenvalues_and_counts_only_non_missing_cells():
    panel = correlated_panel(gaps=True)
    fit = fit_with_gaps(panel, 2, fill="median")
    sample = np.linalg.eigvalsh(fit.data.T @ fit.data / 50)[::-1]
    spikes = population_eigenvalues(sample[:3] / sample[2:].mean(), 34 / 50)
    assert_allclose(signal_to_noise(fit), np.sqrt(np.mean(~np.isnan(panel)) * (spikes[:2] - 1) / spikes[2]))
