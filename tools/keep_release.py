"""Record what this release promises in tests/released/: its names, and a report for each job of its study.

Write tests/released/release-VERSION/study.yaml first, then run: python -m tools.keep_release
"""

import json
from contextlib import chdir
from pathlib import Path

import factorcli
from factorcli.commands import command_names, find_command
from factorcli.running.execute import compute
from factorcli.running.plan import plan_batch
from factorcli.settings.batch import Run
from factorcli.settings.declare import Settings

RELEASED = Path(__file__).parent.parent / "tests" / "released"
FOLDER = RELEASED / f"release-{factorcli.__version__}"


def _settings(command: type[Settings]) -> str:
    choices = {name: "|".join(option.kind.choices) for name, option in command.options.items()}
    return " ".join(f"{name}={words}" if words else name for name, words in choices.items())


def _store_reports() -> dict[str, str]:
    """Returns the columns of each job's tables."""
    columns = {}
    for job in plan_batch({"config": "study.yaml"}, []).jobs:
        report = compute(job.settings)
        Path(f"{job.name}.json").write_text(json.dumps(report.to_dict()) + "\n", encoding="utf-8")
        columns |= {f"{job.name}/{name}.csv": ",".join(map(str, table)) for name, table in report.tables.items()}
    return columns


if __name__ == "__main__":
    with chdir(FOLDER):
        tables = _store_reports()
    names = {
        "python": " ".join(factorcli.__all__),
        "settings": {name: _settings(find_command(name)) for name in command_names()} | {"run": _settings(Run)},
        "tables": {FOLDER.name: tables},
    }
    (RELEASED / f"names-{factorcli.__version__}.json").write_text(json.dumps(names, indent=1) + "\n", encoding="utf-8")
