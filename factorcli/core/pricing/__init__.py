"""Risk premia, stochastic discount factors and alpha tests.

`returns` are excess returns, (T, N), and `factors` or `targets` are observed series, (T, K). Neither is demeaned by the
caller. Covariances have divisor T.
"""
