"""Tell a name of public data or an address from a path, and hide the secrets in an address."""

import os
import re
from pathlib import Path

HIDDEN = "***"
NAME_OR_ADDRESS = re.compile(r"[A-Za-z][A-Za-z0-9+]+:(//|(?![\\/]))|q:(?![\\/])")
r"""How they begin. One letter is a Windows drive, as are q:\ and q:/."""
ADDRESS = re.compile(r"(?s)(?P<scheme>.*?:/+)(?P<login>[^/@]*:.*@|[^/]*@)?(?P<place>[^?#]*)(?:\?(?P<query>[^#]*))?.*")
"""The login may hold any character, since a user may not have escaped the password."""
ADDRESS_IN_TEXT = re.compile(r"\b(?:[A-Za-z][A-Za-z0-9+]+://|(?i:https?):/)\S*[^\s'\".,;:)\]}]")
"""An address that has passed through `Path` has lost a slash."""
PUBLIC_PARAMETERS = ("id", "gid", "format", "output", "export", "download", "dl", "raw", "cosd", "coed")
"""What FRED, Google Sheets, Dropbox and GitHub call a series and its form. Any other parameter may be a token."""
TOKEN = re.compile(r"(?<![A-Za-z0-9])(?![0-9a-f]{40}/)(?=[A-Za-z]*\d)(?=\d*[A-Za-z])[A-Za-z0-9]{20,}")
"""A run of letters and digits that is too long for a word, by a rule of thumb, and is not a git commit's folder."""


def is_remote(text: str, folder: Path = Path()) -> bool:
    """Whether an input is to be downloaded. A file in `folder` that bears the same name wins."""
    return bool(NAME_OR_ADDRESS.match(text)) and not os.path.lexists(folder / text)


def without_secrets(address: str) -> str:
    """The address without its login and fragment, and with whatever may be a token hidden."""
    parts = ADDRESS.fullmatch(address)
    if parts is None:
        return address
    host, slash, path = parts["place"].partition("/")
    query = "" if parts["query"] is None else "?" + "&".join(map(_shown_parameter, parts["query"].split("&")))
    return f"{parts['scheme']}{host}{slash}{TOKEN.sub(HIDDEN, path + query)}"


def _shown_parameter(parameter: str) -> str:
    key, _, value = parameter.partition("=")
    if key.lower() in PUBLIC_PARAMETERS and "=" not in value:
        return parameter
    return f"{key}={HIDDEN}" if value.strip("=") else HIDDEN


def hide_secrets(message: str) -> str:
    """The message, with the secrets of each address in it hidden."""
    return ADDRESS_IN_TEXT.sub(lambda found: without_secrets(found[0]), message)
