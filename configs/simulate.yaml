# Draw a panel from the design of Fan, Yan and Zheng (2024). With --out, the truth is written beside it.
command: simulate

# `factorcli simulate` lists the designs and their parameters.
design: fyz
n_assets: 100
n_periods: 120
seed: 1
