# The long-short returns of Chen and Zimmermann's 212 predictors, each over its own months: their means, and their
# alphas under two models. factorcli run writes each table as paper.tex in its job's folder.
out: ../../results/chen-zimmermann-2022

panel: osap:PredictorLSretWide@2025.10
format: [csv, paper]

analyses:
  - name: means
    command: describe

  - name: alphas
    command: test-alpha
    factors: french:ff3
    model:
      - CAPM=Mkt-RF
      - FF3=Mkt-RF,SMB,HML
