# Does investment respond to cash flow, once the cycles that move both are removed?
# The sample's true slopes are 0.5 and 0.3. Fixed effects alone (ols) overstate both.
command: panel-regress
panel: ../data/sample/firms.csv  # long: a row for each firm and year
outcome: investment
regressor: [tobin_q, cash_flow]
method: [augmented, bai, ols]  # also: factor, all
effects: two-way  # none, unit, time or two-way
rank: auto  # or the number of factors; 0 is least squares
inference: robust  # clustered by firm; published gives classical errors
