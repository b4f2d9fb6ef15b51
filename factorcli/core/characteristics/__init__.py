"""Methods for stocks with characteristics.

Stocks come and go, so their data are not periods by assets. A row is one stock in one period, the rows are in order of
period, and `starts`, (T + 1,), says where each period's rows begin. A characteristic is already delayed.
"""
