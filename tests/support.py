"""Helpers that tests share."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parent.parent
SAMPLE = ROOT / "data" / "sample"


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def report(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def monthly(values, prefix="A", start="2000-01"):
    """A (T, N) array as a DataFrame of months by assets A0, A1, ..."""
    values = np.asarray(values)
    index = pd.period_range(start, periods=len(values), freq="M")
    return pd.DataFrame(values, index=index, columns=[f"{prefix}{i}" for i in range(values.shape[1])])


def factor_panel(rng, n_periods, n_assets, rank, noise=0.02):
    """Returns with `rank` strong factors, and the true factors and loadings."""
    factors = rng.standard_normal((n_periods, rank))
    loadings = rng.standard_normal((n_assets, rank)) * np.linspace(0.04, 0.02, rank)
    return factors @ loadings.T + noise * rng.standard_normal((n_periods, n_assets)), factors, loadings


def codes(report):
    return {warning["code"] for warning in report.warnings}
