"""Copy the sample data and configs into a new study."""

import shutil
from pathlib import Path

from factorcli.digests import is_intact, sha256_of
from factorcli.english import some
from factorcli.errors import UsageError

PACKAGE = Path(__file__).parent.parent
PARTS = ("configs", "data/sample")
PUBLISHED = "configs/published-data"


def starter_folder() -> Path:
    """A wheel carries the files inside the package. A checkout has them at its top."""
    return PACKAGE / "starter" if (PACKAGE / "starter").is_dir() else PACKAGE.parent


def write_starter(folder: Path, *, published_data: bool = False) -> int:
    """Write the files that are not there yet, and return how many. Nothing is written if any would be overwritten."""
    source = starter_folder()
    parts = (*PARTS, PUBLISHED) if published_data else PARTS
    names = [path.relative_to(source) for part in parts for path in sorted((source / part).glob("*.*"))]
    try:
        present = [name for name in names if (folder / name).exists()]
        if changed := [folder / name for name in present if not _is_copy(folder / name, source / name)]:
            raise UsageError(f"These files exist and differ from the samples: {some(changed)}. Choose a new folder.")
        for name in [name for name in names if name not in present]:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / name, folder / name)
    except OSError as error:
        raise UsageError(
            f"{error.filename or folder} cannot be written: {error.strerror}. Choose another folder."
        ) from None
    return len(names) - len(present)


def _is_copy(path: Path, original: Path) -> bool:
    return is_intact(path, sha256_of(original))
