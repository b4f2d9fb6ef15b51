# Momentum and the other signals that monthly returns allow, as a table that sort can read.
command: signals
panel: ../data/sample/stocks.csv
factors: ../data/sample/stock_market.csv
risk_free: RF
keep: [size, exchange]
define: log_size = ln(size)
