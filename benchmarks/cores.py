"""Time long jobs as whole processes, with `--jobs 1` and with `--jobs auto`. Run it on an idle machine.

python -m benchmarks.cores [--repeats N] [COMMAND...]

One repeat of all takes about four minutes. `test-new-factor` needs the public files in FACTORCLI_REAL_DATA.
"""

import argparse
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import command
from benchmarks.models import new_factors
from benchmarks.run import Row, make_panel
from tools.markdown import table


def jobs(folder: Path) -> Iterator[tuple[str, list[object]]]:
    """Each job's description and its arguments."""
    for n_assets in (1_500, 5_000):
        monthly, factors = make_panel(folder, n_assets, 600, "ME")
        for name in ("risk-premia", "sdf"):
            yield f"`{name}`, {n_assets:,} by 600", [name, monthly, "--factors", factors]
    if data := os.environ.get("FACTORCLI_REAL_DATA"):
        yield "`test-new-factor`, 15 factors and 135 controls", [*new_factors(Path(data)), "--risk-free", "RF"]
    daily = make_panel(folder, 1_800, 1_000)[0]
    yield "`two-sample --all-pairs`, 1,800 by 1,000", ["two-sample", daily, "--all-pairs", "--rank", 3]
    decade = make_panel(folder, 600, 2_520)[0]
    yield "`portfolio-risk --backtest --step 42`, 600 by 2,520", ["portfolio-risk", decade, "--backtest", "--step", 42]


def row(job: str, arguments: list[object], repeats: int) -> Row:
    alone, shared = (command(*arguments, repeats=repeats, jobs=setting) for setting in (1, "auto"))
    return {
        "Job": job,
        "`--jobs 1`": f"{alone.seconds:.3g} s",
        "`--jobs auto`": f"{shared.seconds:.3g} s",
        "Times faster": f"{alone.seconds / shared.seconds:.2f}",
        "Same report": "yes" if alone.output == shared.output else "**no**",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commands", nargs="*")
    parser.add_argument("--repeats", type=int, default=1, help="Take the quickest of this many runs.")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        wanted = [job for job in jobs(Path(folder)) if job[1][0] in asked.commands or not asked.commands]
        print(table([row(*job, asked.repeats) for job in wanted]))


if __name__ == "__main__":
    main()
