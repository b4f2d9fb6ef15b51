"""The release, and the versions of the formats that it stores."""

__version__ = "0.3.1"
FIRST_RELEASE = "0.1.0"
"""`replicate --part` takes this word, and then runs the studies as that release did."""

REPORT_SCHEMA_VERSION = 1
CONFIG_SCHEMA_VERSION = 1
