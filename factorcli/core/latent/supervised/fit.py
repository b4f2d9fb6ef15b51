"""One fit of the selection-and-projection loop."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.supervised.loop import Loop
from factorcli.core.latent.supervised.rule import SPCA, Rule, Stop
from factorcli.core.stats.decomposition import positive_signs
from factorcli.core.stats.ols import demean


@dataclass(frozen=True)
class SupervisedFit:
    """Factors in the order found, with F'F/T = I. Each factor's loadings sum to a positive number."""

    factors: Floats  # (T, p)
    weights: Floats  # (N, p): factors = (panel - means) @ weights
    loadings: Floats  # (N, p): the covariance of every asset with each factor
    coefficients: Floats  # (d, p): the covariance of every target with each factor
    residuals: Floats  # (T, d): what the factors leave of the demeaned targets
    selected: Indices  # (p, select): the assets kept at each step, best first
    scores: Floats  # (p, select): their absolute correlations, or covariances, at that step
    strengths: Floats  # (p,): the variance of the kept assets that the step's factor explains
    means: Floats  # (N,)
    stopped: Stop

    @property
    def rank(self) -> int:
        return int(self.factors.shape[1])

    def first(self, rank: int) -> "SupervisedFit":
        """The fit that stops after `rank` factors."""
        if rank >= self.rank:
            return self
        return replace(
            self,
            factors=self.factors[:, :rank],
            weights=self.weights[:, :rank],
            loadings=self.loadings[:, :rank],
            coefficients=self.coefficients[:, :rank],
            residuals=self.residuals + self.factors[:, rank:] @ self.coefficients[:, rank:].T,
            selected=self.selected[:rank],
            scores=self.scores[:rank],
            strengths=self.strengths[:rank],
            stopped="rank",
        )


def kept_size(select: int | None, n_assets: int, rule: Rule) -> int:
    """The number of assets that each step uses."""
    return min(select, n_assets) if select is not None and rule.method == "spca" else n_assets


def fit_supervised(
    panel: Floats, targets: Floats, rank: int, select: int | None = None, rule: Rule = SPCA
) -> SupervisedFit:
    """Up to `rank` factors of a (T, N) panel for (T, d) targets (Zhang 2024, Algorithms 1, 3, 7 and 9).

    Each step keeps the `select` assets most correlated with any target, takes their first principal component, and
    projects it out of every asset and target. PLS weights all assets by the leading singular vector of X'Y instead.
    """
    n_periods, n_assets = panel.shape
    size = kept_size(select, panel.shape[1], rule)
    loop = Loop(demean(panel), demean(targets).T[None], np.array([size]), rule)
    steps = list(loop.steps(min(rank, n_periods, n_assets + 1)))

    def stack(name: str, length: int) -> Floats:
        return np.array([getattr(step, name)[0] for step in steps]).reshape(len(steps), length)

    loadings = stack("loadings", n_assets)
    weights = stack("directions", n_assets)
    scores = stack("scores", n_assets)
    for index in range(len(steps)):
        weights[index] -= (loadings[:index] @ weights[index]) @ weights[:index]
    selected = np.argsort(-scores, axis=1, kind="stable")[:, :size]
    signs = positive_signs(loadings.T)
    root = np.sqrt(n_periods)
    return SupervisedFit(
        factors=stack("factors", n_periods).T * signs * root,
        weights=weights.T * signs * root,
        loadings=loadings.T * signs / root,
        coefficients=stack("coefficients", targets.shape[1]).T * signs / root,
        residuals=loop.residuals[0].T,
        selected=selected,
        scores=np.take_along_axis(scores, selected, axis=1),
        strengths=(np.take_along_axis(loadings, selected, axis=1) ** 2).sum(axis=1) / n_periods,
        means=panel.mean(axis=0),
        stopped=cast(Stop, str(loop.stopped[0])),
    )
