"""Put runs of `replicate calibration` into docs/calibration.csv, and sum that file up in docs/calibration.md.

python -m tools.calibration_page [FOLDER ...]

Each folder holds a run, and is named after its panel. A figure that was not run keeps its row, so delete the rows of a
design that is renamed or removed, or whose method changes.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from factorcli.analyses.tools.replicate.worst import PEERS, commands, error_rates, target_ends, worst_designs
from tools.markdown import rewrite_generated, table

PAGE = Path(__file__).parent.parent / "docs" / "calibration.md"
FIGURES = PAGE.with_suffix(".csv")
PANELS = {
    "stocks": "S&P 500",
    "industries": "Industries",
    "daily": "FTSE",
    "deciles": "Deciles",
    "profitability": "Size and profitability",
    "investment": "Size and investment",
}
HELD_OUT = PANELS["investment"]
KEYS = ["inference", "method", "measure", "design", "n_periods", "panel"]
VALUES = ["draws", "measured", "mc_se", "target"]


def read_run(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "results.csv").assign(panel=PANELS[folder.name])[KEYS + VALUES]


def updated(figures: pd.DataFrame, runs: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The stored figures, with those of the runs added or put in their place."""
    rows = pd.concat([figures, *runs]).drop_duplicates(KEYS, keep="last")
    return rows.sort_values(KEYS, ignore_index=True).astype({"draws": "Int64"}).round(4)


def _extent(values: pd.Series) -> str:
    ends = [f"{100 * end:.0f}" for end in values.agg(["min", "max"]).dropna()]
    return " to ".join(dict.fromkeys(ends))


def _lines(rows: pd.DataFrame) -> list[dict[str, object]]:
    """Rows of `error_rates`. A rate is bold if it is beyond its target by more than its simulation error."""
    lines = []
    for row, (_, ends) in zip(rows.to_dict("records"), target_ends(rows).iterrows(), strict=True):
        rate = f"{100 * row['measured']:.1f} ({100 * row['mc_se']:.1f})"
        what = row["method"].removeprefix(row["command"])
        lines.append(
            {
                "Command": f"`{row['command']}`",
                "Measure": f"{what}: {row['measure']}".lstrip(": "),
                "Design": f"{row['design']}, T = {row['n_periods']}",
                "Panel": row["panel"],
                "Draws": int(row["draws"]),
                "Rate": f"**{rate}**" if row["excess"] > row["mc_se"] else rate,
                "Target": _extent(ends) or "none",
            }
        )
    return lines


def _worst(rows: pd.DataFrame) -> list[dict[str, object]]:
    """Each command's worst design, and the range of its power over all designs."""
    worst = worst_designs(rows).sort_values("command")
    power = rows[(rows["measure"] == "power") & ~rows["method"].isin(PEERS)]
    extents = power.groupby(commands(power))["measured"].agg(_extent)
    return [line | {"Power": extents.get(name, "")} for line, name in zip(_lines(worst), worst["command"], strict=True)]


def _other_misses(groups: Sequence[pd.DataFrame]) -> list[dict[str, object]]:
    """The misses that are not the worst of their command in their group of panels."""
    others = pd.concat(rows[rows.duplicated("command")] for rows in map(error_rates, groups))
    return _lines(others[others["excess"] > others["mc_se"]].sort_values("command", kind="stable"))


def _published_beside_robust(rows: pd.DataFrame) -> list[dict[str, object]]:
    rows = rows[rows["measure"].isin(["size", "coverage", "power"])]
    return [
        {"Method": method, "Measure": measure}
        | {kind.capitalize(): _extent(own["measured"][own["inference"] == kind]) for kind in ("published", "robust")}
        for (method, measure), own in rows.groupby(["method", "measure"])
    ]


def tables(figures: pd.DataFrame) -> dict[str, str]:
    """The page's tables, by the names in their markers."""
    by_default = figures["inference"] == "defaults"
    in_view = figures[by_default & (figures["panel"] != HELD_OUT)]
    held_out = figures[by_default & (figures["panel"] == HELD_OUT)]
    misses = _other_misses([in_view, held_out])
    return {
        "in view": table(_worst(in_view)),
        "held out": table([{key: line[key] for key in line if key != "Panel"} for line in _worst(held_out)]),
        "misses": table(misses) if misses else "There are none.\n",
        "true rank": table(_published_beside_robust(figures[~by_default])),
    }


if __name__ == "__main__":
    figures = updated(pd.read_csv(FIGURES), [read_run(Path(folder)) for folder in sys.argv[1:]])
    figures.to_csv(FIGURES, index=False)
    for name, text in tables(figures).items():
        rewrite_generated(PAGE, text, name)
