# A whole market, in which stocks list and delist: factorcli run configs/short-lives.yaml --out results/market
analyses:
  - name: market
    command: simulate
    design: short-lives
    n_assets: 1500
    n_periods: 180
    parameter: [mean_life=60]

  - name: fit
    command: estimate
    panel: {job: market, table: panel}
    missing: observed   # what auto, the default, chooses here: nothing is filled, and short lives are shrunk
    rank: auto          # by the error on observed cells that are held out
