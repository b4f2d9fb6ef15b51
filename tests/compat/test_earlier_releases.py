"""An earlier release's report passes `check` despite new defaults, words and keys, but not despite new numbers."""

import shutil
from dataclasses import replace
from importlib import import_module

import pytest

from factorcli import compat
from factorcli.commands import find_command
from factorcli.compat.release import AS_RECORDED, Default, Release
from factorcli.digests import sha256_of
from factorcli.settings.shared import WithLags
from factorcli.version import __version__
from tests.running.helpers import differences, edit
from tests.support import ROOT

RELEASED = ROOT / "tests" / "released"
MODEL = find_command("test-model")


@pytest.fixture
def folder(tmp_path):
    """The csv, latex and paper files of `test-model`, as release 0.2.0 stored them."""
    shutil.copytree(RELEASED / "version-1", tmp_path / "version-1")
    return shutil.copytree(RELEASED / "release-0.2.0/stored-folder", tmp_path / "release-0.2.0/stored-folder")


def rewrite(folder, name, old, new):
    text = (folder / name).read_text("utf-8")
    assert old in text
    (folder / name).write_text(text.replace(old, new), "utf-8")
    edit(folder / "report.json", lambda report: report["files"].update({name: sha256_of(folder / name)}))


def with_entries(monkeypatch, *defaults):
    first, second = compat.RELEASES[:2]
    later = replace(second, defaults=(*second.defaults, *defaults))
    monkeypatch.setattr(compat, "RELEASES", (first, later, *compat.RELEASES[2:]))


def test_the_present_version_is_no_earlier_release():
    assert __version__ not in [release.version for release in compat.RELEASES]


def test_every_entry_names_a_setting_and_a_value_that_it_takes():
    for default in (default for release in compat.RELEASES for default in release.defaults):
        option = default.owner.options[default.setting]
        assert default.value is AS_RECORDED or option.parse(default.value) is not None


def test_a_stored_folder_passes(cli, folder):
    assert differences(cli, folder) == []


def test_a_later_release_may_reword_and_add(cli, folder, monkeypatch):
    module = import_module(MODEL.module())
    run = module.run

    def later(settings, context):
        outcome = run(settings, context)
        context.warn("something_new", "A later release warns of this.")
        context.sample["n_new"] = 3
        context.inputs[0]["read"]["new"] = "entry"
        results = outcome.results.assign(new=1.0, reason="Other words.")
        tables = {**outcome.tables, "new": results}
        return replace(
            outcome, finding="Reworded.", results=results, summary=outcome.summary | {"new": 1}, tables=tables
        )

    monkeypatch.setattr(module, "run", later)
    rewrite(folder, "paper.tex", "tabular*", "longtable")
    rewrite(folder, "tests.csv", "no pricing errors", "the model holds")
    assert differences(cli, folder) == []
    assert "words_differ" in [warning["code"] for warning in cli("check", folder, "--json").report["warnings"]]
    edit(folder / "report.json", lambda report: report["versions"].update(factorcli=__version__))
    assert {"summary.new", "new.csv", "results.csv, column new"} <= set(differences(cli, folder))


@pytest.mark.parametrize(
    "change",
    [
        lambda report: report["results"][0].update(premium=0.5),
        lambda report: report["summary"].update(n_assets=13),
        lambda report: report["sample"].update(n_outliers=3),
        lambda report: report["inputs"][0]["read"].update(header_line=2),
    ],
)
def test_a_changed_number_in_the_report_fails(cli, folder, change):
    edit(folder / "report.json", change)
    assert differences(cli, folder)


@pytest.mark.parametrize("name", ["betas.csv", "betas.tex"])
def test_a_changed_number_in_a_table_fails_even_with_its_hash_renewed(cli, folder, name):
    rewrite(folder, name, "7", "8")
    assert differences(cli, folder)[0].startswith(name)


def test_an_edited_journal_table_fails(cli, folder):
    (folder / "paper.tex").write_text((folder / "paper.tex").read_text().replace("7", "8"))
    assert differences(cli, folder) == ["sha256 of paper.tex"]


def test_one_entry_keeps_a_report_passing_when_a_new_setting_has_another_default(cli, folder, monkeypatch):
    """As if --zero-beta were new, and on by default."""
    edit(folder / "report.json", lambda report: report["settings"].pop("zero_beta"))
    monkeypatch.setitem(MODEL.options, "zero_beta", replace(MODEL.options["zero_beta"], default=True))
    assert differences(cli, folder)
    with_entries(monkeypatch, Default(MODEL, "zero_beta", False))
    assert differences(cli, folder) == []


@pytest.mark.parametrize(
    ("version", "requested", "expected"),
    [
        ("1", {"lags": None}, {"lags": 0, "zero_beta": False}),
        ("2", {"lags": "auto"}, {"lags": 4, "zero_beta": False}),
        ("2", {}, {"zero_beta": False}),
        ("3", {"lags": None}, {}),
    ],
)
def test_a_report_takes_its_own_entries_first_and_then_the_later_ones(monkeypatch, version, requested, expected):
    first = Release("1", (Default(WithLags, "lags", 0), Default(find_command("sdf"), "draws", 1)))
    second = Release("2", (Default(WithLags, "lags", AS_RECORDED), Default(MODEL, "zero_beta", False)))
    monkeypatch.setattr(compat, "RELEASES", (first, second))
    report = {"command": MODEL.name, "versions": {"factorcli": version}, "settings": {"lags": 4}}
    assert compat.earlier_defaults(report | {"requested": requested}) == expected
