"""Containers and file formats, each read into a Table. A reader is imported only when a file needs it."""
