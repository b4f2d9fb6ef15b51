"""From one file's values as written to decimal returns: units, holidays and compounding."""
