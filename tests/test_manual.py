"""Whatever the help, the configs and the docs show is run, and its report is held to the published schema."""

import json
import pickle
import re
import shlex
from functools import cache

import jsonschema
import pytest
import yaml

from factorcli.cli.app import INIT_EXAMPLE
from factorcli.commands import command_names, find_command
from factorcli.inputs.config.values import values_for
from factorcli.reports.report import UNEXPLAINED
from factorcli.reports.terminal import render
from factorcli.running import execute
from factorcli.settings.batch import Run
from tests.support import ROOT, SAMPLE
from tools import reference, sample_data, schemas

PAGES = [path for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))) if path != reference.PAGE]
CONFIGS = sorted((ROOT / "configs").glob("*.yaml"))
EXAMPLES = {name: find_command(name).example for name in command_names()} | {"run": Run.example, "init": INIT_EXAMPLE}


@cache
def validator(name):
    return jsonschema.Draft202012Validator(json.loads((schemas.FOLDER / f"{name}.schema.json").read_text()))


def short(path):
    return path.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def commands_on(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [
        shlex.split(re.split(r" [|>] ", line)[0], comments=True)[1:] for line in lines if line.startswith("factorcli ")
    ]


@pytest.fixture
def study(cli, tmp_path, monkeypatch):
    """The working directory: what `factorcli init` makes."""
    assert cli("init", tmp_path, "--published-data").status == 0
    monkeypatch.chdir(tmp_path)
    return tmp_path


def assert_valid_reports(folder):
    paths = list(folder.rglob("report.json"))
    assert paths
    for path in paths:
        validator("report").validate(json.loads(path.read_text()))
        assert UNEXPLAINED not in path.read_text()


@pytest.fixture
def reports(monkeypatch):
    """Those that the test's commands compute."""
    made, compute = [], execute._compute

    def keep(*arguments, **keywords):
        made.append(compute(*arguments, **keywords))
        return made[-1]

    monkeypatch.setattr(execute, "_compute", keep)
    return made


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_in_each_help_runs_and_its_report_pickles(cli, study, reports, name):
    assert EXAMPLES[name] in " ".join(cli(name, "--help").out.split())
    if name == "check":
        cli("estimate", "data/sample/returns.csv", "--out", "results/estimate")
    if name == "table":
        cli("run", "configs/batch.yaml", "--out", "results/batch")
    finished = cli(*shlex.split(EXAMPLES[name])[1:])
    assert finished.status == 0, finished.err
    assert finished.out
    assert reports or name not in command_names()
    for report in reports:
        assert pickle.loads(pickle.dumps(report))._repr_html_() == report._repr_html_()


def test_help_shows_only_the_options_that_apply(cli):
    assert "--pair" in cli("two-sample", "--help").out
    assert not re.search("--pair|--draws|--inference", cli("select-rank", "--help").out)


@pytest.mark.parametrize("config", CONFIGS, ids=short)
def test_each_config_runs_fits_the_schema_and_reproduces(cli, study, reports, config):
    finished = cli("run", f"configs/{config.name}", "--out", "out", "--json")
    assert reports and all(render(report, None) for report in reports)
    validator("report").validate(finished.report)
    assert_valid_reports(study / "out")
    for report in (study / "out").rglob("report.json"):
        checked = cli("check", report)
        assert checked.status == 0, checked.out + checked.err


@pytest.mark.slow
@pytest.mark.parametrize("config", CONFIGS, ids=short)
def test_each_config_makes_a_page_and_latex(cli, study, config):
    finished = cli("run", f"configs/{config.name}", "--out", "out", "--html", "--format", "latex")
    assert finished.status == 0, finished.err
    assert list((study / "out").rglob("report.html"))


def test_each_command_has_a_commented_config():
    configs = [yaml.safe_load(path.read_text()) for path in CONFIGS]
    configured = {job.get("command") for config in configs for job in config.get("analyses", [config])}
    assert configured >= set(command_names()) - {"check"}
    assert all(path.read_text().startswith("#") for path in CONFIGS)


def test_the_config_schema_takes_our_configs_and_refuses_wrong_ones():
    schema = validator("config")
    for path in (ROOT / "configs").rglob("*.yaml"):
        schema.validate(json.loads(json.dumps(yaml.safe_load(path.read_text()), default=str)))
    for wrong in ({"rnak": 3}, {"rank": 0}, {"at": "2000-01"}, {"panel": {"units": "percent"}}):
        assert not schema.is_valid({"command": "estimate", **wrong})
        assert not schema.is_valid({"analyses": [{"command": "estimate", **wrong}]})


def is_run_above(words):
    """Whether a line is a help's example or a config as it stands, and stores nothing that a later line may need."""
    match words:
        case [name, "--config", path] if ROOT / path in CONFIGS:
            return "out" not in values_for(find_command(name), name, ROOT / path)  # which refuses another's config
        case [name, *flags] if name in command_names():
            return words == shlex.split(EXAMPLES[name])[1:] and "--out" not in flags
    return False


@pytest.mark.parametrize("page", [page for page in PAGES if commands_on(page)], ids=short)
def test_the_commands_in_the_docs_run(cli, study, request, page):
    commands = commands_on(page)
    if re.search("data/downloads|published-data", str(commands)):
        (study / "data" / "downloads").mkdir()
        for path in request.getfixturevalue("real_data").glob("*/*"):
            (study / "data" / "downloads" / path.name).symlink_to(path)
    for words in commands:
        if is_run_above(words):
            continue
        finished = cli(*words)
        assert finished.status == (5 if "--fail-on-reject" in words else 0), f"{words}: {finished.err}"


@pytest.mark.parametrize("page", PAGES, ids=short)
def test_links_between_pages_lead_somewhere(page):
    targets = re.findall(
        r"\]\((?!http|#)([^)#]+)", re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.S)
    )
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=short)
def test_links_to_sections_lead_to_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text("utf-8")):
        headings = re.findall(r"^#+ (.*)", (page.parent / target if target else page).read_text("utf-8"), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_generated_files_are_current():
    """`make docs` brings them up to date."""
    for path, text in {reference.PAGE: reference.reference(), **schemas.schema_files()}.items():
        assert path.read_text("utf-8") == text


def test_the_sample_is_what_its_designs_make(tmp_path):
    sample_data.write_samples(tmp_path)
    kept = {path.name: path.read_bytes() for path in SAMPLE.iterdir() if path.name != "README.md"}
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == kept
