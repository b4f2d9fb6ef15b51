import numpy as np
import pandas as pd
import pytest

from tests.support import monthly


@pytest.fixture
def world():
    """15 assets over 300 months, priced by the traded F0, F1 and F2, whose means are their premia. F3 is useless."""
    rng = np.random.default_rng(0)
    shocks = 0.03 * rng.standard_normal((300, 4))
    factors = shocks - shocks.mean(axis=0) + [0.01, 0.008, 0.008, 0]
    betas = rng.standard_normal((3, 15)) * 0.6 + [[1], [0], [0]]
    return monthly(factors[:, :3] @ betas + 0.015 * rng.standard_normal((300, 15))), monthly(factors, "F")


@pytest.fixture(scope="session")
def public(real_data):
    """The 25 portfolios in excess of RF, and every factor that the peers used, from 1968 to 2018."""

    def french(name, n_rows):
        lines = (real_data / "french" / name).read_text().splitlines()
        header = next(at for at, line in enumerate(lines) if line.startswith(","))
        return pd.read_csv(real_data / "french" / name, skiprows=header, nrows=n_rows, index_col=0) / 100

    five, momentum = french("F-F_Research_Data_5_Factors_2x3.csv", 700), french("F-F_Momentum_Factor.csv", 1150)
    liquidity = pd.read_csv(real_data / "portfolios/liq_data_1962_2018.txt", comment="%", sep=r"\s+", header=None)
    q = pd.read_csv(real_data / "portfolios/q5_factors_monthly_2024.csv")
    q = q.set_index(100 * q["year"] + q["month"])[["R_MKT", "R_ME", "R_IA", "R_ROE"]] / 100
    factors = five.assign(Mom=momentum.iloc[:, 0], LIQ=liquidity.set_index(0)[2]).join(q).loc[196801:201812]
    returns = french("25_Portfolios_5x5.csv", 1150).loc[196801:201812].sub(factors.pop("RF"), axis=0)
    dates = pd.period_range("1968-01", "2018-12", freq="M")
    return returns.set_axis(dates), factors.set_axis(dates)
