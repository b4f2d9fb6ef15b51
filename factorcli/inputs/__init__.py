"""Files and DataFrames to panels: formats, dates, units, alignment and configs."""
