import pytest

from tests.support import SAMPLE


@pytest.mark.parametrize("name", ["firms", "survey"])
def test_simulate_regenerates_the_sample(cli, tmp_path, name):
    assert cli("simulate", f"sample-{name}", "--out", tmp_path).status == 0
    assert (tmp_path / f"{name}.csv").read_text() == (SAMPLE / f"{name}.csv").read_text()


@pytest.mark.parametrize(
    ("design", "command", "model", "truth"),
    [
        ("bg", "panel-regress", ["--outcome", "y", "--regressor", "x", "--rank", 2], 1),
        ("ltwx", "treatment-effect", ["--outcome", "outcome", "--treatment", "treatment", "--rank", 6], 0),
    ],
)
def test_a_simulated_design_can_be_analysed(cli, tmp_path, design, command, model, truth):
    cli("simulate", design, "--out", tmp_path)
    (row,) = cli(command, tmp_path / "panel.csv", *model, "--json").report["results"]
    assert abs(row["coefficient"] - truth) < 3 * row["se"]


@pytest.mark.parametrize(("study", "draws"), [("bg-table-1", 300), ("ltwx-table-1", 40)])
def test_the_papers_tables_are_reproduced(cli, study, draws):
    rows = cli("replicate", study, "--draws", draws, "--json").report["results"]
    assert {row["cell"]: row["status"] for row in rows if not row["agrees"]} in ({}, {"factor std": "known gap"})
