"""The results of sdf, and the tables beside them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from factorcli.analyses.common.frames import wide_table
from factorcli.analyses.common.holdout import SplitSample
from factorcli.analyses.pricing.sdf.benchmarks import COMPARISON, BenchmarkedSdfs, Row
from factorcli.commands.sdf import Sdf
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.pricing import PENALISED, SDF_METHODS


def results_table(rows: list[Row], settings: Sdf) -> pd.DataFrame:
    tuned = ["rank", "select", "penalty"] if set(settings.methods) & set(PENALISED) else ["rank", "select"]
    for row in rows:
        if absent := [name for name in tuned if pd.isna(row.get(name)) and row["model"] in SDF_METHODS]:
            row["reason"] = row["reason"] or f"{row['model']} has no {absent[0]}"
    figures = ["sharpe_in", "sharpe_out", *COMPARISON]
    frame = pd.DataFrame(rows).reindex(columns=["model", "benchmark", *tuned, "chosen", *figures, "reason"])
    return frame.astype({"rank": "Int64", "select": "Int64", "chosen": "boolean", **dict.fromkeys(figures, float)})


def sdf_tables(groups: Sequence[BenchmarkedSdfs], sample: SplitSample, later: Panel) -> dict[str, pd.DataFrame]:
    periods = {
        "date": [*sample.panel.labels[: sample.n_training], *later.labels],
        "sample": ["training"] * sample.n_training + ["holdout"] * later.n_periods,
    }
    pieces: dict[str, list[pd.DataFrame]] = {"weights": [], "sdf": [], "tuning": []}
    for group in groups:
        for candidate in group.candidates:
            rank = candidate.parameters["rank"] or np.nan
            keys = {"model": candidate.model, "benchmark": group.benchmark, "rank": rank}
            series = np.append(1 - candidate.training + candidate.training.mean(), candidate.held_out_sdf)
            returns = np.append(candidate.training, candidate.held_out)
            pieces["weights"].append(pd.DataFrame({**keys, "asset": candidate.positions, "weight": candidate.weights}))
            pieces["sdf"].append(pd.DataFrame({**keys, **periods, "sdf": series, "portfolio_return": returns}))
        for method, sdfs in group.latent.items():
            if sdfs.tuning is not None:
                pieces["tuning"].append(pd.DataFrame({"model": method, "benchmark": group.benchmark, **sdfs.tuning}))
    return {
        name: pd.concat(frames, ignore_index=True).astype({"rank": "Int64"})
        for name, frames in pieces.items()
        if frames
    }


def factor_table(group: BenchmarkedSdfs, sample: SplitSample) -> pd.DataFrame | None:
    """The factors of pca and rppca at the preferred rank, as a file that `--factors` reads.

    Each is scaled to positions that sum to one in absolute value, so that it has the size of a return, and signed to
    have a positive mean in the training periods.
    """
    names: list[str] = []
    series = []
    for method in ("pca", "rppca"):
        candidates = group.latent[method].candidates if method in group.latent else []
        for portfolios in (one.latent for one in candidates if one.chosen and one.latent is not None):
            returns = sample.panel.values @ (portfolios / np.abs(portfolios).sum(axis=0))
            series.append(returns * np.copysign(1, returns[: sample.n_training].mean(axis=0)))
            names += [f"{method.upper()}{k + 1}" for k in range(portfolios.shape[1])]
    return wide_table("date", sample.panel.labels, names, np.hstack(series)) if series else None
