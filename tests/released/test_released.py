"""What a release has promised. Add to these files with each release, and never take from them."""

import json
from pathlib import Path

import pytest

import factorcli
from factorcli.commands import find_command
from factorcli.settings.batch import Run

HERE = Path(__file__).parent
RELEASES = [json.loads(path.read_text()) for path in sorted(HERE.glob("names*.json"))]
TABLES = {folder: tables for names in RELEASES for folder, tables in names["tables"].items()}
REPORTS = sorted(HERE.glob("*/*.json"))


def test_public_python_names_remain():
    assert all(getattr(factorcli, name) for names in RELEASES for name in names["python"].split())


@pytest.mark.parametrize("name", sorted({name for names in RELEASES for name in names["settings"]}))
def test_settings_and_their_choices_remain(name):
    options = (Run if name == "run" else find_command(name)).options
    for entry in " ".join(names["settings"].get(name, "") for names in RELEASES).split():
        setting, _, choices = entry.partition("=")
        assert set(filter(None, choices.split("|"))) <= set(options[setting].kind.choices)


@pytest.mark.parametrize("report", REPORTS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_report_opens_and_keeps_its_keys_and_numbers(cli, report):
    finished = cli("check", report, "--tolerance", "1e-6")
    assert finished.status == 0, finished.out + finished.err


@pytest.mark.parametrize("config", sorted(HERE.glob("*/*.yaml")), ids=lambda path: path.parent.name)
def test_a_stored_config_runs_and_keeps_its_tables_and_their_columns(cli, config, tmp_path):
    assert cli("run", config, "--out", tmp_path).status == 0
    for name, columns in TABLES[config.parent.name].items():
        assert set(columns.split(",")) <= set((tmp_path / name).read_text().splitlines()[0].split(","))
