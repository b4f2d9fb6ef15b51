import hashlib
import json
from datetime import UTC, datetime, timedelta

from factorcli.inputs.downloads.cache import cache_folder
from tests.published import FIVE, factors, french_file

FF5_PATH = "/mba.tuck.dartmouth.edu/pages/faculty/ken.french/ftp/F-F_Research_Data_5_Factors_2x3_CSV.zip"
FF5 = french_file(factors()[[*FIVE, "RF"]])
REVISED = french_file(factors()[[*FIVE, "RF"]] + 0.01)
CSV = (factors()[FIVE][:60] / 100).to_csv(index_label="date").encode()
ADDRESS = "https://data.invalid/returns.csv"


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def age_cache(**age):
    for entry in (cache_folder() / "index").glob("*.json"):
        then = (datetime.now(UTC) - timedelta(**age)).isoformat(timespec="seconds")
        entry.write_text(json.dumps({**json.loads(entry.read_text()), "retrieved": then}))


def cached_files():
    """Whole or partial."""
    return {path.name for path in [*cache_folder().glob("files/*"), *cache_folder().rglob("*.part")]}
