"""The core estimators against their literal twins, their optimality conditions and their invariances."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from factorcli.core.pricing.market import Market, hedging_r2
from factorcli.core.pricing.premia.estimate import estimate_premia
from factorcli.core.pricing.premia.weak import out_of_fold_p_values, weak_factor_statistics
from factorcli.core.pricing.sdf.estimators import Estimator, Tuning, build_portfolios
from factorcli.core.pricing.sdf.sharpe import sharpe_ratios
from factorcli.core.pricing.tuning import Candidates, score_candidates
from tests.core.pricing import twins

SHAPES = [(70, 23), (29, 61)]
TUNINGS = {
    "spca": Tuning(4, 9),
    "pca": Tuning(4),
    "pls": Tuning(4),
    "rppca": Tuning(4, 7),
    "ridge": Tuning(0, 0.002),
    "lasso": Tuning(0, 0.008),
    "two-pass": Tuning(),
    "four-split": Tuning(),
}
seeds = st.integers(0, 2**32 - 1)


def noisy_market(seed, n_periods, n_assets):
    rng = np.random.default_rng(seed)
    returns, factors = twins.priced_market(rng, n_periods, n_assets)
    return Market.of(returns, factors + 0.01 * rng.standard_normal(factors.shape))


def close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-8, atol=1e-8 * np.abs(expected).max())


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("method", ["spca", "pca", "pls"])
def test_latent_methods_match_the_algorithms_and_theorem_7(method, shape):
    market = noisy_market(0, *shape)
    select = 9 if method == "spca" else shape[1]
    premia, sdf, v, eta, gamma = twins.algorithm_8(market.returns, market.targets, 4, select, method == "pls")
    fit = estimate_premia(Estimator(method), market, TUNINGS[method], 3)
    close(fit.premia, premia)
    close(fit.portfolios.sdf, sdf)
    statistics = [twins.weak_factor_statistic(target, v, 3) for target in market.targets.T]
    close(weak_factor_statistics(fit.factors, market.targets, 3), statistics)
    if method == "pls":
        assert np.isnan(fit.se).all()
    else:
        close(fit.se, twins.theorem_7(market.targets, v, eta, gamma, 3))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("method", "penalty"), [("ridge", 1e-5), ("ridge", 0.1), ("rppca", -1), ("rppca", 0), ("rppca", 300)]
)
@pytest.mark.parametrize("repeated", [False, True])
def test_spectral_methods_match_the_dense_formulas(method, penalty, shape, repeated):
    market = noisy_market(1, *shape)
    returns = np.hstack([market.returns, market.returns[:, :2]]) if repeated else market.returns
    fit = build_portfolios(Estimator(method), returns, market.targets, Tuning(4, penalty))
    twin = twins.ridge if method == "ridge" else lambda r, g, penalty: twins.rppca(r, g, 4, penalty)
    sdf, hedges = twin(returns, market.targets, penalty)
    close(fit.sdf, sdf)
    close(fit.hedges, hedges)


def test_rppca_with_means_along_one_eigenvector():
    market = noisy_market(2, 70, 23)
    centred = market.returns - market.returns.mean(axis=0)
    returns = centred + 0.05 * np.linalg.svd(centred)[2][6]
    close(
        build_portfolios(Estimator("rppca"), returns, market.targets, Tuning(4, 9)).sdf,
        twins.rppca(returns, market.targets, 4, 9)[0],
    )


@given(seeds, st.sampled_from([method for method in TUNINGS if method != "lasso"]), st.booleans())
def test_a_premium_is_the_mean_return_of_its_hedge_in_any_order_of_assets(seed, method, zero_beta):
    market, estimator = noisy_market(seed, 50, 19), Estimator(method, zero_beta=zero_beta)
    fit = estimate_premia(estimator, market, TUNINGS[method], 2)
    close(market.portfolio_returns(fit.hedges).mean(axis=0), fit.premia)
    scales = np.array([1, 1, 1] if method == "pls" else [-100, 1, 0.01])  # pls weighs targets by their size
    turned = estimate_premia(estimator, Market.of(market.returns[:, ::-1], market.targets * scales), TUNINGS[method], 2)
    close(turned.premia / scales, fit.premia)
    np.testing.assert_allclose(turned.se, np.abs(scales) * fit.se, rtol=1e-8)


@pytest.mark.parametrize("method", TUNINGS)
def test_a_common_shift_moves_only_the_zero_beta_rate(method):
    market, estimator = noisy_market(4, 70, 23), Estimator(method, zero_beta=True)
    before = estimate_premia(estimator, market, TUNINGS[method], 2)
    after = estimate_premia(estimator, Market.of(market.returns + 0.004, market.targets), TUNINGS[method], 2)
    close(after.premia, before.premia)
    assert after.zero_beta_rate - before.zero_beta_rate == pytest.approx(0.004, rel=1e-8)


@pytest.mark.parametrize("method", ["spca", "two-pass"])
def test_the_zero_beta_rate_is_found(method):
    returns, factors = twins.priced_market(np.random.default_rng(5), 200, 60, noise=0.001)
    fit = estimate_premia(Estimator(method, zero_beta=True), Market.of(returns + 0.003, factors), Tuning(3, 30), 2)
    assert fit.zero_beta_rate == pytest.approx(0.003, abs=1e-4)
    np.testing.assert_allclose(fit.premia, factors.mean(axis=0), atol=1e-4)


def test_controls_add_their_mean_to_the_premium_of_what_they_leave():
    market = noisy_market(6, 70, 23)
    controls, targets = market.targets[:, :1], market.targets[:, 1:] + 0.5 * market.targets[:, :1]
    slopes = np.linalg.lstsq(np.column_stack([np.ones(70), controls]), np.hstack([market.returns, targets]))[0][1:]
    left = np.hstack([market.returns, targets]) - controls @ slopes
    premia, _, v, eta, gamma = twins.algorithm_8(left[:, :23], left[:, 23:], 3, 9)
    controlled = Market(market.returns, targets, controls)
    fit = estimate_premia(Estimator("spca"), controlled, Tuning(3, 9), 2)
    close(fit.premia, premia + slopes[0, 23:] * controls.mean())
    close(controlled.portfolio_returns(fit.hedges).mean(axis=0), fit.premia)
    v, gamma = np.vstack([twins.demeaned(controls) / controls.std(), v]), np.r_[controls.mean() / controls.std(), gamma]
    close(fit.se, twins.theorem_7(targets, v, np.column_stack([slopes[0, 23:] * controls.std(), eta]), gamma, 2))


@pytest.mark.parametrize(("method", "values"), [("spca", (6, 23)), ("rppca", (0, 5)), ("ridge", (1e-4, 0.01))])
@pytest.mark.parametrize("variant", ["plain", "zero-beta", "controls"])
def test_hedging_scores_are_those_of_separate_fits(method, values, variant):
    market = noisy_market(7, 70, 23)
    if variant == "controls":
        market = Market(market.returns, market.targets[:, 1:], market.targets[:, :1])
    estimator, (training, held_out) = Estimator(method, zero_beta=variant == "zero-beta"), market.split(np.s_[::3])
    candidates = Candidates((0,) if method == "ridge" else (2, 4), values)
    scores = score_candidates(estimator, (training, held_out), candidates, "r2")
    for row, rank in enumerate(candidates.ranks):
        for column, value in enumerate(values):
            hedges = estimate_premia(estimator, training, Tuning(rank, value), 0).hedges
            errors = held_out.targets - np.hstack([held_out.returns, held_out.controls]) @ hedges
            close(scores[:, row, column], 1 - errors.var(axis=0) / held_out.targets.var(axis=0))
            close(scores[:, row, column], hedging_r2(held_out, hedges))


@pytest.mark.parametrize("method", ["pca", "rppca", "ridge", "lasso"])
def test_sdf_scores_are_those_of_separate_fits(method):
    training, held_out = noisy_market(8, 70, 23).split(np.s_[::3])
    tuning, criterion = TUNINGS[method], "sharpe" if "pca" in method else "pricing"
    weights = build_portfolios(Estimator(method), training.returns, training.targets, tuning).sdf
    pricing = 2 * weights @ held_out.returns.mean(axis=0) - weights @ np.cov(held_out.returns.T, ddof=0) @ weights
    candidates = Candidates((tuning.rank,), (tuning.value,))
    score = score_candidates(Estimator(method), (training, held_out), candidates, criterion).item()
    close(score, pricing if criterion == "pricing" else sharpe_ratios(held_out.returns @ weights[:, None])[0])


def test_the_out_of_fold_check_holds_its_size_where_selection_breaks_the_published_one():
    from scipy.stats import chi2

    rng, estimator, tuning = np.random.default_rng(9), Estimator("spca"), Tuning(4, 6)
    returns, published, out_of_fold = twins.priced_market(rng, 90, 50)[0], [], []
    for _ in range(100):
        market = Market.of(returns, rng.standard_normal((90, 1)))
        factors = estimate_premia(estimator, market, tuning, 2).factors
        published.append(chi2.sf(weak_factor_statistics(factors, market.targets, 2)[0], 4) < 0.05)
        out_of_fold.append(out_of_fold_p_values(estimator, market, tuning, 2)[0] < 0.05)
    assert np.mean(published) > 0.5
    assert np.mean(out_of_fold) <= 0.05 + 2.5 * np.sqrt(0.05 * 0.95 / 100)


@pytest.mark.parametrize("unit", [1e-8, 1e8])
@pytest.mark.parametrize("method", TUNINGS)
def test_no_tolerance_depends_on_the_units_of_returns(method, unit):
    market, tuning = noisy_market(10, 29, 61), TUNINGS[method]
    power = {"ridge": 2, "lasso": 1}.get(method, 0)
    rescaled = Market.of(unit * market.returns, market.targets), Tuning(tuning.rank, tuning.value * unit**power)
    estimator = Estimator(method, debias=method == "spca")
    close(estimate_premia(estimator, *rescaled, 1).premia, estimate_premia(estimator, market, tuning, 1).premia)
