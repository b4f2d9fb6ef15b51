"""The expressions of --define and --where: SQL's syntax for arithmetic on columns, and nothing more."""
