"""The defaults of release 0.3.0 that have changed since."""

from factorcli.commands.compare_models import CompareModels
from factorcli.commands.ipca import Ipca
from factorcli.commands.replicate import CALIBRATION, Replicate
from factorcli.compat.release import Default, Release

DEFAULTS = (
    Default(CompareModels, "null_variance", False),
    Default(Ipca, "inference", "published"),
    Default(Replicate, "release", "0.3.0", lambda _, used: used.get("study") == CALIBRATION),
)

RELEASE = Release("0.3.0", DEFAULTS)
