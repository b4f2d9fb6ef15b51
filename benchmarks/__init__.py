"""No benchmark may address a publisher, so downloads go to a port on which nothing listens."""

import os
from pathlib import Path

os.environ["FACTORCLI_MIRROR"] = "http://127.0.0.1:9"
os.environ["FACTORCLI_CACHE"] = str(Path(__file__).resolve().parent.parent / "build" / "cache")
