"""The release, and the versions of the formats that it stores."""

__version__ = "0.1.0"

REPORT_SCHEMA_VERSION = 1
CONFIG_SCHEMA_VERSION = 1
