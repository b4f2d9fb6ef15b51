# Section 6.2 of Fan, Yan and Zheng (2024): S&P 500 loadings before and after the recession of 2001-03 to 2001-11.
# The paper has 60 months on each side. This file has only 13 before, so the test has little power, and warns.
#   factorcli test-break --config configs/published-data/test-break-sp500-2001.yaml --out results/2001 --html
command: test-break
panel:
  path: ../../data/downloads/sp500_monthly_adj_close_2000_2022.csv  # adjusted month-end prices, Yahoo Finance
  units: prices
groups: ../../data/downloads/sp500_constituents_2022-12.csv         # sectors, from Wikipedia

before: "2000-02:2001-02"
after: "2001-12:2006-11"
rank: 4
max_missing: 0.5  # the paper's universe,
missing: median   # and its rule for gaps
