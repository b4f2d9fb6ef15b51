import os
import time

import pytest

from tests.mirror import Server
from tests.published import invented_file


@pytest.fixture
def waits(monkeypatch):
    """The pauses between attempts, which take no time here."""
    asked = []
    monkeypatch.setattr(
        "factorcli.inputs.downloads.transfer.time", type("Clock", (), {"sleep": asked.append, "time": time.time})
    )
    return asked


@pytest.fixture
def server(tmp_path, monkeypatch, waits):
    """A mirror of the test's own with invented files, an empty cache, and an empty working directory."""
    for name in [name for name in os.environ if name.lower().endswith(("_proxy", "_ca_bundle")) or "SSL_CERT" in name]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("FACTORCLI_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    with Server(invented_file) as running:
        monkeypatch.setenv("FACTORCLI_MIRROR", running.address)
        yield running
