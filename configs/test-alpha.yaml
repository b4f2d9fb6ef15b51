# Do three factors explain the sample's mean returns? The stocks exposed to OIL earn an alpha until OIL is added.
command: test-alpha
panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv
factor: [Mkt-RF, SMB, HML]   # traded factors, as excess or long-short returns
risk_free: RF

adjust: bh                   # for the assets' own p-values: bh, by, holm or none
missing: auto                # drop a few assets with gaps; if many have them, fit each over its own periods
