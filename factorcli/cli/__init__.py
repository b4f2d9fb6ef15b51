"""Flags in, terminal out. Nothing numeric is imported until a command runs."""
