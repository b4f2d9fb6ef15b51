# Each S&P 500 stock's closest match in factor loadings, over ten years.
#   factorcli two-sample --config configs/published-data/two-sample-sp500.yaml --out results/pairs --format parquet
command: two-sample
panel:
  path: ../../data/downloads/sp500_monthly_adj_close_2000_2022.csv  # adjusted month-end prices, Yahoo Finance
  units: prices
start: 2013-01

all_pairs: true
rank: 3
