"""What the terminal shows while a run is under way."""

import io
import sys
import time
from contextlib import contextmanager

import factorcli
from factorcli.cli import progress
from factorcli.parallel.progress import shown_on, stage
from tests.support import SAMPLE


def drawn_on(monkeypatch, delay):
    screen = io.StringIO()
    monkeypatch.setattr(screen, "isatty", lambda: True, raising=False)
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "DELAY_SECONDS", delay)
    return screen


def test_a_short_run_draws_nothing(monkeypatch):
    screen = drawn_on(monkeypatch, 3600)
    with shown_on(progress.StageDisplay()), stage("Running"):
        pass
    assert screen.getvalue() == ""


def test_a_stage_within_another_has_its_own_line_and_count(monkeypatch):
    screen = drawn_on(monkeypatch, 0)
    with shown_on(progress.StageDisplay()), stage("Running"), stage("[b]Rows", 4000) as advance:
        advance(1000)
        deadline = time.monotonic() + 60
        while "1,000/4,000" not in screen.getvalue() and time.monotonic() < deadline:
            time.sleep(0.02)
    assert all(words in screen.getvalue() for words in ("Running", "[b]Rows", "1,000/4,000"))


def test_reading_computing_and_storing_are_stages_whose_bars_fill(tmp_path):
    totals, steps = {}, {}

    @contextmanager
    def record(label, total):
        totals[label] = total
        yield steps.setdefault(label, []).append

    with shown_on(record):
        formats = ["xlsx", "csv", "parquet"]
        factorcli.systematic_risk(SAMPLE / "returns.csv", rank=3, window=60, step=60, out=tmp_path, format=formats)
    assert {"Running systematic-risk", f"Reading {SAMPLE / 'returns.csv'}", f"Writing to {tmp_path}"} <= set(totals)
    bars = {label: total for label, total in totals.items() if total}
    assert {"Windows", "Rows of the sheet results", "Rows of results.csv", "Rows of results.parquet"} <= set(bars)
    assert {label: sum(steps[label]) for label in bars} == bars
