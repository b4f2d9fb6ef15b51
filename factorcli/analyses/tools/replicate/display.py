"""The findings of replicate."""

from collections.abc import Mapping

import pandas as pd

from factorcli.analyses.tools.replicate.outputs import VERDICTS
from factorcli.english import sentences
from factorcli.validation.measure import REPRODUCED_WITHIN

HOW_TO_RUN = (
    "Run one by name, or 'all'. To check inference on your own data: factorcli replicate calibration --panel FILE"
)


def finding(results: pd.DataFrame, counts: Mapping[str, int]) -> str:
    reproduced, noisy, different, held, failed = (counts[key] for key in VERDICTS.values())
    parts = []
    if printed := reproduced + noisy + different:
        typical = results.loc[results["verdict"] == "reproduced", "precision"].median()
        half = f" (half of them within {typical:.0%})" if reproduced > 1 and typical >= 0.005 else ""
        parts.append(
            f"Of {printed} printed figures, {reproduced} reproduced within {REPRODUCED_WITHIN:.0%}{half}, {noisy} too "
            f"noisy to tell, and {different} different."
        )
    if held + failed:
        parts.append(f"Theory checks that hold: {held} of {held + failed}.")
    if counts["n_disagree"]:
        parts.append(f"Cells that match neither the paper nor a known gap's recorded range: {counts['n_disagree']}.")
    elif different:
        parts.append("Each difference is a known gap, and has its reason.")
    return sentences(*parts)


def calibration_finding(panel: str, n_inside: int, counts: Mapping[str, int], worst: pd.DataFrame, notes: str) -> str:
    targets = (
        f"With the noise of {panel}, robust inference meets {n_inside} of {counts['n_compared']} targets at a "
        f"nominal 5% or 95%, and misses {counts['n_disagree']} by more than simulation error."
    )
    return sentences(targets, _worst_cases(worst), notes)


def _worst_cases(worst: pd.DataFrame) -> str:
    if worst.empty:
        return ""
    rates = ", ".join(f"{row.command} {row.error_rate:.0%}" for row in worst.itertuples())
    first = worst.iloc[0]
    return (
        f"Each command's rate of errors in its worst design is: {rates}. The worst of all is {first['method']} "
        f"{first['measure']}, in the design '{first['design']}'."
    )
