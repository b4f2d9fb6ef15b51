"""An unbalanced panel, stored as dense tiles of assets with similar lives, so that its gaps cost little."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask, blocks, outer, starts_and_stops
from factorcli.core.stats.unbalanced_ols import solve_normal_equations

SHORTEST_TILE = 64
"""Lives shorter than this are grouped as if they had this length, since many tiny tiles would be slow."""
STARTS_PER_LIFE = 4
"""The lives in a tile are within a factor of two in length, and start within a quarter of that length."""
TILE_CELLS = 2**16
"""The most cells in a tile, which bounds the size of temporary arrays."""
RIDGE = 1e-9
"""Added to the diagonal of a cross-product matrix to keep it invertible. It is too small to shrink an estimate."""


@dataclass(frozen=True)
class Tile:
    """Unlike a panel, a tile has a row for each asset, so that each life is contiguous."""

    assets: Indices  # (n,)
    periods: slice  # t of them
    values: Floats  # (n, t), zero in gaps
    non_missing: Floats  # (n, t), one or zero


@dataclass(frozen=True)
class UnbalancedPanel:
    """The sums and products of a (T, N) panel that the fit needs, each taken over the non-missing cells."""

    tiles: list[Tile]
    n_periods: int
    n_assets: int

    @cached_property
    def periods_per_asset(self) -> Floats:
        """Each asset's number of non-missing periods, (N,)."""
        return self.each_asset(lambda tile: tile.non_missing.sum(axis=1))

    @cached_property
    def assets_per_period(self) -> Floats:
        """Each period's number of assets, (T,)."""
        return self.each_period(lambda tile: tile.non_missing.sum(axis=0))

    @cached_property
    def squares(self) -> Floats:
        """Each asset's sum of squares, (N,)."""
        return self.each_asset(lambda tile: np.einsum("nt,nt->n", tile.values, tile.values))

    @property
    def typical_life(self) -> float:
        """The mean length of a life, with each asset weighted by its number of periods."""
        return float(self.periods_per_asset @ self.periods_per_asset / self.periods_per_asset.sum())

    @property
    def typical_shape(self) -> tuple[int, int]:
        """The number of periods behind a typical loading, and of assets behind a typical value of a factor."""
        return int(self.typical_life), int(np.median(self.assets_per_period))

    def starts_and_stops(self) -> tuple[Indices, Indices]:
        """Each asset's first non-missing period, and the one after its last, (N,)."""
        starts = self.each_asset(lambda tile: tile.periods.start + tile.non_missing.argmax(axis=1))
        stops = self.each_asset(lambda tile: tile.periods.stop - tile.non_missing[:, ::-1].argmax(axis=1))
        return starts.astype(np.intp), stops.astype(np.intp)

    def each_asset(self, of_tile: Callable[[Tile], Floats]) -> Floats:
        """Gather each tile's (n, ...) into (N, ...)."""
        return np.concatenate([of_tile(tile) for tile in self.tiles])[self._places]

    def each_period(self, of_tile: Callable[[Tile], Floats]) -> Floats:
        """Add up each tile's (t, ...) into (T, ...)."""
        total = np.empty(0)
        for tile in self.tiles:
            part = of_tile(tile)
            if tile is self.tiles[0]:
                total = np.zeros((self.n_periods, *part.shape[1:]))
            total[tile.periods] += part
        return total

    def sum_over_periods(self, series: Floats) -> Floats:
        """(T, ...) to (N, ...): the sum over each asset's non-missing periods."""
        flat = series.reshape(len(series), -1)
        return self.each_asset(lambda tile: tile.non_missing @ flat[tile.periods]).reshape(
            self.n_assets, *series.shape[1:]
        )

    def sum_over_assets(self, figures: Floats) -> Floats:
        """(N, ...) to (T, ...): the sum over each period's non-missing assets."""
        flat = figures.reshape(len(figures), -1)
        sums = self.each_period(lambda tile: tile.non_missing.T @ flat[tile.assets])
        return sums.reshape(self.n_periods, *figures.shape[1:])

    def times_series(self, series: Floats) -> Floats:
        """X' series, from (T, k) to (N, k), with gaps counting as zero."""
        return self.each_asset(lambda tile: tile.values @ series[tile.periods])

    def squares_by_asset(self, weights: Floats) -> Floats:
        """Each asset's sum of squares with (T,) weights, (N,)."""
        return self.each_asset(lambda tile: tile.values**2 @ weights[tile.periods])

    def squares_by_period(self, weights: Floats) -> Floats:
        """Each period's sum of squares with (N,) weights, (T,)."""
        return self.each_period(lambda tile: weights[tile.assets] @ tile.values**2)

    def times_weights(self, weights: Floats) -> Floats:
        """X weights, from (N, k) to (T, k), with gaps counting as zero."""
        return self.each_period(lambda tile: tile.values.T @ weights[tile.assets])

    def with_values(self, of_tile: Callable[[Tile], Floats]) -> "UnbalancedPanel":
        """A panel with the same gaps, and the values that `of_tile` gives for each tile."""
        return replace(self, tiles=[replace(tile, values=of_tile(tile) * tile.non_missing) for tile in self.tiles])

    def minus_fitted(self, regressors: Floats, coefficients: Floats) -> "UnbalancedPanel":
        """The residuals from (T, p) regressors with (N, p) coefficients."""
        return self.with_values(lambda tile: tile.values - coefficients[tile.assets] @ regressors[tile.periods].T)

    def own_residuals(self, regressors: Floats) -> "UnbalancedPanel":
        """The residuals of each asset's OLS on (T, p) regressors. `RIDGE` assumes mean squares of about 1 or less."""
        grams = self.sum_over_periods(outer(regressors))
        slopes = solve_normal_equations(grams, self.times_series(regressors)[..., None], RIDGE)
        return self.minus_fitted(regressors, slopes[..., 0])

    def paired(self, other: "UnbalancedPanel", combine: Callable[[Floats, Floats], Floats]) -> "UnbalancedPanel":
        """Combine this panel, cell by cell, with another that has the same gaps."""
        pairs = zip(self.tiles, other.tiles, strict=True)
        return replace(self, tiles=[replace(one, values=combine(one.values, two.values)) for one, two in pairs])

    def divided_by(self, scales: Floats) -> "UnbalancedPanel":
        """Each asset divided by its entry of the (N,) `scales`."""
        return self.with_values(lambda tile: tile.values / scales[tile.assets, None])

    @cached_property
    def _places(self) -> Indices:
        return np.argsort(np.concatenate([tile.assets for tile in self.tiles]))


def unbalanced_panel(values: Floats, non_missing: Mask) -> UnbalancedPanel:
    """Tile a (T, N) array in which every asset has at least one non-missing value."""
    tiles = []
    for assets, periods in _tile_layout(non_missing):
        mask = np.ascontiguousarray(non_missing.T[assets, periods])
        tiles.append(Tile(assets, periods, np.where(mask, values.T[assets, periods], 0), mask.astype(float)))
    return UnbalancedPanel(tiles, *values.shape)


def _tile_layout(non_missing: Mask) -> Iterator[tuple[Indices, slice]]:
    """The assets and the periods of each tile."""
    starts, stops = starts_and_stops(non_missing)
    lengths = 2 ** np.ceil(np.log2(np.maximum(stops - starts, SHORTEST_TILE))).astype(np.intp)
    groups = np.unique(np.column_stack([lengths, starts * STARTS_PER_LIFE // lengths]), axis=0, return_inverse=True)[1]
    for group in range(groups.max() + 1):
        members = np.flatnonzero(groups.ravel() == group)
        members = members[np.argsort(stops[members], kind="stable")]
        for part in blocks(len(members), lengths[members[0]], TILE_CELLS):
            assets = members[part]
            yield assets, slice(int(starts[assets].min()), int(stops[assets].max()))
