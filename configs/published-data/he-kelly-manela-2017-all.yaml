# The last column of Table 5 of He, Kelly and Manela (2017), in full: 124 assets, each over its own quarters.
# Put their quarterly file in data/downloads/.
command: test-model
panel: ../../data/downloads/He_Kelly_Manela_Factors_And_Test_Assets.csv
asset: "All_*"   # the file has each asset twice, once under its class
factor: [intermediary_capital_risk_factor, mkt_rf]
risk_free: rf

zero_beta: true
missing: observed
lags: 0

label:
  intermediary_capital_risk_factor: Capital
  mkt_rf: Market
format: [csv, paper]
out: ../../results/he-kelly-manela-2017-all
