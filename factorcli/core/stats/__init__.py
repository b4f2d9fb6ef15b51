"""The statistics that every method needs, each written once."""
