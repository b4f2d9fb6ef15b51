"""Name the stages of a run, for whoever is watching. Only the command line on a terminal is."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Stage = AbstractContextManager[Callable[[int], None]]
Display = Callable[[str, int | None], Stage]

_DISPLAY: ContextVar[Display | None] = ContextVar("display", default=None)


def stage(label: str, total: int | None = None) -> Stage:
    """Open a stage of `total` steps, if that is known. It yields the function that advances it. Stages may nest."""
    display = _DISPLAY.get()
    return nullcontext(lambda done: None) if display is None else display(label, total)


@contextmanager
def shown_on(display: Display) -> Iterator[None]:
    token = _DISPLAY.set(display)
    try:
        yield
    finally:
        _DISPLAY.reset(token)
