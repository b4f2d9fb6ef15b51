"""The tables of ipca."""

from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.frames import factor_names
from factorcli.analyses.stocks.ipca.data import IpcaData
from factorcli.analyses.stocks.ipca.fits import RankFit
from factorcli.analyses.stocks.ipca.testing.result import AlphaTest, Test, Tests
from factorcli.commands.ipca import Ipca
from factorcli.core.characteristics.ipca.fit import IpcaFit, managed_r2, stock_r2
from factorcli.core.characteristics.ipca.holdout import HeldOut
from factorcli.core.stats.multiple_testing import adjust_p_values
from factorcli.inputs.tables.annualising import AnnualScale


def loading_names(data: IpcaData, fit: IpcaFit) -> list[str]:
    """The columns of Γ. An observed factor whose name clashes with another column gets a trailing underscore."""
    latent = factor_names(fit.rank)
    taken = {*latent, "signal", "alpha", "p_adjusted", *vars(Test())}
    observed = [f"{name}_" if name in taken else name for name in data.observed.columns]
    return [*latent, *observed, "alpha"][: fit.gamma.shape[1]]


def results_table(data: IpcaData, fit: RankFit, tests: Tests, settings: Ipca) -> pd.DataFrame:
    """The last instrument is the constant. It is no signal, so its p-value is not adjusted with theirs."""
    loadings = pd.DataFrame(fit.reported.gamma, columns=loading_names(data, fit.reported))
    tested = pd.DataFrame(tests.instruments)
    p_values = tested["p_value"].to_numpy(float)
    tested.insert(2, "p_adjusted", [*adjust_p_values(p_values[:-1], settings.adjustment), p_values[-1]])
    return pd.concat([pd.DataFrame({"signal": data.instruments}), loadings, tested], axis=1)


def rank_table(data: IpcaData, fits: list[RankFit], tests: Tests) -> pd.DataFrame:
    rows = []
    for fit, alpha in zip(fits, tests.alphas, strict=True):
        slopes = fit.reported.slopes
        expected = np.broadcast_to(slopes.mean(axis=0), slopes.shape)
        rows.append(
            {
                "rank": fit.reported.rank,
                "total_r2": stock_r2(data.moments, slopes),
                "predictive_r2": stock_r2(data.moments, expected),
                "managed_total_r2": managed_r2(data.moments, slopes),
                "managed_predictive_r2": managed_r2(data.moments, expected),
                "strength": fit.strength,
                **(_held_out_figures(data, fit.held_out) if fit.held_out else {}),
                "alpha_statistic": alpha.statistic,
                "alpha_p_value": alpha.p_value,
                "alpha_detectable": alpha.detectable if isinstance(alpha, AlphaTest) else np.nan,
                "reason": alpha.reason or (None if fit.reported.rank else "Rank 0 has no latent factor."),
            }
        )
    return pd.DataFrame(rows)


def _held_out_figures(data: IpcaData, held_out: HeldOut) -> dict[str, Any]:
    moments = data.moments.periods(slice(data.n_training, None))
    sharpe = held_out.tangency.mean() / held_out.tangency.std(ddof=1)
    scale = AnnualScale(data.observed.frequency)
    return {
        "holdout_total_r2": stock_r2(moments, held_out.realised_slopes),
        "holdout_predictive_r2": stock_r2(moments, held_out.forecast_slopes),
        "holdout_managed_total_r2": managed_r2(moments, held_out.realised_slopes),
        "holdout_managed_predictive_r2": managed_r2(moments, held_out.forecast_slopes),
        "holdout_sharpe": sharpe,
        **({"holdout_sharpe_annual": scale.multiplier * sharpe} if scale.is_annual else {}),
    }


def stored_tables(data: IpcaData, fit: RankFit, tests: Tests) -> dict[str, pd.DataFrame]:
    reported = fit.reported
    tables = {}
    if reported.rank:
        latent = dict(zip(loading_names(data, reported), reported.factors.T[: reported.rank], strict=False))
        tables["factors"] = pd.DataFrame({"date": data.observed.labels, **latent})
    if tests.observed:
        tables["observed"] = pd.concat(
            [pd.DataFrame({"factor": data.observed.columns}), pd.DataFrame(tests.observed)], axis=1
        )
    if fit.held_out:
        tables["tangency"] = pd.DataFrame({"date": data.held_out.labels, "tangency": fit.held_out.tangency})
        tables["forecasts"] = _forecast_table(data, fit.held_out)
    return tables


def _forecast_table(data: IpcaData, held_out: HeldOut) -> pd.DataFrame:
    periods = data.rows[data.n_training :]
    slopes = np.stack([held_out.forecast_slopes, held_out.weight_slopes], axis=2)
    cross_sections = data.cross_sections(data.n_training)
    figures = np.vstack([instruments @ own for (_, instruments, _), own in zip(cross_sections, slopes, strict=True)])
    return pd.DataFrame(
        {
            "date": np.repeat(np.array(data.held_out.labels, object), list(map(len, periods))),
            "asset": np.array(data.stocks.names, object)[data.stocks.assets[np.concatenate(periods)]],
            "forecast": figures[:, 0],
            "weight": figures[:, 1],
        }
    )
