"""Record the range of each known gap, from the results of `factorcli replicate`.

python -m tools.recorded_ranges FOLDER

Only the studies in FOLDER are rewritten. Do this when a design changes on purpose, and never to make a failure pass.
"""

import math
import sys
from pathlib import Path

import pandas as pd

from factorcli.validation import recorded
from factorcli.validation.catalogue import all_studies
from factorcli.validation.study import Cell

WIDTH = 3
"""In simulation errors, on either side."""
HEAD = '''"""The range to which each known gap is held, by study and cell. tools/recorded_ranges.py writes it.

These are our own figures, so they show that a gap has not moved, and not that it is right.
"""

RECORDED: dict[str, dict[str, tuple[float, float]]] = {
'''


def range_of(cell: Cell, value: float, se: float, draws: int) -> tuple[float, float]:
    """Rounded outwards. Draws without any spread may have missed an event with a chance of 3 / draws."""
    reach = WIDTH * (se or 1 / draws)
    digits = 1 - math.floor(math.log10(reach))
    low = math.floor((value - reach) * 10**digits)
    high = math.ceil((value + reach) * 10**digits)
    ends = round(low / 10**digits, digits), round(high / 10**digits, digits)
    return (max(ends[0], 0), min(ends[1], 1)) if cell.statistic == "rate" else ends


def source(results: pd.DataFrame) -> str:
    studies = all_studies()
    ranges = dict(recorded.RECORDED)
    for name, rows in results.set_index("cell").groupby("study"):
        figures = rows[["measured", "mc_se", "draws"]]
        ranges[name] = {cell.name: range_of(cell, *figures.loc[cell.name]) for cell in studies[name].cells if cell.gap}
    lines = []
    for name, cells in sorted(ranges.items()):
        own = [f'        "{cell}": ({low:g}, {high:g}),\n' for cell, (low, high) in cells.items()]
        lines += [f'    "{name}": {{\n', *own, "    },\n"] if own else []
    return f"{HEAD}{''.join(lines)}}}\n"


if __name__ == "__main__":
    Path(recorded.__file__).write_text(source(pd.read_csv(Path(sys.argv[1]) / "results.csv")), encoding="utf-8")
