# What does training do for wage growth, with the traits behind 60 survey answers held fixed?
# The sample's true effect is 0.4. A trait that no answer shows biases OLS; the voucher was given at random.
command: treatment-effect
panel: ../data/sample/survey.csv  # a row for each person; columns not named below are the controls
outcome: wage_growth
treatment: training
instrument: voucher
cluster: household
rank: auto  # or a list, such as [0, 3, 6, 12]
standardize: true  # needed when the controls measure different things
