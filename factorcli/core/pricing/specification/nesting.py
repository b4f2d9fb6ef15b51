"""What two models have in common, judged by the span of their factors and not by their names."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.betas import COLLINEAR


@dataclass(frozen=True)
class Overlap:
    """Columns of the factors. `shared` with `only_a` spans model A, and with `only_b` model B."""

    shared: list[int]
    only_a: list[int]
    only_b: list[int]

    @property
    def relation(self) -> Literal["nested", "overlapping", "disjoint"]:
        if not (self.only_a and self.only_b):
            return "nested"
        return "overlapping" if self.shared else "disjoint"


def overlap(factors: Floats, a: Sequence[int], b: Sequence[int]) -> Overlap:
    beyond_b, beyond_a = (
        [column for column in own if novel_columns(factors, [column], other)] for own, other in ((a, b), (b, a))
    )
    shared = novel_columns(factors, [*(c for c in a if c not in beyond_b), *(c for c in b if c not in beyond_a)])
    return Overlap(shared, novel_columns(factors, beyond_b, shared), novel_columns(factors, beyond_a, shared))


def novel_columns(values: Floats, candidates: Sequence[int], given: Sequence[int] = ()) -> list[int]:
    """The candidates that are no combination of the `given` columns and of the candidates before them."""
    columns = [*given, *candidates]
    basis, size, novel = np.empty((len(columns), len(values))), 0, []
    for position, column in enumerate(columns):
        rest = values[:, column]
        for _ in range(2):  # once more removes the rounding error of the first pass
            rest = rest - basis[:size] @ rest @ basis[:size]
        if (length := np.linalg.norm(rest)) > COLLINEAR * np.linalg.norm(values[:, column]):
            basis[size], size = rest / length, size + 1
            novel += [column] * (position >= len(given))
    return novel
