import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from factorcli.core.regression.augmented import estimate_spaces, fit_least_squares, ratio_rank, shared_persistence
from factorcli.core.regression.low_rank import low_rank
from factorcli.core.regression.persistence import noise_persistence
from factorcli.core.regression.slopes import standard_errors
from factorcli.errors import MethodError
from tests.core.regression import twins


def split(values):
    return np.nan_to_num(values), ~np.isnan(values[0])


@pytest.mark.parametrize("gaps", [0, 0.1])
@pytest.mark.parametrize(("effects", "n_parameters"), [("none", 4), ("unit", 4), ("time", 12), ("two-way", 12)])
def test_fixed_effects_are_least_squares_on_dummies(effects, n_parameters, gaps):
    """In the clustered variance, all unit effects count as one parameter."""
    values = twins.draw_panel(np.random.default_rng(0), 9, 12, gaps)
    variables, observed = split(values)
    periods, units = np.nonzero(observed)
    dummies = [np.ones(len(units))]
    if effects in ("unit", "two-way"):
        dummies.append(np.eye(12)[units, 1:])
    if effects in ("time", "two-way"):
        dummies.append(np.eye(9)[periods, 1:])
    model = sm.OLS(values[0, observed], np.column_stack([values[1:, observed].T, *dummies]))
    peer, sandwich = model.fit(), model.fit(cov_type="cluster", cov_kwds={"groups": units, "use_correction": False})
    slopes = fit_least_squares(variables, observed, effects)
    classical, clustered = standard_errors(slopes, "classical"), standard_errors(slopes, "clustered")
    assert_allclose(slopes.coefficients, peer.params[:3])
    assert_allclose(classical.values, peer.bse[:3])
    correction = 12 / 11 * (len(units) - 1) / (len(units) - n_parameters)
    assert_allclose(clustered.values, sandwich.bse[:3] * np.sqrt(correction))
    assert (classical.df, clustered.df) == (peer.df_resid, 11)


def test_absorbed_and_collinear_regressors_have_no_slope_and_an_exact_fit_no_error():
    _, x, other, _ = twins.draw_panel(np.random.default_rng(0), 9, 12)
    variables = np.stack([2 * x - other, x, 3 * x, np.tile(np.arange(12.0), (9, 1)), other])
    slopes = fit_least_squares(variables, np.ones((9, 12), bool), "unit")
    assert_allclose(slopes.coefficients, [2, np.nan, np.nan, -1])
    assert slopes.wiped_out.tolist() == [False, False, True, False]
    assert np.isnan(standard_errors(slopes, "classical").values).all()


@pytest.mark.parametrize(
    ("refused", "accepted", "effects", "message"),
    [
        ((2, 3), (2, 4), "unit", "no degrees of freedom"),
        ((9, 1), (9, 2), "unit", "cannot be clustered"),
        ((9, 2), (9, 3), "time", "cannot be clustered"),
    ],
)
def test_errors_need_degrees_of_freedom_and_enough_units(refused, accepted, effects, message):
    def errors(shape):
        slopes = fit_least_squares(*split(twins.draw_panel(np.random.default_rng(0), *shape)), effects)
        return standard_errors(slopes, "clustered")

    assert errors(accepted).df == accepted[1] - 1
    with pytest.raises(MethodError, match=message):
        errors(refused)


def test_policy_dummies_and_regressors_without_noise_are_of_low_rank():
    rng = np.random.default_rng(0)
    factors, loadings = rng.standard_normal((10, 3)), rng.standard_normal((3, 14))
    policy = np.arange(10)[:, None] >= rng.integers(1, 12, 14)
    regressors = {
        "two factors and effects": factors[:, :2] @ loadings[:2] + factors[:, 2:] + loadings[2],
        "a policy": 1.0 * policy,
        "a repeal": 5.0 - policy,
        "three factors": factors @ loadings,
        "a dummy that switches back": 1.0 * (rng.random((10, 14)) < 0.5),
        "a policy of two sizes": policy * rng.integers(1, 3, 14),
    }
    stacked, observed = np.stack(list(regressors.values())), np.ones((10, 14), bool)
    assert low_rank(stacked, observed, 2).tolist() == [True, True, True, False, False, False]
    assert low_rank(stacked[3:5], observed, 99).tolist() == [True, False]


def test_the_ratio_rule_counts_every_eigenvalue_if_there_are_few():
    eigenvalues = np.array([100, 50, 5, 4, 0.01])
    assert [ratio_rank(eigenvalues, max_rank) for max_rank in (1, 3, 4, 5, 6)] == [1, 2, 4, 5, 5]


@pytest.mark.parametrize(("rule", "expected"), [("ratio", 1), ("ed", 2), ("auto", 2), ("icp2", 2)])
def test_only_the_ratio_rule_misses_a_factor_behind_a_dominant_one(rule, expected):
    rng = np.random.default_rng(0)
    variables = rng.standard_normal((40, 2)) * [50, 1] @ rng.standard_normal((2, 50)) + rng.standard_normal((2, 40, 50))
    spaces = estimate_spaces(variables, np.ones((40, 50), bool), "none", (None, None), 5, rule=rule)
    assert (spaces.factors.shape[1], spaces.loadings.shape[1]) == (expected, expected)


@pytest.mark.parametrize("ranks", [(2, 2), (2, 0), (0, 2)])
def test_filling_the_gaps_of_a_panel_without_noise_recovers_its_factors_and_loadings(ranks):
    rng = np.random.default_rng(0)
    factors, loadings = rng.standard_normal((14, 2)), rng.standard_normal((16, 2))
    observed = rng.random((14, 16)) > 0.08
    variables = factors @ rng.standard_normal((2, 2, 2)) @ loadings.T + rng.standard_normal((2, 1, 16))
    spaces = estimate_spaces(variables * observed, observed, "unit", ranks, 3)
    assert spaces.converged
    for found, truth, rank in zip(
        (spaces.factors, spaces.loadings), (factors - factors.mean(axis=0), loadings), ranks, strict=True
    ):
        assert found.shape[1] == rank
        assert_allclose(truth @ np.linalg.pinv(truth) @ found, found, atol=1e-4)


@pytest.mark.parametrize(("effects", "n_periods"), [("none", 8), ("unit", 8), ("unit", 15)])
def test_the_persistence_is_the_pooled_autocorrelation_with_nickells_bias_added_back(effects, n_periods):
    rng = np.random.default_rng(0)
    variables = np.apply_along_axis(np.convolve, 1, rng.standard_normal((2, n_periods + 1, 30)), [1, 0.6], "valid")
    within = np.array([twins.within(variable.T, effects).T for variable in variables])
    halves, products, squares = np.array_split(within, 2, axis=1), 0, 0
    for own, other in zip(halves, halves[::-1], strict=True):
        noise = own @ twins.annihilator(np.linalg.svd(np.vstack(other))[2][:2].T)
        products += np.sum(noise[:, 1:] * noise[:, :-1])
        squares += np.sum(noise[:, :-1] ** 2)
    rho = products / squares
    if effects == "unit":
        rho += (1 + rho) / (n_periods / 2 - 1)
    assert shared_persistence(variables, np.ones((n_periods, 30), bool), effects, 2) == round(rho, 2)
    assert noise_persistence(variables[:, :7], np.ones((7, 30), bool), 2) == 0


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_nearly_exact_fit_keeps_its_error_and_an_exact_one_has_none_in_any_units(unit):
    x, noise = np.random.default_rng(0).standard_normal((2, 9, 12))

    def error(y):
        slopes = fit_least_squares(np.stack([unit * y, x / unit]), np.ones((9, 12), bool), "none")
        return standard_errors(slopes, "classical").values[0] / unit**2

    assert error(3 * x + 1e-7 * noise) == pytest.approx(1e-7 * error(noise), rel=1e-5)
    assert np.isnan(error(3 * x + 1e-11 * noise))


@pytest.mark.parametrize("rule", ["ratio", "auto"])
def test_a_few_gaps_change_neither_the_persistence_nor_the_ranks(rule):
    rng = np.random.default_rng(0)
    noise = np.apply_along_axis(np.convolve, 1, rng.standard_normal((2, 31, 40)), [1, 0.6], "valid")
    variables = 2 * rng.standard_normal((30, 2)) @ rng.standard_normal((2, 40)) + noise
    observed = rng.random((30, 40)) > 0.03
    rho = shared_persistence(variables * observed, observed, "none", 3)
    assert rho == pytest.approx(0.6 / 1.36, abs=0.06)  # the MA(1)'s, to three standard errors
    spaces = estimate_spaces(variables * observed, observed, "none", (None, None), 4, rule=rule, persistence=rho)
    assert (spaces.factors.shape[1], spaces.loadings.shape[1], spaces.converged) == (2, 2, True)
