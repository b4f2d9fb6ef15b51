"""Criteria for the number of factors. Each takes the eigenvalues of X'X / (NT), descending."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.rank_cv import held_out_errors
from factorcli.core.stats.decomposition import gram_eigenvalues

USUAL_MAX_RANK = 15
"""The default of --max-rank. A rule of thumb: above the ranks usual in returns, and far from the last eigenvalues."""
EDGE_POINTS = 5
"""The eigenvalues in the regression that estimates the slope at the edge of the noise, as in Onatski (2010)."""
EDGE_MOST_ROUNDS = 20
"""Caps Onatski's iteration, which can cycle."""
CLEAR_OF_NOISE = 2
"""A factor stands clear of the noise if its eigenvalue is this many times the first beyond the detectable factors. A
rule of thumb: loadings on a weaker factor change when the noise does.
"""
ROUNDING = 1e-13
"""An eigenvalue this small beside the first is zero."""


def eigenvalues_of(data: Floats) -> Floats:
    """The eigenvalues of X'X / (NT) that are not zero."""
    eigenvalues = gram_eigenvalues(data) / data.size
    return eigenvalues[eigenvalues > ROUNDING * eigenvalues[0]]


def default_max_rank(n_eigenvalues: int) -> int:
    """15, but no more than a third of the eigenvalues: ratios and penalties mean little near the end of the list."""
    return max(1, min(USUAL_MAX_RANK, n_eigenvalues // 3))


def _remaining(eigenvalues: Floats) -> Floats:
    """V(k), the sum of the eigenvalues beyond the k-th, from k = 0."""
    return np.append(np.cumsum(eigenvalues[::-1])[::-1], 0)


def ratio_ranks(eigenvalues: Floats, shape: tuple[int, int], max_rank: int) -> dict[str, int]:
    """ER and GR of Ahn and Horenstein (2013), with their mock eigenvalue V(0) / ln m so that zero can be chosen."""
    extended = np.append(eigenvalues.sum() / np.log(min(shape)), eigenvalues)
    remaining = _remaining(extended)[: max_rank + 3]
    with np.errstate(divide="ignore"):
        growth = np.log(remaining[:-1] / remaining[1:])
    return {
        "er": int(np.argmax(extended[: max_rank + 1] / extended[1 : max_rank + 2])),
        "gr": int(np.argmax(growth[:-1] / growth[1:])),
    }


def information_ranks(eigenvalues: Floats, shape: tuple[int, int], max_rank: int) -> dict[str, int]:
    """Bai and Ng (2002): ICp = ln V(k) + k g and PCp = V(k) + k V(kmax) g, for three penalties g."""
    size = shape[0] * shape[1]
    total = sum(shape)
    least = min(shape)
    penalties = (total / size * np.log(size / total), total / size * np.log(least), np.log(least) / least)
    remaining = _remaining(eigenvalues)[: max_rank + 1]
    ranks = np.arange(max_rank + 1)
    scores = {f"icp{n}": np.log(remaining) + ranks * g for n, g in enumerate(penalties, 1)}
    scores |= {f"pcp{n}": remaining + ranks * remaining[-1] * g for n, g in enumerate(penalties, 1)}
    return {name: int(np.argmin(score)) for name, score in scores.items()}


def edge_rank(eigenvalues: Floats, max_rank: int) -> int | None:
    """ED of Onatski (2010): the last gap wider than twice the slope at the edge of the noise.

    None if fewer than five eigenvalues lie beyond `max_rank`.
    """
    if len(eigenvalues) < max_rank + EDGE_POINTS:
        return None
    gaps = eigenvalues[:max_rank] - eigenvalues[1 : max_rank + 1]
    rank = max_rank
    for _ in range(EDGE_MOST_ROUNDS):
        positions = np.arange(rank, rank + EDGE_POINTS) ** (2 / 3)
        positions -= positions.mean()
        slope = positions @ eigenvalues[rank : rank + EDGE_POINTS] / (positions @ positions)
        wide = np.flatnonzero(gaps >= 2 * abs(slope))
        previous = rank
        rank = int(wide[-1]) + 1 if wide.size else 0
        if rank == previous:
            break
    return rank


def correlation_rank(data: Floats, max_rank: int, *, overwrite: bool = False) -> int:
    """ACT of Fan, Guo and Zheng (2022): the last bias-corrected correlation eigenvalue above 1 + sqrt(N / (T - 1))."""
    n_periods, n_assets = data.shape
    scaled = np.subtract(data, data.mean(axis=0), out=data if overwrite else None)
    lengths = np.sqrt(np.einsum("ti,ti->i", scaled, scaled))
    scaled *= 1 / np.where(lengths > 0, lengths, 1)
    eigenvalues = np.zeros(n_assets)
    eigenvalues[: min(data.shape)] = gram_eigenvalues(scaled)
    for rank in range(min(max_rank, n_assets - 1), 0, -1):
        own = eigenvalues[rank - 1]
        later = eigenvalues[rank:]
        if own - later[0] <= ROUNDING * eigenvalues[0]:
            continue
        ratio = (n_assets - rank) / (n_periods - 1)
        transform = (np.sum(1 / (later - own)) + 4 / (later[0] - own)) / (n_assets - rank)
        if -1 / (ratio * transform - (1 - ratio) / own) > 1 + np.sqrt(n_assets / (n_periods - 1)):
            return rank
    return 0


def covariance_ranks(eigenvalues: Floats, shape: tuple[int, int], max_rank: int) -> dict[str, int | None]:
    """The nine criteria that need only the eigenvalues, of which there must be more than `max_rank`."""
    return {
        **ratio_ranks(eigenvalues, shape, max_rank),
        "ed": edge_rank(eigenvalues, max_rank),
        **information_ranks(eigenvalues, shape, max_rank),
    }


@dataclass(frozen=True)
class Criteria:
    """The criteria on a panel, and the ranks that follow from them. See docs/methods/select-rank.md."""

    data: Floats  # (T, N), centred
    eigenvalues: Floats  # of X'X / (NT), descending, without the zeros
    max_rank: int
    ranks: dict[str, int | None]  # all but ACT and CV; empty if there is a single eigenvalue

    @cached_property
    def held_out(self) -> Floats:
        """The error on held-out cells at each rank from 0, (max_rank + 1,)."""
        return held_out_errors(self.data, self.max_rank)

    @property
    def dominant(self) -> int:
        """The factors that stand clear of the noise: ED, or ER where the panel is too small for ED, and at least 1."""
        edge = self.ranks.get("ed")
        return max(1, (self.ranks.get("er") if edge is None else edge) or 0)

    @property
    def detectable(self) -> int:
        """Those, and the weaker ones that ICp2 finds."""
        return max(self.dominant, self.ranks.get("icp2") or 0)

    @property
    def recommended(self) -> int:
        """Of the ranks from the dominant to the detectable, that which best predicts held-out cells."""
        return self._best_predicting(self.dominant, self.detectable)

    @property
    def common(self) -> int:
        """The detectable factors, less any last ones that are little more than one asset's noise."""
        return self._best_predicting(1, self.detectable, cost=1 / self.data.shape[1])

    @property
    def shared(self) -> int:
        """The number of dominant factors whose loadings can be tested.

        It leaves out a factor that is not `CLEAR_OF_NOISE`, and one that lowers the held-out error by less than 1 / N,
        which is no more than one asset's share.
        """
        noise = self.eigenvalues[min(self.detectable, len(self.eigenvalues) - 1)]
        clear = int(np.count_nonzero(self.eigenvalues[: self.dominant] >= CLEAR_OF_NOISE * noise))
        return self._best_predicting(1, max(clear, 1), cost=1 / self.data.shape[1])

    @property
    def finds_none(self) -> bool:
        """Whether the ranks above are 1 only because that is the least that can be fitted."""
        return not any(self.ranks.get(name) for name in ("ed", "er", "icp2"))

    def named(self, name: str) -> int:
        """What one criterion chooses, and at least 1. ER stands in where ED does not exist."""
        if name == "act":
            return max(1, correlation_rank(self.data, self.max_rank))
        if name == "cv":
            return max(1, int(np.argmin(self.held_out)))
        return self.dominant if name == "ed" else max(1, self.ranks.get(name) or 0)

    def _best_predicting(self, least: int, most: int, cost: float = 0) -> int:
        if least == most:
            return least
        ranks = np.arange(least, most + 1)
        return least + int(np.argmin(self.held_out[ranks] * (1 + cost) ** ranks))


class Ranks(Protocol):
    """What `Criteria` and `UnbalancedCriteria` have in common."""

    @property
    def max_rank(self) -> int: ...
    @property
    def dominant(self) -> int: ...
    @property
    def detectable(self) -> int: ...
    @property
    def recommended(self) -> int: ...
    @property
    def shared(self) -> int: ...
    @property
    def common(self) -> int: ...
    @property
    def finds_none(self) -> bool: ...
    def named(self, name: str) -> int: ...


Rule = Callable[[Ranks], int]
"""How a command chooses its rank."""


def dominant(criteria: Ranks) -> int:
    return criteria.dominant


def detectable(criteria: Ranks) -> int:
    return criteria.detectable


def recommended(criteria: Ranks) -> int:
    return criteria.recommended


def shared(criteria: Ranks) -> int:
    return criteria.shared


def apply_criteria(data: Floats, max_rank: int | None = None) -> Criteria:
    """The nine criteria on a centred (T, N) panel. `max_rank` is lowered to what the eigenvalues allow."""
    eigenvalues = eigenvalues_of(data)
    limit = min(max_rank or default_max_rank(len(eigenvalues)), len(eigenvalues) - 1)
    ranks = covariance_ranks(eigenvalues, (data.shape[0], data.shape[1]), limit) if limit > 0 else {}
    return Criteria(data, eigenvalues, max(limit, 1), ranks)


def dominant_rank(data: Floats, max_rank: int | None = None) -> int:
    return apply_criteria(data, max_rank).dominant


def criterion_rank(name: str, data: Floats, max_rank: int | None = None) -> int:
    return apply_criteria(data, max_rank).named(name)
