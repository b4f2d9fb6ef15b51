"""The commands as Python functions. `python -m tools.api` writes every module here that has no leading underscore."""
