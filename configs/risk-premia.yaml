# Risk premia by supervised PCA. Only 12 of the sample's 120 stocks are exposed to OIL, and none to NOISE.
# Add --method all to set the eight estimators side by side.
command: risk-premia
panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv   # every column but the risk-free rate is priced
risk_free: RF
non_traded: [LIQ, NOISE]              # their means are not premia, and are not shown

rank: [3, 4, 5, 6, 7, 8]              # several values are a grid to cross-validate; one value fixes it
select: [6, 12, 24, 60, 120]          # assets kept at each step
draws: 5                              # repeats of the three-fold cross-validation
# debias: true                        # correct the premia, as is done by default when rank and select are left out
