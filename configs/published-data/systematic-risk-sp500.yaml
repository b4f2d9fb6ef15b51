# The systematic risk of S&P 500 stocks and sectors, in rolling windows of five years.
#   factorcli systematic-risk --config configs/published-data/systematic-risk-sp500.yaml --out results/risk --html
command: systematic-risk
panel:
  path: ../../data/downloads/sp500_monthly_adj_close_2000_2022.csv  # adjusted month-end prices, Yahoo Finance
  units: prices
groups: ../../data/downloads/sp500_constituents_2022-12.csv         # sectors, from Wikipedia

rank: 3
window: 60
step: 12
