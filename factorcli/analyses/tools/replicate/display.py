"""The words and views of replicate."""

from collections.abc import Mapping

import pandas as pd

from factorcli.reports.outcome import Outcome, View
from factorcli.studies.study import Study

SHOWN = ["cell", "published", "measured", "mc_se", "agrees"]
NO_SIZES = {"n_assets": None, "n_periods": None}


def _explained(results: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    shown = results[[*columns, *(["target"] if results["target"].any() else [])]]
    return shown.assign(reason=results["reason"].where(results["status"] == "known gap"))


def listing(studies: Mapping[str, Study]) -> Outcome:
    results = pd.DataFrame({"study": name, "draws": s.draws, "title": s.title} for name, s in studies.items())
    finding = (
        "Run one by name, or 'all'. To check inference on your own data: factorcli replicate calibration --panel FILE"
    )
    return Outcome(NO_SIZES, results, finding, views=[View(results, max_rows=len(results))])


def views(results: pd.DataFrame, overview: pd.DataFrame) -> list[View]:
    if len(overview) == 1:
        return [View(_explained(results, SHOWN), overview["title"].iloc[0], max_rows=len(results))]
    failed = results[results["status"] == "disagrees"]
    return [
        View(overview.drop(columns=["title", "notes"]), max_rows=len(overview)),
        View(failed[["study", *SHOWN]], "Cells that disagree"),
    ]


def finding(counts: Mapping[str, int]) -> str:
    return (
        f"{counts['n_agree']} of {counts['n_compared']} cells agree with the printed figure or the theory, within both "
        f"sides' simulation error and rounding. {counts['n_known_gaps']} are known gaps, each with its reason, and "
        f"{counts['n_disagree']} disagree otherwise."
    )


def calibration_finding(panel: str, n_inside: int, counts: Mapping[str, int], notes: str) -> str:
    return (
        f"With the noise of {panel}, robust inference meets {n_inside} of {counts['n_compared']} targets at a "
        f"nominal 5% or 95%, and misses {counts['n_disagree']} by more than simulation error. {notes}"
    ).strip()


def calibration_views(tables: Mapping[str, pd.DataFrame]) -> list[View]:
    titles = {"defaults": "Given only the data", "calibration": "Given the true rank"}
    shares = ("measured", "mc_se", "published", "published_se", "robust", "robust_se")
    return [
        View(table, titles[name], [share for share in shares if share in table], max_rows=len(table))
        for name, table in tables.items()
    ]
