"""The defaults of release 0.2.0 that have changed since. `release_0_1_0.py` has examples of entries."""

from factorcli.compat.release import Default, Release
from factorcli.settings.stocks import WithWeightedMeans

DEFAULTS = (Default(WithWeightedMeans, "adjust", "none"),)

RELEASE = Release("0.2.0", DEFAULTS)
