# Table 5 of Fama and French (2015): GRS tests of three models on three sets of 25 portfolios.
# factorcli run configs/published-data/fama-french-2015-grs.yaml writes it as table/paper.tex in the folder below.
out: ../../results/fama-french-2015-grs

factors: french:ff5
risk_free: RF
start: 1963-07
end: 2013-12

analyses:
  - name: alphas
    command: test-alpha
    inference: published   # the GRS test decides, as in the paper
    model:
      - Three factors=Mkt-RF,SMB,HML
      - Four factors=Mkt-RF,SMB,RMW,CMA
      - Five factors=Mkt-RF,SMB,HML,RMW,CMA
    grid:
      panel: [french:25_Portfolios_5x5, french:25_Portfolios_ME_OP_5x5, french:25_Portfolios_ME_INV_5x5]

  - command: table
    format: [csv, paper]
    row: "* factors"
    label:
      Tests that all alphas are zero: Model
      french:25_Portfolios_5x5: Size and B/M
      french:25_Portfolios_ME_OP_5x5: Size and OP
      french:25_Portfolios_ME_INV_5x5: Size and Inv
