"""The manual's query for WRDS, on a PostgreSQL of the test's own with invented tables in the shape of CRSP's."""

import io
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

import factorcli
from tests.support import ROOT

pytestmark = pytest.mark.slow

QUERY = re.search(r"```sql\n(.*?)```", (ROOT / "docs" / "sources.md").read_text("utf-8"), re.DOTALL)[1]
# Stock 1 changes its exchange. Stock 2 is delisted on 12 June, and loses 60% in that month. Stock 3 is a fund.
TABLES = """
CREATE SCHEMA crsp;
CREATE TABLE crsp.stksecurityinfohist (
    permno int, secinfostartdt date, secinfoenddt date, securityenddt date, primaryexch text, securitytype text,
    tradingstatusflg text, sharetype text DEFAULT 'NS', securitysubtype text DEFAULT 'COM', usincflg text DEFAULT 'Y',
    issuertype text DEFAULT 'CORP', conditionaltype text DEFAULT 'RW');
INSERT INTO crsp.stksecurityinfohist VALUES
    (1, '2010-01-04', '2020-03-15', NULL, 'Q', 'EQTY', 'A'),
    (1, '2020-03-16', '2024-12-31', NULL, 'N', 'EQTY', 'A'),
    (2, '2010-01-04', '2020-06-12', '2020-06-12', 'N', 'EQTY', 'A'),
    (2, '2020-06-13', '2020-06-15', '2020-06-12', 'X', 'EQTY', 'D'),
    (3, '2010-01-04', '2024-12-31', '2024-12-31', 'N', 'FUND', 'A');
CREATE TABLE crsp.msf_v2 AS
    SELECT permno, (make_date(2020, month, 1) + interval '1 month - 1 day')::date AS mthcaldt,
        CASE WHEN permno = 2 AND month = 6 THEN -0.6 ELSE (month - 2 * permno) / 100.0 END AS mthret
    FROM generate_series(1, 3) AS permno, generate_series(1, 12) AS month
    WHERE permno <> 2 OR month <= 6;
"""


@pytest.fixture
def psql():
    """Runs SQL as the manual does. The server listens only on a socket in its own folder."""
    found = [*filter(None, [shutil.which("initdb")]), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    if not found or os.name != "posix":
        pytest.skip("PostgreSQL is not installed")
    programs = Path(found[0]).resolve().parent
    user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments, text=None):
            options = {"cwd": folder, "user": user, "env": {"LC_ALL": "C"}, "input": text, "text": True}
            return subprocess.check_output([programs / program, *arguments], **options)

        run("initdb", "-D", "data", "-U", "test", "--auth", "trust", "--no-sync")
        run("pg_ctl", "-D", "data", "-l", "log", "-o", f"-c listen_addresses='' -k {folder}", "start")
        try:
            connection = f"host={folder} dbname=postgres user=test"
            yield lambda sql: run("psql", connection, "-X", "--csv", "-v", "ON_ERROR_STOP=1", "-f", "-", text=sql)
        finally:
            run("pg_ctl", "-D", "data", "-m", "immediate", "stop")


def test_the_query_keeps_the_month_of_delisting_which_the_usual_join_drops(psql, monkeypatch):
    def stocks(query):
        monkeypatch.setattr("sys.stdin", io.StringIO(psql(query)))
        return factorcli.inspect("-").results.set_index("asset")

    psql(TABLES)
    ours = stocks(QUERY)
    assert ours["n"].to_dict() == {"1": 12, "2": 6}
    assert ours["mean"].to_list() == pytest.approx([0.045, (-0.05 - 0.6) / 6])
    usual = stocks(QUERY.replace("LEAST(m.mthcaldt, s.securityenddt)", "m.mthcaldt"))
    assert usual["n"].to_dict() == {"1": 12, "2": 5}
