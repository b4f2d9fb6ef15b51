# Do these models miss a priced factor? Each is set against an SDF of latent factors on the second half of the sample.
command: sdf
panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv
risk_free: RF

model:                # a name, and traded factors
  - ff3=Mkt-RF,SMB,HML
  - ff3+oil=Mkt-RF,SMB,HML,OIL
max_rank: 6
holdout: 0.5
draws: 3
