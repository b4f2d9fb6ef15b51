# Cigarette demand in 46 US states, 1963 to 1992 (Baltagi and Levin), with two interactive effects.
command: panel-regress
panel: ../../data/downloads/Cigar.csv
outcome: Sales
regressor: [Price]
method: [bai, augmented, ols]
effects: two-way
rank: 2
