"""Tests of models of observed factors: identification, fit, comparison, and what a new factor adds.

`returns` are excess returns, (T, N), and `factors` are (T, K). Neither is demeaned by the caller. Covariances have
divisor T unless a function says otherwise. An estimate's *series* is what each period adds to its error.
"""
