"""A confidence level that is passed as --significance."""

import pytest

import factorcli
from tests.support import ROOT

FACTORS = ROOT / "data/sample/factors.csv"


@pytest.mark.parametrize(("level", "meant"), [(0.95, "0.05"), (0.99, "0.01"), (0.9, "0.1")])
def test_a_confidence_level_is_questioned_in_the_finding(level, meant):
    report = factorcli.describe(FACTORS, significance=level).to_dict()
    messages = {notice["code"]: notice["message"] for notice in report["warnings"]}
    assert messages["significance_high"].endswith(f"pass --significance {meant}.")
    assert report["finding"].startswith(f"Doubtful, since --significance {level} looks like a confidence level")


def test_a_loose_level_passes_in_silence():
    report = factorcli.describe(FACTORS, significance=0.32).to_dict()
    assert "significance_high" not in [notice["code"] for notice in report["warnings"]]
