"""What only a real process shows: imports, pipes, signals and a bare environment."""

import json
import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from tests.support import ROOT, SAMPLE

PROGRAM = [sys.executable, "-m", "factorcli"]
RETURNS = str(SAMPLE / "returns.csv")


def hear_interrupts():
    """A shell's background jobs ignore them."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def is_working(parent):
    return sum(child.cpu_times().user > 0.15 for child in parent.children()) >= 2


def imported_by(*argument_lists):
    code = (
        "import sys; from factorcli.cli.main import run_cli\n"
        f"assert not any(run_cli(arguments) for arguments in {argument_lists!r})\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    return set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stderr.split())


def test_help_imports_nothing_numeric():
    assert not imported_by(["--help"], ["risk-premia", "--help"]) & {
        "numpy",
        "pandas",
        "scipy",
        "pyarrow",
        "matplotlib",
    }


def test_a_plain_run_imports_no_slow_library():
    assert not imported_by(["estimate", RETURNS]) & {"matplotlib", "joblib", "distributed"}


def test_a_closed_pipe_ends_quietly_and_the_result_is_stored(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    for arguments in (["select-rank", RETURNS, "--out", str(tmp_path)], ["--help"]):
        finished = subprocess.run([*PROGRAM, *arguments], stdout=writer, stderr=subprocess.PIPE, check=False)
        assert (finished.returncode, finished.stderr) == (0, b"")
    os.close(writer)
    assert (tmp_path / "report.json").is_file()


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_ends_quietly(tmp_path, number, status):
    os.mkfifo(tmp_path / "c.yaml")
    command = [*PROGRAM, "select-rank", "--config", str(tmp_path / "c.yaml")]
    with (
        subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=hear_interrupts) as process,
        (tmp_path / "c.yaml").open("w"),
    ):
        process.send_signal(number)
        assert (process.stderr.read(), process.wait()) == (b"", status)


@pytest.mark.parametrize("killed", [False, True], ids=["Ctrl-C as they start", "parent killed"])
def test_workers_end_with_their_parent(killed):
    command = [
        *PROGRAM,
        "risk-premia",
        RETURNS,
        "--factors",
        str(SAMPLE / "factors.csv"),
        "--draws",
        "5000",
        "--jobs",
        "2",
    ]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, start_new_session=True, preexec_fn=hear_interrupts
    ) as process:
        try:
            while process.poll() is None and not is_working(psutil.Process(process.pid)):
                time.sleep(0.02)
            process.kill() if killed else os.killpg(process.pid, signal.SIGINT)
            errors = process.communicate(timeout=60)[1]  # returns once no worker holds the pipe
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == (-signal.SIGKILL if killed else 130)
    assert killed or errors == b""


def test_cron_has_no_terminal_locale_or_home(tmp_path):
    text = (SAMPLE / "returns.csv").read_text().replace("XADA", "Nestlé 株")
    environment = {"HOME": "/dev/null/home", "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    environment |= {name: os.environ[name] for name in ("FACTORCLI_MIRROR", "FACTORCLI_CACHE")}
    command = [*PROGRAM, "inspect", "-", "--html", "--out", str(tmp_path)]
    finished = subprocess.run(command, input=text.encode(), capture_output=True, env=environment, cwd=ROOT, check=False)
    assert (finished.returncode, finished.stderr) == (0, b"")
    assert b"\x1b" not in finished.stdout
    assert json.loads((tmp_path / "report.json").read_bytes())["results"][0]["asset"] == "Nestlé 株"


def test_progress_is_shown_on_a_terminal():
    ours, theirs = pty.openpty()
    at_once = "from factorcli.cli import main, progress; progress.DELAY_SECONDS = 0; main.main()"
    command = [sys.executable, "-c", at_once, "systematic-risk", RETURNS, "--rank", "3", "--json"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs, env={**os.environ, "TERM": "xterm"}):
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert b"Running systematic-risk" in shown


def test_the_shell_completes_flags_and_their_values():
    def complete(line):
        words = {"COMP_WORDS": line, "COMP_CWORD": str(len(line.split()) - 1), "_FACTORCLI_COMPLETE": "complete_bash"}
        return subprocess.run(PROGRAM, env={**os.environ, **words}, capture_output=True, text=True, check=True).stdout

    assert complete("factorcli select-rank --max-r").split() == ["--max-rank"]
    assert complete("factorcli estimate --missing dr").split() == ["drop-assets", "drop-periods"]


@pytest.mark.slow
@pytest.mark.parametrize("kilobytes", [1_500_000, 1_600_000, 1_700_000])
def test_the_sample_runs_under_a_limit_on_address_space(kilobytes):
    command = ["sh", "-c", f'ulimit -v {kilobytes}; exec "$@"', "sh", *PROGRAM, "estimate", RETURNS, "--quiet"]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    finished = subprocess.run(command, capture_output=True, env=environment, timeout=120, check=False)
    assert (finished.returncode, finished.stderr) == (0, b"")
