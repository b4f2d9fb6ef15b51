import numpy as np
import pytest

from tests.support import factor_panel, monthly


@pytest.fixture
def study(tmp_path, monkeypatch):
    """The working directory: a folder with a small panel."""
    folder = tmp_path / "study"
    folder.mkdir()
    monthly(factor_panel(np.random.default_rng(0), 60, 20, 2)[0]).to_csv(folder / "panel.csv", index_label="date")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def run(cli, study):
    """Run a config that has this text."""

    def run(text, *flags):
        (study / "c.yaml").write_text(text)
        return cli("run", "c.yaml", "--json", *flags)

    return run
