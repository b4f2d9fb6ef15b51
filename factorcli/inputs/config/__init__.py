"""From YAML files and `--set` to settings."""
