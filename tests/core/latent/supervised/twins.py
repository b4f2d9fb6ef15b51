"""Algorithms 7 and 9 of Zhang (2024) to the letter: the panel is deflated, and each step takes a full SVD."""

import numpy as np


def literal_steps(panel, targets, rank, select, *, method="spca", screen="correlation"):
    """Yield, for each step, the assets kept, their scores, and the weights, factor, betas and target coefficients."""
    n_periods, n_assets = panel.shape
    returns, goals = panel - panel.mean(axis=0), targets - targets.mean(axis=0)
    deflator = np.eye(n_assets)
    for _ in range(rank):
        scores = np.abs(returns.T @ goals) / n_periods
        if screen == "correlation":
            scores = scores / np.outer(returns.std(axis=0), goals.std(axis=0))
        scores = scores.max(axis=1)
        kept = np.argsort(-scores)[: select if method == "spca" else n_assets]
        direction = np.zeros(n_assets)
        matrix = goals.T @ returns if method == "pls" else returns
        direction[kept] = np.linalg.svd(matrix[:, kept], full_matrices=False)[2][0]
        direction /= (returns @ direction).std()
        factor = returns @ direction
        betas, etas = returns.T @ factor / n_periods, goals.T @ factor / n_periods
        yield kept, scores[kept], deflator @ direction, factor, betas, etas
        returns, goals = returns - np.outer(factor, betas), goals - np.outer(factor, etas)
        deflator = deflator - np.outer(deflator @ direction, betas)


def literal_hedges(panel, targets, rank, select, **rule):
    """The (N, d) hedge portfolios after each step."""
    steps = literal_steps(panel, targets, rank, select, **rule)
    return np.cumsum([np.outer(weights, etas) for _, _, weights, _, _, etas in steps], axis=0)


def literal_fold(panel, targets, held_out, ranks, selects, *, one_at_a_time=False, **rule):
    """Held-out R², (d, ranks, selects)."""
    training = np.setdiff1d(np.arange(len(panel)), held_out)
    returns, goals = (part[held_out] - part[held_out].mean(axis=0) for part in (panel, targets))
    everyone = list(range(targets.shape[1]))
    r2 = np.empty((len(everyone), len(ranks), len(selects)))
    for members in [[one] for one in everyone] if one_at_a_time else [everyone]:
        for column, select in enumerate(selects):
            hedges = literal_hedges(panel[training], targets[training][:, members], max(ranks), select, **rule)
            for row, rank in enumerate(ranks):
                misses = goals[:, members] - returns @ hedges[rank - 1]
                r2[members, row, column] = 1 - (misses**2).sum(axis=0) / (goals[:, members] ** 2).sum(axis=0)
    return r2


def factor_world(n_periods, n_assets, n_targets, seed=0):
    """A panel with four factors and uneven scales, and targets that load on them."""
    rng = np.random.default_rng(seed)
    factors = rng.standard_normal((n_periods, 4))
    loadings = rng.standard_normal((4, n_assets)) * np.array([[2], [1], [0.5], [0.3]])
    panel = (0.3 + factors @ loadings + rng.standard_normal((n_periods, n_assets))) * rng.uniform(0.5, 2, n_assets)
    return panel, 1 + factors @ rng.standard_normal((4, n_targets)) + rng.standard_normal((n_periods, n_targets))


def target_weights(fit):
    """The combination of the assets that fits each target, (N, d)."""
    return fit.weights @ fit.coefficients.T
