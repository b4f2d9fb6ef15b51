# The long-short returns of Chen and Zimmermann's 212 predictors, each over its own months: their means, and their
# alphas under three models. factorcli run writes each table as paper.tex in its job's folder.
out: ../../results/chen-zimmermann-2022

panel: osap:PredictorLSretWide@2025.10
format: [csv, paper]

analyses:
  - name: means
    command: describe

  - name: alphas
    command: test-alpha
    factors: french:ff5
    start: 1963-07   # the first month of the five factors
    model:
      - CAPM=Mkt-RF
      - FF3=Mkt-RF,SMB,HML
      - FF5=Mkt-RF,SMB,HML,RMW,CMA
