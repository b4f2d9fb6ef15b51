# Which model of the sample is best? OIL has a large premium, and LIQ is only a noisy proxy for the market.
command: compare-models
panel: ../data/sample/returns.csv   # optional: only the R² and non-traded factors need test assets
factors: ../data/sample/factors.csv
risk_free: RF

model:
  - capm=Mkt-RF
  - ff3=Mkt-RF,SMB,HML
  - oil=Mkt-RF,SMB,HML,OIL
  - liquidity=LIQ,SMB,HML
non_traded: [LIQ]                   # stands in as its mimicking portfolio
