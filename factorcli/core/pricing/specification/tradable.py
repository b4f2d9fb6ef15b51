"""Portfolios that mimic factors, and their mean returns: the tradable premia (Quaini, Trojani and Yuan 2023)."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.mean_variance import inverse_root


@dataclass(frozen=True)
class Mimicking:
    """Each factor's regression on a constant and the basis returns R."""

    returns: Floats  # (T, K): p_t, the slopes times R_t
    residuals: Floats  # (T, K): zero for a factor that is itself among the basis returns
    tangency: Floats  # (T,): v_t = mean(R)' Var(R)^-1 (R_t - mean R)

    @classmethod
    def of_traded(cls, factors: Floats) -> "Mimicking":
        """Factors that are returns mimic themselves, and the basis plays no part."""
        return cls(factors, np.zeros_like(factors), np.zeros(len(factors)))

    def take(self, columns: list[int]) -> "Mimicking":
        return Mimicking(self.returns[:, columns], self.residuals[:, columns], self.tangency)

    @property
    def premia(self) -> Floats:
        return self.returns.mean(axis=0)

    def premium_influence(self) -> Floats:
        """The influence function of the tradable premia, (T, K), which allows for the estimated weights."""
        return self.returns - self.premia + self.residuals * self.tangency[:, None]


def mimic(factors: Floats, basis: Floats) -> Mimicking:
    portfolios = basis @ inverse_root(basis)
    means = portfolios.mean(axis=0)
    centred = factors - factors.mean(axis=0)
    demeaned = portfolios - means
    slopes = demeaned.T @ centred / len(basis)
    return Mimicking(portfolios @ slopes, centred - demeaned @ slopes, demeaned @ means)
