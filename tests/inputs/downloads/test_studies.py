"""Downloads in a study: in batches, beside the results, and under `check`."""

import shutil
from pathlib import Path

import pytest

import factorcli
from factorcli.inputs.downloads.cache import cache_folder
from tests.inputs.downloads.helpers import ADDRESS, CSV, FF5, FF5_PATH, REVISED, age_cache, sha256
from tests.mirror import Reply
from tests.parallel.clusters import cluster
from tests.running.helpers import differences, edit, statuses

REPORT = Path("out/report.json")
BATCH = """
analyses:
  - {name: a, command: inspect, panel: "french:ff5"}
  - {name: b, command: inspect, panel: "french:F-F_Research_Data_5_Factors_2x3"}
  - {name: c, command: inspect, panel: "q:q5_factors_monthly_2025"}
"""


@pytest.fixture
def batch(server, cli):
    def run(*flags, more=""):
        Path("configs").mkdir(exist_ok=True)
        Path("configs/c.yaml").write_text(BATCH + more)
        return cli("run", "configs/c.yaml", "--json", "--out", "out", *flags)

    return run


def from_elsewhere(server, name="french:ff5", content=None, **settings):
    """Store a report, as if on another machine."""
    if content:
        server.script.append(content)
    factorcli.inspect(name, out="out", **settings)
    shutil.rmtree(cache_folder())
    server.requests.clear()


def test_check_uses_the_recorded_bytes_after_a_revision(server, cli):
    server.script += [FF5, Reply(status=404), REVISED]
    factorcli.inspect("french:ff5")
    factorcli.inspect("french:ff5", refresh=True, out="out")
    assert "stale_download" in REPORT.read_text()
    factorcli.inspect("french:ff5", refresh=True)
    assert differences(cli, "out") == []
    assert len(server.paths) == 3


def test_without_them_check_fetches_the_name_and_says_if_the_file_has_changed(server, cli):
    from_elsewhere(server)
    assert (cli("check", "out", "--offline").status, server.paths) == (3, [])
    server.script += [Reply(status=404), REVISED]
    assert cli("check", "out").status == 3
    finished = cli("check", "out", "--quiet")
    assert finished.status == 5 and "The publisher's file has changed" in finished.err
    assert differences(cli, "out") == []


def test_kept_downloads_travel_with_the_results(server, cli):
    from_elsewhere(server, "q:q5_factors_monthly_2025", keep_downloads=True)
    Path("out").rename("moved")
    assert differences(cli, "moved") == []
    (kept,) = Path("moved/downloads").iterdir()
    Path("mine").mkdir()
    kept.rename("mine/q5_factors_monthly_2025.csv")
    assert differences(cli, "moved", "--inputs", "mine") == []
    assert not server.paths


def test_check_fetches_a_plain_address_only_when_asked(server, cli):
    from_elsewhere(server, ADDRESS, CSV)
    edit(REPORT, lambda report: report["settings"].update(refresh=True, keep_downloads=True))
    finished = cli("check", "out")
    assert (finished.status, server.paths) == (3, [])
    assert f"{ADDRESS} " in finished.err and "--refresh" in finished.err
    edit(REPORT, lambda report: [report["settings"].pop(key) for key in ("refresh", "keep_downloads")])
    server.script.append(CSV)
    assert differences(cli, "out", "--refresh") == []


def test_an_address_with_a_hidden_part_is_never_fetched(server, cli):
    from_elsewhere(server, f"{ADDRESS}?key=1", CSV)
    finished = cli("check", "out", "--refresh")
    assert (finished.status, server.paths) == (3, [])
    assert "--inputs" in finished.err


@pytest.mark.parametrize(
    "change",
    [
        lambda report: report["inputs"][0].update(address=ADDRESS),
        lambda report: report["settings"].update(panel=ADDRESS),
        lambda report: report["settings"].update(panel={"path": ADDRESS}, refresh=True),
        lambda report: report["inputs"].append({"path": ADDRESS, "sha256": sha256(CSV)}),
        lambda report: report["inputs"][0].update(sha256="../../private.csv", relative_path="../private.csv"),
        lambda report: report["inputs"][0].update(sha256="*"),
        lambda report: report["inputs"][0].update(path="../private.csv"),
        lambda report: report["inputs"][0].update(path=None),
    ],
)
def test_an_edited_report_makes_check_fetch_and_read_nothing_else(server, cli, change):
    from_elsewhere(server)
    Path("private.csv").write_bytes(CSV.replace(b"SMB", b"salary"))
    edit(REPORT, change)
    finished = cli("check", "out", "--json")
    assert finished.status in (0, 3, 5)
    assert set(server.paths) <= {FF5_PATH}
    assert "salary" not in finished.out + finished.err and sha256(Path("private.csv").read_bytes()) not in finished.out


def test_a_batch_fetches_each_address_once_and_runs_again_what_has_changed(server, batch, cli):
    assert set(statuses(batch("--refresh")).values()) == {"done"}
    assert len(server.paths) == 2
    age_cache(days=2)
    assert set(statuses(batch("--keep-downloads")).values()) == {"skipped"}
    server.script.append(REVISED)
    assert statuses(batch("--refresh", "--keep-downloads")) == {"a": "done", "b": "done", "c": "skipped"}
    shutil.rmtree(cache_folder())
    assert differences(cli, "out", "--offline") == []


def test_a_failed_download_costs_only_its_job_and_a_stale_one_is_never_silent(server, batch):
    finished = batch(more='  - {name: d, command: inspect, panel: "french:ff6"}')
    assert (finished.status, list(statuses(finished).values())) == (3, ["done", "done", "done", "failed"])
    age_cache(days=2)
    server.script.append(Reply(status=404))
    assert "a: french:ff5 was read from the copy of" in batch().err


def test_a_job_that_lists_the_cache_is_never_up_to_date(server, batch):
    more = "  - {name: d, command: sources}"
    assert [statuses(batch(more=more))["d"] for _ in range(2)] == ["done", "done"]


@pytest.mark.slow
def test_workers_and_a_cluster_read_what_the_batch_fetched(server, batch, cli, tmp_path):
    assert batch("--jobs", "2").status == 0
    local = {path: path.read_bytes() for path in Path("out").rglob("report.json")}
    with cluster(tmp_path, 1, tmp_path / "configs") as (address, _):
        assert batch("--scheduler", address, "--force").status == 0
    assert {path: path.read_bytes() for path in local} == local
    assert (differences(cli, "out"), len(server.paths)) == ([], 2)
