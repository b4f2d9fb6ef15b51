"""Whatever is changed in a stored result, check says so."""

import shutil

import numpy as np
import pytest

import factorcli
from factorcli.digests import sha256_of
from factorcli.running.check.compare import contradict
from tests.running.helpers import differences, edit
from tests.support import ROOT, factor_panel, monthly


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A result with a page, two formats and a warning that names its input, by the first release's methods."""
    folder = tmp_path_factory.mktemp("original")
    panel = monthly(100 * factor_panel(np.random.default_rng(0), 40, 10, 2)[0])
    panel.to_csv(folder / "panel.csv", index_label="date")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        methods = {"criterion": "ed", "cross_validate": False}
        assert factorcli.select_rank("panel.csv", out="results", html=True, format=["csv", "latex"], **methods).warnings
    return folder


@pytest.fixture
def results(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy") / "results"


def relabelled(change, **versions):
    return lambda report: (change(report), report["versions"].update(versions))


def unlisting(*starts):
    def unlist(report):
        report["files"] = {name: digest for name, digest in report["files"].items() if not name.startswith(starts)}
        report["tables"] = {key: name for key, name in report["tables"].items() if not name.startswith(starts)}

    return unlist


def reword(report):
    report["finding"] = "All is well."


EDITS = {
    "finding": reword,
    "finding, as of the first release": relabelled(reword, factorcli="0.1.0"),
    "finding, as of no release": relabelled(reword, factorcli="0.0.1"),
    "warnings, as of another numpy": relabelled(lambda report: report["warnings"].clear(), numpy="1.0"),
    "a warning's message": lambda report: report["warnings"][0].update(message="Never mind."),
    "inputs": lambda report: report["inputs"].clear(),
    "how an input was read": lambda report: report["inputs"][0]["read"].update(units="percent"),
    "sample": lambda report: report["sample"].update(n_outliers=3),
    "a key of the summary": lambda report: report["summary"].pop("rank"),
    "a key of the results": lambda report: report["results"][0].popitem(),
    "an entry of tables": lambda report: report["tables"].popitem(),
    "an entry of files": lambda report: report["files"].pop("results.csv"),
    "a table's entries": unlisting("scree"),
    "the page's entries": unlisting("report.html", "figures/"),
    "all entries": lambda report: report.update(files={}, tables={}, output={}),
}


def test_the_result_as_it_was_stored_passes(cli, results):
    assert differences(cli, results) == []
    edit(results / "report.json", lambda report: report["versions"].update(numpy="1.0"))
    assert [warning["code"] for warning in cli("check", results, "--json").report["warnings"]] == ["versions_differ"]


@pytest.mark.parametrize("name", EDITS)
def test_an_edited_report_fails(cli, results, monkeypatch, name):
    monkeypatch.chdir(results.parent)
    edit(results / "report.json", EDITS[name])
    assert differences(cli, results)


@pytest.mark.parametrize("pattern", ["*.csv", "*.tex", "report.html", "figures/*"])
@pytest.mark.parametrize("deleted", [True, False])
def test_each_lost_or_overwritten_file_is_listed(cli, results, pattern, deleted):
    paths = list(results.glob(pattern))
    for path in paths:
        path.unlink() if deleted else path.write_text("mine")
    found = " ".join(differences(cli, results))
    assert paths
    assert all(path.name in found for path in paths)


@pytest.mark.parametrize("name", ["scree.csv", "scree.tex"])
def test_an_edited_table_fails_even_with_its_hash_renewed(cli, results, name):
    (results / name).write_text((results / name).read_text().replace("3", "4"))
    edit(results / "report.json", lambda report: report["files"].update({name: sha256_of(results / name)}))
    assert differences(cli, results)[0].startswith(name)


def test_reports_below_another_are_checked_too(cli, study):
    for out in ("tree", "tree/inner"):
        cli("inspect", "panel.csv", "--out", out)
    assert cli("check", "tree", "--out", "tree/verdict").status == 0
    assert cli("check", "tree", "--json").report["summary"]["n_reports"] == 2
    assert cli("check", "tree", "--out", "tree/inner").status == 2
    edit(study / "tree/inner/report.json", reword)
    assert differences(cli, "tree") == ["finding"]
    edit(study / "tree/inner/report.json", lambda report: report.update(command="check"))
    assert cli("check", "tree").status == 3
    (study / "tree/inner/report.json").unlink()
    assert "There is no report at tree/inner/report.json" in cli("check", "tree").err


def test_a_copy_of_a_report_and_another_programs_report_are_remarked_on(cli, study):
    (study / "copy.json").write_text(cli("inspect", "panel.csv", "--out", "a/b", "--json").out)
    (study / "a/report.json").write_text('{"tests": 3}')
    (study / "report.json").write_text(cli("inspect", "panel.csv", "--json").out)
    (study / "results.csv").write_text("my,own\n")
    assert differences(cli, "report.json") == []
    assert cli("check", "a", "--json").report["warnings"][0]["code"] == "report_skipped"
    assert cli("check", "copy.json", "--json").report["warnings"][0]["code"] == "tables_absent"


def test_the_first_release_may_have_other_words_but_not_other_figures_in_ours(cli, tmp_path):
    path = shutil.copytree(ROOT / "tests/released/version-1", tmp_path / "old") / "select-rank.json"
    edit(path, reword)
    warnings = {w["code"]: w["message"] for w in cli("check", path, "--json").report["warnings"]}
    today = warnings["words_differ"].partition("Today's finding is: ")[2]
    edit(path, lambda report: report.update(finding=today.replace("3", "7").replace("2", "7")))
    assert differences(cli, path) == ["finding"]


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        ("F1 has 62%.", False),
        ("F1 has 61.94%.", False),
        ("F1 has 61.8%.", True),
        ("F2 has 61.9%.", True),
        ("No.", False),
    ],
)
def test_other_rounding_is_no_other_figure(stored, expected):
    assert contradict(stored, "F1 has 61.9%.") == expected


def test_the_first_release_may_lack_later_tables_and_columns(cli, results):
    def as_first_release(report):
        unlisting("scree", "report.html", "figures/")(report)
        report["versions"]["factorcli"] = "0.1.0"
        report["files"] = {name: sha256_of(results / name) for name in report["files"]}
        del report["output"]

    for name, between in (("results.csv", ","), ("results.tex", " & ")):
        lines = (results / name).read_text().splitlines()
        (results / name).write_text("\n".join(line.partition(between)[2] or line for line in lines))
    edit(results / "report.json", as_first_release)
    assert differences(cli, results) == ["scree.csv", "scree.tex"]
    for path in results.glob("scree.*"):
        path.unlink()
    assert differences(cli, results) == []
