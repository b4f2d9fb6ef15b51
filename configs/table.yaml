# Three models side by side, as a journal prints them: factorcli run configs/table.yaml --out results/models
# The table is results/models/table/paper.tex, and results.csv beside it has every run's results.

panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv
risk_free: RF

analyses:
  - name: premia
    command: test-model
    grid:
      factor: [[Mkt-RF], [Mkt-RF, SMB], [Mkt-RF, SMB, HML]]

  # It takes the batch's other jobs. `folder: {job: premia}` would name some of them.
  - command: table
    format: paper
    # What to call a series, a model, a file or a job.
    label:
      Mkt-RF,SMB: Two factors
      Mkt-RF,SMB,HML: Three factors
      Mkt-RF: Market
