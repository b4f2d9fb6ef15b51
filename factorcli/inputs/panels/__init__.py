"""From values as written to the sample that an analysis works on: units, joins and gaps."""
