# From a file of stocks to a judged signal: factorcli run configs/stock-study.yaml --out results/stock-study --html
# One sort judges the signal, two more make test assets and a zoo, and the pricing commands read their tables.
command: sort                      # for the analyses that name no other
weight: size
where: size >= 200                 # on the month of formation, like the signals

analyses:
  - name: signal
    panel: &stocks ../data/sample/stocks.csv
    signal: value
    cut: [0.3, 0.7]                # with the next two lines, built as HML is
    control: size
    breakpoints_from: exchange=A
    factors: &market ../data/sample/stock_market.csv
    risk_free: RF
    cost: 0.002
    robustness: true

  # Sorted apart from the factor: the spread of the test assets themselves would price its two legs by construction.
  - name: assets
    panel: *stocks
    signal: [value, beta, size, noise]
    factors: *market
    risk_free: RF                  # subtracted here, and so in no later job

  # With real stocks, name a published zoo in place of this job's table, such as jkp:usa/all_factors/monthly/vw_cap.
  - name: zoo
    panel: *stocks
    signal: [beta, size, noise]
    portfolios: 3

  - name: adds
    command: test-new-factor
    panel: &assets {job: assets, table: portfolios}
    factors: &factors
      - *market
      - {job: zoo, table: factors}
      - {job: signal, table: factors}
    factor: value
    draws: 3

  - name: models
    command: compare-models
    panel: *assets
    factors: *factors
    model: ["capm=Mkt-RF", "with-value=Mkt-RF,value"]
