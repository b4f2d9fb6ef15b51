# Table 5 of He, Kelly and Manela (2017): the price of intermediary capital risk in seven asset classes, and in all.
# Put their quarterly file in data/downloads/. factorcli run writes the table as table/paper.tex in the folder below.
out: ../../results/he-kelly-manela-2017-classes

panel: ../../data/downloads/He_Kelly_Manela_Factors_And_Test_Assets.csv
factor: [intermediary_capital_risk_factor, mkt_rf]
risk_free: rf
zero_beta: true
lags: 0

analyses:
  - name: classes
    command: test-model
    missing: drop-periods   # the quarters that have the whole class
    grid:
      asset: ["FF25_*", "US_bonds_*", "Sov_bonds_*", "Options_*", "CDS_*", "Commod_*", "FX_*"]

  - name: all
    command: test-model
    asset: "All_*"
    missing: observed       # each asset over its own quarters

  - command: table
    format: [csv, paper]
    under: GMM   # the paper's t-ratios, which take the model to be correct
    row: [Capital, Market, Zero-beta rate, Cross-sectional R*, Assets, Quarters]
    label:
      Cross-sectional R² (%): R² (%)
      intermediary_capital_risk_factor: Capital
      mkt_rf: Market
      FF25_*: FF25
      US_bonds_*: US bonds
      Sov_bonds_*: Sov. bonds
      Options_*: Options
      CDS_*: CDS
      Commod_*: Commod.
      FX_*: FX
      All_*: All
