"""Checks that several commands share, of settings that each declares in its own words."""

from factorcli.errors import UsageError
from factorcli.settings.declare import Settings, flag_name


def require_window(settings: Settings, *names: str) -> None:
    """Refuse the settings `names` without --window."""
    for name in names:
        if settings.is_set(name) and not settings.is_set("window"):
            raise UsageError(f"{flag_name(name)} applies to a rolling window. Give its length with --window.")


def check_stop_threshold(threshold: float | None, screen: str, *, has_rank: bool) -> None:
    if threshold is None:
        return
    if has_rank:
        raise UsageError("--stop-threshold chooses the rank. Leave out --rank; --max-rank sets an upper limit.")
    if screen == "correlation" and threshold >= 1:
        raise UsageError(f"--stop-threshold is a correlation, so it must be below 1, not {threshold:g}.")
