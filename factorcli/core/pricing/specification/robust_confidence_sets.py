"""Tests and confidence sets for premia that hold however weak the betas are (Kleibergen 2009; Kleibergen and Zhan
2020). Symbols and derivations are in docs/methods/test-model.md.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.mean_variance import inverse_root
from factorcli.core.pricing.specification.inference import standard_errors
from factorcli.core.stats.distributions import f_critical, normal_critical
from factorcli.core.stats.hac import bartlett_smooth
from factorcli.core.stats.hypothesis_tests import HypothesisTest, chi_square_test, f_test
from factorcli.core.stats.ols import one_minus_leverage, regress_on_factors

SetKind = Literal["interval", "two-rays", "whole-line", "empty"]


@dataclass(frozen=True)
class PremiumSet:
    """An interval runs from `low` to `high`. Two rays are everything but what lies between them."""

    kind: SetKind
    low: float = np.nan
    high: float = np.nan

    def widened(self, margin: float) -> "PremiumSet":
        """The set together with every point within `margin` of it."""
        if self.kind == "interval":
            return PremiumSet("interval", self.low - margin, self.high + margin)
        if self.kind != "two-rays":
            return self
        low, high = self.low + margin, self.high - margin
        return PremiumSet("two-rays", low, high) if low < high else PremiumSet("whole-line")


@dataclass(frozen=True)
class QuadraticForms:
    """q = x'Mx / x'Jx measures the pricing errors at the premia l, with x = (1, l)."""

    moments: Floats  # (n, K + 1): [mean, -betas] of portfolios whose residuals are uncorrelated with unit variance
    noise: Floats  # (K + 1, K + 1): J
    n_periods: int

    @property
    def df(self) -> tuple[int, int]:
        """The degrees of freedom of the F test of one premium, with the others at their best values."""
        n_assets, n_terms = self.moments.shape
        return n_assets - n_terms + 2, self.n_periods - n_assets - 1


def quadratic_forms(returns: Floats, factors: Floats, lags: int | None = None) -> QuadraticForms:
    """With `lags`, J allows for residuals that are serially correlated or whose variance moves with the factors."""
    first = regress_on_factors(returns, factors)
    n_periods, n_assets = returns.shape
    root = inverse_root(first.residuals)
    moments = root.T @ np.column_stack([returns.mean(axis=0), -first.betas])
    weights = np.column_stack([np.ones(n_periods), -n_periods * first.slope_weights.T])
    if lags is None:
        return QuadraticForms(moments, weights.T @ weights / n_periods, n_periods)
    leverage = (1 + np.sum(first.slope_weights.T * (factors - factors.mean(axis=0)), axis=1) * n_periods) / n_periods
    residuals = first.residuals @ root / np.sqrt(one_minus_leverage(leverage))[:, None]
    scores = residuals[:, :, None] * weights[:, None, :]
    noise = np.einsum("tij,tik->jk", scores, bartlett_smooth(scores, lags)) / (n_periods * n_assets)
    return QuadraticForms(moments, noise, n_periods)


def ex_post_sets(forms: QuadraticForms, significance: float) -> list[PremiumSet]:
    """For each factor, the values of its premium plus its sample mean's error that the subset test does not reject."""
    df, denominator_df = forms.df
    form = (
        forms.moments.T @ forms.moments
        - f_critical(significance, df, denominator_df) * df / denominator_df * forms.noise
    )
    return [_solve(form, term) for term in range(1, len(form))]


def population_sets(forms: QuadraticForms, factors: Floats, lags: int, significance: float) -> list[PremiumSet]:
    """Sets for the population premia, by Bonferroni's inequality.

    Half of the level goes to the ex-post premium, and half to the error in the factor's sample mean.
    """
    margins = normal_critical(significance / 2) * standard_errors(factors - factors.mean(axis=0), lags)
    return [one.widened(margin) for one, margin in zip(ex_post_sets(forms, significance / 2), margins, strict=True)]


def best_fit_test(forms: QuadraticForms) -> HypothesisTest[float]:
    """The test at the premia that fit best. The ex-post sets are empty at any level above its p-value."""
    least = np.linalg.svd(np.linalg.solve(np.linalg.cholesky(forms.noise), forms.moments.T))[1][-1] ** 2
    df, denominator_df = forms.df
    return f_test(least * denominator_df / df, df, denominator_df)


def premia_tests(forms: QuadraticForms, premia: Floats) -> dict[str, HypothesisTest[float]]:
    """GRS-FAR at these ex-post premia, and Kleibergen's split of FAR into tests of the premia and of the model."""
    n_assets, n_terms = forms.moments.shape
    point = np.append(1, premia)
    n_factors = n_terms - 1
    errors = forms.moments @ point
    inflation = point @ forms.noise @ point
    q = errors @ errors / inflation
    denominator_df = forms.n_periods - n_assets - n_factors
    restricted = forms.moments[:, 1:] - np.outer(errors, forms.noise[1:] @ point) / inflation
    spanned = np.linalg.qr(restricted)[0].T @ errors
    far, lm = (forms.n_periods - n_terms) * np.array([q, spanned @ spanned / inflation])
    return {
        "grs-far": f_test(q * denominator_df / n_assets, n_assets, denominator_df),
        "far": chi_square_test(far, n_assets),
        "gls-lm": chi_square_test(lm, n_factors),
        "jgls": chi_square_test(far - lm, n_assets - n_factors),
    }


def _solve(form: Floats, term: int) -> PremiumSet:
    """The values of x[term] for which some x with x[0] = 1 has x' form x <= 0."""
    own = [0, term]
    others = [other for other in range(1, len(form)) if other != term]
    inner = form[np.ix_(others, others)]
    cross = form[np.ix_(others, own)]
    try:
        reduced = np.linalg.solve(np.linalg.cholesky(inner), cross)
    except np.linalg.LinAlgError:  # the other premia can make up for any value of this one
        return PremiumSet("whole-line")
    (constant, linear), (_, square) = form[np.ix_(own, own)] - reduced.T @ reduced
    discriminant = linear**2 - constant * square
    if discriminant < 0:
        return PremiumSet("empty" if square > 0 else "whole-line")
    low, high = sorted(float((sign * np.sqrt(discriminant) - linear) / square) for sign in (-1, 1))
    return PremiumSet("interval" if square > 0 else "two-rays", low, high)
