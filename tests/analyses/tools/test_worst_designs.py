import numpy as np
import pandas as pd
import pytest

from factorcli.analyses.tools.replicate.display import calibration_finding
from factorcli.analyses.tools.replicate.worst import worst_designs

ROWS = pd.DataFrame(
    [
        ("test-break", "any-rejection", "inside a wide target", 0.11, "0 to 0.12"),
        ("test-break", "size", "beyond a narrow target", 0.09, "0.03 to 0.08"),
        ("test-break", "power", "no error", 0.99, ""),
        ("systematic-risk", "coverage", "on target", 0.94, "0.88 to 1"),
        ("systematic-share", "coverage", "without a target", 0.87, ""),
        ("test-alpha pesaran-yamagata", "size", "a peer", 0.97, ""),
        ("test-alpha verdict", "size", "the finding", 0.06, "0.03 to 0.07"),
        ("sdf", "size", "not measured", np.nan, "0 to 0.08"),
    ],
    columns=["method", "measure", "design", "measured", "target"],
)


def test_the_worst_design_is_the_furthest_beyond_its_target():
    worst = worst_designs(ROWS)
    assert list(worst["design"]) == ["without a target", "beyond a narrow target", "the finding"]
    assert list(worst["error_rate"]) == pytest.approx([0.13, 0.09, 0.06])


def test_the_finding_gives_each_commands_worst_rate():
    counts = {"n_compared": 5, "n_disagree": 0}
    finding = calibration_finding("returns.csv", 3, counts, worst_designs(ROWS), "")
    assert "systematic-risk 13%, test-break 9%, test-alpha 6%" in finding
    assert "'without a target'" in finding
    assert "worst" not in calibration_finding("returns.csv", 3, counts, worst_designs(ROWS.iloc[:0]), "")
