"""Copy one address to a file over HTTP: through the mirror if there is one, with a few retries and a limit on size.

The libraries' errors quote the address with its secrets, so none of their words is passed on.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from email.utils import parsedate_to_datetime
from http.client import responses
from pathlib import Path
from time import monotonic
from urllib.parse import unquote_to_bytes, urljoin, urlsplit

import requests
from requests.auth import HTTPBasicAuth
from urllib3.exceptions import HTTPError, MaxRetryError, ReadTimeoutError

from factorcli.errors import DataError, UsageError
from factorcli.parallel.progress import stage
from factorcli.version import __version__

# Rules of thumb, by which a publisher that is down holds up a run for a minute or two at most.
PAUSES = (1.0, 3.0)
"""The seconds before each further attempt."""
LONGEST_PAUSE = 60
STALL_SECONDS = 20.0
GRACE_SECONDS = 60.0
SLOWEST_BYTES_A_SECOND = 10 * 2**10
MOST_SECONDS = 3600.0
"""A body is allowed the grace, and more time as its bytes come in, up to this."""
MOST_REDIRECTS = 5
MAX_BYTES = 2 * 2**30
CHUNK_BYTES = 2**16
TRANSIENT_STATUSES = (401, 408, 429, 500, 502, 503, 504)
"""401 is among them because publishers have sent it for a moment, for public files."""
CERTIFICATE_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE", "SSL_CERT_DIR")
LATER = "Try again later."


class TransientError(DataError):
    """A failure that another attempt may not meet. `wait` is the seconds that the server asked for."""

    def __init__(self, message: str, wait: float = 0) -> None:
        super().__init__(message)
        self.wait = wait


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Leave redirects to `_follow`. The library would read the body of one, however large."""


def transfer(address: str, target: Path, label: str) -> bool:
    """Write the body to `target`, and return whether the server marked its end, so that it is known to be whole."""
    pauses = list(PAUSES)
    while True:
        try:
            with _own_words(), _Session() as session, _follow(session, address) as response:
                return _save(response, target, label)
        except TransientError as error:
            if not pauses or error.wait > LONGEST_PAUSE:
                raise
            time.sleep(max(pauses.pop(0), error.wait))


def _mirror() -> str:
    mirror = os.environ.get("FACTORCLI_MIRROR", "").rstrip("/")
    if mirror and not mirror.lower().startswith(("http://", "https://")):
        raise UsageError("FACTORCLI_MIRROR must begin with https:// or http://. Correct it, or unset it.")
    return mirror


def _routed(address: str) -> str:
    """Where to ask for an address, without its login."""
    parts = urlsplit(address)
    host = parts.netloc.rpartition("@")[2]
    place = f"{host}{parts.path or '/'}" + (f"?{parts.query}" if parts.query else "")
    return f"{_mirror()}/{place}" if _mirror() else f"https://{place}"


def _origin(url: str) -> tuple[str, str | None, int | None]:
    parts = urlsplit(url)
    return parts.scheme, parts.hostname, parts.port


def _follow(session: requests.Session, address: str) -> requests.Response:
    """The answer at the end of the redirects. The login goes only to the host that the user named."""
    parts = urlsplit(address)
    login = HTTPBasicAuth(unquote_to_bytes(parts.username or ""), unquote_to_bytes(parts.password or ""))
    home = _routed(f"https://{parts.netloc}/")
    url = _routed(address)
    for _ in range(MOST_REDIRECTS + 1):
        response = session.get(
            url,
            auth=login if "@" in parts.netloc and url.startswith(home) else None,
            headers={"User-Agent": f"factorcli/{__version__}"},
            timeout=STALL_SECONDS,
            verify=next(filter(None, map(os.environ.get, CERTIFICATE_VARIABLES)), True),
            stream=True,
            allow_redirects=False,
        )
        if not response.is_redirect:
            return response
        response.close()
        url = urljoin(url, response.headers["Location"])
        if _mirror() and _origin(url) == _origin(_mirror()):
            continue
        if urlsplit(url).scheme != "https":
            raise DataError("the server redirects to an address that is not https. Download the file yourself.")
        url = _routed(url)
    raise DataError(f"the server redirects more than {MOST_REDIRECTS} times. Download the file yourself.")


def _save(response: requests.Response, target: Path, label: str) -> bool:
    _require_success(response)
    length = response.headers.get("Content-Length", "")
    size = int(length) if length.isdecimal() else None
    _require_within_limit(size or 0)
    total = None if size is None or "Content-Encoding" in response.headers else size // 1024
    start = monotonic()
    with target.open("wb") as file, stage(f"{label}, KiB", total) as advance:
        # read1 returns whatever has come. iter_content would wait for a whole chunk, however slowly it filled.
        while chunk := response.raw.read1(CHUNK_BYTES, decode_content=True):
            before = file.tell()
            _require_in_time(before + len(chunk), monotonic() - start)
            _require_within_limit(before + len(chunk))
            file.write(chunk)
            advance(file.tell() // 1024 - before // 1024)
        file.flush()
        os.fsync(file.fileno())
    return size is not None or bool(response.raw.chunked)


def _require_success(response: requests.Response) -> None:
    status = response.status_code
    if status == 200:
        return
    answer = f"the server answered {status} {responses.get(status, '')}".strip()
    if wait := _retry_after(response.headers.get("Retry-After", "")):
        answer += f", and asks for a wait of {wait:,.0f} s"
    if status in (401, 403, 407):
        remedy = "Check any password or token, and whether a proxy blocks such files."
    else:
        remedy = LATER if status in TRANSIENT_STATUSES else "Check its spelling, and whether it is still published."
    message = f"{answer}. {remedy}"
    raise TransientError(message, wait) if status in TRANSIENT_STATUSES else DataError(message)


def _retry_after(header: str) -> float:
    """The header gives seconds or a date."""
    try:
        return float(header) if header.isdecimal() else max(0, parsedate_to_datetime(header).timestamp() - time.time())
    except (ValueError, OverflowError):
        return 0


def _require_within_limit(n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise DataError(f"it is larger than the limit of {MAX_BYTES / 2**30:g} GiB. Download the file yourself.")


def _require_in_time(n_bytes: int, seconds: float) -> None:
    if seconds > min(GRACE_SECONDS + n_bytes / SLOWEST_BYTES_A_SECOND, MOST_SECONDS):
        raise DataError(
            f"it comes too slowly ({n_bytes / 1024:,.0f} KiB in {seconds:,.0f} seconds). Try again later, or download "
            "the file yourself."
        )


@contextmanager
def _own_words() -> Iterator[None]:
    server = "the mirror in FACTORCLI_MIRROR" if _mirror() else "the server"
    for variable in CERTIFICATE_VARIABLES[:3]:
        if (bundle := os.environ.get(variable)) and not Path(bundle).exists():
            raise DataError(f"{variable} names {bundle}, which does not exist. Correct it, or unset it.")
    try:
        yield
    except requests.exceptions.ProxyError:
        raise DataError("the proxy cannot be reached, or refused. Check HTTPS_PROXY and NO_PROXY.") from None
    except ValueError:
        raise DataError("its address, a redirect's or the proxy's is not valid. Check them.") from None
    except (requests.RequestException, HTTPError) as error:
        cause = error.args[0] if error.args else None
        if isinstance(cause, MaxRetryError):  # no connection was made
            if isinstance(error, requests.exceptions.SSLError):
                remedy = "If your firm has certificates of its own, name them in SSL_CERT_FILE."
                raise DataError(f"the certificate of {server} could not be verified. {remedy}") from None
            raise DataError(f"{server} cannot be reached. Check the connection, and HTTPS_PROXY.") from None
        if isinstance(cause, ReadTimeoutError) or isinstance(error, ReadTimeoutError):
            raise TransientError(f"{server} sent nothing for {STALL_SECONDS:g} seconds. {LATER}") from None
        raise TransientError(f"the connection was cut before the file was whole. {LATER}") from None
