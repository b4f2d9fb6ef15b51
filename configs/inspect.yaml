# How is this file read? Run this on any new file before an analysis.
command: inspect

# An input is a path, relative to this file, or a mapping of `path` and reading options.
panel:
  path: ../data/sample/prices.csv
  # decimal, percent or prices. Prices become simple returns.
  units: prices

# Describe only these periods. Both ends are included.
start: 2010-01
end: 2019-12
