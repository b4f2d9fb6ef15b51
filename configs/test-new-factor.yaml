# Does OIL, or NOISE, add to the sample's other factors? Each is tested alone, against those of them that matter.
command: test-new-factor
panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv
risk_free: RF

factor: [OIL, NOISE]               # the new ones
control: [Mkt-RF, SMB, HML, LIQ]   # the zoo; by default, every other factor in the file
non_traded: [LIQ, NOISE]           # these are not returns, so they have no part in the alphas
draws: 5                           # repeats of the cross-validation that tunes the penalties
