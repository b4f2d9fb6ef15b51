"""Print a pip constraint for each dependency that holds it to the lowest version that pyproject.toml declares.

A floor of 2.2 gives the last patch of 2.2, and a floor of 2.2.2 that very version.
"""

import re
import tomllib
from pathlib import Path

PROJECT = Path(__file__).parent.parent / "pyproject.toml"


def floors() -> list[str]:
    project = tomllib.loads(PROJECT.read_text("utf-8"))["project"]
    constraints = []
    for requirement in [*project["dependencies"], *project["optional-dependencies"]["cluster"]]:
        if not (found := re.match(r"([\w.-]+)[^;]*>=\s*([\d.]+)", requirement)):
            raise SystemExit(f"{PROJECT.name}: '{requirement}' declares no lowest version. Give it one with >=.")
        constraints.append(f"{found[1]}=={found[2]}.*")
    return constraints


if __name__ == "__main__":
    print(*floors(), sep="\n")
