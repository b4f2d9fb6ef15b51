# Does industrial production move with the federal funds rate, once the other FRED-MD series' factors are held fixed?
# The file's transform codes are applied, and the controls are standardised.
command: treatment-effect
panel: ../../data/downloads/fredmd_current_2019.csv
outcome: INDPRO
treatment: FEDFUNDS
outliers: 10  # blank a control's value this many interquartile ranges from its median
lags: 6
