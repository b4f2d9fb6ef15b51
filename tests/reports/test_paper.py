"""A journal's table keeps every figure and name, and fits an article's page."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from factorcli.reports.outcome import Outcome, View
from factorcli.reports.paper import numbers
from factorcli.reports.paper.characters import as_latex, width
from factorcli.reports.paper.layout import wrapped
from factorcli.reports.paper.model import Column, Section, Table, names, with_t_ratios
from factorcli.reports.paper.plain import plain_table
from factorcli.reports.paper.render import render
from factorcli.reports.store import store
from tests.reports.made import made_report, report_of
from tests.reports.typeset import complaints, rows_of

AWKWARD = [
    *("[bold]X", "*A", r"$\frac{$", "_A&B_50%#", "~^<>|", 'a,"b"`', "--x---", "\x1b[2J", "two\nlines", r"\end{table}"),
    *(
        "Nestlé",
        "Ørsted",
        "Dvořák",
        "Częstochowa",
        "β€",
        "株式会社トヨタ",
        "Газпром",
        "😀",
        "e\u0301\u0302",
        "",
        "W" * 90,
    ),
    "The Fund for Long Names in Emerging and Frontier Markets, Class A (accumulating, hedged to sterling)",
]


def rendered(sections, note=(), caption="A caption", report=None):
    return render(Table(caption, sections, note), report or made_report(1))


def grid(n_rows, n_columns):
    """Each cell is a different number."""
    columns = [
        Column(f"c{j}", numbers.whole(range(j * n_rows, (j + 1) * n_rows)), f"g{j // 3}") for j in range(n_columns)
    ]
    return Section("Grid", [names("", (f"r{i}" for i in range(n_rows))), *columns])


def test_estimates_stand_over_their_t_ratios_and_a_null_is_a_dash():
    columns = with_t_ratios("Mean", numbers.percent([0.0123, -0.004, np.nan, -1e-9]), [2.5, -1.234, 1.0, np.nan])
    text = rendered([Section("", [names("", "abcd"), *columns])])
    expected = [["a", "1.23"], ["", "(2.50)"], ["b", "-0.40"], ["", "(-1.23)"], ["c", "{--}"], ["d", "0.00"]]
    assert rows_of(text)[1:] == expected
    assert "A dash marks" in text


def test_small_returns_and_p_values_are_not_shown_as_zero():
    assert numbers.percent([0.00031, 0.00012]) == ["0.031", "0.012"]
    assert numbers.p_values([0.0, 0.0009, 0.0504, None]) == ["<0.001", "<0.001", "0.050", numbers.DASH]


@given(st.floats(-1e15, 1e15, allow_subnormal=False))
def test_a_coefficient_of_any_scale_shows_two_digits(value):
    (cell,) = numbers.coefficients([value])
    assert float(cell.replace(",", "")) == pytest.approx(value, rel=0.051, abs=0)


@given(st.integers(1, 60), st.integers(1, 20))
def test_cutting_a_table_keeps_each_cell_once_under_its_heading_and_beside_its_name(n_rows, n_columns):
    found, headings = [], None
    for row in rows_of(rendered([grid(n_rows, n_columns)])):
        if row[0] == "":
            headings = row[1:]
        elif row[0].startswith("r"):
            found += [(row[0], *pair) for pair in zip(headings, row[1:], strict=True)]
    expected = [(f"r{i}", f"c{j}", f"{j * n_rows + i:,}") for i in range(n_rows) for j in range(n_columns)]
    assert sorted(found) == sorted(expected)


@given(st.text(max_size=60), st.integers(8, 30))
def test_wrapping_loses_only_spaces(text, most):
    lines = wrapped(text, most).split("\n")
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert max(map(width, lines)) <= most


def test_names_are_spelt_for_pdflatex():
    assert as_latex("Nestlé & Søn_1") == r"Nestl\'{e} \& S{\o}n\_1"
    assert as_latex("A株") == r"A\foreigntext{株}{{[}U+682A{]}}"
    assert as_latex("a---b") == "a-{}-{}-b"


def test_warnings_and_doubts_are_not_lost():
    finding = "Doubtful, since r.csv looks like prices (see the warnings). All is well."
    report = report_of(Outcome({}, pd.DataFrame({"x": [1]}), finding)).warned("odd_units", "A message.")
    text = rendered([grid(1, 1)], ["The sample."], report=report)
    assert "Doubtful, since r.csv looks like prices. The sample." in text
    assert text.splitlines()[1].endswith("odd_units")


def test_a_command_without_a_table_of_its_own_prints_its_views_in_words():
    frame = pd.DataFrame({"long_name": ["a"], "mean": [0.0123], "p_value": [0.25]})
    report = report_of(Outcome({}, frame, "A finding.", views=[View(frame, "Means", ["mean"])]))
    text = render(plain_table(report), report)
    assert rows_of(text) == [["Long name", r"Mean (\%)", "$p$-value"], ["a", "1.23", "0.2500"]]
    assert r"\caption{Means}" in text


@pytest.mark.parametrize(("formats", "file"), [(["paper"], "results.csv"), (["paper", "parquet"], "results.parquet")])
def test_the_tables_are_stored_beside_the_paper(tmp_path, formats, file):
    assert sorted(store(made_report(1), tmp_path, formats).files) == ["paper.tex", file]


@pytest.mark.slow
@pytest.mark.parametrize("size", ["10pt", "11pt", "12pt"])
def test_awkward_long_wide_and_empty_tables_compile_within_the_page(tmp_path, size):
    cells = numbers.coefficients(np.resize([np.nan, -1e-9, 1e12, np.inf, -0.5], len(AWKWARD)))
    across = [Column(name, cells[:2], name) for name in AWKWARD]
    sections = [
        Section(" ".join(AWKWARD), [names("", AWKWARD), names("", AWKWARD[::-1]), Column("x", cells)]),
        Section("Across", [names("", "ab"), *across]),
    ]
    texts = [rendered(sections, AWKWARD, " ".join(AWKWARD[:15])), rendered([grid(400, 30)]), rendered([])]
    files = [tmp_path / f"table{number}.tex" for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text, "utf-8")
    assert complaints(tmp_path, files, size) == []
