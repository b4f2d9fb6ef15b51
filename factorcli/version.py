"""The release, and the versions of the formats that it stores."""

__version__ = "0.2.0"
FIRST_RELEASE = "0.1.0"
"""Its defaults differ from today's, so `check` runs its reports with the settings that restore them."""

REPORT_SCHEMA_VERSION = 1
CONFIG_SCHEMA_VERSION = 1
