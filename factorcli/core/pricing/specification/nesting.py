"""What two models have in common, judged by the span of their factors and not by their names."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from factorcli.core.arrays import Floats
from factorcli.core.stats.ols import independent_of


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
        [column for column in own if independent_of(factors, [column], other)] for own, other in ((a, b), (b, a))
    )
    shared = independent_of(factors, [*(c for c in a if c not in beyond_b), *(c for c in b if c not in beyond_a)])
    return Overlap(shared, independent_of(factors, beyond_b, shared), independent_of(factors, beyond_a, shared))
