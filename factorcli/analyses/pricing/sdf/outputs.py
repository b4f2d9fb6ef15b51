"""The results of sdf, and the tables beside them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.holdout import SplitSample
from factorcli.analyses.pricing.sdf.benchmarks import COMPARISON, BenchmarkedSdfs, Row
from factorcli.analyses.pricing.sdf.fits import Candidate
from factorcli.commands.sdf import Sdf
from factorcli.settings.pricing import PENALISED, SDF_METHODS


def results_table(rows: list[Row], settings: Sdf) -> pd.DataFrame:
    tuned = ["rank", "select", "penalty"] if settings.method in (*PENALISED, "all") else ["rank", "select"]
    for row in rows:
        if absent := [name for name in tuned if pd.isna(row.get(name)) and row["model"] in SDF_METHODS]:
            row["reason"] = row["reason"] or f"{row['model']} has no {absent[0]}"
    figures = ["sharpe_in", "sharpe_out", *COMPARISON]
    frame = pd.DataFrame(rows).reindex(columns=["model", "benchmark", *tuned, "chosen", *figures, "reason"])
    return frame.astype({"rank": "Int64", "select": "Int64", "chosen": "boolean", **dict.fromkeys(figures, float)})


def sdf_tables(groups: Sequence[BenchmarkedSdfs], sample: SplitSample) -> dict[str, pd.DataFrame]:
    def keyed() -> Iterator[tuple[dict[str, Any], Candidate]]:
        for group in groups:
            for candidate in group.candidates:
                rank = candidate.parameters["rank"] or np.nan
                yield {"model": candidate.model, "benchmark": group.benchmark, "rank": rank}, candidate

    periods = {"date": sample.panel.labels, "sample": sample.parts}
    pieces: dict[str, list[pd.DataFrame]] = {"weights": [], "sdf": [], "tuning": []}
    for keys, candidate in keyed():
        series = 1 - candidate.returns + candidate.returns[: sample.n_training].mean()
        pieces["weights"].append(pd.DataFrame({**keys, "asset": candidate.positions, "weight": candidate.weights}))
        pieces["sdf"].append(pd.DataFrame({**keys, **periods, "sdf": series, "portfolio_return": candidate.returns}))
    for group in groups:
        for method, sdfs in group.latent.items():
            if sdfs.tuning is not None:
                pieces["tuning"].append(pd.DataFrame({"model": method, "benchmark": group.benchmark, **sdfs.tuning}))
    return {
        name: pd.concat(frames, ignore_index=True).astype({"rank": "Int64"})
        for name, frames in pieces.items()
        if frames
    }
