# With no date given, each asset's break is searched for. The p-values allow for the search.
#   factorcli test-break --config configs/test-break-search.yaml --out results/search
command: test-break
panel: ../data/sample/returns.csv
rank: 3
