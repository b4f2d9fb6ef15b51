import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from factorcli.inputs.formats.database import open_database, quoted
from factorcli.parallel.threads import limit_threads


def test_only_the_named_file_can_be_read(tmp_path):
    named = tmp_path / "named.csv"
    other = tmp_path / "other.csv"
    for file in (named, other):
        file.write_text('"a ""b"""\n7\n')
    with open_database([named]) as database:
        query = "SELECT " + quoted('a "b"') + " FROM read_csv(?)"
        assert database.execute(query, [str(named.resolve())]).fetchall() == [(7,)]
        with pytest.raises(duckdb.PermissionException):
            database.execute(query, [str(other)])
        with pytest.raises(duckdb.InvalidInputException, match="locked"):
            database.execute("SET enable_external_access = true")


def test_the_settings_follow_the_run_and_the_folder_is_removed():
    with limit_threads(1), open_database() as database:
        settings = dict(database.execute("SELECT name, value FROM duckdb_settings()").fetchall())
        assert Path(settings["temp_directory"]).is_dir()
    assert settings["threads"] == "1"
    assert settings["autoinstall_known_extensions"] == settings["autoload_known_extensions"] == "false"
    assert not Path(settings["temp_directory"]).exists()


def test_duckdb_is_imported_only_when_a_database_is_opened():
    code = "import sys, factorcli.inputs.formats.database; sys.exit('duckdb' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
