"""Names stay text, and numbers stay whole, in every form of a report."""

import csv
import json
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from factorcli.reports.charts import Bars, Chart, Dots, HeatMap, Line, Lines
from factorcli.reports.outcome import Outcome, StreamedTable
from factorcli.reports.report import with_reasons
from factorcli.reports.store import store
from factorcli.reports.table.latex import stored_table
from factorcli.reports.table_files import write_csv
from factorcli.reports.terminal import render
from tests.reports.made import report_of

FORMULAS = ["=1+1", "+A", "-B", "@SUM(A1)"]
NAMES = [*FORMULAS, "<script>alert(1)</script>", r"$\frac{$", "[bold]X[/]", "_A&B_50%", 'a,"b"', "\x1b[2J", "株式"]
FRAME = pd.DataFrame({"asset": NAMES, "value": -np.arange(len(NAMES)) / 7})


@pytest.fixture(scope="module")
def report():
    values, months = FRAME["value"], pd.period_range("2000-01", periods=len(NAMES), freq="M")
    plots = [
        Lines([Line(name, months, values, values - 1, values + 1) for name in NAMES[4:8]], vertical={"at": "2000-03"}),
        Dots(NAMES, values, values - 1, values + 1, title=NAMES[5]),
        Bars(NAMES, values, NAMES),
        HeatMap(NAMES, NAMES, np.outer(values, values), mark=(1, 2)),
    ]
    wide = pd.DataFrame([range(len(NAMES))], columns=NAMES)
    finding = " ".join(NAMES)
    return report_of(Outcome({}, FRAME, finding, {"wide": wide}, charts=[Chart("all", finding, plots)]))


@pytest.fixture(scope="module")
def folder(report, tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    store(report, folder, ["csv", "parquet", "latex"], html=True)
    return folder


def test_json_and_parquet_keep_names_exactly(folder):
    assert [row["asset"] for row in json.loads((folder / "report.json").read_text())["results"]] == NAMES
    pd.testing.assert_frame_equal(pd.read_parquet(folder / "results.parquet"), FRAME)
    assert list(pd.read_parquet(folder / "wide.parquet")) == NAMES


def test_csv_guards_names_that_a_spreadsheet_would_run_and_not_numbers(folder):
    expected = [f"'{name}" if name in FORMULAS else name for name in NAMES]
    rows = list(csv.reader((folder / "results.csv").read_text("utf-8").splitlines()))[1:]
    assert [row[0] for row in rows] == expected
    assert [float(row[1]) for row in rows] == list(FRAME["value"])
    assert next(csv.reader((folder / "wide.csv").read_text("utf-8").splitlines())) == expected


def test_the_page_is_self_contained_in_order_and_keeps_names_as_text(folder):
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda *tag: tags.append(tag), texts.append
    parser.feed((folder / "report.html").read_text("utf-8"))
    links = [value for _, attributes in tags for key, value in attributes if key in ("src", "href")]
    assert links
    assert all(link.startswith(("data:image/png", "#")) for link in links)
    assert "script" not in {tag for tag, _ in tags}
    assert NAMES[4] in texts
    headings = ["Figures", "Tables", "Warnings", "Settings"]
    assert [text for text in texts if text in headings] == headings
    assert (folder / "figures" / "all.pdf").read_bytes().startswith(b"%PDF")


def test_the_same_report_is_stored_as_the_same_bytes(report, folder, tmp_path):
    store(report, tmp_path, ["csv", "parquet", "latex"], html=True)
    assert (tmp_path / "report.json").read_bytes() == (folder / "report.json").read_bytes()


def test_latex_has_booktabs_rules_and_escapes_names():
    text = stored_table(FRAME)
    assert re.findall(r"\\(\w+)rule", text) == ["top", "mid", "bottom"]
    assert r"\_A\&B\_50\% & $-1.000$ \\" in text
    assert r"\$\textbackslash{}frac\{\$" in text
    assert "{[}bold{]}X" in text


def test_the_terminal_shows_markup_and_controls_as_text_at_any_width(report, monkeypatch):
    monkeypatch.setenv("COLUMNS", "12")
    text = render(report, None)
    assert re.search(r"\[bold\]X\[/\] +-0\.857\n", text)
    assert "\x1b" not in text


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=6))
def test_a_streamed_csv_keeps_every_digit(tmp_path_factory, numbers):
    path, frame = tmp_path_factory.mktemp("csv") / "t.csv", pd.DataFrame({"x": numbers})
    write_csv(StreamedTable(lambda: iter([frame[:1], frame[1:]]), len(frame)), path)
    assert [float(line) for line in path.read_text().splitlines()[1:]] == numbers


def test_json_is_strict_and_a_null_has_a_reason():
    results = with_reasons(pd.DataFrame({"x": [1.0, np.nan, np.inf], "reason": [None, "too short", None]}))
    rows = json.loads(report_of(Outcome({"y": np.nan}, results, "")).to_json(), parse_constant=pytest.fail)["results"]
    assert rows[:2] == [{"x": 1.0}, {"x": None, "reason": "too short"}]
    assert rows[2]["x"] is None
    assert rows[2]["reason"]


def test_a_table_too_large_for_a_paper_is_written_as_csv(tmp_path):
    outcome = Outcome({}, FRAME, "", {"long": pd.DataFrame({"x": range(5000)})})
    stored = store(report_of(outcome), tmp_path, ["latex"]).to_dict()
    assert stored["tables"] == {"results": "results.tex", "long": "long.csv"}
    assert stored["warnings"][0]["code"] == "too_large_for_latex"
