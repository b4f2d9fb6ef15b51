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
  accruals_p1, accruals_p2, accruals_p3, accruals_p4, accruals_p5, accruals_p6, accruals_p7, accruals_p8, accruals_p9,
  accruals_p10, aturnover_p1, aturnover_p2, aturnover_p3, aturnover_p4, aturnover_p5, aturnover_p6, aturnover_p7,
  aturnover_p8, aturnover_p9, aturnover_p10, cfp_p1, cfp_p2, cfp_p3, cfp_p4, cfp_p5, cfp_p6, cfp_p7, cfp_p8, cfp_p9,
  cfp_p10, ciss_p1, ciss_p2, ciss_p3, ciss_p4, ciss_p5, ciss_p6, ciss_p7, ciss_p8, ciss_p9, ciss_p10, divp_p1,
  divp_p2, divp_p3, divp_p4, divp_p5, divp_p6, divp_p7, divp_p8, divp_p9, divp_p10, ep_p1, ep_p2, ep_p3, ep_p4, ep_p5,
  ep_p6, ep_p7, ep_p8, ep_p9, ep_p10, gmargins_p1, gmargins_p2, gmargins_p3, gmargins_p4, gmargins_p5, gmargins_p6,
  gmargins_p7, gmargins_p8, gmargins_p9, gmargins_p10, growth_p1, growth_p2, growth_p3, growth_p4, growth_p5,
  growth_p6, growth_p7, growth_p8, growth_p9, growth_p10, igrowth_p1, igrowth_p2, igrowth_p3, igrowth_p4, igrowth_p5,
  igrowth_p6, igrowth_p7, igrowth_p8, igrowth_p9, igrowth_p10, indmom_p1, indmom_p2, indmom_p3, indmom_p4, indmom_p5,
  indmom_p6, indmom_p7, indmom_p8, indmom_p9, indmom_p10, indmomrev_p1, indmomrev_p2, indmomrev_p3, indmomrev_p4,
  indmomrev_p5, indmomrev_p6, indmomrev_p7, indmomrev_p8, indmomrev_p9, indmomrev_p10, indrrev_p1, indrrev_p2,
  indrrev_p3, indrrev_p4, indrrev_p5, indrrev_p6, indrrev_p7, indrrev_p8, indrrev_p9, indrrev_p10, indrrevlv_p1,
  indrrevlv_p2, indrrevlv_p3, indrrevlv_p4, indrrevlv_p5, indrrevlv_p6, indrrevlv_p7, indrrevlv_p8, indrrevlv_p9,
  indrrevlv_p10, inv_p1, inv_p2, inv_p3, inv_p4, inv_p5, inv_p6, inv_p7, inv_p8, inv_p9, inv_p10, invcap_p1,
  invcap_p2, invcap_p3, invcap_p4, invcap_p5, invcap_p6, invcap_p7, invcap_p8, invcap_p9, invcap_p10, ivol_p1,
  ivol_p2, ivol_p3, ivol_p4, ivol_p5, ivol_p6, ivol_p7, ivol_p8, ivol_p9, ivol_p10, lev_p1, lev_p2, lev_p3, lev_p4,
  lev_p5, lev_p6, lev_p7, lev_p8, lev_p9, lev_p10, lrrev_p1, lrrev_p2, lrrev_p3, lrrev_p4, lrrev_p5, lrrev_p6,
  lrrev_p7, lrrev_p8, lrrev_p9, lrrev_p10, mom_p1, mom_p2, mom_p3, mom_p4, mom_p5, mom_p6, mom_p7, mom_p8, mom_p9,
  mom_p10, mom12_p1, mom12_p2, mom12_p3, mom12_p4, mom12_p5, mom12_p6, mom12_p7, mom12_p8, mom12_p9, mom12_p10,
  momrev_p1, momrev_p2, momrev_p3, momrev_p4, momrev_p5, momrev_p6, momrev_p7, momrev_p8, momrev_p9, momrev_p10,
  noa_p1, noa_p2, noa_p3, noa_p4, noa_p5, noa_p6, noa_p7, noa_p8, noa_p9, noa_p10, price_p1, price_p2, price_p3,
  price_p4, price_p5, price_p6, price_p7, price_p8, price_p9, price_p10, prof_p1, prof_p2, prof_p3, prof_p4, prof_p5,
  prof_p6, prof_p7, prof_p8, prof_p9, prof_p10, roaa_p1, roaa_p2, roaa_p3, roaa_p4, roaa_p5, roaa_p6, roaa_p7,
  roaa_p8, roaa_p9, roaa_p10, roea_p1, roea_p2, roea_p3, roea_p4, roea_p5, roea_p6, roea_p7, roea_p8, roea_p9,
  roea_p10, season_p1, season_p2, season_p3, season_p4, season_p5, season_p6, season_p7, season_p8, season_p9,
  season_p10, sgrowth_p1, sgrowth_p2, sgrowth_p3, sgrowth_p4, sgrowth_p5, sgrowth_p6, sgrowth_p7, sgrowth_p8,
  sgrowth_p9, sgrowth_p10, shvol_p1, shvol_p2, shvol_p3, shvol_p4, shvol_p5, shvol_p6, shvol_p7, shvol_p8, shvol_p9,
  shvol_p10, size_p1, size_p2, size_p3, size_p4, size_p5, size_p6, size_p7, size_p8, size_p9, size_p10, sp_p1, sp_p2,
  sp_p3, sp_p4, sp_p5, sp_p6, sp_p7, sp_p8, sp_p9, sp_p10, strev_p1, strev_p2, strev_p3, strev_p4, strev_p5, strev_p6,
  strev_p7, strev_p8, strev_p9, strev_p10, valmom_p1, valmom_p2, valmom_p3, valmom_p4, valmom_p5, valmom_p6,
  valmom_p7, valmom_p8, valmom_p9, valmom_p10, valmomprof_p1, valmomprof_p2, valmomprof_p3, valmomprof_p4,
  valmomprof_p5, valmomprof_p6, valmomprof_p7, valmomprof_p8, valmomprof_p9, valmomprof_p10, valprof_p1, valprof_p2,
  valprof_p3, valprof_p4, valprof_p5, valprof_p6, valprof_p7, valprof_p8, valprof_p9, valprof_p10, value_p1, value_p2,
  value_p3, value_p4, value_p5, value_p6, value_p7, value_p8, value_p9, value_p10, valuem_p1, valuem_p2, valuem_p3,
  valuem_p4, valuem_p5, valuem_p6, valuem_p7, valuem_p8, valuem_p9, valuem_p10
]

model: ff3=Mkt-RF,SMB,HML
method: rppca+pca
rank: 5
penalty: 10   # their γ
window: 240

format: [csv, paper]
out: ../../results/sdf-lettau-pelger
