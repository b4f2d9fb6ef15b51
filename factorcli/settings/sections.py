"""The headings under which help lists settings."""

SAMPLE, OBSERVED, METHOD, OUTPUT, RUNNING = "Sample", "Observed factors", "Method", "Output", "Running"
