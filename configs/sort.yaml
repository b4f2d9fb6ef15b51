# Do stocks with a high value signal earn more? The sample plants a spread of 1.2% a month in it, and none in noise.
command: sort
panel: ../data/sample/stocks.csv   # a row for each stock and month
signal: [value, noise]             # each is sorted on its own
delay: 1                           # a return goes with the signal and the weight of the month before

portfolios: 5
weight: size                       # leave it out for equal weights
breakpoints_from: exchange=A       # as NYSE breakpoints are used in US data
# rebalance_month: 7               # sort once a year, for the returns from July on
