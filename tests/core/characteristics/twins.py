"""The methods for stocks, one stock and one period at a time."""

import numpy as np
import pandas as pd


def sort(frame, n_portfolios, n_groups, dependent, ties):
    """Cell returns by (date, group, portfolio). The frame's columns are already delayed."""

    def groups(rows, column, count):
        reference = rows[column][rows["nyse"]]
        if len(reference) < count:
            return pd.Series(np.nan, rows.index)
        cuts = [quantile(sorted(reference), j * (1 / count)) for j in range(1, count)]
        return rows[column].map(lambda x: sum(cut <= x if ties == "up" else cut < x for cut in cuts))

    found = {}
    for date, rows in frame.dropna(subset=["signal", "control"]).groupby("date"):
        own = groups(rows, "control", n_groups)
        for group, members in rows.groupby(own):
            portfolios = groups(members if dependent else rows, "signal", n_portfolios)[members.index]
            for portfolio, cell in members.groupby(portfolios):
                if len(held := cell.dropna(subset=["ret", "cap"])):
                    found[date, int(group), int(portfolio)] = np.average(held["ret"], weights=held["cap"])
    return found


def quantile(ordered, probability):
    position = 1 + (len(ordered) - 1) * probability
    low, high, share = ordered[int(position) - 1], ordered[int(np.ceil(position)) - 1], position % 1
    return low if low == high else (1 - share) * low + share * high


def ipca(periods, rank, given, n_iterations=300):
    """The fitted returns of each period's (Z, r), by regressions on the stocks themselves."""
    n_instruments = periods[0][0].shape[1]
    start = np.linalg.svd(np.array([z.T @ r / len(r) for z, r in periods]).T)[0][:, :rank]
    gamma = np.column_stack([start, np.zeros((n_instruments, given.shape[1]))])
    for _ in range(n_iterations):
        factors = [
            np.r_[np.linalg.lstsq(z @ gamma[:, :rank], r - z @ gamma[:, rank:] @ g)[0], g]
            for (z, r), g in zip(periods, given, strict=True)
        ]
        design = np.vstack([np.kron(z, h) for (z, _), h in zip(periods, factors, strict=True)])
        gamma = np.linalg.lstsq(design, np.concatenate([r for _, r in periods]))[0].reshape(n_instruments, -1)
    return design @ gamma.ravel()


def overlapping(frame, n_portfolios, hold):
    """Returns, turnover and costs, each as dates by portfolios, of a frame whose columns are already delayed.

    The columns are date (0, 1, ...), stock, signal, industry, ret, cap and cost.
    """
    members = {}
    for (date, _), rows in frame.dropna(subset="signal").groupby(["date", "industry"]):
        if len(rows) >= n_portfolios:
            cuts = [quantile(sorted(rows["signal"]), j * (1 / n_portfolios)) for j in range(1, n_portfolios)]
            for stock, signal in zip(rows["stock"], rows["signal"], strict=True):
                members.setdefault((date, sum(cut <= signal for cut in cuts)), []).append(stock)
    returns, turnover, costs = np.full((3, frame["date"].max() + 1, n_portfolios), np.nan)
    old = dict.fromkeys(range(n_portfolios), pd.Series(dtype=float))
    last_cost = frame.pivot_table("cost", "date", "stock").ffill()
    for date, rows in frame[frame["date"] >= hold - 1].dropna(subset=["ret", "cap"]).set_index("stock").groupby("date"):
        for portfolio in range(n_portfolios):
            caps = [rows["cap"][rows.index.isin(members.get((date - age, portfolio), []))] for age in range(hold)]
            cohorts = [cap / cap.sum() for cap in caps if len(cap)]
            weights = pd.concat(cohorts).groupby(level=0).sum() / len(cohorts)
            returns[date, portfolio] = np.mean([(own * rows["ret"]).sum() for own in cohorts])
            trades = weights.sub(old[portfolio], fill_value=0).abs()
            turnover[date, portfolio] = trades.sum() / 2 if date >= hold else np.nan
            costs[date, portfolio] = (trades * last_cost.loc[date]).sum()
            old[portfolio] = (weights * (1 + rows["ret"])).dropna() / (1 + returns[date, portfolio])
    return returns, turnover, costs
