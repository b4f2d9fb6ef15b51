"""A study that git has given other line ends is the same study."""

import hashlib
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from factorcli import digests
from tests.running.helpers import differences, statuses

BATCH = """\
out: results
format: [csv, latex, parquet]
analyses:
  - {command: select-rank, panel: panel.csv}
  - {command: simulate, design: fyz, n_assets: 8, n_periods: 20}
  - {command: inspect, panel: {job: simulate, table: panel}}
"""


def git(*arguments):
    settings = ["-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    subprocess.run(["git", *settings, *arguments], check=True, capture_output=True)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize("made_on_windows", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_clone_with_other_line_ends_passes_resumes_and_keeps_no_false_edit(
    run, cli, study, monkeypatch, made_on_windows
):
    if made_on_windows:
        (study / "panel.csv").write_bytes((study / "panel.csv").read_bytes().replace(b"\n", b"\r\n"))
    run(BATCH)
    git("init")
    git("-c", "core.autocrlf=input", "add", ".")
    git("commit", "-m", "A study")
    clone = study.with_name("clone")
    git("clone", "-c", f"core.autocrlf={not made_on_windows}", study, clone)
    assert (clone / "panel.csv").read_bytes() != (study / "panel.csv").read_bytes()
    monkeypatch.chdir(clone)
    assert differences(cli, "results") == []
    assert set(statuses(cli("run", "c.yaml", "--json")).values()) == {"skipped"}
    assert cli("run", "c.yaml", "--force").status == 0
    assert not list(clone.rglob("*.edited-*"))
    (clone / "panel.csv").write_bytes((clone / "panel.csv").read_bytes().replace(b"A0", b"B0"))
    assert differences(cli, "results") == [f"sha256 of {clone / 'panel.csv'}"]


LINES = st.lists(st.text("ab,", max_size=4).map(str.encode), min_size=1, max_size=6)
ENDS = st.sampled_from([b"\n", b"\r\n"])


@given(lines=LINES, then=ENDS, now=ENDS, chunk=st.integers(1, 5), added=st.sampled_from([b"", b"a", b"\n", b"\r"]))
def test_only_line_ends_may_differ(tmp_path, monkeypatch, lines, then, now, chunk, added):
    monkeypatch.setattr(digests, "CHUNK_BYTES", chunk)
    (tmp_path / "file").write_bytes(now.join(lines) + added)
    assert digests.is_intact(tmp_path / "file", hashlib.sha256(then.join(lines)).hexdigest()) == (not added)


def test_a_binary_file_must_keep_its_bytes(write):
    assert not digests.is_intact(write(b"PAR1\0\r\n"), hashlib.sha256(b"PAR1\0\n").hexdigest())
