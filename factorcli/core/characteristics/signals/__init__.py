"""Signals that are computed from past returns. See docs/methods/signals.md.

Each is a function of the returns up to the end of one month, periods by stocks with NaN for a gap, and so cannot see a
later one. The windows, and the fewest days and months, are those of Jensen, Kelly and Pedersen (2023).
"""
