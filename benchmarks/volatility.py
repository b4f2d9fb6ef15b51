"""portfolio-risk's forecasts against RiskMetrics and GARCH(1,1), for the tables of docs/methods/risk-forecasts.md.

    pip install arch
    FACTORCLI_REAL_DATA=FOLDER python -m benchmarks.volatility [--only choosing] [--step N] [PANEL ...]

The `choosing` panels are those on which the half-lives were chosen. The `other` ones had no part in that.
"""

import argparse
import os
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model

import factorcli
from benchmarks import risk_trial
from factorcli.analyses.risk.portfolio_risk import checks
from factorcli.analyses.risk.portfolio_risk.data import COARSE, DEFAULTS
from factorcli.context import Context
from factorcli.core.risk.accuracy import qlike
from factorcli.inputs.samples.sample import load_sample
from factorcli.inputs.tables.panel import PERIODS_PER_YEAR
from factorcli.settings.shared import WithReturns

PANELS = {
    "choosing": ["ftse", "sp500-daily", "ftse-weekly", "sp500-monthly", "deciles"],
    "other": ["industries", "us209", "twenty-stocks"],
}
N_PORTFOLIOS = 4
"""Each is drawn at random, and has 20 of the assets, or half of a small panel's."""


def inputs(name: str, folder: Path) -> dict[str, object]:
    if name == "deciles":
        return {"panel": pd.read_csv(folder / "portfolios" / "hks_deciles_wide.csv", index_col=0).iloc[:, ::3]}
    if name == "ftse-weekly":
        return {**risk_trial.inputs("ftse", folder), "frequency": "weekly"}
    return risk_trial.inputs(name, folder)


def garch(returns: np.ndarray, first: int, window: int, step: int) -> np.ndarray:
    """Volatilities one period ahead from period `first` on. The parameters are fitted again every `step` periods."""
    scale = returns[:first].std()
    returns = returns / scale
    variances = []
    for stop in range(first, len(returns), step):
        fit = arch_model(returns[max(stop - window, 0) : stop], mean="Zero", rescale=False)
        fit = fit.fit(disp="off", show_warning=False)
        omega, alpha, beta = fit.params
        variance = fit.conditional_volatility[-1] ** 2
        for period in range(stop, min(stop + step, len(returns))):
            variance = omega + alpha * returns[period - 1] ** 2 + beta * variance
            variances.append(variance)
    return scale * np.sqrt(variances)


def losses(report: factorcli.Report, figure: str, whole: np.ndarray) -> dict[str, float]:
    """The forecast's QLIKE less each rival's. `whole` has the portfolio's returns from the start of the sample."""
    forecasts = report.tables["forecasts"]
    earned = forecasts["return" if figure == "volatility" else "active_return"].to_numpy()
    returns = np.append(whole[: -len(earned)], earned)
    known = forecasts[figure].notna().to_numpy()
    step = max(PERIODS_PER_YEAR[report.summary["frequency"]], 24)
    rivals = {"garch": garch(returns, len(returns) - len(earned), report.settings["window"], step)}
    for decay in (0.94, 0.97):
        rivals[str(decay)] = np.sqrt(
            pd.Series(returns**2).ewm(alpha=1 - decay).mean().to_numpy()[-len(earned) - 1 : -1]
        )
    own = qlike(earned[known], forecasts[figure].to_numpy()[known])
    return {name: own - qlike(earned[known], rival[known]) for name, rival in rivals.items()}


def warning_rate(report: factorcli.Report) -> float:
    """The share of dates on which the backtest's record would have raised either warning on volatility."""
    forecasts = report.tables["forecasts"]
    memory = DEFAULTS.get(report.summary["frequency"], COARSE).memory
    heavy_tails = report.settings["volatility_model"] == "dynamic"
    standardised = (forecasts["return"] / forecasts["volatility"]).rolling(memory)
    biased = standardised.apply(checks.is_biased, raw=True, args=(heavy_tails,)).shift().dropna().astype(bool)
    risen = forecasts["recent_volatility"] > checks.NOTABLE_RISE * forecasts["volatility"]
    return float((biased | risen[biased.index]).mean())


def record(report: factorcli.Report) -> dict[str, float]:
    summary = report.summary
    normal = report.tables["coverage"].query("model == 'normal'")
    return {
        "min variance": 100 * np.sqrt(PERIODS_PER_YEAR[summary["frequency"]]) * summary["min_variance_volatility"],
        **{key: summary[key] for key in ("bias", "portfolio_bias", "tail", "exceedance_rate")},
        "normal": normal["exceedance_rate"].iloc[0],
        "warned": warning_rate(report),
    }


def measure(name: str, folder: Path, step: int | None) -> None:
    data = inputs(name, folder)
    panel = load_sample(WithReturns(**data), Context()).panel
    values = pd.DataFrame(panel.values, columns=panel.columns).dropna(how="all")

    def backtest(**settings: object) -> factorcli.Report:
        return factorcli.portfolio_risk(**data, backtest=True, method="blend", step=step, **settings)

    equal = backtest()
    rows = [{"case": "equal weights", **losses(equal, "volatility", values.mean(axis=1).fillna(0).to_numpy())}]
    assets = equal.tables["assets"]["asset"]
    benchmark = pd.DataFrame({"asset": assets, "weight": 1 / len(assets)})
    size = min(20, len(assets) // 2)
    for seed in range(N_PORTFOLIOS):
        weights = benchmark.sample(size, random_state=seed).assign(weight=1 / size)
        report = backtest(weights=weights, benchmark=benchmark)
        own, index = (values[held["asset"]].fillna(0).mean(axis=1).to_numpy() for held in (weights, benchmark))
        rows.append({"case": "portfolios", **losses(report, "volatility", own)})
        rows.append({"case": "tracking error", **losses(report, "tracking_error", own - index)})
    window = {key: equal.settings[key] for key in ("window", "min_window")}
    records = {
        "dynamic": record(equal),
        "window": record(backtest(volatility_model="window", **window)),
        "short window": record(backtest(volatility_model="window", window=window["min_window"])),
    }
    print(name, pd.DataFrame(rows).groupby("case").agg(["mean", "max"]).round(3).to_string(), sep="\n")
    print(pd.DataFrame(records).T.round(3).to_string(), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=PANELS)
    parser.add_argument("--step", type=int, help="Periods between refits. A longer one is quicker.")
    parser.add_argument("panels", nargs="*")
    arguments = parser.parse_args()
    kinds = [arguments.only] if arguments.only else PANELS
    for name in arguments.panels or [name for kind in kinds for name in PANELS[kind]]:
        measure(name, Path(os.environ["FACTORCLI_REAL_DATA"]), arguments.step)


if __name__ == "__main__":
    main()
