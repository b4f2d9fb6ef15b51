"""Tests of models of observed factors: identification, fit, comparison, and what a new factor adds.

`returns` are excess returns, (T, N), and `factors` are (T, K). Neither is demeaned by the caller. Covariances have
divisor T unless a function says otherwise. `influence` is an estimate's influence function, one row per period.
"""
