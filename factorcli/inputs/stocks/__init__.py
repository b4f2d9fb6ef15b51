"""Files of stocks, long or wide, as rows of returns and characteristics."""
