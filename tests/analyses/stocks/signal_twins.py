"""A small daily market, and each built-in signal written out in pandas, stock by stock and month by month."""

import numpy as np
import pandas as pd

FACTORS = ["Mkt-RF", "SMB"]


def market(n_months=66, n_stocks=6, seed=0):
    """Stocks and factors. One stock lists late, one is delisted, one has gaps, and one skips a whole month."""
    rng = np.random.default_rng(seed)
    days = pd.bdate_range("2010-01-01", (pd.Period("2010-01") + n_months - 1).end_time, name="date")
    factors = pd.DataFrame(rng.normal(0, 0.01, (len(days), 2)), days, FACTORS)
    factors["RF"] = rng.uniform(0, 2e-4, len(days))
    returns = factors[FACTORS].to_numpy() @ rng.normal(1, 0.5, (2, n_stocks)) + rng.normal(
        0, 0.02, (len(days), n_stocks)
    )
    stocks = pd.DataFrame(returns, days, [f"S{at}" for at in range(n_stocks)]).melt(
        var_name="asset", value_name="ret", ignore_index=False
    )
    stocks = stocks.reset_index()
    stocks["price"] = 20 * (1 + stocks["ret"]).groupby(stocks["asset"]).cumprod()
    stocks["volume"] = rng.integers(0, 10, len(stocks)) * 1000.0
    stocks.loc[(stocks["asset"] == "S2") & (rng.random(len(stocks)) < 0.25), "ret"] = np.nan
    gone = (
        "(asset == 'S0' and date < '2010-05-12') or (asset == 'S1' and date > '2014-03-07') "
        "or (asset == 'S3' and '2011-02-01' <= date <= '2011-02-28')"
    )
    return stocks.query(f"not ({gone})").reset_index(drop=True), factors


def residuals_and_slopes(excess, factors, fewest):
    both = pd.concat([excess, factors.reindex(excess.index)], axis=1).dropna()
    if len(both) < fewest:
        return pd.Series(dtype=float), [np.nan]
    design = np.column_stack([both.iloc[:, 1:], np.ones(len(both))])
    slopes = np.linalg.lstsq(design, both.iloc[:, 0])[0]
    return both.iloc[:, 0] - design @ slopes, slopes


def monthly_factors(factors):
    """An excess return is compounded with its rate."""
    months = factors.index.to_period("M")
    rate = (1 + factors["RF"]).groupby(months).prod()
    excess = (1 + factors[FACTORS].add(factors["RF"], axis=0)).groupby(months).prod().sub(rate, axis=0)
    return excess.assign(RF=rate - 1)


def of_months(returns, t, factors):
    def window(first, last):
        return returns.reindex(pd.period_range(t - first, t - last))

    excess = window(59, 0) - factors["RF"].reindex(window(59, 0).index)
    residuals = residuals_and_slopes(excess.iloc[-36:], factors[FACTORS], 24)[0].reindex(window(11, 1).index)
    return {
        "ret": returns[t],
        "momentum": (1 + window(11, 1)).prod(skipna=False) - 1,
        "reversal": returns[t],
        "long_reversal": (1 + window(59, 12)).prod(skipna=False) - 1,
        "beta": residuals_and_slopes(excess, factors[["Mkt-RF"]], 36)[1][0],
        "residual_momentum": residuals.mean() / residuals.std(),
    }


def of_days(stock, t, factors):
    def window(first):
        return stock.loc[(t - first).start_time : t.end_time].dropna(subset="ret")

    own = window(0)["ret"] if len(window(0)) >= 15 else pd.Series(np.nan, window(0).index)
    traded = window(5).query("volume > 0")
    impacts = traded["ret"].abs() / (traded["price"] * traded["volume"])
    index = (1 + window(11)["ret"]).cumprod()
    excess = own - factors["RF"].reindex(own.index)
    return {
        "volatility": own.std(),
        "max_return": own.max(),
        "skewness": own.skew(),
        "idiosyncratic_volatility": residuals_and_slopes(excess, factors[FACTORS], 15)[0].std(),
        "amihud": 1e6 * impacts.mean() if len(traded) >= 60 else np.nan,
        "high_52_week": index.iloc[-1] / index.max() if len(index) >= 120 else np.nan,
    }


def all_signals(stocks, factors, every=1):
    """By date and asset, in one of `every` months."""
    by_month = monthly_factors(factors)
    first_days = factors.index.to_series().groupby(factors.index.to_period("M")).min()
    rows = {}
    for asset, stock in stocks.set_index("date").groupby("asset"):
        returns = (1 + stock["ret"]).groupby(stock.index.to_period("M")).prod(min_count=1) - 1
        if stock["ret"].first_valid_index() > first_days[returns.index[0]]:
            returns.iloc[0] = np.nan
        for t in returns.index[::-every]:
            rows[str(t), asset] = of_months(returns, t, by_month) | of_days(stock, t, factors)
    return pd.DataFrame.from_dict(rows, "index")
