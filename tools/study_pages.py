"""Put the results of `factorcli replicate all` into docs/replication.md.

python -m tools.study_pages FOLDER
"""

import json
import sys
from pathlib import Path

import pandas as pd

from tools.markdown import rewrite_generated, table

PAGE = Path(__file__).parent.parent / "docs" / "replication.md"
PRINTED = {"n_reproduced": "Reproduced", "n_too_noisy": "Too noisy", "n_different": "Different"}


def replication(folder: Path) -> str:
    results, studies = (pd.read_csv(folder / f"{name}.csv") for name in ("results", "studies"))
    typical = results[results["verdict"] == "reproduced"].groupby("study")["precision"].median()
    printed, checks = [], []
    for study in studies.to_dict("records"):
        name = study["study"]
        n_checks = study["n_checks_held"] + study["n_checks_failed"]
        first = {"Study": f"`{name}`", "Draws": study["draws"]}
        if n_checks:
            checks.append(first | {"Hold": f"{study['n_checks_held']} of {n_checks}", "Subject": study["title"]})
        else:
            counts = {heading: study[key] for key, heading in PRINTED.items()}
            printed.append(first | counts | {"Median precision": f"{typical[name]:.1%}" if name in typical else ""})
    finding = json.loads((folder / "report.json").read_text())["finding"]
    return "\n".join([f"{finding}\n", table(printed), table(checks)])


if __name__ == "__main__":
    rewrite_generated(PAGE, replication(Path(sys.argv[-1])))
