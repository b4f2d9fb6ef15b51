"""Read a report's table as the terminal prints it."""

from factorcli.reports.terminal import render


def screen_of(report):
    return render(report, None)


def screen_row(report, name):
    """The words after `name` on the first line that begins with it as a whole cell."""
    lines = (line.strip() for line in screen_of(report).splitlines())
    return next(line.removeprefix(name).split() for line in lines if line.startswith(f"{name}  "))
