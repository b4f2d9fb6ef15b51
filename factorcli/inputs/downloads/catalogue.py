"""The public data that can be named: each name's address, how its file is read, and its publisher's terms."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any
from urllib.parse import urlsplit

from factorcli.addresses import ADDRESS, without_secrets
from factorcli.errors import DataError, suggest
from factorcli.inputs.downloads import french_files

FRENCH = "https://mba.tuck.dartmouth.edu/pages/faculty/ken.french"
FRENCH_VINTAGES = {None: "ftp", "2024-12": "ftp_202412"}
FRENCH_SPELLINGS = {name.lower(): name for name in french_files.FILES} | french_files.SHORT_NAMES
Q_YEAR = 2025
"""The year in the names that are listed. Any other may be named."""
Q_FREQUENCIES = ("monthly", "daily")
JKP_DEFAULTS = ("usa", "all_factors", "monthly", "vw_cap")
OSAP_RELEASES = {
    "2026.10": "Data-Release-2026.10",
    **{release: release for release in ("2025.10", "2024.10", "2024.08", "2023.08", "2022.04", "2022.03", "2021.04")},
}
"""The branch of each release, newest first, as in openassetpricing 0.1.0."""
OSAP_FILE = "PredictorLSretWide"

Location = tuple[str, bool]
"""An address, and whether the file there is frozen."""


@dataclass(frozen=True)
class Publisher:
    name: str
    citation: str
    terms: str
    form: str
    """How its names are written, for people."""
    pattern: str
    """What may follow the colon. Its groups are the arguments of `locate`."""
    locate: Callable[..., Location]
    featured: Mapping[str, str]
    """The names that most studies use, and what each holds."""
    others: tuple[str, ...] = ()
    reading: Mapping[str, Any] = field(default_factory=dict)
    is_non_commercial: bool = False
    gives_excess_returns: bool = False
    """Whether every series is an excess or long-short return, whatever its name."""


def _french(name: str, vintage: str | None) -> Location:
    file = FRENCH_SPELLINGS.get(name.lower(), name)
    return f"{FRENCH}/{FRENCH_VINTAGES[vintage]}/{file}_CSV.zip", vintage is not None


def _q(name: str) -> Location:
    return f"https://global-q.org/uploads/1/2/2/6/122679606/{name}.csv", False


def _jkp(*parts: str | None) -> Location:
    file = "_".join(f"%5B{part or default}%5D" for part, default in zip(parts, JKP_DEFAULTS, strict=True))
    return f"https://jkpfactors-data.s3.amazonaws.com/public/{file}.zip", False


def _osap(release: str | None) -> Location:
    branch = OSAP_RELEASES[release or next(iter(OSAP_RELEASES))]
    folder = f"https://huggingface.co/datasets/OpenSourceAP/CrossSection/resolve/{branch}/Portfolios/Full%20Sets%20OP"
    return f"{folder}/{OSAP_FILE}.parquet", True


PUBLISHERS = {
    "french": Publisher(
        "Kenneth R. French's data library",
        "Fama and French (1993, 2015), and the library itself",
        "Copyright Eugene F. Fama and Kenneth R. French. History is revised",
        "french:NAME, or french:NAME@2024-12 for the last files from CRSP's legacy format",
        r"(\w[\w-]*)(?:@(2024-12))?",
        _french,
        {
            "ff3": "Mkt-RF, SMB, HML and RF, monthly",
            "ff5": "Mkt-RF, SMB, HML, RMW, CMA and RF, monthly",
            "momentum": "Mom, monthly",
            "ff3_daily": "The three factors and RF, daily",
            "ff5_daily": "The five factors and RF, daily",
            "momentum_daily": "Mom, daily",
            "25_Portfolios_5x5": "Portfolios by size and book-to-market, monthly",
            "49_Industry_Portfolios": "Industry portfolios, monthly",
        },
        french_files.FILES,
    ),
    "q": Publisher(
        "global-q.org",
        "Hou, Xue and Zhang (2015); Hou, Mo, Xue and Zhang (2021)",
        "See global-q.org. Earlier years' files are withdrawn",
        "q:NAME, which ends in the file's year",
        r"(\w+_\d{4})",
        _q,
        {f"q5_factors_{every}_{Q_YEAR}": f"The q-factors and R_F, {every}" for every in Q_FREQUENCIES},
        reading={"units": "percent"},
    ),
    "jkp": Publisher(
        "Global Factor Data, jkpfactors.com",
        "Jensen, Kelly and Pedersen (2023)",
        "CC BY-NC 4.0, for non-commercial use only",
        "jkp:REGION/FACTOR/FREQUENCY/WEIGHTING, with monthly or daily, and vw_cap, vw or ew",
        r"([a-z_]+)(?:/(\w+)(?:/(monthly|daily)(?:/(vw_cap|vw|ew))?)?)?",
        _jkp,
        {
            "usa/all_factors/monthly/vw_cap": "Every long-short factor of US stocks",
            "usa/all_themes/monthly/vw_cap": "Those factors, averaged by theme",
        },
        tuple(f"{region}/all_factors/monthly/vw_cap" for region in ("world", "developed", "emerging")),
        {
            "layout": "long",
            "date_column": "date",
            "asset_column": "name",
            "value_column": "ret",
            "units": "decimal",
            "na_values": ("na",),
        },
        is_non_commercial=True,
        gives_excess_returns=True,
    ),
    "osap": Publisher(
        "Open Source Asset Pricing",
        "Chen and Zimmermann (2022)",
        "See openassetpricing.com",
        f"osap:{OSAP_FILE}@RELEASE, with a release from {min(OSAP_RELEASES)} to {max(OSAP_RELEASES)}",
        rf"{OSAP_FILE}(?:@({'|'.join(map(re.escape, OSAP_RELEASES))}))?",
        _osap,
        {f"{OSAP_FILE}@{max(OSAP_RELEASES)}": "Long-short returns of published predictors, monthly"},
        tuple(f"{OSAP_FILE}@{release}" for release in list(OSAP_RELEASES)[1:]),
        {"units": "percent"},
        gives_excess_returns=True,
    ),
}


@dataclass(frozen=True)
class Remote:
    """A file to download."""

    name: str
    """What messages and reports call it. It holds no secret."""
    address: str = field(repr=False)
    """It may hold a password or a token."""
    publisher: Publisher | None = None
    is_frozen: bool = False

    @property
    def public_address(self) -> str:
        return self.address if self.publisher else self.name

    @property
    def hint(self) -> str:
        """For a name that could not be fetched, the nearest listed one, unless it is listed itself."""
        if self.publisher is None:
            return ""
        unfrozen = find_remote(self.name.partition("@")[0]).address
        return "" if unfrozen in (find_remote(name).address for name in listed_names()) else _nearest(self.name)


def listed_names() -> list[str]:
    return list(
        dict.fromkeys(f"{prefix}:{name}" for prefix, one in PUBLISHERS.items() for name in (*one.featured, *one.others))
    )


def find_remote(text: str) -> Remote:
    """What a name or an address stands for. A name that is well formed but not listed is left to the publisher."""
    prefix, _, rest = text.partition(":")
    if rest.startswith("//"):
        return _plain_address(text)
    publisher = PUBLISHERS.get(prefix)
    if publisher is None or not (parts := re.fullmatch(publisher.pattern, rest, re.ASCII)):
        form = f" Write {publisher.form}." if publisher else ""
        raise DataError(f"There is no file or public data called {text}. {_nearest(text)}{form}")
    address, is_frozen = publisher.locate(*parts.groups())
    return Remote(text, address, publisher, is_frozen)


def _nearest(text: str) -> str:
    prefix = text.partition(":")[0]
    names = [name for name in listed_names() if prefix not in PUBLISHERS or name.startswith(f"{prefix}:")]
    hint = suggest(text, names)
    return hint if hint.startswith("Did you") or prefix in PUBLISHERS else "'factorcli sources' lists the names."


def _plain_address(address: str) -> Remote:
    name = without_secrets(address)
    if not address.lower().startswith("https://"):
        raise DataError(f"{name} is not an https address, and no other kind is fetched. Download the file yourself.")
    login = pieces["login"] if (pieces := ADDRESS.fullmatch(address)) else None
    try:
        parts = urlsplit(address)
        is_valid = bool(parts.hostname) and parts.port != 0 and not re.search(r"[/?#\\]", login or "")
    except ValueError:
        is_valid = False
    if not is_valid:
        raise DataError(
            f"{name} is not a valid address. Check its host and port. In a password, write / as %2F, ? as %3F and # as "
            "%23; after the host, write @ as %40."
        )
    return Remote(name, address)


def holds_excess_returns(name: str) -> bool:
    """Whether an input's name says that all of its series are excess returns. A saved copy of OSAP's file counts."""
    prefix, colon, _ = name.partition(":")
    if colon and prefix in PUBLISHERS:
        return PUBLISHERS[prefix].gives_excess_returns
    return PurePath(name).name.lower().startswith(OSAP_FILE.lower())
