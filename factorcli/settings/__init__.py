"""How a setting is declared once for flags, YAML and Python."""
