"""A report, and its forms: terminal, JSON, table files, figures and HTML."""
