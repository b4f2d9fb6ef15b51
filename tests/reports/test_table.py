"""One description of a table keeps every figure and name in each form, and fits the terminal and an article's page."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from factorcli.reports import terminal
from factorcli.reports.store import paper_text, store
from factorcli.reports.table.characters import as_latex
from factorcli.reports.table.formats import (
    COEFFICIENT,
    GENERAL,
    P_VALUE,
    PERCENT,
    RATIO,
    SHARE,
    WHOLE,
    Interval,
    written,
)
from factorcli.reports.table.html import html_table
from factorcli.reports.table.latex import stored_table
from factorcli.reports.table.layout import wrapped
from factorcli.reports.table.model import Column, Panel, Shortlist, Table, smallest
from tests.reports.made import made_report, showing
from tests.reports.typeset import complaints, rows_of

AWKWARD = [
    *("[bold]X", "*A", r"$\frac{$", "_A&B_50%#", "~^<>|", 'a,"b"`', "--x---", "\x1b[2J", "two\nlines", r"\end{table}"),
    *("Nestlé", "Ørsted", "Dvořák", "Częstochowa", "β€", "株式会社トヨタ", "Газпром", "😀", "e\u0301\u0302", ""),
    "long" * 25,
    "WORLDWIDE MOMENTUM AND GROWTH COMPANIES FUND OF FUNDS, ADMIRAL SHARES",
    "The Fund for Long Names in Emerging and Frontier Markets, Class A (accumulating, hedged to sterling)",
]
MEANS = Column(
    "Mean",
    [0.0123, -0.004, np.nan, -1e-9],
    PERCENT,
    se=[0.0049, 0.0032, np.nan, np.nan],
    t=[2.5, -1.234, 1.0, np.nan],
    p=[0.0124, 0.2172, np.nan, np.nan],
)
ABCD = [Column("", "abcd")]


def paper(*panels, note=(), caption="A caption", mark=""):
    return paper_text(showing(Table(caption, panels, note, mark=mark)))


def screen(*panels, mark=""):
    """The words of each line under the caption."""
    text = terminal.render(showing(Table("A caption", panels, ["A note."], mark=mark)), None)
    return [line.split() for line in text.splitlines()[2:-2]]


def grid(n_rows, n_columns):
    """Each cell is a different number."""
    columns = [
        Column(f"c{j}", range(j * n_rows, (j + 1) * n_rows), WHOLE, group=f"g{j // 3}") for j in range(n_columns)
    ]
    return Panel("Grid", [Column("name", [f"r{i}" for i in range(n_rows)])], columns, screen_rows=n_rows)


def test_in_a_paper_estimates_stand_over_their_t_ratios_and_a_null_is_a_dash():
    text = paper(Panel("", ABCD, [MEANS]))
    expected = [["a", "1.23"], ["", "(2.50)"], ["b", "-0.40"], ["", "(-1.23)"], ["c", "{--}"], ["d", "0.00"]]
    assert rows_of(text)[1:] == expected
    assert "A dash marks" in text


def test_the_terminal_adds_standard_errors_p_values_and_reasons_and_leaves_out_the_note():
    assert screen(Panel("", ABCD, [MEANS], reasons=["unused", None, "too short", "too short"])) == [
        ["Mean", "s.e.", "t-ratio", "p-value"],
        ["a", "1.23", "0.49", "2.50", "0.0124"],
        ["b", "-0.40", "0.32", "-1.23", "0.2172"],
        ["c", "n/a", "n/a", "1.00", "n/a", "(1)"],
        ["d", "0.00", "n/a", "n/a", "n/a", "(1)"],
        ["(1)", "too", "short"],
    ]


def test_the_terminal_names_the_lines_under_estimates_too_many_to_have_them_beside():
    lines = screen(Panel("", ABCD, [MEANS] * 6))
    assert lines[1:5] == [
        [name, *[cell] * 6]
        for name, cell in [("a", "1.23"), ("s.e.", "0.49"), ("t-ratio", "2.50"), ("p-value", "0.0124")]
    ]


def test_a_foot_stays_under_its_columns_whichever_a_medium_shows():
    columns = [replace(MEANS, only="screen"), Column("Beta", [1, 2, 3, 4], RATIO), Column("R²", [0.5] * 4, SHARE)]
    panel = Panel("", ABCD, columns, foot=[Column("Months", [120, 240], WHOLE)])
    assert rows_of(paper(panel))[-1] == ["Months", "240", ""]
    lines = terminal.render(showing(Table("", [panel])), None).splitlines()
    heading, foot = (next(line for line in lines if word in line) for word in ("Beta", "Months"))
    assert (foot.index("120") + 3, foot.index("240") + 3) == (heading.index("Mean") + 4, heading.index("Beta") + 4)


def test_a_transposed_panel_has_no_column_in_a_paper_for_a_row_without_figures():
    panel = Panel("", ABCD, [MEANS, Column("R²", [0.1, 0.2, np.nan, 0.4], SHARE)], transposed=True)
    assert rows_of(paper(panel)) == [
        ["", "a", "b", "d"],
        ["Mean", "1.23", "-0.40", "0.00"],
        ["", "(2.50)", "(-1.23)", ""],
        [r"$R$\textsuperscript{2}", "10.0", "20.0", "40.0"],
    ]
    assert screen(panel)[0] == ["a", "b", "c", "d"]


@pytest.mark.parametrize("is_marked", [False, True])
def test_a_dagger_is_explained_in_each_form_only_if_a_figure_has_one(is_marked):
    panel = Panel("", ABCD, [replace(MEANS, marked=[False, is_marked, True, None])])
    report = showing(Table("", [panel], mark="Beware."))
    forms = paper_text(report), terminal.render(report, None), report._repr_html_()
    assert ["Beware." in form for form in forms] == [is_marked] * 3


def test_each_medium_shows_a_shortlist_of_what_is_too_long_for_it():
    values = np.cos(np.arange(40))
    short = Shortlist(smallest(values, 2), "Two are shown.")
    panel = Panel("", [Column("n", range(40))], [Column("x", values, RATIO)], shortlist=short)
    assert [line[0] for line in screen(panel)[1:]] == ["22", "3", "Two"]  # the nearest to odd multiples of π
    assert len(rows_of(paper(panel))) == 41


def test_the_main_estimate_and_the_rows_keys_can_be_found():
    main = Panel("", [Column("", "ab"), Column("", [1, 2])], [Column("n", [3, 4]), Column("x", [5, 6], main=True)])
    table = Table("", [grid(1, 1), main])
    assert table.main_panel.keys == [("a", 1), ("b", 2)]
    assert [column.heading for column in table.main_panel.main_columns] == ["x"]


def test_the_page_has_the_note_the_groups_and_the_foot():
    panel = replace(grid(1, 2), foot=[Column("Months", [120], WHOLE)])
    page = html_table(Table("A caption", [panel], ["A note."]), with_note=True)
    assert re.findall(r">([^<>\n]+)<", page) == [
        *("A caption", "Grid", "g0", "name", "c0", "c1", "r0", "0", "1", "Months", "120", "A note.")
    ]
    assert 'colspan="2"' in page
    assert ">(2.50)<" in html_table(Table("", [Panel("", ABCD, [MEANS])]), with_note=True)


def test_small_returns_and_p_values_are_not_shown_as_zero():
    assert [written(value, PERCENT.like([0.00031, 0.00012])) for value in (0.00031, 0.00012)] == ["0.031", "0.012"]
    assert [written(value, P_VALUE) for value in (0.0, 0.0009, 0.0504, None)] == ["<0.001", "<0.001", "0.050", "–"]
    assert written(Interval(-0.01, 0.025), PERCENT) == "[-1.00, 2.50]"


@given(st.floats(-1e15, 1e15, allow_subnormal=False))
def test_a_coefficient_of_any_scale_shows_two_digits(value):
    assert float(written(value, COEFFICIENT).replace(",", "")) == pytest.approx(value, rel=0.051, abs=0)


@given(st.lists(st.floats(-1e15, 1e15, allow_subnormal=False), min_size=1, max_size=6))
def test_a_stored_number_is_never_shown_wrongly_as_zero_or_far_from_its_value(numbers):
    write = GENERAL.writer(numbers, "screen")
    assert [float(write(number)) for number in numbers] == pytest.approx(numbers, rel=0.34, abs=0)


def test_a_stored_table_has_its_own_headings_and_four_digits():
    frame = pd.DataFrame({"n_obs": [1200, 3], "x": [-1.23456, 2e-9], "p_value": [0.0, np.nan], "ok": [True, False]})
    assert stored_table(frame.assign(reason=None)).splitlines()[1:-2] == [
        r"\begin{tabular}{rrrl}",
        r"\toprule",
        r"n\_obs & x & p\_value & ok \\",
        r"\midrule",
        r"1200 & $-1.2346$ & $< 10^{-300}$ & yes \\",
        r"3 & $2.0 \times 10^{-9}$ & n/a & no \\",
    ]


@settings(max_examples=25)
@given(st.integers(1, 60), st.integers(1, 30))
def test_cutting_a_table_keeps_each_cell_once_under_its_heading_and_beside_its_name(n_rows, n_columns):
    panel = grid(n_rows, n_columns)
    expected = [(f"r{i}", f"c{j}", f"{j * n_rows + i:,}") for i in range(n_rows) for j in range(n_columns)]
    for rows in (rows_of(paper(panel)), filter(None, screen(panel))):
        found = []
        for row in rows:
            if row[0] == "name":
                headings = row[1:]
            elif row[0].startswith("r"):
                found += [(row[0], *pair) for pair in zip(headings, row[1:], strict=True)]
        assert sorted(found) == sorted(expected)
    assert max(map(len, terminal.render(showing(Table("", [panel])), None).splitlines())) <= 100


def test_only_a_long_table_needs_more_than_booktabs_and_says_so():
    assert paper(grid(30, 5)).startswith("% Needs \\usepackage{booktabs}\n")
    assert paper(grid(60, 5)).startswith("% Needs \\usepackage{booktabs,longtable}\n")


def test_t_ratios_move_beside_their_estimates_if_that_keeps_a_table_to_one_page():
    column = Column("Mean", [0.01] * 30, PERCENT, t=[2.0] * 30)
    text = paper(Panel("", [Column("", range(30))], [column, column]))
    assert rows_of(text)[1] == ["0", "1.00", "(2.00)", "1.00", "(2.00)"]
    assert "longtable" not in text


@given(st.text(max_size=60), st.integers(8, 30))
def test_wrapping_loses_only_spaces(text, most):
    lines = wrapped(text, most).split("\n")
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert max(map(len, lines)) <= most


def test_names_are_spelt_for_pdflatex():
    assert as_latex("Nestlé & Søn_1") == r"Nestl\'{e} \& S{\o}n\_1"
    assert as_latex("A株") == r"A\foreigntext{株}{{[}U+682A{]}}"
    assert as_latex("a---b") == "a-{}-{}-b"


def test_warnings_and_doubts_are_not_lost():
    report = replace(showing(Table("", [grid(1, 1)], ["The sample."])), doubts=["r.csv looks like prices"])
    text = paper_text(report.warned("odd_units", "A message."))
    assert "Doubtful, since r.csv looks like prices. The sample." in text
    assert text.splitlines()[1].endswith("odd_units")
    assert report.to_dict()["doubts"] == ["r.csv looks like prices"]


@pytest.mark.parametrize(("formats", "file"), [(["paper"], "results.csv"), (["paper", "parquet"], "results.parquet")])
def test_the_tables_are_stored_beside_the_paper(tmp_path, formats, file):
    assert sorted(store(made_report(1), tmp_path, formats).files) == ["paper.tex", file]


@pytest.mark.slow
@pytest.mark.parametrize("size", ["10pt", "11pt", "12pt"])
def test_awkward_long_wide_and_empty_tables_compile_within_the_page(tmp_path, size):
    values = np.resize([np.nan, -1e-9, 1e12, np.inf, -0.5], len(AWKWARD))
    across = [Column(name, values[:2], COEFFICIENT, group=name) for name in AWKWARD]
    down = [Column("", AWKWARD[::-1]), Column("x", values, COEFFICIENT)]
    panels = [Panel(" ".join(AWKWARD), [Column("", AWKWARD)], down), Panel("Across", [Column("", "ab")], across)]
    texts = [paper(*panels, note=AWKWARD, caption=" ".join(AWKWARD[:15])), paper(grid(100, 30)), paper()]
    files = [tmp_path / f"table{number}.tex" for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text, "utf-8")
    assert complaints(tmp_path, files, size) == []
