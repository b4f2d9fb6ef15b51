# Table 1 of Lettau and Pelger (2020), "Estimating latent asset-pricing factors": the monthly Sharpe ratios of five
# factors by RP-PCA and PCA are 0.53 and 0.24 in sample, and 0.45 and 0.17 after rolling windows of 20 years.
# The deciles are a later vintage, from Haddad, Kozak and Santosh. Put their file in data/downloads/.
command: sdf
panel: ../../data/downloads/hks_deciles_wide.csv
factors: french:ff3
risk_free: RF
start: 1963-11
end: 2017-12

# The ten deciles of their 37 anomalies. The list is from memory, and has not been checked against the paper.
asset: [
  accruals_p*, aturnover_p*, cfp_p*, ciss_p*, divp_p*, ep_p*, gmargins_p*, growth_p*, igrowth_p*, indmom_p*,
  indmomrev_p*, indrrev_p*, indrrevlv_p*, inv_p*, invcap_p*, ivol_p*, lev_p*, lrrev_p*, mom_p*, mom12_p*, momrev_p*,
  noa_p*, price_p*, prof_p*, roaa_p*, roea_p*, season_p*, sgrowth_p*, shvol_p*, size_p*, sp_p*, strev_p*, valmom_p*,
  valmomprof_p*, valprof_p*, value_p*, valuem_p*
]

model: FF3=Mkt-RF,SMB,HML
method: rppca+pca
rank: 5
penalty: 10   # their γ
window: 240

format: [csv, paper]
out: ../../results/sdf-lettau-pelger
