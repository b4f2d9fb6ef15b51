"""Put the results of `factorcli replicate` into docs/replication.md or docs/calibration.md.

python -m tools.study_pages replication|calibration FOLDER
"""

import json
import sys
from pathlib import Path

import pandas as pd

from tools.markdown import rewrite_generated, table

DOCS = Path(__file__).parent.parent / "docs"
PANELS = {"stocks": "S&P 500", "deciles": "Deciles"}


def _figure(value: float) -> str:
    return "" if pd.isna(value) else f"{value:.4g}"


def _cells(rows: pd.DataFrame) -> str:
    gaps = list(dict.fromkeys(rows["reason"][rows["status"] == "known gap"]))
    cells = [
        {
            "Cell": row.cell,
            "Printed": _figure(row.published) or ("" if pd.isna(row.target) else row.target),
            "Ours": _figure(row.measured),
            "Error": "" if pd.isna(row.mc_se) else f"{row.mc_se:.2g}",
            "Agrees": f"gap {gaps.index(row.reason) + 1}"
            if row.status == "known gap"
            else {"agrees": "yes", "disagrees": "**no**"}.get(row.status, ""),
        }
        for row in rows.itertuples()
    ]
    listed = "".join(f"- Gap {number}: {gap}\n" for number, gap in enumerate(gaps, 1))
    return f"{listed}\n<details><summary>{len(cells)} cells</summary>\n\n{table(cells)}\n</details>\n".lstrip()


def replication(folder: Path) -> str:
    results, studies = (pd.read_csv(folder / f"{name}.csv") for name in ("results", "studies"))
    headings = {"study": "Study", "draws": "Draws", "n_compared": "Cells", "n_agree": "Agree"}
    headings |= {"n_known_gaps": "Known gaps", "n_disagree": "Disagree"}
    parts = [
        json.loads((folder / "report.json").read_text())["finding"] + "\n",
        table(studies[list(headings)].rename(columns=headings).to_dict("records")),
    ]
    for study in studies.fillna("").itertuples():
        about = f"{study.title.rstrip('.')}. {study.notes}".strip()
        parts += [f"### {study.study}\n", f"{about}\n", _cells(results[results["study"] == study.study])]
    return "\n".join(parts)


def calibration(folder: Path) -> str:
    keys = ["method", "measure", "design", "n_periods"]
    rows: dict[tuple, dict[str, object]] = {}
    for name, panel in PANELS.items():
        for row in pd.read_csv(folder / name / "calibration.csv").to_dict("records"):
            first = dict(zip(("Method", "Measure", "Noise", "T"), (row[key] for key in keys), strict=True))
            cells = rows.setdefault(tuple(first.values()), first)
            low, high = (
                (float(end) for end in row["target"].lstrip("'").split(" to ")) if pd.notna(row["target"]) else (-1, 1)
            )
            for inference in ("published", "robust"):
                text = (
                    ""
                    if pd.isna(row[inference])
                    else f"{100 * row[inference]:.1f} ({100 * row[f'{inference}_se']:.1f})"
                )
                missed = inference == "robust" and not low <= round(row[inference], 3) <= high
                cells[f"{panel}, {inference}"] = f"**{text}**" if missed and text else text
    return table(list(rows.values()))


if __name__ == "__main__":
    page, folder = sys.argv[1:]
    rewrite_generated(DOCS / f"{page}.md", {"replication": replication, "calibration": calibration}[page](Path(folder)))
