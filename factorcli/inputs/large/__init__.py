"""Large long files. DuckDB selects and orders their rows, and the ordinary reader interprets those in batches."""
