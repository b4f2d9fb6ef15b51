# From a file of stocks to a priced factor: factorcli run configs/stock-study.yaml --out results/stock-study
# Two sorts make test assets and a factor, and the pricing commands read their tables.
command: sort                      # for the analyses that name no other
weight: size

analyses:
  - name: assets
    panel: ../data/sample/stocks.csv
    signal: [value, beta, size]
    factors: ../data/sample/stock_market.csv
    risk_free: RF                  # subtracted here, and so in no later job

  # Built as HML is. The spread of the test assets themselves would price its two legs by construction.
  - name: factor
    panel: ../data/sample/stocks.csv
    signal: value
    cut: [0.3, 0.7]
    control: size
    breakpoints_from: exchange=A

  - name: capm
    command: test-alpha
    panel: &assets {job: assets, table: portfolios}
    factors: &factors
      - ../data/sample/stock_market.csv
      - {job: factor, table: factors}
    factor: Mkt-RF

  - name: with-value
    command: test-alpha
    panel: *assets
    factors: *factors
    factor: [Mkt-RF, value]

  - name: premia
    command: risk-premia
    panel: *assets
    factors: *factors
    factor: [Mkt-RF, value]
    draws: 3

  - name: models
    command: compare-models
    panel: *assets
    factors: *factors
    model: ["capm=Mkt-RF", "with-value=Mkt-RF,value"]
