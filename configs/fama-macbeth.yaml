# Which characteristics predict next month's returns, given the others? In the sample, value does.
command: fama-macbeth
panel: ../data/sample/stocks.csv
signal: [value, beta, size, noise]
log: size
winsorize: 0.01                    # clip each signal at its 1st and 99th percentiles in each month

factors: ../data/sample/stock_market.csv
risk_free: RF                      # it moves only the intercept
