"""The section "Intervals and tests" of docs/methods/observed-cells.md, on a dense panel with NaN in its gaps.

The symbols are that page's. The fit, its residual components and the variances of the drift are taken as given.
"""

import numpy as np
from scipy import stats

from factorcli.core.latent.systematic_risk.variance_interval import VarianceInterval
from tests.core.long_run import bartlett_sum


def positive_part(matrix):
    values, vectors = np.linalg.eigh(matrix)
    return vectors @ np.diag(values.clip(0)) @ vectors.T


class Literal:
    def __init__(self, values, fit, drift, lags=0, constant=1.0):
        self.fit, self.drift, self.lags = fit, drift, lags
        self.model = model = fit.model
        self.x, self.b, self.s, self.v = model.regressors, model.loadings, model.noise, model.levels
        self.seen = ~np.isnan(values)
        self.counts = self.seen.sum(axis=0)
        self.e = np.nan_to_num(values / fit.scales - self.x @ model.coefficients.T)
        leverage = np.einsum("tk,ikl,tl->ti", self.x, model.covariances, self.x) / np.outer(self.v, self.s)
        self.one_minus_leverage = np.maximum(1 - leverage, 0.01)
        self.components = fit.residual_components.series / np.sqrt(len(values))
        self.sandwiches = self._period_sandwiches(constant)
        self.influence, self.turns = self._turns()
        self.noise_parts, self.own = map(np.array, zip(*map(self._asset_sandwich, range(fit.n_assets)), strict=True))
        self.biases = np.array([self._bias(i) for i in range(fit.n_assets)])
        self.loading_df = self.counts / (1 + 2 * lags / 3) + 4 + 10

    def _period_sandwiches(self, constant):
        """Terms 1 and 2 of a factor's covariance."""
        b, e = self.b / np.sqrt(self.s)[:, None], self.e / np.sqrt(self.s)
        products = e.T @ e
        clear = products**2 > constant**2 * np.log(len(b)) * ((e**2).T @ e**2)
        np.fill_diagonal(clear, False)
        correlated = positive_part(b.T @ np.where(clear, products, 0) @ b)
        sizes = self.seen.sum(axis=1) * np.sum(e**2, axis=1)
        found = []
        for t, alive in enumerate(map(np.flatnonzero, self.seen)):
            inverse = np.linalg.inv(sum(self.one_minus_leverage[t, i] * np.outer(b[i], b[i]) for i in alive))
            scores = np.array([b[i] * e[t, i] / max(1 - b[i] @ inverse @ b[i], 0.01) for i in alive])
            found.append(inverse @ (scores.T @ scores + sizes[t] / sizes.sum() * correlated) @ inverse)
        return np.array(found)

    def _turns(self):
        """The influences (1.6) with strengths for eigenvalues, and term 3 for each residual component."""
        n_periods = len(self.x)
        weights = self.counts / n_periods / self.s
        strengths = self.b.T @ np.diag(weights) @ self.b
        eigenvalues, axes = np.linalg.eigh(strengths)
        n_eras = n_periods / np.average(self.counts, weights=self.counts)
        influences, turns = [], []
        for component, loadings in zip(self.components.T, self.fit.residual_components.loadings.T, strict=True):
            strength = weights @ loadings**2
            gaps = np.maximum(eigenvalues - strength, 0.001 * eigenvalues)
            influence = component[:, None] * (self.fit.factors @ axes) * strength / gaps
            overlap = n_periods * (weights / self.s * loadings**2) @ (self.b @ axes) ** 2 / gaps**2
            bound = 1 + (np.sum(influence**2, axis=0) + overlap) / n_periods
            influences.append(influence / np.sqrt(bound) @ axes.T)
            in_sandwich = np.maximum(1 - strength / np.diag(strengths), 0) ** 2
            by_asset = np.diag(axes**2 @ (overlap / bound) * (1 - in_sandwich))
            turns.append(n_eras * bartlett_sum(influences[-1], self.lags) + by_asset)
        return np.array(influences), np.array(turns)

    def _asset_sandwich(self, i):
        """The loadings' covariance if the factors were known: less its part from shrinking, and whole."""
        c, rank = self.model.covariances[i], self.fit.rank
        scores = self.x * (self.e[:, i] / np.sqrt(self.one_minus_leverage[:, i]) / self.s[i] / self.v)[:, None]
        shrinking = c @ np.linalg.inv(self.model.prior_covariance) @ c
        whole = np.average([c @ bartlett_sum(scores, self.lags) @ c + shrinking, c], 0, [self.counts[i], 10])
        return (whole - shrinking)[:rank, :rank], whole[:rank, :rank]

    def _bias(self, i):
        rank = self.fit.rank
        errors = sum(self.sandwiches[t] / (self.s[i] * self.v[t]) for t in np.flatnonzero(self.seen[:, i]))
        return (self.model.covariances[i, :rank, :rank] @ errors - np.median(self.sandwiches, axis=0) / 2) @ self.b[i]

    def factor_covariance(self, t):
        turning = sum(value**2 * turn for value, turn in zip(self.components[t], self.turns, strict=True))
        return self.sandwiches[t] + turning + np.diag(self.x[t] ** 2 @ self.drift)

    def from_factors(self, loadings, weights):
        """Terms 3 and 4 and the squared bias, for the assets with these weights."""
        exposures, bias = weights @ self.fit.residual_components.loadings, weights @ self.biases
        turning = sum(value**2 * turn for value, turn in zip(exposures, self.turns, strict=True)) / len(self.x)
        return turning + np.diag(self.drift[: self.fit.rank] @ loadings**2) + np.outer(bias, bias)

    def loading_covariance(self, i):
        return self.own[i] + self.from_factors(self.b[i], np.eye(len(self.b))[i])

    def spanning_test(self, series, rows):
        """The statistic, its degrees of freedom and the R², for a series without gaps."""
        y, f = (series - series.mean())[rows], self.fit.factors[rows]
        inverse, residual_df = np.linalg.inv(f.T @ f), len(rows) - self.fit.rank
        slopes, leverages = inverse @ f.T @ y, np.diag(f @ inverse @ f.T)
        misfit = np.sum((y - f @ slopes) ** 2)
        slopes = slopes * np.sqrt(max(1 - 1.5 * misfit / residual_df * np.trace(inverse) / (slopes @ slopes), 0.01))
        gamma = slopes / np.sqrt(np.maximum(1 - np.diag(np.median(self.sandwiches, axis=0)), 0.25))
        expected = sum(
            (1 - h) * gamma @ self.factor_covariance(t) @ gamma for t, h in zip(rows, leverages, strict=True)
        )
        terms = [(1 - h) * gamma @ self.sandwiches[t] @ gamma for t, h in zip(rows, leverages, strict=True)]
        common = [*(gamma @ turn @ gamma for turn in self.turns), *(self.drift @ gamma**2)]
        terms += list((1 - leverages) @ np.hstack([self.components, self.x])[rows] ** 2 * common)
        spread = np.sum(np.square(terms)) / expected**2 + 1 / (int(np.median(self.seen.sum(axis=1))) - self.fit.rank)
        df = min(max(int(1 / spread), 1), residual_df)
        return df * misfit / expected, df, 1 - misfit / (y @ y)

    def log_noise_variances(self):
        """Of each ln s_i."""
        squares = self.e**2 / np.outer(self.v, self.s)
        left_out = squares / np.maximum(1 - squares / (self.counts + 4), 0.5)
        kurtosis = np.maximum(np.sum(squares**2, axis=0) / self.counts, max(np.mean(left_out[self.seen] ** 2), 3))
        return np.log(1 + (kurtosis - 1) / (self.counts + 4))

    def risk(self, loadings, unknown, covariance, noise, log_noise_variance, significance):
        """The fields of `Risk`. The interval for the factors' volatility has tests of its own."""
        estimate = loadings @ loadings + unknown
        df = max(2 * estimate**2 / (4 * loadings @ covariance @ loadings + 2 * np.trace(covariance @ covariance)), 1)
        terms = (self.fit.factors @ loadings) ** 2 / (loadings @ loadings) - 1
        interval = VarianceInterval(significance, self.lags, False, self.x.shape[1])
        volatility = np.ravel(interval(terms[:, None], np.array([len(terms)], float)))
        squares = np.log(stats.chi2.isf([1 - significance / 2, significance / 2], df) / df) ** 2
        squares += np.log(np.maximum(volatility, 1e-300)) ** 2
        ends = estimate * np.exp([-1, 1] * np.sqrt(squares))
        squares += stats.norm.isf(significance / 2) ** 2 * log_noise_variance
        odds = estimate / noise * np.exp([-1, 1] * np.sqrt(squares))
        return estimate, *ends, noise, estimate / (estimate + noise), *(odds / (1 + odds))

    def asset_risk(self, i, significance):
        scale, rank = self.fit.scales[i], self.fit.rank
        widening = stats.t.isf(significance / 2, self.loading_df[i]) / stats.norm.isf(significance / 2)
        unknown = scale**2 * np.trace(self.model.covariances[i, :rank, :rank])
        covariance = (scale * widening) ** 2 * self.loading_covariance(i)
        noise = scale**2 * self.s[i]
        return self.risk(scale * self.b[i], unknown, covariance, noise, self.log_noise_variances()[i], significance)

    def portfolio_risk(self, weights, significance):
        model, rank, n_periods = self.model, self.fit.rank, len(self.x)
        w = weights * self.fit.scales

        def squared_sum(figures):
            return sum(weight**2 * figure for weight, figure in zip(w, figures, strict=True))

        shrunk, identity = squared_sum(model.covariances) @ np.linalg.inv(model.prior_covariance), np.eye(rank + 1)
        typical = np.sum(w**4) / (w @ w)
        others = 1 - typical / (w @ w)
        gain = others * shrunk @ np.linalg.inv(others * (w @ w * identity - shrunk) + typical * identity)
        loadings = (w @ model.coefficients + gain @ (w @ (model.coefficients - model.prior_mean)))[:rank]

        errors = np.einsum("i,ikl,tl,ti->tk", w / self.s, model.covariances[:, :rank], self.x, self.e / self.v[:, None])
        covariance = (
            squared_sum(self.own)
            + (gain @ model.prior_covariance @ shrunk.T)[:rank, :rank]
            + positive_part(bartlett_sum(errors, self.lags) - squared_sum(self.noise_parts))
            + self.from_factors(loadings, w)
        )
        series = self.e / np.sqrt(np.mean(self.e**2, axis=0)) @ (w * np.sqrt(self.s))
        noise, shares = np.mean(series**2), w**2 * self.s / squared_sum(self.s)
        in_time = bartlett_sum(series**2 / noise - 1, self.lags) / n_periods**2
        log_noise_variance = max(in_time, shares**2 @ self.log_noise_variances())
        unknown = np.trace(squared_sum(model.covariances)[:rank, :rank])
        return self.risk(loadings, unknown, covariance, noise, log_noise_variance, significance)
