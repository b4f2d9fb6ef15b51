import pytest


@pytest.fixture
def study(cli, real_data, tmp_path):
    """A folder from `init --published-data`, with the files that have to be downloaded by hand."""
    assert cli("init", tmp_path, "--published-data").status == 0
    (tmp_path / "data" / "downloads").mkdir()
    for path in real_data.glob("*/*"):
        (tmp_path / "data" / "downloads" / path.name).symlink_to(path)
    return tmp_path
