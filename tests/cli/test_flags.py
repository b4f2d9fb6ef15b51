"""From a command line to the values of settings, and how help shows them."""

import pytest

from factorcli.cli.app import build_program
from factorcli.cli.flags import given_values


def values_of(name, *words):
    program = build_program(name)
    command, parsed = program.main([name, *words], standalone_mode=False).args
    return given_values(command, command.argument, parsed)


@pytest.mark.parametrize("value", ["-99", "-99.99", "-", "--", "--json", "--help", "-h", "", "a=b"])
def test_a_value_may_look_like_a_flag(value):
    assert values_of("estimate", "--na-values", value, "--rank", "3") == {"na_values": (value,), "rank": 3}


def test_a_number_may_be_negative():
    assert values_of("sdf", "--penalty", "-1", "--penalty=-0.5") == {"penalty": (-1, -0.5)}


@pytest.mark.parametrize("words", [("-", "--no-demean"), ("--no-demean", "-"), ("--no-demean", "--", "-")])
def test_a_dash_is_the_panel(words):
    values = values_of("estimate", *words)
    assert (values["panel"].path, values["demean"]) == ("-", False)


@pytest.mark.parametrize("words", [("--rank=0",), ("--rank", "-1")])
def test_a_setting_checks_its_own_value(cli, words):
    assert "--rank must be a whole number" in cli("estimate", "p.csv", *words).err


@pytest.mark.parametrize("words", [(), ("estimate",), ("run",), ("init",)])
def test_switches_show_no_type(cli, words):
    shown = cli(*words, "--help").out
    assert "Usage" in shown
    assert "<bool>" not in shown
