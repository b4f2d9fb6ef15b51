# One asset against every other: which could stand in for it?
#   factorcli two-sample --config configs/two-sample-against.yaml --out results/against
command: two-sample
panel: ../data/sample/returns.csv

against: XFYC
rank: 3
