"""Put the results of `make calibration` into docs/calibration.md.

python -m tools.calibration_page FOLDER
"""

import sys
from pathlib import Path

import pandas as pd

from tools.markdown import rewrite_generated, table

PAGE = Path(__file__).parent.parent / "docs" / "calibration.md"
PANELS = {"stocks": "S&P 500", "industries": "Industries", "daily": "FTSE, daily", "deciles": "Deciles"}
KEYS = {"method": "Method", "measure": "Measure", "design": "Design", "n_periods": "T"}
HEADLINES = {
    "`test-break`: false breaks": "test-break size",
    "`test-break`: panels with any, after adjustment": "test-break any-rejection",
    "`two-sample`: false differences": "two-sample size",
    "`two-sample`: panels with any, after adjustment": "two-sample any-rejection",
    "`test-factor`: a true factor rejected": "test-factor size",
    "`test-factor`: pure noise rejected": "test-factor power pure noise",
    "`estimate`: factors covered": "estimate factors coverage shuffled",
    "The same, with noise orthogonal to the loadings": "estimate factors coverage period-flips",
    "`estimate`: loadings covered": "estimate loadings coverage",
    "`systematic-risk`: covered": "systematic-risk coverage",
    "`portfolio-risk`: losses within the value at risk": "portfolio-risk value at risk coverage",
    "`portfolio-risk`: a sound value at risk rejected": "portfolio-risk (kupiec|christoffersen) size",
    "`risk-premia`: weak and noisy factors covered": "risk-premia coverage (weak|noisy)",
    "`test-alpha`: false joint rejections": "test-alpha bootstrap size",
    "`test-alpha --latent`: false discoveries": "test-alpha --latent 2 false-discoveries",
    "`test-model`: a useless factor priced or identified": "test-model size useless",
    "`test-model`: sets that cover": "test-model coverage",
    "`treatment-effect`: covered": "treatment-effect coverage",
    "`panel-regress`: covered": "panel-regress coverage",
    "`forecast`: the mean covered": "forecast coverage",
}
"""Each line of the short table, and the pattern of the rows' method, measure and design that it sums up."""


def _rows(folder: Path, name: str) -> pd.DataFrame:
    """The table `name` of every run below the panels' folders, with its target's ends."""
    frames = [
        pd.read_csv(path).assign(panel=panel)
        for key, panel in PANELS.items()
        for path in sorted((folder / key).rglob(f"{name}.csv"))
    ]
    rows = pd.concat(frames, ignore_index=True)
    rows[["low", "high"]] = rows["target"].str.lstrip("'").str.split(" to ", expand=True).astype(float)
    return rows


def _figure(value: float, error: float, low: float = 0, high: float = 1) -> str:
    if pd.isna(value):
        return ""
    text = f"{100 * value:.1f} ({100 * error:.1f})"
    return f"**{text}**" if round(value, 3) < low or round(value, 3) > high else text


def _extent(values: pd.Series) -> str:
    ends = [f"{100 * end:.0f}" for end in values.agg(["min", "max"]).dropna()]
    return " to ".join(dict.fromkeys(ends))


def _headlines(rows: pd.DataFrame) -> str:
    names = rows["method"] + " " + rows["measure"] + " " + rows["design"]
    lines = []
    for line, pattern in HEADLINES.items():
        own = rows[names.str.match(pattern)]
        figures = {panel: _extent(own["measured"][own["panel"] == panel]) for panel in rows["panel"].unique()}
        target = " to ".join(f"{100 * end:g}" for end in own[["low", "high"]].iloc[0])
        lines.append({"Given only the data": line, "Target": target, **figures})
    return table(lines)


def _in_full(rows: pd.DataFrame, columns: list[str]) -> str:
    """A line for each design, with the figures of `columns` for each panel."""
    blank = dict.fromkeys((f"{panel}{suffix}" for panel in rows["panel"].unique() for suffix in columns), "")
    lines: dict[tuple[object, ...], dict[str, object]] = {}
    for row in rows.sort_values("method", kind="stable").to_dict("records"):
        first = {heading: row[key] for key, heading in KEYS.items()}
        line = lines.setdefault(tuple(first.values()), first | blank)
        if "measured" in row:
            line[row["panel"]] = _figure(row["measured"], row["mc_se"], row["low"], row["high"])
        else:
            line[f"{row['panel']}, published"] = _figure(row["published"], row["published_se"])
            line[f"{row['panel']}, robust"] = _figure(row["robust"], row["robust_se"], row["low"], row["high"])
    return table(list(lines.values()))


def _folded(title: str, text: str) -> str:
    return f"<details><summary>{title}</summary>\n\n{text}\n</details>\n"


def calibration(folder: Path) -> str:
    defaults, true_rank = _rows(folder, "defaults"), _rows(folder, "calibration")
    parts = [
        _headlines(defaults),
        _folded("Every design, with power and warnings", _in_full(defaults, [""])),
        _folded("Given the true rank: published beside robust", _in_full(true_rank, [", published", ", robust"])),
    ]
    return "\n".join(parts)


if __name__ == "__main__":
    rewrite_generated(PAGE, calibration(Path(sys.argv[1])))
