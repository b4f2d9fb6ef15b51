"""From cells to a panel of values as written: dates, numbers, layouts and what publishers declare."""
