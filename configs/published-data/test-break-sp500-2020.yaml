# Section 6.2 of Fan, Yan and Zheng (2024): S&P 500 loadings before and after the recession of 2020-02 to 2020-04.
# This file ends 32 months after it.
#   factorcli test-break --config configs/published-data/test-break-sp500-2020.yaml --out results/2020 --html
command: test-break
panel:
  path: ../../data/downloads/sp500_monthly_adj_close_2000_2022.csv  # adjusted month-end prices, Yahoo Finance
  units: prices
groups: ../../data/downloads/sp500_constituents_2022-12.csv         # sectors, from Wikipedia

before: "2015-02:2020-01"
after: "2020-05:2022-12"
rank: 3
max_missing: 0.5  # the paper's universe,
missing: median   # and its rule for gaps
