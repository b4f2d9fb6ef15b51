"""Time long jobs as whole processes, with `--jobs 1` and with `--jobs auto`. Run it on an idle machine.

python -m benchmarks.cores [JOB...]

`test-new-factor` needs the public files in FACTORCLI_REAL_DATA.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import command
from benchmarks.models import new_factors
from benchmarks.run import Row, make_panel
from tools.markdown import table


def jobs(folder: Path) -> Iterator[tuple[str, list[object]]]:
    """Each job's description and its arguments."""
    monthly, factors = make_panel(folder, 1_500, 600, "ME")
    yield "`risk-premia`, 1,500 by 600", ["risk-premia", monthly, "--factors", factors]
    yield "`sdf`, 1,500 by 600", ["sdf", monthly, "--factors", factors]
    if data := os.environ.get("FACTORCLI_REAL_DATA"):
        yield "`test-new-factor`, 15 factors and 135 controls", [*new_factors(Path(data)), "--risk-free", "RF"]
    daily = make_panel(folder, 1_800, 1_000)[0]
    yield "`two-sample --all-pairs`, 1,800 by 1,000", ["two-sample", daily, "--all-pairs", "--rank", 3]
    decade = make_panel(folder, 600, 2_520)[0]
    yield "`portfolio-risk --backtest`, 600 by 2,520", ["portfolio-risk", decade, "--backtest"]


def row(job: str, arguments: list[object]) -> Row:
    alone, shared = (command(*arguments, repeats=1, jobs=setting) for setting in (1, "auto"))
    return {
        "Job": job,
        "`--jobs 1`": f"{alone.seconds:.3g} s",
        "`--jobs auto`": f"{shared.seconds:.3g} s",
        "Times faster": f"{alone.seconds / shared.seconds:.2f}",
        "Same report": "yes" if alone.output == shared.output else "**no**",
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        wanted = [job for job in jobs(Path(folder)) if job[1][0] in sys.argv[1:] or not sys.argv[1:]]
        print(table([row(*job) for job in wanted]))


if __name__ == "__main__":
    main()
