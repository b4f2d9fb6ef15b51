"""What each kind of command does once its flags are parsed. Each returns the exit status."""

from pathlib import Path
from typing import Any

from factorcli.cli.flags import given_values
from factorcli.commands import Command
from factorcli.errors import UsageError


def analyse(command: type[Command], parsed: dict[str, Any]) -> int:
    configs, assignments = parsed.pop("config", None) or [], parsed.pop("set", None) or []
    flags = given_values(command, command.argument, parsed)
    if len(configs) > 1:
        raise UsageError("--config takes one file. Merge them, or change single keys with --set.")
    if not configs and not assignments:
        settings = command(**flags)
    else:
        from factorcli.inputs.config.values import combine, values_for
        from factorcli.running.sources import sources_of

        configured = values_for(command, command.name, Path(configs[0])) if configs else {}
        settings = combine(command, configured, assignments, flags)
        if any(source.path is None for source in sources_of(settings)):
            raise UsageError("An input names another job's table, which only a batch has. Give the table's path.")

    from factorcli.cli.console import show, showing_progress, tell_failure
    from factorcli.running.execute import execute, exit_status

    with showing_progress(settings.quiet):
        report = execute(settings)
        show(report, settings)
    status = exit_status(settings, report.to_dict())
    if status and settings.quiet:
        tell_failure(report.finding)
    return status


def run(command: type, parsed: dict[str, Any]) -> int:
    from factorcli.running.plan import plan_batch

    assignments = parsed.pop("set", None) or []
    plan = plan_batch(given_values(command, "config", parsed), assignments)

    from factorcli.cli.batch import follow
    from factorcli.cli.console import showing_progress
    from factorcli.running.batch import run_batch

    with showing_progress(plan.settings.quiet):
        return follow(plan, run_batch(plan))


def init(folder: Path, published_data: bool) -> int:
    from factorcli.running.starter import write_starter

    written = write_starter(folder, published_data=published_data)
    print(f"Wrote {written} files under {folder}. Try: factorcli run {folder / 'configs' / 'estimate.yaml'}")
    return 0
