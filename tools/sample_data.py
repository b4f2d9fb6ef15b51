"""Regenerate data/sample/ from the designs whose names start with `sample`."""

import shutil
import tempfile
from pathlib import Path

import factorcli
from factorcli.validation.catalogue import all_designs

FOLDER = Path(__file__).parent.parent / "data" / "sample"


def write_samples(folder: Path) -> None:
    for design in [name for name in all_designs() if name.startswith("sample")]:
        with tempfile.TemporaryDirectory() as scratch:
            written = set(factorcli.simulate(design, out=scratch).to_dict()["files"]) - {"results.csv"}
            for name in written:
                target = f"truth{design.removeprefix('sample')}.json" if name == "truth.json" else name
                shutil.copyfile(Path(scratch, name), folder / target)


if __name__ == "__main__":
    write_samples(FOLDER)
