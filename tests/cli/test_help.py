"""--help fits a screen, --help-all leaves nothing out, and neither offers a choice that the command refuses."""

import re
import shlex

import pytest

from factorcli.cli.app import build_program
from factorcli.cli.flags import given_values
from factorcli.commands import command_names, find_command
from factorcli.errors import UsageError
from factorcli.settings.kinds import Flag
from tests.support import ROOT

SCREEN_LINES = 45
SCREEN_COLUMNS = 90

ENABLING = {
    "panel-regress": {"rank": 2},
    "portfolio-risk": {"backtest": True},
    "replicate": {"study": "calibration", "panel": "returns.csv"},
    "test-alpha": {"latent": 1},
    "treatment-effect": {"cluster": None},
}
"""What must change in a command's example before some of its choices apply."""


@pytest.fixture(autouse=True)
def screen(monkeypatch):
    monkeypatch.setenv("COLUMNS", str(SCREEN_COLUMNS))


def flags_in(text):
    return set(re.findall(r"--[a-z][a-z-]*", text))


def example_values(command):
    program = build_program(command.name)
    parsed = program.main(shlex.split(command.example)[1:], standalone_mode=False).args[1]
    return given_values(command, command.argument, parsed) | {"out": "results"}


def is_accepted(command, values):
    try:
        command(**values)
    except UsageError:
        return False
    return True


@pytest.mark.parametrize("name", [*command_names(), "run"])
def test_help_fits_a_screen_and_points_to_the_rest(cli, name):
    shown = cli(name, "--help").out
    assert len(shown.splitlines()) <= SCREEN_LINES
    assert all(len(line) <= SCREEN_COLUMNS for line in shown.splitlines() if not line.startswith("Example"))
    assert {"--out", "--json", "--html", "--help-all"} <= flags_in(shown)


def test_help_starts_with_the_example_and_the_inputs(cli):
    shown = cli("risk-premia", "--help").out
    assert shown.index("Example") < shown.index("  --factors ") < shown.index("  --method ")
    assert "--encoding" not in shown


@pytest.mark.parametrize("name", command_names())
def test_help_all_and_the_reference_have_every_setting_and_each_form_of_a_switch_that_can_matter(cli, name):
    command = find_command(name)
    expected = set()
    for setting, option in command.options.items():
        is_switch = isinstance(option.kind, Flag)
        if setting != command.argument and not (is_switch and option.default is True):
            expected.add(f"--{setting}".replace("_", "-"))
        if is_switch and option.default is not False:
            expected.add(f"--no-{setting}".replace("_", "-"))
    assert expected | {"--config", "--set"} <= flags_in(cli(name, "--help-all").out)
    assert expected <= flags_in((ROOT / "docs" / "commands.md").read_text("utf-8"))


@pytest.mark.parametrize("name", command_names())
def test_every_choice_that_is_offered_can_be_used(name):
    command = find_command(name)
    example = example_values(command)
    contexts = example, example | ENABLING.get(name, {})
    refused = [
        (setting, word)
        for setting, option in command.options.items()
        for word in option.kind.offered
        if not any(is_accepted(command, values | {setting: word}) for values in contexts)
    ]
    assert refused == []


@pytest.mark.parametrize("name", command_names())
def test_a_choice_that_is_not_offered_is_refused_with_a_remedy(cli, monkeypatch, name):
    monkeypatch.chdir(ROOT)
    command = find_command(name)
    for setting, option in command.options.items():
        for word in option.kind.refused:
            finished = cli(*shlex.split(command.example)[1:], f"--{setting}", word)
            assert finished.status in (2, 3)
            assert f"--{setting}" in finished.err
            assert word not in option.kind.annotation() + str(option.kind.schema())


@pytest.mark.parametrize(("name", "is_offered"), [("risk-premia", False), ("test-alpha", True), ("estimate", True)])
def test_missing_observed_is_listed_only_where_it_works(cli, name, is_offered):
    assert ("auto, observed," in " ".join(cli(name, "--help-all").out.split())) == is_offered
    assert ("observed" in cli(name, "returns.csv", "--missing", "nonsense").err) == is_offered


def test_refusing_missing_observed_is_a_usage_error_that_names_another_rule(cli):
    finished = cli("risk-premia", "returns.csv", "--factor", "MKT", "--missing", "observed")
    assert finished.status == 2
    assert "--missing em" in finished.err
