# Section 6.2 of Fan, Yan and Zheng (2024): S&P 500 loadings before and after the recession of 2007-12 to 2009-06.
# The paper uses CRSP's constituents; this file has survivors.
#   factorcli test-break --config configs/published-data/test-break-sp500-2008.yaml --out results/2008 --html
command: test-break
panel:
  path: ../../data/downloads/sp500_monthly_adj_close_2000_2022.csv  # adjusted month-end prices, Yahoo Finance
  units: prices
groups: ../../data/downloads/sp500_constituents_2022-12.csv         # sectors, from Wikipedia

before: "2002-12:2007-11"
after: "2009-07:2014-06"
rank: 3           # the paper's; factors 2 and 3 are weak here, and the robust test finds more breaks at rank 1
max_missing: 0.5  # the paper's universe,
missing: median   # and its rule for gaps
