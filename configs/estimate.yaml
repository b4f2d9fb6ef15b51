# Latent factors and loadings, with their intervals.
#   factorcli estimate --config configs/estimate.yaml --out results/estimate
command: estimate
panel: ../data/sample/returns.csv

rank: 3             # or auto, whose intervals allow for doubt about the last factors
inference: robust   # published: the formulas of Fan, Yan and Zheng (2024) to the letter
significance: 0.05  # 95% intervals and regions

# Further tables. Also: common (the denoised panel) and residuals.
save: [covariance, dynamics]
threshold: soft     # how the noise covariance is made sparse: soft, hard or scad

# A bootstrap confidence set for the direction of each factor.
direction_sets: false
