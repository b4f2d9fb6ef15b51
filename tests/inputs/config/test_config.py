import shutil

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from factorcli.commands.select_rank import SelectRank
from factorcli.errors import UsageError
from factorcli.inputs.config.syntax import parse_yaml
from factorcli.inputs.config.values import combine, overlay, values_for
from factorcli.settings.source import Source
from tests.support import SAMPLE


@pytest.fixture
def configured(tmp_path):
    def read(text, assignments=(), encoding="utf-8", **flags):
        path = tmp_path / "c.yaml"
        path.write_bytes(text.encode(encoding))
        parsed = dict(SelectRank.parse(key, value) for key, value in flags.items())
        return combine(SelectRank, values_for(SelectRank, "select-rank", path), assignments, parsed)

    return read


def test_identifiers_stay_text(configured):
    settings = configured(
        "panel: p.csv\nasset: [NA, ON, TRUE, 0700, 1E5, null, 1_000, 12:30]\nexclude: NO\nstart: 2001-10"
    )
    assert settings.asset == ("NA", "ON", "TRUE", "0700", "1E5", "null", "1_000", "12:30")
    assert (settings.exclude, settings.start) == (("NO",), "2001-10")


@given(st.lists(st.text(st.characters(max_codepoint=0x3000), min_size=1), min_size=1, max_size=4))
def test_any_list_of_names_survives_yaml(names):
    assert parse_yaml(yaml.safe_dump({"asset": names}), "c.yaml") == {"asset": names}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings_and_windows_line_ends(configured, encoding):
    assert configured("panel: p.csv\r\nasset: Nestlé\r\n", encoding=encoding).asset == ("Nestlé",)


def test_flags_beat_set_which_beats_the_config_which_beats_defaults(configured):
    text = "panel: p.csv\nmax-rank: 4\ncriterion: er\nstart: 2001\nno_demean: true"
    settings = configured(text, ["max_rank=5", "criterion=gr"], max_rank="6")
    assert (settings.max_rank, settings.criterion, settings.start, settings.missing) == (6, "gr", "2001", "auto")
    assert settings.demean is False
    assert configured(text, ["start="], demean=True).values().items() >= {"start": None, "demean": True}.items()


def test_a_flag_beats_an_inputs_own_reading_option(configured):
    settings = configured("panel: {path: p.csv, units: percent, table: 2}", units="prices")
    reading = settings.panel.reading(units=settings.units)
    assert (reading.units, reading.table) == ("prices", "2")


def test_set_reaches_inside_inputs(configured):
    settings = configured("panel: p.csv\nfactors: [a.csv, b.csv]", ["factors.units=percent", "factors.2.table=3"])
    assert [source.options for source in settings.factors] == [{"units": "percent"}, {"units": "percent", "table": "3"}]


def test_anchors_and_merges(configured):
    settings = configured("panel: &p {path: p.csv, units: percent}\nfactors:\n  - <<: *p\n    path: f.csv")
    assert settings.factors[0].path.endswith("f.csv")
    assert settings.factors[0].options == {"units": "percent"}


def test_paths_are_relative_to_the_config(cli, tmp_path):
    (tmp_path / "configs").mkdir()
    shutil.copy(SAMPLE / "returns.csv", tmp_path)
    (tmp_path / "configs" / "c.yaml").write_text("panel: ../returns.csv\nout: ../out")
    assert cli("select-rank", "--config", tmp_path / "configs" / "c.yaml").status == 0
    assert (tmp_path / "out" / "report.json").is_file()


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(30))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("panel: p.csv\nmax_rnak: 3", r"line 2: There is no setting 'max_rnak'. Did you mean 'max_rank'\?"),
        ("panel:\n  path: p.csv\n  unit: percent", r"line 3: .* Did you mean 'units'\?"),
        ("panel:\n  units: percent", "line 1: 'panel' has reading options but no 'path'"),
        ("max_rank: 3\npanel: p.csv\nmax-rank: 4", "line 3: 'max_rank' is already on line 1"),
        ("demean: true\nno_demean: true", "line 2: 'demean' is set twice"),
        ("panel: p.csv\nmax_rank: 2.5", "line 2: 'max_rank' must be a whole number of at least 1"),
        ("panel: p.csv\nmissing: drop", "line 2: 'missing' cannot be 'drop'"),
        ("panel: p.csv\ndemean: maybe", "line 2: 'demean' must be true or false"),
        ("panel: p.csv\nasset: [[a]]", "line 2: 'asset' must be text"),
        ("panel:\n\tpath: p.csv", "line 2: this is not valid YAML .* not tabs"),
        ("panel: !!python/object/apply:os.getcwd []", "line 1: the tag .* is not supported"),
        ("panel: p.csv\n---\npanel: q.csv", "line 2: a second document"),
        ("panel: p.csv\ncommand: estimate", "line 2: this config is for 'estimate'"),
        ("panel: p.csv\ngrid: {max_rank: [1, 2]}", "Use: factorcli run"),
        ("schema_version: 2", "Upgrade factorcli"),
        ("", "holds no settings"),
        ("max_rank: 3", "No panel was given"),
        ("asset: &a [*a]", "no complete anchor"),
        pytest.param("asset: " + "[" * 5000, "nested over 20 levels", id="nesting"),
        pytest.param(BOMB, "over 500,000 values", id="aliases"),
        pytest.param("#" * 2**22, "over 2 MB", id="size"),
    ],
)
def test_a_wrong_config_is_refused_with_its_line(configured, text, expected):
    with pytest.raises(UsageError, match=expected):
        configured(text)


def test_no_break_spaces_indent_like_spaces(configured):
    assert configured("panel:\n\xa0\xa0path:\xa0p.csv\n\xa0\xa0table: 2").panel.options == {"table": "2"}


def test_a_code_page_is_passed_over_in_a_comment_and_not_guessed_in_a_value(configured):
    assert configured("# Nestlé\npanel: p.csv\nmax_rank: 4", encoding="cp1252").max_rank == 4
    with pytest.raises(UsageError, match="line 2: this is not UTF-8"):
        configured("panel: p.csv\nasset: Nestlé", encoding="cp1252")


@pytest.mark.parametrize(("option", "configured", "flag"), [("shift", 1, 0), ("units", "percent", "decimal")])
def test_a_flag_for_the_factors_overrides_a_files_own_option(option, configured, flag):
    factors = (Source("f.csv", options={option: configured, "table": "2"}),)
    assert overlay({"factors": factors}, {f"factor_{option}": flag})["factors"][0].options == {"table": "2"}
