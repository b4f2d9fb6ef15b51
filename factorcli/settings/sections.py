"""The headings under which --help-all lists settings."""

ANALYSIS = "Analysis"
READING = "Reading"
SAMPLE = "Sample"
OBSERVED = "Observed factors"
METHOD = "Method"
OUTPUT = "Output"
RUNNING = "Running"

SHARED_SECTIONS = (READING, SAMPLE, OBSERVED, METHOD, OUTPUT, RUNNING)
"""A setting under any other heading is the command's own, and --help describes it too."""
