"""No benchmark may address a publisher, so downloads go to a port on which nothing listens."""

import os
from pathlib import Path

if "PYTEST_VERSION" not in os.environ:  # The tests import some of these modules, and have a mirror of their own.
    os.environ["FACTORCLI_MIRROR"] = "http://127.0.0.1:9"
    os.environ["FACTORCLI_CACHE"] = str(Path(__file__).resolve().parent.parent / "build" / "cache")
