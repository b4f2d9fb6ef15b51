"""A small panel with awkward names, and short ways to read files."""

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.inputs.panels.read import read_panel
from factorcli.inputs.samples.sample import load_sample
from factorcli.settings.returns import WithFactors
from factorcli.settings.shared import WithSample
from factorcli.settings.source import Input

NAMES = ["NA", "ON", "TRUE", "0700", "1E5"]
MONTHS = pd.period_range("2019-01", periods=18, freq="M")
VALUES = np.random.default_rng(3).normal(0.005, 0.05, (18, 5)).round(4)

FRENCH = """This file was created using the 202501 CRSP database.
It holds invented returns, value-weighted, for three portfolios.

Missing data are indicated by -99.99 or -999.


  Average Value Weighted Returns -- Monthly
,Lo 30,Mid  ,Hi 30
200001,    1.50,  -99.99,   -2.25
200002,   -3.00,    4.00,    0.50
200003,    2.00,   -1.00,  -44.00


  Average Value Weighted Returns -- Annual
,Lo 30,Mid,Hi 30
  2000,   12.00,    -999,   -8.00
  2001,   -5.00,    6.00,    9.00


  Number of Firms in Portfolios
,Lo 30,Mid,Hi 30
200001,     120,       0,      45
200002,     121,      30,      46
200003,     119,      31,      44

Copyright 2025 Eugene F. Fama and Kenneth R. French
"""


class Priced(WithSample, WithFactors):
    """The settings of a command that uses observed factors."""


def wide():
    return pd.DataFrame(VALUES.copy(), MONTHS.end_time.normalize().rename("date"), NAMES)


def long():
    return wide().rename_axis(columns="ticker").stack().rename("ret").reset_index()


def prices():
    """Those whose returns are VALUES, from the month before."""
    levels = 100 * np.vstack([np.ones(5), np.cumprod(1 + VALUES, axis=0)])
    return pd.DataFrame(levels, MONTHS.insert(0, MONTHS[0] - 1).end_time.normalize().rename("date"), NAMES)


def market(index, seed=0, size=0.01):
    """Four assets' returns, and the factor that drives them."""
    rng = np.random.default_rng(seed)
    factor = rng.normal(0, size, len(index))
    returns = factor[:, None] + rng.normal(0, size / 2, (len(index), 4))
    return pd.DataFrame(returns, index, list("ABCD")), pd.DataFrame({"MKT": factor}, index)


def source(data, **options):
    return Input().parse({"path": data, **options})


def read(data, **options):
    """The panel and the context that read it."""
    context = Context()
    return read_panel(source(data, **options), None, context), context


def sample(panel, **settings):
    context = Context()
    return load_sample(Priced(panel=panel, **settings), context), context


def assert_is_the_panel(panel, tolerance=0.0):
    assert sorted(panel.columns) == sorted(NAMES)
    assert panel.index.equals(MONTHS)
    np.testing.assert_allclose(panel.values[:, panel.find(NAMES, "")], VALUES, rtol=tolerance, atol=0)


def message(context, code):
    return next(notice.message for notice in context.warnings if notice.code == code)
