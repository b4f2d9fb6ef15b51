"""The leading principal component of many selected and deflated parts of one panel.

Single precision doubles the speed of the matrix products. Lanczos finds the first five digits in it, and a Newton
correction (Sleijpen and van der Vorst 1996) the next five. Every answer's residual is then measured in double
precision, and one that fails is replaced by a singular value decomposition.
"""

from functools import cached_property

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.core.stats.krylov import MaskedGrams, Reals, batched_lanczos, conjugate_gradients, project_out, unit

TOLERANCE = 3e-11
"""The largest residual accepted, as a share of the eigenvalue."""
ROUGH_TOLERANCE = 5e-6
"""The residual at which Lanczos stops, which is near the limit of single precision."""
MOST_CORRECTIONS = 3
"""The Newton corrections tried before falling back on a singular value decomposition."""
ITERATE_FROM = 25_000
"""Decomposing a part with a shorter side of n costs about n² + 1,000. Below this total, iterating does not pay."""


class LeadingComponents:
    """A solver for one centred panel, (T, N)."""

    def __init__(self, panel: Floats) -> None:
        self.panel = panel

    def __call__(self, found: Floats, kept: Mask, hints: Floats) -> tuple[Floats, Floats]:
        """Components of unit length, (P, T), and the whole panel's products with them, (P, N).

        Each is of the assets kept, (P, N), less the factors found, (P, k, T). `hints`, (P, T), only save time.
        """
        sides = np.minimum(np.count_nonzero(kept, axis=1), len(self.panel))
        if (sides**2 + 1000).sum() >= ITERATE_FROM:
            factors, loadings, failed = self._iterate(found, kept, hints)
        else:
            factors = np.empty(hints.shape)
            loadings = np.empty(kept.shape)
            failed = np.ones(len(kept), dtype=bool)
        if failed.any():
            exact = [self._decompose(found[problem], kept[problem]) for problem in np.flatnonzero(failed)]
            factors[failed] = unit(project_out(np.array(exact), found[failed]))
            loadings[failed] = factors[failed] @ self.panel
        return factors, loadings

    def _decompose(self, basis: Floats, assets: Mask) -> Floats:
        part = self.panel[:, assets]
        part -= basis.T @ (basis @ part)
        return truncated_svd(part, 1).left[:, 0]

    @cached_property
    def _scale(self) -> float:
        return float(max(self.panel.max(), -self.panel.min()))

    @cached_property
    def _rough_panel(self) -> Reals:
        return np.divide(self.panel, self._scale, out=np.empty(self.panel.shape, np.float32))

    @cached_property
    def _noise(self) -> Floats:
        """A part of every start, so that none is orthogonal to the answer."""
        return 0.1 * unit(np.random.default_rng(0).standard_normal((1, len(self.panel))))

    def _iterate(self, found: Floats, kept: Mask, hints: Floats) -> tuple[Floats, Floats, Mask]:
        """Components, loadings, and which of them failed the check."""
        grams = MaskedGrams(self._rough_panel, kept.astype(np.float32), found.astype(np.float32))
        starts = (unit(hints) + self._noise).astype(np.float32)
        factors = batched_lanczos(grams, starts, ROUGH_TOLERANCE).astype(np.float64)
        loadings = np.empty(kept.shape)
        failed = np.ones(len(kept), dtype=bool)
        todo = np.arange(len(kept))
        for corrections in range(MOST_CORRECTIONS + 1):
            basis = found[todo]
            factors[todo] = vectors = unit(project_out(factors[todo], basis))
            loadings[todo] = products = vectors @ self.panel
            products *= kept[todo]
            values = np.vecdot(products, products)
            residuals = project_out(products @ self.panel.T, basis) - values[:, None] * vectors
            errors = np.linalg.norm(residuals, axis=1) / np.where(values > 0, values, np.nan)
            failed[todo] = ~(errors <= TOLERANCE)
            going = errors > TOLERANCE
            if corrections == MOST_CORRECTIONS or not going.any():
                break
            todo = todo[going]
            factors[todo] += self._correct(grams.only(todo), vectors[going], values[going], residuals[going])
        return factors, loadings, failed

    def _correct(self, grams: MaskedGrams, vectors: Floats, values: Floats, residuals: Floats) -> Floats:
        """Solve (value - Gram) correction = residual, with the correction orthogonal to the vector."""
        bases = np.concatenate([grams.bases, vectors[:, None]], axis=1, dtype=np.float32)
        lengths = np.linalg.norm(residuals, axis=1)
        solutions = conjugate_gradients(
            MaskedGrams(grams.panel, grams.masks, bases),
            (values / self._scale**2).astype(np.float32),
            unit(residuals).astype(np.float32),
            np.maximum(0.7 * TOLERANCE * values / lengths, 1e-7),
        )
        return solutions * (lengths / self._scale**2)[:, None]
