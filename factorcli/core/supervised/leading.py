"""The leading principal component of many selected and deflated parts of one panel."""

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.decomposition import truncated_svd


def project_out(vectors: Floats, bases: Floats) -> Floats:
    """Each of the (P, T) vectors, less its projection on its own orthonormal basis, (P, k, T)."""
    return vectors - ((bases @ vectors[:, :, None]).transpose(0, 2, 1) @ bases)[:, 0]


def leading_directions(panel: Floats, found: Floats, kept: Mask) -> Floats:
    """(P, N) weights on the kept assets, (P, N), once the factors found, (P, k, T), are projected out of them."""
    directions = np.zeros(kept.shape)
    for direction, basis, assets in zip(directions, found, kept, strict=True):
        part = panel[:, assets]
        direction[assets] = truncated_svd(part - basis.T @ (basis @ part), 1).right[:, 0]
    return directions
