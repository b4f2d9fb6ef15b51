"""Time the tests of factor models as whole processes on one core, with the public files in FACTORCLI_REAL_DATA.

python -m benchmarks.models
"""

import os
import sys
from pathlib import Path

from benchmarks.measure import command
from tools.markdown import table

NEW = ("cash", "HML_Devil", "gma", "orgcap", "BAB", "QMJ", "hire", "gad", "ala", "RMW", "CMA", "HXZ_IA", "HXZ_ROE",
       "Intermediary", "convind")  # fmt: skip


def row(job: str, arguments: list[object], target: float, repeats: int) -> dict[str, str]:
    """The target is for CPU seconds, which change less than elapsed ones on a busy machine."""
    measured = command(*arguments, "--risk-free", "RF", "--threads", 1, repeats=repeats)
    seconds = measured.cpu_seconds
    return {
        "Job": job,
        "CPU, one core": f"{seconds:.3g} s",
        "Elapsed": f"{measured.seconds:.3g} s",
        "Memory": f"{measured.megabytes:,.0f} MB",
        "Target": f"{target:g} s: {'met' if seconds < target else '**missed**'}",
    }


def new_factors(data: Path) -> list[object]:
    zoo = data / "portfolios"
    files = [zoo / "fgx_port202.csv", "--units", "percent", "--factors", zoo / "fgx_factors.csv"]
    return ["test-new-factor", *files, *(f"--factor={name}" for name in NEW)]


def main(data: Path) -> None:
    french = data / "french"
    model = [
        "test-model",
        french / "25_Portfolios_5x5.csv",
        "--factors",
        french / "F-F_Research_Data_5_Factors_2x3.csv",
    ]
    rows = [
        row("`test-model`, five factors and 25 portfolios", [*model, "--zero-beta"], 1.5, 5),
        row("`test-new-factor`, 15 factors and 135 controls", new_factors(data), 10, 3),
    ]
    print(table(rows))


if __name__ == "__main__":
    main(
        Path(os.environ.get("FACTORCLI_REAL_DATA") or sys.exit("Set FACTORCLI_REAL_DATA to the public files' folder."))
    )
