"""The commands that start from a long file of stocks with characteristics."""
