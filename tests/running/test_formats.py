"""`--format paper` and `--format xlsx` in single runs, in batches and under check."""

import json

import openpyxl
import pytest

from factorcli.digests import sha256_of
from tests.running.helpers import differences, edit, statuses

BOTH = ("--format", "paper", "--format", "xlsx")
BATCH = """
out: results
format: [paper, xlsx]
analyses:
  - {name: fit, command: estimate, panel: panel.csv, rank: 2}
  - {name: look, command: inspect, panel: results/fit/factors.csv}
"""


@pytest.fixture
def folder(cli, study):
    assert cli("select-rank", "panel.csv", "--out", "results", *BOTH, "--format", "latex").status == 0
    return study / "results"


def rehash(folder, name):
    edit(folder / "report.json", lambda report: report["files"].update({name: sha256_of(folder / name)}))


def test_several_formats_are_stored_together_and_reproduce(cli, folder):
    files = json.loads((folder / "report.json").read_text())["files"]
    assert sorted(files) == ["paper.tex", "results.tex", "scree.tex", "tables.xlsx"]
    assert differences(cli, folder) == []
    assert cli("check", folder, "--out", "checked", *BOTH).status == 0


def test_an_edited_paper_is_noticed_even_with_its_hash_renewed(cli, folder):
    paper = folder / "paper.tex"
    paper.write_text(paper.read_text().replace("60 months", "90 months"))
    rehash(folder, "paper.tex")
    (where,) = differences(cli, folder)
    assert where.startswith("paper.tex, line")


@pytest.mark.parametrize(
    ("change", "where"),
    [
        (lambda book: book["scree"].cell(3, 2, 0.5), "tables.xlsx, sheet scree, column eigenvalue, row 2"),
        (lambda book: book["results"].cell(2, 1, "x"), "tables.xlsx, sheet results, column criterion, row 1"),
        (lambda book: book.remove(book["scree"]), "tables.xlsx, sheet scree"),
    ],
)
def test_an_edited_workbook_is_noticed_even_with_its_hash_renewed(cli, folder, change, where):
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    change(book)
    book.save(folder / "tables.xlsx")
    rehash(folder, "tables.xlsx")
    assert differences(cli, folder) == [where]


def test_a_damaged_workbook_is_a_difference(cli, folder):
    path = folder / "tables.xlsx"
    path.write_bytes(path.read_bytes()[:2000])
    assert differences(cli, folder) == ["tables.xlsx"]


def test_a_chained_batch_resumes_and_redoes_a_job_whose_paper_was_edited(run, study):
    assert statuses(run(BATCH)) == {"fit": "done", "look": "done"}
    assert statuses(run(BATCH)) == {"fit": "skipped", "look": "skipped"}
    (study / "results" / "look" / "paper.tex").write_text("mine")
    assert statuses(run(BATCH)) == {"fit": "skipped", "look": "done"}
    assert (study / "results" / "look" / "paper.edited-1.tex").read_text() == "mine"
