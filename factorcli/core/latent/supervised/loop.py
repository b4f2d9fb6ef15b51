"""The selection-and-projection loop, run for a batch of problems that share one panel.

The panel is never deflated. Each problem keeps the factors it has found, and corrects the assets' variances and their
covariances with the targets by one rank at each step. Arrays have the problem as their first axis.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.latent.supervised.leading import LeadingComponents
from factorcli.core.latent.supervised.rule import Rule
from factorcli.core.stats.krylov import project_out
from factorcli.core.stats.tolerances import ROUNDING_VARIANCE

UNCORRELATED = 1e-9
"""A correlation this small is rounding error."""


@dataclass(frozen=True)
class Step:
    """One factor for each problem. All but `scores` and `kept` is zero for a problem that has stopped."""

    factors: Floats  # (P, T), of unit length
    directions: Floats  # (P, N): the weights that make the factor from the deflated panel
    loadings: Floats  # (P, N): the panel's products with the factor
    coefficients: Floats  # (P, d): the targets' products with the factor
    scores: Floats  # (P, N)
    kept: Mask  # (P, N)


class Loop:
    """`panel` is (T, N), `targets` (P, d, T) and `selects` (P,). The panel and the targets are centred."""

    def __init__(self, panel: Floats, targets: Floats, selects: Indices, rule: Rule) -> None:
        n_problems, n_targets, n_periods = targets.shape
        self.panel = panel
        self.rule = rule
        self.selects = selects
        self.residuals = targets.copy()
        self.products = (targets.reshape(-1, n_periods) @ panel).reshape(n_problems, n_targets, -1)
        squares = np.einsum("tn,tn->n", panel, panel)
        self.squares = np.tile(squares, (n_problems, 1))
        self.asset_floor = ROUNDING_VARIANCE * squares
        self.target_floor = ROUNDING_VARIANCE * np.einsum("pdt,pdt->pd", targets, targets)
        self.stopped = np.full(n_problems, "rank", dtype="U9")
        self.leading = LeadingComponents(panel)

    def steps(self, rank: int) -> Iterator[Step]:
        """Up to `rank` steps, ending early once every problem has stopped."""
        found = np.zeros((len(self.selects), rank, len(self.panel)))
        for index in range(rank):
            scores, kept = self._screen()
            running = self.stopped == "rank"
            if not running.any():
                return
            if self.rule.method == "pls":
                directions, factors, loadings = self._partial_least_squares(found[:, :index], running)
            else:
                directions, factors, loadings = self._principal_components(found[:, :index], kept, running)
            found[:, index] = factors
            yield Step(factors, directions, loadings, self._deflate(factors, loadings), scores, kept)

    def _screen(self) -> tuple[Floats, Mask]:
        """Score the assets, keep the best, and stop the problems that cannot go on."""
        target_squares = np.einsum("pdt,pdt->pd", self.residuals, self.residuals)
        asset_scales = _inverse_roots(self.squares, self.asset_floor)
        target_scales = _inverse_roots(target_squares, self.target_floor)
        sizes = np.abs(self.products)
        scores = (sizes * target_scales[:, :, None]).max(axis=1) * asset_scales
        self._stop(asset_scales.max(axis=1) == 0, "panel")
        is_supervised = (self.rule.method == "pls") | (self.selects < self.panel.shape[1])
        self._stop(is_supervised & (scores.max(axis=1) <= UNCORRELATED), "targets")
        if self.rule.screen == "covariance":
            scores = sizes.max(axis=1) * (asset_scales > 0) / len(self.panel)
        kept, lowest = _keep_best(scores, self.selects)
        if self.rule.method == "spca" and self.rule.threshold is not None:
            self._stop(lowest < self.rule.threshold, "threshold")
        return scores, kept

    def _stop(self, problems: Mask, reason: str) -> None:
        self.stopped[problems & (self.stopped == "rank")] = reason

    def _principal_components(self, found: Floats, kept: Mask, running: Mask) -> tuple[Floats, Floats, Floats]:
        """Directions, factors and loadings. Problems that keep every asset have the same ones, found once."""
        sources = np.arange(len(kept))
        unselective = running & (self.selects == self.panel.shape[1])
        sources[unselective] = unselective.argmax()
        distinct, places = np.unique(sources[running], return_inverse=True)
        solved = self.leading(found[distinct], kept[distinct], self.residuals[distinct, 0])
        factors = np.zeros((len(kept), len(self.panel)))
        loadings = np.zeros(kept.shape)
        factors[running] = solved[0][places]
        loadings[running] = solved[1][places]
        directions = loadings * kept
        directions /= np.where(running, np.vecdot(directions, directions), np.inf)[:, None]
        return directions, factors, loadings

    def _partial_least_squares(self, found: Floats, running: Mask) -> tuple[Floats, Floats, Floats]:
        """Directions, factors and loadings."""
        directions = np.linalg.svd(self.products, full_matrices=False)[2][:, 0]
        factors = project_out(project_out(directions @ self.panel.T, found), found)
        lengths = np.where(running, np.linalg.norm(factors, axis=1), np.inf)[:, None]
        factors /= lengths
        return directions / lengths, factors, factors @ self.panel

    def _deflate(self, factors: Floats, loadings: Floats) -> Floats:
        """Take the factors out of the targets and of the running sums. Return the targets' coefficients."""
        coefficients = np.vecdot(self.residuals, factors[:, None])
        self.residuals -= coefficients[:, :, None] * factors[:, None]
        self.products -= coefficients[:, :, None] * loadings[:, None]
        self.squares -= loadings**2
        return coefficients


def _inverse_roots(squares: Floats, floor: Floats) -> Floats:
    """1 / sqrt(squares), and zero at or below the floor."""
    return 1 / np.sqrt(np.where(squares > floor, squares, np.inf))


def _keep_best(scores: Floats, selects: Indices) -> tuple[Mask, Floats]:
    """Exactly `select` assets for each problem, ties going to the earlier asset, and the lowest score kept."""
    lowest = np.sort(scores, axis=1)[np.arange(len(scores)), -selects]
    kept = scores >= lowest[:, None]
    for row in np.flatnonzero(np.count_nonzero(kept, axis=1) > selects):
        kept[row, np.argsort(-scores[row], kind="stable")[selects[row] :]] = False
    return kept, lowest
