"""Rolling and expanding windows, whose lengths and steps count periods of the calendar and not rows."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Indices


@dataclass(frozen=True)
class WindowRows:
    """Where one window lies in the sample."""

    fitted: slice
    """The rows in the window."""
    following: slice
    """The rows in the `step` periods after it, which are out of sample."""


@dataclass(frozen=True)
class Calendar:
    """The period in which each row of a sample falls. A period that has no row still counts."""

    periods: Indices
    """(T,), ascending. A row that repeats the number before it, such as a blank holiday, is not a new period."""

    def span(self, n_rows: int | None = None) -> int:
        """The number of periods from the first row to the last, or to the last of the first `n_rows`."""
        return int(self.periods[:n_rows][-1] - self.periods[0]) + 1

    def latest(self, length: int) -> slice:
        """The rows in the last `length` periods."""
        return self._rows(self.periods[-1] - length, self.periods[-1])

    def rolling(self, length: int, step: int, *, partial: bool = False) -> list[WindowRows]:
        """Windows that end `step` periods apart, counting back from the last row.

        None ends in a period that has no row. With `partial`, windows may reach back before the first row.
        """
        ends = np.unique(self.periods)
        ends = ends[(ends[-1] - ends) % step == 0]
        if not partial:
            ends = ends[ends - length + 1 >= self.periods[0]]
        return [self._window(end, length, step) for end in ends]

    def backtest(
        self, length: int, step: int, *, first: int | None = None, expanding: bool = False
    ) -> list[WindowRows]:
        """Windows that end `step` periods apart, counting on from the start, so that more data moves none of them.

        The first covers the sample's first `length` periods, or ends after its `first` periods if that is given.
        Each later row follows exactly one window, unless that window is empty. `expanding` windows all begin with the
        sample.
        """
        ends = range(self.periods[0] + (first or length) - 1, self.periods[-1], step)
        windows = [self._window(end, self.span() if expanding else length, step) for end in ends]
        return [window for window in windows if _has_rows(window.fitted) and _has_rows(window.following)]

    def _window(self, end: int, length: int, step: int) -> WindowRows:
        return WindowRows(self._rows(end - length, end), self._rows(end, end + step))

    def _rows(self, after: int, until: int) -> slice:
        """The rows of the periods in (after, until], without any holidays at either end."""
        start = np.searchsorted(self.periods, after, side="right")
        stop = min(np.searchsorted(self.periods, until) + 1, np.searchsorted(self.periods, until, side="right"))
        return slice(int(start), int(stop))


def _has_rows(rows: slice) -> bool:
    return bool(rows.stop > rows.start)
