# Five covariances and the value at risk of 64 FTSE 100 stocks, through 22 years of days. One price is stale at first.
#   factorcli portfolio-risk --config configs/published-data/portfolio-risk-ftse100.yaml --out results/ftse --html
command: portfolio-risk
panel:
  path: ../../data/downloads/ftse100_daily_2000_2023.csv.gz  # adjusted closes, from skfolio's datasets
  units: prices

backtest: true
window: 252
step: 21
tail: [0.01, 0.05]
