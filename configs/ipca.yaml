# Do the signals predict returns because they set loadings on priced factors? The sample has two, and no alpha.
command: ipca
panel: ../data/sample/stocks.csv
signal: [value, beta, size, noise]

rank: [1, 2]                       # each is fitted and tested for alphas; the largest is reported in full
holdout: 2021-01                   # also forecast each month from here on, from the months before it
