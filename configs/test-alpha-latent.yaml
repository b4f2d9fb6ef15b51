# Which stocks have an alpha against the market, once the factors that it omits are allowed for?
command: test-alpha
panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv
factor: [Mkt-RF]
risk_free: RF

latent: 2                    # omitted factors; too many do less harm than too few
premia: means                # or estimated, across the assets
alternative: two-sided       # or greater, to look for positive alphas only
