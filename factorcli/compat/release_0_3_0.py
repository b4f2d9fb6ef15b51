"""The defaults of release 0.3.0 that have changed since."""

from factorcli.compat.release import Release

DEFAULTS = ()

RELEASE = Release("0.3.0", DEFAULTS)
