"""What earlier releases did by default, so that `check` can run their reports with the methods that made them.

To change a default, add one `Default` to the module of the latest release, which is the last to have had the old one.
After a release, add an empty module for it here and to `RELEASES`.
"""

from collections.abc import Mapping
from typing import Any

from factorcli.commands import find_command
from factorcli.compat import release_0_1_0, release_0_2_0, release_0_3_0
from factorcli.compat.release import Release, Values

RELEASES = (release_0_1_0.RELEASE, release_0_2_0.RELEASE, release_0_3_0.RELEASE)
"""Every release before the present one, oldest first."""


def earlier_release(report: Mapping[str, Any]) -> Release | None:
    """The release that stored a report. None stands for the present one, and for any that is not known."""
    version = report["versions"].get("factorcli")
    for release in RELEASES:
        if release.version == version and report.keys().isdisjoint(release.later_keys):
            return release
    return None


def earlier_defaults(report: Mapping[str, Any]) -> dict[str, Any]:
    """The settings to add so that a report is run with the defaults of the release that stored it.

    They are that release's entries and those of all later ones. Where several name a setting, the oldest counts.
    """
    own = earlier_release(report)
    if own is None:
        return {}
    used = report["settings"]
    return defaults_of(own, report["command"], {**used, **report.get("requested", {})}, used)


def defaults_of(own: Release, name: str, asked: Values, used: Values) -> dict[str, Any]:
    """The same for a run of the command `name`, from its settings as they were asked for and as they were used."""
    command = find_command(name)
    added: dict[str, Any] = {}
    for release in RELEASES[RELEASES.index(own) :]:
        for default in release.defaults:
            if default.applies(command, {**asked, **added}, used):
                added.setdefault(default.setting, default.value_in(used))
    return added
