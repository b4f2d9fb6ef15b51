"""When a copy is renewed, and that no failure costs the last good one."""

import errno
import gzip
import json
import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from email.utils import formatdate

import pytest

import factorcli
from factorcli.commands.inspect import Inspect
from factorcli.inputs.downloads import cache, transfer
from factorcli.inputs.downloads.renewal import Downloads
from factorcli.parallel.progress import shown_on
from factorcli.running.downloads import with_downloads
from tests.inputs.downloads.helpers import ADDRESS, CSV, FF5, REVISED, age_cache, cached_files, sha256
from tests.mirror import Reply
from tests.support import ROOT, codes

LIMIT = 10**5
FAILURES = {
    "a web page": (Reply(b"<!DOCTYPE html><html><body>Sign in</body></html>"), 1, "a web page"),
    "an apology": (Reply(b"Sorry, we are closed\nPlease, come back later\n"), 1, "what the server sent"),
    "nothing": (Reply(b""), 1, "is empty"),
    "half a zip": (Reply(REVISED[:5000]), 1, "cannot be read as a zip"),
    "a cut": (Reply(REVISED[:5000], headers={"Content-Length": len(REVISED)}), 3, "connection was cut"),
    "a cut chunk": (Reply(b"ff\r\nab", headers={"Content-Length": None, "Transfer-Encoding": "chunked"}), 3, "was cut"),
    "401": (Reply(status=401), 3, "401 Unauthorized"),
    "403": (Reply(status=403), 1, "proxy blocks"),
    "404": (Reply(status=404), 1, "404 Not Found"),
    "a part": (Reply(REVISED, 206), 1, "206 Partial"),
    "429": (Reply(status=429, headers={"Retry-After": 3600}), 1, "a wait of 3,600 s"),
    "503": (Reply(status=503), 3, "503 Service Unavailable"),
    "a circle": (Reply(status=302, headers={"Location": "/again"}), 6, "redirects more than 5"),
    "large": (Reply(headers={"Content-Length": LIMIT + 1}), 1, "larger than the limit"),
    "endless": (Reply(bytes(LIMIT + 1), headers={"Content-Length": None}), 1, "larger than the limit"),
    "a bomb": (Reply(gzip.compress(bytes(LIMIT + 1)), headers={"Content-Encoding": "gzip"}), 1, "than the limit"),
}


def hash_of(name="french:ff5", **settings):
    return factorcli.inspect(name, **settings).inputs[0]["sha256"]


def assert_falls_back(words, name="french:ff5", good=FF5):
    age_cache(days=3, hours=1)
    report = factorcli.inspect(name)
    (warning,) = [notice.message for notice in report.warnings if notice.code == "stale_download"]
    assert words in warning and "3 days old" in warning
    assert {report.inputs[0]["sha256"]} == cached_files() == {sha256(good)}


def test_a_copy_is_used_for_a_day_unless_a_flag_overrules_that(server):
    server.script += [FF5, REVISED, FF5]
    assert hash_of() == sha256(FF5)
    age_cache(hours=23)
    assert hash_of() == sha256(FF5)
    age_cache(hours=25)
    assert hash_of(offline=True) == sha256(FF5)
    assert len(server.paths) == 1
    assert hash_of() == sha256(REVISED)
    assert hash_of(refresh=True) == sha256(FF5)
    assert cached_files() == {sha256(FF5), sha256(REVISED)}


def test_a_frozen_copy_is_renewed_only_on_request(server):
    server.script += [FF5, REVISED]
    hash_of("french:ff5@2024-12")
    age_cache(days=1000)
    assert hash_of("french:ff5@2024-12") == sha256(FF5)
    assert hash_of("french:ff5@2024-12", refresh=True) == sha256(REVISED)


def test_offline_fetches_nothing(server, cli):
    finished = cli("inspect", "french:ff5", "--offline")
    assert (finished.status, server.paths) == (3, [])
    assert "the cache has no copy" in finished.err and "Did you mean" not in finished.err
    assert cli("inspect", "french:ff5", "--offline", "--refresh").status == 2


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failure_is_an_error_without_a_copy_and_a_warning_with_one(server, monkeypatch, failure):
    reply, n_requests, words = FAILURES[failure]
    monkeypatch.setattr(transfer, "MAX_BYTES", LIMIT)
    server.usual = lambda path: reply
    with pytest.raises(factorcli.DataError, match=f"french:ff5 could not be downloaded: .*{words}"):
        hash_of()
    assert (len(server.paths), cached_files()) == (n_requests, set())
    server.script.append(FF5)
    hash_of()
    assert_falls_back(words)


def test_a_stall(server, monkeypatch):
    hash_of()
    monkeypatch.setattr(transfer, "STALL_SECONDS", 0.02)
    released = threading.Event()
    server.usual = lambda path: Reply(REVISED, held_until=released)
    assert_falls_back("sent nothing for")
    released.set()


@pytest.mark.parametrize("limit", ["GRACE_SECONDS", "MOST_SECONDS"])
def test_a_trickle(server, monkeypatch, limit):
    hash_of()
    monkeypatch.setattr(transfer, limit, 0.02)
    server.usual = lambda path: Reply(REVISED, pause=0.005)
    assert_falls_back("comes too slowly")


def test_a_server_that_is_gone(server):
    hash_of()
    server.__exit__()
    assert_falls_back("cannot be reached")


def test_a_full_disk(server, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    hash_of()
    server.script.append(REVISED)
    monkeypatch.setattr(os, "fsync", full)
    assert_falls_back("No space left on device. Make room")
    with pytest.raises(factorcli.DataError, match="FACTORCLI_CACHE"):
        hash_of("french:ff3")


def test_text_that_is_cut_at_a_line_or_has_lost_its_dates_replaces_no_copy(server):
    shorter = CSV[: CSV.index(b"\n", 1000) + 1]
    server.script += [CSV, Reply(shorter, headers={"Content-Length": None}), b"status,code\nbusy,7\n"]
    hash_of(ADDRESS)
    assert_falls_back("sent less than before", ADDRESS, CSV)
    assert_falls_back("what the server sent", ADDRESS, CSV)
    server.script.append(Reply(shorter, headers={"Content-Length": None}))
    assert hash_of(ADDRESS, refresh=True) == sha256(shorter)


def test_a_passing_failure_is_tried_again_after_the_wait_that_is_asked(server, waits):
    server.script += [Reply(status=401), Reply(status=429, headers={"Retry-After": 17})]
    assert "stale_download" not in codes(factorcli.inspect("french:ff5"))
    server.script.append(Reply(status=429, headers={"Retry-After": formatdate(time.time() + 55, usegmt=True)}))
    hash_of(refresh=True)
    assert waits[:2] == [1, 17] and 3 < waits[2] <= 55


def test_a_wrong_option_is_not_blamed_on_the_download(server):
    with pytest.raises(factorcli.FactorcliError, match=r"^(?!.*downloaded).*french:ff5"):
        hash_of(table=9)
    assert cached_files() == {sha256(FF5)}


@pytest.mark.parametrize("damaged", ["files/*", "index/*.json"])
def test_a_damaged_cache_is_mended(server, damaged):
    hash_of()
    next(cache.cache_folder().glob(damaged)).write_bytes(b"[1]")
    assert hash_of() == hash_of() == sha256(FF5)
    assert len(server.paths) == 2


def test_a_download_shows_its_progress(server):
    steps = []

    @contextmanager
    def progress(label, total):
        steps.append((label, total))
        yield steps.append

    with shown_on(progress):
        with_downloads(Inspect(panel="french:ff5"), Downloads(), None)
    assert steps[0] == ("french:ff5, KiB", len(FF5) // 1024)
    assert sum(steps[1:]) == len(FF5) // 1024


def test_two_processes_at_once_fetch_once(server, monkeypatch):
    """The other process is held in mid-download until this one has found the cache empty."""
    begun = threading.Event()
    released = threading.Event()
    server.usual = lambda path: begun.set() or Reply(FF5, held_until=released)
    receiving = cache.receiving
    monkeypatch.setattr(cache, "receiving", lambda remote: released.set() or receiving(remote))
    command = [sys.executable, "-m", "factorcli", "inspect", "french:ff5", "--json"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as other:
        assert begun.wait(120)
        assert hash_of() == json.load(other.stdout)["inputs"][0]["sha256"] == sha256(FF5)
    assert (len(server.paths), cached_files()) == (1, {sha256(FF5)})
