# Industrial production growth over the next quarter, set up as in Zhang (2024, section 3.2).
# The file is a monthly vintage of FRED-MD from the St. Louis Fed, as downloaded.
command: forecast
panel: ../../data/downloads/fredmd_current_2019.csv
target: INDPRO
horizon: 3
cumulate: true
max_missing: 0.1  # judged in each window
outliers: 10
backtest: true
window: 240
step: 12  # one forecast a year, for speed; the paper makes one each month
