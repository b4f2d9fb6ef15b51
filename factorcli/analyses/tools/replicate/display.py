"""The words and views of replicate."""

from collections.abc import Mapping

import pandas as pd

from factorcli.analyses.tools.replicate.outputs import VERDICTS
from factorcli.reports.outcome import Outcome, View
from factorcli.validation.measure import REPRODUCED_WITHIN
from factorcli.validation.study import Study

SHOWN = ["cell", "published", "measured", "mc_se", "precision", "verdict"]
NO_SIZES = {"n_assets": None, "n_periods": None}


def _cells(results: pd.DataFrame, title: str, first: tuple[str, ...] = ()) -> View:
    """Without the columns that are empty."""
    shown = results[[*first, *SHOWN, "target", "recorded"]]
    shown = shown.loc[:, (shown.notna() & (shown != "")).any()]
    return View(shown, title, [name for name in ("precision",) if name in shown], max_rows=len(shown))


def listing(studies: Mapping[str, Study]) -> Outcome:
    results = pd.DataFrame({"study": name, "draws": s.draws, "title": s.title} for name, s in studies.items())
    finding = (
        "Run one by name, or 'all'. To check inference on your own data: factorcli replicate calibration --panel FILE"
    )
    return Outcome(NO_SIZES, results, finding, views=[View(results, max_rows=len(results))])


def views(results: pd.DataFrame, overview: pd.DataFrame) -> list[View]:
    failed = results[results["status"] == "disagrees"]
    failures = [_cells(failed, "Cells that fail", ("study",))] if len(failed) else []
    if len(overview) > 1:
        counts = overview[["study", "draws", *VERDICTS.values()]].rename(columns=lambda key: key.removeprefix("n_"))
        return [View(counts, max_rows=len(counts)), *failures]
    gaps = results[results["status"] == "known gap"].groupby("reason", sort=False)["cell"]
    reasons = pd.DataFrame({"cells": gaps.size(), "first": gaps.first()}).reset_index()[["cells", "first", "reason"]]
    explained = [View(reasons, "Why cells differ")] if len(reasons) else []
    return [_cells(results, overview["title"].iloc[0]), *explained, *failures]


def finding(results: pd.DataFrame, counts: Mapping[str, int]) -> str:
    reproduced, noisy, different, held, failed = (counts[key] for key in VERDICTS.values())
    sentences = []
    if printed := reproduced + noisy + different:
        typical = results.loc[results["verdict"] == "reproduced", "precision"].median()
        half = f" (half of them within {typical:.0%})" if reproduced > 1 and typical >= 0.005 else ""
        sentences.append(
            f"Of {printed} printed figures, {reproduced} reproduced within {REPRODUCED_WITHIN:.0%}{half}, {noisy} too "
            f"noisy to tell, and {different} different."
        )
    if held + failed:
        sentences.append(f"Theory checks that hold: {held} of {held + failed}.")
    if counts["n_disagree"]:
        sentences.append(
            f"Cells that match neither the paper nor a known gap's recorded range: {counts['n_disagree']}."
        )
    elif different:
        sentences.append("Each difference is a known gap, and has its reason.")
    return " ".join(sentences)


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
