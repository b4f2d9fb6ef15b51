"""The finding and the charts of sdf."""

from collections.abc import Mapping

import pandas as pd

from factorcli.analyses.common.holdout import SplitSample
from factorcli.analyses.common.wording import would_have_found_sharpe
from factorcli.commands.sdf import Sdf
from factorcli.english import listed, plural, sentences
from factorcli.inputs.tables.annualising import AnnualScale
from factorcli.reports.charts import MOST_PLOTS, Chart, Line, Lines
from factorcli.settings.pricing import SDF_METHODS

SHARPE_COLUMNS = ["sharpe_in", "sharpe_out", "difference", "se"]
VERDICTS = {
    "missing-factor": (
        "A priced factor is missing from {models}: at one of the ranks tried, the SDF of {method} earns {evidence} "
        "out of sample."
    ),
    "poor-test-assets": (
        "The test assets are too poor to judge {models}, which out of sample clearly {beat} the SDF of {method} at "
        "every rank tried."
    ),
    "inconclusive": (
        "The data cannot tell whether a factor is missing from {models}: the gap to the Sharpe ratio of {method} may "
        "be noise."
    ),
}
EVIDENCE = {
    "robust": "a higher Sharpe ratio and a clear alpha against the model",
    "published": "a clearly higher Sharpe ratio",
}


def _annualised(results: pd.DataFrame, sample: SplitSample) -> tuple[pd.DataFrame, str]:
    scale = AnnualScale(sample.panel.frequency)
    scaled = results.copy()
    scaled[SHARPE_COLUMNS] *= scale.multiplier
    return scaled, scale.label


def _called(names: list[str]) -> str:
    return "the observed model" if names == ["observed"] else listed(names)


def finding(results: pd.DataFrame, diagnoses: Mapping[str, str], sample: SplitSample, settings: Sdf) -> str:
    scaled, unit = _annualised(results, sample)
    latent = scaled[scaled["model"].isin(SDF_METHODS)].dropna(subset="sharpe_in")
    if latent.empty:
        return "The penalty is so large that the SDF holds no asset. Lower --penalty."
    method = latent["model"].iloc[0]
    if not diagnoses:
        shown = latent["model"].unique() if settings.method != "all" else [method]
        ratios = [_sharpe_ratios(latent[latent["model"] == name], unit, settings) for name in shown]
        return sentences(*ratios, "A diagnosis needs a model of traded factors, and periods held out.")
    groups = {verdict: [name for name, found in diagnoses.items() if found == verdict] for verdict in VERDICTS}
    verdicts = [
        VERDICTS[verdict].format(
            models=_called(names),
            method=method,
            beat=plural(len(names), "beats", "beat"),
            evidence=EVIDENCE[settings.inference],
        )
        for verdict, names in groups.items()
        if names
    ]
    undecided = latent[(latent["model"] == method) & latent["benchmark"].isin(groups["inconclusive"])]
    reported = undecided.sort_values("chosen", kind="stable", ascending=False).drop_duplicates("benchmark")
    return sentences(*verdicts, would_have_found_sharpe("A gap", reported["detectable"].max(), sample.panel))


def _sharpe_ratios(rows: pd.DataFrame, unit: str, settings: Sdf) -> str:
    """Those of one method, at its preferred rank."""
    row = rows.sort_values("chosen", kind="stable", ascending=False).iloc[0]
    rank = f" at rank {row['rank']}" if pd.notna(row["rank"]) else ""
    if rank and settings.window and settings.rank_criterion:
        rank = f", at the rank that {settings.rank_criterion} finds in each fit,"
    held_out = f" and {row['sharpe_out']:.2f} out of it" if pd.notna(row["sharpe_out"]) else ", which flatters it"
    refitted = f", refitted on windows of {settings.window} periods" if settings.window else ""
    return (
        f"The SDF of {row['model']}{rank} has a Sharpe ratio ({unit}) of {row['sharpe_in']:.2f} in sample"
        f"{held_out}{refitted}."
    )


def chart(results: pd.DataFrame, sample: SplitSample) -> Chart:
    scaled, unit = _annualised(results, sample)
    has_holdout = results["sharpe_out"].notna().any()
    column, where = ("sharpe_out", "on the periods held out") if has_holdout else ("sharpe_in", "in sample")
    plots = []
    for name, rows in list(scaled.dropna(subset=column).groupby("benchmark", sort=False, dropna=False))[:MOST_PLOTS]:
        ranked = rows["model"].isin(SDF_METHODS) & rows["rank"].notna()
        lines = [
            Line(method, own["rank"].to_numpy(dtype=int), own[column].to_numpy(), markers=True)
            for method, own in rows[ranked].groupby("model", sort=False)
        ]
        labels = rows["model"].where(rows["model"].isin(SDF_METHODS), "observed model")
        levels = dict(zip(labels[~ranked], rows[column][~ranked], strict=True))
        plots.append(Lines(lines, "Rank", f"Sharpe ratio, {unit}", name if isinstance(name, str) else "", levels))
    return Chart("sharpe_by_rank", f"The Sharpe ratio of each SDF {where}.", plots)
