# Loadings before and after an episode, such as a recession, which is itself left out.
#   factorcli test-break --config configs/test-break-regimes.yaml --out results/regimes --html
command: test-break
panel: ../data/sample/returns.csv
groups: ../data/sample/sectors.csv

before: "2008-07:2013-06"  # both ends are included
after: "2014-07:2019-06"
rank: 3
