# Table 3.1 of Zhang (2024), on other public data: the anomaly deciles of Haddad, Kozak and Santosh, and the factors of
# Feng, Giglio and Xiu. Put both files in data/downloads/. With --out, the table is written as premia_by_rank.
command: risk-premia
panel: ../../data/downloads/hks_deciles_wide.csv
factors: ../../data/downloads/fgx_factors.csv
risk_free: RF
factor: [MktRf, HML, SMB, RMW, CMA, UMD, BAB, QMJ, LIQ_PS, Intermediary]
non_traded: [Intermediary]   # innovations to the capital ratio; LIQ_PS in this file is the traded liquidity factor

holdout: 0.5
rank: [3, 5, 7, 11]
select: [25, 50, 100, 150, 200, 300, 400, 492]   # 492 deciles are complete in the first half
one_at_a_time: true
draws: 5   # the paper repeats its cross-validation 100 times
