# Section 6.2 of Fan, Yan and Zheng (2024): the three Fama-French factors against three latent factors of S&P 500
# stocks, in rolling windows. The paper uses CRSP's constituents from 1995; this file has survivors from 2000.
#   factorcli test-factor --config configs/published-data/test-factor-sp500.yaml --out results/sp500 --html
command: test-factor
panel:
  path: ../../data/downloads/sp500_monthly_adj_close_2000_2022.csv  # adjusted month-end prices, Yahoo Finance
  units: prices
factors: french:ff5
factor: [Mkt-RF, SMB, HML]
risk_free: RF

rank: 3
window: 60
span: 12           # the paper tests the last year of each window; without this, the whole window is tested
max_missing: 0.5   # the paper's universe, chosen anew in each window,
missing: median    # and its rule for gaps
inference: robust  # the paper's own statistic, which rejects too often on real returns: published
