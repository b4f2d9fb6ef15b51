"""The defaults of release 0.3.0 that have changed since."""

from factorcli.commands.ipca import Ipca
from factorcli.compat.release import Default, Release

DEFAULTS = (Default(Ipca, "inference", "published"),)

RELEASE = Release("0.3.0", DEFAULTS)
