"""The findings of replicate."""

from collections.abc import Mapping

import pandas as pd

from factorcli.analyses.tools.replicate.outputs import VERDICTS
from factorcli.validation.measure import REPRODUCED_WITHIN

HOW_TO_RUN = (
    "Run one by name, or 'all'. To check inference on your own data: factorcli replicate calibration --panel FILE"
)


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
