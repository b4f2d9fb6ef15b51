"""Scripts that regenerate files of this repository. They are not installed."""
