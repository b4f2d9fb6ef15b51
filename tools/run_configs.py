"""Try an installed factorcli as a user would, on any system and with no other tool: python -I tools/run_configs.py

It starts a study, runs every config, and checks what they stored and the reports that earlier releases stored.
"""

import contextlib
import os
import subprocess
import sysconfig
import tempfile
from pathlib import Path

from factorcli.cli.main import run_cli

PROGRAM = Path(sysconfig.get_path("scripts"), "factorcli")
RELEASED = Path(__file__).resolve().parent.parent / "tests" / "released"


def run(*arguments: str | Path) -> None:
    """In this process, which spares each command its imports."""
    words = [str(argument) for argument in arguments]
    if status := run_cli([*words, "--quiet"]):
        raise SystemExit(f"factorcli {' '.join(words)} ended with status {status}.")


def main() -> None:
    with tempfile.TemporaryDirectory() as study, contextlib.chdir(study):
        # Nothing listens on this port, so that no config can address a publisher.
        os.environ.update(FACTORCLI_MIRROR="http://127.0.0.1:9", FACTORCLI_CACHE=str(Path(study, "cache")))
        subprocess.run([PROGRAM, "init", study], check=True)
        configs = sorted(Path("configs").glob("*.yaml"))
        for config in configs:
            run("run", config, "--out", Path("results", config.stem))
        subprocess.run([PROGRAM, "run", "configs/batch.yaml", "--out", "stored", "--jobs", "2", "--quiet"], check=True)
        for forms in (["--format", "parquet", "--format", "latex"], ["--html"]):  # the second replaces the first
            run("run", "configs/estimate.yaml", "--out", "stored/estimate", *forms)
            run("check", "stored")
        for report in sorted(RELEASED.glob("version-*/*.json")):
            run("check", report, "--tolerance", "1e-6")
    print(f"{len(configs)} configs ran, and the stored reports reproduce.")


if __name__ == "__main__":
    main()
