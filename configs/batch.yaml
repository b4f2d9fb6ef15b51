# Several analyses of one panel: factorcli run configs/batch.yaml --out results/batch
# Each job gets a folder of its own. A second run skips the jobs that have not changed.

# A setting at the top goes to every analysis that has it. Each input is read once.
panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv
risk_free: RF

analyses:
  - name: rank
    command: select-rank

  # A grid makes one job for each combination of its values.
  - name: breaks
    command: test-break
    at: 2014-01
    grid:
      rank: [3, 4]
      inference: [robust, published]

  - name: alphas
    command: test-alpha
    factor: [Mkt-RF, SMB, HML]
