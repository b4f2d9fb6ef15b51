import pytest

from factorcli.parallel import memory

MB = 10**6
SLURM = {
    "slurm/job_7/memory.max": 900 * MB,
    "slurm/job_7/memory.stat": f"anon {800 * MB}\nfile {90 * MB}",
    "slurm/job_7/step_0/memory.max": "max",
}
VERSION_1 = {
    "memory/memory.limit_in_bytes": 2**63 - 4096,
    "memory/user/job/memory.limit_in_bytes": 900 * MB,
    "memory/user/job/memory.stat": f"rss 1\ntotal_rss {800 * MB}",
}


@pytest.mark.parametrize(
    ("membership", "files", "room"),
    [
        ("0::/slurm/job_7/step_0", SLURM, 100 * MB),
        ("5:cpu,cpuacct:/other\n4:memory:/user/job\n0::/", VERSION_1, 100 * MB),
        ("0::/outside/the/container", {"memory.max": 900 * MB}, 890 * MB),
        ("0::/slurm/job_8", SLURM, None),
    ],
)
def test_the_limit_of_any_group_above_the_process_counts(tmp_path, monkeypatch, membership, files, room):
    for name, content in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(memory, "CGROUPS", tmp_path)
    assert min(memory._room_in_cgroups(10 * MB), default=None) == room
    assert room is None or memory.available_bytes() <= room
