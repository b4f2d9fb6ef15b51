"""A password or a token reaches the server, and nothing else."""

import pickle
import traceback
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import factorcli
from factorcli.addresses import hide_secrets, without_secrets
from tests.inputs.downloads.helpers import CSV, age_cache
from tests.mirror import Reply

SECRET = "hunter2"
PRIVATE = f"https://ann:{SECRET}@data.invalid/{SECRET * 3}/r.csv?id=7&key={SECRET}.x#{SECRET}"
SHOWN = "https://data.invalid/***/r.csv?id=7&key=***"
COMMIT = "https://data.invalid/o/r/0123456789abcdef0123456789abcdef01234567/F-F_Research_Data_5_Factors_2x3.csv"


def assert_kept(*texts):
    """Also from the name and the content of every file that was written."""
    written = [path for path in Path().rglob("*") if path.suffix != ".yaml"]
    contents = [path.read_bytes().decode("latin-1") for path in written if path.is_file()]
    assert not [text for text in (*texts, *map(str, written), *contents) if SECRET in text]


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        (PRIVATE, SHOWN),
        (COMMIT, COMMIT),
        ("https://token@data.invalid:8443/r.csv?abc==", "https://data.invalid:8443/r.csv?***"),
        ("https://data.invalid/r.csv?abc&id=1;key=2", "https://data.invalid/r.csv?***&id=***"),
    ],
)
def test_what_is_shown_of_an_address(address, shown):
    assert without_secrets(address) == without_secrets(shown) == shown
    assert hide_secrets(f"Not '{address}', nor C:/a@b.") == f"Not '{shown}', nor C:/a@b."


@given(st.text("ab1/?#@:%&= \n"))
def test_a_password_may_hold_any_character(password):
    assert without_secrets(f"https://ann:{password}@data.invalid/r.csv") == "https://data.invalid/r.csv"


def test_a_run_a_stale_run_and_a_grid_store_no_secret(server, cli):
    server.script += [CSV, CSV]
    report = factorcli.inspect({"path": PRIVATE, "units": "decimal"}, out="one", keep_downloads=True, format="paper")
    assert f"key={SECRET}" in server.paths[0]
    assert report.inputs[0]["address"] == report.settings["panel"]["path"] == SHOWN
    age_cache(days=2)
    Path("c.yaml").write_text(f"command: inspect\ngrid: {{panel: ['{PRIVATE}', 'https://{SECRET}@data.invalid']}}")
    server.script.insert(0, Reply(status=404))
    runs = [cli("run", "c.yaml", "--out", "grid", "--json"), cli("sources", "--json"), cli("check", ".")]
    assert [run.status for run in runs] == [0, 0, 0]
    assert "could not be renewed" in runs[0].err
    assert_kept(pickle.dumps(report).decode("latin-1"), *(run.out + run.err for run in runs))


@pytest.mark.parametrize(
    "reply",
    [
        Reply(status=401),
        Reply(f"The key {SECRET} is wrong\n".encode()),
        Reply(headers={"Content-Length": 9}),
        Reply(status=302, headers={"Location": f"https://[{SECRET}/"}),
    ],
)
def test_a_traceback_holds_no_secret(server, reply):
    server.usual = lambda path: reply
    with pytest.raises(factorcli.DataError, match="could not be downloaded") as caught:
        factorcli.inspect(PRIVATE)
    assert_kept(*traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    "words",
    [
        ["inspect", "a.csv", PRIVATE],
        ["inspect", PRIVATE.replace("https", "http")],
        ["inspect", PRIVATE.replace("ann:", "ann:1/")],
        ["inspect", PRIVATE, "--offline"],
        ["inspect", "a.csv", "--set", PRIVATE],
        ["inspect", "--config", PRIVATE],
        ["estimate", "a.csv", "--rank", PRIVATE],
        ["portfolio-risk", "a.csv", "--weights", "w.csv", "--weights", PRIVATE, "--offline"],
        ["check", PRIVATE],
        ["sources", PRIVATE],
    ],
)
def test_a_mistake_does_not_repeat_the_secret(server, cli, words):
    finished = cli(*words)
    assert finished.status in (2, 3)
    assert not server.paths
    assert_kept(finished.out, finished.err)


def test_addresses_that_differ_only_in_what_is_hidden_are_told_apart(server, cli):
    server.usual = lambda path: CSV if path.endswith("A") else CSV.replace(b"Mkt-RF,SMB,HML,RMW,CMA", b"a,b,c,d,e")
    panel, factors = (f"https://data.invalid/r?series={series}" for series in "BA")
    report = cli("test-factor", panel, "--factors", factors, "--rank", 2, "--out", "o", "--json").report
    assert [entry["path"].partition("=")[2] for entry in report["inputs"]] == ["***", "***#2"]
    assert cli("check", "o").status == 0
