"""Draw the open stages of a run on the terminal: a spinner for each, and a bar where its length is known."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta

from rich.console import Console, Group
from rich.live import Live
from rich.progress import Progress, Task, TimeRemainingColumn
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from factorcli.reports.text import printable

DELAY_SECONDS = 0.5
"""Nothing is drawn for a run, or for a stage within another, that ends sooner."""
BAR_WIDTH = 24


class StageDisplay:
    """The lines are erased whenever no stage is open, so that results are printed on a clean screen."""

    def __init__(self) -> None:
        self.due = time.monotonic() + DELAY_SECONDS
        self.console = Console(stderr=True)
        self.stages = Progress(console=self.console, disable=True)  # It only keeps the counts and the pace.
        self.spinner = Spinner("line" if self.console.options.ascii_only else "dots")
        self.remaining = TimeRemainingColumn()

    @contextmanager
    def __call__(self, label: str, total: int | None) -> Iterator[Callable[[int], None]]:
        with ExitStack() as closing:
            task = self.stages.add_task(printable(label), total=total)
            closing.callback(self.stages.remove_task, task)
            if len(self.stages.tasks) == 1:
                closing.enter_context(self._drawing())
            yield lambda done: self.stages.advance(task, done)

    @contextmanager
    def _drawing(self) -> Iterator[None]:
        live = Live(console=self.console, get_renderable=self._lines, transient=True, redirect_stdout=False)

        def start() -> None:
            live.start(refresh=True)
            self.console.show_cursor()  # A run that is killed could not bring it back.

        timer = threading.Timer(self.due - time.monotonic(), start)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            live.stop()

    def _lines(self) -> Group:
        tasks = self.stages.tasks
        lasting = [task for task in tasks[1:] if (task.elapsed or 0) >= DELAY_SECONDS]
        return Group(*map(self._line, [*tasks[:1], *lasting]))

    def _line(self, task: Task) -> Table:
        line = Table.grid(padding=(0, 1))
        if task.total:
            bar = ProgressBar(task.total, task.completed, BAR_WIDTH)
            count = f"{task.completed:,.0f}/{task.total:,.0f}"
            line.add_row(self.spinner, Text(task.description), bar, count, self.remaining(task))
        else:
            count = f"{task.completed:,.0f}" if task.completed else str(timedelta(seconds=int(task.elapsed or 0)))
            line.add_row(self.spinner, Text(task.description), count)
        return line
