"""The commands that look at a file, draw one, or test the methods themselves."""
